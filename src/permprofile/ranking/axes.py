"""The axes of an array of series: the one along which they run, and the labels on the others."""

import re
from typing import Any

from permprofile.ranking.containers import dimensions_of, index_of
from permprofile.support import arguments
from permprofile.support.warning import warn_user

_TIME_OR_UNNAMED = re.compile(r"t|.*time.*|dim_\d+", re.IGNORECASE)


def axis_number(axis: object, count: int, names: tuple[Any, ...] = ()) -> int:
    """The number from 0 of one of `count` axes, given by number or by name. None is the last."""
    if names and isinstance(axis, str):
        if axis not in names:
            raise ValueError(f"axis is {axis!r:.60}, but the dimensions are {names}")
        return names.index(axis)
    return (-1 if axis is None else arguments.integer("axis", axis, -count, count - 1)) % count


def doubt_last_axis(array: Any, shape: tuple[int, ...], names: tuple[Any, ...]) -> None:
    """Warn if no axis was given, and the series may well not run along the last."""
    if names and not _TIME_OR_UNNAMED.fullmatch(str(names[-1])) and not _is_dated(array):
        warn_user(
            f"the series are read along {names[-1]!r}, the last of the dimensions {names}; pass "
            f"axis={names[0]!r}, or the name of another, to choose",
            UserWarning,
        )
    elif shape[-1] == 1 and max(shape) > 1:
        warn_user(
            f"data has shape {shape}, so each series is read as one value; pass "
            f"axis={shape.index(max(shape))} for the longest axis, or axis=-1 to keep this",
            UserWarning,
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


def _is_dated(array: Any) -> bool:
    """Whether the last axis is labelled by dates or durations."""
    index = index_of(array, -1)
    return index is not None and (index.dtype.kind in "mM" or type(index).__name__ == "CFTimeIndex")
