"""From a file to a 1024x1024 PNG: `zscale render` beside F3D on llvmpipe, as whole processes. Linux only.

Needs `pip install f3d numpy pillow`, GNU time and Mesa's EGL. Prints the tables of docs/performance.md.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from authored_models import Mesh, write_dae, write_fbx
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]

# The triangles and the extension of each row's model.
ROWS = {
    "STL, 5,000 triangles": (5000, "stl"),
    "FlightHelmet": (0, "gltf"),
    "STL, a million triangles": (1_000_000, "stl"),
    "OBJ, a million triangles": (1_000_000, "obj"),
    "FBX, 20,000 triangles": (20_000, "fbx"),
    "FBX, 500,000 triangles": (500_000, "fbx"),
    "COLLADA, 20,000 triangles": (20_000, "dae"),
    "COLLADA, 500,000 triangles": (500_000, "dae"),
}

# F3D's wheel has no command. This is the least that its library needs, with its own default look.
F3D = """
import sys, f3d
f3d.Log.set_verbose_level(f3d.Log.VerboseLevel.ERROR)
f3d.Engine.autoload_plugins()
engine = f3d.Engine.create_egl()
engine.window.size = 1024, 1024
engine.scene.add(sys.argv[1])
engine.window.render_to_image().save(sys.argv[2])
"""


@dataclass
class Cost:
    seconds: float
    megabytes: float


def ring(triangles: int) -> Mesh:
    """A bumpy torus that faces both programs' default cameras."""
    across = round((triangles / 8) ** 0.5)
    along = triangles // (2 * across)
    i, j = np.divmod(np.arange(along * across), across)
    u, v = i * (2 * np.pi / along), j * (2 * np.pi / across)
    tube = 0.35 + 0.04 * np.sin(24 * u) * np.sin(7 * v)
    reach = 1 + tube * np.cos(v)
    positions = np.stack([reach * np.cos(u), reach * np.sin(u), tube * np.sin(v)], 1)
    a, b, c, d = ((i + di) % along * across + (j + dj) % across for di, dj in [(0, 0), (1, 0), (1, 1), (0, 1)])
    return positions.astype(np.float32), np.stack([a, b, c, a, c, d], 1).reshape(-1, 3).astype(np.int32)


def write_stl(path: Path, mesh: Mesh) -> None:
    corners = mesh[0][mesh[1]]
    facets = np.zeros(len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facets["normal"], facets["corners"] = normals / np.linalg.norm(normals, axis=1, keepdims=True), corners
    path.write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())


def write_obj(path: Path, mesh: Mesh) -> None:
    with path.open("w") as file:
        for line, rows in [("v %.6f %.6f %.6f\n", mesh[0]), ("f %d %d %d\n", mesh[1] + 1)]:
            for start in range(0, len(rows), 100_000):
                block = rows[start : start + 100_000]
                file.write(line * len(block) % tuple(block.ravel().tolist()))


def write_copies(path: Path, model: Path, copies: int) -> None:
    """A scene file of copies side by side, each in a folder of its own, so that they share no data."""
    lines = ["version = 1"]
    for copy in range(copies):
        folder = f"{path.name}.{copy}"
        shutil.copytree(model.parent, path.parent / folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
        place = [0.45 * (copy % 5), 0.8 * (copy // 5), 0]
        lines += ["[[model]]", f"path = {json.dumps(f'{folder}/{model.name}')}", f"translate = {place}"]
    path.write_text("\n".join(lines))


def run(command: list[Any], picture: Path) -> Cost:
    """A child of this process would start with its peak memory, so GNU time stands between."""
    picture.unlink(missing_ok=True)
    usage = picture.with_suffix(".kb")
    environment = os.environ | {"EGL_PLATFORM": "surfaceless", "LIBGL_ALWAYS_SOFTWARE": "1"}
    start = time.perf_counter()
    subprocess.run(["time", "-f", "%M", "-o", usage, *command, picture], check=True, env=environment)
    seconds = time.perf_counter() - start
    pixels = np.asarray(Image.open(picture).convert("RGB"))
    if pixels.shape != (1024, 1024, 3) or (pixels != pixels[0, 0]).any(axis=2).mean() < 0.05:
        sys.exit(f"{picture} does not show the model")
    return Cost(seconds, int(usage.read_text()) * 1024 / 1e6)


def take_turns(sides: list[tuple[list[Any], Path]], rounds: int) -> tuple[Cost, Cost, float]:
    """Each side's median cost, and the median ratio of their times. An untimed round warms every cache."""
    turns = [[run(*side) for side in sides] for _ in range(rounds + 1)][1:]
    first, second = (
        Cost(statistics.median(cost.seconds for cost in side), statistics.median(cost.megabytes for cost in side))
        for side in zip(*turns, strict=True)
    )
    return first, second, statistics.median(a.seconds / b.seconds for a, b in turns)


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("helmet", type=Path, help="FlightHelmet.gltf, from the Khronos glTF sample assets")
    parser.add_argument("--zscale", type=Path, default=ROOT / "target/release/zscale")
    parser.add_argument("--folder", type=Path, default=ROOT / "target/file-to-png", help="for models and pictures")
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--only", choices=["f3d", "growth"], help="one of the two tables")
    parser.add_argument("--formats", default="stl,gltf,obj,fbx,dae", help="the rows, by their models' extensions")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)

    def generated(triangles: int, extension: str) -> Path:
        path: Path = given.folder / f"{triangles}.{extension}"
        if not path.exists():
            write = {"stl": write_stl, "obj": write_obj, "fbx": write_fbx, "dae": write_dae}[extension]
            write(partial := path.with_suffix(".part"), ring(triangles))
            partial.rename(path)
        return path

    def ours(model: Path) -> tuple[list[Any], Path]:
        return [given.zscale, "render", model, "-o"], given.folder / f"{model.name}.zscale.png"

    def model_of(triangles: int, extension: str, times: int = 1) -> Path:
        if extension != "gltf":
            return generated(triangles * times, extension)
        if times > 1:
            write_copies(helmets := given.folder / "helmets.scene.toml", given.helmet, times)
            return helmets
        return Path(given.helmet)

    rows = {name: kind for name, kind in ROWS.items() if kind[1] in given.formats.split(",")}
    models = {name: model_of(*kind) for name, kind in rows.items()}
    if given.only != "growth":
        header("Model", "F3D", "Zscale", "Speed-up", "F3D's memory", "Zscale's", "Share")
        ratios = []
        for name, model in models.items():
            peer = [sys.executable, "-c", F3D, model], given.folder / f"{model.name}.f3d.png"
            theirs, own, ratio = take_turns([peer, ours(model)], given.rounds)
            times = [f"{cost.seconds * 1e3:.0f} ms" for cost in (theirs, own)]
            memory = [f"{cost.megabytes:.0f} MB" for cost in (theirs, own)]
            row(name, *times, f"{ratio:.1f}x", *memory, f"{own.megabytes / theirs.megabytes:.0%}")
            ratios.append(ratio)
        row("**geometric mean**", "", "", f"**{statistics.geometric_mean(ratios):.1f}x**", "", "", "")

    if given.only != "f3d":
        larger = [model_of(*kind, times=10) for kind in rows.values()]
        header("Ten times", "Time", "Growth", "Memory", "Growth")
        for (name, model), large in zip(models.items(), larger, strict=True):
            more, less, ratio = take_turns([ours(large), ours(model)], given.rounds)
            growth = more.megabytes / less.megabytes
            row(name, f"{more.seconds * 1e3:.0f} ms", f"{ratio:.1f}x", f"{more.megabytes:.0f} MB", f"{growth:.1f}x")


if __name__ == "__main__":
    main()
