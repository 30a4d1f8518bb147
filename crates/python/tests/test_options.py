import numpy as np
import pytest
from conftest import HEAD_ON, SQUARE, SQUARE_FACES, assert_same

import zscale
from zscale import _native, _options

SMALL = {"size": (16, 12)}


def test_the_typed_keywords_are_the_tables():
    table = {"from_" if name == "from" else name.replace("-", "_") for name, _, _ in _native.option_table()}
    assert set(zscale.Options.__annotations__) == table | {"view", "threads", "simd", "flow_to", *_options.OUTPUTS}
    for options in (zscale.Options, zscale.LoadOptions):
        assert all(name in options.__doc__ for name in options.__annotations__)


@pytest.mark.parametrize(
    ("wrong", "nearest"),
    [("sise", "size"), ("normal", "normals"), ("thread", "threads"), ("upaxis", "up_axis")],
)
def test_an_unknown_keyword_names_the_nearest(model_file, wrong, nearest):
    with pytest.raises(TypeError, match=f"'{wrong}'; the nearest is '{nearest}'"):
        zscale.render(model_file, **{wrong: None})


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"size": (0, 4)}, ValueError, "`size` cannot be"),
        ({"size": (4.5, 4)}, ValueError, "`size` cannot be"),
        ({"fov": np.nan}, ValueError, "`fov` cannot be"),
        ({"fov": True}, ValueError, "`fov` cannot be"),
        ({"eye": (1, None, 2)}, TypeError, "`eye` must hold real numbers"),
        ({"eye": (1, 1, 1), "orbit": (0, 0)}, ValueError, "`eye` cannot be used with `orbit`"),
        ({"eye": (1, 1, 1), "target": (1, 1, 1)}, ValueError, "same point"),
        ({"pose": np.diag([2, 2, 2, 1])}, ValueError, "a rotation and a translation"),
        ({"pose": np.eye(4) + np.eye(4, k=-3)}, ValueError, "is it transposed"),
        ({"intrinsics": [[5, 1, 2], [0, 5, 2], [0, 0, 1]]}, ValueError, "fx, 0, cx"),
        ({"background": (0, 0, 0, 0.5)}, ValueError, "opaque or wholly transparent"),
        ({"background": (255.0, 0.0, 0.0)}, ValueError, "from 0 to 1"),
        ({"depth": "depth.npy"}, TypeError, "True or False"),
        ({"threads": 0}, ValueError, "`threads` cannot be 0"),
        ({"simd": "mmx"}, ValueError, "`simd` cannot be"),
        ({"view": "side"}, ValueError, "no view named"),
        ({"camera": 0}, ValueError, "no camera"),
        ({"env": "absent.hdr"}, FileNotFoundError, "absent.hdr"),
    ],
)
def test_a_wrong_value_is_an_ordinary_exception(model_file, options, error, words):
    with pytest.raises(error, match=words):
        zscale.render(model_file, **SMALL | options)


def test_none_is_the_default_and_forms_do_not_matter(scene_file):
    scene = zscale.load(scene_file)
    assert_same(scene.render(), scene.render(**dict.fromkeys(zscale.Options.__annotations__)))
    expected = scene.render(size="16x12", orbit="10,20", skybox="true")
    assert_same(expected, scene.render(size=np.array([16, 12], ">u2"), orbit=[np.float32(10), 20], skybox=np.True_))


def test_threads_and_simd_change_no_pixel(scene_file):
    scene = zscale.load(scene_file, threads=1)
    assert_same(scene.render(size=(80, 20), threads=1, simd="scalar"), scene.render(size=(80, 20), threads=3))


def test_floats_arrive_exactly(model_file):
    scene = zscale.load(model_file)
    for near in [0.1 + 0.2, 1 / 3, 1e-7 * np.pi, np.float32(0.1), np.float16(0.1)]:
        assert scene.render(**SMALL, near=near, color=False).camera.near == float(near)


def test_an_opencv_camera_puts_a_point_where_the_formula_does():
    k = np.array([[50, 0, 14.5], [0, 60, 9.0], [0, 0, 1]])
    cos, sin = np.cos(0.4), np.sin(0.4)
    rt = np.array([[cos, 0, sin, 0.1], [0, 1, 0, -0.2], [-sin, 0, cos, 12], [0, 0, 0, 1]])
    scene = zscale.Scene()
    scene.add(zscale.Mesh(SQUARE, SQUARE_FACES))
    frame = scene.render(size=(32, 24), intrinsics=k, extrinsics=rt)

    v, u = np.nonzero(frame.depth)
    seen = np.linalg.inv(k) @ [u, v, np.ones_like(u)] * frame.depth[v, u]
    world = (np.linalg.inv(rt) @ [*seen, np.ones_like(u)])[:3]
    assert len(u) > 50
    assert np.abs(world[2]).max() < 1e-3
    assert 0.8 < np.abs(world[:2]).max() <= 1.001

    opengl_pose = np.linalg.inv(rt) @ np.diag([1, -1, -1, 1])
    again = scene.render(size=(32, 24), intrinsics=(50, 60, 14.5, 9), pose=opengl_pose.astype(np.float32))
    np.testing.assert_allclose(again.depth, frame.depth, rtol=1e-4)
    np.testing.assert_allclose(frame.camera.pose, opengl_pose, atol=1e-12)
    np.testing.assert_allclose(frame.camera.extrinsics, rt, atol=1e-12)
    np.testing.assert_allclose(frame.camera.intrinsics, k, atol=1e-12)


def test_a_panorama_is_read_again_when_its_file_changes(tmp_path):
    mesh, sky = zscale.Mesh(SQUARE / 2, SQUARE_FACES), tmp_path / "sky.hdr"
    sky.write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n" + bytes([128, 0, 0, 130] * 2))
    assert zscale.render(mesh, **HEAD_ON, env=sky, skybox=True).color[0, 0].tolist() == [255, 0, 0, 255]
    sky.write_bytes(b"#?RADIANCE\n")
    with pytest.raises(ValueError, match=r"sky\.hdr"):
        zscale.render(mesh, **HEAD_ON, env=sky)


def test_whole_floats_count_and_a_4x4_camera_matrix_is_its_corner():
    mesh, matrix = zscale.Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]]), np.diag([20.0, 30, 1, 1])
    camera = zscale.render(mesh, size=np.array([32, 24]) / 2, intrinsics=matrix, eye=(0, 0, 3)).camera
    assert camera.size == (16, 12)
    np.testing.assert_allclose(camera.intrinsics, matrix[:3, :3], atol=1e-9)


def test_integer_colours_that_look_like_fractions_are_refused():
    with pytest.raises(ValueError, match=r"write 1\.0 or 255"):
        zscale.render(zscale.Scene(), background=(1, 1, 1))


@pytest.mark.parametrize("wrong", [{"up_axis": "x"}, {"crease_angle": 999}, {"plate": 0}, {"limits": {"bytes": 1}}])
def test_a_job_checks_its_reading_options_at_once(wrong):
    with pytest.raises(ValueError):
        zscale.Job("absent.glb", "absent.png", **wrong)


def test_color_is_a_paint_or_a_switch(model_file):
    painted = zscale.render(model_file, size=(16, 16), color=(255, 0, 0), finish="matte")
    np.testing.assert_array_equal(
        painted.color, zscale.render(model_file, size=(16, 16), color="red", finish="matte").color
    )
    assert (painted.color[painted.depth > 0, 1] < painted.color[painted.depth > 0, 0]).all()
    with pytest.raises(AttributeError):
        _ = zscale.render(model_file, size=(16, 16), color=False).color


def test_a_preset_reads_and_draws():
    vertices = b"vertex 0 0 0\nvertex 1 0 0\nvertex 0 0 3\n"
    stl = b"solid a\nfacet normal 0 0 0\nouter loop\n" + vertices + b"endloop\nendfacet\nendsolid\n"
    scene = zscale.load(stl, preset="print")
    assert scene.bounds[1][1] == 3
    picture = zscale.render(stl, size=(24, 24), preset="print").color
    np.testing.assert_array_equal(picture, scene.render(size=(24, 24)).color)
    np.testing.assert_array_equal(picture[0, 0], 255)
    np.testing.assert_array_equal(scene.render(size=(24, 24), background="black").color[0, 0], [0, 0, 0, 255])
