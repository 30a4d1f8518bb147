"""trimesh's `SimpleMaterial`, read by the rules of an MTL file. Its `kwargs` hold the statements that it came from."""

import math
from typing import Any

import numpy as np

from ._material import Material
from ._texture import Texture

# What trimesh fills in for a colour that was not given.
UNSET_COLOR = (102, 102, 102, 255)

# The greys that exporters leave in `Kd` beside a map, as the reader of MTL files knows them.
_FILLER_GREYS = (0.752941, 0.8, 0.64, 0.588, 0.6)

# The maps that Zscale draws from a file. trimesh reads only `map_Kd`, and keeps the names of these.
_UNREAD_MAPS = ("map_d", "map_ke", "map_pr", "map_pm", "norm", "map_norm", "bump", "map_bump")


def _statements(given: Any) -> dict[str, Any]:
    return {str(key).lower(): value for key, value in getattr(given, "kwargs", {}).items()}


def _numbers(given: Any, key: str, count: int) -> list[float] | None:
    """One value may stand for all. A statement that cannot be read counts as absent."""
    try:
        values = [float(word) for word in np.atleast_1d(_statements(given)[key]) if word != "-halo"]
    except (KeyError, TypeError, ValueError):
        return None
    values = (values * count if len(values) == 1 else values)[:count]
    return [max(value, 0) for value in values] if len(values) == count and all(map(math.isfinite, values)) else None


def _number(given: Any, key: str) -> float | None:
    values = _numbers(given, key, 1)
    return None if values is None else values[0]


def opacity(given: Any) -> float:
    """`d` wins over `Tr`, whose sense exporters disagree on: `Tr 1` alone is how some of them say opaque."""
    dissolve, transparency = _number(given, "d"), _number(given, "tr")
    if dissolve is not None:
        return min(dissolve, 1)
    return 1 - transparency if transparency is not None and transparency < 1 else float(given.diffuse[3]) / 255


def _is_filler(given: Any, color: list[float]) -> bool:
    is_repeated = _numbers(given, "ka", 3) == color == _numbers(given, "ks", 3)
    return len(set(color)) == 1 and (is_repeated or any(abs(grey - color[0]) < 1e-3 for grey in _FILLER_GREYS))


def _color(given: Any, has_map: bool) -> list[float]:
    # trimesh rounds `Kd` to bytes, which its user may then have changed.
    stated, held = _numbers(given, "kd", 3), np.asarray(given.diffuse)
    if has_map and (tuple(held) == UNSET_COLOR or not held[:3].any()):
        return [1.0] * 3
    if stated is not None and max(stated) <= 1 and np.allclose(np.multiply(stated, 255), held[:3], atol=1):
        return [1.0] * 3 if has_map and _is_filler(given, stated) else stated
    return list(held[:3] / 255)


def _roughness(given: Any) -> float:
    if (stated := _number(given, "pr")) is not None:
        return min(stated, 1)
    if _numbers(given, "ks", 3) == [0, 0, 0]:
        return 1
    # trimesh fills in an exponent of 1 where a file has none.
    if _statements(given) and "ns" not in _statements(given) and given.glossiness == 1:
        return 0.5
    # A Phong exponent n matches a Beckmann lobe of alpha = sqrt(2 / (n + 2)) (Walter et al., 2007).
    return math.sqrt(math.sqrt(2 / (max(given.glossiness, 0) + 2)))


def material(given: Any, texture: Texture | None, *, opaque: bool) -> Material:
    # The factor of a map that is not there would light the whole surface.
    emissive = None if "map_ke" in _statements(given) else _numbers(given, "ke", 3)
    return Material(
        color=[*_color(given, texture is not None), 1 if opaque else opacity(given)],
        metallic=min(_number(given, "pm") or 0, 1),
        roughness=_roughness(given),
        emissive=emissive,
        double_sided=True,
        name=str(given.name or ""),
        color_map=texture,
    )


def warnings(given: Any) -> list[str]:
    unread = [key for key in _UNREAD_MAPS if key in _statements(given)]
    return [f"trimesh does not read the `{key}` of material {given.name!r}; render the file itself" for key in unread]
