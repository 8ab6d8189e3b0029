"""From the cells of a chosen column to its values."""

from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from permprofile.files.cells import arrow
from permprofile.files.cells.dates import read_dates, with_slashes
from permprofile.files.cells.kinds import (
    MARKED,
    QUANTITY,
    TRUTH,
    Kind,
    prevailing_kind,
    tidy,
    without,
)
from permprofile.files.cells.numbers import read_numbers
from permprofile.files.errors import ReadError
from permprofile.files.selection import Selection
from permprofile.files.table import SAMPLE, Cells, NumberStyle, RawColumn, TextColumn
from permprofile.ranking.values import labels_of, with_labels


def read_values(
    column: RawColumn,
    name: str,
    selection: Selection,
    style: NumberStyle,
    notes: list[str],
    may_be_empty: bool = False,
) -> NDArray[Any]:
    """Parse a column as numbers or as dates, whichever most of its first cells are.

    Words stay text if the selection takes classes.
    """
    if isinstance(column.cells, np.ndarray):
        values = column.cells
    else:
        cells = without(column.cells, selection.missing) if selection.missing else column.cells
        if selection.marks and kind_of_cells(cells) is not Kind.DATE:
            cells = pc.replace_substring_regex(tidy(cells), MARKED, r"\1")
        text = TextColumn(with_slashes(cells, selection.dates), name, column)
        if (kind := kind_of_cells(text.cells)) is Kind.DATE:
            values = read_dates(text, selection.dates, notes)
        elif kind is Kind.WORDS and pc.all(arrow.matches(words := tidy(cells), TRUTH)).as_py():
            truths = arrow.matches(words, "(?i:true)")
            values = with_labels(arrow.to_integers(truths, np.int64), ("false", "true"))
        elif kind is Kind.WORDS and selection.classes and _are_labels(labels := tidy(cells)):
            values = np.array(labels.to_pylist(), object)
        else:
            values = read_numbers(text, selection.decimal, style, _other_ways(selection), notes)
    if len(values) == 0:
        raise ReadError("there are no rows of data")
    values = _without_codes(values, selection.missing)
    if not may_be_empty and kind_of_cells(values) is Kind.MISSING:
        raise ReadError(f"column '{name}' has no values: all its cells are missing")
    return values


def _are_labels(words: arrow.Text) -> bool:
    """Whether they name classes. Quantities such as "5 kg" have an order instead."""
    sample = words.drop_null().slice(0, SAMPLE).to_pylist()
    return 2 * sum(bool(QUANTITY.fullmatch(cell)) for cell in sample) <= len(sample)


def _other_ways(selection: Selection) -> str:
    if selection.by_rows:
        return "or leave its column out with --columns"
    if selection.span is not None:
        return "or choose other --columns"
    return "choose another --column, or give the names with --header or the table with --lines"


def _without_codes(values: NDArray[Any], codes: tuple[str, ...]) -> NDArray[Any]:
    """The values with those of --missing masked, in any spelling and also as 32-bit floats."""
    if labels := labels_of(values):
        absent = [i for i, label in enumerate(labels) if str(label) in codes]
        return np.ma.masked_where(np.isin(values, absent), values) if absent else values
    for code in codes if values.dtype.kind in "iufO" else ():
        with suppress(InvalidOperation, OverflowError, ValueError), np.errstate(over="ignore"):
            number = Decimal(code.replace(",", ".").replace("−", "-"))
            if values.dtype.kind == "f":
                is_code = np.isin(values, [float(number), float(np.float32(float(number)))])
                values = np.where(is_code, np.nan, values)
            elif values.dtype.kind == "O":
                values = np.where(values == number, None, values)  # type: ignore[call-overload]
            elif number == number.to_integral_value() and abs(number) < 2**64:
                values = np.ma.masked_where(np.ma.getdata(values) == int(number), values)
    return values


def kind_of_cells(cells: Cells) -> Kind:
    """What the first present cells of a column hold. Typed values count as numbers."""
    if isinstance(cells, np.ndarray):
        is_empty = not cells.size or np.all(getattr(cells, "mask", False)) or (cells != cells).all()
        return Kind.MISSING if is_empty else Kind.NUMBER
    for start in range(0, len(cells), SAMPLE**2):
        present = tidy(cells.slice(start, SAMPLE**2)).drop_null()
        if len(present):
            return prevailing_kind(present.slice(0, SAMPLE).to_pylist())
    return Kind.MISSING
