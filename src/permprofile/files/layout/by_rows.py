"""Input in which each row is a series, or a permutation, of its own."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from permprofile.files import doubts
from permprofile.files.bytes.sizes import check_size
from permprofile.files.cells import arrow
from permprofile.files.cells.columns import read_values
from permprofile.files.cells.kinds import tidy
from permprofile.files.data import as_text
from permprofile.files.errors import ReadError, quote
from permprofile.files.layout.choosing import spanned_columns
from permprofile.files.layout.formats import open_binary, open_text, to_text
from permprofile.files.layout.lines import end_of_preamble
from permprofile.files.layout.many_columns import (
    check_units,
    describe_columns,
    label_column,
    series_columns,
)
from permprofile.files.selection import Selection
from permprofile.files.table import NumberStyle, RawColumn, Table
from permprofile.ranking.collection import SeriesCollection
from permprofile.ranking.common_order import across
from permprofile.ranking.values import read_column

_BARE = re.compile(rb"(?:[-+\d\s.,()\[\]{}]++|(?<=\d)[eE]|(?i:nan?|inf))*+")
_BRACKETS = bytes.maketrans(b"()[]{}\r", b"      \n")


def open_rows(content: bytes, selection: Selection, notes: list[str]) -> SeriesCollection:
    """Read a series from each row of the content of a file."""
    table = open_binary(content, selection, notes)
    if table is None:
        text = to_text(content, selection, notes)
        start = end_of_preamble(text)
        is_told = selection.header or selection.delimiter or selection.span is not None
        is_bare = not is_told and selection.decimal != "," and _BARE.fullmatch(text, start)
        if is_bare and not re.match(rb"\[\s*+\[|,|[\d-]*+\d-\d", text[start:]):
            return _from_lines(text[start:], text.count(b"\n", 0, start), selection, notes)
        table = open_text(text, selection, notes)
    return _from_table(table, selection, notes)


def numbered_series(values: NDArray[Any], lengths: NDArray[np.int64]) -> SeriesCollection:
    """Cut the values into series of these lengths, labelled 1, 2, 3 and so on."""
    return SeriesCollection(read_column(values, "value"), lengths, range(1, len(lengths) + 1))


def _from_lines(
    text: bytes, skipped: int, selection: Selection, notes: list[str]
) -> SeriesCollection:
    """A series from each line of a text that holds only numbers. Their lengths may differ."""
    check_size(text.count(b"\n"), "rows")
    plain = text.replace(b"\r\n", b"\n").translate(_BRACKETS)
    lines = pc.utf8_trim(pc.split_pattern(arrow.from_bytes(plain), "\n").flatten(), " \t")
    sizes = arrow.to_numpy(pa.chunked_array([pc.binary_length(lines)]), np.int32)
    numbers = np.flatnonzero(sizes)
    if not text.translate(None, b"0123456789\r\n"):
        digits = np.frombuffer(text.translate(None, b"\r\n"), np.uint8)
        return numbered_series(digits.astype(np.int32), sizes[numbers].astype(np.int64))
    lines = lines.take(arrow.from_numpy(numbers))
    if b"," in text:
        cells = pc.split_pattern(pc.utf8_rtrim(lines, ", \t"), ",")
    else:
        cells = pc.ascii_split_whitespace(lines)
    lengths = arrow.to_numpy(pa.chunked_array([cells.value_lengths()]), np.int32).astype(np.int64)
    places = np.repeat((numbers + skipped + 1).astype(np.int32), lengths)
    column = RawColumn(
        pa.chunked_array([pc.ascii_trim_whitespace(cells.flatten())]), places, "line"
    )
    values = read_values(column, "value", selection, NumberStyle(".", False), notes)
    if np.ptp(lengths) == 0:
        matrix = values.reshape(len(lengths), -1)
        notes.extend(doubts.about_ends(matrix.T, range(lengths[0])))
        if selection.header is None:
            notes.extend(doubts.about_first_row(matrix, int(places[0])))
    return numbered_series(values, lengths)


def _from_table(table: Table, selection: Selection, notes: list[str]) -> SeriesCollection:
    span, label = selection.span, label_column(table)
    chosen = series_columns(table) if span is None else spanned_columns(table, span, notes)
    label = None if label in chosen else label
    loaded, style = table.load(chosen + [0] * (label is not None)), table.number_style()
    names = [*map(table.label, chosen)]
    arrays = [
        read_values(column, name, selection, style, notes, may_be_empty=True)
        for name, column in zip(names, loaded, strict=False)
    ]
    check_units(table, chosen)
    notes.append(describe_columns(table, chosen, label))
    notes.extend(doubts.about_ends(arrays, chosen) if span is None and not table.is_ragged else ())
    try:
        matrix = across([*map(read_column, arrays, names)], [*map(quote, names)])
    except TypeError as error:
        raise ReadError(f"{error} with --columns") from None
    (count, width), cells = matrix.shape, loaded[-1].cells
    labels: Sequence[str | int] = range(1, count + 1)
    if label is not None:
        is_typed = isinstance(cells, np.ndarray)
        labels = as_text(cells) if is_typed else [cell or "" for cell in tidy(cells).to_pylist()]
    if not table.is_ragged or matrix.missing is None:
        return SeriesCollection(matrix, np.full(count, width), labels)
    is_absent = np.logical_and.accumulate(matrix.missing.reshape(count, width)[:, ::-1], 1)[:, ::-1]
    missing = matrix.missing[~is_absent.ravel()]
    column = matrix._replace(missing=missing if missing.any() else None, shape=missing.shape)
    return SeriesCollection(column, width - is_absent.sum(axis=1), labels)
