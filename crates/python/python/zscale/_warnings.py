"""What may be wrong with a picture that could still be drawn."""

import warnings
from collections.abc import Iterable


class LoadWarning(UserWarning):
    """Part of a file is missing, damaged or not drawn. With `strict=True`, the first two are errors."""


class RenderWarning(UserWarning):
    """The picture is empty or black. The message says why."""


def warn(messages: Iterable[str], category: type[Warning]) -> None:
    """Blames the caller of the public function that calls this."""
    for message in messages:
        warnings.warn(message, category, stacklevel=3)
