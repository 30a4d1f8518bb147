"""Meshes from arrays."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _splats
from ._arrays import float_bytes, indices, numbers, read_only, rows, switch
from ._colors import encode, linear_rows
from ._material import Material
from ._shared import Origin, Shared
from ._warnings import LoadWarning, warn

# What the readers of STL and PLY give a mesh, so that it looks the same from a file and from arrays.
_GREY = Material(color=(0.36, 0.37, 0.39), double_sided=True)
_WHITE = Material(double_sided=True)


class Mesh(Shared):
    """A copy of vertices and the faces between them, with a material. Any number of nodes may place it.

    Each array may have any real dtype, byte order or stride. All but `faces` may be assigned again, as a whole and with
    as many rows, which changes the mesh in every scene that has it.

    vertices: (n, 3). They are kept as float32. Wider ones that lie far from the origin, as a survey's do, keep their
        shape: `Scene.add` puts their offset in a node below the one that it returns.
    faces: Indices of vertices: (m, 3) for triangles, counter-clockwise from the front; (m, 2) for lines; or None for
        points.
    normals: (n, 3). Without them, triangles are shaded flat.
    uvs: (n, 2), with (0, 0) at a texture's top left corner.
    colors: (n, 3) or (n, 4), sRGB. Floats run to 1, uint16 to 65535 and other integers to 255. They multiply the
        material's colour.
    face_colors: The same for each face, in place of `colors`.
    scalars: Arrays of shape (n,) by name, for the option `color_by`.
    material: Default: double-sided plastic, grey unless there are colours.
    """

    __slots__ = ("_count", "_material", "_offset", "_order", "_translucent")

    def __init__(
        self,
        vertices: ArrayLike,
        faces: ArrayLike | None = None,
        *,
        normals: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        face_colors: ArrayLike | None = None,
        scalars: Mapping[str, ArrayLike] | None = None,
        material: Material | None = None,
    ) -> None:
        positions = rows("vertices", vertices, 3)
        corners = None if faces is None else indices("faces", rows("faces", faces, 3, 2), len(positions))
        attributes = {
            "normals": None if normals is None else rows("normals", normals, 3),
            "uvs": None if uvs is None else rows("uvs", uvs, 2),
            "colors": None if colors is None else linear_rows("colors", colors),
        }
        for name, values in attributes.items():
            _check_length(name, values, len(positions), "vertices")

        self._count = len(positions)
        self._order: NDArray[np.uint32] | None = None
        if face_colors is not None:
            if corners is None or colors is not None:
                raise ValueError("`face_colors` needs `faces`, and cannot be used with `colors`")
            of_faces = linear_rows("face_colors", face_colors)
            _check_length("face_colors", of_faces, len(corners), "faces")
            # Each corner becomes a vertex of its own.
            order = self._order = corners.flatten()
            attributes = {name: None if values is None else values[order] for name, values in attributes.items()}
            attributes["colors"] = np.repeat(of_faces, corners.shape[1], axis=0)
            positions, corners = positions[order], np.arange(len(order), dtype=np.uint32).reshape(corners.shape)

        if material is None:
            material = copy.copy(_GREY if attributes["colors"] is None else _WHITE)
        check_material(material, has_uvs=uvs is not None)
        self._material = material
        self._translucent = _is_translucent(attributes["colors"])
        self._offset = _distant_origin(positions)
        packed = {name: None if values is None else float_bytes(values) for name, values in attributes.items()}
        native = _native.Mesh(
            float_bytes(positions if self._offset is None else positions - self._offset),
            1 if corners is None else corners.shape[1],
            b"" if corners is None else corners.tobytes(),
            packed["normals"],
            packed["uvs"],
            packed["colors"],
        )
        for name, given in (scalars or {}).items():
            native = native.changed(*self._packed_scalars(name, given))
        self._start(native)

    @staticmethod
    def splats(
        positions: ArrayLike,
        scales: ArrayLike,
        rotations: ArrayLike,
        opacities: ArrayLike,
        colors: ArrayLike | None = None,
        *,
        harmonics: ArrayLike | None = None,
        scalar_first: bool = False,
        antialiased: bool = False,
        linear: bool = False,
    ) -> Mesh:
        """Gaussian splats, whose centres are the mesh's vertices. One that is not finite is dropped with a warning.

        positions: (n, 3).
        scales: (n, 3). Standard deviations along each splat's own axes: lengths, not their logarithms.
        rotations: (n, 4). Quaternions as x, y, z and w; or with `scalar_first` as trainers keep them, w first.
        opacities: (n,), from 0 to 1.
        colors: (n, 3), sRGB. Floats run to 1, uint16 to 65535 and other integers to 255.
        harmonics: In place of `colors`, a trainer's coefficients from degree 0 on: (n, k, 3), with k of 1, 4, 9 or 16.
        antialiased: Whether they were trained with antialiasing.
        linear: Whether the colours are linear light.
        """
        centres, is_w_first = rows("positions", positions, 3), switch("scalar_first", scalar_first)
        table, degree = _splats.packed(len(centres), scales, rotations, opacities, colors, harmonics, is_w_first)
        offset, flags = _distant_origin(centres), (switch("antialiased", antialiased), switch("linear", linear))
        near = float_bytes(centres if offset is None else centres - offset)
        native = _native.Mesh(near, 1, b"", None, None, None, [], (table, degree, *flags))
        mesh = Mesh._of_file(native, None, copy.copy(_WHITE))
        mesh._offset = offset
        if mesh._count < len(centres):
            warn([f"splats that are not finite: {len(centres) - mesh._count}; they are left out"], LoadWarning)
        return mesh

    @staticmethod
    def _of_file(base: _native.Mesh, origin: Origin | None, material: Material) -> Mesh:
        mesh = object.__new__(Mesh)
        mesh._start(base, origin)
        mesh._count, mesh._material = base.counts()[0], material
        mesh._offset, mesh._order, mesh._translucent = None, None, False
        return mesh

    @property
    def vertices(self) -> NDArray[np.floating[Any]]:
        """(n, 3). Setting them leaves `normals` as they are. Those of a skinned mesh are the ones at rest."""
        vertices = self._read("vertices", 3)
        assert vertices is not None
        return vertices if self._offset is None else read_only(vertices + self._offset)

    @vertices.setter
    def vertices(self, values: ArrayLike) -> None:
        positions = rows("vertices", values, 3)
        self._write("vertices", positions if self._offset is None else positions - self._offset)

    @property
    def faces(self) -> NDArray[np.uint32] | None:
        """(m, 3) or (m, 2), or None for points. For other faces, give the node a new mesh."""
        _, corners = self._built().counts()
        flat = np.frombuffer(self._built().array("faces"), np.uint32) if self._order is None else self._order
        return None if corners == 1 else read_only(flat.reshape(-1, corners))

    @property
    def normals(self) -> NDArray[np.float32] | None:
        """(n, 3)."""
        return self._read("normals", 3)

    @normals.setter
    def normals(self, values: ArrayLike) -> None:
        self._write("normals", rows("normals", values, 3))

    @property
    def uvs(self) -> NDArray[np.float32] | None:
        """(n, 2)."""
        return self._read("uvs", 2)

    @uvs.setter
    def uvs(self, values: ArrayLike) -> None:
        self._write("uvs", rows("uvs", values, 2))

    @property
    def colors(self) -> NDArray[np.float32] | None:
        """(n, 4): sRGB and alpha, from 0 to 1."""
        linear = self._read("colors", 4)
        return None if linear is None else read_only(encode(linear))

    @colors.setter
    def colors(self, values: ArrayLike) -> None:
        self._write("colors", linear_rows("colors", values))

    @property
    def face_colors(self) -> NDArray[np.float32] | None:
        """(m, 4), if the mesh was made with them."""
        if self._order is None:
            return None
        linear = np.frombuffer(self._built().array("colors"), np.float32).reshape(-1, 4)
        return read_only(encode(linear[:: self._built().counts()[1]]))

    @face_colors.setter
    def face_colors(self, values: ArrayLike) -> None:
        if self._order is None:
            raise ValueError("`face_colors` can be set only for a mesh that was made with them")
        colors, corners = linear_rows("face_colors", values), self._built().counts()[1]
        _check_length("face_colors", colors, len(self._order) // corners, "faces")
        self._replace("colors", np.repeat(colors, corners, axis=0))

    @property
    def scalars(self) -> Mapping[str, NDArray[np.float64]]:
        """A copy of each number that the vertices have, (n,) by name. `set_scalars` changes them."""
        found = {}
        for name, packed in self._built().scalars():
            values = np.zeros(self._count)
            values[slice(None) if self._order is None else self._order] = np.frombuffer(packed, np.float64)
            found[name] = read_only(values)
        return MappingProxyType(found)

    def set_scalars(self, name: str, values: ArrayLike) -> None:
        """Gives each vertex a number under a name, for the option `color_by`."""
        self._change(*self._packed_scalars(name, values))

    @property
    def material(self) -> Material:
        """What a new node draws it with. Setting it also changes every node that has the mesh."""
        return self._material

    @material.setter
    def material(self, material: Material) -> None:
        self._check_material(material)
        self._material = material
        for user in list(self._users):
            user.redress(self, material)

    def __repr__(self) -> str:
        return f"<zscale.Mesh: {self._count} vertices>"

    def __deepcopy__(self, memo: dict[int, Any]) -> Mesh:
        twin = copy.copy(self)
        twin._material = copy.deepcopy(self._material, memo)
        return twin

    def _check_material(self, material: Material) -> None:
        # A file may lay a map on a mesh that has no coordinates.
        is_the_files = self._origin is not None and material is self._material
        check_material(material, has_uvs=is_the_files or self._built().has_uvs())

    def _read(self, name: str, width: int) -> NDArray[np.float32] | None:
        packed = self._built().array(name)
        if packed is None:
            return None
        stored = np.frombuffer(packed, np.float32).reshape(-1, width)
        if self._order is None:
            return stored
        # A vertex that no face uses was not kept.
        values = np.zeros((self._count, width), np.float32)
        values[self._order] = stored
        return read_only(values)

    def _write(self, name: str, values: NDArray[Any]) -> None:
        _check_length(name, values, self._count, "vertices")
        self._replace(name, values if self._order is None else values[self._order])

    def _replace(self, name: str, values: NDArray[Any]) -> None:
        self._change(name, float_bytes(values), _is_translucent(values) if name == "colors" else None)

    def _packed_scalars(self, name: str, given: ArrayLike) -> tuple[str, bytes]:
        if not isinstance(name, str):
            raise TypeError(f"the name of scalars must be a str, not {type(name).__name__}")
        values = numbers(name, given)
        if values.shape not in ((self._count,), (self._count, 1)):
            raise ValueError(f"`{name}` must have one number for each of {self._count} vertices, not {values.shape}")
        return f"scalars:{name}", np.asarray(values if self._order is None else values[self._order], float).tobytes()

    def _change(self, name: str, packed: bytes, translucent: bool | None = None) -> None:
        was_translucent = self._translucent
        self._current = self._built().changed(name, packed)
        if self._origin is None:
            self._base = self._current
        else:
            self._changes = self._changes | {name: packed}
        if translucent is not None:
            self._translucent = translucent
        for user in list(self._users):
            user.refresh_mesh(self)
            if self._translucent != was_translucent:
                user.redress(self, None)

    def _find_base(self, loaded: _native.Scene, position: int) -> _native.Mesh:
        return loaded.mesh(loaded.handles()[1][position])

    def _build(self, changes: dict[str, Any]) -> _native.Mesh:
        mesh: _native.Mesh = self._based()
        for name, packed in changes.items():
            mesh = mesh.changed(name, packed)
        return mesh


def check_material(material: object, *, has_uvs: bool) -> None:
    if not isinstance(material, Material):
        raise TypeError(f"`material` must be a zscale.Material, not {type(material).__name__}")
    if not has_uvs and material._has_maps():
        raise ValueError("the material has a map, so the mesh needs `uvs`")


def _is_translucent(colors: NDArray[Any] | None) -> bool:
    return colors is not None and bool((colors[:, 3] < 1).any())


def _distant_origin(positions: NDArray[Any]) -> NDArray[np.float64] | None:
    """The middle of vertices that are so far away for their extent that float32 would lose 8 of its 24 bits."""
    if np.can_cast(positions.dtype, np.float32):
        return None
    sample = positions[:: len(positions) // 256 + 1].astype(np.float64)
    sample = sample[np.isfinite(sample).all(axis=1)]
    if len(sample) == 0:
        return None
    # By medians, as for files, so that a stray vertex at zero does not hide how far away the rest are.
    middle: NDArray[np.float64] = np.median(sample, axis=0)
    extent = np.median(np.abs(sample - middle).max(axis=1))
    return middle if 0 < 256 * extent < np.abs(middle).max() else None


def _check_length(name: str, values: NDArray[Any] | None, count: int, owners: str) -> None:
    if values is not None and len(values) != count:
        raise ValueError(f"`{name}` has {len(values)} rows for {count} {owners}")
