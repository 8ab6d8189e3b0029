"""Arguments that give one setting of a test or several, such as its lengths or its delays."""

import itertools
from collections.abc import Iterable

from permprofile.support import arguments

_MOST_SETTINGS = 10**4


def one_or_several(name: str, value: object, least: int, most: int) -> tuple[int, ...]:
    """The distinct integers that an argument gives, in ascending order."""
    is_one = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    items = value if isinstance(value, Iterable) and not is_one else [value]
    first = itertools.islice(items, _MOST_SETTINGS + 1)
    listed = [arguments.integer(name, item, least, most) for item in first]
    if not 0 < len(listed) <= _MOST_SETTINGS:
        raise ValueError(f"{name} must be one integer, or from 1 to {_MOST_SETTINGS:,} of them")
    return tuple(sorted({*listed}))
