"""Input in which each row is a series, or a permutation, of its own."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from permprofile.files import doubts
from permprofile.files.bytes.sizes import check_size
from permprofile.files.cells import arrow
from permprofile.files.cells.columns import read_values
from permprofile.files.cells.kinds import MISSING, Kind, prevailing_kind, without
from permprofile.files.data import as_text
from permprofile.files.errors import ReadError, quote
from permprofile.files.layout import many_columns
from permprofile.files.layout.choosing import spanned_columns
from permprofile.files.layout.formats import open_binary, open_text, to_text
from permprofile.files.layout.lines import end_of_preamble
from permprofile.files.layout.list_cells import holds_lists, permutation_columns
from permprofile.files.layout.lists import printed_lists, split_items
from permprofile.files.selection import Selection
from permprofile.files.table import SAMPLE, NumberStyle, RawColumn, Table
from permprofile.patterns.printed import ABRIDGED, are_numbered, is_compact
from permprofile.patterns.several import entries_of
from permprofile.ranking.collection import SeriesCollection
from permprofile.ranking.common_order import across
from permprofile.ranking.values import read_column

_BARE = re.compile(rb"(?:[-+\d\s.,]++|(?<=\d)[eE]|(?i:nan?|inf(?:inity)?|null|none))*+|[\d\s;]*+")
_PLAIN = NumberStyle(".", False)


def open_rows(content: bytes, selection: Selection, notes: list[str]) -> SeriesCollection:
    """Read a series from each row of the content of a file."""
    if table := open_binary(content, selection, notes):
        return _from_table(table, selection, notes)
    text = to_text(content, selection, notes)
    if not (selection.header or selection.delimiter or selection.span or selection.decimal == ","):
        printed, start = printed_lists(text, selection), end_of_preamble(text)
        body = "\n".join(printed.rows).encode() if printed else text[start:]
        is_one_list = printed and not re.search(rb"[\n;'\"]", body)
        if is_one_list or (_BARE.fullmatch(body) and not re.match(rb"[,;]|[\d-]*\d-\d", body)):
            first_line = None if printed else text.count(b"\n", 0, start) + 1
            if series := _from_lines(body, first_line, selection, notes):
                return series
    return _from_table(open_text(text, selection, notes), selection, notes)


def numbered_series(values: NDArray[Any], lengths: NDArray[np.int64]) -> SeriesCollection:
    """Cut the values into series of these lengths, labelled 1, 2, 3 and so on."""
    return SeriesCollection(read_column(values, "value"), lengths, range(1, len(lengths) + 1))


def _from_lines(
    text: bytes, first_line: int | None, selection: Selection, notes: list[str]
) -> SeriesCollection | None:
    """A series from each line of numbers, or None if they are a table with permutations in it.

    Lines without a `first_line` number are the insides of lists, and an empty one counts too.
    """
    check_size(text.count(b"\n"), "rows")
    plain = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    lines = pc.utf8_trim(pc.split_pattern(arrow.from_bytes(plain), "\n").flatten(), " \t")
    sizes = arrow.to_numpy(pa.chunked_array([pc.binary_length(lines)]), np.int32)
    filled = np.flatnonzero(sizes)
    if first_line and not text.translate(None, b"0123456789\r\n"):
        digits = np.frombuffer(text.translate(None, b"\r\n"), np.uint8)
        return numbered_series(digits.astype(np.int32) - ord("0"), sizes[filled].astype(np.int64))
    if len(filled) == 1 and b"..." in text:
        raise ReadError(ABRIDGED)
    lines = lines.take(arrow.from_numpy(filled))
    if separator := next((mark for mark in ",;" if mark.encode() in text), None):
        rows = pc.split_pattern(pc.utf8_rtrim(lines, f"{separator} \t"), separator)
    else:
        rows = pc.ascii_split_whitespace(lines)
    lengths = arrow.to_numpy(pa.chunked_array([rows.value_lengths()]), np.int32).astype(np.int64)
    cells = pa.chunked_array([pc.ascii_trim_whitespace(rows.flatten())])
    width = int(lengths[0]) if len(lengths) and np.ptp(lengths) == 0 else 0
    head = cells.slice(0, SAMPLE * 10).to_pylist()
    is_compacted = all(map(is_compact, head)) and any(len(cell) > 2 for cell in head)
    if is_compacted and all(map(is_compact, words := cells.to_pylist())):
        notes.append("each number is read as a permutation; --columns 1: reads rows of numbers")
        return _from_lines("\n".join(words).encode(), 1, selection, notes)
    if 1 < width <= 10 and permutation_columns([head[i::width] for i in range(width)]):
        return None
    places = np.repeat((filled + (first_line or 1)).astype(np.int32), lengths)
    column = RawColumn(cells, places, "line" if first_line else "row")
    values = read_values(column, "value", selection, _PLAIN, notes)
    first_rows = np.split(values, np.cumsum(lengths[:SAMPLE]))[:-1]
    if first_line and values.dtype.kind == "i" and are_numbered(first_rows):
        notes.append("column 1 is left out, as each row's number or length; --columns 1: reads it")
        return numbered_series(np.delete(values, np.cumsum(lengths) - lengths), lengths - 1)
    if width:
        matrix = values.reshape(-1, width)
        notes.extend(doubts.about_ends(matrix.T, range(width)))
        if selection.header is None:
            notes.extend(doubts.about_first_row(matrix, int(places[0])))
    if not first_line:
        lengths = np.bincount(filled, lengths, len(sizes)).astype(np.int64)
    return numbered_series(values, lengths)


def _column_of_lists(table: Table, chosen: list[int] | None) -> int | None:
    """The column whose cells are whole rows, if --columns names one or one stands out."""
    others = [i for i in range(len(table.names)) if i or many_columns.label_column(table) is None]
    named = [i for i, name in enumerate(table.names) if name.lower() in ("perm", "permutation")]
    if len(lone := chosen or named or others or [0]) == 1 and holds_lists(table.samples[lone[0]]):
        return lone[0]
    if len(found := [] if chosen else permutation_columns(table.samples)) > 1:
        options = " or ".join(f"--columns {index + 1}" for index in found[:3])
        raise ReadError(f"several columns hold permutations; choose one, as with {options}")
    if not found and not chosen and len(table.names) == 2:  # The other could be no series.
        worded = (i for i in (0, 1) if prevailing_kind(table.samples[i]) is Kind.WORDS)
        found = [i for i in worded if holds_lists(table.samples[i])]
    return found[0] if len(found) == 1 else None


def _from_cells(column: RawColumn, name: str, selection: Selection) -> SeriesCollection:
    """A series from each cell of a column of lists or permutations."""
    rows = [*map(entries_of, cells := _as_strings(column))]
    for at in (at for at, row in enumerate(rows) if row is None):
        place = f"{column.unit} {column.places[at]}, column '{name}'"
        raise ReadError(f"{place}: {quote(cells[at])} is neither a permutation nor a whole list")
    values = split_items(",".join(filter(None, rows)).encode(), ",")
    lengths = np.array([row.count(",") + 1 if row else 0 for row in rows])
    entries = RawColumn(values, np.repeat(column.places, lengths), column.unit)
    return numbered_series(read_values(entries, name, selection, _PLAIN, []), lengths)


def _as_strings(column: RawColumn) -> list[str]:
    if isinstance(column.cells, np.ndarray):
        return as_text(column.cells)
    return [cell or "" for cell in without(column.cells, MISSING).to_pylist()]


def _from_table(table: Table, selection: Selection, notes: list[str]) -> SeriesCollection:
    span, label = selection.span, many_columns.label_column(table)
    spanned = None if span is None else spanned_columns(table, span, notes)
    lists = _column_of_lists(table, spanned)
    chosen = [lists] if lists is not None else spanned or many_columns.series_columns(table)
    label = None if label in chosen else label
    loaded, style = table.load(chosen + [0] * (label is not None)), table.number_style()
    names = [*map(table.label, chosen)]
    notes.append(many_columns.describe_columns(table, chosen, label))
    count, width = len(loaded[0].cells), len(chosen)
    labels = range(1, count + 1) if label is None else _as_strings(loaded[-1])
    if lists is not None:
        return _from_cells(loaded[0], names[0], selection)._replace(labels=labels)
    arrays = [
        read_values(column, name, selection, style, notes, may_be_empty=True)
        for name, column in zip(names, loaded, strict=False)
    ]
    many_columns.check_units(table, chosen)
    notes.extend(doubts.about_ends(arrays, chosen) if span is None and not table.is_ragged else ())
    try:
        matrix = across([*map(read_column, arrays, names)], [*map(quote, names)])
    except TypeError as error:
        raise ReadError(f"{error} with --columns") from None
    if not table.is_ragged or matrix.missing is None:
        return SeriesCollection(matrix, np.full(count, width), labels)
    is_absent = np.logical_and.accumulate(matrix.missing.reshape(count, width)[:, ::-1], 1)[:, ::-1]
    missing = matrix.missing[~is_absent.ravel()]
    column = matrix._replace(missing=missing if missing.any() else None, shape=missing.shape)
    return SeriesCollection(column, width - is_absent.sum(axis=1), labels)
