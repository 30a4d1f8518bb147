"""Scenes, and the ways to get and draw one."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _trimesh
from ._arrays import transform_rows
from ._colors import Color
from ._contents import Contents
from ._frame import Frame
from ._light import light
from ._mesh import Mesh
from ._node import Node
from ._options import KEYWORDS, Options, Request, check_names, request
from ._paths import Path
from ._source import LOAD_KEYWORDS, Bytes, LoadOptions, take_source
from ._trimesh import Trimesh
from ._warnings import LoadWarning, RenderWarning, warn

if TYPE_CHECKING:
    from typing_extensions import Unpack

    class _AllOptions(Options, LoadOptions):
        pass


class Scene:
    """Meshes and lights, prepared once and drawn from any number of cameras. `Scene()` is empty; `load` reads one.

    Any number of threads may draw a scene at once, and a frame shows it as it was when the render began. A forked
    child inherits it. A pickle holds the meshes and bytes that it was given, but only the paths of files, which are
    read again. `copy.copy` gives a scene that shares the meshes and has nodes of its own.
    """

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

    def add(self, model: Mesh | Scene | Trimesh, *, transform: ArrayLike | None = None, name: str = "") -> Node:
        """Places a mesh, an object of trimesh, or another scene as it is now, and returns the new node.

        transform: An affine 4x4 matrix from the model's space to the world.

        A scene's nodes go below the new one; a scene file's options stay behind. A `Mesh` or `Scene` that is added
        many times is stored once.
        """
        rows = None if transform is None else transform_rows(transform)
        if isinstance(model, Mesh):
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
        if rows is not None:
            self._contents.set_transform(index, rows)
        return Node(self._contents, index)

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
    ) -> Node:
        """Adds a light, which shines along its node's -Z axis. Render with `env="none"` to have no other.

        intensity: The irradiance of a surface that faces the light; for point and spot lights, at distance 1. About 3
            shows a matte surface in its own colour.
        color: sRGB as "#RRGGBB", or linear as numbers from 0 to 1.
        direction: The way that the light travels. Default: towards the origin; from there, down.
        range: The distance at which a point or spot light has faded to nothing. Default: unlimited.
        inner_angle, outer_angle: Degrees from a spot's axis at which it begins to fade, and is gone.
        """
        checked = light(type, color, intensity, range, (inner_angle, outer_angle), position, direction)
        return Node(self._contents, self._contents.add_light(checked, name))

    def find(self, name: str) -> Node:
        """The first node with this name. Raises KeyError if there is none."""
        index = self._contents.native.find(name)
        if index is None:
            raise KeyError(f"the scene has no node named {name!r}")
        return Node(self._contents, index)

    @property
    def nodes(self) -> tuple[Node, ...]:
        """Every node, in the order of their ids, which start at 1."""
        return tuple(Node(self._contents, index) for index in range(self._contents.native.node_count()))

    @property
    def bounds(self) -> NDArray[np.float64] | None:
        """(2, 3): the least and the greatest corner of a box around what is drawn, or None if nothing is."""
        corners = self._contents.native.bounds()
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


def draw(contents: Contents, wanted: Request) -> Frame:
    return Frame(_native.render(contents.native, wanted.native(), wanted.view, wanted.outputs), wanted.threads)


def load(model: Path | Bytes, *, threads: int | None = None, **options: Unpack[LoadOptions]) -> Scene:
    """Reads a model, an archive of one or a scene file, from a path or from its bytes, with the GIL released.

    `help(zscale.LoadOptions)` lists the keywords. Raises OSError if a file cannot be read, ValueError if its
    content is wrong, and MemoryError if it does not fit. What the load can go on after gives a `LoadWarning`.
    """
    check_names(options, LOAD_KEYWORDS | {"threads"})
    contents = Contents(take_source(model, dict(options)), threads)
    warn(contents.warnings, LoadWarning)
    return _scene(contents)


def from_trimesh(model: Trimesh, *, smooth: bool | None = None) -> Scene:
    """Copies a `Trimesh`, `PointCloud`, `Path3D` or `Scene` of trimesh, with its colours, textures and materials.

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
