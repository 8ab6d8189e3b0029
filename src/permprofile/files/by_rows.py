"""Input in which each row is a series, or a permutation, of its own."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from permprofile.files import arrow
from permprofile.files.columns import (
    label_column,
    listed_columns,
    note_columns,
    odd_ends,
    series_columns,
)
from permprofile.files.errors import ReadError, check_size, note
from permprofile.files.formats import as_table, open_source
from permprofile.files.layout import Row, refuse_names
from permprofile.files.lists import end_of_preamble, printed_lists, split_items
from permprofile.files.selection import Selection
from permprofile.files.series import Batch
from permprofile.files.spelling import MISSING, SAMPLE, Kind, holds_lists, present, without
from permprofile.files.table import RawColumn, Table
from permprofile.files.values import read_values, refuse_codes
from permprofile.patterns.classical import parse_pattern
from permprofile.patterns.printed import ABRIDGED, are_numbered, entries_of, is_compact
from permprofile.ranking.collection import SeriesCollection
from permprofile.ranking.values import read_column

_BARE = re.compile(rb"(?:[-+\d\s.,]++|(?<=\d)[eE]|(?i:nan?|inf(?:inity)?|null|none))*+|[\d\s;]*+")


def row_series(source: str, selection: Selection) -> Batch:
    """Read a series from each row of a file."""
    text = open_source(source, selection)
    options = selection.header, selection.delimiter, selection.span, selection.transpose
    if isinstance(text, bytes) and not (any(options) or selection.decimal == ","):
        printed, start = printed_lists(text, selection), end_of_preamble(text)
        body = "\n".join(printed.rows).encode() if printed else text[start:]
        is_one_list = printed and not re.search(rb"[\n;'\"]", body)
        if is_one_list or (_BARE.fullmatch(body) and not re.match(rb"[,;]|[\d-]*\d-\d", body)):
            first_line = None if printed else text.count(b"\n", 0, start) + 1
            if batch := _from_lines(body, first_line, selection):
                return batch
    return _from_table(as_table(text, selection), selection)


def numbered(values: NDArray[Any], lengths: NDArray[Any], labels: Any = None) -> Batch:
    """Cut the values into series of these lengths, by default labelled 1, 2, 3 and so on."""
    labels = labels or range(1, len(lengths) + 1)
    return Batch(SeriesCollection(read_column(values, "value"), lengths.astype(np.int64), labels))


def _from_lines(text: bytes, first_line: int | None, selection: Selection) -> Batch | None:
    """A series from each line of numbers, or None if they need the care of a table.

    Lines without a `first_line` number are the insides of lists, and an empty one counts too.
    """
    check_size(text.count(b"\n"), "rows")
    plain = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    lines = pc.utf8_trim(pc.split_pattern(arrow.from_bytes(plain), "\n").flatten(), " \t")
    filled = np.flatnonzero(sizes := arrow.to_numpy(pc.binary_length(lines), np.int32))
    if first_line and not text.translate(None, b"0123456789\r\n"):
        digits = np.frombuffer(text.translate(None, b"\r\n"), np.uint8)
        return numbered(digits.astype(np.int32) - ord("0"), sizes[filled])
    if len(filled) == 1 and b"..." in text:
        raise ReadError(ABRIDGED)
    lines = lines.take(arrow.from_numpy(filled))
    if separator := next((mark for mark in ",;" if mark.encode() in text), None):
        rows = pc.split_pattern(pc.utf8_rtrim(lines, f"{separator} \t"), separator)
    else:
        rows = pc.ascii_split_whitespace(lines)
    lengths = arrow.to_numpy(rows.value_lengths(), np.int32)
    cells = pa.chunked_array([pc.ascii_trim_whitespace(rows.flatten())])
    head = cells[: SAMPLE * 100].to_pylist()
    is_compacted = all(map(is_compact, head)) and any(len(cell) > 2 for cell in head)
    if is_compacted and all(map(is_compact, words := cells.to_pylist())):
        note("each number is read as a permutation; --columns 1: reads rows of numbers")
        return _from_lines("\n".join(words).encode(), 1, selection)
    width = int(lengths[0]) if len(lengths) and np.ptp(lengths) == 0 else 0
    samples = [head[i::width][:SAMPLE] for i in range(width if width <= len(head) else 0)]
    if 1 < width <= 10 and _permutation_columns(samples):
        return None
    places = np.repeat((filled + (first_line or 1)).astype(np.int32), lengths)
    column = RawColumn(cells, places, "line" if first_line else "row")
    values = read_values(column, selection)
    first_rows = np.split(values, np.cumsum(lengths[:SAMPLE]))[:-1]
    if first_line and values.dtype.kind == "i" and are_numbered(first_rows):
        note("column 1 is left out, as each row's number or length; --columns 1: reads it")
        return numbered(np.delete(values, np.cumsum(lengths) - lengths), lengths - 1)
    if first_line and len(samples) > 1 and selection.header is None:
        first, *below = (Row(int(places[0]), [*row]) for row in zip(*samples, strict=False))
        refuse_names(first, below, range(width), False)
    if first_line and [*odd_ends(samples)]:
        return None
    refuse_codes(values, column, selection)
    return numbered(values, lengths if first_line else np.bincount(filled, lengths, len(sizes)))


def _permutation_columns(samples: Sequence[Sequence[str]]) -> list[int]:
    """The columns that hold only permutations, and too many to be numbers by chance."""
    found = []
    for index, sample in enumerate(samples):
        with suppress(ValueError):
            distinct = {parse_pattern(entries_of(cell) or "") for cell in present(sample)}
            if sum(len(ranks) for ranks in distinct if len(ranks) > 2) >= 3 * min(len(samples), 4):
                found.append(index)
    return found


def _column_of_lists(table: Table, chosen: list[int], label: int | None) -> int | None:
    """The column whose cells are whole rows, if --columns names one or one stands out."""
    others = [i for i in range(len(table.names)) if i != label]
    named = [i for i, name in enumerate(table.names) if name.lower() in ("perm", "permutation")]
    if len(lone := chosen or named or others or [0]) == 1 and holds_lists(table.samples[lone[0]]):
        return lone[0]
    if len(found := [] if chosen else _permutation_columns(table.samples)) > 1:
        options = " or ".join(f"--columns {index + 1}" for index in found[:3])
        raise ReadError(f"several columns hold permutations; choose one, as with {options}")
    if not found and not chosen and len(table.names) == 2:  # The other could be no series.
        found = [i for i in (0, 1) if table.kind(i) is Kind.WORDS and holds_lists(table.samples[i])]
    return found[0] if len(found) == 1 else None


def _from_table(table: Table, selection: Selection) -> Batch:
    chosen, label = listed_columns(table, "--columns", selection.span), label_column(table)
    lists = _column_of_lists(table, chosen, label)
    chosen = [lists] if lists is not None else chosen or series_columns(table)
    note_columns(table, chosen, label := None if label in chosen else label)
    if table.load_ragged and lists is None:
        column, lengths = table.load_ragged(chosen)
        column = replace(column, decimal=table.decimal)
    else:
        lengths = np.full(len(table.columns([*chosen, 0])[0].cells), len(chosen))
        column = table.row_by_row(chosen)
    if lists is not None:
        rows = [entries_of(cell or "") for cell in without(column.text, MISSING).to_pylist()]
        if None in rows:
            raise column.error(rows.index(None), "is neither a permutation nor a whole list")
        lengths = np.array([row.count(",") + 1 if row else 0 for row in rows])
        cells = split_items(",".join(filter(None, rows)).encode(), ",")
        column = RawColumn(cells, np.repeat(column.places, lengths), column.unit, column.names)
    refuse_codes(values := read_values(column, selection), column, selection)
    return numbered(values, lengths, label == 0 and table.columns([0])[0].strings())
