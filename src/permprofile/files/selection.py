"""What to read from a file, with the user's answers to its ambiguities, and what is then read."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from permprofile.ranking.values import labels_of
from permprofile.support.hints import Array, Indices

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
ROW = "row"


@dataclass(frozen=True)
class Selection:
    """The reading options, as docs/input.md has them. None leaves the matter to the file."""

    column: str | None = None
    by: str | None = None
    sheet: str | None = None
    header: int | None = None
    """The line, from 1, that holds the column names; 0 if no line does."""
    delimiter: str | None = None
    """The character between cells. A space means any run of blanks, and "" a single column."""
    decimal: str | None = None
    dates: DateOrder | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()
    lines: range | None = None
    comments: Literal["skip", "data"] | None = None
    marks: bool = False
    span: str | None = None
    """The text of --columns."""
    against: tuple[str, ...] = ()
    group: str | None = None
    by_rows: bool = False
    transpose: bool = False
    flatten: bool = False
    pairs: bool = False
    """Whether the rows are pairs for a test, which asks for their time but can do without."""
    classes: bool = False
    """Whether a column of words that is asked for by name is read as text, and not refused."""

    def reads(self, line: int) -> bool:
        return self.lines is None or line in self.lines or line == self.header

    @property
    def columns(self) -> list[str]:
        """The names and numbers that --column, --by and --group may ask for."""
        lists = [items for items in (self.by, self.group) if items not in (None, ROW)]
        items = [item for own in lists if own for item in dict.fromkeys([own, *own.split(",")])]
        return items if self.column is None else [self.column, *items]

    @property
    def is_batch(self) -> bool:
        return self.by_rows or bool(self.group) or (self.span is not None and not self.flatten)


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
