"""Printed lists, JSON, and a bare series: numbers on one line, or a permutation on several.

Numbers stay text until their column is read, so no digit is lost.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from permprofile.files.arrow import CHUNK, Text, from_bytes, from_strings, to_numpy
from permprofile.files.delimited import split_line
from permprofile.files.errors import ReadError, check_size, note, quote
from permprofile.files.layout import Row, open_grid
from permprofile.files.selection import ROW, Selection
from permprofile.files.spelling import SAMPLE, Kind, kind_of
from permprofile.files.table import RawColumn, Table
from permprofile.patterns.classical import parse_pattern
from permprofile.patterns.printed import ABRIDGED, PrintedLists, opens_as_lists, parse_printed
from permprofile.support.labels import printable

_PREAMBLE = re.compile(rb"(?:\s*+(?:#(?![A-Z/0]+[!?,;])|%|//|```)[^\r\n]*+)*+\s*+")
_JSON = re.compile(rb'\{\s*+"|\[(?!1\] ++[^\s,\[])\s*+([-\[{"0-9]|null|NaN|Infinity)')
_VALUE_START = re.compile(r"\S")
_END = rb"\s*+(?:```\s*+)?"
_ONE_LINE = re.compile(rb"([^][{}\r\n]++)" + _END)
_WRAPPED = re.compile(rb"(\d+[ ,]+\d+[ ,]+\d[\d\s,]*+)" + _END)
_BLANK_BETWEEN_DIGITS = re.compile(rb"[ \t](?<=\d.)[ \t]*+-?\d")
_BELOW_LENGTH = re.compile(rb"(\d{1,9}) *+\r?\n([^\r\n]++)" + _END)
_LIST = rb"(?:[A-Za-z]++\()?[\[({] *+\d++[, ][\d, ]*+[])}]\)?"
_KEY_OF_ROWS = re.compile(rb'"[^"]*+"\s*+:\s*+\[\s*+[][]')


def end_of_preamble(text: bytes) -> int:
    """The offset past the blanks, comments and code fence that a text opens with."""
    return match.end() if (match := _PREAMBLE.match(text)) else 0


def looks_like_json(text: bytes) -> bool:
    """Whether the text opens as JSON does and has strings, which set it apart from a list."""
    return bool(_JSON.match(text, end_of_preamble(text))) and b'"' in text


def printed_lists(text: bytes, selection: Selection) -> PrintedLists | None:
    """The lists that a program printed, or None for other text and for JSON with strings."""
    start = end_of_preamble(text)
    head_end = max(text.find(end, start + 4096, start + 2**20) for end in b"\r\n")
    if looks_like_json(text) and (not selection.by_rows or b'"' in _KEY_OF_ROWS.sub(b"", text)):
        return None
    with suppress(ValueError):  # The first lines tell a table, however long it is.
        if head_end > 0 and not parse_printed(text[start:head_end].decode()):
            return None
    if opens_as_lists(text[start : start + 4096].decode(errors="ignore")):
        check_size(len(text), "bytes of JSON or printed lists")
    try:
        return parse_printed("\n" * text.count(b"\n", 0, start) + text[start:].decode())
    except ValueError as error:
        raise ReadError(printable(str(error), 300)) from None


def open_printed(printed: PrintedLists, selection: Selection) -> Table:
    """One list as a series, or several as the rows of a table."""
    rows = printed.rows
    if len(rows) == 1 and (not selection.by_rows or rows[0].startswith(("'", '"'))):
        return _series(_split(rows[0].encode(), selection))
    if printed.are_labelled and not selection.by_rows:
        raise ReadError(f"it holds {len(rows):,} lists, which are no table; --rows reads each")
    delimiter = selection.delimiter or next((m for m in ";," if any(m in r for r in rows)), " ")
    cells = (split_line(row.removesuffix(delimiter), delimiter) for row in rows)
    return open_grid([Row(i, own, unit="row") for i, own in enumerate(cells, 1)], selection)


def with_lists_quoted(text: bytes) -> bytes:
    """The text with each list of integers in quotation marks, which make it one cell."""
    if not re.search(_LIST, text[:4096]):
        return text
    return re.sub(
        rb'"[^"]*+"|(?<!\w)(%s)' % _LIST, lambda m: b'"%s"' % m[1] if m[1] else m[0], text
    )


def open_list(text: bytes, selection: Selection) -> Table | None:
    """The series that a text without brackets spells out, or None if it is shaped like a table."""
    start = end_of_preamble(text)
    if selection.header or selection.by not in (None, ROW) or selection.delimiter == "":
        return None
    if match := _ONE_LINE.fullmatch(text, start):
        return _open_line(match[1].strip(), selection)
    match = _BELOW_LENGTH.fullmatch(text, start)
    if match and 2 < int(match[1]) == len(match[2].replace(b",", b" ").split()):
        note(f"the {int(match[1])} on the first line is taken as the length of the series")
        return _open_line(match[2].strip(), selection)
    if selection.column is None and (match := _WRAPPED.fullmatch(text, start)):
        items = split_items(match[1].replace(b",", b" "), " ")
        with suppress(pa.ArrowInvalid):
            values = np.sort(to_numpy(items.cast(pa.int64()), np.int64))
            if values[0] in (0, 1) and (np.diff(values) == 1).all():
                note("the lines are read as one permutation")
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


def _series(items: Text) -> Table:
    column = RawColumn(items, range(1, len(items) + 1), "item")
    sample = [cell.strip("'\"") for cell in items.slice(0, SAMPLE).to_pylist()]
    return Table([""], [sample], lambda chosen: [column] * len(chosen))


def open_json(text: bytes, selection: Selection) -> Table:
    """Open an array or a stream of values, records or rows, or an object of columns."""
    check_size(len(text), "bytes of JSON or printed lists")
    start = end_of_preamble(text)  # Comments above the JSON keep their lines, for messages.
    body = "\n" * text.count(b"\n", 0, start) + text[start:].decode().rstrip().removesuffix("```")
    mark, documents, end = selection.decimal or ".", [], 0
    hooks: Any = {"parse_int": str, "parse_constant": str, "object_pairs_hook": _object}
    decoder = json.JSONDecoder(parse_float=lambda number: number.replace(".", mark), **hooks)
    try:
        while value := _VALUE_START.search(body, end):
            document, end = decoder.raw_decode(body, value.start())
            documents.append(document)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, character {error.colno}"
        raise ReadError(f"{place}: the JSON is damaged or cut short ({error.msg})") from None
    except RecursionError:
        raise ReadError("the JSON is nested too deeply to be a table") from None
    content = documents[0] if len(documents) == 1 else documents
    if isinstance(content, dict):
        content = _records_of(content)
    if content and all(isinstance(item, list) for item in content):
        rows = [Row(i, [*map(_as_text, item)], unit="row") for i, item in enumerate(content, 1)]
        return open_grid(rows, selection)
    if not any(isinstance(item, dict) for item in content):
        return _open_records([{"": item} for item in content])
    for number, item in enumerate(content, 1):
        if not isinstance(item, dict | None):
            raise ReadError(f"record {number} is not an object, as the others are")
    return _open_records([item or {} for item in content])


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ReadError(f"a JSON object has the key {quote(key)} twice")
    return members


def _records_of(members: dict[str, Any]) -> list[Any]:
    """The records in a lone object: its columns side by side, or the array that it wraps."""
    arrays = {key: value for key, value in members.items() if isinstance(value, list)}
    if {"columns", "data"} <= arrays.keys():
        return [arrays["columns"], *arrays["data"]]
    if len(arrays) == 1:
        [(key, items)] = arrays.items()
        if items and isinstance(items[0], dict | list):
            note(f"using the array {quote(key)}")
            return items
    if len({len(items) for items in arrays.values()}) > 1:
        raise ReadError("the arrays of the JSON object differ in length, so they are no table")
    if arrays:
        return [dict(zip(arrays, row, strict=True)) for row in zip(*arrays.values(), strict=True)]
    if all(isinstance(column, dict) for column in members.values()):
        labels = dict.fromkeys(label for column in members.values() for label in column)
        check_size(len(labels) * len(members), "rows")
        return [{key: column.get(label) for key, column in members.items()} for label in labels]
    return [members]


def _open_records(records: Sequence[dict[str, Any]]) -> Table:
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_size(len(keys), "columns")
    if not keys:
        raise ReadError("there are no rows of data")

    def cells(key: str, stop: int | None = None) -> Iterator[str]:
        return (_as_text(record.get(key)) for record in records[:stop])

    def load(chosen: list[int]) -> list[RawColumn]:
        places = range(1, len(records) + 1)
        check_size(len(places) * len(chosen), "cells")
        return [RawColumn(from_strings(cells(keys[index])), places, "record") for index in chosen]

    return Table(keys, [list(cells(key, SAMPLE)) for key in keys], load)


def _as_text(value: object) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return f"[{', '.join(value)}]"
    if isinstance(value, dict | list):
        return "{object}" if isinstance(value, dict) else "[array]"
    return "null" if value is None else str(value)
