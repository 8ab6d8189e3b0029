"""A column of text as numbers that compare exactly as the cells do.

Each step is an Arrow kernel. Python sees single cells only where floats would merge some.
"""

import re
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from permprofile.files.cells import arrow
from permprofile.files.cells.arrow import Text
from permprofile.files.cells.kinds import (
    ACCOUNTING,
    LOOKALIKES,
    MARKED,
    NUMBER,
    OTHER_MARK,
    QUANTITY,
    Kind,
    decimal_marks,
    has_symbol,
    kind_of,
    tidy,
)
from permprofile.files.errors import ReadError, quote
from permprofile.files.table import SAMPLE, NumberStyle, TextColumn

_MARK_NAMES = {".": "point", ",": "comma"}


class _Reading(NamedTuple):
    """A column respelled with decimal points and no grouping, and its nearest floats."""

    plain: Text
    floats: NDArray[np.float64]


def read_numbers(
    column: TextColumn, decimal: str | None, style: NumberStyle, advice: str, notes: list[str]
) -> NDArray[Any]:
    """Read a column with the given decimal mark, or with the one that it or its table shows.

    `advice` ends the message about a cell that is no number.
    """
    first = decimal or style.decimal or "."
    marks = first if decimal else first + OTHER_MARK[first]
    for mark in marks:
        if reading := _read(column.cells, mark):
            if not decimal and not style.decimal and mark == ".":
                _refuse_ambiguity(column, style)
            return _exact(reading, column)
    if plainer := _with_minus_signs(column, notes) or _without_unit(column):
        return read_numbers(plainer, decimal, style, advice, notes)
    raise _first_fault(column, marks, advice)


def _with_minus_signs(column: TextColumn, notes: list[str]) -> TextColumn | None:
    """The column with (12.5) and 12.5- as -12.5. None if it has no such cell, or has a -3."""
    cells = _in_ascii(column.cells)
    negative = arrow.to_mask(arrow.matches(cells, ACCOUNTING))
    first = cells[int(negative.argmax())].as_py() if negative.any() else ""
    if not decimal_marks(first) or pc.any(pc.starts_with(cells, "-")).as_py():
        return None
    notes.append(f"in column '{column.name}', cells such as {quote(first)} are read as negative")
    return replace(column, cells=pc.replace_substring_regex(cells, ACCOUNTING, r"-\1\2\3\4"))


def _without_unit(column: TextColumn) -> TextColumn | None:
    """The column without the unit that all its cells share, or None if the first has none."""
    cells = _in_ascii(column.cells)
    first = next(iter(cells.drop_null()), None)
    match = None if first is None else QUANTITY.fullmatch(first.as_py())
    if match is None or not (match[2] or match[4]):
        return None
    before, after = (re.escape(match[group].strip()) for group in (2, 4))
    pattern = rf"([-+]?){before} ?([-+]?[.,]?\d(?:[\d.,' ]*\d)?) ?{after}"
    if (others := arrow.to_mask(pc.invert(arrow.matches(cells, pattern)))).any():
        problem = f"lacks the unit of {quote(match[0])}; keep to one, or drop all with --marks"
        raise column.error(int(others.argmax()), problem)
    return replace(column, cells=pc.replace_substring_regex(cells, f"^{pattern}$", r"\1\2"))


def _read(cells: Text, mark: str) -> _Reading | None:
    """Read all cells with one decimal mark. A trial on the first few spares most vain passes."""
    for respell in (_respell_mark, _respell_fully):
        with suppress(pa.ArrowInvalid):
            respell(cells.slice(0, SAMPLE), mark).cast(pa.float64())
            plain = respell(cells, mark)
            return _Reading(plain, arrow.to_numpy(plain.cast(pa.float64()), np.float64, np.nan))
    return None


def _respell_mark(cells: Text, mark: str) -> Text:
    if mark == ".":
        return cells
    if arrow.contains(cells, "."):
        raise pa.ArrowInvalid("points must be checked as thousands separators")
    return pc.replace_substring(cells, ",", ".")


def _respell_fully(cells: Text, mark: str) -> Text:
    cells = _in_ascii(cells)
    if not pc.all(arrow.matches(cells, NUMBER[mark]), min_count=0).as_py():
        raise pa.ArrowInvalid("a cell is not a number")
    grouping = dict.fromkeys((OTHER_MARK[mark], " ", "'"), "")
    return _replace(cells, {**grouping, mark: ".", "d": "e", "D": "e"})


def _in_ascii(cells: Text) -> Text:
    cells = tidy(cells)
    return cells if pc.all(pc.string_is_ascii(cells)).as_py() else _replace(cells, LOOKALIKES)


def _replace(cells: Text, replacements: dict[str, str]) -> Text:
    for old, new in replacements.items():
        if old != new and arrow.contains(cells, old):
            cells = pc.replace_substring(cells, old, new)
    return cells


def _refuse_ambiguity(column: TextColumn, style: NumberStyle) -> None:
    """Refuse a column, readable with decimal points, that may as well have decimal commas.

    Points are taken as decimal unless, as in 987 and 1.234, the other reading changes the order.
    """
    doubtful = arrow.to_mask(pc.match_substring(column.cells, ","))
    if not doubtful.any() and style.points_may_group:
        doubtful = arrow.to_mask(pc.match_substring(column.cells, "."))
        if doubtful.sum() == len(column.cells) - column.cells.null_count:
            return
    if doubtful.any() and _read(column.cells, ","):
        raise column.error(
            int(doubtful.argmax()),
            "may have a decimal mark or a thousands separator; "
            "name the file's decimal mark with --decimal point or --decimal comma",
        )


def _first_fault(column: TextColumn, marks: str, advice: str) -> ReadError:
    """The first cell that is no number under the mark that suits the most cells."""
    cells = _in_ascii(column.cells)
    faults = {mark: arrow.to_mask(pc.invert(arrow.matches(cells, NUMBER[mark]))) for mark in marks}
    mark = min(marks, key=lambda mark: int(faults[mark].sum()))
    row = int(faults[mark].argmax())
    cell = cells[row].as_py() or ""
    if kind_of(cell) is Kind.NUMBER and not has_symbol(cell) and not re.match(ACCOUNTING, cell):
        return column.error(
            row,
            f"is not a number with a decimal {_MARK_NAMES[mark]}; a column must keep to "
            "one decimal mark, which --decimal names",
        )
    if (marked := re.match(MARKED, cell)) and marked[1] != cell:
        advice = f"read it as {marked[1]:.40} with --marks, {advice}"
    advice += column.origin.layout_advice()
    return column.error(row, f"is not a number; correct it, declare it with --missing, {advice}")


def _exact(reading: _Reading, column: TextColumn) -> NDArray[Any]:
    """The values as integers if they fit; as floats if those merge no cells; else as decimals."""
    plain, floats = reading
    if (floats == np.floor(floats)).sum() == len(plain) - plain.null_count:
        for dtype in (np.int64, np.uint64):
            with suppress(pa.ArrowInvalid):
                return arrow.to_integers(plain, dtype)
    try:
        if not _floats_merge_cells(reading):
            return floats
        cells = zip(plain.to_pylist(), np.isnan(floats).tolist(), strict=True)
        return np.array([None if missing else Decimal(cell) for cell, missing in cells], object)
    except InvalidOperation:
        vast = arrow.to_mask(pc.match_substring_regex(plain, r"[eE][+-]?\d{18}"))
        raise column.error(int(vast.argmax()), "has too large an exponent") from None


def _floats_merge_cells(reading: _Reading) -> bool:
    """Whether two cells of different value round to the same float.

    Rounding is monotone, so nothing else can spoil the order. Normal floats tell apart all
    numbers of up to 15 digits, so one of the two cells is longer, or at the end of the range.
    """
    plain, floats = reading
    is_long = arrow.to_numpy(pc.binary_length(plain), np.int32) > 15
    doubtful = is_long | np.isinf(floats) | (np.abs(floats) < np.finfo(np.float64).smallest_normal)
    if not doubtful.any():
        return False
    floats = floats + 0.0  # Arrow would tell -0.0 from 0.0.
    ordered = np.sort(floats if is_long.any() else floats[doubtful])
    repeated = pc.unique(arrow.from_numpy(ordered[1:][ordered[1:] == ordered[:-1]]))
    if len(repeated) == 0:
        return False
    is_repeated = pc.is_in(arrow.from_numpy(floats), value_set=repeated)
    spellings = pc.unique(plain.filter(is_repeated))
    if len(spellings) == len(repeated):
        return False
    return len(set(map(Decimal, spellings.to_pylist()))) > len(repeated)
