"""Draws a running MuJoCo simulation, with no OpenGL. It needs `pip install mujoco scipy trimesh`.

python examples/mujoco_simulation.py OUT [MODEL.xml]
"""

import sys
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
import trimesh

import zscale

TUMBLE = """
<mujoco>
  <asset><mesh name="wedge" vertex="-.2 -.15 0  .2 -.15 0  -.2 .15 0  .2 .15 0  -.2 -.15 .2  -.2 .15 .2"/></asset>
  <worldbody>
    <camera pos="0 -1.7 1.1" xyaxes="1 0 0 0 .45 .9"/>
    <geom type="plane" size="1 1 .1" rgba=".7 .7 .65 1"/>
    <geom type="mesh" mesh="wedge" rgba=".5 .5 .6 1"/>
    <body pos="-.1 0 .5"><freejoint/><geom type="sphere" size=".1" rgba=".9 .2 .2 1"/></body>
    <body pos="-.45 0 .4" euler="20 30 0"><freejoint/><geom type="box" size=".1 .08 .12" rgba=".2 .4 .9 1"/></body>
    <body pos=".4 .2 .5" euler="0 60 0"><freejoint/><geom type="capsule" size=".06 .15" rgba=".2 .7 .3 1"/></body>
    <body pos=".3 -.3 .6" euler="50 0 0"><freejoint/><geom type="cylinder" size=".09 .1" rgba=".9 .7 .1 1"/></body>
    <body pos="0 .4 .7"><freejoint/><geom type="ellipsoid" size=".15 .1 .06" rgba=".7 .3 .8 1"/></body>
  </worldbody>
</mujoco>
"""

# The groups of geoms that MuJoCo's viewer shows at first.
SHOWN_GROUPS = (0, 1, 2)
# Half the side that is drawn of an endless plane, in metres.
ENDLESS = 50.0


def shape(model: Any, geom: Any) -> zscale.Mesh:
    """A geom's surface in its own frame."""
    (x, y, z), kind = geom.size, mujoco.mjtGeom(geom.type[0]).name.removeprefix("mjGEOM_")
    if kind == "PLANE":
        corners = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]) * (x or ENDLESS, y or ENDLESS, 0)
        surface = trimesh.Trimesh(corners, [[0, 1, 2], [0, 2, 3]])
    elif kind in ("SPHERE", "ELLIPSOID"):
        surface = trimesh.creation.icosphere().apply_scale(x if kind == "SPHERE" else geom.size)
    elif kind == "CAPSULE":
        surface = trimesh.creation.capsule(height=2 * y, radius=x)
    elif kind == "CYLINDER":
        surface = trimesh.creation.cylinder(radius=x, height=2 * y, sections=64)
    elif kind == "BOX":
        surface = trimesh.creation.box([2 * x, 2 * y, 2 * z])
    elif kind == "MESH":
        mesh = model.mesh(geom.dataid[0])
        vertices = model.mesh_vert[mesh.vertadr[0] :][: mesh.vertnum[0]]
        surface = trimesh.Trimesh(vertices, model.mesh_face[mesh.faceadr[0] :][: mesh.facenum[0]])
    else:
        raise ValueError(f"geom {geom.id} is of the type {kind}, which this example does not draw")
    normals = surface.vertex_normals if kind in ("SPHERE", "ELLIPSOID", "CAPSULE") else None
    rgba = geom.rgba if geom.matid[0] < 0 else model.mat_rgba[geom.matid[0]]
    color = "#" + bytes(np.round(rgba.clip(0, 1) * 255).astype(np.uint8)).hex()
    return zscale.Mesh(surface.vertices, surface.faces, normals=normals, material=zscale.Material(color=color))


class Viewer:
    """A scene with one node for each geom. Only their transforms change from frame to frame."""

    def __init__(self, model: Any) -> None:
        self.model, self.scene = model, zscale.Scene()
        self.geoms = [index for index in range(model.ngeom) if model.geom_group[index] in SHOWN_GROUPS]
        self.nodes = [self.scene.add(shape(model, model.geom(index))) for index in self.geoms]

    def render(self, data: Any, **options: Any) -> zscale.Frame:
        """From the model's first camera, if it has one. Both libraries' cameras look along -Z."""
        rotations, positions = data.geom_xmat.reshape(-1, 3, 3), data.geom_xpos.reshape(-1, 3, 1)
        self.scene.set_transforms(self.nodes, np.concatenate([rotations, positions], axis=2)[self.geoms])
        if self.model.ncam:
            pose = np.column_stack([data.cam_xmat[0].reshape(3, 3), data.cam_xpos[0]])
            options = {"pose": pose, "fov": self.model.cam_fovy[0], **options}
        return self.scene.render(up=(0, 0, 1), **options)


def main(folder: Path, path: str | None = None, frames: int = 20, fps: int = 20) -> None:
    model = mujoco.MjModel.from_xml_path(path) if path else mujoco.MjModel.from_xml_string(TUMBLE)
    data, viewer = mujoco.MjData(model), Viewer(model)
    folder.mkdir(parents=True, exist_ok=True)
    for index in range(frames):
        while data.time < index / fps:
            mujoco.mj_step(model, data)
        # A step leaves the geoms where they were before it.
        mujoco.mj_forward(model, data)
        viewer.render(data, size=(480, 360), shadows=True).save(folder / f"{index:03}.png")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *sys.argv[2:])
