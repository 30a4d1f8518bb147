"""The lens of a camera that a scene holds."""

from __future__ import annotations

import math
from typing import NamedTuple

from ._arrays import number


class LensFields(NamedTuple):
    """One of `fov` and `ortho` is None."""

    name: str
    fov: float | None
    ortho: float | None
    aspect: float | None
    near: float | None
    far: float | None

    def checked(self) -> LensFields:
        if (self.fov is None) == (self.ortho is None):
            raise ValueError("a camera needs either `fov` or `ortho`")
        fov = None if self.fov is None else number("fov", self.fov, 1e-6, 179.999)
        ortho = None if self.ortho is None else number("ortho", self.ortho, 1e-30, 1e30)
        near = None if self.near is None else number("near", self.near, -1e30 if fov is None else 1e-30, 1e30)
        far = self.far if self.far is None or self.far == math.inf else number("far", self.far, -1e30, 1e30)
        if far is not None and far <= (near or 0):
            raise ValueError(f"`far` must lie beyond `near`, but they are {far} and {near}")
        return LensFields(self.name, fov, ortho, self.aspect, near, far)
