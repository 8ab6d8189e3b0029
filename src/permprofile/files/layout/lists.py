"""Printed lists, and a bare series: numbers on one line, or a permutation on several."""

import itertools
import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from permprofile.files.bytes.sizes import check_size
from permprofile.files.cells.arrow import CHUNK, Text, from_bytes, from_strings, to_numpy
from permprofile.files.cells.kinds import Kind, kind_of
from permprofile.files.errors import ReadError, printable
from permprofile.files.layout.grids import open_grid
from permprofile.files.layout.lines import end_of_preamble, looks_like_json, split_line
from permprofile.files.layout.rows import Row
from permprofile.files.selection import Selection
from permprofile.files.table import SAMPLE, RawColumn, Table
from permprofile.patterns.classical import parse_pattern
from permprofile.patterns.printed import ABRIDGED, PrintedLists, parse_printed

_END = rb"\s*+(?:```\s*+)?"
_ONE_LINE = re.compile(rb"([^][{}\r\n]++)" + _END)
_WRAPPED = re.compile(rb"(\d+[ ,]+\d+[ ,]+\d[\d\s,]*+)" + _END)
_BLANK_BETWEEN_DIGITS = re.compile(rb"[ \t](?<=\d.)[ \t]*+-?\d")
_BELOW_LENGTH = re.compile(rb"(\d{1,9}) *+\r?\n([^\r\n]++)" + _END)
_KEY_OF_ROWS = re.compile(rb'"[^"]*+"\s*+:\s*+\[\s*+[][]')


def printed_lists(text: bytes, selection: Selection) -> PrintedLists | None:
    """The lists that a program printed, or None for other text and for JSON with strings."""
    start = end_of_preamble(text)
    head_end = max(text.find(end, start + 4096, start + 2**20) for end in b"\r\n")
    if looks_like_json(text) and (not selection.by_rows or b'"' in _KEY_OF_ROWS.sub(b"", text)):
        return None
    with suppress(ValueError):  # The first lines tell a table, however long it is.
        if head_end > 0 and not parse_printed(text[start:head_end].decode()):
            return None
    try:
        return parse_printed("\n" * text.count(b"\n", 0, start) + text[start:].decode())
    except ValueError as error:
        raise ReadError(printable(str(error), 300)) from None


def open_printed(printed: PrintedLists, selection: Selection, notes: list[str]) -> Table:
    """One list as a series, or several as the rows of a table."""
    rows = printed.rows
    if len(rows) == 1 and (not selection.by_rows or rows[0].startswith(("'", '"'))):
        return _series(_split(rows[0].encode(), selection))
    if printed.are_labelled and not selection.by_rows:
        raise ReadError(f"it holds {len(rows):,} lists, which are no table; --rows reads each")
    check_size(sum(map(len, rows)), "bytes of JSON")
    delimiter = selection.delimiter or next((m for m in ";," if any(m in r for r in rows)), " ")
    cells = (split_line(row.removesuffix(delimiter), delimiter) for row in rows)
    return open_grid([*itertools.starmap(Row, enumerate(cells, 1))], selection, notes)


def open_list(text: bytes, selection: Selection, notes: list[str]) -> Table | None:
    """The series that a text without brackets spells out, or None if it is shaped like a table."""
    start = end_of_preamble(text)
    if selection.header or selection.by is not None or selection.delimiter == "":
        return None
    if match := _ONE_LINE.fullmatch(text, start):
        return _open_line(match[1].strip(), selection)
    match = _BELOW_LENGTH.fullmatch(text, start)
    if match and 2 < int(match[1]) == len(match[2].replace(b",", b" ").split()):
        notes.append(f"the {int(match[1])} on the first line is taken as the length of the series")
        return _open_line(match[2].strip(), selection)
    if selection.column is None and (match := _WRAPPED.fullmatch(text, start)):
        items = split_items(match[1].replace(b",", b" "), " ")
        if _is_permutation(items):
            notes.append("the lines are read as one permutation")
            return _series(items)
    return None


def _open_line(line: bytes, selection: Selection) -> Table | None:
    if line.isdigit():
        with suppress(ValueError):
            return _series(from_strings(str(rank + 1) for rank in parse_pattern(line.decode())))
    head = line[:SAMPLE].decode(errors="ignore")
    kinds = [kind_of(word) for word in re.split(r"[\s,;|]+", head)]
    if kind_of(head) is Kind.DATE or kinds.count(Kind.WORDS) > kinds.count(Kind.NUMBER):
        return None
    if b"..." in line or "…".encode() in line:
        raise ReadError(ABRIDGED)
    return _series(_split(line, selection))


def _split(body: bytes, selection: Selection) -> Text:
    """Cut a list at its semicolons, else at its commas, else at its blanks."""
    marks = ";|" if selection.decimal == "," else ";|,"
    separator = selection.delimiter or next((mark for mark in marks if mark.encode() in body), " ")
    if separator != " " and not selection.delimiter and _BLANK_BETWEEN_DIGITS.search(body):
        raise ReadError(
            f"both '{separator}' and spaces stand between the numbers; keep to one separator, "
            "or give --delimiter, or --decimal comma if commas are decimal marks"
        )
    return split_items(body.strip().removesuffix(separator.encode()), separator)


def split_items(body: bytes, separator: str) -> Text:
    """The stripped items of a list. The separator " " stands for any run of blanks."""
    if not (body := body.strip()):
        return from_strings([])
    check_size(body.count(separator.encode()), "rows")
    text, is_blank = from_bytes(body), separator == " "
    items = pc.ascii_split_whitespace(text) if is_blank else pc.split_pattern(text, separator)
    items = pc.ascii_trim_whitespace(items.flatten())
    return pa.chunked_array([items.slice(start, CHUNK) for start in range(0, len(items), CHUNK)])


def _is_permutation(items: Text) -> bool:
    try:
        values = np.sort(to_numpy(items.cast(pa.int64()), np.int64))
    except pa.ArrowInvalid:
        return False
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _series(items: Text) -> Table:
    column = RawColumn(items, range(1, len(items) + 1), "item")
    sample = [cell.strip("'\"") for cell in items.slice(0, SAMPLE).to_pylist()]
    return Table([""], [sample], lambda chosen: [column] * len(chosen))
