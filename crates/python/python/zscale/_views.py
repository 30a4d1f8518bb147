"""Many views of a scene in one call."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import affines, number, numbers
from ._contents import Contents
from ._frame import Frame
from ._node import Node, handle_in
from ._options import PICTURE_KEYWORDS, PictureOptions, Request, check_names, request

Cameras = ArrayLike | Sequence[PictureOptions]

_OWN_KEYWORDS = PICTURE_KEYWORDS - {"view", "threads", "simd"}


class Frames:
    """The result of `Scene.render_batch`. Each array of a `Frame` is an attribute, with the views along a first axis.

    `frames[i]` is view i as a `Frame`, with its camera. Its arrays are parts of these.
    """

    __slots__ = ("_arrays", "_threads", "_views")

    def __init__(self, arrays: dict[str, NDArray[Any]], views: list[_native._Drawn], threads: int | None) -> None:
        """They come from `Scene.render_batch`."""
        self._arrays, self._views, self._threads = arrays, views, threads

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name.startswith("_") or name not in self._arrays:
            advice = "; ask `render_batch` for it, or look at one frame" if hasattr(Frame, name) else ""
            raise AttributeError(f"these frames have no `{name}`{advice}")
        return self._arrays[name]

    def __len__(self) -> int:
        return len(self._views)

    def __getitem__(self, view: int) -> Frame:
        frame = Frame(self._views[operator.index(view)], self._threads)
        frame._arrays = {name: array[view] for name, array in self._arrays.items()}
        return frame

    def __iter__(self) -> Iterator[Frame]:
        return (self[view] for view in range(len(self)))

    def __repr__(self) -> str:
        return f"<zscale.Frames: {len(self)} views of {', '.join(self._arrays)}>"

    def _warnings(self) -> list[str]:
        """Each kind once."""
        counts = Counter(text for view in self._views for text in view["warnings"])
        first = {text: index for index, view in reversed(list(enumerate(self._views))) for text in view["warnings"]}
        return [f"in {count} of {len(self)} views, first in view {first[it]}: {it}" for it, count in counts.items()]


class Views(NamedTuple):
    """What differs among the views, checked and packed."""

    length: int
    options: list[_native.Options]
    poses: bytes
    nodes: list[int]
    transforms: bytes
    joints: bytes | None


def views(
    contents: Contents,
    cameras: Cameras | None,
    nodes: Iterable[Node] | None,
    transforms: ArrayLike | None,
    joints: ArrayLike | None,
) -> Views:
    if (nodes is None) != (transforms is None):
        raise TypeError("`nodes` and `transforms` must be given together")
    stack = None if transforms is None else numbers("transforms", transforms)
    values = None if joints is None else numbers("joints", joints).astype(np.float64)
    own, poses = _cameras(contents, cameras)
    given = [it for it in (own, poses, stack, values) if it is not None]
    if not given:
        raise TypeError("a batch needs poses, `transforms` or `joints`")
    length = len(given[0]) if getattr(given[0], "ndim", 1) else 0

    handles = [handle_in(contents, "nodes", node) for node in nodes or ()]
    if stack is not None:
        if stack.shape not in ((length, len(handles), 4, 4), (length, len(handles), 3, 4)):
            raise ValueError(f"`transforms` must have the shape ({length}, {len(handles)}, 4, 4), not {stack.shape}")
        stack = affines("transforms", stack.reshape(-1, *stack.shape[2:]), length * len(handles))
    if values is not None and values.shape != (shape := (length, len(_native.joints(contents.native)))):
        raise ValueError(f"`joints` must have the shape {shape}, not {values.shape}")
    return Views(
        length,
        own or [],
        b"" if poses is None else poses.tobytes(),
        handles,
        b"" if stack is None else stack.tobytes(),
        None if values is None else values.tobytes(),
    )


def _cameras(contents: Contents, cameras: Any) -> tuple[list[_native.Options] | None, NDArray[np.float64] | None]:
    """Each view's own options, or each view's pose."""
    if cameras is None:
        return None, None
    if isinstance(cameras, Sequence) and cameras and all(isinstance(it, Mapping) for it in cameras):
        return [_own_options(contents, it) for it in cameras], None
    poses = numbers("poses", cameras)
    if poses.ndim != 3 and poses.size:
        raise ValueError(f"`poses` must have the shape (n, 4, 4), not {poses.shape}")
    return None, affines("poses", poses, len(poses))


def _own_options(contents: Contents, options: Mapping[str, Any]) -> _native.Options:
    check_names(options, _OWN_KEYWORDS)
    wanted = request(options)
    if wanted.camera is not None:
        handle_in(contents, "camera", wanted.camera)
    return wanted.native()


def draw_batch(scene: _native.Scene, wanted: Request, views: Views, out: Mapping[str, NDArray[Any]]) -> Frames:
    for name, array in out.items():
        if not isinstance(array, np.ndarray) or not array.flags.writeable:
            raise TypeError(f"`out[{name!r}]` must be a NumPy array that can be written to")
    drawn, each = _native.render_batch(scene, wanted.native(), wanted.view, [*wanted.outputs, *out], views)
    arrays = {name: np.asarray(array) for name, array in drawn}
    for name, array in out.items():
        if name not in arrays:
            raise ValueError(f"`out` has the key {name!r}, which is not an array of a frame")
        if (array.shape, array.dtype) != (needed := (arrays[name].shape, arrays[name].dtype)):
            raise ValueError(f"`out[{name!r}]` must be {needed[1]} of {needed[0]}, not {array.dtype} of {array.shape}")
    # They are filled here, since drawing that was interrupted may go on writing for a moment.
    for name, array in out.items():
        array[...] = arrays[name]
    return Frames({**arrays, **out}, each, wanted.threads)


def sphere_poses(count: int, radius: float = 3.0, elevation: tuple[float, float] = (-90, 90)) -> NDArray[np.float64]:
    """(count, 4, 4): the poses of cameras that stand `radius` from the origin and look at it, with +Y up.

    They lie on a spiral from the first elevation to the second, in degrees, and each has an equal area of that band.
    The default radius shows all of a model that was loaded with `normalize=True`.
    """
    if not 1 <= operator.index(count) <= 100_000:
        raise ValueError(f"the number of views must be from 1 to 100000, not {count}")
    start, end = (number("elevation", degrees, -90, 90) for degrees in elevation)
    return np.array(_native.sphere_poses(count, number("radius", radius, 1e-30, 1e30), (start, end)))
