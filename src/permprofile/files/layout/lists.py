"""A bare series: numbers in brackets or on one line, or a permutation however it is laid out."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from permprofile.files.bytes.sizes import check_size
from permprofile.files.cells.arrow import CHUNK, Text, from_bytes, from_strings, to_numpy
from permprofile.files.cells.kinds import Kind, kind_of
from permprofile.files.errors import ReadError
from permprofile.files.layout.lines import end_of_preamble
from permprofile.files.selection import Selection
from permprofile.files.table import SAMPLE, RawColumn, Table
from permprofile.patterns.classical import parse_pattern

_END = rb"\s*+(?:```\s*+)?"
_BRACKETED = re.compile(rb'(?:\[([^][{}"]*+)\]|\{([^][{}":]*+)\}|\(([^()"]*+)\))' + _END)
_ONE_LINE = re.compile(rb"([^][{}\r\n]++)" + _END)
_WRAPPED = re.compile(rb"(\d+[ ,]+\d+[ ,]+\d[\d\s,]*+)" + _END)
_BLANK_BETWEEN_DIGITS = re.compile(rb"[ \t](?<=\d.)[ \t]*+-?\d")


def open_list(text: bytes, selection: Selection, notes: list[str]) -> Table | None:
    """The series that the text spells out, or None if it has the shape of a table."""
    start = end_of_preamble(text)
    if match := _BRACKETED.fullmatch(text, start):
        return _series(_split(b"".join(match.groups(b"")), selection))
    if selection.header or selection.by is not None or selection.delimiter == "":
        return None
    if match := _ONE_LINE.fullmatch(text, start):
        return _open_line(match[1].strip(), selection)
    if selection.column is None and (match := _WRAPPED.fullmatch(text, start)):
        items = _items(match[1].replace(b",", b" "), " ")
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
    return _items(body.strip().removesuffix(separator.encode()), separator)


def _items(body: bytes, separator: str) -> Text:
    if not (body := body.strip()):
        return from_strings([])
    check_size(body.count(separator.encode()), "rows")
    if separator == " ":
        items = pc.ascii_split_whitespace(from_bytes(body)).flatten()
    else:
        items = pc.split_pattern(from_bytes(body), separator).flatten()
    items = pc.ascii_trim_whitespace(items)
    return pa.chunked_array([items.slice(start, CHUNK) for start in range(0, len(items), CHUNK)])


def _is_permutation(items: Text) -> bool:
    try:
        values = np.sort(to_numpy(items.cast(pa.int64()), np.int64))
    except pa.ArrowInvalid:
        return False
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _series(items: Text) -> Table:
    column = RawColumn(items, range(1, len(items) + 1), "item")
    return Table([""], [items.slice(0, SAMPLE).to_pylist()], lambda chosen: [column] * len(chosen))
