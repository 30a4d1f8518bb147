"""The keywords of a render. The library's table parses and checks each, from the text that the command would take."""

from __future__ import annotations

import inspect
import math
import operator
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _colors, _native
from ._colors import Color
from ._node import Node
from ._paths import Path, absolute
from ._texture import Panorama, Pixels, Texture, to_texture

if TYPE_CHECKING:
    from ._scene import Scene

# Nodes, or their names or globs.
Names = str | Node | Sequence[str | Node]
Preset = Literal["product", "print", "drawing", "none"]


class PictureOptions(TypedDict, total=False):
    """The keywords of `Options` that a `Job` takes too: how to draw, without which arrays to keep."""

    size: ArrayLike | None
    camera: str | int | Node | None
    eye: ArrayLike | None
    target: ArrayLike | None
    up: ArrayLike | None
    orbit: ArrayLike | None
    from_: str | Sequence[str] | None
    margin: float | None
    pose: ArrayLike | None
    extrinsics: ArrayLike | None
    fov: float | None
    hfov: float | None
    frustum: ArrayLike | None
    intrinsics: ArrayLike | None
    ortho: float | Literal["auto"] | None
    distortion: ArrayLike | None
    near: float | None
    far: float | None
    display_aspect: ArrayLike | None
    viewport: ArrayLike | None
    depth_range: ArrayLike | None
    depth_bits: Literal[16, 24, 32] | None
    time: float | None
    animation: str | int | None
    variant: str | int | None
    joint: Mapping[str, float] | str | None
    hide: Names | None
    only: Names | None
    highlight: Names | None
    highlight_color: Color | None
    explode: float | Names | Mapping[str, float] | None
    grid: bool | None
    grid_spacing: float | None
    axes: bool | None
    dimensions: bool | None
    preset: Preset | None
    aa: Literal["none", "msaa4", "ssaa2", "ssaa4"] | None
    anisotropy: int | None
    splats: Literal["auto", "classic", "antialiased", "points"] | None
    style: Literal["solid", "wireframe", "edges", "outlined", "lines"] | None
    edge_color: Color | None
    line_width: float | None
    hidden_lines: Literal["removed", "dashed"] | None
    edge_angle: float | None
    section: ArrayLike | None
    caps: Literal["solid", "hatched", "none"] | None
    cap_color: Color | None
    color: bool | Color | None
    default_color: Color | None
    finish: Literal["plastic", "matte", "glossy", "metal", "chrome", "clay", "glass", "own"] | None
    point_size: float | Literal["auto"] | None
    point_radius: float | None
    point_shape: Literal["square", "round"] | None
    eye_dome: float | None
    color_by: str | None
    color_map: (
        Literal["viridis", "magma", "inferno", "plasma", "cividis", "turbo", "blue-red", "grey", "classes"] | None
    )
    color_range: ArrayLike | None
    legend: bool | None
    background: Color | Texture | Pixels | Path | None
    clear_glass: bool | None
    env: Path | Panorama | None
    env_rotation: float | None
    env_intensity: float | None
    skybox: bool | None
    shadows: bool | None
    shadow_softness: float | None
    ground: bool | None
    ground_height: float | None
    ground_strength: float | None
    ground_contact: float | None
    ground_fade: float | None
    build_plate: bool | None
    build_plate_area: ArrayLike | None
    ambient_occlusion: bool | None
    occlusion_radius: float | None
    raytrace: bool | None
    samples: int | None
    denoise: bool | None
    ground_reflection: float | None
    tonemap: Literal["auto", "neutral", "aces", "none"] | None
    exposure: float | Literal["auto"] | None
    light_intensity: float | None
    normal_space: Literal["world", "camera", "opencv"] | None
    mapped_normals: bool | None
    flow_time: float | None
    flow_pose: ArrayLike | None
    depth_scale: float | None
    quality: int | None
    view: str | None
    threads: int | None
    simd: Literal["auto", "scalar", "sse4.2", "avx2", "avx512", "neon"] | None


class Options(PictureOptions, total=False):
    """The keywords of `render` and `Scene.render`. None leaves an option as the scene file or the default has it.

    Several numbers are given as a tuple, a list or an array. `pose` and `extrinsics` are matrices of 4x4 or 3x4, and
    `intrinsics` may be OpenCV's 3x3. A colour is sRGB: "#RRGGBB", integers to 255, or floats to 1.
    `background` may also be a `Texture`, an array or a PIL image; `env` a `Panorama`; and `camera` a node.
    `hide`, `only`, `highlight` and `explode` take names, globs or nodes, one or a list; `explode` also takes a dict of
    factors. The option `from` is `from_`, since Python keeps that word.

    color, depth: Whether the frame has this array. Default: True. A colour as `color` paints every surface.
    raw_depth, linear, normals, ids, classes, albedo, uvs, triangles, barycentrics, object_coords, flow, objects:
        Likewise. Default: False.
    flow_to: Another state of the scene, such as a changed `copy.copy` of it, for `flow` to lead to. It turns `flow` on.
    view: Take the options of this view of the scene file.
    threads: The number of threads. It changes no pixel. Default: all cores.
    simd: The instruction set. It changes no pixel. Default: auto.
    """

    depth: bool | None
    raw_depth: bool | None
    normals: bool | None
    ids: bool | None
    linear: bool | None
    classes: bool | None
    albedo: bool | None
    uvs: bool | None
    triangles: bool | None
    barycentrics: bool | None
    object_coords: bool | None
    flow: bool | None
    objects: bool | None
    flow_to: Scene | None


LABELS = ("normals", "ids", "classes", "albedo", "uvs", "triangles", "barycentrics", "object_coords", "flow")
OUTPUTS = {"color": True, "depth": True, **dict.fromkeys(["raw_depth", "linear", *LABELS, "objects"], False)}


def _keyword(option: str) -> str:
    return "from_" if option == "from" else option.replace("-", "_")


_TABLE = [(_keyword(name), text, set(map(_keyword, rivals))) for name, text, rivals in _native.option_table()]
_RIVALS = {name: rivals for name, _, rivals in _TABLE}

PICTURE_KEYWORDS = frozenset([*_RIVALS, "view", "threads", "simd"])
KEYWORDS = PICTURE_KEYWORDS.union(OUTPUTS, ["flow_to"])

if Options.__doc__:
    Options.__doc__ = "\n".join([inspect.cleandoc(Options.__doc__), *(f"{name}: {text}" for name, text, _ in _TABLE)])


def check_names(given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise TypeError(f"unexpected keyword argument {name!r}{_arrays.suggestion(name, known)}")


class Request(NamedTuple):
    """Checked options as plain data, which shares nothing with the caller's arrays."""

    texts: list[tuple[str, str]]
    # Text is a file's absolute path.
    panorama: str | Panorama | None
    background: str | Texture | None
    camera: Node | None
    view: str | None
    threads: int | None
    simd: str
    outputs: list[str]
    flow_to: Scene | None = None

    def native(self) -> _native.Options:
        later = None if self.flow_to is None else self.flow_to._contents.settled(self.threads)
        panorama = _picture(self.panorama, _native.load_panorama, self.threads)
        background = _picture(self.background, _native.load_picture, self.threads)
        camera = None if self.camera is None else self.camera._handle
        return _native.Options(self.texts, panorama, background, camera, self.threads, self.simd, later)

    def check(self) -> Request:
        """Raises what the values alone would raise in a render. It reads no file."""
        _native.Options(self.texts, None, None, None, self.threads, self.simd, None)
        return self


# The files that were used last are kept, since reading and filtering one takes as long as many frames. If they
# are more than four, they have at most this many pixels in all: sixteen panoramas of 2048x1024.
_KEPT_PIXELS = 2**25
_kept: dict[object, Any] = {}


def _picture(given: str | Panorama | Texture | None, load: Callable[..., Any], threads: int | None) -> Any:
    if not isinstance(given, str):
        return None if given is None else given._native
    status = os.stat(given)
    key = (load, given, status.st_mtime_ns, status.st_size)
    _kept[key] = picture = _kept.pop(key, None) or load(given, threads)
    pixels = 0
    # Each step is atomic, so threads need no lock, which a fork could leave held.
    for age, (old_key, old) in enumerate(reversed(_kept.copy().items())):
        pixels += math.prod(old.size())
        if age >= 4 and pixels > _KEPT_PIXELS:
            _kept.pop(old_key, None)
    return picture


def request(options: Mapping[str, Any]) -> Request:
    check_names(options, KEYWORDS)
    given = {name: value for name, value in options.items() if value is not None}
    if (flow_to := given.pop("flow_to", None)) is not None:
        from ._scene import Scene

        if not isinstance(flow_to, Scene):
            raise TypeError(f"`flow_to` must be a Scene, not {type(flow_to).__name__}")
        given.setdefault("flow", True)
    # `color` names both an array and an option. A single number is no colour, so it is refused as a switch.
    paint = given.pop("color") if isinstance(given.get("color"), (str, tuple, list, np.ndarray)) else None
    outputs = [name for name, usual in OUTPUTS.items() if _arrays.switch(name, given.pop(name, usual))]
    if paint is not None:
        given["color"] = paint
    view, threads, simd = given.pop("view", None), given.pop("threads", None), given.pop("simd", "auto")
    for name in given:
        if rivals := _RIVALS[name].intersection(given):
            raise ValueError(f"`{name}` cannot be used with `{min(rivals)}`")

    panorama, background = _take_panorama(given), _take_background(given)
    camera = given.pop("camera") if isinstance(given.get("camera"), Node) else None
    texts = [(name.removesuffix("_"), text) for name, value in given.items() for text in _texts(name, value)]
    threads = None if threads is None else operator.index(threads)
    return Request(texts, panorama, background, camera, view, threads, simd, outputs, flow_to)


def _take_panorama(given: dict[str, Any]) -> str | Panorama | None:
    env = given.get("env")
    # As in the table, a word with no dot or slash is more likely a slip than a file.
    if env is None or (isinstance(env, str) and not any(mark in env for mark in "./\\")):
        return None
    if not isinstance(env, (str, os.PathLike, Panorama)):
        raise TypeError(f"`env` cannot be a {type(env).__name__}; make a zscale.Panorama of it, once for all frames")
    del given["env"]
    return env if isinstance(env, Panorama) else absolute(env)


def _take_background(given: dict[str, Any]) -> str | Texture | None:
    """Leaves a colour for the table."""
    it = given.get("background")
    # As in the table, a file's name ends in an extension of letters.
    if isinstance(it, os.PathLike) or (isinstance(it, str) and re.search(r"\.[A-Za-z][^.]*$", it)):
        return absolute(given.pop("background"))
    if it is None or isinstance(it, str):
        return None
    is_picture = isinstance(it, Texture) or hasattr(it, "getbands") or _arrays.numbers("background", it).ndim > 1
    return to_texture(given.pop("background")) if is_picture else None


def _texts(name: str, value: Any) -> list[str]:
    """What the flag would be given, once or repeatedly."""
    if name == "from_" and not isinstance(value, str):
        return [",".join(value)]
    if name == "explode" and isinstance(value, Mapping):
        return [f"{_node_text(name, part)}={float(factor)}" for part, factor in value.items()]
    if name in ("hide", "only", "highlight") or (name == "explode" and isinstance(value, (Node, list, tuple))):
        return [_node_text(name, part) for part in (value if isinstance(value, (list, tuple, set)) else [value])]
    return [_text(name, value)]


def _node_text(name: str, part: Any) -> str:
    if not isinstance(part, (str, Node)):
        raise TypeError(f"`{name}` takes names or nodes, not {type(part).__name__}")
    return part if isinstance(part, str) else f"#{part.id}"


def _text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if name == "joint" and isinstance(value, Mapping):
        return ",".join(f"{joint}={float(amount)}" for joint, amount in value.items())
    array = _arrays.numbers(name, value)
    if array.size > 16:
        raise ValueError(f"`{name}` cannot be {_arrays.brief(array)}")
    if name in ("color", "default_color", "background", "edge_color", "cap_color", "highlight_color"):
        return _colors.option_text(name, array)
    if name in ("pose", "extrinsics", "flow_pose") and array.ndim == 2:
        array = _arrays.affine(name, array)
    elif name == "intrinsics" and array.shape in ((3, 3), (4, 4)):
        array = _arrays.pinhole(array[:3, :3])
    elif array.dtype.kind == "f":
        array = array.astype(np.float64)
    # Python writes a float as the shortest text that reads back as the same one. A whole one may be a count.
    return ",".join(str(number).removesuffix(".0") for number in array.ravel().tolist())
