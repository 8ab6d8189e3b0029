"""Parquet, Feather and NumPy files, whose columns have types."""

import io
import re
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from permprofile.files import arrow
from permprofile.files.errors import ReadError, check_size, decoding, listing
from permprofile.files.selection import Selection
from permprofile.files.spelling import SAMPLE
from permprofile.files.table import Cells, RawColumn, Table
from permprofile.ranking.values import dictionary_codes, labels_of, with_labels
from permprofile.support.hints import Array

_CODECS = (0x184D2204, 0xFD2FB528)  # LZ4 and Zstandard


def open_parquet(content: bytes, selection: Selection) -> Table:
    """Open a Parquet file. Only the chosen columns are read in full."""
    from pyarrow.parquet import ParquetFile

    file = ParquetFile(source := arrow.reader(content))
    facts, names, count = file.metadata, file.schema_arrow.names, file.metadata.num_rows
    groups = [*map(facts.row_group, range(facts.num_row_groups))]
    chunks = [group.column(i) for group in groups for i in range(group.num_columns)]

    def having(trait: Callable[[Any], object]) -> set[str]:
        return {chunk.path_in_schema for chunk in chunks if trait(chunk)}

    nested = 8 * sum(chunk.num_values for chunk in chunks if chunk.num_values > count)
    widest = count * max(leaf.length for leaf in facts.schema)
    check_size(max(sum(group.total_byte_size for group in groups), widest, nested), "bytes")
    check_size(count, "rows")
    # Text that shares prefixes states no size, so it is measured as it comes, in small batches.
    shared = having(lambda chunk: any("DELTA" in e and "ARRAY" in e for e in chunk.encodings))
    # What a dictionary packs stays packed until its size is known. But a dictionary that is asked
    # for has lost its order, and so has one that is not stored.
    packed = having(lambda chunk: chunk.has_dictionary_page) - shared
    packed -= {field.name for field in file.schema_arrow if pa.types.is_dictionary(field.type)}
    unstored = having(lambda chunk: chunk.num_values and not chunk.has_dictionary_page)

    def read(wanted: list[str] | None, rows: int, unit: str = "us") -> list[pa.ChunkedArray]:
        options = {"page_checksum_verification": True, "coerce_int96_timestamp_unit": unit}
        file = ParquetFile(source, metadata=facts, read_dictionary=[*packed], **options)
        step, batches, size = min(rows, 64 if shared & {*(wanted or names)} else 2**20), [], 0
        for batch in file.iter_batches(step, columns=wanted):
            batches.append(batch)
            check_size(size := size + batch.nbytes * (step <= 64), "bytes")
            if (rows := rows - len(batch)) <= 0:
                break
        table = pa.Table.from_batches(batches)
        return [
            _unreadable("categories without their order", len(own))
            if name in unstored and getattr(own.type, "ordered", False)
            else own
            for name, own in zip(table.column_names, table.columns, strict=True)
        ]

    def column(index: int) -> pa.ChunkedArray:
        name, namesake = names[index], names[:index].count(names[index])
        cells = read([name], count)[namesake]
        if name in having(lambda chunk: chunk.physical_type == "INT96"):
            with suppress(pa.ArrowInvalid):  # Outside 1678 to 2261, nanoseconds would wrap around.
                cells.cast(pa.timestamp("ns", cells.type.tz))
                return read([name], count, "ns")[namesake]
        return cells

    return _arrow_table(names, read(None, SAMPLE) if count else [], column, selection)


def open_feather(content: bytes, selection: Selection) -> Table:
    from pyarrow.feather import read_table

    # A compressed buffer starts with its unpacked size, and then with its codec's signature.
    words = np.frombuffer(content, "<u8", len(content) // 8)
    sizes = words[:-1][np.isin(words[1:].view("<u4")[::2], _CODECS)]
    check_size(int(sizes[sizes < 2**40].sum()), "bytes")
    check_size(len(table := read_table(arrow.reader(content))), "rows")
    return _arrow_table(table.column_names, table[:SAMPLE].columns, table.column, selection)


def open_npz(content: bytes, selection: Selection) -> Table:
    """Open an archive of one array, or of vectors that are the columns of a table."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        arrays = {name[:-4]: _load_array(archive.read(name)) for name in archive.namelist()}
    first = next(iter(arrays.values()))
    if len(arrays) == 1 and first.size != max(first.shape, default=0):
        return _array_table(first)
    if selection.columns and {*selection.columns} <= {*arrays}:
        arrays = {name: array for name, array in arrays.items() if name in selection.columns}
    if len(shapes := {array.shape for array in arrays.values()}) > 1 or len(shapes.pop()) != 1:
        found = listing([f"{name} {array.shape}" for name, array in arrays.items()])
        raise ReadError(f"the arrays are not vectors of one length; give --column: {found}")
    return _numpy_table([*arrays], [*arrays.values()])


def open_npy(content: bytes, selection: Selection) -> Table:
    return _array_table(_load_array(content))


def _load_array(content: bytes) -> Array:
    """The array in the bytes of a .npy file. Nothing is ever unpickled."""
    if kind := re.search(rb"'\|O'|'[<>]f1[26]'", content[: content.find(b"\n", 10)]):
        what = "pickled objects" if b"O" in kind[0] else "long doubles, which differ among machines"
        raise ReadError(f"this .npy file holds {what}; save float64 or text instead")
    array = np.load(stream := io.BytesIO(content), allow_pickle=False, max_header_size=2**22)
    if stream.read(1):
        raise ReadError("this .npy file goes on after its array; save one array to a file")
    check_size(max(array.shape, default=0), "rows")
    return np.asarray(array)


def _numpy_table(names: Sequence[str], columns: list[Array]) -> Table:
    heads = [_from_numpy(column[:SAMPLE]) for column in columns]
    return _typed_table(names, heads, lambda index: _from_numpy(columns[index]))


def _array_table(array: Array) -> Table:
    """A vector, a matrix of columns or a structured array."""
    if sum(length > 1 for length in array.shape) <= 1 or not array.size:
        array = array.reshape(-1)
    if array.ndim == 1 and array.dtype.names:
        return _numpy_table(array.dtype.names, [array[name] for name in array.dtype.names])
    if array.ndim > 2 or array.dtype.names:
        raise ReadError(f"an array of shape {array.shape} is not a table; save a vector or matrix")
    matrix = array if array.ndim == 2 else array[:, None]
    check_size(matrix.shape[1], "columns")
    return _numpy_table([""] * matrix.shape[1], list(matrix.T))


def _typed_table(names: Sequence[str], heads: list[Cells], read: Callable[[int], Cells]) -> Table:
    def load(chosen: list[int]) -> list[RawColumn]:
        with decoding("file"):
            return [RawColumn(cells, range(1, len(cells) + 1)) for cells in map(read, chosen)]

    if not heads or not len(heads[0]):
        raise ReadError("there are no rows of data")
    graded = {i for i, head in enumerate(heads) if isinstance(head, np.ndarray) and labels_of(head)}
    return Table(names, [RawColumn(head, ()).strings() for head in heads], load, graded)


def _arrow_table(names: list[str], heads: list[Any], read: Any, selection: Selection) -> Table:
    """A table from the first cells of each column. Long texts in a dictionary stay packed there."""
    mark = selection.decimal or "."
    heads = [_unreadable("text", 1) if _unpacked_size(own) > 2**21 else own for own in heads]
    samples = [_from_arrow(own, mark) for own in heads]
    return _typed_table(names, samples, lambda index: _from_arrow(read(index), mark))


def _from_arrow(column: pa.ChunkedArray, mark: str) -> Cells:
    """An Arrow column as values if NumPy has its type, and otherwise as text."""
    column.validate(full=True)
    kind = column.type
    if pa.types.is_dictionary(kind) and kind.ordered:
        codes, labels = dictionary_codes(column, "a column")
        return with_labels(arrow.to_integers(codes, np.int64), labels)
    if pa.types.is_dictionary(kind):
        check_size(_unpacked_size(column), "bytes")
        plain = pa.string() if kind.value_type == pa.string_view() else kind.value_type
        return _from_arrow(column.cast(pa.dictionary(kind.index_type, plain)).cast(plain), mark)
    if pa.types.is_integer(kind):
        return arrow.to_integers(column, np.uint64 if kind == pa.uint64() else np.int64)
    if pa.types.is_floating(kind):
        return arrow.to_numpy(column.cast(pa.float64()), np.float64, np.nan)
    if pa.types.is_date(kind):
        return _from_arrow(column.cast(pa.timestamp("ms")), mark)
    if pa.types.is_timestamp(kind) or pa.types.is_duration(kind):
        dtype = "M8" if pa.types.is_timestamp(kind) else "m8"
        return arrow.to_numpy(column, f"{dtype}[{kind.unit}]", "NaT")
    if pa.types.is_decimal(kind):
        return pc.replace_substring(column.cast(pa.string()), ".", mark)
    try:
        return column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return _unreadable(str(kind), len(column))


def _unpacked_size(column: pa.ChunkedArray) -> int:
    if not re.match(r"dictionary<values=\w*(string|binary)", str(column.type)):
        return 0
    texts = ((own.dictionary.cast(pa.large_binary()), own.indices) for own in column.chunks)
    return sum(pc.sum(pc.binary_length(own).take(at)).as_py() or 0 for own, at in texts)


def _from_numpy(column: Array) -> Cells:
    """A NumPy column as values if 64 bits hold them, and otherwise as text."""
    dtype = column.dtype
    if column.ndim > 1 or dtype.kind in "Vc":
        return _unreadable(dtype.name if column.ndim == 1 else "array", len(column))
    if dtype.kind in "Mm":
        return column.astype(dtype.newbyteorder("="))
    if dtype.kind in "iuf":
        return column.astype(f"{dtype.kind}8")
    return arrow.from_strings(column.astype(str).tolist())


def _unreadable(type_name: str, length: int) -> arrow.Text:
    """Cells that show their type when they are reported as not being numbers."""
    cell = arrow.from_strings([f"<{type_name:.38}>"])[0]
    chunk = pa.repeat(cell, min(length, arrow.CHUNK))
    return pa.chunked_array([chunk] * (length // arrow.CHUNK + 1))[:length]
