"""The axes of an array of series: the one along which they run, and the labels on the others."""

import re
from typing import Any

from permprofile.ranking.containers import dimensions_of, index_of
from permprofile.ranking.time_labels import time_labels
from permprofile.support import arguments

_TIME_OR_UNNAMED = re.compile(r"t|.*time.*|dim_\d+", re.IGNORECASE)


def axis_number(axis: object, count: int, names: tuple[Any, ...] = ()) -> int:
    """The number from 0 of one of `count` axes, given by number or by name. None is the last."""
    if names and isinstance(axis, str):
        if axis not in names:
            raise ValueError(f"axis is {axis!r:.60}, but the dimensions are {names}")
        return names.index(axis)
    return (-1 if axis is None else arguments.integer("axis", axis, -count, count - 1)) % count


def require_evident_axis(array: Any, shape: tuple[int, ...], names: tuple[Any, ...]) -> None:
    """For a call without `axis`: raise if the series may well not run along the last."""
    is_named_otherwise = names and not _TIME_OR_UNNAMED.fullmatch(str(names[-1]))
    if is_named_otherwise and time_labels(index_of(array, -1)) is None:
        raise ValueError(
            f"the last of the dimensions {names} is no time, so it is unclear along which the "
            f"series run; pass axis={names[0]!r}, axis={names[-1]!r} or the name of another"
        )
    if shape[-1] == 1 and max(shape) > 1:
        raise ValueError(
            f"data has shape {shape}, so along its last axis each series would be one value; pass "
            f"axis={shape.index(max(shape))} for the longest axis, or axis=-1 to keep the last"
        )


def series_labels(array: Any, shape: tuple[int, ...], axis: int) -> Any:
    """An index with a label for each series along an axis, or None if the array has no labels."""
    if len(shape) == 2:
        return index_of(array, 1 - axis)
    if not hasattr(type(array), "indexes"):
        return None
    import pandas as pd

    names = [name for i, name in enumerate(dimensions_of(array)) if i != axis]
    levels = [array.get_index(name).to_flat_index() for name in names]
    return pd.MultiIndex.from_product(levels, names=names)
