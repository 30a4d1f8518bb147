"""A data set of a cluttered table, different in every picture, with COCO annotations.

    python cluttered_table.py FOLDER [COUNT]

It needs trimesh, for the shapes. The same seed gives the same files.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import trimesh
from numpy.typing import NDArray
from trimesh.transformations import compose_matrix

import zscale

WIDTH, HEIGHT = 320, 240
TABLE_HEIGHT = 0.7

# The world is Z-up and in metres. Each shape is one unit high, about its middle.
SHAPES = {
    "box": trimesh.creation.box((1.4, 0.9, 1)),
    "can": trimesh.creation.cylinder(radius=0.35, height=1),
    "ball": trimesh.creation.icosphere(radius=0.5),
}


def furnished_room() -> tuple[zscale.Scene, zscale.Material]:
    """A scene with a table, and the table's material."""
    scene, wood = zscale.Scene(), zscale.Material()
    table = scene.add(name="table")
    top = compose_matrix(translate=(0, 0, TABLE_HEIGHT - 0.02))
    scene.add(trimesh.creation.box((1.2, 0.8, 0.04)), transform=top, parent=table)
    for x, y in [(-0.55, -0.35), (-0.55, 0.35), (0.55, -0.35), (0.55, 0.35)]:
        leg = compose_matrix(translate=(x, y, TABLE_HEIGHT / 2 - 0.02))
        scene.add(trimesh.creation.box((0.05, 0.05, TABLE_HEIGHT - 0.04)), transform=leg, parent=table)
    table.material = wood
    return scene, wood


def scatter(scene: zscale.Scene, models: list[zscale.Scene], random: np.random.Generator) -> dict[zscale.Node, int]:
    """Stands objects in distinct cells of the table top, and gives each one's category."""
    categories = {}
    for cell in random.choice(24, size=random.integers(8, 17), replace=False):
        kind, size = int(random.integers(len(models))), random.uniform(0.07, 0.11)
        x, y = (np.array(divmod(cell, 4)) - (2.5, 1.5)) * 0.19 + random.uniform(-0.01, 0.01, 2)
        angles, place = (0, 0, random.uniform(0, 2 * np.pi)), (x, y, TABLE_HEIGHT + size / 2)
        node = scene.add(models[kind], transform=compose_matrix(scale=[size] * 3, angles=angles, translate=place))
        node.material = zscale.Material(
            color=random.uniform(0.02, 0.9, 3), roughness=random.uniform(0.2, 1), metallic=float(random.random() < 0.3)
        )
        categories[node] = kind + 1
    return categories


def annotation(mask: NDArray[np.bool_]) -> dict[str, Any]:
    """COCO's runs go down the columns, and start with one of zeros."""
    flat = mask.ravel(order="F")
    ends = np.append(np.flatnonzero(np.diff(flat, prepend=False)), flat.size)
    rows, columns = np.nonzero(mask)
    left, top = int(columns.min()), int(rows.min())
    return {
        "segmentation": {"size": list(mask.shape), "counts": np.diff(ends, prepend=0).tolist()},
        "bbox": [left, top, int(columns.max()) + 1 - left, int(rows.max()) + 1 - top],
        "area": len(rows),
        "iscrowd": 0,
    }


def write_data_set(folder: Path, count: int) -> None:
    random = np.random.default_rng(0)
    scene, wood = furnished_room()
    sun = scene.add_light("directional")
    models = [zscale.from_trimesh(shape, smooth=name == "ball") for name, shape in SHAPES.items()]
    # Each is filtered once, however often it comes round.
    daylight = np.linspace(1.2, 0.2, 8)[:, None, None]
    skies = [zscale.Panorama(random.uniform(0.4, 1, (8, 16, 3)) * daylight) for _ in range(3)]

    folder.mkdir(parents=True, exist_ok=True)
    images: list[dict[str, Any]] = []
    annotations: list[dict[str, Any]] = []
    for image in range(1, count + 1):
        categories = scatter(scene, models, random)
        wood.color, wood.roughness = random.uniform(0.05, 0.6, 3), random.uniform(0.3, 0.9)
        sun.direction, sun.intensity = (*random.uniform(-1, 1, 2), -1.2), random.uniform(1, 3)
        azimuth, distance = random.uniform(0, 2 * np.pi), random.uniform(1.1, 1.6)
        frame = scene.render(
            size=(WIDTH, HEIGHT),
            eye=(distance * np.cos(azimuth), distance * np.sin(azimuth), random.uniform(1, 1.7)),
            target=(0, 0, TABLE_HEIGHT),
            up=(0, 0, 1),
            env=skies[random.integers(len(skies))],
            background=random.random((6, 8, 3)),
            ground_height=0,
            ids=True,
        )
        images.append({"id": image, "file_name": f"{image:06}.png", "width": WIDTH, "height": HEIGHT})
        frame.save(folder / images[-1]["file_name"])
        for node, category in categories.items():
            if (mask := np.isin(frame.ids, node.ids)).any():
                keys = {"id": len(annotations) + 1, "image_id": image, "category_id": category}
                annotations.append(keys | annotation(mask))
            scene.remove(node)

    names = [{"id": number, "name": name} for number, name in enumerate(SHAPES, 1)]
    coco = {"info": {}, "images": images, "annotations": annotations, "categories": names}
    (folder / "annotations.json").write_text(json.dumps(coco))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    write_data_set(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) == 3 else 20)
