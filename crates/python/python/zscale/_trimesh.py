"""trimesh's objects, known by their attributes, so that the package is never imported."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from . import _mtl
from ._arrays import affine
from ._colors import AlreadyLinear
from ._contents import Contents
from ._material import Material
from ._mesh import Mesh
from ._texture import Texture

_MAPS = {
    "color_map": "baseColorTexture",
    "metallic_roughness_map": "metallicRoughnessTexture",
    "normal_map": "normalTexture",
    "occlusion_map": "occlusionTexture",
    "emissive_map": "emissiveTexture",
}


class Trimesh(Protocol):
    """A `Trimesh`, `PointCloud`, `Path3D` or `Scene` of trimesh."""

    @property
    def extents(self) -> Any: ...


def is_scene(given: object) -> bool:
    return hasattr(given, "graph") and hasattr(given, "geometry")


def is_geometry(given: object) -> bool:
    return hasattr(given, "vertices") and (hasattr(given, "visual") or hasattr(given, "entities"))


class Converter:
    """Converts each image once, however many materials share it."""

    def __init__(self, model: Any, smooth: bool | None = None) -> None:
        self._smooth = smooth
        geometries = model.geometry.values() if is_scene(model) else [model]
        materials = [material for geometry in geometries for material in _materials(geometry)]
        # Some exporters mean the opposite by `d` or `Tr`. Nobody means a model that cannot be seen.
        self._is_invisible = bool(materials) and all(
            hasattr(it, "diffuse") and _mtl.opacity(it) == 0 for it in materials
        )
        self.warnings = sorted({text for material in materials for text in _mtl.warnings(material)})
        if self._is_invisible:
            self.warnings.append("every material is fully transparent; they are drawn opaque")
        # The image is kept so that its id is not given to another.
        self._textures: dict[int, tuple[object, Texture]] = {}

    def scene(self, scene: Any) -> Contents:
        """A node for each of the graph's, with its name, parent and transform. The base frame is the world."""
        contents, graph = Contents(), scene.graph.transforms
        converted: dict[str, tuple[Mesh, ...]] = {}
        nodes: dict[object, int] = {}
        base, camera = scene.graph.base_frame, scene.camera.name if scene.has_camera else None
        # Those with geometry come first, so that their ids do not depend on the groups around them.
        for name in scene.graph.nodes_geometry:
            key = graph.node_data[name]["geometry"]
            if key not in converted:
                converted[key] = self.meshes(scene.geometry[key])
            nodes[name] = contents.add_meshes(converted[key], str(name))
        parents = set(graph.parents.values())
        for name in graph.nodes:
            if name not in nodes and name != base and (name != camera or name in parents):
                nodes[name] = contents.add_node(str(name))
        for name, node in nodes.items():
            parent = graph.parents.get(name)
            if parent is None and name != base and base not in graph.parents:
                # The root of a tree that has no way to the base frame.
                matrix = np.identity(4)
            elif name == base or parent not in nodes:
                # Whichever way its edges point, trimesh knows the way to the base frame.
                matrix = scene.graph[name][0]
            else:
                matrix = graph.edge_data[parent, name].get("matrix", np.identity(4))
                contents.native.set_parent(node, nodes[parent])
            contents.set_transform(node, affine("transform", matrix))
        return contents

    def meshes(self, geometry: Any) -> tuple[Mesh, ...]:
        """One mesh for each material."""
        if not is_geometry(geometry):
            raise TypeError(f"cannot draw a {type(geometry).__name__}")
        if len(geometry.vertices) == 0:
            return ()
        if hasattr(geometry, "entities"):
            return _path(geometry)
        visual = geometry.visual
        if not hasattr(geometry, "faces"):
            return (Mesh(geometry.vertices, colors=_filled(geometry.colors) if len(geometry.colors) else None),)

        # trimesh invents smooth normals when asked for any. Only its cache tells whether the mesh came with some.
        smooth = "vertex_normals" in getattr(geometry, "_cache", ()) if self._smooth is None else self._smooth
        normals = geometry.vertex_normals if smooth else None
        if visual.kind == "texture":
            return self._textured(geometry, normals)
        colors = _filled(visual.vertex_colors) if visual.kind == "vertex" else None
        face_colors = _filled(visual.face_colors) if visual.kind == "face" else None
        return (Mesh(geometry.vertices, geometry.faces, normals=normals, colors=colors, face_colors=face_colors),)

    def _textured(self, geometry: Any, normals: NDArray[Any] | None) -> tuple[Mesh, ...]:
        visual, faces = geometry.visual, np.asarray(geometry.faces)
        # trimesh counts v from the bottom.
        uvs = None if visual.uv is None or len(visual.uv) == 0 else np.asarray(visual.uv)[:, :2] * (1, -1) + (0, 1)
        # trimesh's reader of glTF puts colours beside the material, and its other readers beside the vertices.
        colors = getattr(geometry, "vertex_attributes", {}).get("color")
        colors = None if colors is None else _filled(colors)
        if "color" in visual.vertex_attributes:
            colors = AlreadyLinear(visual.vertex_attributes["color"])
        groups = [(visual.material, faces)]
        if hasattr(visual.material, "materials"):
            chosen = np.zeros(len(faces), int) if visual.face_materials is None else np.asarray(visual.face_materials)
            groups = [(visual.material.materials[index], faces[chosen == index]) for index in np.unique(chosen)]
        return tuple(
            Mesh(geometry.vertices, own, normals=normals, uvs=uvs, colors=colors, material=self._material(given, uvs))
            for given, own in groups
        )

    def _material(self, given: Any, uvs: NDArray[Any] | None) -> Material | None:
        if not hasattr(given, "baseColorFactor"):
            if _is_placeholder(given):
                return None
            texture = self._texture(given.image) if uvs is not None else None
            return _mtl.material(given, texture, opaque=self._is_invisible)
        keys: dict[str, Any] = {
            "color": None if given.baseColorFactor is None else np.asarray(given.baseColorFactor) / 255,
            # glTF's defaults.
            "metallic": 1.0 if given.metallicFactor is None else min(max(given.metallicFactor, 0), 1),
            "roughness": 1.0 if given.roughnessFactor is None else min(max(given.roughnessFactor, 0), 1),
            "emissive": (0, 0, 0) if given.emissiveFactor is None else np.maximum(given.emissiveFactor, 0),
            "alpha_mode": (given.alphaMode or "opaque").lower(),
            "alpha_cutoff": given.alphaCutoff,
            "double_sided": given.doubleSided,
            "name": str(given.name or ""),
        }
        if uvs is not None:
            keys |= {ours: self._texture(getattr(given, theirs)) for ours, theirs in _MAPS.items()}
        return Material(**{name: value for name, value in keys.items() if value is not None})

    def _texture(self, image: Any) -> Texture | None:
        if image is None:
            return None
        if id(image) not in self._textures:
            self._textures[id(image)] = image, Texture(image)
        return self._textures[id(image)][1]


def _filled(colors: Any) -> NDArray[Any]:
    """As in a PLY file, alpha that is zero throughout is a column that the writer never filled."""
    rows = np.asarray(colors)
    return rows[:, :3] if rows.ndim == 2 and rows.shape[1] == 4 and not rows[:, 3].any() else rows


def _materials(geometry: Any) -> list[Any]:
    """`None` stands for a geometry that has no material."""
    material = getattr(getattr(geometry, "visual", None), "material", None)
    return list(getattr(material, "materials", [material]))


def _is_placeholder(material: Any) -> bool:
    """Whether trimesh made it up, for a mesh with UVs and no material."""
    if getattr(material.image, "size", None) != (2, 2) or tuple(material.diffuse) != _mtl.UNSET_COLOR:
        return False
    return bool((np.asarray(material.image.convert("RGB")) == 100).all())


def _path(path: Any) -> tuple[Mesh, ...]:
    lines = [np.asarray(entity.discrete(path.vertices)) for entity in path.entities]
    drawn = [index for index, line in enumerate(lines) if len(line) > 1]
    if not drawn:
        return ()
    ends = np.concatenate([np.repeat(lines[index], 2, axis=0)[1:-1] for index in drawn])
    colors = None
    if path.colors is not None:
        colors = np.repeat(_filled(path.colors)[drawn], [len(lines[index]) - 1 for index in drawn], axis=0)
    # A Path2D lies in z = 0.
    ends = np.pad(ends, ((0, 0), (0, 3 - ends.shape[1])))
    return (Mesh(ends, np.arange(len(ends)).reshape(-1, 2), face_colors=colors),)
