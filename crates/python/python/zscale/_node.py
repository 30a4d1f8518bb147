"""Handles to the things that a scene places."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import affine, number, read_only, vector, word
from ._colors import Color, factor
from ._contents import GONE, Contents, check_uvs
from ._lens import LensFields
from ._light import LightFields, aimed
from ._material import Material
from ._mesh import Mesh, check_material

_Item = TypeVar("_Item")


class Node:
    """A place in a scene, and what stands there. Once it is removed, using it raises ValueError.

    Its `mesh` and `material` are its own if it draws anything itself, and otherwise those of all nodes below it. So
    they stand for a whole model on the node that `Scene.add` returns.
    """

    # A misspelt attribute would otherwise be set, and do nothing.
    __slots__ = ("_contents", "_handle")

    def __init__(self, contents: Contents, handle: int) -> None:
        """Nodes come from a `Scene`."""
        self._contents, self._handle = contents, handle

    @property
    def name(self) -> str:
        """A name for people; may be empty."""
        return self._contents.native.name(self._handle)

    @name.setter
    def name(self, name: str) -> None:
        self._contents.native.set_name(self._handle, name)

    @property
    def _index(self) -> int:
        self._contents.native.visible(self._handle)
        return _id(self._handle) - 1

    @property
    def id(self) -> int:
        """The number that stands for this node in `Frame.ids`. It never changes."""
        return self._index + 1

    @property
    def ids(self) -> list[int]:
        """Its id and those of all nodes below it: `numpy.isin(frame.ids, node.ids)` is the mask of a whole model."""
        return [_id(handle) for handle in self._contents.native.subtree(self._handle)]

    @property
    def parent(self) -> Node | None:
        """The node that this one moves with. Setting it keeps `transform`, which is then relative to the new one."""
        handle = self._contents.native.parent(self._handle)
        return None if handle is None else node_at(self._contents, handle)

    @parent.setter
    def parent(self, parent: Node | None) -> None:
        handle = None if parent is None else handle_in(self._contents, "parent", parent)
        self._contents.native.set_parent(self._handle, handle)

    @property
    def children(self) -> tuple[Node, ...]:
        """The nodes whose parent this is, in the order of their ids."""
        return tuple(node_at(self._contents, handle) for handle in self._contents.native.children(self._handle))

    @property
    def transform(self) -> NDArray[np.float64]:
        """The affine 4x4 matrix from this node's space to its parent's, or to the world. Assign to it as a whole."""
        return read_only(np.array(self._contents.native.transform(self._handle)))

    @transform.setter
    def transform(self, matrix: ArrayLike) -> None:
        self._contents.set_transform(self._handle, affine("transform", matrix))

    @property
    def world_transform(self) -> NDArray[np.float64]:
        """The matrix from this node's space to the world."""
        return read_only(np.array(self._contents.native.world_transform(self._handle)))

    @property
    def visible(self) -> bool:
        """Set it to False to leave out the meshes and lights of this node and of all below it."""
        return self._contents.native.visible(self._handle)

    @visible.setter
    def visible(self, visible: bool) -> None:
        self._contents.native.set_visible(self._handle, bool(visible))

    @property
    def class_id(self) -> int | None:
        """A number of your own, which a frame's classes show here and below, down to the next node that has one."""
        return self._contents.native.class_id(self._handle)

    @class_id.setter
    def class_id(self, value: int | None) -> None:
        if value is not None and not 0 <= operator.index(value) < 2**32:
            raise ValueError(f"`class_id` must be from 0 to 2**32 - 1, or None, not {value}")
        self._contents.native.set_class_id(self._handle, value)

    @property
    def meshes(self) -> tuple[Mesh, ...]:
        """Each of its meshes, once."""
        return tuple(dict.fromkeys(self._contents.mesh(*part) for part in self._parts()))

    @property
    def mesh(self) -> Mesh | None:
        """Its only mesh. Setting it replaces all that it has, and brings the mesh's material."""
        return _only(self.meshes, "meshes")

    @mesh.setter
    def mesh(self, mesh: Mesh | None) -> None:
        if mesh is not None and not isinstance(mesh, Mesh):
            raise TypeError(f"`mesh` must be a zscale.Mesh or None, not {type(mesh).__name__}")
        meshes = [] if mesh is None else [mesh]
        check_uvs(meshes)
        for holder in self._holders():
            self._contents.native.set_parts(holder, [])
        self._contents.place(self._handle, meshes)
        self._contents.sweep()

    @property
    def materials(self) -> tuple[Material, ...]:
        """Each of its materials, once."""
        return tuple(dict.fromkeys(self._contents.material(material) for _, material in self._parts()))

    @property
    def material(self) -> Material | None:
        """Its only material. Setting it replaces all that it has, and leaves other nodes of the same mesh alone."""
        return _only(self.materials, "materials")

    @material.setter
    def material(self, material: Material) -> None:
        parts = self._parts()
        check_material(material, has_uvs=all(self._contents.native.has_uvs(mesh) for mesh, _ in parts))
        if not parts:
            raise ValueError("`material` cannot be set: neither this node nor any below it has a mesh")
        self._contents.dress(self._holders(), lambda *_: material)

    def _holders(self) -> list[int]:
        native = self._contents.native
        return [self._handle] if native.parts(self._handle) else native.subtree(self._handle)

    def _parts(self) -> list[tuple[int, int]]:
        return [part for holder in self._holders() for part in self._contents.native.parts(holder)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and (other._contents, other._handle) == (self._contents, self._handle)

    def __hash__(self) -> int:
        return hash((self._contents, self._handle))

    def __reduce__(self) -> tuple[object, tuple[Contents, int]]:
        return type(self), (self._contents, self._handle if self._contents.native.has_node(self._handle) else GONE)

    def __repr__(self) -> str:
        if not self._contents.native.has_node(self._handle):
            return f"<zscale.{type(self).__name__}, removed>"
        return f"<zscale.{type(self).__name__} {self.id} {self.name!r}>"


def _id(handle: int) -> int:
    return handle % 2**32 + 1


def _only(items: Sequence[_Item], plural: str) -> _Item | None:
    if len(items) > 1:
        raise ValueError(f"this node has {len(items)} {plural}; see `{plural}`")
    return items[0] if items else None


def node_at(contents: Contents, handle: int) -> Node:
    kind = Light if contents.native.light(handle) else CameraNode if contents.native.lens(handle) else Node
    return kind(contents, handle)


def handle_in(contents: Contents, name: str, node: object) -> int:
    """The handle of a node that must be this scene's, and still in it."""
    if not isinstance(node, Node):
        raise TypeError(f"`{name}` must be a zscale.Node, not {type(node).__name__}")
    if node._contents is not contents:
        raise ValueError(f"`{name}` is a node of another scene")
    if not contents.native.has_node(node._handle):
        raise ValueError(f"`{name}` has been removed from its scene")
    return node._handle


class Light(Node):
    """A node with a light, which shines along its -Z axis. `Scene.add_light` describes the attributes.

    Setting one that means nothing for the light's `type` raises ValueError.
    """

    __slots__ = ()

    @property
    def type(self) -> str:
        """One of "directional", "point" or "spot"."""
        return self._fields().kind

    @type.setter
    def type(self, value: Literal["directional", "point", "spot"]) -> None:
        self._change(kind=word("type", value, "directional", "point", "spot"))

    @property
    def intensity(self) -> float:
        """The irradiance of a surface that faces the light; for point and spot lights, at distance 1."""
        return self._fields().intensity

    @intensity.setter
    def intensity(self, value: float) -> None:
        self._change(intensity=number("intensity", value, 0, 1e30))

    @property
    def color(self) -> tuple[float, ...]:
        """Linear RGB."""
        return tuple(self._fields().color)

    @color.setter
    def color(self, value: Color) -> None:
        self._change(color=factor("color", value, 3))

    @property
    def range(self) -> float | None:
        """The distance at which the light has faded to nothing."""
        return self._fields().range

    @range.setter
    def range(self, value: float | None) -> None:
        self._require("range", "point", "spot")
        self._change(range=None if value is None else number("range", value, 1e-30, 1e30))

    @property
    def inner_angle(self) -> float:
        """Degrees from a spot's axis at which it begins to fade."""
        return self._fields().inner_angle

    @inner_angle.setter
    def inner_angle(self, value: float) -> None:
        self._require("inner_angle", "spot")
        self._change(inner_angle=number("inner_angle", value, 0, self.outer_angle))

    @property
    def outer_angle(self) -> float:
        """Degrees from a spot's axis at which it is gone."""
        return self._fields().outer_angle

    @outer_angle.setter
    def outer_angle(self, value: float) -> None:
        self._require("outer_angle", "spot")
        self._change(outer_angle=number("outer_angle", value, max(self.inner_angle, 0.01), 90))

    @property
    def position(self) -> NDArray[np.float64]:
        """Where it stands in its parent's space. Setting it keeps the direction."""
        return self.transform[:3, 3]

    @position.setter
    def position(self, value: ArrayLike) -> None:
        self._require("position", "point", "spot")
        self.transform = np.column_stack([self.transform[:3, :3], vector("position", value)])

    @property
    def direction(self) -> NDArray[np.float64]:
        """The way that the light travels, in its parent's space."""
        return read_only(-self.transform[:3, 2])

    @direction.setter
    def direction(self, value: ArrayLike) -> None:
        self._require("direction", "directional", "spot")
        self.transform = aimed(self.position, vector("direction", value))

    def _fields(self) -> LightFields:
        return LightFields._make(self._contents.native.light(self._handle) or ())

    def _change(self, **fields: Any) -> None:
        self._contents.native.set_light(self._handle, self._fields()._replace(**fields))

    def _require(self, name: str, *kinds: str) -> None:
        if self.type not in kinds:
            raise ValueError(f"`{name}` means nothing for a {self.type} light")


class CameraNode(Node):
    """A node with a camera, which looks along its -Z axis with +Y up. Draw through it with `camera=node`."""

    __slots__ = ()

    @property
    def fov(self) -> float | None:
        """The vertical field of view in degrees; None if it is orthographic."""
        return self._fields().fov

    @fov.setter
    def fov(self, value: float) -> None:
        self._change(fov=value, ortho=None)

    @property
    def ortho(self) -> float | None:
        """The height of the world that it shows; None if it is in perspective."""
        return self._fields().ortho

    @ortho.setter
    def ortho(self, value: float) -> None:
        self._change(fov=None, ortho=value)

    @property
    def near(self) -> float | None:
        """The distance to the near plane; None fits it to the scene."""
        return self._fields().near

    @near.setter
    def near(self, value: float | None) -> None:
        self._change(near=value)

    @property
    def far(self) -> float | None:
        """The distance to the far plane, which may be infinite; None fits it to the scene."""
        return self._fields().far

    @far.setter
    def far(self, value: float | None) -> None:
        self._change(far=value)

    def _fields(self) -> LensFields:
        return LensFields._make(self._contents.native.lens(self._handle) or ())

    def _change(self, **fields: Any) -> None:
        self._contents.native.set_lens(self._handle, self._fields()._replace(**fields).checked())
