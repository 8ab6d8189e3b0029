"""The result of reading: values in their order, and what the user should know about them."""

from dataclasses import dataclass

import numpy as np

from permprofile.ranking.values import labels_of
from permprofile.support.hints import Array, Indices


@dataclass(frozen=True, eq=False)
class Data:
    """A series in its order, with an entry per data row that compares exactly as its cell does.

    A missing cell is NaN, NaT, None or masked.
    """

    values: Array
    by: Array | None = None
    """What the values are paired with. None if they stand in their order already."""
    name: str = "value"
    by_name: str | None = None
    notes: tuple[str, ...] = ()
    labels: tuple[Array, ...] = ()
    """The columns of --by."""
    rows: Indices | None = None
    """The 0-based row of data that each value came from, if that is not its place."""
    times: Array | None = None
    """For a test, the time if it does not repeat. It is the very array of a variable, if one."""

    def by_labels(self, places: Indices) -> list[str]:
        """The --by cells of these values, as text."""
        columns = (as_text(column[places]) for column in self.labels)
        return [*map(" ".join, zip(*columns, strict=True))]

    def row_numbers(self, places: Indices) -> list[int]:
        """The rows of data that these values came from, counted from 1."""
        numbers: list[int] = ((places if self.rows is None else self.rows[places]) + 1).tolist()
        return numbers


def as_text(values: Array) -> list[str]:
    """Write values for people: dates in ISO form, and nothing for a missing one.

    >>> as_text(np.array([1700.0, 0.5, np.nan])), as_text(np.array(["2024-02-01T00"], "M8[s]"))
    (['1700', '0.5', ''], ['2024-02-01'])
    """
    if labels := labels_of(values):
        return ["" if code is None else str(labels[code]) for code in values.tolist()]
    if values.dtype.kind == "M":
        coarse = (values.astype(f"M8[{unit}]") for unit in ("D", "s", "ms", "us"))
        values = next((own for own in coarse if np.array_equal(own, values, True)), values)
        dates = np.datetime_as_string(values).tolist()
        return ["" if date == "NaT" else date for date in dates]
    if values.dtype.kind == "m":
        values = values.astype("m8[us]")
    return [
        "" if value is None or value != value else str(value).removesuffix(".0")
        for value in values.tolist()
    ]
