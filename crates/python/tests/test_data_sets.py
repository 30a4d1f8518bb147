"""Normalised models, cameras on a sphere, and transforms.json."""

import json
import os
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from PIL import Image
from test_batch import LOCAL, files

import zscale
from zscale import _native

EXAMPLE = Path(__file__).parents[3] / "examples/multi_view.py"


def jobs(model, folder, count=4):
    shared = {"transforms_json": folder / "transforms.json", "normalize": True, "size": (32, 24)}
    poses = zscale.sphere_poses(4)[:count]
    return [zscale.Job(model, folder / f"{view:03}.png", pose=pose, **shared) for view, pose in enumerate(poses)]


def test_the_examples_depths_and_cameras_give_back_the_normalised_model(model_file, tmp_path):
    runpy.run_path(str(EXAMPLE))["main"](tmp_path / "out", [model_file])
    folder = tmp_path / "out" / model_file.stem
    whole = json.loads((folder / "transforms.json").read_text())
    assert len(whole["frames"]) == 12
    focal = 0.5 * whole["w"] / np.tan(0.5 * whole["camera_angle_x"])
    for frame in whole["frames"]:
        pose, depth = np.array(frame["transform_matrix"]), np.load(folder / f"{frame['file_path']}.depth.npy")
        assert np.linalg.norm(pose[:3, 3]) == pytest.approx(3)
        assert Image.open(folder / f"{frame['file_path']}.png").size == (256, 256)
        rows, columns = np.nonzero(depth)
        rays = np.stack([columns + 0.5 - whole["cx"], whole["cy"] - rows - 0.5, np.full(len(rows), -focal)], 1) / focal
        points = rays * depth[rows, columns, None] @ pose[:3, :3].T + pose[:3, 3]
        # The tetrahedron's four planes, now that its corner lies at -0.5.
        outside = np.maximum((-0.5 - points).max(axis=1), points.sum(axis=1) + 0.5)
        assert len(rows) > 1000 and np.abs(outside).max() < 1e-3


def test_a_repeated_run_completes_the_file(model_file, tmp_path, monkeypatch):
    zscale.render_jobs(jobs(model_file, tmp_path / "whole"))
    whole, folder = files(tmp_path / "whole"), tmp_path / "parts"
    zscale.render_jobs(jobs(model_file, folder, 2))
    assert len(zscale.render_jobs(jobs(model_file, folder)).skipped) == 2 and files(folder) == whole
    (folder / "transforms.json").unlink()
    assert len(zscale.render_jobs(jobs(model_file, folder)).skipped) == 4 and files(folder) == whole
    monkeypatch.delattr(_native, "load")
    assert len(zscale.render_jobs(jobs(model_file, folder)).skipped) == 4 and files(folder) == whole


def test_lenses_that_differ_are_listed_and_a_failed_view_is_not(model_file, tmp_path):
    lenses = {"a.png": {"fov": 30}, "b.jpg": {"fov": 60}, "c.png": {"ortho": 2}}
    shared = {"transforms_json": tmp_path / "t.json", "size": (8, 8)}
    report = zscale.render_jobs(zscale.Job(model_file, tmp_path / it, **shared, **lenses[it]) for it in lenses)
    assert [cause for _, cause in report.failed] == ["`transforms_json` cannot describe an orthographic camera"]
    frames = json.loads((tmp_path / "t.json").read_text())["frames"]
    assert [(it["file_path"], round(np.degrees(it["camera_angle_x"]))) for it in frames] == [
        ("./a", 30),
        ("./b.jpg", 60),
    ]


def test_dask_writes_the_same_files(model_file, tmp_path):
    zscale.render_jobs(jobs(model_file, tmp_path / "here"))
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, protocol="tcp", **LOCAL) as cluster:
        with Client(cluster) as client:
            zscale.render_jobs(jobs(model_file, tmp_path / "there"), client)
        assert files(tmp_path / "there") == files(tmp_path / "here")


@pytest.mark.skipif("ZSCALE_COMMAND" not in os.environ, reason="needs ZSCALE_COMMAND")
def test_the_command_writes_the_same_set(model_file, tmp_path):
    zscale.render_jobs(jobs(model_file, tmp_path / "python"))
    arguments = ["dataset", model_file, "-o", tmp_path / "command", "--views", "4", "--size", "32x24"]
    subprocess.run([os.environ["ZSCALE_COMMAND"], *arguments], check=True)
    ours, theirs = files(tmp_path / "python"), files(tmp_path / "command")
    first, second = (json.loads(it.pop(Path("transforms.json"))) for it in (ours, theirs))
    assert first.pop("frames") == second.pop("frames") and first == pytest.approx(second)
    assert len(ours) == 4 and ours == theirs
