"""One smooth mesh as binary FBX and as COLLADA, laid out as Blender writes them: a normal and a UV for each corner."""

import struct
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

Mesh = tuple[NDArray[np.float32], NDArray[np.int32]]


class Record(NamedTuple):
    """A node of an FBX file."""

    name: str
    values: Sequence[Any] = ()
    children: Sequence["Record"] = ()


def vertex_normals(mesh: Mesh) -> NDArray[np.float64]:
    positions, triangles = mesh
    a, b, c = (positions[triangles[:, corner]].astype(np.float64) for corner in range(3))
    faces = np.repeat(np.cross(b - a, c - a), 3, axis=0)
    sums = np.stack([np.bincount(triangles.ravel(), faces[:, axis], len(positions)) for axis in range(3)], 1)
    normals: NDArray[np.float64] = sums / np.linalg.norm(sums, axis=1, keepdims=True)
    return normals


def planar_uvs(mesh: Mesh) -> NDArray[np.float64]:
    return mesh[0][:, :2].astype(np.float64) / 3 + 0.5


def fbx_value(value: Any) -> bytes:
    if isinstance(value, np.ndarray):
        packed = zlib.compress(value.tobytes(), 1)
        return (
            {"float64": b"d", "int32": b"i"}[value.dtype.name] + struct.pack("<3I", value.size, 1, len(packed)) + packed
        )
    if isinstance(value, str):
        return b"S" + struct.pack("<I", len(value)) + value.encode()
    if isinstance(value, np.int64):
        return b"L" + struct.pack("<q", value)
    return b"D" + struct.pack("<d", value) if isinstance(value, float) else b"I" + struct.pack("<i", value)


def fbx_records(records: Sequence[Record], offset: int) -> bytes:
    """Each starts with the offset of its end in the file. One of zeros ends the list."""
    header = struct.Struct("<3IB")
    encoded = b""
    for name, values, children in records:
        properties = b"".join(map(fbx_value, values))
        end = offset + len(encoded) + header.size + len(name) + len(properties)
        nested = fbx_records(children, end) if children else b""
        encoded += header.pack(end + len(nested), len(values), len(properties), len(name))
        encoded += name.encode() + properties + nested
    return encoded + bytes(header.size)


def write_fbx(path: Path, mesh: Mesh) -> None:
    def layer(kind: str, reference: str, *arrays: Record) -> Record:
        mapping = [
            Record("MappingInformationType", ["ByPolygonVertex"]),
            Record("ReferenceInformationType", [reference]),
        ]
        return Record(kind, [0], [Record("Version", [101]), Record("Name", [""]), *mapping, *arrays])

    positions, triangles = mesh
    # A polygon's last index is complemented.
    corners = triangles ^ np.array([0, 0, -1], np.int32)
    layers = [
        layer("LayerElementNormal", "Direct", Record("Normals", [vertex_normals(mesh)[triangles]])),
        layer("LayerElementUV", "IndexToDirect", Record("UV", [planar_uvs(mesh)]), Record("UVIndex", [triangles])),
    ]
    listed = [Record("LayerElement", [], [Record("Type", [it.name]), Record("TypedIndex", [0])]) for it in layers]
    arrays = [Record("Vertices", [positions.astype(np.float64)]), Record("PolygonVertexIndex", [corners])]
    root, geometry, model = np.arange(3, dtype=np.int64)
    objects = [
        Record("Geometry", [geometry, "ring\0\1Geometry", "Mesh"], [*arrays, *layers, Record("Layer", [0], listed)]),
        Record("Model", [model, "ring\0\1Model", "Mesh"], [Record("Version", [232])]),
    ]
    unit = Record("P", ["UnitScaleFactor", "double", "Number", "", 100.0])
    records = [
        Record("FBXHeaderExtension", [], [Record("FBXHeaderVersion", [1003]), Record("FBXVersion", [7400])]),
        Record("GlobalSettings", [], [Record("Version", [1000]), Record("Properties70", [], [unit])]),
        Record("Objects", [], objects),
        Record("Connections", [], [Record("C", ["OO", model, root]), Record("C", ["OO", geometry, model])]),
    ]
    start = b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", 7400)
    path.write_bytes(start + fbx_records(records, len(start)) + bytes(160))


def write_numbers(file: TextIO, form: str, numbers: NDArray[Any]) -> None:
    for block in np.array_split(numbers.ravel(), numbers.size // 300_000 + 1):
        file.write(form * len(block) % tuple(block.tolist()))


def write_dae(path: Path, mesh: Mesh) -> None:
    positions, triangles = mesh
    corners = triangles.ravel()
    sources = [("p", "XYZ", positions), ("n", "XYZ", vertex_normals(mesh)), ("t", "ST", planar_uvs(mesh)[corners])]
    with path.open("w") as file:
        file.write(
            '<?xml version="1.0"?>\n<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">'
        )
        file.write('<asset><up_axis>Y_UP</up_axis></asset>\n<library_geometries><geometry id="g"><mesh>\n')
        for name, columns, rows in sources:
            file.write(f'<source id="{name}"><float_array id="{name}-array" count="{rows.size}">')
            write_numbers(file, "%.7g ", rows)
            file.write(f'</float_array><technique_common><accessor source="#{name}-array" count="{len(rows)}" ')
            parameters = "".join(f'<param name="{column}" type="float"/>' for column in columns)
            file.write(f'stride="{len(columns)}">{parameters}</accessor></technique_common></source>\n')
        file.write('<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>\n')
        file.write(f'<triangles count="{len(triangles)}">')
        for offset, (semantic, name) in enumerate([("VERTEX", "v"), ("NORMAL", "n"), ("TEXCOORD", "t")]):
            file.write(f'<input semantic="{semantic}" source="#{name}" offset="{offset}"/>')
        file.write("<p>")
        write_numbers(file, "%d ", np.stack([corners, corners, np.arange(len(corners))], 1))
        file.write("</p></triangles></mesh></geometry></library_geometries>\n<library_visual_scenes>")
        file.write('<visual_scene id="s"><node id="ring"><instance_geometry url="#g"/></node></visual_scene>')
        file.write('</library_visual_scenes>\n<scene><instance_visual_scene url="#s"/></scene></COLLADA>\n')
