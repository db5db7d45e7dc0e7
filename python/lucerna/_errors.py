"""What goes wrong, and what is only suspect."""

import sys
import warnings
from collections.abc import Iterable
from pathlib import Path


class Error(ValueError):
    """Bad input, or a file that could not be read or written.

    Its text says where, what, and what to do. `file` and `line` are those at fault, or `None`.
    """

    __module__ = "lucerna"

    def __init__(self, message: str, file: Path | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.file = file
        self.line = line


class SceneWarning(UserWarning):
    """Something was left out or mended, and the picture may not be the one that was meant."""

    __module__ = "lucerna"


def warn(messages: Iterable[str]) -> None:
    """Blames the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, SceneWarning, stacklevel=level)
