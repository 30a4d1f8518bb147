"""Robots beside yourdfpy, batches, and the example that draws MuJoCo."""

import os
import pickle
import runpy
import signal
import threading
from pathlib import Path

import mujoco
import numpy as np
import pytest
import yourdfpy
from conftest import TETRAHEDRON, assert_same, translation

import zscale

REPOSITORY = Path(__file__).parents[3]
ARM = REPOSITORY / "crates/formats/tests/data/arm.urdf"
ROBOTS = Path(os.environ.get("ZSCALE_CORPUS", "absent")) / "robots"
SMALL = {"size": (40, 30)}


@pytest.mark.skipif("ZSCALE_CORPUS" not in os.environ, reason="needs ZSCALE_CORPUS")
@pytest.mark.parametrize("name", ["panda.urdf", "hyq_no_sensors.urdf"])
def test_robots_agree_with_yourdfpy(name):
    [path] = ROBOTS.rglob(name)
    theirs = yourdfpy.URDF.load(path, filename_handler=lambda fname: str(ROBOTS / fname.removeprefix("package://")))
    ours, random = zscale.load(path, up_axis="y", strict=True), np.random.default_rng(7)
    assert [joint.name for joint in ours.joints] == theirs.actuated_joint_names
    for _ in range(4):
        values = np.array([random.uniform(*joint.limits) for joint in ours.joints])
        ours.set_joints(values)
        theirs.update_cfg(values)
        for link in theirs.link_map:
            np.testing.assert_allclose(ours.find(link).world_transform, theirs.get_transform(link), atol=1e-12)

        frame = ours.render(size=(200, 200), up=(0, 0, 1), orbit=(random.uniform(0, 360), 20), color=False)
        corners = theirs.scene.triangles.reshape(-1, 3)
        faces = np.arange(len(corners)).reshape(-1, 3)
        mesh = zscale.Mesh(corners, faces, material=zscale.Material(double_sided=True))
        expected = zscale.render(mesh, size=(200, 200), pose=frame.camera.pose, color=False).depth
        assert (expected > 0).sum() > 2000
        assert (np.abs(frame.depth - expected) > 1e-3).sum() < 0.005 * (expected > 0).sum()


def test_joints_by_name_by_array_and_as_an_option():
    scene = zscale.load(ARM)
    assert scene.joints[1] == zscale.Joint(name="grip", node=scene.find("left"), slides=True, limits=(0.25, 0.5))
    expected = scene.render(joint={"swing": 1, "grip": 0.5}, **SMALL)
    assert (expected.depth != scene.render(**SMALL).depth).any()
    scene.set_joints({"swing": 1, "grip": np.float32(0.5)})
    with pytest.raises(ValueError, match='no joint "elbow"'):
        scene.set_joints({"swing": 2, "elbow": 0})
    assert_same(scene.render(**SMALL), expected)

    twin = pickle.loads(pickle.dumps(scene))
    assert_same(twin.render(**SMALL), expected)
    twin.set_joints([0, 0.25])
    assert_same(twin.render(**SMALL), zscale.render(ARM, **SMALL))


def test_a_package_can_be_given(tmp_path):
    (tmp_path / "m.obj").write_text(TETRAHEDRON)
    robot = b"<robot><link name='a'><visual><geometry><mesh filename='package://p/m.obj'/></geometry></visual></link></robot>"
    assert zscale.load(robot, packages={"p": tmp_path}).triangle_count == 4


def test_a_batch_has_the_arrays_of_single_calls():
    scene, poses = zscale.load(ARM), zscale.sphere_poses(7, 4, (0, 60))
    joints = np.random.default_rng(1).uniform(0, 1, (7, 2))
    nodes, transforms = [scene.find("base")], [[translation(0, 0, view / 10)] for view in range(7)]
    names = ("color", "depth", "raw_depth", "linear", "normals", "ids", "uvs", "triangles")
    options = {**SMALL, **dict.fromkeys(names, True), "objects": True}
    mine = np.zeros((7, 30, 40, 4), np.uint8)
    frames = scene.render_batch(
        poses, nodes=nodes, transforms=transforms, joints=joints, out={"color": mine}, threads=2, **options
    )
    assert frames.color is mine and len(frames) == 7
    for view, frame in enumerate(frames):
        scene.set_joints(joints[view])
        scene.set_transforms(nodes, transforms[view])
        single = scene.render(pose=poses[view], **options)
        assert_same(frame, single)
        assert frame.camera.near == single.camera.near and len(frame.objects) == len(single.objects)
        for name in names:
            np.testing.assert_array_equal(getattr(frames, name)[view], getattr(single, name))


def test_views_may_have_options_of_their_own_or_share_a_camera():
    scene, own = zscale.load(ARM), [{"orbit": (90, 10)}, {"fov": 60, "background": "#ff0000"}]
    for frame, options in zip(scene.render_batch(own, **SMALL), own, strict=True):
        assert_same(frame, scene.render(**options, **SMALL))
    assert_same(scene.render_batch(joints=[[0, 0], [1, 0.25]], **SMALL)[1], scene.render(joint="swing=1", **SMALL))
    assert scene.render_batch([], **SMALL).color.shape == (0, 30, 40, 4)
    with pytest.warns(zscale.RenderWarning, match="in 2 of 3 views, first in view 1: the picture is empty"):
        scene.render_batch([translation(0, 0, z) for z in (4, -4, -5)], **SMALL)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"poses": np.eye(4)}, r"shape \(n, 4, 4\)"),
        ({"poses": [translation(0, 0, 4), np.diag([2, 2, 2, 1])]}, "view 1: `pose` cannot be"),
        ({"joints": np.zeros((3, 2))}, r"shape \(2, 2\), not \(3, 2\)"),
        ({"joints": [[0, 0], [0, np.nan]]}, "view 1: .* not finite"),
        ({"out": {"depth": np.zeros((2, 30, 40))}}, "must be float32"),
        ({"out": {"colour": np.zeros(1)}}, "not an array of a frame"),
        ({"eye": (1, 2, 3)}, "`eye` cannot be used with poses"),
    ],
)
def test_a_wrong_batch_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        zscale.load(ARM).render_batch(**{"poses": zscale.sphere_poses(2, 4), **SMALL, **arguments})


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_ctrl_c_ends_a_batch():
    """Uninterrupted, it would take minutes."""
    scene, poses = zscale.load(ARM), zscale.sphere_poses(10_000, 4)
    # A shell's background job starts with the signal ignored.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        with pytest.raises(KeyboardInterrupt):
            scene.render_batch(poses, size=(64, 64), aa="ssaa4", ground=True, ambient_occlusion=True, depth=False)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert scene.render_batch(poses[:2], **SMALL).depth.any()


def test_the_mujoco_example_shows_what_mujocos_rays_hit(tmp_path):
    example = runpy.run_path(str(REPOSITORY / "examples/mujoco_simulation.py"))
    model = mujoco.MjModel.from_xml_string(example["TUMBLE"])
    data, viewer, hit = mujoco.MjData(model), example["Viewer"](model), np.zeros(1, np.int32)
    for _ in range(3):
        mujoco.mj_step(model, data, 150)
        mujoco.mj_forward(model, data)
        frame = viewer.render(data, size=(80, 60), ids=True)
        focal, ids, agreed = 30 / np.tan(np.radians(model.cam_fovy[0] / 2)), [0, *(it.id for it in viewer.nodes)], []
        for row, column in np.ndindex(60, 80):
            ray = data.cam_xmat[0].reshape(3, 3) @ ((column - 39.5) / focal, (29.5 - row) / focal, -1)
            length = np.linalg.norm(ray)
            depth = max(mujoco.mj_ray(model, data, data.cam_xpos[0], ray / length, None, 1, -1, hit), 0) / length
            agreed.append(frame.ids[row, column] == ids[hit[0] + 1] and abs(frame.depth[row, column] - depth) < 0.005)
        assert len(np.unique(frame.ids)) == 8 and np.mean(agreed) > 0.995

    example["main"](tmp_path, frames=2)
    assert (tmp_path / "000.png").read_bytes() != (tmp_path / "001.png").read_bytes()
