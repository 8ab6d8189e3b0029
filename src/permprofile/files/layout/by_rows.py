"""Input in which each row is a series, or a permutation, of its own."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from permprofile.files.bytes.sizes import check_size
from permprofile.files.cells import arrow
from permprofile.files.cells.columns import read_values
from permprofile.files.cells.kinds import Kind, prevailing_kind, tidy
from permprofile.files.data import as_text
from permprofile.files.errors import ReadError, listing
from permprofile.files.layout.choosing import is_named_as_index
from permprofile.files.layout.formats import open_binary, open_text, to_text
from permprofile.files.layout.lines import end_of_preamble
from permprofile.files.selection import Selection
from permprofile.files.table import Habits, RawColumn, Table

_BARE = re.compile(rb"(?:[-+\d\s.,()\[\]{}]++|(?<=\d)[eE]|(?i:nan?|inf))*+")
_BRACKETS = bytes.maketrans(b"()[]{}\r", b"      \n")


class SeriesRows(NamedTuple):
    values: NDArray[Any]
    """Of all rows, one after the other."""
    lengths: NDArray[np.int64]
    labels: Sequence[str | int]


def open_rows(content: bytes, selection: Selection, notes: list[str]) -> SeriesRows:
    table = open_binary(content, selection, notes)
    if table is None:
        text = to_text(content, selection, notes)
        start, is_told = end_of_preamble(text), selection.header or selection.delimiter
        is_bare = not is_told and selection.decimal != "," and _BARE.fullmatch(text, start)
        if is_bare and not re.match(rb"\[\s*+\[|,|[\d-]*+\d-\d", text[start:]):
            return _from_lines(text[start:], text.count(b"\n", 0, start), selection, notes)
        table = open_text(text, selection, notes)
    return _from_table(table, selection, notes)


def _from_lines(text: bytes, skipped: int, selection: Selection, notes: list[str]) -> SeriesRows:
    """Numbers alone, in rows of any length."""
    check_size(text.count(b"\n"), "rows")
    plain = text.replace(b"\r\n", b"\n").translate(_BRACKETS)
    lines = pc.utf8_trim(pc.split_pattern(arrow.from_bytes(plain), "\n").flatten(), " \t")
    sizes = arrow.to_numpy(pa.chunked_array([pc.binary_length(lines)]), np.int32)
    numbers = np.flatnonzero(sizes)
    labels = range(1, len(numbers) + 1)
    if not text.translate(None, b"0123456789\r\n"):
        digits = np.frombuffer(text.translate(None, b"\r\n"), np.uint8)
        return SeriesRows(digits.astype(np.int32), sizes[numbers].astype(np.int64), labels)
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
    return SeriesRows(
        read_values(column, "value", selection, Habits(".", False), notes), lengths, labels
    )


def _from_table(table: Table, selection: Selection, notes: list[str]) -> SeriesRows:
    """The first column labels the rows if it holds text or dates, or is named as an index."""
    kinds = [prevailing_kind(sample) for sample in table.samples]
    is_labelled = kinds[0] in (Kind.WORDS, Kind.DATE) or is_named_as_index(table, 0)
    chosen = [i for i in range(is_labelled, len(kinds)) if kinds[i] is not Kind.WORDS]
    if not chosen:
        raise ReadError(
            f"--rows needs columns of values, and there are only {listing(table.names)}"
        )
    if skipped := len(kinds) - is_labelled - len(chosen):
        notes.append(f"columns of text that are skipped: {skipped}")
    loaded, habits = table.load([0] * is_labelled + chosen), table.habits()
    columns = [
        read_values(column, table.label(index), selection, habits, notes, may_be_empty=True)
        for index, column in zip(chosen, loaded[is_labelled:], strict=True)
    ]
    count, first = len(columns[0]), loaded[0].cells
    labels: Sequence[str | int] = range(1, count + 1)
    if is_labelled:
        is_typed = isinstance(first, np.ndarray)
        labels = as_text(first) if is_typed else [cell or "" for cell in tidy(first).to_pylist()]
    return SeriesRows(_interleaved(columns), np.full(count, len(columns)), labels)


def _interleaved(columns: list[NDArray[Any]]) -> NDArray[Any]:
    """Row after row, in one type that keeps every order."""
    kinds = {column.dtype.kind for column in columns}
    if len(kinds) > 1 and not kinds <= {*"iufO"}:
        raise ReadError("--rows compares the cells of a row, so all must be numbers or all dates")
    wholes = (
        np.abs(np.ma.filled(c, 0).astype(float)).max() for c in columns if c.dtype.kind in "iu"
    )
    if len(kinds) > 1 and max(wholes, default=0) >= 2**53:
        columns = [column.astype(object) for column in columns]
    return np.ma.column_stack(columns).ravel()
