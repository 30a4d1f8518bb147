import runpy
from pathlib import Path

import numpy as np
from PIL import Image
from pycocotools import mask as masks
from pycocotools.coco import COCO


def test_pycocotools_loads_the_example_and_agrees_with_its_boxes(tmp_path):
    runpy.run_path(Path(__file__).parents[1] / "examples/cluttered_table.py")["write_data_set"](tmp_path, 2)
    coco = COCO(tmp_path / "annotations.json")
    assert len(coco.anns) >= 12 and {it["category_id"] for it in coco.anns.values()} == set(coco.cats)
    for image, annotations in coco.imgToAnns.items():
        runs = [coco.annToRLE(it) for it in annotations]
        assert masks.toBbox(runs).tolist() == [it["bbox"] for it in annotations]
        assert masks.area(runs).tolist() == [it["area"] for it in annotations]
        assert masks.decode(runs).sum(axis=2).max() == 1, f"masks overlap in picture {image}"
    first, second = (np.asarray(Image.open(tmp_path / it["file_name"])) for it in coco.imgs.values())
    assert first.shape == (240, 320, 4) and (first != second).any(axis=2).mean() > 0.9
