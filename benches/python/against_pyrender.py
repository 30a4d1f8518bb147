"""Views a second at 640x480 with colour and depth: Zscale beside pyrender on llvmpipe, taking turns in one process.

Both get the same trimesh scene, cameras and directional light, and use 4x MSAA and all cores. The exit status is 1 if
their pictures differ.
"""

import argparse
import math
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

# Read when OpenGL is imported.
os.environ |= {"PYOPENGL_PLATFORM": "egl", "LIBGL_ALWAYS_SOFTWARE": "1", "GALLIUM_DRIVER": "llvmpipe"}

import numpy as np
import pyrender
import trimesh
from numpy.typing import NDArray
from OpenGL import GL
from PIL import Image

import zscale

SIZE = (640, 480)
FOV = 35.0
VIEWS = 12
INTENSITY = 3.0
LEAST_TURN_SECONDS = 0.3

# pyrender takes its depth from one of the four samples, and has a gamma of 2.2 in place of sRGB.
MOST_OUTLINE_DIFFERENCE = 0.03
MOST_DEPTH_DIFFERENCE = 0.002
MOST_COLOR_DIFFERENCE = 16

Matrix = NDArray[np.float64]
Picture = tuple[NDArray[np.uint8], NDArray[np.float32]]
Draw = Callable[[Matrix], Picture]


def read(path: Path) -> Any:
    """With one plain material where the file has none, and with PBR where it has an MTL's."""
    model = trimesh.load_scene(path)
    for mesh in model.geometry.values():
        if mesh.visual.kind != "texture":
            material = trimesh.visual.material.PBRMaterial(baseColorFactor=[150, 160, 180, 255])
            mesh.visual = trimesh.visual.TextureVisuals(material=material)
        elif not hasattr(mesh.visual.material, "baseColorFactor"):
            mesh.visual.material = trimesh.visual.material.PBRMaterial(baseColorTexture=mesh.visual.material.image)
        else:
            continue
        mesh.visual.material.metallicFactor, mesh.visual.material.roughnessFactor = 0.0, 0.5
    return model


def pyrender_side(model: Any, renderer: Any, planes: dict[str, float]) -> Draw:
    scene = pyrender.Scene.from_trimesh_scene(model, bg_color=[0.0, 0.0, 0.0, 1.0], ambient_light=[0.0, 0.0, 0.0])
    camera = scene.add(pyrender.PerspectiveCamera(math.radians(FOV), planes["near"], planes["far"]))
    scene.add(pyrender.DirectionalLight(intensity=INTENSITY), parent_node=camera)

    def draw(pose: Matrix) -> Picture:
        scene.set_pose(camera, pose)
        color, depth = renderer.render(scene, pyrender.RenderFlags.RGBA)
        return color, depth

    return draw


def zscale_side(scene: zscale.Scene, planes: dict[str, float]) -> Draw:
    lit = zscale.Scene()
    lit.add(scene)
    light = lit.add_light("directional", intensity=INTENSITY)

    def draw(pose: Matrix) -> Picture:
        light.transform = pose
        frame = lit.render(size=SIZE, pose=pose, fov=FOV, env="none", tonemap="none", background="#000000", **planes)
        return frame.color, frame.depth

    return draw


def studio_side(scene: zscale.Scene) -> Draw:
    def draw(pose: Matrix) -> Picture:
        frame = scene.render(size=SIZE, pose=pose)
        return frame.color, frame.depth

    return draw


def rate(draw: Draw, poses: list[Matrix]) -> float:
    draw(poses[0])
    start, count = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - start) < LEAST_TURN_SECONDS:
        for pose in poses:
            draw(pose)
        count += len(poses)
    return count / elapsed


def differences(theirs: Picture, ours: Picture) -> tuple[float, float, float]:
    """The share of the model that only one covers; where both do, the median share of depth, and the mean of colour."""
    both, either = (theirs[1] > 0) & (ours[1] > 0), (theirs[1] > 0) | (ours[1] > 0)
    depth = np.median(np.abs(theirs[1][both] / ours[1][both] - 1))
    color = np.abs(theirs[0][both, :3].astype(int) - ours[0][both, :3]).mean()
    return float(1 - both.sum() / either.sum()), float(depth), float(color)


def measure(path: Path, renderer: Any, rounds: int, pictures: Path | None) -> bool:
    """Prints a row of the table, and tells whether the pictures agree."""
    model = read(path)
    scene = zscale.from_trimesh(model, smooth=True)
    cameras = [scene.render(size=SIZE, fov=FOV, orbit=(35 + 360 * view / VIEWS, 25)).camera for view in range(VIEWS)]
    poses = [camera.pose for camera in cameras]
    planes = {"near": min(camera.near for camera in cameras), "far": max(camera.far for camera in cameras)}
    sides = [pyrender_side(model, renderer, planes), zscale_side(scene, planes), studio_side(scene)]

    outline, depth, color = np.max([differences(sides[0](pose), sides[1](pose)) for pose in poses], axis=0)
    if pictures:
        pictures.mkdir(parents=True, exist_ok=True)
        Image.fromarray(np.hstack([draw(poses[0])[0][..., :3] for draw in sides])).save(pictures / f"{path.stem}.png")
    if not (outline <= MOST_OUTLINE_DIFFERENCE and depth <= MOST_DEPTH_DIFFERENCE and color <= MOST_COLOR_DIFFERENCE):
        print(
            f"{path}: the pictures differ: outline {outline:.3f}, depth {depth:.4f}, colour {color:.1f}",
            file=sys.stderr,
        )
        return False

    theirs, ours, studio = np.transpose([[rate(draw, poses) for draw in sides] for _ in range(rounds)])
    cells = [
        path.name,
        f"{scene.triangle_count:,}",
        f"{statistics.median(theirs):.1f}",
        f"{statistics.median(ours):.0f}",
    ]
    cells += [f"{statistics.median(ours / theirs):.1f}x", f"{min(ours / theirs):.1f} to {max(ours / theirs):.1f}"]
    cells += [f"{color:.1f}", f"{statistics.median(studio / theirs):.1f}x"]
    print("|", " | ".join(cells), "|", flush=True)
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--rounds", type=int, default=5, help="the turns that each side gets")
    parser.add_argument("--pictures", type=Path, help="a folder for the sides' first views")
    arguments = parser.parse_args()

    renderer = pyrender.OffscreenRenderer(*SIZE)
    peer = GL.glGetString(GL.GL_RENDERER).decode()
    if "llvmpipe" not in peer:
        parser.error(f"OpenGL is {peer}, not llvmpipe")
    print(f"pyrender {pyrender.__version__} on {peer}\n")
    print("| Model | Triangles | pyrender | Zscale | Speed-up | Range | Mean difference | In the studio |")
    print("| --- " * 8 + "|")
    agreed = [measure(path, renderer, arguments.rounds, arguments.pictures) for path in arguments.models]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
