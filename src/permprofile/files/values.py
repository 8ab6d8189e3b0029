"""From the cells of a chosen column to its values: numbers, times or classes, without codes.

Arrow reads numbers, and times in ISO 8601. Python sees single numbers only where floats would merge
some, and parses other spellings of a time once for each distinct cell.
"""

import itertools
import re
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from permprofile.files import arrow, spelling
from permprofile.files.arrow import Text
from permprofile.files.errors import OrderError, ReadError, note, quote
from permprofile.files.selection import DateOrder, Selection
from permprofile.files.spelling import (
    DAY,
    PERIODS,
    SAMPLE,
    Kind,
    Moment,
    decimal_marks,
    kind_of_column,
    parse_moment,
    tidy,
)
from permprofile.files.table import RawColumn
from permprofile.ranking.values import labels_of, with_labels
from permprofile.support.hints import Array, Floats, Mask

_PACKED = r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)"
_NUMERIC_DATES = {_PACKED: r"\1/\2/\3", r"([01]\d)\.((?:19|20)\d\d)": r"\1/\2"}
YEAR_FIRST = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d"
_KNOWN_CODE = re.compile(r"-?9[9.]+|-9|-1|-?3276[78]|65535|-?214748364[78]|-?[\d.]+e\+[2-9]\d")
_TRAITS: dict[str, Callable[[Moment], Hashable]] = {
    "having a date": lambda moment: bool(moment.days),
    "its time zone": lambda moment: moment.zone,
    "the digits of its year": lambda moment: moment.short_year,
    "having seconds": lambda moment: bool(moment.days) or moment.has_seconds,
}
"""What all times of a column must share, to be compared."""


def read_values(column: RawColumn, selection: Selection) -> Array:
    """Parse a column as numbers or as times, whichever most of its first cells are."""
    values = column.cells if isinstance(column.cells, np.ndarray) else _parsed(column, selection)
    if absent(values := _without_codes(values, selection.missing)).all():
        problem = "has no values" if len(values) else "has no rows of data"
        raise ReadError(f"column '{column.names[0]}' {problem}")
    return values


def _parsed(column: RawColumn, selection: Selection) -> Array:
    cells = spelling.without(column.text, selection.missing) if selection.missing else column.text
    if selection.marks and kind_of_column(cells) is not Kind.DATE:
        cells = pc.replace_substring_regex(tidy(cells), spelling.MARKED, r"\1")
    if (kind := kind_of_column(cells := _with_slashes(cells, selection.dates))) is Kind.DATE:
        return _read_times(replace(column, cells=cells), selection.dates)
    if kind is Kind.WORDS and pc.all(arrow.matches(words := tidy(cells), spelling.TRUTH)).as_py():
        truths = arrow.matches(words, "(?i:true)")
        return with_labels(arrow.to_integers(truths, np.int64), ("false", "true"))
    if kind is Kind.WORDS and selection.classes:  # Quantities such as "5 kg" have an order.
        sample = words.drop_null()[:SAMPLE].to_pylist()
        if 2 * sum(bool(spelling.QUANTITY.fullmatch(cell)) for cell in sample) <= len(sample):
            return np.array(words.to_pylist(), object)
    return _read_numbers(replace(column, cells=cells), selection.decimal)


def _with_slashes(cells: Text, order: DateOrder | None) -> Text:
    """Put slashes into 29031958 and 03.1958, which would sort wrongly as numbers.

    A leading zero somewhere in the column, or --dates, tells them from numbers.
    """

    def all_match(pattern: str) -> bool:
        head = arrow.matches(tidy(cells.slice(0, SAMPLE)), pattern)
        return bool(pc.all(head).as_py() and pc.all(arrow.matches(tidy(cells), pattern)).as_py())

    for pattern, slashed in _NUMERIC_DATES.items():
        if all_match(pattern) and not all_match(YEAR_FIRST):
            tidied = tidy(cells)
            if order in ("dmy", "mdy") or pc.any(pc.starts_with(tidied, "0")).as_py():
                return pc.replace_substring_regex(tidied, f"^{pattern}$", slashed)
    return cells


def _read_times(column: RawColumn, order: DateOrder | None) -> Array:
    """Read datetimes, in UTC if they have offsets, or timedeltas if no cell has a date."""
    if (times := _read_iso(cells := column.text)) is not None:
        return times
    if pc.all(arrow.matches(cells[:SAMPLE], r"(\S{6,11} )?\d\d?:\d\d.*")).as_py():
        with suppress(pa.ArrowInvalid):
            return _read_halves(column, order)
    codes, spellings = arrow.numbered(cells)
    if not tidy(spellings).equals(spellings):
        return _read_times(replace(column, cells=tidy(cells)), order)
    return _read_distinct(column, order, codes, spellings.to_pylist())


def _read_halves(column: RawColumn, order: DateOrder | None) -> Array:
    """Read the day and the clock apart, since each has far fewer spellings than both."""
    cells = column.text
    at = cells[:SAMPLE].drop_null()[0].as_py().partition(":")[0].rfind(" ") + 1
    if (clocks := _read_iso(pc.binary_replace_slice(cells, 0, at, "1970-01-01 "))) is not None:
        clocks = clocks.view(clocks.dtype.str.replace("M", "m"))
        day = pc.binary_slice(cells.cast(pa.binary()), 0, at - 1).cast(pa.string()) if at else None
    elif at:
        halves = pc.split_pattern(cells, " ", max_splits=1)
        day, clock = (pc.list_element(halves, half) for half in arrow.from_numpy(np.arange(2)))
        clocks = _read_times(replace(column, cells=clock), order)
    if clocks is None or clocks.dtype != "m8[us]":
        raise pa.ArrowInvalid("the cells must be read whole")
    return np.asarray(clocks + _read_times(replace(column, cells=day), order)) if at else clocks


def _read_iso(cells: Text) -> Array | None:
    for unit, zone in itertools.product(("us", "ns"), (None, "UTC")):
        with suppress(pa.ArrowInvalid):
            cells[:SAMPLE].cast(kind := pa.timestamp(unit, zone))
            return arrow.to_numpy(cells.cast(kind), f"M8[{unit}]", "NaT")
    return None


def _read_distinct(column: RawColumn, order: str | None, codes: Any, texts: Any) -> Array:
    """Read a column by its distinct `texts`, among which each row has its place in `codes`."""
    moments = cast(list[Moment], [*map(parse_moment, texts)])

    def refuse(faults: Iterable[object], problem: str) -> None:
        for code in itertools.compress(itertools.count(), faults):
            raise column.error(int((codes == code).argmax()), problem)

    refuse((not own for own in moments), "is not a date or time; correct it or leave it empty")
    for name, trait in _TRAITS.items():
        problem = f"differs from the cells above in {name}; write them all in one way"
        refuse((trait(own) != trait(moments[0]) for own in moments), problem)
    if len({own.period for own in moments}) > 1:
        raise _mixed_periods(column, np.array([*(own.period for own in moments), ""])[codes])
    # The order of day, month and year is the only one that suits all cells.
    orders: set[str] = {order} if order else {"dmy", "mdy", "ymd"}
    doubtful = [own.days.keys() - {""} for own in moments]
    for code in itertools.compress(itertools.count(), doubtful):
        if orders.isdisjoint(doubtful[code]):
            problem = f"is not a date in the order {' or '.join(sorted(orders))} (--dates)"
            raise column.error(int((codes == code).argmax()), problem)
        orders &= doubtful[code]
    readings = [{own.days.get("", own.days.get(name, 0)) for name in orders} for own in moments]
    options = " or ".join(f"--dates {name}" for name in sorted(orders))
    refuse((len(own) > 1 for own in readings), f"has day and month in no clear order: {options}")
    days = [own.pop() for own in readings]
    if moments and moments[0].short_year:
        last = max(days)
        refuse((last - day >= 50 * 365 for day in days), "has an unclear century; use four digits")
    ticks = [DAY * day + own.nanoseconds for day, own in zip(days, moments, strict=True)]
    unit, scale = ("ns", 1) if any(tick % 1000 for tick in ticks) else ("us", 1000)
    refuse((abs(tick // scale) >= 2**63 for tick in ticks), "is too far from 1970 for nanoseconds")
    kind = "M8" if moments and moments[0].days else "m8"
    times = np.array([*(tick // scale for tick in ticks), "NaT"], f"{kind}[{unit}]")
    return np.asarray(times[codes])


def _mixed_periods(column: RawColumn, periods: NDArray[np.str_]) -> ReadError:
    rows = {name: np.flatnonzero(periods == name) for name in PERIODS if name in periods}
    header = f" --header {column.header}" if column.header else ""
    blocks = [
        f"--lines {column.places[own[0]]}:{column.places[own[-1]]}{header} reads the {name}"
        for name, own in rows.items()
        if np.isin(periods[own[0] : own[-1]], [name, ""]).all() and column.unit in ("line", "row")
    ]
    advice = ", ".join(blocks) or "keep the rows of one kind"
    return OrderError(f"'{column.names[0]}' mixes {' and '.join(rows)}; {advice}")


def absent(values: Array) -> Mask:
    if hasattr(values, "mask"):
        return np.ma.getmaskarray(values)
    return np.asarray(np.equal(values, np.array(None)) if values.dtype == "O" else values != values)


def _without_codes(values: Array, codes: tuple[str, ...]) -> Array:
    """The values with those of --missing masked, in any spelling and also as 32-bit floats."""
    if labels := labels_of(values):
        coded = [i for i, label in enumerate(labels) if str(label) in codes]
        return np.ma.masked_where(np.isin(values, coded), values) if coded else values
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


def refuse_codes(values: Array, column: RawColumn, selection: Selection) -> None:
    if values.dtype.kind not in "iuf" or labels_of(values) or "none" in selection.missing:
        return
    present = values.compressed() if hasattr(values, "compressed") else values
    for end in (np.fmin.reduce(present), np.fmax.reduce(present)):
        is_single = values.dtype.kind == "f" and abs(end) < 1e38 and np.float32(f"{end:.7g}") == end
        code = f"{end:.7g}" if is_single else str(end).removesuffix(".0")
        if _is_code(present, end, bool(_KNOWN_CODE.fullmatch(code))):
            problem = "lies apart from the rest, and may be a code for a missing value"
            options = f"--missing {code} omits it, and --missing none counts it"
            raise column.error(int((values == end).nonzero()[0][0]), f"{problem}; {options}")


def _is_code(values: Array, end: Any, is_known: bool) -> bool:
    """Whether the least or greatest value lies apart, and is well known or repeated."""
    is_repeated = bool(np.count_nonzero(values == end) > 1)
    rest = values[(values != end) & np.isfinite(values)] if is_known or is_repeated else values[:0]
    if np.isinf(end) or not len(rest) or (low := float(rest.min())) == (high := float(rest.max())):
        return False
    if abs(float(end)) < 10 and len(rest) < 3:
        return False
    code, steps = float(end), len({*rest[:: len(rest) // 10**4 + 1].tolist()}) - 1
    gap, spread = max(low - code, code - high), high - low
    # The only negative value need not lie far.
    if code <= (-1 if is_known else -10) and low >= 0 and gap > 1:
        is_plain = is_known and (is_repeated or code <= -99 or gap >= spread)
        return is_plain or gap * steps > 3 * spread
    if is_known:
        return code != -1 and gap > spread * (3 if abs(code) < 99.5 else 1)
    return steps > 2 and gap > spread * (3 if code else 10)


def _read_numbers(column: RawColumn, decimal: str | None) -> Array:
    """Read a column with the given decimal mark, or with the one that it or its table shows."""
    first = decimal or column.decimal or "."
    marks = first if decimal else first + spelling.OTHER_MARK[first]
    for mark in marks:
        if reading := _read(column.text, mark):
            if not decimal and not column.decimal and mark == ".":
                _refuse_ambiguity(column)
            return _exact(*reading, column)
    column = replace(column, cells=_in_ascii(column.text))
    for respell in (_with_minus_signs, _without_limit, _without_unit):
        if (cells := respell(column)) is not None:
            return _read_numbers(replace(column, cells=cells), decimal)
    raise _first_fault(column, marks)


def _with_minus_signs(column: RawColumn) -> Text | None:
    """The cells with (12.5) and 12.5- spelled -12.5; None if there are none, or minus signs too."""
    cells = column.text
    first = "".join(cells.filter(arrow.matches(cells, spelling.ACCOUNTING))[:1].to_pylist())
    if not decimal_marks(first) or pc.any(pc.starts_with(cells, "-")).as_py():
        return None
    note(f"cells such as {quote(first)} are read as negative")
    return pc.replace_substring_regex(cells, spelling.ACCOUNTING, r"-\1\2\3\4")


def _without_limit(column: RawColumn) -> Text | None:
    """The cells with <1 replaced by 0.5, if 1 is the only limit and just zeros lie below it."""
    is_below = arrow.matches(cells := column.text, spelling.BELOW)
    if len(limits := pc.unique(cells.filter(is_below)).to_pylist()) != 1:
        return None
    mark = column.decimal or ("," if arrow.contains(cells, ",") else ".")
    _, floats = _read(pc.utf8_ltrim(cells, "< "), mark) or (None, np.zeros(len(cells)))
    if not (limit := floats[arrow.to_mask(is_below)][0]) or np.any(floats[floats != 0] < limit):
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


def _read(cells: Text, mark: str) -> tuple[Text, Floats] | None:
    """The cells with decimal points and no grouping, and their floats; None if one is no number."""
    for respell in (_respell_mark, _respell_fully):
        with suppress(pa.ArrowInvalid):
            respell(cells.slice(0, SAMPLE), mark).cast(pa.float64())  # Fails early, if it will.
            plain = respell(cells, mark)
            return plain, arrow.to_numpy(plain.cast(pa.float64()), np.float64, np.nan)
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
    is_ascii = pc.all(pc.string_is_ascii(cells := tidy(cells))).as_py()
    return cells if is_ascii else _replace(cells, spelling.LOOKALIKES)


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
    fits = (arrow.matches(column.text, spelling.NUMBER[mark]) for mark in marks)
    faults = min((arrow.to_mask(pc.invert(own)) for own in fits), key=np.count_nonzero)
    cell = column.text[row := int(faults.argmax())].as_py() or ""
    is_plain = not (spelling.has_symbol(cell) or re.match(spelling.ACCOUNTING, cell))
    if is_plain and decimal_marks(cell):
        return column.error(row, "has another decimal mark; keep to one, which --decimal names")
    advice = "choose another --column or --columns, or give --header or --lines"
    if (marked := re.match(spelling.MARKED, cell)) and marked[1] != cell:
        advice = f"read it as {marked[1]:.40} with --marks, {advice}"
    advice += column.layout_advice()
    return column.error(row, f"is not a number; correct it, declare it with --missing, {advice}")


def _exact(plain: Text, floats: Floats, column: RawColumn) -> Array:
    """The values as integers if they fit; as floats if those merge no cells; else as decimals."""
    if (floats == np.floor(floats)).sum() == len(plain) - plain.null_count:
        for dtype in (np.int64, np.uint64):
            with suppress(pa.ArrowInvalid):
                return arrow.to_integers(plain, dtype)
    try:
        if not _floats_merge_cells(plain, floats):
            return floats
        cells = zip(plain.to_pylist(), np.isnan(floats).tolist(), strict=True)
        return np.array([None if missing else Decimal(cell) for cell, missing in cells], object)
    except InvalidOperation:
        vast = arrow.to_mask(pc.match_substring_regex(plain, r"[eE][+-]?\d{18}"))
        raise column.error(int(vast.argmax()), "has too large an exponent") from None


def _floats_merge_cells(plain: Text, floats: Floats) -> bool:
    """Whether two cells of different value round to the same float.

    Rounding is monotone, so nothing else can spoil the order. Normal floats tell apart all
    numbers of up to 15 digits, so one of the two cells is longer, or at the end of the range.
    """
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
