"""Paths."""

import os
import re

Path = str | os.PathLike[str]

# `pathlib` leaves one slash of the two, and fsspec chains schemes with `::`. One letter is a Windows drive.
_URL = re.compile(r"[A-Za-z][\w+:-]+:/")


def local(path: Path) -> str:
    """Refuses a URL, which the system would take for a relative path."""
    text = os.fsdecode(path)
    if _URL.match(text):
        raise ValueError(f"{text!r} is a URL, not a path: Zscale reads and writes only local or mounted files")
    return text


def absolute(path: Path) -> str:
    """Unlike `os.path.abspath`, this keeps `..`, whose meaning a symbolic link may change."""
    text = local(path)
    return text if os.path.isabs(text) else os.path.join(os.getcwd(), text)


def extension(path: Path) -> str:
    return os.path.splitext(path)[1].lower()
