import copy
import pickle

import numpy as np
import pytest
from conftest import HEAD_ON, QUARTERS, SQUARE, SQUARE_FACES, SQUARE_UVS, TETRAHEDRON, assert_same, translation

import zscale
from zscale import Material, Mesh, Scene

TILE = Mesh(SQUARE / 4, SQUARE_FACES)


def test_nodes_move_hide_and_show_in_the_ids():
    scene = Scene()
    left = scene.add(TILE, transform=translation(-0.5, 0, 0), name="left")
    right = scene.add(TILE, transform=translation(0.5, 0, 0))
    assert scene.render(**HEAD_ON, ids=True).ids[3].tolist() == [0, left.id, left.id, 0, 0, right.id, right.id, 0]

    left.transform = translation(0, 0, 1) @ left.transform
    right.visible = False
    np.testing.assert_allclose(scene.render(**HEAD_ON).depth[3], [0, 4, 4, 0, 0, 0, 0, 0], rtol=1e-6)
    np.testing.assert_array_equal(scene.bounds, [[-0.75, -0.25, 1], [-0.25, 0.25, 1]])
    right.visible = True
    assert scene.triangle_count == 4
    assert scene.find("left") == left != right
    with pytest.raises(KeyError):
        scene.find("right")
    with pytest.raises(ValueError, match="read-only"):
        left.transform[0, 3] = 1


def test_an_added_scene_moves_and_hides_as_one(scene_file):
    model, scene = zscale.load(scene_file), Scene()
    assert model.views == ("top",)
    first, second = scene.add(model), scene.add(model, transform=translation(2, 0, 0))
    assert scene.find("ring").parent == first and first.parent is None
    assert sorted(first.ids + second.ids) == [node.id for node in scene.nodes]

    ids = scene.render(size=(32, 16), orbit=(0, 45), ids=True).ids
    assert np.isin(ids[:, :16], [0, *first.ids]).all() and np.isin(ids[:, 16:], second.ids).any()
    first.visible = False
    np.testing.assert_allclose(scene.bounds, model.bounds + np.array([2, 0, 0]))
    scene.add(scene)
    assert scene.triangle_count == 2 * model.triangle_count


def test_a_point_light_falls_off_by_the_square_and_follows_its_node():
    scene = Scene()
    scene.add(Mesh(SQUARE, SQUARE_FACES, material=Material(roughness=1)))
    lamp = scene.add_light("point", position=(0, 0, 2), intensity=4)

    def middle():
        return scene.render(**HEAD_ON | {"size": (3, 3)}, env="none", linear=True).linear[1, 1, 0]

    near = middle()
    assert near == pytest.approx(1 / np.pi, rel=0.05)
    lamp.transform = translation(0, 0, 4)
    assert middle() == pytest.approx(near / 4, rel=1e-3)
    lamp.visible = False
    with pytest.warns(zscale.RenderWarning, match="no light"):
        assert middle() == 0


def test_a_refused_addition_adds_nothing():
    scene = Scene()
    with pytest.raises(ValueError, match="finite"):
        scene.add(TILE, transform=np.full((4, 4), np.nan))
    with pytest.raises(TypeError, match=r"zscale\.load"):
        scene.add("chair.glb")
    with pytest.raises(ValueError, match="directional, point or spot"):
        scene.add_light("area")
    assert scene.nodes == () and scene.bounds is None


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda scene: pickle.loads(pickle.dumps(scene))])
def test_a_duplicate_draws_the_same_and_stands_alone(scene_file, duplicate):
    scene, part = zscale.load(scene_file), zscale.load(TETRAHEDRON.encode(), up_axis="z")
    scene.add(part, transform=translation(-1, 0, 0))
    part.nodes[0].visible = False
    arrays = {"uvs": SQUARE_UVS, "normals": SQUARE + 2, "colors": SQUARE % 2 * 1.0}
    scene.add(Mesh(SQUARE, SQUARE_FACES, **arrays, material=Material(color_map=QUARTERS)))
    scene.add(Mesh(SQUARE * 1.2))
    scene.add(Mesh(SQUARE * 1.1, [[0, 1]]))
    scene.add_light("directional", direction=(0, 0, -1))
    scene.find("ring").transform = translation(0, 0, 1)
    scene.find("block").visible = False

    twin, expected = duplicate(scene), scene.render()
    assert_same(twin.render(), expected)
    twin.find("ring").visible = False
    assert (twin.render().depth != expected.depth).any()
    assert_same(scene.render(), expected)


def test_a_pickle_finds_its_file_from_another_folder_and_notices_a_change(model_file, monkeypatch):
    monkeypatch.chdir(model_file.parent)
    pickled = pickle.dumps(zscale.load(model_file.name))
    monkeypatch.chdir("..")
    assert pickle.loads(pickled).triangle_count == 4
    model_file.write_text(TETRAHEDRON + "f 1 2 3\n")
    with pytest.raises(ValueError, match="has changed since"):
        pickle.loads(pickled)


def test_ids_follow_a_scene_that_grows():
    inner, outer = zscale.Scene(), zscale.Scene()
    inner.add(zscale.Mesh(SQUARE, SQUARE_FACES))
    inner.add(inner)
    first = outer.add(inner)
    assert first.ids == [1, 2, 3, 4]
    second = outer.add(outer)
    assert (first.ids, second.ids) == ([1, 2, 3, 4], [5, 6, 7, 8, 9])
    assert [node.ids for node in outer.nodes[6:]] == [[7], [8, 9], [9]]
