"""A finished picture, and the camera that took it."""

from __future__ import annotations

import operator
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _paths
from ._objects import Object, objects
from ._paths import Path

PICTURES = (".png", ".jpg", ".jpeg", ".webp", ".exr")


@dataclass(frozen=True, eq=False, kw_only=True)
class Camera:
    """The camera of a frame, with everything automatic worked out. Each attribute is also an option of a render."""

    size: tuple[int, int]
    """Width and height in pixels."""
    pose: NDArray[np.float64]
    """4x4, from an OpenGL camera, which looks along -Z with +Y up, to the world."""
    extrinsics: NDArray[np.float64]
    """4x4, from the world to an OpenCV camera, which looks along +Z with +Y down."""
    intrinsics: NDArray[np.float64] | None
    """OpenCV's 3x3 camera matrix, with pixels' centres at whole numbers; None if the view is orthographic."""
    distortion: NDArray[np.float64] | None = None
    """OpenCV's k1, k2, p1, p2 and k3; None if the lens does not distort."""
    near: float
    """Distance to the near plane."""
    far: float
    """Distance to the far plane, which may be infinite."""


class Frame:
    """The arrays of one render. They are contiguous and writable, and no later render touches them.

    Row 0 is the top. Depth and labels are those of the nearest surface at each pixel's centre, and are never
    blended. An array that the render did not ask for raises AttributeError. In Jupyter a frame shows its picture.
    """

    def __init__(self, drawn: _native._Drawn, threads: int | None) -> None:
        """Frames come from `render` and `Scene.render`."""
        self._arrays: dict[str, NDArray[Any]] = {name: np.asarray(array) for name, array in drawn["arrays"]}
        self._camera = drawn["camera"]
        self._warnings = drawn["warnings"]
        self._empty = drawn["empty"]
        self._quality = drawn["quality"]
        self._depth_scale = drawn["depth_scale"]
        self._objects = None if drawn["objects"] is None else objects(drawn["objects"], self._size())
        self._threads = threads

    @property
    def color(self) -> NDArray[np.uint8]:
        """(height, width, 4): sRGB with straight alpha."""
        return self._array("color")

    @property
    def depth(self) -> NDArray[np.float32]:
        """(height, width): distance along the view axis, and 0 where nothing was drawn."""
        return self._array("depth")

    @property
    def raw_depth(self) -> NDArray[np.uint32]:
        """(height, width): the depth buffer, and 2**32 - 1 where nothing was drawn. Needs `raw_depth=True`."""
        return self._array("raw_depth")

    @property
    def normals(self) -> NDArray[np.float32]:
        """(height, width, 3): unit normals in `normal_space`, and 0 where nothing was drawn. Needs `normals=True`."""
        return self._array("normals")

    @property
    def ids(self) -> NDArray[np.uint32]:
        """(height, width): the `Node.id` of what is seen, and 0 where nothing was drawn. Needs `ids=True`."""
        return self._array("ids")

    @property
    def classes(self) -> NDArray[np.uint32]:
        """(height, width): the `Node.class_id` of what is seen or of a node above it, or 0. Needs `classes=True`."""
        return self._array("classes")

    @property
    def albedo(self) -> NDArray[np.float32]:
        """(height, width, 3): the linear base colour, and 0 where nothing was drawn. Needs `albedo=True`."""
        return self._array("albedo")

    @property
    def uvs(self) -> NDArray[np.float32]:
        """(height, width, 2): texture coordinates, from an image's top left corner. Needs `uvs=True`."""
        return self._array("uvs")

    @property
    def triangles(self) -> NDArray[np.uint32]:
        """(height, width): the triangle's index in its mesh, or 2**32 - 1. Needs `triangles=True`."""
        return self._array("triangles")

    @property
    def barycentrics(self) -> NDArray[np.float32]:
        """(height, width, 3): the weights of that triangle's vertices, in their order. Needs `barycentrics=True`."""
        return self._array("barycentrics")

    @property
    def object_coords(self) -> NDArray[np.float32]:
        """(height, width, 3): the position in the node's own space. Needs `object_coords=True`."""
        return self._array("object_coords")

    @property
    def flow(self) -> NDArray[np.float32]:
        """(height, width, 2): pixels to the right and down by which each point moves; NaN for one that is then gone.

        Needs `flow_to`, or `flow=True` with `flow_time` or `flow_pose`.
        """
        return self._array("flow")

    @property
    def objects(self) -> tuple[Object, ...]:
        """Each object that would cover a pixel if nothing hid it, with its masks and boxes. Needs `objects=True`."""
        if self._objects is None:
            raise AttributeError("this frame has no `objects`; render with `objects=True`")
        return self._objects

    @property
    def linear(self) -> NDArray[np.float32]:
        """(height, width, 4): light before the tone curve, multiplied by alpha, and alpha. Needs `linear=True`."""
        return self._array("linear")

    @property
    def camera(self) -> Camera:
        """The camera that was used, an automatically framed one too."""
        camera, intrinsics = self._camera, None
        if camera["intrinsics"] is not None:
            fx, fy, cx, cy = camera["intrinsics"]
            intrinsics = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])
        return Camera(
            size=self._size(),
            pose=np.array(camera["pose"]),
            extrinsics=np.array([*camera["extrinsics"], [0, 0, 0, 1]]),
            intrinsics=intrinsics,
            distortion=None if camera["distortion"] is None else np.array(camera["distortion"]),
            near=camera["near"],
            far=camera["far"],
        )

    def save(self, path: Path, *, quality: int | None = None) -> None:
        """Writes `color` as .png, .jpg or .webp, or `linear` as .exr. On failure, an old file is left as it was.

        `quality`, from 1 to 100, replaces that of the render. With neither, JPEG has 90 and WebP is lossless. JPEG has
        no alpha, so what is transparent is laid over white.
        """
        extension = _paths.extension(path)
        if extension not in PICTURES:
            raise ValueError(f"cannot write {os.fspath(path)!r}: the name must end in .png, .jpg, .webp or .exr")
        if quality is not None and not 1 <= operator.index(quality) <= 100:
            raise ValueError(f"`quality` must be from 1 to 100, not {quality}")
        name = "linear" if extension == ".exr" else "color"
        if name not in self._arrays:
            raise ValueError(f"cannot write {os.fspath(path)!r}: render with `{name}=True`")
        _native.write_file(_paths.local(path), self._encode(extension, self._arrays[name].tobytes(), quality))

    def save_depth(self, path: Path, *, scale: float | None = None) -> None:
        """Writes `depth` as .npy, as .exr, or as a 16-bit .png of each distance times `scale`, such as 1000.

        `scale` replaces the `depth_scale` of the render. A distance that does not fit 16 bits is an error.
        """
        scale = self._depth_scale if scale is None else scale
        _native.save_depth(_paths.local(path), self._size(), self.depth.tobytes(), scale)

    def __repr__(self) -> str:
        width, height = self._size()
        return f"<zscale.Frame {width}x{height}: {', '.join(self._arrays)}>"

    def _repr_png_(self) -> bytes | None:
        return (
            _native.encode_png(self._size(), self.color.tobytes(), self._threads) if "color" in self._arrays else None
        )

    def _encode(self, extension: str, pixels: bytes, quality: int | None) -> bytes:
        if extension == ".png":
            return _native.encode_png(self._size(), pixels, self._threads)
        if extension == ".exr":
            return _native.encode_exr(self._size(), pixels, self._threads)
        encode = _native.encode_webp if extension == ".webp" else _native.encode_jpeg
        return encode(self._size(), pixels, quality or self._quality)

    def _size(self) -> tuple[int, int]:
        width, height = self._camera["size"]
        return width, height

    def _array(self, name: str) -> NDArray[Any]:
        if name not in self._arrays:
            raise AttributeError(f"this frame has no `{name}`; render with `{name}=True`")
        return self._arrays[name]
