"""Users' numbers, of any dtype, byte order or stride, checked and brought to one form."""

import difflib
import math
import reprlib
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Scalar = TypeVar("_Scalar", bound=np.generic)

# What a matrix's fixed entries may be off by, as after an inversion in float32.
_SLACK = 1e-5


def brief(value: object) -> str:
    """A value for a message, which a large one must not fill."""
    if isinstance(value, np.ndarray):
        return repr(value.tolist()) if value.size <= 16 else f"an array of shape {value.shape}"
    text = reprlib.repr(value)
    return text if len(text) <= 120 else f"a long {type(value).__name__}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, if any is close."""
    return "".join(f"; the nearest is {it!r}" for it in difflib.get_close_matches(name, sorted(known), 1, 0.75))


def switch(name: str, value: object) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"`{name}` must be True or False, not {brief(value)}")
    return bool(value)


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
        raise ValueError(f"`{name}` must be three finite numbers, not {brief(value)}")
    return [float(part) for part in array]


def number(name: str, value: float, least: float, most: float = math.inf) -> float:
    array = numbers(name, value)
    if array.ndim or not (least <= float(array) <= most and math.isfinite(array)):
        span = f"from {least} to {most}" if math.isfinite(most) else f"{least} or more"
        raise ValueError(f"`{name}` must be a finite number, {span}, not {brief(value)}")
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


def affines(name: str, value: ArrayLike, count: int) -> NDArray[np.float64]:
    """The same for a stack of so many matrices."""
    stack = numbers(name, value).astype(np.float64)
    stack = stack.reshape(0, 4, 4) if stack.shape == (0,) else stack
    if stack.shape not in ((count, 4, 4), (count, 3, 4)):
        raise ValueError(f"`{name}` must have the shape ({count}, 4, 4) or ({count}, 3, 4), not {stack.shape}")
    wrong = ~np.isfinite(stack).all(axis=(1, 2)) | (np.abs(stack[:, 3:] - (0, 0, 0, 1)) > _SLACK).any(axis=(1, 2))
    for index in np.flatnonzero(wrong):
        affine(f"{name}[{index}]", stack[index])
    return stack[:, :3]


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
        raise ValueError(f"`{name}` cannot be {brief(value)}: expected {', '.join(words[:-1])} or {words[-1]}")
    return value
