"""The fixture, through pytest's own search for plugins."""

import shlex
import shutil

import numpy as np
import pytest
from conftest import HEAD_ON, QUARTERS, SQUARE, SQUARE_FACES
from PIL import Image

import zscale

TEST = """
import pytest, zscale

@pytest.mark.parametrize("azimuth", [30], ids=["a/b c"])
def test_ring(zscale_golden, azimuth):
    zscale_golden(zscale.render("ring.scene.toml", orbit=(azimuth, 30), raw_depth=True), depth=True)
"""


@pytest.fixture(autouse=True)
def not_accepting(monkeypatch):
    monkeypatch.delenv("ZSCALE_ACCEPT", raising=False)


def test_from_missing_to_accepted_to_broken_and_back(pytester, scene_file, monkeypatch):
    scene_file = pytester.path / shutil.copy(scene_file, pytester.path)
    pytester.makepyfile(test_pictures=TEST)
    folder, name = pytester.path / "goldens/test_pictures", "test_ring[a%2Fb%20c]"

    def endings():
        return sorted(path.name.removeprefix(name) for path in folder.iterdir())

    missing = pytester.runpytest()
    missing.assert_outcomes(failed=1)
    assert endings() == [".depth.new.png", ".new.png"]
    setting, program, test = shlex.split(next(line for line in missing.outlines if "to accept:" in line))[-3:]
    assert program == "pytest"
    with monkeypatch.context() as accepting:
        accepting.setenv(*setting.split("="))
        pytester.runpytest(test).assert_outcomes(passed=1)
    assert endings() == [".depth.png", ".png"]
    assert Image.open(folder / f"{name}.png").text["zscale-output-version"] == str(zscale.OUTPUT_VERSION)

    original = scene_file.read_text()
    scene_file.write_text(original.replace("#d08030", "#d08034"))
    broken = pytester.runpytest()
    broken.assert_outcomes(failed=1)
    broken.stdout.fnmatch_lines(["*pixels differ*"])
    assert endings() == [".depth.png", ".diff.png", ".new.png", ".png"]
    scene_file.write_text(original)
    pytester.runpytest().assert_outcomes(passed=1)
    assert endings() == [".depth.png", ".png"]


def test_the_commands_goldens_serve_the_fixture(zscale_golden, command, scene_file):
    scene_file.write_text(scene_file.read_text() + "\n[test]\ndepth = true\n")
    command("test", scene_file.parent, "--accept")
    zscale_golden(zscale.render(scene_file, view="top", raw_depth=True), scene_file.parent / "ring@top.png", depth=True)
    with pytest.raises(AssertionError, match=r"ring@top\.depth\.png"):
        moved = zscale.render(scene_file, view="top", raw_depth=True, near=0.01)
        zscale_golden(moved, scene_file.parent / "ring@top.png", depth=True)


def test_one_level_fails_unless_it_is_allowed(zscale_golden, tmp_path):
    golden, changed = tmp_path / "golden.png", QUARTERS.copy()
    Image.fromarray(QUARTERS).save(golden)
    changed[1, 1, 0] += 1
    zscale_golden(QUARTERS, golden)
    for limits in [{}, {"max_channel_difference": 0}, {"max_mean_flip": 0}, {"max_peak_flip": 0}]:
        with pytest.raises(AssertionError, match="1 of 4 pixels differ"):
            zscale_golden(changed, golden, **limits)
    for limit in ["max_channel_difference", "max_differing_pixels", "max_mean_flip", "max_peak_flip"]:
        zscale_golden(changed, golden, **{limit: 1})


def test_an_empty_picture_is_not_accepted(zscale_golden, tmp_path, monkeypatch):
    monkeypatch.setenv("ZSCALE_ACCEPT", "1")
    with pytest.warns(zscale.RenderWarning):
        frame = zscale.render(zscale.Mesh(SQUARE + 9, SQUARE_FACES), **HEAD_ON)
    for picture in [frame, np.zeros((2, 2, 3))]:
        with pytest.raises(AssertionError):
            zscale_golden(picture, tmp_path / "empty.png")
    assert not (tmp_path / "empty.png").exists()
    zscale_golden(frame, tmp_path / "empty.png", allow_empty=True)
    assert (tmp_path / "empty.png").exists()
    with pytest.raises(ValueError, match="raw_depth=True"):
        zscale_golden(frame, tmp_path / "empty.png", depth=True)
