"""COLLADA beside pycollada, on a file of our own and on those in the folder that ZSCALE_CORPUS names."""

import os
import warnings
from pathlib import Path

import collada
import numpy as np
import pytest

import zscale

CORPUS = os.environ.get("ZSCALE_CORPUS")
REAL_FILES = sorted(path for path in Path(CORPUS).rglob("*") if path.suffix.lower() == ".dae") if CORPUS else []

# Rows of the turns that take each of the format's axes to +Y.
UPRIGHT = {"X_UP": [[0, -1, 0], [1, 0, 0], [0, 0, 1]], "Y_UP": np.eye(3), "Z_UP": [[1, 0, 0], [0, 0, 1], [0, -1, 0]]}


def their_scene(path):
    """Every triangle that pycollada places, as a mesh of unshared corners, in metres with +Y up."""
    document = collada.Collada(str(path))
    turn, metres = np.array(UPRIGHT[document.assetInfo.upaxis]).T, document.assetInfo.unitmeter or 1
    scene = zscale.Scene()
    for geometry in document.scene.objects("geometry"):
        for primitive in filter(len, geometry.primitives()):
            if isinstance(primitive, collada.lineset.BoundLineSet):
                continue
            triangles = primitive.triangleset() if hasattr(primitive, "triangleset") else primitive
            corners = triangles.vertex[triangles.vertex_index].reshape(-1, 3) @ turn * metres
            normals = None
            if triangles.normal is not None:
                normals = triangles.normal[triangles.normal_index].reshape(-1, 3) @ turn
            material = zscale.Material(double_sided=True)
            scene.add(zscale.Mesh(corners, np.arange(len(corners)).reshape(-1, 3), normals=normals, material=material))
    return scene


def assert_agrees(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", zscale.LoadWarning)
        ours, theirs = zscale.load(path), their_scene(path)
    assert ours.triangle_count == theirs.triangle_count > 0
    middle, size = theirs.bounds.mean(axis=0), np.linalg.norm(theirs.bounds[1] - theirs.bounds[0])
    for direction in ([1, 0.6, 0.8], [-0.7, -1, -0.5]):
        view = {"eye": middle + 2 * size * np.array(direction), "target": middle, "ortho": size, "size": (96, 96)}
        found, expected = (scene.render(**view, color=False, normals=True) for scene in (ours, theirs))
        covered = (expected.depth > 0).sum()
        # Rounding may move an edge past a pixel's centre, and decides between surfaces that coincide.
        assert (abs(found.depth - expected.depth) > 1e-4 * size).sum() < 0.005 * covered
        assert (abs((found.normals * expected.normals).sum(axis=2)) > 0.999).sum() > 0.98 * covered


@pytest.mark.parametrize("axis", UPRIGHT)
def test_a_file_that_pycollada_writes(axis, tmp_path):
    document = collada.Collada()
    document.assetInfo.upaxis, document.assetInfo.unitname, document.assetInfo.unitmeter = axis, "inch", 0.0254
    pyramid = np.array([[0, 0, 0], [2, 0, 0], [2, 3, 0], [0, 3, 0], [1, 1, 4]], np.float32)
    geometry = collada.geometry.Geometry(document, "g", "g", [collada.source.FloatSource("p", pyramid, tuple("XYZ"))])
    inputs = collada.source.InputList()
    inputs.addInput(0, "VERTEX", "#p")
    corners = np.array([3, 2, 1, 0, 0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4])
    geometry.primitives.append(geometry.createPolylist(corners, np.array([4, 3, 3, 3, 3]), inputs, "m"))
    document.geometries.append(geometry)

    nodes = collada.scene
    part = nodes.Node("part", [nodes.GeometryNode(geometry)], [nodes.RotateTransform(0.6, 0, 0.8, 50)])
    document.nodes.append(part)
    steps = [nodes.TranslateTransform(5, 1, 2), nodes.RotateTransform(0, 1, 0, 70), nodes.ScaleTransform(1, -2, 0.5)]
    placed = [nodes.Node("a", [nodes.NodeNode(part)]), nodes.Node("b", [nodes.NodeNode(part)], steps)]
    document.scene = nodes.Scene("s", placed)
    document.scenes.append(document.scene)
    document.write(str(tmp_path / "made.dae"))
    assert_agrees(tmp_path / "made.dae")


@pytest.mark.parametrize("path", REAL_FILES, ids=lambda path: path.name)
def test_real_files(path):
    assert_agrees(path)
