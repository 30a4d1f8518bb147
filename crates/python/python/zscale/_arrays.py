"""Users' numbers, of any dtype, byte order or stride, checked and brought to one form."""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Scalar = TypeVar("_Scalar", bound=np.generic)

# What a matrix's fixed entries may be off by, as after an inversion in float32.
_SLACK = 1e-5


def numbers(name: str, value: ArrayLike) -> NDArray[Any]:
    """An array of booleans, integers or floats."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"`{name}` is not a regular array: {error}") from None
    if array.dtype.kind not in "biuf":
        found = array.dtype if isinstance(value, np.ndarray) else type(value).__name__
        raise TypeError(f"`{name}` must hold real numbers, not {found}")
    return array


def rows(name: str, value: ArrayLike, *widths: int) -> NDArray[Any]:
    """A table with one of these numbers of columns."""
    array = numbers(name, value)
    if array.shape == (0,):
        array = array.reshape(0, widths[0])
    if array.ndim != 2 or array.shape[1] not in widths:
        shapes = " or ".join(f"(n, {width})" for width in widths)
        raise ValueError(f"`{name}` must have the shape {shapes}, not {array.shape}")
    return array


def float_bytes(array: NDArray[Any]) -> bytes:
    return np.asarray(array, np.float32).tobytes()


def indices(name: str, array: NDArray[Any], count: int) -> NDArray[np.uint32]:
    """Checked before the cast, which would wrap a wrong index into a valid one."""
    if array.dtype.kind == "b" or (array.dtype.kind == "f" and not np.array_equal(array, np.floor(array))):
        raise ValueError(f"`{name}` must hold whole numbers")
    if array.size and (array.min() < 0 or array.max().item() >= count):
        row, column = np.argwhere((array < 0) | (array.astype(np.float64) >= count))[0]
        raise ValueError(f"row {row} of `{name}` uses vertex {array[row, column]}, but there are {count} vertices")
    return np.asarray(array, np.uint32)


def vector(name: str, value: ArrayLike) -> list[float]:
    array = numbers(name, value)
    if array.shape != (3,) or not np.isfinite(array).all():
        raise ValueError(f"`{name}` must be three finite numbers, not {value!r}")
    return [float(part) for part in array]


def number(name: str, value: float, least: float, most: float = math.inf) -> float:
    array = numbers(name, value)
    if array.ndim or not (least <= float(array) <= most and math.isfinite(array)):
        span = f"from {least} to {most}" if math.isfinite(most) else f"{least} or more"
        raise ValueError(f"`{name}` must be a finite number, {span}, not {value!r}")
    return float(array)


def affine(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """The three upper rows of a matrix that multiplies column vectors."""
    matrix = numbers(name, value).astype(np.float64)
    if matrix.shape not in ((4, 4), (3, 4)):
        raise ValueError(f"`{name}` must have the shape (4, 4) or (3, 4), not {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise ValueError(f"`{name}` must be finite")
    if len(matrix) == 4 and np.abs(matrix[3] - (0, 0, 0, 1)).max() > _SLACK:
        raise ValueError(f"the last row of `{name}` must be 0, 0, 0, 1, not {matrix[3].tolist()}; is it transposed?")
    return matrix[:3]


def transform_rows(value: ArrayLike) -> list[list[float]]:
    return [*affine("transform", value).tolist(), [0.0, 0.0, 0.0, 1.0]]


def pinhole(matrix: NDArray[Any]) -> NDArray[Any]:
    """fx, fy, cx and cy from OpenCV's camera matrix."""
    if not np.abs(matrix[[0, 1, 2, 2, 2], [1, 0, 0, 1, 2]] - (0, 0, 0, 0, 1)).max() <= _SLACK:
        raise ValueError(f"`intrinsics` must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]], not {matrix.tolist()}")
    return matrix[[0, 1, 0, 1], [0, 1, 2, 2]]


def read_only(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """For a copy, in which a change would be lost without a word."""
    array.flags.writeable = False
    return array


def word(name: str, value: object, *words: str) -> str:
    if not isinstance(value, str) or value not in words:
        raise ValueError(f"`{name}` cannot be {value!r}: expected {', '.join(words[:-1])} or {words[-1]}")
    return value
