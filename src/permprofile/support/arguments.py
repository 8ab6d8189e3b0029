"""Checks of simple arguments, with messages that name the argument and what it takes."""

import functools
import numbers
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

_Call = TypeVar("_Call", bound=Callable[..., Any])


def formerly(**names: str) -> Callable[[_Call], _Call]:
    """Lets a function take the keywords of an earlier release, each for its present one."""

    def decorate(function: _Call) -> _Call:
        @functools.wraps(function)
        def with_old_names(*args: Any, **options: Any) -> Any:
            renamed = {names[old]: options.pop(old) for old in names.keys() & options}
            return function(*args, **options, **renamed)

        return cast(_Call, with_old_names)

    return decorate


def integer(name: str, value: object, least: int | None = None, most: int | None = None) -> int:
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
        raise ValueError(
            f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r:.60}"
        )
    return value
