import os
import subprocess

import numpy as np
import pytest

pytest_plugins = ["pytester"]

SCENE_FILE = """
version = 1
size = "40x30"
background = "#204060"

[view.top]
orbit = [0, 90]
size = "20x10"

[[primitive]]
name = "ring"
type = "torus"
segments = 12
material = { color = "#d08030", metallic = 0.5 }

[[primitive]]
name = "block"
type = "box"
size = 0.4
translate = [0.2, 0.3, 0]
material = { color = "#3080d080" }
"""

TETRAHEDRON = """\
v 0 0 0
v 1 0 0
v 0 1 0
v 0 0 1
f 1 3 2
f 1 2 4
f 1 4 3
f 2 3 4
"""

SQUARE = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
SQUARE_FACES = np.array([[0, 1, 2], [0, 2, 3]])
SQUARE_UVS = np.array([[0, 1], [1, 1], [1, 0], [0, 0]])

# The square fills this view, and an unlit colour lands in it unchanged.
HEAD_ON = {"size": (8, 8), "eye": (0, 0, 5), "target": (0, 0, 0), "ortho": 2, "tonemap": "none", "aa": "none"}

QUARTERS = np.array([[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [51, 102, 204]]], np.uint8)


def translation(x, y, z):
    matrix = np.eye(4)
    matrix[:3, 3] = x, y, z
    return matrix


def assert_same(first, second):
    assert first.depth.any(), "two empty pictures prove nothing"
    np.testing.assert_array_equal(first.color, second.color)
    np.testing.assert_array_equal(first.depth, second.depth)


@pytest.fixture
def scene_file(tmp_path):
    path = tmp_path / "ring.scene.toml"
    path.write_text(SCENE_FILE)
    return path


@pytest.fixture
def model_file(tmp_path):
    path = tmp_path / "tetrahedron.obj"
    path.write_text(TETRAHEDRON)
    return path


@pytest.fixture
def command():
    """Runs the `zscale` command, and gives what it prints."""
    if "ZSCALE_COMMAND" not in os.environ:
        pytest.skip("ZSCALE_COMMAND does not name the zscale command")

    def run(*arguments):
        return subprocess.run(
            [os.environ["ZSCALE_COMMAND"], *map(str, arguments)], check=True, stdout=subprocess.PIPE
        ).stdout

    return run
