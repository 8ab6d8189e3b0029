"""Warnings that name the user's line."""

import inspect
import warnings
from pathlib import Path


def warn_user(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the first caller outside the package."""
    package = str(Path(__file__).parents[1])
    frame, level, outermost = inspect.currentframe(), 1, 1
    while frame is not None:
        if frame.f_code.co_filename.startswith(package):
            outermost = level
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=outermost + 1)
