"""256 views of a robot at 84x84 with moving joints, colour and depth: `render_batch` beside MuJoCo on llvmpipe.

Both get the same triangles, joint values and cameras, do their own kinematics, use 4x MSAA and all cores, cast no
shadows, and take turns in one process. The exit status is 1 if their pictures differ.
"""

import argparse
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

# Read when OpenGL is imported.
os.environ |= {"MUJOCO_GL": "egl", "EGL_PLATFORM": "surfaceless"}
os.environ |= {"PYOPENGL_PLATFORM": "egl", "LIBGL_ALWAYS_SOFTWARE": "1", "GALLIUM_DRIVER": "llvmpipe"}

import mujoco
import numpy as np
from numpy.typing import NDArray
from OpenGL import GL

import zscale

SIDE = 84
FOV = 45.0

LEAST_OVERLAP = 0.98
# The median, in metres.
MOST_DEPTH_DIFFERENCE = 0.001

Array = NDArray[Any]
Draw = Callable[[], tuple[Array, Array]]


def twin(urdf: ElementTree.Element, scene: zscale.Scene) -> Any:
    """MuJoCo reads the links and joints. It reads no COLLADA, so it is handed the triangles."""
    for link in urdf.findall("link"):
        for shape in [*link.findall("visual"), *link.findall("collision")]:
            link.remove(shape)
    spec = mujoco.MjSpec.from_string(ElementTree.tostring(urdf, encoding="unicode"))
    spec.compiler.fusestatic = spec.compiler.discardvisual = False
    spec.compiler.balanceinertia = True
    links = {link.get("name") for link in urdf.findall("link")}
    for node in scene.nodes:
        if node.parent is None or node.parent.name not in links or node.name in links:
            continue
        # MuJoCo has no lines, which some files hold.
        for mesh in (it for it in node.meshes if it.faces is not None and it.faces.shape[1] == 3):
            name, vertices = str(len(spec.meshes)), mesh.vertices @ node.transform[:3, :3].T + node.transform[:3, 3]
            asset = spec.add_mesh(name=name, uservert=vertices.ravel(), userface=mesh.faces.ravel())
            asset.inertia = mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL
            geom = spec.body(node.parent.name).add_geom(type=mujoco.mjtGeom.mjGEOM_MESH, meshname=name)
            geom.contype = geom.conaffinity = 0
            geom.rgba = mesh.material.color
    spec.worldbody.add_camera(fovy=FOV)
    return spec.compile()


def positions(urdf: ElementTree.Element, model: Any, named: dict[str, Array]) -> Array:
    """MuJoCo's `qpos` for each view, in which mimics have values of their own."""
    for joint in urdf.findall("joint"):
        if (mimic := joint.find("mimic")) is not None:
            leader = named[mimic.attrib["joint"]]
            named[joint.attrib["name"]] = leader * float(mimic.get("multiplier", 1)) + float(mimic.get("offset", 0))
    return np.column_stack([named[model.joint(index).name] for index in range(model.njnt)])


def with_mujoco(model: Any, qpos: Array, poses: Array) -> dict[str, Draw]:
    data, renderer = mujoco.MjData(model), mujoco.Renderer(model, SIDE, SIDE)
    print(f"MuJoCo {mujoco.__version__} on {GL.glGetString(GL.GL_RENDERER).decode()}")
    color, depth = np.empty((len(poses), SIDE, SIDE, 3), np.uint8), np.empty((len(poses), SIDE, SIDE), np.float32)

    def update(view: int) -> None:
        data.qpos[:] = qpos[view]
        mujoco.mj_kinematics(model, data)
        data.cam_xpos[0], data.cam_xmat[0] = poses[view, :3, 3], poses[view, :3, :3].ravel()
        renderer.update_scene(data, camera=0)

    def as_documented() -> tuple[Array, Array]:
        for view in range(len(poses)):
            update(view)
            renderer.disable_depth_rendering()
            renderer.render(out=color[view])
            renderer.enable_depth_rendering()
            renderer.render(out=depth[view])
        return color, depth

    def in_one_pass() -> tuple[Array, Array]:
        """The least that MuJoCo can do: its depth stays as OpenGL has it."""
        for view in range(len(poses)):
            update(view)
            mujoco.mjr_render(renderer._rect, renderer.scene, renderer._mjr_context)
            mujoco.mjr_readPixels(color[view], depth[view], renderer._rect, renderer._mjr_context)
        return color, depth

    return {"mujoco.Renderer": as_documented, "mjr_render, once for both": in_one_pass}


def with_zscale(scene: zscale.Scene, joints: Array, poses: Array) -> dict[str, Draw]:
    options: zscale.Options = {"size": (SIDE, SIDE), "fov": FOV, "up": (0, 0, 1)}

    def batch() -> tuple[Array, Array]:
        frames = scene.render_batch(poses, joints=joints, **options)
        return frames.color, frames.depth

    def singly() -> tuple[Array, Array]:
        frames = []
        for values, pose in zip(joints, poses, strict=True):
            scene.set_joints(values)
            frames.append(scene.render(pose=pose, **options))
        return np.stack([it.color for it in frames]), np.stack([it.depth for it in frames])

    return {"render_batch": batch, "Zscale, single calls": singly}


def cameras(scene: zscale.Scene, count: int) -> Array:
    """Around the middle of the robot at rest, with +Z up."""
    assert scene.bounds is not None
    low, high = scene.bounds
    poses = zscale.sphere_poses(count, 1.5 * float(np.linalg.norm(high - low)), (10, 50))
    poses = np.array([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]) @ poses
    poses[:, :3, 3] += (low + high) / 2
    return poses


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("urdf", type=Path, help="the robot, such as Franka's Panda")
    parser.add_argument("--views", type=int, default=256)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()

    scene, urdf = zscale.load(arguments.urdf, up_axis="y"), ElementTree.parse(arguments.urdf).getroot()
    lower, upper = np.array([joint.limits for joint in scene.joints]).clip(-np.pi, np.pi).T
    joints = np.random.default_rng(1).uniform(lower, upper, (arguments.views, len(lower)))
    model, poses = twin(urdf, scene), cameras(scene, arguments.views)
    qpos = positions(urdf, model, {joint.name: values for joint, values in zip(scene.joints, joints.T, strict=True)})
    draws = with_zscale(scene, joints, poses) | with_mujoco(model, qpos, poses)

    ours, theirs = draws["render_batch"]()[1], draws["mujoco.Renderer"]()[1]
    in_ours, in_theirs = ours > 0, theirs < 0.9 * model.vis.map.zfar * model.stat.extent
    overlap = (in_ours & in_theirs).sum() / (in_ours | in_theirs).sum()
    difference = np.median(np.abs(ours - theirs)[in_ours & in_theirs])
    print(f"{scene.triangle_count} triangles; masks overlap by {overlap:.3f}; depths differ by {difference:.4f} m")

    seconds: dict[str, list[float]] = {name: [] for name in draws}
    for _ in range(arguments.rounds):
        for name, draw in draws.items():
            start = time.perf_counter()
            draw()
            seconds[name].append(time.perf_counter() - start)
    print(f"\n| {arguments.views} views | ms | Views a second | Time over `render_batch`'s |\n|{' --- |' * 4}")
    for name, times in seconds.items():
        median = statistics.median(times)
        ratio = median / statistics.median(seconds["render_batch"])
        print(f"| {name} | {1000 * median:.0f} | {arguments.views / median:.0f} | {ratio:.1f} |")
    return int(overlap < LEAST_OVERLAP or difference > MOST_DEPTH_DIFFERENCE)


if __name__ == "__main__":
    sys.exit(main())
