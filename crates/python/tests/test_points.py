"""Point clouds and scalars from arrays."""

import pickle

import numpy as np
import pytest
from conftest import SQUARE, SQUARE_FACES

import zscale

ROW = [[0.5, 0, 0], [1.5, 0, 0], [2.5, 0, 0]]
GREYS = {"size": (3, 1), "eye": (1.5, 0, 5), "target": (1.5, 0, 0), "ortho": 1, "point_size": 1, "color_map": "grey"}


def test_scalars_colour_points_and_can_be_replaced():
    mesh, scene = zscale.Mesh(ROW, scalars={"heat": np.array([10, 12, 20], np.int16)}), zscale.Scene()
    scene.add(mesh)
    assert scene.render(color_by="heat", **GREYS).color[0, :, 0].tolist() == [0, 51, 255]
    mesh.set_scalars("heat", [3, 1, 0])
    for each in scene, pickle.loads(pickle.dumps(scene)):
        assert each.render(color_by="heat", color_range=(0, 5), **GREYS).color[0, :, 0].tolist() == [153, 51, 0]
    with pytest.raises(ValueError, match="heat"):
        scene.render(color_by="cold")
    with pytest.raises(ValueError, match="3 vertices"):
        mesh.set_scalars("heat", [1, 2])


def test_scalars_read_back_where_faces_have_colours():
    mesh = zscale.Mesh(
        SQUARE, SQUARE_FACES, face_colors=[[1.0, 0, 0], [0, 1.0, 0]], scalars={"t": [1, 2, 3, 1e9 + 0.5]}
    )
    assert {name: values.tolist() for name, values in mesh.scalars.items()} == {"t": [1, 2, 3, 1e9 + 0.5]}
