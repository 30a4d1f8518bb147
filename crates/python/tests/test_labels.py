import copy
import json

import cv2
import numpy as np
import pytest

import zscale

LABELS = ["normals", "ids", "classes", "albedo", "uvs", "triangles", "barycentrics", "object_coords", "flow"]

SCENE = """version = 1
size = '96x64'
eye = [0, 0, 6]
target = [0, 0, 0]
[[primitive]]
type = 'sphere'
name = 'ball'
class = 4
[[primitive]]
type = 'box'
name = 'crate'
translate = [0.5, 0, 2]
"""


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "table.scene.toml"
    path.write_text(SCENE)
    return path


def test_labels_and_objects_are_the_commands(table, tmp_path, command):
    pose = "1,0,0,0.2,0,1,0,0,0,0,1,6"
    flags = [f"--{name.replace('_', '-')}={tmp_path / name}.npy" for name in LABELS]
    flags += ["--flow-pose", pose, "--objects", tmp_path / "objects.json"]
    command("render", table, "-o", tmp_path / "table.png", *flags)
    frame = zscale.render(table, flow_pose=pose, objects=True, **dict.fromkeys(LABELS, True))
    for name in LABELS:
        np.testing.assert_array_equal(getattr(frame, name), np.load(tmp_path / f"{name}.npy"), strict=True)
    written = json.loads((tmp_path / "objects.json").read_text())["objects"]
    for found, expected in zip(frame.objects, written, strict=True):
        for mask, coco in [(found.visible, expected["visible"]), (found.amodal, expected["amodal"])]:
            counts = coco["segmentation"]["counts"]
            decoded = np.repeat(np.arange(len(counts)) % 2 == 1, counts).reshape(96, 64).T
            np.testing.assert_array_equal(np.asarray(mask), decoded, strict=True)
            assert (mask.area, list(mask.box)) == (coco["area"], coco["bbox"])


def test_an_object_has_its_pixels_box_and_share(table):
    scene = zscale.load(table)
    frame = scene.render(ids=True, classes=True, objects=True)
    ball, crate = frame.objects
    assert (ball.name, ball.class_id, crate.class_id, crate.visible_share) == ("ball", 4, None, 1)
    assert np.array_equal(ball.visible, frame.classes == 4)
    assert ball.visible.box == cv2.boundingRect(np.asarray(ball.visible, np.uint8))
    scene.find("crate").visible = False
    alone = scene.render(ids=True).ids == ball.id
    assert np.array_equal(ball.amodal, alone)
    assert ball.visible_share == (frame.ids == ball.id).sum() / alone.sum() < 0.9
    with pytest.raises(AttributeError, match="objects=True"):
        _ = scene.render().objects


def test_flow_leads_to_another_state_of_the_scene(table):
    scene = zscale.load(table)
    later = copy.copy(scene)
    later.find("ball").transform = [[1, 0, 0, -0.5], [0, 1, 0, 0.25], [0, 0, 1, 0], [0, 0, 0, 1]]
    frame = scene.render(flow_to=later, ortho=4, ids=True)
    on_ball = (frame.ids == scene.find("ball").id)[..., None]
    np.testing.assert_allclose(frame.flow, on_ball * [-8, -4], atol=1e-4)
    with pytest.raises(ValueError, match="second state"):
        scene.render(flow=True)
    with pytest.raises(TypeError, match="must be a Scene"):
        scene.render(flow_to=table)


@pytest.mark.parametrize("lens", [[-0.3, 0.11, 0.001, -0.002, -0.02], [0.2, -0.05, 0.01, 0.005]])
def test_distortion_agrees_with_opencv(lens):
    wall = zscale.Mesh([[-9, -9, 4], [-9, 9, 3], [9, 9, 5], [9, -9, 6]], [[0, 1, 2], [0, 2, 3]])
    matrix = np.array([[260, 0, 161.5], [0, 250, 118.25], [0, 0, 1]])
    options = {"size": (320, 240), "extrinsics": np.eye(4), "intrinsics": matrix, "distortion": np.array([lens])}
    frame = zscale.render(wall, object_coords=True, **options)
    points = frame.object_coords.reshape(-1, 3).astype(np.float64)
    found, _ = cv2.projectPoints(points, np.zeros(3), np.zeros(3), frame.camera.intrinsics, frame.camera.distortion)
    pixels = np.stack(np.meshgrid(np.arange(320), np.arange(240)), axis=-1)
    assert np.linalg.norm(found.reshape(240, 320, 2) - pixels, axis=-1).max() < 0.25
    assert list(frame.camera.distortion[: len(lens)]) == lens


def test_depth_is_saved_in_16_bits(table, tmp_path):
    frame = zscale.render(table, depth_scale=1000)
    for scale, used in [(None, 1000), (5000, 5000)]:
        frame.save_depth(tmp_path / "depth.png", scale=scale)
        expected = np.floor(frame.depth.astype(np.float64) * used + 0.5).astype(np.uint16)
        np.testing.assert_array_equal(
            cv2.imread(str(tmp_path / "depth.png"), cv2.IMREAD_UNCHANGED), expected, strict=True
        )
    with pytest.raises((OSError, ValueError), match="needs a scale"):
        zscale.render(table).save_depth(tmp_path / "depth.png")
