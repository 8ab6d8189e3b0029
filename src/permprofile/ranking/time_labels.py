"""The times that label the rows of a pandas or xarray object, and whether they rise."""

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking.containers import library_of

_TIME = re.compile(r"t|times?|timestamps?|dates?|datetime|years?", re.IGNORECASE)
_PART_OF_TIME = re.compile(r"quarter|month|week|day|hour|minute|second", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:.*)?)?")


def time_labels(index: Any) -> Any:
    """The levels of an index that tell the time, as an index, or None if it has none."""
    if index is None or not len(index):
        return None
    if index.nlevels == 1:
        return index if _is_time(index) else None
    others = list(range(index.nlevels))
    for i, level in enumerate(index.levels):
        follows_time = len(others) < index.nlevels and _PART_OF_TIME.fullmatch(str(level.name))
        if len(level) and (_is_time(level) or (follows_time and level.dtype.kind in "iu")):
            others.remove(i)
    return index.droplevel(others) if len(others) < index.nlevels else None


def time_ranks(labels: Any) -> NDArray[np.intp]:
    """The dense rank of each of some `time_labels`, with −1 for a missing one."""
    return np.asarray(labels.factorize(sort=True)[0])


def require_time_order(index: Any, name: str, lengths: NDArray[Any] | None = None) -> None:
    """Raise if the time in an index falls: anywhere, or within runs of rows of these lengths."""
    if (labels := time_labels(index)) is None or labels.is_monotonic_increasing:
        return
    ranks = time_ranks(labels)
    rows = np.flatnonzero(ranks >= 0)
    runs = (
        np.zeros(len(rows)) if lengths is None else np.cumsum(lengths).searchsorted(rows, "right")
    )
    for fall in np.flatnonzero((np.diff(ranks[rows]) < 0) & (np.diff(runs) == 0))[:1]:
        raise ValueError(
            f"the time labels of {name} fall, from {labels[rows[fall]]} to "
            f"{labels[rows[fall + 1]]}, so its rows are not in the order of time. Sort it with "
            ".sort_index(), or in xarray .sortby(); or pass .to_numpy() to keep this order"
        )


def _is_time(index: Any) -> bool:
    if index.dtype.kind in "mM":
        return True
    if index.dtype.kind in "iuf":
        return bool(_TIME.fullmatch(str(index.name)))
    ends = index[0], index[-1]
    return any(
        isinstance(label, datetime.date | datetime.timedelta)
        or library_of(label) == "cftime"
        or type(label).__name__ == "Period"
        or (isinstance(label, str) and _ISO_DATE.fullmatch(label))
        for label in ends
    )
