"""Fits the seven constants of `round_lobe` (crates/render/src/shading/brdf.rs) to the exact GGX integral.

    python benches/python/fit_round_lobe.py PANORAMA.hdr ...

A case is a surface that faces any way in a panorama, which is the same as turning the panorama. Its error is that of
the mean luminance under the round lobe, relative to the mean under the specular one. Both are summed over the whole
sphere, so the renderer's maps and their interpolation play no part. Errors are printed for unseen cases.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]

# In their order in `round_lobe`.
SHIPPED = np.array([0.94, 0.74, 0.3, 0.11, 0.34, 0.48, 0.22])
ROWS = 64
# Smoother lobes are narrower than a few of the sphere's patches, and nearly round.
LEAST_ROUGHNESS = 0.25
DIELECTRIC, METAL = 0.04, 0.9
CASES, CHUNK, STEPS = 2000, 50, 12


def read_luminance(path: Path) -> Array:
    """Reads a run-length encoded Radiance picture in the usual orientation."""
    size, _, data = path.read_bytes().partition(b"\n\n")[2].partition(b"\n")
    if size.split()[::2] != [b"-Y", b"+X"] or data[:2] != b"\2\2":
        raise SystemExit(f"{path}: not a run-length encoded Radiance picture with rows from the top")
    height, width = map(int, size.split()[1::2])
    planes, at = bytearray(), 0
    for row in range(height):
        at += 4
        while len(planes) < (row + 1) * width * 4:
            count = data[at]
            planes += data[at + 1 : at + 2] * (count - 128) if count > 128 else data[at + 1 : at + 1 + count]
            at += 2 if count > 128 else 1 + count
    red, green, blue, exponent = np.frombuffer(planes, np.uint8).reshape(height, 4, width).swapaxes(0, 1)
    return np.ldexp(0.2126 * red + 0.7152 * green + 0.0722 * blue, exponent.astype(int) - 136)


def patches(luminance: Array) -> tuple[Array, Array]:
    """Each patch's direction; and its solid angle, times its luminance and alone."""
    height, width = luminance.shape
    angles = np.sin((np.arange(height)[:, None] + 0.5) * np.pi / height) * np.ones(width)
    patch = np.arange(height)[:, None] * ROWS // height * 2 * ROWS + np.arange(width) * 2 * ROWS // width
    sums = [np.bincount(patch.ravel(), part.ravel(), 2 * ROWS * ROWS) for part in (angles * luminance, angles)]
    down, around = (np.mgrid[:ROWS, : 2 * ROWS].reshape(2, -1) + 0.5) * np.pi / ROWS
    directions = np.array([np.sin(down) * np.cos(around), np.cos(down), np.sin(down) * np.sin(around)], np.float32)
    return directions, np.array(sums, np.float32).T


def unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@dataclass
class Cases:
    """Surfaces in one panorama, one to a row. Half are metal, and they slant as those in a picture of a ball do."""

    directions: Array
    sums: Array
    random: np.random.Generator

    def __post_init__(self) -> None:
        self.normal = unit(self.random.standard_normal((CASES, 3), np.float32))
        self.view = unit(self.normal + unit(self.random.standard_normal((CASES, 3), np.float32)))
        self.nv = (self.normal * self.view).sum(axis=1, keepdims=True)
        self.metallic = self.random.integers(2, size=(CASES, 1)).astype(np.float32)
        self.roughness = self.random.uniform(LEAST_ROUGHNESS, 1, (CASES, 1)).astype(np.float32)
        self.exact = self.mean(self.specular)

    def mean(self, lobe: Callable[[slice], Array]) -> Array:
        """The mean luminance under a lobe, which gives some cases' weights for every patch."""
        totals = np.vstack([lobe(slice(at, at + CHUNK)) @ self.sums for at in range(0, CASES, CHUNK)])
        return totals[:, 0] / totals[:, 1]

    def specular(self, rows: slice) -> Array:
        """GGX with height-correlated Smith and Schlick's Fresnel term, times the cosine, up to a factor."""
        nl, nv = np.maximum(self.normal[rows] @ self.directions, 0), self.nv[rows]
        alpha2 = self.roughness[rows] ** 4
        length2 = np.maximum(2 + 2 * self.view[rows] @ self.directions, 1e-8)
        spread = np.maximum(1 - (nl + nv) ** 2 / length2 * (1 - alpha2), alpha2)
        smith = nl * np.sqrt(nv**2 * (1 - alpha2) + alpha2) + nv * np.sqrt(nl**2 * (1 - alpha2) + alpha2)
        reflectance = DIELECTRIC + (METAL - DIELECTRIC) * self.metallic[rows]
        fresnel = reflectance + (1 - reflectance) * (1 - np.sqrt(length2) / 2) ** 5
        return fresnel * nl / (spread**2 * smith)

    def errors(self, mirrored: Array, roughness: Array) -> Array:
        """Of the lobe that blurs the environment's maps, on an axis this far from the normal to the mirror image."""
        axis = unit(self.normal + (self.normal * (2 * self.nv - 1) - self.view) * mirrored).astype(np.float32)
        bend = ((roughness**4 - 1) / 2).astype(np.float32)

        def lobe(rows: slice) -> Array:
            cosine = np.maximum(axis[rows] @ self.directions, 0)
            return cosine / (cosine * bend[rows] + (1 + bend[rows])) ** 2

        return self.mean(lobe) / self.exact - 1

    def round_lobe(self, constants: Array) -> Array:
        lean, metal_lean, slant_lean, least_mirrored, widen, narrow, metal_narrow = constants
        alpha, slant = self.roughness**2, 1 - self.nv
        mirrored = 1 - alpha * (alpha * lean + slant * (self.metallic * metal_lean + slant_lean))
        width = alpha * widen + 1 - slant * (narrow - self.metallic * metal_narrow)
        return self.errors(np.maximum(mirrored, least_mirrored), np.minimum(self.roughness * width, 1))

    def frostbite(self) -> Array:
        """The leaning of Lagarde and de Rousiers (2014), with the surface's own roughness."""
        alpha = self.roughness**2
        return self.errors((1 - alpha) * (np.sqrt(1 - alpha) + alpha), self.roughness)


def fit(panoramas: list[Cases]) -> Array:
    """Minimises the mean magnitude of the errors by reweighted Gauss-Newton steps, from a start that knows nothing."""

    def errors(constants: Array) -> Array:
        return np.concatenate([cases.round_lobe(constants) for cases in panoramas])

    constants: Array = np.full(len(SHIPPED), 0.3)
    for _ in range(STEPS):
        now = errors(constants)
        slopes = np.array([errors(constants + nudge) - now for nudge in np.eye(len(constants)) * 0.01]).T / 0.01
        weights = np.maximum(abs(now), 0.01) ** -0.5
        step = np.linalg.lstsq(slopes * weights[:, None], -now * weights, rcond=None)[0]
        constants = min((constants + step * size for size in (0.3, 1, 2)), key=lambda at: abs(errors(at)).mean())
    return constants


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("panoramas", nargs="+", type=Path)
    spheres = [patches(read_luminance(path)) for path in parser.parse_args().panoramas]
    random = np.random.default_rng(0)
    seen, unseen = ([Cases(*sphere, random) for sphere in spheres] for _ in range(2))
    for name, constants in ("fitted", fit(seen)), ("shipped", SHIPPED):
        error = np.mean([abs(cases.round_lobe(constants)) for cases in unseen])
        print(f"{name:9} {error:6.1%}  ", *(f"{constant:.2f}" for constant in constants))
    print(f"Frostbite {np.mean([abs(cases.frostbite()) for cases in unseen]):6.1%}")


if __name__ == "__main__":
    main()
