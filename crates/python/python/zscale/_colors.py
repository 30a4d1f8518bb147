"""Colours: sRGB in pictures and on vertices, and linear numbers or sRGB text in materials and lights."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import brief, numbers, rows

Color = str | ArrayLike

# Interpolated colours overshoot their range by rounding.
_SLACK = 1e-3


def _full_scale(name: str, array: NDArray[Any]) -> int:
    """The value of full brightness, which no value may exceed."""
    kind = array.dtype.kind
    full = 1 if kind in "bf" else 65535 if (kind, array.dtype.itemsize) == ("u", 2) else 255
    if array.size and not -_SLACK <= float(array.min()) <= float(array.max()) <= full + _SLACK:
        raise ValueError(f"`{name}` as {array.dtype} must lie from 0 to {full}, not {array.min()} to {array.max()}")
    if kind == "i" and array.size and array.max() == 1:
        raise ValueError(f"`{name}` holds integers, which run to 255, but none above 1; write 1.0 or 255 for full")
    return full


def unit(name: str, array: NDArray[Any]) -> NDArray[np.float64]:
    """On a scale of 0 to 1."""
    scaled: NDArray[np.float64] = np.clip(array.astype(np.float64) / _full_scale(name, array), 0, 1)
    return scaled


def to_bytes(name: str, array: NDArray[Any]) -> NDArray[np.uint8]:
    if array.dtype == np.uint8:
        return array
    return np.asarray(np.rint(unit(name, array) * 255), np.uint8)


def _decode(values: NDArray[np.float64]) -> NDArray[np.float32]:
    return np.frombuffer(_native.decode_srgb(values.tobytes()), np.float32).reshape(values.shape)


_DECODED_BYTES = _decode(np.arange(256) / 255)


class AlreadyLinear:
    """Rows of colours that are not sRGB, as glTF's vertex colours are not."""

    def __init__(self, values: ArrayLike) -> None:
        self._values = values

    def __array__(self, *_: object, **__: object) -> NDArray[Any]:
        return np.asarray(self._values)


def linear_rows(name: str, value: ArrayLike) -> NDArray[np.float32]:
    """Linear RGBA from rows of sRGB, with or without alpha."""
    array = rows(name, value, 3, 4)
    linear = np.ones((len(array), 4), np.float32)
    if isinstance(value, AlreadyLinear):
        linear[:, :3] = unit(name, array[:, :3])
    elif array.dtype == np.uint8:
        linear[:, :3] = _DECODED_BYTES[array[:, :3]]
    else:
        linear[:, :3] = _decode(unit(name, array[:, :3]))
    if array.shape[1] == 4:
        linear[:, 3] = unit(name, array[:, 3])
    return linear


def encode(linear: NDArray[np.float32]) -> NDArray[np.float32]:
    """sRGB from rows of linear RGBA, by IEC 61966-2-1. It is for reading back, and never leads to a pixel."""
    srgb = np.clip(linear, 0, 1)
    rgb = srgb[:, :3]
    srgb[:, :3] = np.where(rgb <= 0.0031308, 12.92 * rgb, 1.055 * rgb ** (1 / 2.4) - 0.055)
    return srgb


def factor(name: str, value: Color, channels: int, most: float = 1) -> list[float]:
    """Linear RGB or RGBA from a colour as scene files write it."""
    if isinstance(value, str):
        if re.fullmatch("#[0-9a-fA-F]+", value) and len(value) - 1 in (6, 2 * channels):
            srgb = np.frombuffer(bytes.fromhex(value[1:]), np.uint8)
            return [float(part) for part in linear_rows(name, srgb[None])[0, :channels]]
    else:
        array = numbers(name, value)
        if array.shape in ((3,), (channels,)) and ((array >= 0) & (array <= most) & np.isfinite(array)).all():
            return [*map(float, array), 1.0][:channels]
    raise ValueError(
        f"`{name}` cannot be {brief(value)}: expected sRGB such as '#336699', or linear numbers such as (0.1, 0.2, 0.4)"
    )


def option_text(name: str, array: NDArray[Any]) -> str:
    """An sRGB colour as the table of options takes it."""
    if array.shape not in ((3,), (4,)):
        raise ValueError(f"`{name}` must be three numbers, or four with alpha, not {brief(array)}")
    rgba = to_bytes(name, array).tobytes()
    if rgba[3:] not in (b"", b"\0", b"\xff"):
        raise ValueError(f"`{name}` must be opaque or wholly transparent, not {array.tolist()}")
    return "transparent" if rgba[3:] == b"\0" else "#" + rgba[:3].hex()
