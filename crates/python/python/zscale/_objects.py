"""The objects in a frame: where each is seen, and where it would be if nothing hid it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from . import _native

Box = tuple[int, int, int, int]


@dataclass(frozen=True, eq=False, kw_only=True)
class ObjectMask:
    """Some of a picture's pixels. `numpy.asarray` makes a (height, width) array of bools of it."""

    area: int
    """The number of pixels."""
    box: Box | None
    """The first column, the first row, the width and the height, as COCO has them; None without pixels."""
    _shape: tuple[int, int] = field(repr=False)
    _runs: bytes = field(repr=False)

    def __array__(self, dtype: np.dtype[np.generic] | None = None, copy: bool | None = None) -> NDArray[np.generic]:
        if copy is False:
            raise ValueError("a mask is kept as runs, so its array is always a copy")
        # The runs' starts and ends cut the picture into pieces that are outside and inside in turn.
        cuts = np.concatenate([[0], np.frombuffer(self._runs, np.uint32), [self._shape[0] * self._shape[1]]])
        inside = np.repeat(np.arange(len(cuts) - 1) % 2 == 1, np.diff(cuts))
        return inside.reshape(self._shape).astype(dtype or np.bool_, copy=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Object:
    """A node that has a `class_id`, with the nodes below it that have none; or else a single node."""

    id: int
    """The `Node.id` of the node that stands for it."""
    name: str
    """That node's name."""
    class_id: int | None
    """That node's class."""
    visible: ObjectMask
    """The pixels in which it is the nearest surface. There may be none."""
    amodal: ObjectMask
    """The pixels of the picture that it would cover if it were alone."""

    @property
    def visible_share(self) -> float:
        """The share of its amodal pixels that no other object hides, from 0 to 1."""
        return self.visible.area / self.amodal.area


def objects(found: list[_native._Object], size: tuple[int, int]) -> tuple[Object, ...]:
    def mask(area: int, box: Box | None, runs: bytes) -> ObjectMask:
        return ObjectMask(area=area, box=box, _shape=(size[1], size[0]), _runs=runs)

    return tuple(
        Object(id=id, name=name, class_id=class_id, visible=mask(*visible), amodal=mask(*amodal))
        for id, name, class_id, visible, amodal in found
    )
