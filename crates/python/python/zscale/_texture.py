"""Pictures to lay on surfaces or behind them, and panoramas to light them."""

from __future__ import annotations

import os
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _colors, _native
from ._arrays import numbers, word
from ._paths import Path, absolute


class _PilImage(Protocol):
    def getbands(self) -> tuple[str, ...]: ...


Pixels = ArrayLike | _PilImage


class Sampling(NamedTuple):
    wrap_u: str
    wrap_v: str
    magnify: str
    minify: str
    mipmap: str | None
    anisotropy: int
    second_uvs: bool
    transform: list[list[float]]


class Texture:
    """A copy of a picture, for surfaces or as a `background`. It never changes, and all that use it share its memory.

    pixels: A PIL image, or an array of (height, width) or (height, width, channels) with row 0 at the top: grey, grey
        and alpha, RGB or RGBA. Floats run to 1, uint16 to 65535 and other integers to 255. Eight bits are kept.
    wrap: What lies outside the coordinates 0 to 1.
    filter: How it is read where a texel is larger than a pixel.
    transform: (2, 3): takes a mesh's (u, v, 1) to the coordinates that are read.
    """

    __slots__ = ("__weakref__", "_native")

    def __init__(
        self,
        pixels: Pixels,
        *,
        wrap: Literal["repeat", "mirror", "clamp"] = "repeat",
        filter: Literal["linear", "nearest"] = "linear",
        transform: ArrayLike = ((1, 0, 0), (0, 1, 0)),
    ) -> None:
        rgba, matrix = to_rgba(pixels), numbers("transform", transform).astype(np.float64)
        if matrix.shape != (2, 3) or not np.isfinite(matrix).all():
            raise ValueError("`transform` must be two rows of three finite numbers")
        word("wrap", wrap, "repeat", "mirror", "clamp")
        word("filter", filter, "linear", "nearest")
        sampling = Sampling(wrap, wrap, filter, "linear", "linear", 1, False, matrix.tolist())
        self._native = _native.Texture(rgba.shape[1], rgba.shape[0], rgba.tobytes(), sampling)

    @staticmethod
    def _around(native: _native.Texture) -> Texture:
        texture = object.__new__(Texture)
        texture._native = native
        return texture

    @property
    def pixels(self) -> NDArray[np.uint8]:
        """(height, width, 4): a read-only copy."""
        width, height = self._native.size()
        return np.frombuffer(self._native.rgba(), np.uint8).reshape(height, width, 4)

    def __repr__(self) -> str:
        return "<zscale.Texture {}x{}>".format(*self._native.size())


def to_texture(given: Texture | Pixels) -> Texture:
    return given if isinstance(given, Texture) else Texture(given)


def to_rgba(pixels: Any) -> NDArray[np.uint8]:
    # A PIL image's array may be indices into a palette. Its own conversion would clip deep greys.
    if hasattr(pixels, "getbands") and pixels.getbands() not in (("I",), ("F",)):
        pixels = pixels.convert("RGBA")
    array = numbers("pixels", pixels)
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim != 3 or not 1 <= array.shape[2] <= 4:
        raise ValueError(f"a texture must have the shape (height, width) or (height, width, 1 to 4), not {array.shape}")
    array, channels = _colors.to_bytes("pixels", array), array.shape[2]
    if channels == 4:
        return array
    rgba = np.full((*array.shape[:2], 4), 255, np.uint8)
    rgba[..., :3] = array if channels == 3 else array[..., :1]
    if channels == 2:
        rgba[..., 3] = array[..., 1]
    return rgba


class Panorama:
    """The light from every direction, for the option `env`. It is filtered on its first frame, and never again.

    pixels: An equirectangular picture with row 0 at the zenith. Floats of (height, width, 3) are linear light, and may
        exceed 1. Integers and PIL images are sRGB. A path names a .hdr, .exr or 8-bit file.
    """

    __slots__ = ("__weakref__", "_native")

    def __init__(self, pixels: Pixels | Path) -> None:
        if isinstance(pixels, (str, os.PathLike)):
            self._native = _native.load_panorama(absolute(pixels), None)
            return
        given: Any = pixels
        array = to_rgba(given) if hasattr(given, "getbands") else numbers("pixels", given)
        if array.ndim != 3 or array.shape[2] not in (3, 4):
            raise ValueError(f"a panorama must have the shape (height, width, 3 or 4), not {array.shape}")
        rgb = array[..., :3].reshape(-1, 3)
        linear = rgb if array.dtype.kind == "f" else _colors.linear_rows("pixels", rgb)[:, :3]
        self._native = _native.Panorama(array.shape[1], array.shape[0], np.asarray(linear, np.float32).tobytes())

    def __repr__(self) -> str:
        return "<zscale.Panorama {}x{}>".format(*self._native.size())
