"""The compiled scene, tied to the `Mesh` and `Material` objects that stand for what it holds."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._material import Material
from ._mesh import Mesh
from ._shared import Origin, Shared
from ._source import Source

_Held = TypeVar("_Held", bound=Shared)

# The handle of nothing.
GONE = 2**64 - 1


class Reading(NamedTuple):
    """One copy of a file within a scene. The lists have a handle for each thing that the file gave, in its order."""

    source: Source
    # The numbers of nodes and of triangles that it gave.
    census: tuple[int, int]
    # The node that `Scene.add` made for it; None for the file that the scene was loaded from.
    root: int | None
    nodes: list[int]
    meshes: list[int]
    materials: list[int]

    def renamed(self, root: int | None, maps: Sequence[dict[int, int]]) -> Reading:
        lists = zip((self.nodes, self.meshes, self.materials), maps, strict=True)
        nodes, meshes, materials = ([to.get(handle, GONE) for handle in handles] for handles, to in lists)
        return Reading(self.source, self.census, root, nodes, meshes, materials)


class Ties(Generic[_Held]):
    """Which object stands for which handles. A file's meshes and materials get one only when it is asked for."""

    def __init__(self) -> None:
        self.objects: dict[int, _Held] = {}
        self.handles: dict[_Held, list[int]] = {}

    def tie(self, handle: int, held: _Held, user: Contents) -> None:
        self.objects[handle] = held
        self.handles.setdefault(held, []).append(handle)
        held._users.add(user)

    def untie(self, handles: Iterable[int], user: Contents) -> None:
        for handle in handles:
            if (held := self.objects.pop(handle, None)) is not None:
                self.handles[held].remove(handle)
                if not self.handles[held]:
                    del self.handles[held]
                    held._users.discard(user)


class Contents:
    """Nodes, meshes and materials go by their handles."""

    def __init__(self, source: Source | None = None, threads: int | None = None) -> None:
        self.native, self.warnings = (_native.Scene(), []) if source is None else _native.load(source, threads)
        self.readings: list[Reading] = []
        if source is not None:
            census = self.native.node_count(), self.native.triangle_count()
            self.readings.append(Reading(source, census, None, *self.native.handles()))
        self.meshes: Ties[Mesh] = Ties()
        self.materials: Ties[Material] = Ties()
        # The copies of materials that are for meshes with translucent colours.
        self.translucent: set[int] = set()

    def settled(self, threads: int | None = None) -> _native.Scene:
        """The scene to draw or measure: its skins have followed their joints."""
        return self.native.settled(threads)

    def add_node(self, name: str) -> int:
        if not isinstance(name, str):
            raise TypeError(f"`name` must be text, not {type(name).__name__}")
        node = self.native.add_node()
        self.native.set_name(node, name)
        return node

    def add_meshes(self, meshes: Sequence[Mesh], name: str) -> int:
        check_uvs(meshes)
        node = self.add_node(name)
        self.place(node, meshes)
        return node

    def place(self, node: int, meshes: Sequence[Mesh]) -> None:
        """The meshes have the same vertices, and so the same offset."""
        if meshes and meshes[0]._offset is not None:
            outer, node, rows = node, self.add_node(""), np.identity(4)
            rows[:3, 3] = meshes[0]._offset
            self.native.set_parent(node, outer)
            self.set_transform(node, rows)
        for mesh in meshes:
            if mesh not in self.meshes.handles:
                self.meshes.tie(self.native.add_mesh(mesh._built()), mesh, self)
        handles = [self.meshes.handles[mesh][0] for mesh in meshes]
        self.native.set_parts(node, [(it, self._store(self.meshes.objects[it].material, it)) for it in handles])

    def add_contents(self, other: Contents, name: str) -> int:
        # Through a copy, since `other` may be this very one.
        native = other.native.copy()
        root, handles = self.native.add_scene(native)
        self.native.set_name(root, name)
        maps = [dict(zip(old, new, strict=True)) for old, new in zip(native.handles(), handles, strict=True)]
        self.readings += [reading.renamed(root, maps) for reading in other.readings]
        self._take_ties(other, maps[1].__getitem__, maps[2].__getitem__, None)
        return root

    def remove(self, node: int) -> None:
        self.native.remove_node(node)
        self.readings = [it for it in self.readings if it.root is None or any(map(self.native.has_node, it.nodes))]
        self.sweep()
        # Removing a node also frees what an added scene brought.
        self.meshes.untie([it for it in self.meshes.objects if not self.native.has_mesh(it)], self)
        self._untie_materials([it for it in self.materials.objects if not self.native.has_material(it)])

    def sweep(self) -> None:
        """Frees what no node uses. An object has its own copy, and can come back."""
        meshes, materials = self.native.remove_unused()
        self.meshes.untie(meshes, self)
        self._untie_materials(materials)

    def set_transform(self, node: int, rows: NDArray[Any] | list[list[float]]) -> None:
        self.native.set_transforms([node], np.asarray(rows, np.float64)[:3].tobytes())

    def mesh(self, handle: int, material: int) -> Mesh:
        """The object for a mesh that is drawn with this material."""
        handle = self.native.modelled_mesh(handle)
        if handle not in self.meshes.objects:
            origin = self._origin(handle, lambda reading: reading.meshes)
            self.meshes.tie(handle, Mesh._of_file(self.native.mesh(handle), origin, self.material(material)), self)
        return self.meshes.objects[handle]

    def material(self, handle: int) -> Material:
        if handle not in self.materials.objects:
            origin = self._origin(handle, lambda reading: reading.materials)
            self.materials.tie(handle, Material._of_file(self.native.material(handle), origin), self)
        return self.materials.objects[handle]

    def dress(self, nodes: Sequence[int], choose: Callable[[int, int], Material | None]) -> None:
        """Gives each part of these nodes what `choose` says for its mesh and material; None leaves it."""
        for node in nodes:
            parts = [(mesh, old, choose(mesh, old)) for mesh, old in self.native.parts(node)]
            self.native.set_parts(node, [(it, old if new is None else self._store(new, it)) for it, old, new in parts])
        self.sweep()

    def redress(self, mesh: Mesh, material: Material | None) -> None:
        """Gives a mesh a material wherever it is placed, or with None has those that it has follow its colours."""
        handles = self.meshes.handles[mesh]

        def choose(part: int, old: int) -> Material | None:
            return (material or self.material(old)) if self.native.modelled_mesh(part) in handles else None

        self.dress(self.native.nodes_with(handles), choose)

    def has_uvs_for(self, material: Material) -> bool:
        return all(map(self.native.has_uvs, self.native.meshes_with(self.materials.handles[material])))

    def refresh_mesh(self, mesh: Mesh) -> None:
        for handle in self.meshes.handles[mesh]:
            self.native.set_mesh(handle, mesh._built())

    def refresh_material(self, material: Material) -> None:
        for handle in self.materials.handles[material]:
            self.native.set_material(handle, material._under(handle in self.translucent))

    def copy(self, memo: dict[int, Any] | None = None) -> Contents:
        """With the `memo` of a deep copy, no object is shared."""
        twin = Contents()
        twin.native, twin.readings = self.native.copy(), self.readings.copy()
        twin._take_ties(self, int, int, memo)
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Contents:
        return self.copy(memo)

    def __reduce__(self) -> tuple[object, tuple[object]]:
        from ._record import record, replay

        return replay, (record(self),)

    def _store(self, material: Material, mesh: int) -> int:
        """The handle of a material's copy for a mesh."""
        held = self.meshes.objects.get(self.native.modelled_mesh(mesh))
        translucent = held is not None and held._translucent
        for handle in self.materials.handles.get(material, ()):
            if (handle in self.translucent) == translucent:
                return handle
        handle = self.native.add_material(material._under(translucent))
        self.materials.tie(handle, material, self)
        if translucent:
            self.translucent.add(handle)
        return handle

    def _untie_materials(self, handles: list[int]) -> None:
        self.materials.untie(handles, self)
        self.translucent.difference_update(handles)

    def _origin(self, handle: int, handles: Callable[[Reading], list[int]]) -> Origin:
        return next(Origin(it.source, handles(it).index(handle)) for it in self.readings if handle in handles(it))

    def _take_ties(
        self, other: Contents, mesh: Callable[[int], int], material: Callable[[int], int], memo: dict[int, Any] | None
    ) -> None:
        """What came from a file is copied with its scene. What the user made is shared, but for a deep copy."""
        twins: dict[Shared, Any] = {}

        def twin(held: _Held) -> _Held:
            if memo is not None:
                return copy.deepcopy(held, memo)
            if held._origin is not None and held not in twins:
                twins[held] = copy.copy(held)
                if isinstance(held, Mesh):
                    twins[held]._material = twin_material(held._material)
            found: _Held = twins.get(held, held)
            return found

        twin_material: Callable[[Material], Material] = twin
        for handle, held_mesh in list(other.meshes.objects.items()):
            self.meshes.tie(mesh(handle), twin(held_mesh), self)
        for handle, held_material in list(other.materials.objects.items()):
            self.materials.tie(material(handle), twin(held_material), self)
        self.translucent.update([material(handle) for handle in other.translucent])


def check_uvs(meshes: Iterable[Mesh]) -> None:
    """A material may have gained a map since its mesh was made."""
    for mesh in meshes:
        mesh._check_material(mesh.material)
