"""Where a scene was loaded from, and how: enough to load it again in another process."""

import operator
import os
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypedDict

from ._arrays import number
from ._paths import Path, absolute

Bytes = bytes | bytearray | memoryview


class LoadOptions(TypedDict, total=False):
    """The keywords of `load`. `render` and `Job` take them too.

    strict: Make a missing texture or a damaged part an error in place of a `LoadWarning`.
    root: Confine every read, the model's own included, to this folder.
    base_folder: Let a model given as bytes read the files it names, as if it lay here. Otherwise it reads none.
    up_axis: The axis that is up in the file. Default: what it or its format says, else y. "auto": z for STL too.
    crease_angle: Shade meshes without normals smoothly, except where faces meet at more than this many degrees.
    scene: One of the scenes in a glTF file, by name or index.
    entry: The model in an archive that holds several. Default: the likeliest, with a `LoadWarning`.
    plate: One of the plates of a slicer's project, from 1, or "all". Default: 1.
    packages: The folders of a robot's packages, by name. Default: they are searched for upward.
    normalize: Centre the model on the origin, and scale its longest side to 1.
    limits: The most that the file may ask for, by the names file_bytes, geometry_bytes, texture_side, texture_bytes,
        instances, placed_primitives, node_depth and picture_pixels.
    """

    strict: bool | None
    root: Path | None
    base_folder: Path | None
    up_axis: Literal["y", "z", "auto"] | None
    crease_angle: float | None
    scene: str | int | None
    entry: str | None
    plate: int | Literal["all"] | None
    packages: Mapping[str, Path] | None
    normalize: bool | None
    limits: Mapping[str, int] | None


LOAD_KEYWORDS = frozenset(LoadOptions.__annotations__)


class Source(NamedTuple):
    """Its paths are absolute."""

    content: str | bytes
    strict: bool
    root: str | None
    base_folder: str | None
    up_axis: str | None
    crease_angle: float | None
    scene: str | None
    entry: str | None
    plate: str | None
    limits: tuple[tuple[str, int], ...]
    packages: tuple[tuple[str, str], ...] = ()
    normalize: bool = False
    # The options of the picture that bear on reading, as names and texts.
    picture: tuple[tuple[str, str], ...] = ()


def take_source(content: Path | Bytes, options: dict[str, Any]) -> Source:
    """Removes the keywords of a load from `options`. A `preset` bears on reading and on drawing, so it stays."""
    if not isinstance(content, (str, os.PathLike, bytes, bytearray, memoryview)):
        raise TypeError(f"a model must be a path or bytes, not {type(content).__name__}")
    given = {name: value for name in LOAD_KEYWORDS if (value := options.pop(name, None)) is not None}
    limits = sorted((str(name), operator.index(most)) for name, most in dict(given.get("limits", ())).items())
    if any(not 0 <= most < 2**64 for _, most in limits):
        raise ValueError(f"`limits` must be from 0 to 2**64 - 1, not {dict(limits)}")
    return Source(
        content=absolute(content) if isinstance(content, (str, os.PathLike)) else bytes(content),
        strict=bool(given.get("strict")),
        root=absolute(given["root"]) if "root" in given else None,
        base_folder=absolute(given["base_folder"]) if "base_folder" in given else None,
        up_axis=str(given["up_axis"]) if "up_axis" in given else None,
        crease_angle=number("crease_angle", given["crease_angle"], 0, 180) if "crease_angle" in given else None,
        scene=str(given["scene"]) if "scene" in given else None,
        entry=str(given["entry"]) if "entry" in given else None,
        plate=str(given["plate"]) if "plate" in given else None,
        limits=tuple(limits),
        packages=tuple(sorted((name, absolute(folder)) for name, folder in dict(given.get("packages", ())).items())),
        normalize=bool(given.get("normalize")),
        picture=_picture(options),
    )


def _picture(options: Mapping[str, Any]) -> tuple[tuple[str, str], ...]:
    if options.get("preset") is None:
        return ()
    # Only whether `up` is given counts, so views that differ in it still share one reading.
    up = () if options.get("up") is None else (("up", "0,1,0"),)
    return (("preset", str(options["preset"])), *up)
