"""From the cells of a chosen column to its values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.files.cells import Kind, prevailing_kind, tidy
from permprofile.files.dates import read_dates, reveal_dates
from permprofile.files.errors import ReadError
from permprofile.files.numbers import read_numbers
from permprofile.files.selection import Selection
from permprofile.files.table import SAMPLE, Cells, Habits, RawColumn, TextColumn


def read_values(
    column: RawColumn, name: str, selection: Selection, habits: Habits, notes: list[str]
) -> NDArray[Any]:
    """Parse a column as numbers or as dates, whichever most of its first cells are."""
    if isinstance(column.cells, np.ndarray):
        values = column.cells
    else:
        text = TextColumn(reveal_dates(column.cells, selection.dates), name, column)
        if kind_of_cells(text.cells) is Kind.DATE:
            values = read_dates(text, selection.dates, notes)
        else:
            values = read_numbers(text, selection.decimal, habits)
    if len(values) == 0:
        raise ReadError("there are no rows of data")
    if kind_of_cells(values) is Kind.MISSING:
        raise ReadError(f"column '{name}' has no values: all its cells are missing")
    return values


def kind_of_cells(cells: Cells) -> Kind:
    """By the first cells that are not missing. Values that need no parsing count as numbers."""
    if isinstance(cells, np.ndarray):
        is_empty = np.ma.getmaskarray(cells).all() or (cells != cells).all()
        return Kind.MISSING if is_empty else Kind.NUMBER
    for start in range(0, len(cells), SAMPLE**2):
        present = tidy(cells.slice(start, SAMPLE**2)).drop_null()
        if len(present):
            return prevailing_kind(present.slice(0, SAMPLE).to_pylist())
    return Kind.MISSING
