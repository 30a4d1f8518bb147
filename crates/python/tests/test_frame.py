import gc
import io
import os
import pickle
import subprocess
import sys
from importlib import metadata, resources

import numpy as np
import pytest
from conftest import HEAD_ON, SQUARE, SQUARE_FACES, assert_same
from PIL import Image

import zscale

SMALL_SQUARE = zscale.Mesh(SQUARE / 2, SQUARE_FACES)


def test_a_plain_render_has_colour_and_depth(model_file):
    frame = zscale.render(str(model_file), size=(16, 12))
    assert (frame.color.shape, frame.color.dtype) == ((12, 16, 4), np.uint8)
    assert (frame.depth.shape, frame.depth.dtype) == ((12, 16), np.float32)
    with pytest.raises(AttributeError, match="render with `normals=True`"):
        _ = frame.normals


def test_the_arrays_hold_what_geometry_says():
    frame = zscale.render(SMALL_SQUARE, **HEAD_ON, normals=True, ids=True, raw_depth=True, linear=True)
    inside = np.pad(np.ones((4, 4), bool), 2)
    np.testing.assert_allclose(frame.depth, inside * 5, rtol=1e-6)
    np.testing.assert_array_equal(frame.ids, inside)
    np.testing.assert_array_equal(frame.raw_depth != 2**32 - 1, inside)
    np.testing.assert_allclose(frame.normals, inside[..., None] * [0, 0, 1], atol=1e-6)
    np.testing.assert_allclose(frame.linear[0, 0, 0], ((0x30 / 255 + 0.055) / 1.055) ** 2.4, rtol=1e-3)
    assert frame.camera.intrinsics is None


def test_arrays_are_not_copies_and_outlive_their_frame():
    frame = zscale.render(SMALL_SQUARE, **HEAD_ON)
    color, expected = frame.color, frame.color.copy()
    assert color is frame.color
    assert color.flags.c_contiguous and color.flags.writeable and not color.flags.owndata
    del frame
    gc.collect()
    for _ in range(4):
        zscale.render(SMALL_SQUARE, **HEAD_ON, background="#ffffff").color[:] = 7
    np.testing.assert_array_equal(color, expected)


def test_a_frame_is_saved_shown_and_pickled(scene_file, tmp_path):
    frame = zscale.render(scene_file)
    frame.save(tmp_path / "frame.png")
    for file in (tmp_path / "frame.png", io.BytesIO(frame._repr_png_())):
        np.testing.assert_array_equal(np.asarray(Image.open(file)), frame.color)
    assert_same(pickle.loads(pickle.dumps(frame)), frame)
    assert zscale.render(scene_file, color=False)._repr_png_() is None


def test_a_refused_save_leaves_nothing(tmp_path):
    frame = zscale.render(SMALL_SQUARE, **HEAD_ON)
    (tmp_path / "folder.png").mkdir()
    refusals = [("a.bmp", ValueError), ("a.exr", ValueError), ("no/a.png", FileNotFoundError), ("folder.png", OSError)]
    for name, error in refusals:
        with pytest.raises(error, match=name):
            frame.save(tmp_path / name)
    assert os.listdir(tmp_path) == ["folder.png"]


def test_an_empty_picture_warns_at_the_callers_line():
    with pytest.warns(zscale.RenderWarning, match="behind the camera") as caught:
        zscale.render(SMALL_SQUARE, size=(4, 4), eye=(0, 0, 5), target=(0, 0, 9))
    assert caught[0].filename == __file__


def test_the_package_needs_only_numpy_and_carries_its_types_and_licences():
    code = "import sys, zscale; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout.split()
    assert "zscale" in modules
    assert not {"pytest", "dask", "distributed", "trimesh", "PIL", "typing_extensions"}.intersection(modules)
    assert {"py.typed", "_native.pyi"} <= {file.name for file in resources.files(zscale).iterdir()}
    package = metadata.distribution("zscale")
    licences = [package.read_text(f"licenses/{name}") for name in package.metadata.get_all("License-File")]
    assert len(licences) == 2 and min(map(len, licences)) > 1000
