"""Gaussian splats' arrays, checked and packed."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import float_bytes, numbers, rows

# By the number of a channel's coefficients.
_DEGREES = {1: 0, 4: 1, 9: 2, 16: 3}

# The spherical harmonic of degree 0.
_CONSTANT = np.float32(0.2820948)


def packed(
    count: int,
    scales: ArrayLike,
    rotations: ArrayLike,
    opacities: ArrayLike,
    colors: ArrayLike | None,
    harmonics: ArrayLike | None,
    scalar_first: bool,
) -> tuple[bytes, int]:
    """A row for each splat, as the native mesh takes them, and the degree."""
    quaternions, alphas = rows("rotations", rotations, 4), numbers("opacities", opacities)
    looks, degree = _looks(colors, harmonics)
    columns = {
        "scales": rows("scales", scales, 3),
        "rotations": np.roll(quaternions, -1, axis=1) if scalar_first else quaternions,
        "opacities": rows("opacities", alphas[:, None] if alphas.ndim == 1 else alphas, 1),
        "colors" if harmonics is None else "harmonics": looks,
    }
    for name, values in columns.items():
        if len(values) != count:
            raise ValueError(f"`{name}` has {len(values)} rows for {count} splats")
    # A trainer's own parameters would draw a wrong picture without a word.
    if (np.isfinite(columns["scales"]) & (columns["scales"] < 0)).any():
        raise ValueError("`scales` must be lengths, and some are negative; pass numpy.exp of logarithms")
    if (np.isfinite(alphas) & ((alphas < 0) | (alphas > 1))).any():
        raise ValueError("`opacities` must be from 0 to 1; pass the sigmoid of logits")
    return float_bytes(np.concatenate(list(columns.values()), axis=1, dtype=np.float32)), degree


def _looks(colors: ArrayLike | None, harmonics: ArrayLike | None) -> tuple[NDArray[Any], int]:
    """Each splat's mean colour and then its higher harmonics, and their degree."""
    if harmonics is None and colors is not None:
        table = rows("colors", colors, 3)
        return (table if table.dtype.kind in "fb" else table / (65535 if table.dtype == np.uint16 else 255)), 0
    if harmonics is None or colors is not None:
        raise TypeError("splats need either `colors` or `harmonics`")
    terms = numbers("harmonics", harmonics).astype(np.float32)
    if terms.ndim != 3 or terms.shape[1] not in _DEGREES or terms.shape[2] != 3:
        raise ValueError(f"`harmonics` must have the shape (n, k, 3), where k is 1, 4, 9 or 16, not {terms.shape}")
    terms[:, 0] = np.float32(0.5) + _CONSTANT * terms[:, 0]
    return terms.reshape(len(terms), 3 * terms.shape[1]), _DEGREES[terms.shape[1]]
