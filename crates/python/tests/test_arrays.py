"""Meshes and textures from arrays."""

import numpy as np
import pytest
from conftest import HEAD_ON, QUARTERS, SQUARE, SQUARE_FACES, SQUARE_UVS, assert_same
from PIL import Image

import zscale
from zscale import Material, Mesh, Texture

UNLIT = Material(unlit=True)


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS = [
    np.asfortranarray,
    unaligned,
    lambda array: array.astype(array.dtype.newbyteorder()),
    lambda array: array[::-1].copy()[::-1],
    lambda array: np.repeat(array, 2, axis=1)[:, ::2],
    np.ndarray.tolist,
]


def textured(pixels):
    material = Material(color_map=Texture(pixels, filter="nearest"), unlit=True)
    return zscale.render(Mesh(SQUARE, SQUARE_FACES, uvs=SQUARE_UVS, material=material), **HEAD_ON).color[2::4, 2::4]


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", "g"])
def test_any_dtype_makes_the_same_mesh(dtype):
    vertices, options = np.array([[0, 0, 0], [3, 0, 1], [3, 2, 0], [0, 2, 2]]), {"size": (12, 12)}
    given = Mesh(vertices.astype(dtype), SQUARE_FACES.astype(dtype))
    assert_same(zscale.render(given, **options), zscale.render(Mesh(vertices * 1.0, SQUARE_FACES), **options))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_makes_the_same_mesh_and_texture(layout):
    def draw(form):
        random = np.random.default_rng(1)
        arrays = {"normals": random.random((4, 3)), "uvs": random.random((4, 2)), "colors": random.random((4, 4))}
        material = Material(color_map=form(random.random((3, 5, 3))))
        arrays = {name: form(array) for name, array in arrays.items()}
        return zscale.render(Mesh(form(SQUARE * 1.0), form(SQUARE_FACES), **arrays, material=material), **HEAD_ON)

    assert_same(draw(layout), draw(np.asarray))


@pytest.mark.parametrize(
    "pixels",
    [
        QUARTERS,
        QUARTERS.astype(np.int64),
        (QUARTERS.astype(np.uint16) * 257).astype(">u2"),
        (QUARTERS / 255).astype(np.float32),
        np.dstack([QUARTERS, np.full((2, 2), 255, np.uint8)]),
        Image.fromarray(QUARTERS).quantize(),
    ],
)
def test_a_texture_lands_upright_in_its_own_colours(pixels):
    np.testing.assert_array_equal(textured(pixels)[..., :3], QUARTERS)


def test_grey_textures_fill_all_three_channels():
    grey = QUARTERS[..., 2]
    for pixels in [grey, grey[..., None], np.dstack([grey, grey]), Image.fromarray(grey.astype(np.uint16) * 257)]:
        np.testing.assert_array_equal(textured(pixels)[..., :3], np.dstack([grey] * 3))


@pytest.mark.parametrize("color", [np.uint8([51, 102, 204]), [51, 102, 204, 255], [0.2, 0.4, 0.8]])
def test_vertex_colours_are_srgb(color):
    mesh = Mesh(SQUARE, SQUARE_FACES, colors=[color] * 4, material=UNLIT)
    assert zscale.render(mesh, **HEAD_ON).color[3, 4].tolist() == [51, 102, 204, 255]


def test_face_colours_stay_apart_and_alpha_blends():
    mesh = Mesh(SQUARE, SQUARE_FACES, face_colors=[[255, 0, 0, 255], [0, 255, 0, 102]], material=UNLIT)
    color = zscale.render(mesh, **HEAD_ON, background="transparent").color
    assert (color[6, 6].tolist(), color[1, 1].tolist()) == ([255, 0, 0, 255], [0, 255, 0, 102])


def test_points_and_lines_are_drawn():
    on_centres = [[-0.625, 0.375, 0], [0.625, 0.375, 0]]
    covered = zscale.render(Mesh(on_centres), **HEAD_ON).depth > 0
    assert covered[2, [1, 6]].all() and not covered[:, 3:5].any() and not covered[4:].any()
    assert zscale.render(Mesh(on_centres, [[0, 1]]), **HEAD_ON).depth[2, 2:6].all()


def test_meshes_materials_and_lights_mean_what_they_do_in_a_scene_file(tmp_path):
    random = np.random.default_rng(2)
    maps = ["color_map", "metallic_roughness_map", "normal_map", "occlusion_map", "emissive_map"]
    pictures = {name: random.integers(60, 200, (4, 4, 4), np.uint8) for name in maps}
    for name, pixels in pictures.items():
        Image.fromarray(pixels).save(tmp_path / f"{name}.png")
    factors = {"color": "#e0c090", "roughness": 0.75, "emissive": [0.0, 0.1, 0.2], "alpha_cutoff": 0.45}
    spot = {"position": [1, 1, 3], "color": "#ff8040", "intensity": 30, "range": 9, "inner_angle": 5, "outer_angle": 20}
    lines = ["version = 1", "[[primitive]]", 'type = "mesh"', 'material = "m"', f"positions = {SQUARE.tolist()}"]
    lines += [f"triangles = {SQUARE_FACES.tolist()}", f"uvs = {(SQUARE_UVS * 2).tolist()}", "[material.m]"]
    lines += [f"{name} = {{ path = '{name}.png', wrap = 'mirror' }}" for name in maps]
    lines += [f"{name} = {value!r}" for name, value in factors.items()]
    lines += ["[[light]]", 'type = "spot"', *(f"{name} = {value!r}" for name, value in spot.items())]
    (tmp_path / "square.scene.toml").write_text("\n".join(lines))

    material = Material(**factors, **{name: Texture(pixels, wrap="mirror") for name, pixels in pictures.items()})
    scene = zscale.Scene()
    scene.add(Mesh(SQUARE, SQUARE_FACES, uvs=SQUARE_UVS * 2, material=material))
    scene.add_light("spot", **spot)
    assert_same(scene.render(size=(24, 24)), zscale.render(tmp_path / "square.scene.toml", size=(24, 24)))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Mesh(SQUARE.T), r"`vertices` must have the shape \(n, 3\), not \(3, 4\)"),
        (lambda: Mesh([[0, 0, 0], [1, 1]]), "`vertices` is not a regular array"),
        (lambda: Mesh(SQUARE * 1j), "`vertices` must hold real numbers"),
        (lambda: Mesh(SQUARE, [[0, 1, 2], [0, 1, 4]]), "row 1 of `faces` uses vertex 4, but there are 4"),
        (lambda: Mesh(SQUARE, [[0, 1, -1]]), "uses vertex -1"),
        (lambda: Mesh(SQUARE, [[0, 1, 2**32 + 2]]), "uses vertex 4294967298"),
        (lambda: Mesh(SQUARE, [[0, 1, 1.5]]), "whole numbers"),
        (lambda: Mesh(SQUARE, [[0, 1, np.nan]]), "whole numbers"),
        (lambda: Mesh(SQUARE, normals=SQUARE[:3]), "`normals` has 3 rows for 4 vertices"),
        (lambda: Mesh(SQUARE, SQUARE_FACES, face_colors=np.ones((4, 3))), "4 rows for 2 faces"),
        (lambda: Mesh(SQUARE, colors=np.full((4, 3), 255.0)), "must lie from 0 to 1"),
        (lambda: Mesh(SQUARE, material=Material(color_map=QUARTERS)), "needs `uvs`"),
        (lambda: Material(color=(255, 0, 0)), "linear numbers"),
        (lambda: Material(roughness=2), "from 0 to 1"),
        (lambda: Texture(np.zeros((3, 8, 8))), "shape"),
        (lambda: Texture(np.zeros((0, 8))), "0"),
        (lambda: Texture(np.full((2, 2), np.nan)), "must lie from 0 to 1"),
        (lambda: Texture(QUARTERS, wrap="tile"), "repeat, mirror or clamp"),
    ],
)
def test_wrong_arrays_are_refused(make, words):
    with pytest.raises((ValueError, TypeError), match=words):
        make()
