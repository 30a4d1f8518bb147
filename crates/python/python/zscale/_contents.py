"""The compiled scene, beside a record of how it came to be.

A loaded scene has skins, animations and compressed textures, which have no Python form. So a pickle holds the record:
the source, then what was added, then what was changed. Unpickling plays it again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import _native
from ._light import Light
from ._mesh import Mesh
from ._source import Source


class Record(NamedTuple):
    source: Source | None
    # The numbers of nodes and of triangles that the source gave.
    census: tuple[int, int]
    additions: list[tuple[tuple[Mesh, ...] | Light | Record, str]]
    transforms: dict[int, list[list[float]]]
    visibility: dict[int, bool]

    def copy(self) -> Record:
        return Record(self.source, self.census, self.additions.copy(), self.transforms.copy(), self.visibility.copy())


class Contents:
    """Nodes go by their indices."""

    def __init__(self, source: Source | None = None, threads: int | None = None) -> None:
        self.native, self.warnings = (_native.Scene(), []) if source is None else _native.load(source, threads)
        self._record = Record(source, (self.native.node_count(), self.native.triangle_count()), [], {}, {})
        self._parts: dict[Mesh, tuple[int, int]] = {}

    def add_meshes(self, meshes: tuple[Mesh, ...], name: str) -> int:
        """The meshes have the same vertices, and so the same origin."""
        if meshes and meshes[0]._origin is not None:
            inner, rows = Contents(), np.identity(4)
            rows[:3, 3] = meshes[0]._origin
            inner.native.set_transform(inner._add_node(meshes, ""), rows.tolist())
            node = self.native.add_scene(inner.native, name)
        else:
            node = self._add_node(meshes, name)
        self._record.additions.append((meshes, name))
        return node

    def _add_node(self, meshes: tuple[Mesh, ...], name: str) -> int:
        for mesh in meshes:
            if mesh not in self._parts:
                self._parts[mesh] = self.native.add_part(mesh._native, mesh._material)
        return self.native.add_node([self._parts[mesh] for mesh in meshes], name)

    def add_light(self, light: Light, name: str) -> int:
        node = self.native.add_light(light, name)
        self._record.additions.append((light, name))
        return node

    def add_contents(self, other: Contents, name: str) -> int:
        # Through a copy, since `other` may be this very one.
        node = self.native.add_scene(other.native.copy(), name)
        self._record.additions.append((other._record.copy(), name))
        return node

    def set_transform(self, node: int, rows: list[list[float]]) -> None:
        self.native.set_transform(node, rows)
        self._record.transforms[node] = rows

    def set_visible(self, node: int, visible: bool) -> None:
        self.native.set_visible(node, visible)
        self._record.visibility[node] = visible

    def copy(self) -> Contents:
        twin = Contents()
        twin.native, twin._record, twin._parts = self.native.copy(), self._record.copy(), self._parts.copy()
        return twin

    def __deepcopy__(self, memo: object) -> Contents:
        return self.copy()

    def __reduce__(self) -> tuple[object, tuple[Record]]:
        return replay, (self._record.copy(),)


def replay(record: Record, loaded: dict[Source | None, Contents] | None = None) -> Contents:
    """`loaded` lets a model that was placed many times be read once."""
    loaded = {} if loaded is None else loaded
    if record.source not in loaded:
        loaded[record.source] = Contents(record.source)
    contents = loaded[record.source].copy()
    if record.source is not None and contents._record.census != record.census:
        name = repr(record.source.content) if isinstance(record.source.content, str) else "a file that the model names"
        raise ValueError(f"{name} has changed since the pickled scene was loaded")
    for addition, name in record.additions:
        if isinstance(addition, Record):
            contents.add_contents(replay(addition, loaded), name)
        elif isinstance(addition, Light):
            contents.add_light(addition, name)
        else:
            contents.add_meshes(addition, name)
    for node, rows in record.transforms.items():
        contents.set_transform(node, rows)
    for node, visible in record.visibility.items():
        contents.set_visible(node, visible)
    return contents
