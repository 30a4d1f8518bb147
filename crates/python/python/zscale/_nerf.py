"""NeRF's `transforms.json`, in the form that `zscale dataset` writes too."""

from __future__ import annotations

import json
import math
import os
from typing import Any

from . import _native

Entry = dict[str, Any]
"""One of the file's `frames`, with all keys of its lens."""

_OWN_KEYS = ("file_path", "transform_matrix")


def file_path(picture: str, transforms: str) -> str:
    """NeRF's own reader adds ".png"."""
    relative = os.path.relpath(picture, os.path.dirname(transforms)).replace(os.sep, "/")
    return "./" + relative.removesuffix(".png")


def entry(path: str, camera: _native._Camera) -> Entry:
    """NeRF's field of view, and the keys that Instant NGP added. In those, the first pixel's centre is at 0.5."""
    if camera["intrinsics"] is None:
        raise ValueError("`transforms_json` cannot describe an orthographic camera")
    (width, height), (fx, fy, cx, cy) = camera["size"], camera["intrinsics"]
    lens = {"w": width, "h": height, "fl_x": fx, "fl_y": fy, "cx": cx + 0.5, "cy": cy + 0.5}
    lens |= zip(("k1", "k2", "p1", "p2", "k3"), camera["distortion"] or (), strict=False)
    angle = 2 * math.atan(width / (2 * fx))
    return {"camera_angle_x": angle, **lens, "file_path": path, "transform_matrix": camera["pose"]}


def read(path: str) -> dict[str, Entry]:
    """The entries of an earlier run by their `file_path`; none if the file is absent or something else."""
    try:
        with open(path, "rb") as file:
            whole = json.load(file)
        frames = whole.pop("frames")
        return {frame["file_path"]: frame if "fl_x" in frame else {**whole, **frame} for frame in frames}
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return {}


def write(path: str, entries: list[Entry]) -> None:
    """The first lens stands at the top. Frames repeat theirs only if they differ."""
    lenses = [{key: value for key, value in entry.items() if key not in _OWN_KEYS} for entry in entries]
    if all(lens == lenses[0] for lens in lenses):
        entries = [{key: entry[key] for key in _OWN_KEYS} for entry in entries]
    os.makedirs(os.path.dirname(path), exist_ok=True)
    _native.write_file(path, json.dumps({**lenses[0], "frames": entries}, indent=2).encode())
