"""Handles to the things that a scene places."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import read_only, transform_rows
from ._contents import Contents


class Node:
    """A place in a scene, and what stands there. Moving or hiding it between frames prepares nothing again."""

    # A misspelt attribute would otherwise be set, and do nothing.
    __slots__ = ("_contents", "_index")

    def __init__(self, contents: Contents, index: int) -> None:
        """Nodes come from a `Scene`."""
        self._contents, self._index = contents, index

    @property
    def name(self) -> str:
        """A name for people; may be empty."""
        return self._contents.native.name(self._index)

    @property
    def id(self) -> int:
        """The number that stands for this node in `Frame.ids`."""
        return self._index + 1

    @property
    def ids(self) -> list[int]:
        """Its id and those of all nodes below it: `numpy.isin(frame.ids, node.ids)` is the mask of a whole model."""
        return self._contents.native.ids(self._index)

    @property
    def parent(self) -> Node | None:
        """The node that this one moves with."""
        index = self._contents.native.parent(self._index)
        return None if index is None else Node(self._contents, index)

    @property
    def transform(self) -> NDArray[np.float64]:
        """The affine 4x4 matrix from this node's space to its parent's, or to the world. Assign to it as a whole."""
        return read_only(np.array(self._contents.native.transform(self._index)))

    @transform.setter
    def transform(self, matrix: ArrayLike) -> None:
        self._contents.set_transform(self._index, transform_rows(matrix))

    @property
    def visible(self) -> bool:
        """Set it to False to leave out the meshes and lights of this node and of all below it."""
        return self._contents.native.visible(self._index)

    @visible.setter
    def visible(self, visible: bool) -> None:
        self._contents.set_visible(self._index, bool(visible))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and (other._contents, other._index) == (self._contents, self._index)

    def __hash__(self) -> int:
        return hash((self._contents, self._index))

    def __repr__(self) -> str:
        return f"<zscale.Node {self.id} {self.name!r}>"
