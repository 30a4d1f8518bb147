"""A scene as a pickle holds it.

A loaded scene has skins, animations and compressed textures, which have no Python form. So its files are read again,
and each node, mesh and material is then brought to the state that it had. The size does not depend on the history.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from . import _native
from ._contents import GONE, Contents, Reading
from ._material import Material
from ._mesh import Mesh
from ._source import Source


class NodeRecord(NamedTuple):
    parent: int | None
    name: str
    transform: list[list[float]]
    visible: bool
    class_id: int | None
    parts: list[tuple[int, int]]
    light: tuple[Any, ...] | None
    lens: tuple[Any, ...] | None


class Record(NamedTuple):
    readings: list[Reading]
    # Oldest first.
    nodes: dict[int, NodeRecord]
    meshes: dict[int, Mesh]
    materials: dict[int, Material]
    translucent: set[int]


def record(contents: Contents) -> Record:
    native = contents.native.copy()
    handles = native.handles()
    # The compiled scene has a method for each field.
    readers = [getattr(native, field) for field in NodeRecord._fields]
    nodes = {node: NodeRecord._make(read(node) for read in readers) for node in handles[0]}
    present = [dict(zip(each, each, strict=True)) for each in handles]
    readings = [reading.renamed(reading.root, present) for reading in contents.readings]
    meshes, materials = contents.meshes.objects.copy(), contents.materials.objects.copy()
    return Record(readings, nodes, meshes, materials, contents.translucent.copy())


class _Files(dict[Source, Contents]):
    """Lets a model that was placed many times be read once."""

    def __missing__(self, source: Source) -> Contents:
        self[source] = Contents(source)
        return self[source]

    def checked(self, reading: Reading) -> _native.Scene:
        fresh, content = self[reading.source].readings[0], reading.source.content
        if (fresh.census, *map(len, fresh[3:])) != (reading.census, *map(len, reading[3:])):
            name = repr(content) if isinstance(content, str) else "a file that the model names"
            raise ValueError(f"{name} has changed since the pickled scene was loaded")
        return self[reading.source].native


def replay(record: Record) -> Contents:
    contents, files = Contents(), _Files()
    # From the handles of the record to those of the scene that is being built.
    nodes, meshes, materials = maps = [dict[int, int]() for _ in range(3)]
    for reading in record.readings:
        if reading.root is None:
            contents.native = files.checked(reading).copy()
            handles = contents.native.handles()
        else:
            root, handles = contents.native.add_scene(files.checked(reading))
            nodes.setdefault(reading.root, root)
        for to, olds, news in zip(maps, (reading.nodes, reading.meshes, reading.materials), handles, strict=True):
            to.update(zip(olds, news, strict=True))
    for to in maps:
        to.pop(GONE, None)

    for held in (*record.meshes.values(), *record.materials.values()):
        if held._origin is not None:
            held._based(files[held._origin.source].native)
    _restore_objects(contents, record, meshes, materials)
    nodes = {old: nodes[old] if old in nodes else contents.native.add_node() for old in record.nodes}
    for old, state in record.nodes.items():
        _restore_node(contents, nodes[old], state, [(meshes[mesh], materials[it]) for mesh, it in state.parts])
    parents = {nodes[old]: None if it.parent is None else nodes[it.parent] for old, it in record.nodes.items()}
    _restore_tree(contents, parents)
    contents.native.renumber_nodes([(new, old) for old, new in nodes.items()])

    kept = [{old: old for old in nodes}, meshes, materials]
    contents.readings = [reading.renamed(reading.root, kept) for reading in record.readings]
    return contents


def _restore_objects(contents: Contents, record: Record, meshes: dict[int, int], materials: dict[int, int]) -> None:
    native = contents.native
    for old, mesh in record.meshes.items():
        if old not in meshes:
            meshes[old] = native.add_mesh(mesh._built())
        elif mesh._changes:
            native.set_mesh(meshes[old], mesh._built())
        contents.meshes.tie(meshes[old], mesh, contents)
    for old, material in record.materials.items():
        built = material._under(old in record.translucent)
        if old in materials:
            native.set_material(materials[old], built)
        else:
            materials[old] = native.add_material(built)
        contents.materials.tie(materials[old], material, contents)
    contents.translucent = {materials[old] for old in record.translucent}


def _restore_node(contents: Contents, node: int, state: NodeRecord, parts: list[tuple[int, int]]) -> None:
    native = contents.native
    if native.transform(node) != state.transform:
        contents.set_transform(node, state.transform)
    native.set_name(node, state.name)
    native.set_visible(node, state.visible)
    native.set_class_id(node, state.class_id)
    native.set_parts(node, parts)
    native.set_light(node, state.light)
    native.set_lens(node, state.lens)


def _restore_tree(contents: Contents, parents: dict[int, int | None]) -> None:
    """Also removes the nodes that `parents` lacks."""
    native = contents.native
    moved = [node for node, parent in parents.items() if native.parent(node) != parent]
    # All come loose first, or a child that has become its parent's parent would make a cycle.
    for node in moved:
        native.set_parent(node, None)
    for node in moved:
        native.set_parent(node, parents[node])
    if removed := [node for node in native.handles()[0] if node not in parents]:
        holder = native.add_node()
        for node in removed:
            native.set_parent(node, holder)
        contents.remove(holder)
