"""Scenes, and the ways to get and draw one."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _joints, _native, _trimesh, _views
from ._arrays import affine, affines, suggestion
from ._colors import Color
from ._contents import Contents
from ._frame import Frame
from ._lens import LensFields
from ._light import aimed, light_fields
from ._material import Material
from ._mesh import Mesh
from ._node import CameraNode, Light, Node, handle_in, node_at
from ._options import KEYWORDS, Options, Preset, Request, check_names, request
from ._paths import Path
from ._source import LOAD_KEYWORDS, Bytes, LoadOptions, take_source
from ._trimesh import Trimesh
from ._warnings import LoadWarning, RenderWarning, warn

if TYPE_CHECKING:
    from typing_extensions import Unpack

    class _AllOptions(Options, LoadOptions):
        pass


@dataclass(frozen=True, kw_only=True)
class Pick:
    """The surface that `Scene.pick` found."""

    node: Node
    mesh: Mesh
    material: Material
    triangle: int | None
    """Its row in the mesh's `faces`; None for a line or a point."""
    position: tuple[float, ...]
    """Where it lies in the world."""
    depth: float
    """Its distance from the eye along the view axis."""


class Scene:
    """Meshes and lights, prepared once and drawn from any number of cameras. `Scene()` is empty; `load` reads one.

    Any number of threads may draw a scene at once, and a frame shows it as it was when the render began. A forked
    child inherits it. A pickle holds the meshes and bytes that it was given, but only the paths of files, which are
    read again. `copy.copy` gives a scene with its own nodes and its own copy of what came from files, which shares each
    `Mesh` and `Material` that you made. `copy.deepcopy` shares nothing that can change.
    """

    # A misspelt attribute would otherwise be set, and do nothing.
    __slots__ = ("__weakref__", "_contents")

    def __init__(self) -> None:
        self._contents = Contents()

    def render(self, **options: Unpack[Options]) -> Frame:
        """Draws a frame, with the GIL released. `help(zscale.Options)` lists the keywords.

        With none, the scene is framed and lit automatically, at 1024x1024 with colour and depth. A picture that comes
        out empty or black gives a `RenderWarning` that says why.
        """
        frame = draw(self._contents, request(options))
        warn(frame._warnings, RenderWarning)
        return frame

    def render_batch(
        self,
        poses: _views.Cameras | None = None,
        *,
        joints: ArrayLike | None = None,
        nodes: Iterable[Node] | None = None,
        transforms: ArrayLike | None = None,
        out: Mapping[str, NDArray[Any]] | None = None,
        **options: Unpack[Options],
    ) -> _views.Frames:
        """Draws n views, with the pixels of n calls of `render`, into arrays such as `color` of (n, height, width, 4).

        poses: (n, 4, 4), each as the option `pose`; or n dictionaries of options. Default: the options' camera.
        joints: (n, j), the values of `Scene.joints` in each view.
        nodes, transforms: m nodes, and (n, m, 4, 4) for their `transform` in each view.
        out: Your own arrays to fill, by name, such as `{"color": array}`.

        The other keywords hold for all views. The scene is not changed.
        """
        wanted, views = request(options), _views.views(self._contents, poses, nodes, transforms, joints)
        for rival in ("camera", "eye", "target", "orbit", "pose", "extrinsics"):
            if views.poses and options.get(rival) is not None:
                raise ValueError(f"`{rival}` cannot be used with poses")
        frames = _views.draw_batch(settled(self._contents, wanted), wanted, views, out or {})
        warn(frames._warnings(), RenderWarning)
        return frames

    def pick(self, column: int, row: int, **options: Unpack[Options]) -> Pick | None:
        """What a frame with these options shows at a pixel's centre, or None. Only its surroundings are drawn."""
        pixel, wanted, contents = (operator.index(column), operator.index(row)), request(options), self._contents
        if not all(0 <= at < 2**32 for at in pixel):
            raise ValueError(f"pixel {column},{row} lies outside the picture")
        found = _native.pick(settled(contents, wanted), wanted.native(), wanted.view, pixel)
        if found is None:
            return None
        node, part, triangle, position, depth = found
        mesh, material = contents.native.parts(node)[part]
        return Pick(
            node=node_at(contents, node),
            mesh=contents.mesh(mesh, material),
            material=contents.material(material),
            triangle=triangle,
            position=tuple(position),
            depth=depth,
        )

    def add(
        self,
        model: Mesh | Scene | Trimesh | None = None,
        *,
        transform: ArrayLike | None = None,
        name: str = "",
        parent: Node | None = None,
    ) -> Node:
        """Places a mesh, an object of trimesh, or another scene as it is now, and returns the new node.

        transform: An affine 4x4 matrix from the model's space to the parent's, or to the world.

        With no model the node is empty, for others to move with. A scene's nodes go below the new one, with their own
        copies of a file's materials; a scene file's options stay behind. Vertices and textures are stored once, however
        often they are added.
        """
        place = self._place(transform, parent, name)
        if model is None:
            index = self._contents.add_node(name)
        elif isinstance(model, Mesh):
            index = self._contents.add_meshes((model,), name)
        elif isinstance(model, Scene):
            index = self._contents.add_contents(model._contents, name)
        elif _trimesh.is_scene(model) or _trimesh.is_geometry(model):
            converter = _trimesh.Converter(model)
            warn(converter.warnings, LoadWarning)
            if _trimesh.is_scene(model):
                index = self._contents.add_contents(converter.scene(model), name)
            else:
                index = self._contents.add_meshes(converter.meshes(model), name)
        else:
            hint = "; read a file with zscale.load" if isinstance(model, (str, os.PathLike, bytes)) else ""
            raise TypeError(f"expected a Mesh, a Scene or an object of trimesh, not {type(model).__name__}{hint}")
        return Node(self._contents, self._put(index, *place))

    def add_light(
        self,
        type: Literal["directional", "point", "spot"],
        *,
        intensity: float = 1.0,
        color: Color = (1.0, 1.0, 1.0),
        position: ArrayLike = (0.0, 0.0, 0.0),
        direction: ArrayLike | None = None,
        range: float | None = None,
        inner_angle: float = 0.0,
        outer_angle: float = 45.0,
        name: str = "",
        parent: Node | None = None,
    ) -> Light:
        """Adds a light, which shines along its node's -Z axis. Render with `env="none"` to have no other.

        intensity: The irradiance of a surface that faces the light; for point and spot lights, at distance 1. About 3
            shows a matte surface in its own colour.
        color: sRGB as "#RRGGBB", or linear as numbers from 0 to 1.
        direction: The way that the light travels. Default: towards the origin; from there, down.
        range: The distance at which a point or spot light has faded to nothing. Default: unlimited.
        inner_angle, outer_angle: Degrees from a spot's axis at which it begins to fade, and is gone.
        """
        fields = light_fields(type, color, intensity, range, inner_angle, outer_angle)
        place = self._place(aimed(position, direction), parent, name)
        node = self._contents.add_node(name)
        self._contents.native.set_light(node, fields)
        return Light(self._contents, self._put(node, *place))

    def add_camera(
        self,
        *,
        fov: float | None = None,
        ortho: float | None = None,
        near: float | None = None,
        far: float | None = None,
        transform: ArrayLike | None = None,
        name: str = "",
        parent: Node | None = None,
    ) -> CameraNode:
        """Adds a camera, which looks along its node's -Z axis with +Y up. Draw through it with `camera=node`.

        fov, ortho, near, far: As in `Options`, where they override these. Default: a field of view of 35 degrees.
        parent: A node that it is mounted on.
        """
        fields = LensFields("", 35 if fov is None and ortho is None else fov, ortho, None, near, far).checked()
        place = self._place(transform, parent, name)
        node = self._contents.add_node(name)
        self._contents.native.set_lens(node, fields)
        return CameraNode(self._contents, self._put(node, *place))

    def _place(self, transform: ArrayLike | None, parent: Node | None, name: str) -> tuple[Any, int | None]:
        """Checks what all new nodes take, so that a refused one adds nothing."""
        if not isinstance(name, str):
            raise TypeError(f"`name` must be text, not {type(name).__name__}")
        rows = None if transform is None else affine("transform", transform)
        return rows, None if parent is None else handle_in(self._contents, "parent", parent)

    def _put(self, node: int, rows: NDArray[np.float64] | None, parent: int | None) -> int:
        if rows is not None:
            self._contents.set_transform(node, rows)
        if parent is not None:
            self._contents.native.set_parent(node, parent)
        return node

    def remove(self, node: Node) -> None:
        """Removes a node and all below it, and frees the meshes and materials that nothing else uses.

        Other nodes keep their ids. Those of the removed ones are given out again, but not at once.
        """
        self._contents.remove(handle_in(self._contents, "node", node))

    def set_transforms(self, nodes: Iterable[Node], transforms: ArrayLike) -> None:
        """Sets the `transform` of n nodes from an array of (n, 4, 4) or (n, 3, 4); or after an error, of none."""
        handles = [handle_in(self._contents, "nodes", node) for node in nodes]
        self._contents.native.set_transforms(handles, affines("transforms", transforms, len(handles)).tobytes())

    @property
    def joints(self) -> tuple[_joints.Joint, ...]:
        """The joints of the scene's robots that can be set, in the order of their files."""
        return _joints.joints(self._contents)

    def set_joints(self, values: Mapping[str, float] | ArrayLike) -> None:
        """Sets some joints by name, or all from an array, in radians or metres; or after an error, none."""
        _joints.set_joints(self._contents, values)

    def find(self, name: str) -> Node:
        """The first node with this name. Raises KeyError if there is none."""
        native = self._contents.native
        handle = native.find(name)
        if handle is None:
            raise KeyError(
                f"the scene has no node named {name!r}{suggestion(name, map(native.name, native.handles()[0]))}"
            )
        return node_at(self._contents, handle)

    def find_material(self, name: str) -> Material:
        """The first material with this name. Raises KeyError if there is none."""
        named = {material.name: material for material in reversed(self.materials)}
        if name not in named:
            raise KeyError(f"the scene has no material named {name!r}{suggestion(name, named)}")
        return named[name]

    @property
    def nodes(self) -> tuple[Node, ...]:
        """Every node, oldest first. Until one is removed, that is the order of their ids, which start at 1."""
        return tuple(node_at(self._contents, handle) for handle in self._contents.native.handles()[0])

    @property
    def lights(self) -> tuple[Light, ...]:
        """The nodes that have a light, a file's too."""
        return tuple(node for node in self.nodes if isinstance(node, Light))

    @property
    def cameras(self) -> tuple[CameraNode, ...]:
        """The nodes that have a camera, a file's too."""
        native = self._contents.native
        return tuple(CameraNode(self._contents, handle) for handle in native.handles()[0] if native.lens(handle))

    @property
    def materials(self) -> tuple[Material, ...]:
        """Every material, a file's too. Setting their attributes changes the scene."""
        return tuple(dict.fromkeys(map(self._contents.material, self._contents.native.handles()[2])))

    @property
    def bounds(self) -> NDArray[np.float64] | None:
        """(2, 3): the least and the greatest corner of a box around what is drawn, or None if nothing is."""
        corners = self._contents.settled(1).bounds()
        return None if corners is None else np.array(corners)

    @property
    def triangle_count(self) -> int:
        """The number of triangles drawn, counting each placement of a mesh."""
        return self._contents.native.triangle_count()

    @property
    def views(self) -> tuple[str, ...]:
        """The names of a scene file's views, for the option `view`."""
        return tuple(self._contents.native.views())

    @property
    def animations(self) -> tuple[tuple[str, float], ...]:
        """The name and the length in seconds of each animation, for the options `animation` and `time`."""
        return tuple(self._contents.native.animations())

    def __copy__(self) -> Scene:
        return _scene(self._contents.copy())

    def __repr__(self) -> str:
        return f"<zscale.Scene: {self._contents.native.node_count()} nodes, {self.triangle_count} triangles>"


def _scene(contents: Contents) -> Scene:
    scene = Scene()
    scene._contents = contents
    return scene


def settled(contents: Contents, wanted: Request) -> _native.Scene:
    """The scene to draw for a request."""
    if wanted.camera is not None:
        handle_in(contents, "camera", wanted.camera)
    return contents.settled(wanted.threads)


def draw(contents: Contents, wanted: Request) -> Frame:
    return Frame(
        _native.render(settled(contents, wanted), wanted.native(), wanted.view, wanted.outputs), wanted.threads
    )


def load(
    model: Path | Bytes, *, preset: Preset | None = None, threads: int | None = None, **options: Unpack[LoadOptions]
) -> Scene:
    """Reads a model, an archive of one or a scene file, from a path or from its bytes, with the GIL released.

    `help(zscale.LoadOptions)` lists the keywords. Raises OSError if a file cannot be read, ValueError if its
    content is wrong, and MemoryError if it does not fit. What the load can go on after gives a `LoadWarning`.

    A `preset` stands an STL upright, smooths meshes without normals, and applies to every render of the scene.
    """
    check_names(options, LOAD_KEYWORDS | {"preset", "threads"})
    contents = Contents(take_source(model, {**options, "preset": preset}), threads)
    warn(contents.warnings, LoadWarning)
    return _scene(contents)


def from_trimesh(model: Trimesh, *, smooth: bool | None = None) -> Scene:
    """Copies a `Trimesh`, `PointCloud`, `Path3D` or `Scene` of trimesh, with its colours, textures and materials.

    A scene keeps its graph: each node has its name, its parent and its own transform.

    smooth: Whether to shade by vertex normals, or each face flat. Default: by vertex normals if the mesh holds some,
        because it was given them or because `vertex_normals` has been read.

    `render` and `Scene.add` take the same objects directly.
    """
    converter = _trimesh.Converter(model, smooth)
    warn(converter.warnings, LoadWarning)
    if _trimesh.is_scene(model):
        return _scene(converter.scene(model))
    scene = Scene()
    scene._contents.add_meshes(converter.meshes(model), "")
    return scene


def render(model: Path | Bytes | Scene | Mesh | Trimesh, **options: Unpack[_AllOptions]) -> Frame:
    """Draws a file, its bytes, a `Scene`, a `Mesh` or an object of trimesh, with the GIL released.

        frame = zscale.render("chair.glb", size=(640, 480))
        frame.color  # (480, 640, 4) uint8
        frame.depth  # (480, 640) float32

    The keywords are those of `Options` and, for a file, of `LoadOptions`. For many views of one model, `load` it once.
    """
    check_names(options, KEYWORDS | LOAD_KEYWORDS)
    keywords: dict[str, Any] = dict(options)
    if isinstance(model, (str, os.PathLike, bytes, bytearray, memoryview)):
        source = take_source(model, keywords)
        wanted = request(keywords).check()
        drawn, warnings = _native.render_source(source, wanted.native(), wanted.view, wanted.outputs)
        warn(warnings, LoadWarning)
        if isinstance(drawn, BaseException):
            raise drawn
        frame = Frame(drawn, wanted.threads)
    else:
        for name in sorted(LOAD_KEYWORDS):
            if keywords.pop(name, None) is not None:
                raise TypeError(f"`{name}` applies only to a model that is given as a path or bytes")
        wanted = request(keywords)
        if isinstance(model, Mesh):
            contents = Contents()
            contents.add_meshes((model,), "")
        else:
            contents = (model if isinstance(model, Scene) else from_trimesh(model))._contents
        frame = draw(contents, wanted)
    warn(frame._warnings, RenderWarning)
    return frame
