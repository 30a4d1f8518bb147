"""Golden-image tests in pytest, which loads this module as a plugin.

    def test_chair(zscale_golden):
        zscale_golden(zscale.render("chair.glb", size=(320, 240)))

A missing golden fails. `ZSCALE_ACCEPT=1 pytest` creates and replaces the goldens of the tests that it runs.
"""

import os
import shlex
import urllib.parse
from typing import NamedTuple

import pytest

from . import _native
from ._arrays import number
from ._frame import Frame
from ._paths import Path, extension, local
from ._texture import Pixels, to_rgba

__all__ = ["Golden", "zscale_golden"]


class _Case(NamedTuple):
    golden: str
    size: tuple[int, int]
    pixels: bytes
    is_depth: bool
    rendered: bool
    empty: str | None
    allow_empty: bool
    max_channel_difference: int | None
    max_differing_pixels: int | None
    max_mean_flip: float | None
    max_peak_flip: float | None
    accept: bool
    accept_command: str


class Golden:
    """The type of the fixture `zscale_golden`. Call it to hold a picture against a stored one."""

    def __init__(self, request: pytest.FixtureRequest) -> None:
        """It comes from the fixture."""
        self._file = request.path
        self._test: str = request.node.nodeid.partition("::")[2]
        self._start = request.config.invocation_params.dir
        self._has_used_own_name = False

    def __call__(
        self,
        picture: Frame | Pixels,
        path: Path | None = None,
        *,
        depth: bool = False,
        allow_empty: bool = False,
        max_channel_difference: int | None = None,
        max_differing_pixels: int | None = None,
        max_mean_flip: float | None = None,
        max_peak_flip: float | None = None,
    ) -> None:
        """Raises AssertionError unless the picture matches, exactly by default.

        A failure writes NAME.new.png and NAME.diff.png beside the golden, and the next pass removes them.

        picture: A frame, or an array or PIL image as `Texture` takes it, which is compared at eight bits.
        path: The golden, from the test file's folder. Default: goldens/FILE/TEST.png.
        depth: Also hold the frame's `raw_depth`, exactly, against NAME.depth.png.
        allow_empty: Allow a frame in which nothing was drawn, or a picture that is all black or all transparent.
        max_channel_difference: A pixel differs only if a channel is off by more than this many levels of 255.
        max_differing_pixels: This many pixels may differ.
        max_mean_flip, max_peak_flip: The perceptual error, from 0 to 1, that the mean and the worst pixel may have.
        """
        __tracebackhide__ = True
        golden = os.path.join(self._file.parent, self._own_name() if path is None else local(path))
        if extension(golden) != ".png":
            raise ValueError(f"a golden's name must end in .png, not {golden!r}")
        frame = picture if isinstance(picture, Frame) else None
        if depth and not hasattr(frame, "raw_depth"):
            raise ValueError("`depth=True` needs a frame that was rendered with `raw_depth=True`")
        rgba = picture.color if isinstance(picture, Frame) else to_rgba(picture)
        test = f"{os.path.relpath(self._file, self._start)}::{self._test}"
        case = _Case(
            golden=golden,
            size=(rgba.shape[1], rgba.shape[0]),
            pixels=rgba.tobytes(),
            is_depth=False,
            rendered=frame is not None,
            empty=frame._empty if frame else None,
            allow_empty=bool(allow_empty),
            max_channel_difference=_count("max_channel_difference", max_channel_difference, 255),
            max_differing_pixels=_count("max_differing_pixels", max_differing_pixels, 2**32),
            max_mean_flip=None if max_mean_flip is None else number("max_mean_flip", max_mean_flip, 0, 1),
            max_peak_flip=None if max_peak_flip is None else number("max_peak_flip", max_peak_flip, 0, 1),
            accept=_is_accepting(),
            accept_command=f"ZSCALE_ACCEPT=1 pytest {shlex.quote(test)}",
        )
        cases = [case]
        if frame and depth:
            name = os.path.splitext(golden)[0] + ".depth.png"
            cases.append(case._replace(golden=name, pixels=frame.raw_depth.tobytes(), is_depth=True))
        if failures := [failure for case in cases if (failure := _native.check_golden(case))]:
            raise AssertionError("\n".join(failures))

    def _own_name(self) -> str:
        if self._has_used_own_name:
            raise ValueError("only one golden can be named after the test; give each further one a path")
        self._has_used_own_name = True
        # Escaping, unlike replacing, leaves no two tests with one name.
        name = urllib.parse.quote(self._test.replace("::", "."), safe="[],=+")
        return os.path.join("goldens", self._file.stem, f"{name}.png")


def _count(name: str, value: int | None, most: int) -> int | None:
    return None if value is None else int(number(name, value, 0, most))


def _is_accepting() -> bool:
    value = os.environ.get("ZSCALE_ACCEPT", "")
    if value not in ("", "0", "1"):
        raise ValueError(f"ZSCALE_ACCEPT must be 1 or 0, not {value!r}")
    return value == "1"


@pytest.fixture
def zscale_golden(request: pytest.FixtureRequest) -> Golden:
    """Holds a frame against a golden PNG: `zscale_golden(frame)`. ZSCALE_ACCEPT=1 creates or replaces it."""
    return Golden(request)
