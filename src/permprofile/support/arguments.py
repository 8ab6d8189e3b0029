"""Checks of a public call's simple arguments, and warnings that point at its caller."""

import inspect
import numbers
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import cast


def integer(name: str, value: object, least: int | None = None, most: int | None = None) -> int:
    """The argument as an int, if it is an integer within the bounds. A bool is refused."""
    is_plain = type(value) is int  # The test for any integer is slow.
    if not is_plain and (isinstance(value, bool) or not isinstance(value, numbers.Integral)):
        raise TypeError(f"{name} must be an integer, not {value!r:.60}")
    number = int(cast(int, value))
    if least is not None and number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    if most is not None and number > most:
        raise ValueError(f"{name} must be at most {most}, not {number}")
    return number


def positive(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.60}")
    if not float(value) > 0:
        raise ValueError(f"{name} must be positive, not {value}")
    return float(value)


def fraction(name: str, value: object) -> float:
    if (number := positive(name, value)) >= 1:
        raise ValueError(f"{name} must lie between 0 and 1, as in 0.95, not {value}")
    return number


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {listed}, not {value!r:.60}")
    return value


def warn_user(message: str, category: type[Warning]) -> None:
    """Issue a warning that points at the first caller outside the package."""
    package = str(Path(__file__).parents[1])
    frame, level, outermost = inspect.currentframe(), 1, 1
    while frame is not None:
        if frame.f_code.co_filename.startswith(package):
            outermost = level
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=outermost + 1)
