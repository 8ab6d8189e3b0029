"""From a table to what a command counts: one series, one to a group, column or row, or pairs."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from permprofile.files import arrow
from permprofile.files.columns import (
    cited,
    find_name,
    label_column,
    listed_columns,
    note_columns,
    odd_ends,
    ordered_columns,
    series_columns,
    value_column,
)
from permprofile.files.errors import ReadError, check_size, listing, note
from permprofile.files.formats import as_table, open_source, open_table
from permprofile.files.layout import Row, refuse_names
from permprofile.files.lists import end_of_preamble, printed_lists, split_items
from permprofile.files.selection import Data, Selection
from permprofile.files.spelling import MISSING, SAMPLE, Kind, holds_lists, present, without
from permprofile.files.table import RawColumn, Table
from permprofile.files.time import Order, Sorter, Time, find_time, read_times
from permprofile.files.values import absent, read_values, refuse_codes
from permprofile.patterns.classical import parse_pattern
from permprofile.patterns.printed import ABRIDGED, are_numbered, entries_of, is_compact
from permprofile.ranking.collection import Origin, SeriesCollection, read_collection
from permprofile.ranking.values import read_column
from permprofile.support.hints import Array

_BARE = re.compile(rb"(?:[-+\d\s.,]++|(?<=\d)[eE]|(?i:nan?|inf(?:inity)?|null|none))*+|[\d\s;]*+")


class Batch(NamedTuple):
    """Many series, as `pp.profiles` and `pp.counts` hold them."""

    series: SeriesCollection
    by: Array | None = None


def one_series(source: str, selection: Selection) -> Data:
    """The chosen column, or with --flatten all chosen columns, in order."""
    return _arranged(open_table(source, selection), selection)[0][0]


def many_series(source: str, selection: Selection) -> Batch:
    """A series for each group, each column, or each column of each group."""
    columns, sorter = _arranged(table := open_table(source, selection), selection)
    by, total = columns[0].by, len(columns[0].values)
    _, firsts, sizes = np.unique(sorter.groups, return_index=True, return_counts=True)
    spans = [*itertools.pairwise([0, *(np.cumsum(sizes) * (total // sizes.sum())).tolist()])]
    cells = [column.strings(firsts) for column in table.columns(sorter.grouped)]
    if any(not own[sizes.argmax()] for own in cells):
        raise ReadError("the largest group has no label; write the label of --group in every row")
    labels = [*zip(*cells, strict=True)] or [()]
    if selection.span is not None and not selection.flatten:
        labels = [(*own, data.name) for own in labels for data in columns]
    series = read_collection([data.values[a:b] for a, b in spans for data in columns], -1, "")
    if by is not None:
        rows = np.concatenate([np.arange(a, b) for a, b in spans for _ in columns])
        series = series._replace(origin=Origin(rows, total))
    return Batch(series._replace(labels=[*map(", ".join, labels)]), by)


def paired_columns(source: str, selection: Selection) -> tuple[list[Data], list[int]]:
    """The columns for --all-pairs. An unreadable one is left out, unless it was asked for."""
    table = open_table(source, selection := replace(selection, pairs=True))
    asked = listed_columns(table, "--columns", selection.span)
    targets = [*dict.fromkeys(find_name(name, table.names) for name in selection.against)]
    chosen = [*dict.fromkeys((asked or ordered_columns(table)) + targets)]
    time, read, faults = find_time(table, range(len(table.names))), {}, []
    for index, column in zip(chosen, table.columns(chosen), strict=True):
        try:
            read[index] = read_values(column, selection)
        except ReadError as fault:
            if asked or index in targets:
                raise
            faults.append(str(fault))
            note(f"a column is left out: {fault}")
        else:
            refuse_codes(read[index], column, selection)
    if len(read) < 2:
        problem = f"pairs need at least 2 columns of numbers or dates, and there are {len(read)}"
        raise ReadError(faults[0] if faults else f"{problem} among {listing(table.names)}")
    note_columns(table, [*read])
    if constant := [i for i, own in read.items() if np.all((rest := own[~absent(own)]) == rest[0])]:
        note(f"constant columns, whose p-values are all 1: {cited(table, constant)}")
    order = _order_of_pairs(Sorter(table, selection, [*read]), time)
    counts = Counter(map(table.label, read))
    names = {i: table.label(i) + f" (column {i + 1})" * (counts[table.label(i)] > 1) for i in read}
    arrays = {index: values[order.rows] for index, values in read.items()}
    times = np.arange(len(table.columns(chosen)[0].cells)) if order.is_distinct else None
    if time and order.is_distinct and len(time.columns) == 1:
        times = arrays.get(time.columns[0], times)
    columns = [Data(arrays[index], name=names[index], times=times) for index in read]
    return columns, [*map([*read].index, targets)]


def _order_of_pairs(sorter: Sorter, time: Time | None) -> Order:
    """The time order of pairs, if they are one series. Otherwise they are a sample, as written."""
    with suppress(ReadError):
        if (order := sorter.order(time)).is_distinct and (
            order.by is None or not absent(order.by).any()
        ):
            return order
    return sorter.order(None)


def _value_columns(table: Table, selection: Selection, taken: set[int]) -> list[int]:
    if selection.column is not None:
        if selection.span is not None or selection.flatten:
            raise ReadError("--column does not go with --columns or --flatten")
        return [find_name(selection.column, table.names)]
    if selection.span is not None:
        return listed_columns(table, "--columns", selection.span)
    time = find_time(table, range(len(table.names)))
    if time and time.trust == "sure" and (len(time.columns) > 1 or selection.flatten):
        taken = taken | {*time.columns}
    if not selection.flatten:
        return [value_column(table, taken)]
    note_columns(table, chosen := series_columns(table, taken))
    return chosen


def _arranged(table: Table, selection: Selection) -> tuple[list[Data], Sorter]:
    """The series of the chosen columns, each with its rows group after group and in order."""
    grouped = listed_columns(table, "--group", selection.group)
    by = listed_columns(table, "--by", selection.by)
    shown = [index for index in by if index >= 0]
    chosen = _value_columns(table, selection, {*grouped, *shown})
    selection = replace(selection, pairs=selection.pairs and bool(shown))
    alone = chosen if len(chosen) == 1 or selection.flatten else []  # No series orders itself.
    time = find_time(table, sorted({*range(len(table.names))} - {*alone, *grouped}))
    is_paired = len(by) == len(shown) == 1 and not (selection.flatten or find_time(table, by))
    if is_paired or by == [-1]:
        time = time if selection.pairs else None
    elif by:  # The rest of the table's time orders what --by leaves equal.
        rest = time.columns if time and time.trust == "sure" and -1 not in by else []
        time = Time([*dict.fromkeys(by + rest)], asked=len(by))
    table.columns([i for i in chosen + grouped + by + (time.columns if time else []) if i >= 0])
    columns = [table.row_by_row(chosen)] if selection.flatten else table.columns(chosen)
    arrays = [_read_series(column, table, selection) for column in columns]
    labels = [read_times(table, index, selection) for index in shown]
    if is_paired:
        refuse_codes(labels[0], table.columns(by)[0], selection)
    sorter = Sorter(table, selection, chosen, grouped)
    rows, is_timed, ranks = _order_of_pairs(sorter, time) if is_paired else sorter.order(time)
    # With --flatten, each row of the table holds `width` entries of the series.
    count, width = len(sorter.groups), len(arrays[0]) // len(sorter.groups)
    arrays = [own.reshape(count, width)[rows].ravel() for own in arrays]
    labels = [own[rows].repeat(width) for own in labels]
    if ranks is not None:
        ranks = (ranks[:, None] * width + np.arange(width)).ravel()
    origins = np.arange(count)[rows].repeat(width) if width > 1 or np.ndim(rows) else None
    names = [column.names[0] if width == 1 else "value" for column in columns]
    pairs, by_name = labels[0] if is_paired else ranks, ", ".join(map(table.label, shown)) or None
    times = (np.arange(count) if is_paired else ranks) if is_timed and selection.pairs else None
    shared = Data(arrays[0], pairs, "", by_name, (), (*labels,), origins, times)
    return [replace(shared, values=a, name=n) for a, n in zip(arrays, names, strict=True)], sorter


def _read_series(column: RawColumn, table: Table, selection: Selection) -> Array:
    """A column's values, unless they may be permutations, or hold a start time or a code."""
    cells = table.samples[0] if len(table.samples) == 1 and selection.column is None else []
    if len(cells) > 1 and all(map(is_compact, cells)) and max(map(len, cells)) > 2:
        raise ReadError("each number may be a permutation; give --rows, or --column 1 for a series")
    values = read_values(column, selection)
    is_bare = column.unit == "line" and (len(table.names) == 1 or not any(table.names))
    if is_bare and values.dtype.kind in "iuf" and not selection.lines:
        head, rest = values[:3].tolist(), values[3:SAMPLE][~absent(values[3:SAMPLE])].tolist()
        low, high = min(rest, default=0), max(rest, default=0)
        gaps = [max(low - v, v - high) / (high - low) if v and low < high else 0 for v in head]
        if len(rest) > 2 and 10**4 < gaps[0] < np.inf:
            is_rate = bool(head[1]) and head[1] % 1 == 0 and any(value % 1 for value in rest)
            option = f"--lines {column.places[1 + (is_rate or gaps[1] > 20) + (gaps[2] > 20)]}:"
            problem = f"lies far from the rest, and may not be data; give {option} or --lines 1:"
            raise column.error(0, problem)
    refuse_codes(values, column, selection)
    return values


def row_series(source: str, selection: Selection) -> Batch:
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


def numbered(values: Array, lengths: Array, labels: Any = None) -> Batch:
    """Cut the values into series of these lengths, by default labelled 1, 2, 3 and so on."""
    labels = labels or range(1, len(lengths) + 1)
    return Batch(SeriesCollection(read_column(values, "value"), lengths.astype(np.int64), labels))


def _from_lines(text: bytes, first_line: int | None, selection: Selection) -> Batch | None:
    """A series from each line of numbers, or None if they may have labels or a header.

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
