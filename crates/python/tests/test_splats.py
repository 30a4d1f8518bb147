"""Gaussian splats from arrays."""

import pickle

import numpy as np
import pytest

import zscale

SIZE = (48, 40)


def arrays(count=60):
    random = np.random.default_rng(1)
    return {
        "positions": random.uniform(-1, 1, (count, 3)).astype(np.float32),
        "scales": random.uniform(0.02, 0.3, (count, 3)),
        "rotations": random.normal(size=(count, 4)),
        "opacities": random.uniform(0.1, 0.9, count),
        "harmonics": random.normal(0, 0.4, (count, 16, 3)),
    }


def picture(mesh):
    scene = zscale.Scene()
    scene.add(mesh)
    return scene.render(size=SIZE).color


def test_a_trainers_arrays_give_the_picture_of_its_file():
    given = arrays()
    rest = given["harmonics"][:, 1:].transpose(0, 2, 1).reshape(-1, 45)
    logits = np.log(given["opacities"] / (1 - given["opacities"]))
    table = [given["positions"], given["harmonics"][:, 0], rest, logits, np.log(given["scales"]), given["rotations"]]
    counts = {"f_dc": 3, "f_rest": 45, "opacity": 1, "scale": 3, "rot": 4}
    names = [*"xyz", *(name if n == 1 else f"{name}_{at}" for name, n in counts.items() for at in range(n))]
    header = "ply\nformat binary_little_endian 1.0\nelement vertex 60\n"
    header += "".join(f"property float {name}\n" for name in names) + "end_header\n"
    expected = zscale.render(header.encode() + np.column_stack(table).astype("<f4").tobytes(), size=SIZE, up_axis="y")
    found = picture(zscale.Mesh.splats(**given, scalar_first=True))
    assert np.abs(found.astype(int) - expected.color).max() <= 1
    assert np.abs(found.astype(int) - picture(zscale.Mesh.splats(**given))).max() > 20


def test_a_pickle_gives_the_same_pixels():
    mesh = zscale.Mesh.splats(**arrays(), antialiased=True, linear=True)
    assert np.array_equal(picture(pickle.loads(pickle.dumps(mesh))), picture(mesh))
    assert not np.array_equal(picture(mesh), picture(zscale.Mesh.splats(**arrays())))


def test_bytes_are_colours_and_what_is_not_finite_is_dropped():
    positions, colors = [[0, 0, 0], [np.nan, 0, 0]], np.uint8([[255, 51, 0], [0, 0, 0]])
    with pytest.warns(zscale.LoadWarning, match="not finite: 1"):
        mesh = zscale.Mesh.splats(positions, np.ones((2, 3)), [[0, 0, 0, 1]] * 2, [1, 1], colors=colors)
    assert len(mesh.vertices) == 1
    assert np.abs(picture(mesh)[20, 24].astype(int) - [255, 51, 0, 255]).max() <= 5


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"scales": np.full((60, 3), -3.0)}, "logarithms"),
        ({"opacities": np.full(60, 2.0)}, "logits"),
        ({"opacities": np.ones(59)}, "59 rows for 60"),
        ({"harmonics": np.zeros((60, 15, 3))}, "1, 4, 9 or 16"),
        ({"colors": np.zeros((60, 3))}, "either"),
    ],
)
def test_wrong_arrays_are_refused(change, words):
    with pytest.raises((ValueError, TypeError), match=words):
        zscale.Mesh.splats(**arrays() | change)
