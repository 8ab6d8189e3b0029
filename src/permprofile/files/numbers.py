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

from permprofile.files import arrow, spelling
from permprofile.files.arrow import Text
from permprofile.files.errors import ReadError, note, quote
from permprofile.files.spelling import SAMPLE, decimal_marks, tidy
from permprofile.files.table import RawColumn


class _Reading(NamedTuple):
    """A column respelled with decimal points and no grouping, and its nearest floats."""

    plain: Text
    floats: NDArray[np.float64]


def read_numbers(column: RawColumn, decimal: str | None) -> NDArray[Any]:
    """Read a column with the given decimal mark, or with the one that it or its table shows."""
    first = decimal or column.decimal or "."
    marks = first if decimal else first + spelling.OTHER_MARK[first]
    for mark in marks:
        if reading := _read(column.text, mark):
            if not decimal and not column.decimal and mark == ".":
                _refuse_ambiguity(column)
            return _exact(reading, column)
    column = replace(column, cells=_in_ascii(column.text))
    for respell in (_with_minus_signs, _without_limit, _without_unit):
        if (cells := respell(column)) is not None:
            return read_numbers(replace(column, cells=cells), decimal)
    raise _first_fault(column, marks)


def _with_minus_signs(column: RawColumn) -> Text | None:
    """The cells with (12.5) and 12.5- as -12.5. None if there is no such cell, or there is a -3."""
    first = "".join(
        (cells := column.text).filter(arrow.matches(cells, spelling.ACCOUNTING))[:1].to_pylist()
    )
    if not decimal_marks(first) or pc.any(pc.starts_with(cells, "-")).as_py():
        return None
    note(f"cells such as {quote(first)} are read as negative")
    return pc.replace_substring_regex(cells, spelling.ACCOUNTING, r"-\1\2\3\4")


def _without_limit(column: RawColumn) -> Text | None:
    """The cells with <1 just below 1, if that is the only limit, and only zeros lie below it."""
    is_below = arrow.matches(cells := column.text, spelling.BELOW)
    if len(limits := pc.unique(cells.filter(is_below)).to_pylist()) != 1:
        return None
    mark = column.decimal or ("," if arrow.contains(cells, ",") else ".")
    stated = _read(pc.utf8_ltrim(cells, "< "), mark)
    limit = stated.floats[arrow.to_mask(is_below)][0] if stated else 0
    if not stated or not limit or np.any((stated.floats < limit) & (stated.floats != 0)):
        return None
    note(f"{quote(limits[0])} is ranked between 0 and {limit:g}")
    return pc.replace_substring(cells, limits[0], f"{limit / 2:e}".replace(".", mark))


def _without_unit(column: RawColumn) -> Text | None:
    """The cells without the unit that they all share, or None if the first has none."""
    match = spelling.QUANTITY.fullmatch("".join(column.text.drop_null()[:1].to_pylist()))
    if match is None or not (match[2] or match[4]):
        return None
    before, after = (re.escape(match[group].strip()) for group in (2, 4))
    pattern = rf"([-+]?){before} ?([-+]?[.,]?\d(?:[\d.,' ]*\d)?) ?{after}"
    if (others := arrow.to_mask(pc.invert(arrow.matches(column.text, pattern)))).any():
        problem = f"lacks the unit of {quote(match[0])}; keep to one, or drop all with --marks"
        raise column.error(int(others.argmax()), problem)
    return pc.replace_substring_regex(column.text, f"^{pattern}$", r"\1\2")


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
    if not pc.all(arrow.matches(cells, spelling.NUMBER[mark]), min_count=0).as_py():
        raise pa.ArrowInvalid("a cell is not a number")
    grouping = dict.fromkeys((spelling.OTHER_MARK[mark], " ", "'"), "")
    return _replace(cells, {**grouping, mark: ".", "d": "e", "D": "e"})


def _in_ascii(cells: Text) -> Text:
    cells = tidy(cells)
    return (
        cells if pc.all(pc.string_is_ascii(cells)).as_py() else _replace(cells, spelling.LOOKALIKES)
    )


def _replace(cells: Text, replacements: dict[str, str]) -> Text:
    for old, new in replacements.items():
        if old != new and arrow.contains(cells, old):
            cells = pc.replace_substring(cells, old, new)
    return cells


def _refuse_ambiguity(column: RawColumn) -> None:
    """Refuse a column, readable with decimal points, that may as well have decimal commas.

    Points are taken as decimal unless, as in 987 and 1.234, the other reading changes the order.
    """
    doubtful = arrow.to_mask(pc.match_substring(cells := column.text, ","))
    if not doubtful.any() and column.points_may_group:
        doubtful = arrow.to_mask(pc.match_substring(cells, "."))
        doubtful &= doubtful.sum() < len(cells) - cells.null_count
    if doubtful.any() and _read(cells, ","):
        problem = "may have a thousands separator; give --decimal point or --decimal comma"
        raise column.error(int(doubtful.argmax()), problem)


def _first_fault(column: RawColumn, marks: str) -> ReadError:
    """The first cell that is no number under the mark that suits the most cells."""
    faults = (
        arrow.to_mask(pc.invert(arrow.matches(column.text, spelling.NUMBER[mark])))
        for mark in marks
    )
    cell = column.text[row := int(min(faults, key=np.count_nonzero).argmax())].as_py() or ""
    if (
        decimal_marks(cell)
        and not spelling.has_symbol(cell)
        and not re.match(spelling.ACCOUNTING, cell)
    ):
        return column.error(row, "has another decimal mark; keep to one, which --decimal names")
    advice = "choose another --column or --columns, or give --header or --lines"
    if (marked := re.match(spelling.MARKED, cell)) and marked[1] != cell:
        advice = f"read it as {marked[1]:.40} with --marks, {advice}"
    advice += column.layout_advice()
    return column.error(row, f"is not a number; correct it, declare it with --missing, {advice}")


def _exact(reading: _Reading, column: RawColumn) -> NDArray[Any]:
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
    spellings = pc.unique(plain.filter(pc.is_in(arrow.from_numpy(floats), value_set=repeated)))
    if len(spellings) == len(repeated):
        return False
    return len({*map(Decimal, spellings.to_pylist())}) > len(repeated)
