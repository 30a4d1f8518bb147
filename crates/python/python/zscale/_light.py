"""Punctual lights, by the rules of a scene file's `[[light]]`."""

from __future__ import annotations

from typing import NamedTuple

from numpy.typing import ArrayLike

from . import _native
from ._arrays import number, vector, word
from ._colors import Color, factor


class LightFields(NamedTuple):
    kind: str
    color: list[float]
    intensity: float
    range: float | None
    inner_angle: float
    outer_angle: float


def light_fields(
    kind: str, color: Color, intensity: float, reach: float | None, inner_angle: float, outer_angle: float
) -> LightFields:
    outer = number("outer_angle", outer_angle, 0.01, 90)
    return LightFields(
        kind=word("type", kind, "directional", "point", "spot"),
        color=factor("color", color, 3),
        intensity=number("intensity", intensity, 0, 1e30),
        range=None if reach is None else number("range", reach, 1e-30, 1e30),
        inner_angle=number("inner_angle", inner_angle, 0, outer),
        outer_angle=outer,
    )


def aimed(position: ArrayLike, direction: ArrayLike | None) -> list[list[float]]:
    """A light's transform. With no direction it shines towards the origin, and from there down."""
    place = vector("position", position)
    usual_aim = [-part for part in place] if any(place) else [0.0, -1.0, 0.0]
    aim = usual_aim if direction is None else vector("direction", direction)
    if not any(aim):
        raise ValueError("`direction` cannot be zero")
    return _native.aim(place, aim)
