"""trimesh's objects, known by their attributes, so that the package is never imported."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ._arrays import transform_rows
from ._colors import AlreadyLinear
from ._contents import Contents
from ._material import Material, Texture
from ._mesh import Mesh

_MAPS = {
    "color_map": "baseColorTexture",
    "metallic_roughness_map": "metallicRoughnessTexture",
    "normal_map": "normalTexture",
    "occlusion_map": "occlusionTexture",
    "emissive_map": "emissiveTexture",
}

# What trimesh fills in for a colour that was not given.
_UNSET_COLOR = (102, 102, 102, 255)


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

    def __init__(self, smooth: bool | None = None) -> None:
        self._smooth = smooth
        # The image is kept so that its id is not given to another.
        self._textures: dict[int, tuple[object, Texture]] = {}

    def scene(self, scene: Any) -> Contents:
        """A node for each placement of a geometry, with its name and its transform to the world."""
        contents = Contents()
        converted: dict[str, tuple[Mesh, ...]] = {}
        for name in scene.graph.nodes_geometry:
            matrix, key = scene.graph[name]
            if key not in converted:
                converted[key] = self.meshes(scene.geometry[key])
            contents.set_transform(contents.add_meshes(converted[key], str(name)), transform_rows(matrix))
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
            return (Mesh(geometry.vertices, colors=geometry.colors if len(geometry.colors) else None),)

        # trimesh invents smooth normals when asked for any. Only its cache tells whether the mesh came with some.
        smooth = "vertex_normals" in getattr(geometry, "_cache", ()) if self._smooth is None else self._smooth
        normals = geometry.vertex_normals if smooth else None
        if visual.kind == "texture":
            return self._textured(geometry, normals)
        colors = visual.vertex_colors if visual.kind == "vertex" else None
        face_colors = visual.face_colors if visual.kind == "face" else None
        return (Mesh(geometry.vertices, geometry.faces, normals=normals, colors=colors, face_colors=face_colors),)

    def _textured(self, geometry: Any, normals: NDArray[Any] | None) -> tuple[Mesh, ...]:
        visual, faces = geometry.visual, np.asarray(geometry.faces)
        # trimesh counts v from the bottom.
        uvs = None if visual.uv is None or len(visual.uv) == 0 else np.asarray(visual.uv)[:, :2] * (1, -1) + (0, 1)
        # trimesh's reader of glTF puts colours beside the material, and its other readers beside the vertices.
        colors = getattr(geometry, "vertex_attributes", {}).get("color")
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
            return self._simple_material(given, self._texture(given.image) if uvs is not None else None)
        keys: dict[str, Any] = {
            "color": None if given.baseColorFactor is None else np.asarray(given.baseColorFactor) / 255,
            # glTF's defaults.
            "metallic": 1.0 if given.metallicFactor is None else min(max(given.metallicFactor, 0), 1),
            "roughness": 1.0 if given.roughnessFactor is None else min(max(given.roughnessFactor, 0), 1),
            "emissive": (0, 0, 0) if given.emissiveFactor is None else np.maximum(given.emissiveFactor, 0),
            "alpha_mode": (given.alphaMode or "opaque").lower(),
            "alpha_cutoff": given.alphaCutoff,
            "double_sided": given.doubleSided,
        }
        if uvs is not None:
            keys |= {ours: self._texture(getattr(given, theirs)) for ours, theirs in _MAPS.items()}
        return Material(**{name: value for name, value in keys.items() if value is not None})

    @staticmethod
    def _simple_material(given: Any, texture: Texture | None) -> Material:
        """As an MTL file's material is read: a black colour does not multiply the map."""
        diffuse = np.asarray(given.diffuse)
        plain = texture is not None and (tuple(diffuse) == _UNSET_COLOR or not diffuse[:3].any())
        roughness = np.sqrt(np.sqrt(2 / (max(given.glossiness, 0) + 2)))
        return Material(
            color=(1, 1, 1) if plain else diffuse / 255, roughness=roughness, double_sided=True, color_map=texture
        )

    def _texture(self, image: Any) -> Texture | None:
        if image is None:
            return None
        if id(image) not in self._textures:
            self._textures[id(image)] = image, Texture(image)
        return self._textures[id(image)][1]


def _is_placeholder(material: Any) -> bool:
    """Whether trimesh made it up, for a mesh with UVs and no material."""
    if getattr(material.image, "size", None) != (2, 2) or tuple(material.diffuse) != _UNSET_COLOR:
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
        colors = np.repeat(np.asarray(path.colors)[drawn], [len(lines[index]) - 1 for index in drawn], axis=0)
    # A Path2D lies in z = 0.
    ends = np.pad(ends, ((0, 0), (0, 3 - ends.shape[1])))
    return (Mesh(ends, np.arange(len(ends)).reshape(-1, 2), face_colors=colors),)
