"""The result of reading: ordered values, and what the user should know about them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking.values import labels_of


@dataclass(frozen=True, eq=False)
class Data:
    """One or two columns, with an entry per data row that compares exactly as its cell does.

    A missing cell is NaN, NaT, None or masked.
    """

    values: NDArray[Any]
    by: NDArray[Any] | None = None
    name: str = "value"
    by_name: str | None = None
    notes: tuple[str, ...] = ()

    def by_labels(self, rows: NDArray[np.intp]) -> list[str]:
        """The `by` values of these 0-based rows, as text."""
        if self.by is None:
            raise ValueError("there are no labels without a --by column")
        return as_text(self.by[rows])


def as_text(values: NDArray[Any]) -> list[str]:
    """Write values for people: dates in ISO form, and nothing for a missing one.

    >>> as_text(np.array([1700.0, 0.5, np.nan])), as_text(np.array(["2024-02-01T00"], "M8[s]"))
    (['1700', '0.5', ''], ['2024-02-01'])
    """
    if labels := labels_of(values):
        return ["" if code is None else str(labels[code]) for code in values.tolist()]
    if values.dtype.kind == "M":
        dates = np.datetime_as_string(_in_coarsest_unit(values)).tolist()
        return ["" if date == "NaT" else date for date in dates]
    if values.dtype.kind == "m":
        values = values.astype("m8[us]")
    return [
        "" if value is None or value != value else str(value).removesuffix(".0")
        for value in values.tolist()
    ]


def _in_coarsest_unit(times: NDArray[Any]) -> NDArray[Any]:
    for unit in ("D", "s", "ms", "us"):
        coarse = times.astype(f"M8[{unit}]")
        if np.array_equal(coarse, times, equal_nan=True):
            return coarse
    return times
