"""USD beside Pixar's own library, usd-core."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pxr import Gf, Usd, UsdGeom, UsdUtils

CORPUS = sorted(Path(os.environ.get("ZSCALE_CORPUS", "absent"), "usd").rglob("*.usd*"))
UPRIGHT = {"Y": np.eye(3), "Z": np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])}


def run(*arguments):
    command = os.environ.get("ZSCALE_COMMAND") or pytest.skip("ZSCALE_COMMAND is not set")
    return subprocess.run([command, *arguments], capture_output=True, check=True).stdout


def info(path):
    return json.loads(run("info", path, "--json"))


def corners(points):
    return np.array(np.meshgrid(*zip(points.min(0), points.max(0), strict=True))).reshape(3, -1).T


def local_points(prim, time):
    """The points that a prim draws, and its number of triangles if the file fixes that."""
    if not prim.IsA(UsdGeom.Mesh):
        return corners(np.array(UsdGeom.Boundable.ComputeExtentFromPlugins(UsdGeom.Boundable(prim), time))), None
    mesh = UsdGeom.Mesh(prim)
    points, indices = np.array(mesh.GetPointsAttr().Get(time)), mesh.GetFaceVertexIndicesAttr().Get(time)
    if points.ndim != 2 or not indices:
        return np.empty((0, 3)), 0
    return points[np.array(indices)], sum(count - 2 for count in mesh.GetFaceVertexCountsAttr().Get(time))


def placements(root, time, to_world):
    """Each shape that is shown under `root`, with its matrix."""
    prims = iter(Usd.PrimRange(root, Usd.TraverseInstanceProxies()))
    for prim in prims:
        imageable = UsdGeom.Imageable(prim)
        if not imageable or imageable.ComputeVisibility(time) == "invisible":
            continue
        world = imageable.ComputeLocalToWorldTransform(time) * to_world
        if instancer := UsdGeom.PointInstancer(prim):
            prims.PruneChildren()
            prototypes = [prim.GetStage().GetPrimAtPath(path) for path in instancer.GetPrototypesRel().GetTargets()]
            matrices = instancer.ComputeInstanceTransformsAtTime(time, time)
            for choice, matrix in zip(instancer.GetProtoIndicesAttr().Get(time), matrices, strict=True):
                own = UsdGeom.Imageable(prototypes[choice]).ComputeLocalToWorldTransform(time)
                yield from placements(prototypes[choice], time, own.GetInverse() * matrix * world)
        elif prim.IsA(UsdGeom.Gprim) and imageable.ComputePurpose() in ("default", "render"):
            yield prim, np.array(world)


def assert_agrees(stage, found, time):
    """Zscale's bounds enclose each part's box, so they lie between those of the points and of the meshes' boxes."""
    to_metres = UPRIGHT[UsdGeom.GetStageUpAxis(stage)] * UsdGeom.GetStageMetersPerUnit(stage)
    tight, loose, counts = [], [], []
    for prim, world in placements(stage.GetPseudoRoot(), time, Gf.Matrix4d(1)):
        points, triangles = local_points(prim, time)
        counts.append(triangles)
        if len(points):
            tight.append((points @ world[:3, :3] + world[3, :3]) @ to_metres)
            loose.append((corners(points) @ world[:3, :3] + world[3, :3]) @ to_metres)
    if None not in counts:
        assert found["triangles"] == sum(counts)
    if not tight:
        assert found["bounds"] is None
        return
    tight, loose = np.concatenate(tight), np.concatenate(loose)
    slack = 1e-4 * np.ptp(tight, axis=0).max()
    assert np.all((loose.min(0) - slack <= found["bounds"]["min"]) & (found["bounds"]["min"] <= tight.min(0) + slack))
    assert np.all((tight.max(0) - slack <= found["bounds"]["max"]) & (found["bounds"]["max"] <= loose.max(0) + slack))


@pytest.mark.parametrize("path", CORPUS, ids=lambda path: path.name)
def test_real_files_have_pixars_triangles_and_bounds(path):
    assert_agrees(Usd.Stage.Open(str(path)), info(path), Usd.TimeCode.Default())


def random_stage(path, seed):
    """A stage that is Z-up in inches, with every transform operation animated, above a point instancer."""
    random = np.random.default_rng(seed)
    stage = Usd.Stage.CreateNew(str(path))
    UsdGeom.SetStageUpAxis(stage, "Z")
    UsdGeom.SetStageMetersPerUnit(stage, 0.0254)
    group = UsdGeom.Xform.Define(stage, "/World")
    stage.SetDefaultPrim(group.GetPrim())
    for time in (0, 24):
        vector = [Gf.Vec3f(*random.uniform(low, high, 3)) for low, high in ((-5, 5), (-200, 200), (0.5, 2))]
        turn = Gf.Quatf(*random.normal(size=4)).GetNormalized()
        if time == 0:
            euler = getattr(group, "AddRotate" + ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"][seed] + "Op")
            operations = [
                group.AddTranslateOp(),
                euler(),
                group.AddScaleOp(),
                group.AddOrientOp(),
                group.AddRotateYOp(),
            ]
        for operation, value in zip(operations, [*vector, turn, random.uniform(-400, 400)], strict=True):
            operation.Set(value, time)
    instancer = UsdGeom.PointInstancer.Define(stage, "/World/Many")
    mesh = UsdGeom.Mesh.Define(stage, "/World/Many/One")
    mesh.AddTransformOp().Set(Gf.Matrix4d(Gf.Matrix3d(*random.normal(size=9)), Gf.Vec3d(1, 2, 3)))
    # A box's own bounds are exact under any transform. Long lists of integers are stored packed.
    mesh.CreatePointsAttr(corners(random.normal(size=(2, 3))))
    mesh.CreateFaceVertexCountsAttr([3] * 20)
    mesh.CreateFaceVertexIndicesAttr(np.arange(60) % 8)
    instancer.CreatePrototypesRel().AddTarget(mesh.GetPath())
    instancer.CreateProtoIndicesAttr([0] * 20)
    instancer.CreatePositionsAttr(random.normal(size=(20, 3)))
    instancer.CreateScalesAttr(random.uniform(0.5, 2, size=(20, 3)))
    instancer.CreateOrientationsfAttr([Gf.Quatf(*random.normal(size=4)).GetNormalized() for _ in range(20)])
    stage.Save()
    return stage


@pytest.mark.parametrize(("seed", "extension"), list(enumerate(["usda", "usdc", "usdz"] * 2)))
def test_what_pixar_writes_moves_as_pixar_computes(tmp_path, seed, extension):
    path = tmp_path / f"stage.{extension.replace('z', 'c')}"
    stage = random_stage(path, seed)
    if extension == "usdz":
        assert UsdUtils.CreateNewUsdzPackage(str(path), str(path.with_suffix(".usdz")))
    for seconds in (0, 0.5, 1):
        scene = tmp_path / "moment.scene.toml"
        scene.write_text(f'version = 1\n[[model]]\npath = "stage.{extension}"\ntime = {seconds}\n')
        assert_agrees(stage, info(scene), Usd.TimeCode(24 * seconds))


@pytest.mark.parametrize("path", [path for path in CORPUS if path.parent.parent.name == "USDZ"], ids=lambda it: it.name)
def test_packages_look_like_their_gltf_twins(tmp_path, path):
    def picture(model, seconds):
        run("render", model, "--size", "128x128", "--time", str(seconds), "-o", tmp_path / "a.png")
        return np.array(Image.open(tmp_path / "a.png"), float)

    twin = min((path.parents[3] / "gltf" / path.stem).rglob("*.gl[bt]*"))
    early, late = picture(twin, 0.25), picture(twin, 1.75)
    # One twin asks for the nearest texel, which USD has no word for, so the edges of its stripes differ.
    allowed = min(1, np.abs(early - late).mean() / 4)
    assert np.abs(picture(path, 0.25) - early).mean() < allowed
    assert np.abs(picture(path, 1.75) - late).mean() < allowed
