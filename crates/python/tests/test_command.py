"""Python and the command give the same pixels."""

import json

import numpy as np
import pytest
from PIL import Image

import zscale

ARRAYS = ["depth", "raw_depth", "normals", "ids"]

CASES = [
    ({}, []),
    ({"view": "top", "aa": "ssaa2"}, ["--view=top", "--aa=ssaa2"]),
    (
        {"eye": np.array([1 / 3, 0.7, 2.1]), "fov": 41.3, "far": np.inf, "background": (0, 0, 0, 0), "exposure": 1.1},
        ["--eye=0.3333333333333333,0.7,2.1", "--fov=41.3", "--far=inf", "--background=transparent", "--exposure=1.1"],
    ),
    (
        {"size": (33, 17), "style": "edges", "edge_color": (1.0, 0.2, 0.0), "skybox": True, "depth_bits": 16},
        ["--size=33x17", "--style=edges", "--edge-color=ff3300", "--skybox", "--depth-bits=16"],
    ),
]


@pytest.mark.parametrize(("options", "flags"), CASES)
def test_every_array_is_the_commands(command, scene_file, tmp_path, options, flags):
    outputs = [f"--{name.replace('_', '-')}={tmp_path / name}.npy" for name in ARRAYS]
    command("render", scene_file, "-o", tmp_path / "color.png", *outputs, *flags)
    frame = zscale.render(scene_file, **dict.fromkeys(ARRAYS, True), **options)

    assert frame.depth.any()
    np.testing.assert_array_equal(frame.color, np.asarray(Image.open(tmp_path / "color.png")), strict=True)
    for name in ARRAYS:
        np.testing.assert_array_equal(getattr(frame, name), np.load(tmp_path / f"{name}.npy"), strict=True)


def test_a_job_writes_the_commands_files(command, model_file, tmp_path):
    flags = ["--size=16x12", "--far=inf", "--json", "--depth", tmp_path / "a.npy"]
    printed = json.loads(command("render", model_file, "-o", tmp_path / "a.exr", *flags))
    files = {"depth": tmp_path / "b.npy", "camera_json": tmp_path / "b.json"}
    zscale.render_jobs([zscale.Job(model_file, tmp_path / "b.exr", size=(16, 12), far=np.inf, **files)])

    assert (tmp_path / "a.exr").read_bytes() == (tmp_path / "b.exr").read_bytes()
    np.testing.assert_array_equal(np.load(tmp_path / "a.npy"), np.load(tmp_path / "b.npy"), strict=True)
    assert json.loads((tmp_path / "b.json").read_text()) == printed["camera"]
