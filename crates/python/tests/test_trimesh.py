import io
import pickle

import numpy as np
import pytest
import trimesh
from conftest import HEAD_ON, QUARTERS, SQUARE, SQUARE_FACES, SQUARE_UVS, assert_same, translation
from PIL import Image
from trimesh.visual import TextureVisuals
from trimesh.visual.material import MultiMaterial, PBRMaterial

import zscale

SMALL = {"size": (24, 24)}
UPWARD_UVS = SQUARE_UVS * [1, -1] + [0, 1]


def square(**keywords):
    return trimesh.Trimesh(SQUARE, SQUARE_FACES, process=False, **keywords)


def assert_alike(first, second):
    """Two readers of one model round differently."""
    assert first.depth.any()
    np.testing.assert_allclose(first.color, second.color, atol=1)
    np.testing.assert_allclose(first.depth, second.depth, rtol=1e-5)


@pytest.mark.parametrize("coloring", [None, "vertex_colors", "face_colors"])
def test_a_mesh_looks_as_its_ply_file_does(coloring):
    box = trimesh.creation.box((1, 2, 3))
    if coloring:
        count = len(getattr(box.visual, coloring))
        setattr(box.visual, coloring, np.random.default_rng(3).integers(0, 256, (count, 3), np.uint8))
    assert_alike(zscale.render(box, **SMALL), zscale.render(box.export(file_type="ply"), **SMALL))


def test_a_scene_with_pbr_materials_looks_as_its_glb_file_does():
    random = np.random.default_rng(4)
    names = ["baseColorTexture", "metallicRoughnessTexture", "occlusionTexture", "emissiveTexture"]
    maps = {name: Image.fromarray(random.integers(0, 256, (4, 4, 4), np.uint8)) for name in names}
    factors = {"baseColorFactor": [255, 204, 153, 255], "roughnessFactor": 0.5, "emissiveFactor": [0.1, 0, 0.2]}
    material = PBRMaterial(**maps, **factors, alphaMode="MASK", alphaCutoff=0.3, doubleSided=True)
    scene = trimesh.Scene()
    mesh = square(visual=TextureVisuals(UPWARD_UVS, material))
    mesh.visual.vertex_attributes["color"] = random.integers(128, 256, (4, 4), np.uint8)
    scene.add_geometry(mesh, node_name="front", geom_name="square")
    turn = trimesh.transformations.rotation_matrix(2.5, [0, 1, 0], [1.2, 0, 0])
    scene.graph.update("back", "front", matrix=turn, geometry="square")

    converted = zscale.from_trimesh(scene)
    np.testing.assert_allclose(converted.find("back").transform, turn)
    assert_alike(converted.render(**SMALL), zscale.render(scene.export(file_type="glb"), **SMALL))


def test_a_plain_texture_is_upright_and_not_dimmed():
    frame = zscale.render(square(visual=TextureVisuals(UPWARD_UVS, image=Image.fromarray(QUARTERS))), **HEAD_ON)
    material = zscale.Material(color_map=QUARTERS, roughness=(2 / 3) ** 0.25)
    assert_alike(frame, zscale.render(zscale.Mesh(SQUARE, SQUARE_FACES, uvs=SQUARE_UVS, material=material), **HEAD_ON))
    assert frame.color[2::4, 2::4, :3].argmax(axis=2).tolist() == [[0, 1], [2, 2]]


def test_faces_take_their_own_materials_under_one_id():
    glowing = [PBRMaterial(baseColorFactor=[0, 0, 0, 255], emissiveFactor=color) for color in ([1, 0, 0], [0, 1, 0])]
    scene = zscale.Scene()
    node = scene.add(square(visual=TextureVisuals(material=MultiMaterial(glowing), face_materials=[1, 0])))
    frame = scene.render(**HEAD_ON, env="none", ids=True)
    assert (frame.color[6, 6].tolist(), frame.color[1, 1].tolist()) == ([0, 255, 0, 255], [255, 0, 0, 255])
    assert (frame.ids == node.id).all()


def test_normals_are_used_only_if_the_mesh_has_some_or_they_are_asked_for():
    def tilt(model):
        return np.abs(zscale.render(model, **HEAD_ON, normals=True).normals[..., :2]).max()

    assert tilt(trimesh.creation.box()) < 1e-6
    assert tilt(zscale.from_trimesh(trimesh.creation.box(), smooth=True)) > 0.3
    given = square(vertex_normals=np.tile([0.6, 0, 0.8], (4, 1)))
    assert tilt(given) == pytest.approx(0.6, abs=1e-3)
    assert tilt(zscale.from_trimesh(given, smooth=False)) < 1e-6


def test_point_clouds_and_paths_are_drawn():
    points, colors = SQUARE * 0.625, QUARTERS.reshape(4, 3)
    for cloud, mesh in [
        (trimesh.PointCloud(points, colors), zscale.Mesh(points, colors=colors)),
        (trimesh.PointCloud(points), zscale.Mesh(points)),
        (trimesh.load_path(points), zscale.Mesh(points, [[0, 1], [1, 2], [2, 3]])),
    ]:
        assert_same(zscale.render(cloud, **HEAD_ON), zscale.render(mesh, **HEAD_ON))


def test_a_trimesh_scene_is_placed_as_a_whole():
    scene = zscale.Scene()
    scene.add(trimesh.Scene([square(), trimesh.Trimesh()]), transform=translation(0, 0, 2))
    np.testing.assert_array_equal(scene.bounds, [[-1, -1, 2], [1, 1, 2]])
    with pytest.raises(TypeError, match="cannot draw a dict"):
        zscale.render({})


def test_a_mesh_far_from_the_origin_keeps_its_shape():
    near, offset = trimesh.creation.icosphere(1), np.array([5e5, 5e6, 0])
    scene = zscale.Scene()
    node = scene.add(near.copy().apply_translation(offset))
    np.testing.assert_allclose(scene.bounds - offset, near.bounds, atol=1e-6)
    node.transform = translation(*-offset)
    for twin in (scene, pickle.loads(pickle.dumps(scene))):
        np.testing.assert_allclose(twin.bounds, near.bounds, atol=1e-6)
    frame = scene.render(**SMALL, ids=True)
    np.testing.assert_array_equal(np.isin(frame.ids, node.ids), zscale.render(near, **SMALL).depth > 0)


@pytest.mark.parametrize("color", ["", " 1 0 0"])
def test_the_texture_that_trimesh_makes_up_is_not_drawn(color):
    text = f"v 0 0 0{color}\nv 1 0 0{color}\nv 0 1 0{color}\nvt 0 0\nvt 1 0\nvt 0 1\nf 1/1 2/2 3/3\n".encode()
    loaded = trimesh.load(io.BytesIO(text), file_type="obj")
    assert_alike(zscale.render(loaded, **SMALL), zscale.render(text, **SMALL))


@pytest.mark.parametrize("coloring", ["vertex_colors", "face_colors", "points"])
def test_alpha_that_is_zero_throughout_is_unfilled(coloring):
    def model(alpha):
        colors = np.array([[20, 90, 200, alpha]] * (2 if coloring == "face_colors" else 4), np.uint8)
        return trimesh.PointCloud(SQUARE, colors) if coloring == "points" else square(**{coloring: colors})

    assert_same(zscale.render(model(0), **SMALL), zscale.render(model(255), **SMALL))


def obj_file(folder, statements):
    (folder / "m.mtl").write_text(f"newmtl paint\n{statements}\n".replace(";", "\n"))
    (folder / "m.obj").write_text("mtllib m.mtl\nusemtl paint\nv 0 0 0\nv 2 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n")
    return folder / "m.obj"


@pytest.mark.parametrize(
    "statements",
    [
        "Kd 0.1 0.3 0.9;d 0.4",
        "Kd 0.1 0.3 0.9;Tr 0.3;Ns 90",
        "Kd 0.1 0.3 0.9;Tr 1",
        "Kd 0.003 0.003 0.003;Ke 0.9 0.2 0",
        "Kd 0.2 0.2 0.2;Ke 0.5",
        "Kd 0.9 0.6 0.2;Pm 1;Pr 0.3",
        "Kd 0.9 0.6 0.2;Ks 0 0 0;Ns 500",
    ],
)
def test_an_mtl_material_looks_as_it_does_in_its_file(tmp_path, statements):
    path, options = obj_file(tmp_path, statements), {**SMALL, "background": "transparent"}
    assert_alike(zscale.render(trimesh.load(path), **options), zscale.render(path, **options))


@pytest.mark.parametrize(("statements", "words"), [("d 0", "drawn opaque"), ("map_d holes.png", "map_d")])
def test_what_an_mtl_material_loses_is_told(tmp_path, statements, words):
    model = trimesh.load(obj_file(tmp_path, f"Kd 1 0 0;{statements}"))
    with pytest.warns(zscale.LoadWarning, match=words):
        assert zscale.render(model, **SMALL).depth.any()


def test_a_filler_grey_does_not_dim_a_map(tmp_path):
    Image.fromarray(QUARTERS).save(tmp_path / "map.png")

    def picture(grey):
        return zscale.render(trimesh.load(obj_file(tmp_path, f"Kd {grey} {grey} {grey};map_Kd map.png")), **SMALL).color

    assert (picture(0.8) == picture(1)).all() and (picture(0.3) != picture(1)).any()
