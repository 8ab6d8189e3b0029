"""Conversions between Arrow, NumPy and Python, by way of buffers.

PyArrow's own `array`, `scalar` and `to_numpy` import pandas wherever it is installed, as does a
Python value given as an operand to a compute function. That would double the start-up time.
"""

import itertools
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike

from permprofile.support.hints import Array, Int32s, Int64s, Mask

Text: TypeAlias = pa.ChunkedArray
"""A column of strings, in which null is a missing cell."""

CHUNK = 2**16


def from_strings(strings: Iterable[str]) -> Text:
    """A column of these strings, of which only a chunk at a time is held in Python."""
    encoded = (string.encode(errors="replace") for string in strings)
    chunks = []
    while batch := list(itertools.islice(encoded, CHUNK)):
        chunks.append(_string_array(b"".join(batch), np.cumsum([0, *map(len, batch)])))
    return pa.chunked_array(chunks, pa.string())


def from_bytes(content: bytes) -> pa.Array:
    """An array of one string, neither copied nor validated."""
    return _string_array(content, np.array([0, len(content)]))


def _string_array(content: bytes, offsets: Int64s) -> pa.Array:
    buffers = pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(content)
    return pa.StringArray.from_buffers(len(offsets) - 1, *buffers)


def from_numpy(values: Array) -> pa.Array:
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def to_numpy(column: pa.ChunkedArray, dtype: DTypeLike, fill: object = 0) -> Array:
    """Copy a column whose values are laid out as `dtype`, with `fill` for its nulls."""
    chunks = filter(len, getattr(column, "chunks", [column]))
    parts = (np.frombuffer(c.buffers()[1], dtype, c.offset + len(c))[c.offset :] for c in chunks)
    values = np.concatenate([np.empty(0, dtype), *parts])
    if column.null_count:
        values[to_mask(column.is_null())] = fill
    return values


def to_mask(flags: pa.ChunkedArray) -> Mask:
    """An Arrow column of booleans as a NumPy array, with False for its nulls."""
    return to_numpy(flags.cast(pa.uint8()), np.bool_)


def to_integers(column: pa.ChunkedArray, dtype: DTypeLike) -> Array:
    """A column as integers, masked where it is null. Raises `ArrowInvalid` if any does not fit."""
    values = to_numpy(column.cast(pa.from_numpy_dtype(dtype)), dtype)
    return np.ma.masked_array(values, to_mask(column.is_null())) if column.null_count else values


def matches(cells: Text, pattern: str) -> pa.ChunkedArray:
    """Whether each cell, as a whole, matches a regular expression."""
    return pc.match_substring_regex(cells, f"^(?:{pattern})$")


def contains(cells: Text, substring: str) -> bool:
    return bool(pc.any(pc.match_substring(cells, substring)).as_py())


def reader(content: bytes | memoryview) -> pa.BufferReader:
    """A file for Arrow's readers, over a copy of the content in Arrow's own memory.

    Their threads may let go of it after the call has returned. If it were Python's memory they
    would need the GIL for that, and abort the process if Python is already exiting.
    """
    buffer = pa.allocate_buffer(len(content))
    pa.FixedSizeBufferWriter(buffer).write(content)
    return pa.BufferReader(buffer)


def numbered(column: pa.ChunkedArray | pa.Array) -> tuple[Int32s, pa.Array]:
    """A code for each cell, or -1 for null; and the distinct cells, in order of appearance."""
    encoded = pc.dictionary_encode(column)
    encoded = encoded.combine_chunks() if hasattr(encoded, "chunks") else encoded
    return to_numpy(encoded.indices, np.int32, -1), encoded.dictionary
