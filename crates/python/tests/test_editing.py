import base64
import copy
import gc
import json
import pickle
import sys
import weakref

import numpy as np
import pytest
import trimesh
from conftest import HEAD_ON, QUARTERS, SQUARE, SQUARE_FACES, SQUARE_UVS, assert_same, translation
from PIL import Image

import zscale
from zscale import Material, Mesh, Scene, _native

SMALL = {"size": (24, 16), "threads": 1}
RED, GREEN = [255, 0, 0, 255], [0, 255, 0, 255]


def square(**keywords):
    return Mesh(SQUARE, SQUARE_FACES, uvs=SQUARE_UVS, **keywords)


def scene_of(model):
    scene = Scene()
    scene.add(model)
    return scene


def middle(scene):
    return scene.render(**HEAD_ON).color[4, 4].tolist()


def repickled(value):
    return pickle.loads(pickle.dumps(value))


def skinned_square():
    """Its top edge follows the node `tip`, which an animation moves to x = 2."""
    arrays = [
        (SQUARE.astype("<f4"), "VEC3", 5126),
        (SQUARE_FACES.astype("<u4").ravel(), "SCALAR", 5125),
        (np.array([[0] * 4] * 2 + [[1, 0, 0, 0]] * 2, "u1"), "VEC4", 5121),
        (np.array([[1, 0, 0, 0]] * 4, "<f4"), "VEC4", 5126),
        (np.array([0, 1], "<f4"), "SCALAR", 5126),
        (np.array([[0, 0, 0], [2, 0, 0]], "<f4"), "VEC3", 5126),
    ]
    uris = [f"data:application/octet-stream;base64,{base64.b64encode(it.tobytes()).decode()}" for it, *_ in arrays]
    channel = {"sampler": 0, "target": {"node": 2, "path": "translation"}}
    gltf = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0, 1, 2]}],
        "nodes": [{"mesh": 0, "skin": 0, "name": "skin"}, {}, {"name": "tip"}],
        "skins": [{"joints": [1, 2]}],
        "meshes": [{"primitives": [{"indices": 1, "attributes": {"POSITION": 0, "JOINTS_0": 2, "WEIGHTS_0": 3}}]}],
        "animations": [{"samplers": [{"input": 4, "output": 5}], "channels": [channel]}],
        "buffers": [{"uri": uri, "byteLength": it.nbytes} for uri, (it, *_) in zip(uris, arrays, strict=True)],
        "bufferViews": [{"buffer": at, "byteLength": it.nbytes} for at, (it, *_) in enumerate(arrays)],
        "accessors": [
            {"bufferView": at, "type": kind, "componentType": component, "count": len(it)}
            for at, (it, kind, component) in enumerate(arrays)
        ],
    }
    return zscale.load(json.dumps(gltf).encode())


@pytest.mark.parametrize(("name", "kind"), [(it[0].replace("-", "_"), it[2]) for it in _native.material_table()])
def test_every_property_is_set_as_its_keyword_sets_it(name, kind):
    values = {"rgb": (0.25, 0.5, 0.75), "rgba": (0.25, 0.5, 0.75, 0.5), "numbers": (200, 300), "switch": True}
    values |= {"alpha": "blend", "map": zscale.Texture(QUARTERS), "number": 1.25 if name.endswith("ior") else 0.25}
    material = Material()
    scene = scene_of(square(material=material))
    setattr(material, name, values[kind])
    assert getattr(material, name) == values[kind] and name in Material.__doc__
    assert_same(scene.render(**SMALL), zscale.render(square(material=Material(**{name: values[kind]})), **SMALL))


def test_a_change_reaches_every_scene_that_has_the_material_but_for_a_deep_copy():
    material = Material(color="#ff0000", unlit=True)
    first = scene_of(square(material=material))
    others, apart = [scene_of(first), copy.copy(first)], copy.deepcopy(first)
    material.color = (0, 1, 0)
    assert [middle(scene) for scene in [first, *others, apart]] == [GREEN] * 3 + [RED]
    material.color = (0, 1, 0, 0.5)
    assert material.alpha_mode == "blend" and middle(first)[1] < 200
    material.color, material.emissive_map = (0, 0, 0), QUARTERS
    assert material.emissive == (1, 1, 1) and material.emissive_map.pixels[0, 0].tolist() == RED
    plain, other = square(), square()
    plain.material.color = "#ff0000"
    assert other.material.color != plain.material.color


def test_a_files_materials_change_and_each_placement_has_its_own(scene_file):
    model, scene = zscale.load(scene_file), Scene()
    model.find("ring").material.clearcoat = 0.5
    first, second = scene.add(model), scene.add(model, transform=translation(9, 0, 0))
    first.children[0].material.color = "#00ff00"
    second.visible = False
    scene_file.write_text(scene_file.read_text().replace('"#d08030"', '"#00ff00", clearcoat = 0.5'))
    view = SMALL | {"background": "#000000"}
    assert_same(scene.render(**view), zscale.render(scene_file, **view))
    assert second.materials[0].color == model.materials[0].color != first.materials[0].color
    with pytest.raises(ValueError, match="has 2 materials"):
        _ = first.material
    first.material = Material(name="paint")
    assert first.material is scene.find_material("paint") and len(scene.materials) == 3


def test_a_mesh_changes_wherever_it_is_placed():
    mesh = square(face_colors=[RED, RED], material=Material(unlit=True))
    scene = scene_of(mesh)
    mesh.vertices = mesh.vertices / 2
    mesh.face_colors = [GREEN, [0, 255, 0, 128]]
    fresh = Mesh(SQUARE / 2, mesh.faces, face_colors=mesh.face_colors, material=Material(unlit=True))
    assert_same(scene.render(**HEAD_ON), zscale.render(fresh, **HEAD_ON))
    mesh.material = Material(color="#000000", unlit=True, alpha_mode="opaque")
    assert middle(scene) == [0, 0, 0, 255]
    scene.nodes[0].mesh = square(material=Material(color="#ff0000", unlit=True))
    assert middle(scene) == RED and len(scene.materials) == 1


def test_a_skin_follows_its_joints_and_its_vertices_at_rest():
    scene = Scene()
    root = scene.add(skinned_square())
    scene.find("tip").transform = translation(1, 0, 0)
    assert_same(scene.render(**SMALL), scene.render(**SMALL, time=0.5))
    root.mesh.vertices = SQUARE * 2
    for twin in (scene, repickled(scene)):
        np.testing.assert_array_equal(twin.bounds, [[-2, -2, 0], [3, 2, 0]])
        assert_same(twin.render(**SMALL), scene.render(**SMALL, time=0.5))
    with pytest.raises(ValueError, match="whose skin it bends"):
        scene.remove(scene.find("tip"))
    scene.remove(root)
    assert scene.animations == () == scene.materials


def test_a_light_changes_as_its_keywords_make_it():
    wanted = {"intensity": 9, "color": "#ff8040", "range": 7, "outer_angle": 30, "inner_angle": 10}
    wanted |= {"position": (0.5, 0, 2), "direction": (0, 0.2, -1)}
    edited, fresh = scene_of(square()), scene_of(square())
    fresh.add_light("spot", **wanted)
    edited.add_light("directional")
    [light] = edited.lights
    with pytest.raises(ValueError, match="means nothing for a directional light"):
        light.position = (1, 2, 3)
    for name, value in ({"type": "spot"} | wanted).items():
        setattr(light, name, value)
    assert_same(edited.render(**SMALL), fresh.render(**SMALL))


def test_a_mounted_camera_follows_its_parent():
    scene = scene_of(square())
    camera, arm = scene.add_camera(transform=translation(0, 0, 3)), scene.add(name="arm")
    camera.parent, camera.fov = arm, 50
    scene.set_transforms([arm], [translation(0.5, 0, 1)])
    assert arm.children == (camera,) == scene.cameras
    np.testing.assert_array_equal(camera.world_transform, translation(0.5, 0, 4))
    assert_same(scene.render(**SMALL, camera=camera), scene.render(**SMALL, pose=camera.world_transform, fov=50))
    with pytest.raises(ValueError, match="another scene"):
        copy.copy(scene).render(camera=camera)
    with pytest.raises(ValueError, match="lies below"):
        arm.parent = camera
    with pytest.raises(ValueError, match=r"`transforms\[1\]` must be finite"):
        scene.set_transforms([arm, camera], [np.eye(4), np.full((4, 4), np.nan)])
    assert arm.transform[0, 3] == 0.5


def test_no_assignment_is_ignored():
    scene, bare = Scene(), Mesh(SQUARE, SQUARE_FACES)
    node, light, texture = scene.add(bare), scene.add_light("point"), zscale.Texture(QUARTERS)
    for owner in (scene, node, light, bare, bare.material, texture, zscale.Panorama(QUARTERS), scene.add_camera()):
        with pytest.raises(AttributeError):
            owner.colour = "#ff0000"
    for owner, name, value, words in [
        (bare.material, "color_map", texture, "needs `uvs`"),
        (bare.material, "roughness", 2, "from 0 to 1"),
        (node, "material", Material(normal_map=texture), "needs `uvs`"),
        (light, "material", Material(), "has a mesh"),
        (bare, "vertices", SQUARE[:3], "3 rows for 4 vertices"),
    ]:
        with pytest.raises(ValueError, match=words):
            setattr(owner, name, value)
    for array in (bare.vertices, bare.faces, light.position, light.direction, texture.pixels, bare.material.color):
        with pytest.raises((ValueError, TypeError), match=r"read-only|item assignment"):
            array[0] = 0
    assert bare.material.roughness == 0.5


def test_a_removed_node_raises_even_when_its_id_is_given_out_again():
    scene = Scene()
    parent = scene.add()
    child = scene.add(square(), parent=parent)
    number = child.id
    scene.remove(parent)
    while (heir := scene.add()).id != number:
        scene.remove(heir)
    for use in (lambda: child.id, lambda: scene.remove(child), lambda: setattr(child, "transform", np.eye(4))):
        with pytest.raises(ValueError, match="has been removed"):
            use()
    assert scene.nodes == (heir,) and heir != child


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_memory_is_flat_over_ten_thousand_rounds_of_adding_and_removing(scene_file):
    def resident():
        with open("/proc/self/statm") as numbers:
            return int(numbers.read().split()[1]) * 4096

    scene, model, points, placed, sizes = Scene(), zscale.load(scene_file), np.ones((300, 3), "f4"), [], []
    for count in range(1, 10_001):
        mesh = Mesh(points)
        placed += [scene.add(mesh), scene.add(model)]
        while len(placed) > 4:
            scene.remove(placed.pop(0))
        if count in (1_000, 10_000):
            scene.render(**SMALL)
            sizes.append((resident(), len(pickle.dumps(scene))))
    # Keeping the meshes would take 40 MB, and keeping only the nodes 9 MB.
    assert sizes[1][0] - sizes[0][0] < 1e6 and sizes[1][1] < sizes[0][1] * 1.1
    alive, mesh = weakref.ref(mesh), None
    scene.remove(placed[-2])
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("seed", range(2))
def test_after_any_edits_a_scene_and_its_pickle_give_the_pixels_of_one_built_afresh(scene_file, seed):
    random, model, scene = np.random.default_rng(seed), zscale.load(scene_file), Scene()
    # For each node that was added: what it should be. Few places, so that squares tie in depth.
    plans = {}

    def place():
        return translation(*random.integers(-1, 2, 3))

    def add(to, plan):
        material = Material(color=plan["color"])
        node = to.add(model if plan["file"] else Mesh(SQUARE * plan["side"], SQUARE_FACES, material=material))
        node.transform = plan["transform"]
        if plan["file"]:
            to.nodes[-2].material.color = plan["color"]
        return node

    def ancestry(node):
        return [] if node is None else [node, *ancestry(plans[node]["parent"])]

    for _ in range(8):
        for action in [*random.integers(5, size=60), 0]:
            if len(plans) < 6:
                plan = {"file": action == 0, "color": random.random(3), "side": 1, "transform": place(), "parent": None}
                plans[add(scene, plan)] = plan
                continue
            node, other = (list(plans)[at] for at in random.integers(len(plans), size=2))
            plan = plans[node]
            if action == 0:
                node.transform = plan["transform"] = place()
            elif action == 1:
                drawer = scene.nodes[scene.nodes.index(node) + 1] if plan["file"] else node
                drawer.material.color = plan["color"] = random.random(3)
                if not plan["file"]:
                    plan["side"] = random.choice([0.5, 1])
                    node.mesh.vertices = SQUARE * plan["side"]
            elif action == 2 and node not in ancestry(other):
                node.parent = plan["parent"] = other
            else:
                scene.remove(node)
                plans = {it: plans[it] for it in plans if node not in ancestry(it)}
        fresh = Scene()
        twins = {node: add(fresh, plan) for node, plan in plans.items()}
        for node, plan in plans.items():
            twins[node].parent = twins.get(plan["parent"])
        frame, again = scene.render(**SMALL, ids=True), repickled(repickled(scene)).render(**SMALL, ids=True)
        assert_same(frame, fresh.render(**SMALL))
        assert_same(frame, again)
        np.testing.assert_array_equal(frame.ids, again.ids)
    assert max(node.id for node in scene.nodes) < 100


def test_what_is_pickled_together_stays_linked(scene_file):
    scene = zscale.load(scene_file)
    ring, block, light = scene.find("ring"), scene.find("block"), scene.add_light("directional")
    ring.parent, ring.class_id = light, 7
    scene.remove(block)
    originals = scene, ring.material, ring.mesh, light, block
    twins = repickled(originals)
    for _, material, mesh, lamp, removed in (originals, twins):
        material.color, mesh.vertices, lamp.intensity = "#00ff00", mesh.vertices * (1, 3, 1), 4
        assert "removed" in repr(removed)
    assert_same(twins[0].render(), scene.render())
    assert twins[0].find("ring").class_id == 7
    assert twins[0].views == ("top",) and repickled(ring.material).metallic == 0.5


def test_picking_agrees_with_the_frame(scene_file):
    scene = zscale.load(scene_file)
    frame = scene.render(ids=True)
    for row, column in np.argwhere(frame.ids)[::20]:
        pick = scene.pick(column, row)
        assert (pick.node.id, np.float32(pick.depth)) == (frame.ids[row, column], frame.depth[row, column])
        assert pick.material is pick.node.material
        corners = trimesh.transform_points(
            pick.mesh.vertices[pick.mesh.faces[pick.triangle]], pick.node.world_transform
        )
        np.testing.assert_allclose(
            trimesh.triangles.closest_point([corners], [pick.position]), [pick.position], atol=1e-3
        )
    assert scene.pick(0, 0) is None
    for column in (-1, 40):
        with pytest.raises(ValueError, match="outside the picture"):
            scene.pick(column, 0)


def test_from_trimesh_keeps_the_graph_and_its_names():
    given = trimesh.Scene()
    given.graph.update("arm", matrix=translation(1, 0, 0))
    given.add_geometry(trimesh.creation.box(), node_name="hand", parent_node_name="arm", transform=translation(0, 2, 0))
    assert given.camera
    scene = zscale.from_trimesh(given)
    arm, hand = scene.find("arm"), scene.find("hand")
    assert scene.nodes == (hand, arm) and hand.parent == arm
    np.testing.assert_array_equal(scene.bounds, given.bounds)
    arm.transform = translation(5, 0, 0)
    np.testing.assert_array_equal(hand.world_transform, translation(5, 2, 0))


def test_a_panorama_comes_from_an_array_and_stands_upright():
    sky = np.zeros((8, 16, 3), np.float32)
    sky[:4, :, 0], sky[4:, :, 1] = 5, 5
    view = {"size": (2, 16), "eye": (5, 0, 0), "fov": 120, "skybox": True, "tonemap": "none"}
    for up in [(0, 1, 0), (0, 0, 1)]:
        for panorama in (zscale.Panorama(sky), repickled(zscale.Panorama(np.uint8(sky * 51)))):
            color = zscale.render(trimesh.creation.box((3, 3, 3)), **view, env=panorama, up=up).color
            assert [color[0, 0].tolist(), color[-1, 0].tolist()] == [RED, GREEN]
    with pytest.raises(TypeError, match=r"make a zscale\.Panorama"):
        zscale.render(square(), env=sky)


def test_panorama_files_in_rotation_are_read_once(tmp_path, monkeypatch):
    paths, read, load = [tmp_path / f"{at}.png" for at in range(9)], [], _native.load_panorama
    for path in paths:
        Image.fromarray(QUARTERS).save(path)
    monkeypatch.setattr(_native, "load_panorama", lambda path, threads: read.append(path) or load(path, threads))
    for path in paths * 2:
        zscale._options.request({"env": path}).native()
    assert len(read) == len(paths)


def test_a_picture_is_the_background(tmp_path):
    wall = np.random.default_rng(0).integers(0, 256, (8, 8, 3), np.uint8)
    Image.fromarray(wall).save(tmp_path / "wall.png")
    for given in (wall, zscale.Texture(wall), Image.fromarray(wall), tmp_path / "wall.png", str(tmp_path / "wall.png")):
        frame = zscale.render(Mesh(SQUARE / 2, SQUARE_FACES), **HEAD_ON, background=given)
        np.testing.assert_array_equal((frame.color[..., :3] == wall).all(axis=2), frame.depth == 0)


@pytest.mark.parametrize("large", [np.ones(999), np.ones((30, 30, 9)), [[0.5] * 30] * 30])
def test_an_error_never_prints_a_whole_array(large):
    scene = scene_of(square())
    uses = [lambda name=name: scene.render(**{name: large}) for name in ("eye", "edge_color", "depth", "env", "pose")]
    uses += [lambda name=name: Material(**{name: large}) for name in ("color", "ior", "alpha_mode", "alpha_cutoff")]
    for use in [*uses, lambda: scene.add_light("point", position=large)]:
        with pytest.raises((ValueError, TypeError)) as raised:
            use()
        assert len(str(raised.value)) < 250


def test_a_name_is_suggested_only_when_it_is_close(scene_file):
    scene = zscale.load(scene_file)
    for use, close, meant in [
        (lambda name: scene.render(**{name: 1}), "shadow", "shadows"),
        (lambda name: Material(**{name: 1}), "rougness", "roughness"),
        (lambda name: setattr(Material(), name, 1), "colour", "color"),
        (scene.find, "blok", "block"),
    ]:
        for name, end in [(close, f"; the nearest is '{meant}'"), ("banana", "'banana'")]:
            with pytest.raises((TypeError, AttributeError, KeyError)) as raised:
                use(name)
            assert raised.value.args[0].endswith(end)
