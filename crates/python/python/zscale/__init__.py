"""A software rasterizer: 3D models to colour, depth, normals and ids, with no GPU or OpenGL.

    frame = zscale.render("chair.glb", size=(640, 480))
    frame.color, frame.depth

    scene = zscale.load("chair.glb")
    frames = [scene.render(orbit=(azimuth, 20)) for azimuth in range(0, 360, 30)]

The world is right-handed with +Y up, and angles are in degrees. Row 0 of an array is the top of the picture. The pixels
are the same on every processor and at every number of threads. `help(zscale.Options)` lists the keywords of a render.
"""

import os as _os

from . import _native
from ._batch import Job, JobReport, render_jobs
from ._frame import Camera, Frame
from ._joints import Joint
from ._material import Material
from ._mesh import Mesh
from ._node import CameraNode, Light, Node
from ._objects import Object, ObjectMask
from ._options import Options, PictureOptions
from ._scene import Pick, Scene, from_trimesh, load, render
from ._source import LoadOptions
from ._texture import Panorama, Texture
from ._views import Frames, sphere_poses
from ._warnings import LoadWarning, RenderWarning

__all__ = [
    "OUTPUT_VERSION",
    "Camera",
    "CameraNode",
    "Frame",
    "Frames",
    "Job",
    "JobReport",
    "Joint",
    "Light",
    "LoadOptions",
    "LoadWarning",
    "Material",
    "Mesh",
    "Node",
    "Object",
    "ObjectMask",
    "Options",
    "Panorama",
    "Pick",
    "PictureOptions",
    "RenderWarning",
    "Scene",
    "Texture",
    "from_trimesh",
    "load",
    "render",
    "render_jobs",
    "sphere_poses",
]

__version__: str = _native.VERSION

OUTPUT_VERSION: int = _native.OUTPUT_VERSION
"""Releases that share this number draw the same pixels."""

if hasattr(_os, "register_at_fork"):
    _os.register_at_fork(
        before=_native.before_fork,
        after_in_parent=_native.after_fork_in_parent,
        after_in_child=_native.after_fork_in_child,
    )
