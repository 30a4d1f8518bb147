"""The joints of robots."""

from collections.abc import Mapping
from dataclasses import dataclass

from numpy.typing import ArrayLike

from . import _native
from ._arrays import numbers
from ._contents import Contents
from ._node import Node, node_at


@dataclass(frozen=True, kw_only=True)
class Joint:
    """A joint of a robot that can be set. Those that mimic it move with it."""

    name: str
    node: Node
    """The link that it moves."""
    slides: bool
    """Whether it slides, by metres. Otherwise it turns, by radians."""
    limits: tuple[float, float]
    """Its least and greatest value, which are infinite if it has none. They do not bind a value that you set."""


def joints(contents: Contents) -> tuple[Joint, ...]:
    return tuple(
        Joint(name=name, node=node_at(contents, node), slides=slides, limits=(lower, upper))
        for name, node, slides, (lower, upper) in _native.joints(contents.native)
    )


def set_joints(contents: Contents, values: Mapping[str, float] | ArrayLike) -> None:
    if isinstance(values, Mapping):
        _native.set_named_joints(contents.native, list(values.items()))
        return
    array = numbers("joints", values)
    if array.ndim != 1:
        raise ValueError(f"`joints` must be one row of values, not an array of the shape {array.shape}")
    _native.set_joints(contents.native, array.tolist())
