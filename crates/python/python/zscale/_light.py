"""Punctual lights, by the rules of a scene file's `[[light]]`."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from ._arrays import number, vector, word
from ._colors import Color, factor


class Light(NamedTuple):
    kind: str
    color: list[float]
    intensity: float
    range: float | None
    angles: tuple[float, float]
    position: list[float]
    direction: list[float]


def light(
    kind: str,
    color: Color,
    intensity: float,
    reach: float | None,
    angles: tuple[float, float],
    position: ArrayLike,
    direction: ArrayLike | None,
) -> Light:
    place = vector("position", position)
    usual_aim = [-part for part in place] if any(place) else [0.0, -1.0, 0.0]
    aim = usual_aim if direction is None else vector("direction", direction)
    if not any(aim):
        raise ValueError("`direction` cannot be zero")
    outer = number("outer_angle", angles[1], 0.01, 90)
    return Light(
        kind=word("type", kind, "directional", "point", "spot"),
        color=factor("color", color, 3),
        intensity=number("intensity", intensity, 0, 1e30),
        range=None if reach is None else number("range", reach, 1e-30, 1e30),
        angles=(number("inner_angle", angles[0], 0, outer), outer),
        position=place,
        direction=aim,
    )
