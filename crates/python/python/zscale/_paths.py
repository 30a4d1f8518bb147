"""Paths."""

import os

Path = str | os.PathLike[str]


def absolute(path: Path) -> str:
    """Unlike `os.path.abspath`, this keeps `..`, whose meaning a symbolic link may change."""
    text = os.fsdecode(path)
    return text if os.path.isabs(text) else os.path.join(os.getcwd(), text)


def extension(path: Path) -> str:
    return os.path.splitext(path)[1].lower()
