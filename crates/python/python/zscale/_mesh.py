"""Meshes from arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import float_bytes, indices, rows
from ._colors import linear_rows
from ._material import Material

# What the readers of STL and PLY give a mesh, so that it looks the same from a file and from arrays.
_GREY = Material(color=(0.36, 0.37, 0.39), double_sided=True)
_WHITE = Material(double_sided=True)


class Mesh:
    """A copy of vertices and the faces between them, with a material. Any number of nodes may place it.

    Each array may have any real dtype, byte order or stride.

    vertices: (n, 3). They are kept as float32. Wider ones that lie far from the origin, as a survey's do, keep their
        shape: `Scene.add` puts their offset in a node below the one that it returns.
    faces: Indices of vertices: (m, 3) for triangles, counter-clockwise from the front; (m, 2) for lines; or None for
        points.
    normals: (n, 3). Without them, triangles are shaded flat.
    uvs: (n, 2), with (0, 0) at a texture's top left corner.
    colors: (n, 3) or (n, 4), sRGB. Floats run to 1, uint16 to 65535 and other integers to 255. They multiply the
        material's colour.
    face_colors: The same for each face, in place of `colors`.
    material: Default: double-sided plastic, grey unless there are colours.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        faces: ArrayLike | None = None,
        *,
        normals: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        face_colors: ArrayLike | None = None,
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

        if face_colors is not None:
            if corners is None or colors is not None:
                raise ValueError("`face_colors` needs `faces`, and cannot be used with `colors`")
            of_faces = linear_rows("face_colors", face_colors)
            _check_length("face_colors", of_faces, len(corners), "faces")
            # Each corner becomes a vertex of its own.
            order = corners.ravel()
            attributes = {name: None if values is None else values[order] for name, values in attributes.items()}
            attributes["colors"] = np.repeat(of_faces, corners.shape[1], axis=0)
            positions, corners = positions[order], np.arange(len(order), dtype=np.uint32).reshape(corners.shape)

        if material is None:
            material = _GREY if attributes["colors"] is None else _WHITE
        elif not isinstance(material, Material):
            raise TypeError(f"`material` must be a zscale.Material, not {type(material).__name__}")
        elif material._has_maps() and uvs is None:
            raise ValueError("the material has a map, so the mesh needs `uvs`")
        self._material = material._under(attributes["colors"])
        self._origin = _distant_origin(positions)
        self._native = _native.Mesh(
            float_bytes(positions if self._origin is None else positions - self._origin),
            1 if corners is None else corners.shape[1],
            b"" if corners is None else corners.tobytes(),
            *(None if values is None else float_bytes(values) for values in attributes.values()),
        )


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
