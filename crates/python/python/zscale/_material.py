"""Textures, and glTF's metallic-roughness material."""

import math
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _colors, _native
from ._arrays import number, numbers, word
from ._colors import Color


class _PilImage(Protocol):
    def getbands(self) -> tuple[str, ...]: ...


Pixels = ArrayLike | _PilImage


class MapFields(NamedTuple):
    image: _native.Image
    wrap: str
    filter: str


class Texture:
    """A copy of a picture, to lay on surfaces. Materials that share one share its memory.

    pixels: A PIL image, or an array of (height, width) or (height, width, channels) with row 0 at the top: grey, grey
        and alpha, RGB or RGBA. Floats run to 1, uint16 to 65535 and other integers to 255. Eight bits are kept.
    wrap: What lies outside the coordinates 0 to 1.
    filter: How it is read where a texel is larger than a pixel.
    """

    def __init__(
        self,
        pixels: Pixels,
        *,
        wrap: Literal["repeat", "mirror", "clamp"] = "repeat",
        filter: Literal["linear", "nearest"] = "linear",
    ) -> None:
        rgba = to_rgba(pixels)
        self._fields = MapFields(
            _native.Image(rgba.shape[1], rgba.shape[0], rgba.tobytes()),
            word("wrap", wrap, "repeat", "mirror", "clamp"),
            word("filter", filter, "linear", "nearest"),
        )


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


class MaterialFields(NamedTuple):
    color: list[float]
    metallic: float
    roughness: float
    emissive: list[float]
    alpha_mode: str
    alpha_cutoff: float
    double_sided: bool
    unlit: bool
    color_map: MapFields | None
    metallic_roughness_map: MapFields | None
    normal_map: MapFields | None
    occlusion_map: MapFields | None
    emissive_map: MapFields | None


class Material:
    """How a surface looks: glTF's metallic-roughness material. The default is a white, half-rough plastic.

    A colour is sRGB as "#RRGGBB", or linear as numbers from 0 to 1. A map is a `Texture`, or what makes one. It
    multiplies its factors, which beside a map default to 1.

    color: Base colour. Alpha may follow, as "#RRGGBBAA" or a fourth number.
    metallic, roughness: From 0 to 1. Default: 0 and 0.5.
    emissive: Emitted light, whose numbers may exceed 1. Default: none.
    alpha_mode: Default: mask if there is an `alpha_cutoff`; blend if `color` or the mesh's colours have an alpha below
        1; else opaque.
    alpha_cutoff: The alpha below which a mask is absent. Default: 0.5.
    double_sided: Draw back faces too.
    unlit: Show the base colour, whatever the light.
    color_map, emissive_map: sRGB.
    metallic_roughness_map: Roughness in green, metalness in blue.
    normal_map: Tangent-space normals, with green up.
    occlusion_map: The share of surrounding light that arrives, in red.
    """

    def __init__(
        self,
        *,
        color: Color = (1.0, 1.0, 1.0),
        metallic: float | None = None,
        roughness: float | None = None,
        emissive: Color | None = None,
        alpha_mode: Literal["opaque", "mask", "blend"] | None = None,
        alpha_cutoff: float | None = None,
        double_sided: bool = False,
        unlit: bool = False,
        color_map: Texture | Pixels | None = None,
        metallic_roughness_map: Texture | Pixels | None = None,
        normal_map: Texture | Pixels | None = None,
        occlusion_map: Texture | Pixels | None = None,
        emissive_map: Texture | Pixels | None = None,
    ) -> None:
        usual_metallic, usual_roughness = (0.0, 0.5) if metallic_roughness_map is None else (1.0, 1.0)
        usual_emissive = [0.0 if emissive_map is None else 1.0] * 3
        rgba = _colors.factor("color", color, 4)
        usual_mode = "mask" if alpha_cutoff is not None else "blend" if rgba[3] < 1 else "opaque"
        self._alpha_is_open = alpha_mode is None and usual_mode == "opaque"
        self._fields = MaterialFields(
            color=rgba,
            metallic=usual_metallic if metallic is None else number("metallic", metallic, 0, 1),
            roughness=usual_roughness if roughness is None else number("roughness", roughness, 0, 1),
            emissive=usual_emissive if emissive is None else _colors.factor("emissive", emissive, 3, math.inf),
            alpha_mode=usual_mode if alpha_mode is None else word("alpha_mode", alpha_mode, "opaque", "mask", "blend"),
            alpha_cutoff=0.5 if alpha_cutoff is None else number("alpha_cutoff", alpha_cutoff, 0),
            double_sided=bool(double_sided),
            unlit=bool(unlit),
            color_map=_map(color_map),
            metallic_roughness_map=_map(metallic_roughness_map),
            normal_map=_map(normal_map),
            occlusion_map=_map(occlusion_map),
            emissive_map=_map(emissive_map),
        )

    def _has_maps(self) -> bool:
        return any(isinstance(field, MapFields) for field in self._fields)

    def _under(self, colors: NDArray[np.float32] | None) -> MaterialFields:
        """The fields for a mesh with these vertex colours."""
        blends = self._alpha_is_open and colors is not None and (colors[:, 3] < 1).any()
        return self._fields._replace(alpha_mode="blend") if blends else self._fields


def _map(given: Texture | Pixels | None) -> MapFields | None:
    return None if given is None else (given if isinstance(given, Texture) else Texture(given))._fields
