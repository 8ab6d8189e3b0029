"""JSON and JSON Lines. Numbers stay text until their column is read, so no digit is lost."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from permprofile.files.bytes.sizes import check_size
from permprofile.files.cells.arrow import from_strings
from permprofile.files.errors import ReadError, quote
from permprofile.files.layout.grids import open_grid
from permprofile.files.layout.lines import end_of_preamble
from permprofile.files.layout.rows import Row
from permprofile.files.selection import Selection
from permprofile.files.table import SAMPLE, RawColumn, Table

_VALUE_START = re.compile(r"\S")


def open_json(text: bytes, selection: Selection, notes: list[str]) -> Table:
    """Open an array or a stream of values, records or rows, or an object of columns."""
    check_size(len(text), "bytes of JSON")
    start = end_of_preamble(text)  # Comments above the JSON keep their lines, for messages.
    body = "\n" * text.count(b"\n", 0, start) + text[start:].decode().rstrip().removesuffix("```")
    documents = list(_documents(body, selection.decimal or "."))
    content = documents[0] if len(documents) == 1 else documents
    if isinstance(content, dict):
        content = _records_of(content, notes)
    if content and all(isinstance(item, list) for item in content):
        rows = [Row(number, list(map(_as_text, item))) for number, item in enumerate(content, 1)]
        return open_grid(rows, selection, notes)
    if not any(isinstance(item, dict) for item in content):
        return _open_records([{"": item} for item in content])
    for number, item in enumerate(content, 1):
        if not isinstance(item, dict | None):
            raise ReadError(f"record {number} is not an object, as the others are")
    return _open_records([item or {} for item in content])


def _documents(text: str, mark: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(
        parse_int=str,
        parse_float=lambda number: number.replace(".", mark),
        parse_constant=str,
        object_pairs_hook=_object,
    )
    end = 0
    try:
        while start := _VALUE_START.search(text, end):
            document, end = decoder.raw_decode(text, start.start())
            yield document
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, character {error.colno}"
        raise ReadError(f"{place}: the JSON is damaged or cut short ({error.msg})") from None
    except RecursionError:
        raise ReadError("the JSON is nested too deeply to be a table") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ReadError(f"a JSON object has the key {quote(key)} twice")
    return members


def _records_of(members: dict[str, Any], notes: list[str]) -> list[Any]:
    """The records in a lone object: its columns side by side, or the array that it wraps."""
    arrays = {key: value for key, value in members.items() if isinstance(value, list)}
    if {"columns", "data"} <= arrays.keys():
        return [arrays["columns"], *arrays["data"]]
    if len(arrays) == 1:
        [(key, items)] = arrays.items()
        if items and isinstance(items[0], dict | list):
            notes.append(f"using the array {quote(key)}")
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
        return [RawColumn(from_strings(cells(keys[index])), places, "record") for index in chosen]

    return Table(keys, [list(cells(key, SAMPLE)) for key in keys], load)


def _as_text(value: object) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return f"[{', '.join(value)}]"
    if isinstance(value, dict | list):
        return "{object}" if isinstance(value, dict) else "[array]"
    return "null" if value is None else str(value)
