"""A multi-view data set: each model normalised, seen from a sphere of cameras, with depth and NeRF's transforms.json.

python examples/multi_view.py OUT MODEL...
"""

import sys
from pathlib import Path

import zscale


def main(folder: Path, models: list[Path]) -> None:
    jobs = [
        zscale.Job(
            model,
            folder / model.stem / f"{view:03}.png",
            depth=folder / model.stem / f"{view:03}.depth.npy",
            transforms_json=folder / model.stem / "transforms.json",
            normalize=True,
            pose=pose,
            size=(256, 256),
            background="transparent",
        )
        for model in models
        for view, pose in enumerate(zscale.sphere_poses(12, radius=3, elevation=(-10, 60)))
    ]
    # With a Dask client as the second argument, the same files are made on a cluster.
    report = zscale.render_jobs(jobs)
    print(report)
    if report.failed:
        sys.exit(report.failed[0][1])


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]])
