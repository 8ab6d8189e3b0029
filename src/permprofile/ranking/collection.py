"""Many series at once: along an axis of an array or a frame, or the items of any container."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from typing import Any, NamedTuple

import numpy as np

from permprofile.jobs import require_memory
from permprofile.ranking.common_order import across, along, joined_gaps
from permprofile.ranking.frames import as_matrix, named_columns
from permprofile.ranking.ranks import levels_of
from permprofile.ranking.values import Column, Scale, index_of, is_frame, read_array, read_column
from permprofile.ranking.windows import PerWindow
from permprofile.support import arguments
from permprofile.support.warning import warn_user

_ITEMS_AT_ONCE, _ITEM_BYTES = 2**16, 100


class SeriesCollection(NamedTuple):
    """Many series, held as one column, with their lengths and labels."""

    column: Column
    """The series, one after the other. If their lengths are equal, that is its last axis."""
    lengths: PerWindow
    labels: Any
    """A label for each series. With several other axes, it is a row of positions on those."""
    entry_labels: Any = None
    """The index along the series, if there is one."""
    parts: Sequence[Column] = ()
    """The series as they were read, if their types differ. The column then has only their order."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a result that has one entry for each series."""
        return self.column.shape[:-1] or self.lengths.shape


def read_collection(data: Any, axis: int | None, for_one: str) -> SeriesCollection:
    """The series that an array, a table, a mapping, groups or an iterable hold.

    `for_one` names the call that does the same job for one series, as advice in errors.
    """
    if isinstance(data, Mapping) or hasattr(type(data), "ngroups"):
        if axis is not None:
            raise ValueError("each value or group is a series, so leave out axis")
        return _from_named([*(data.items() if isinstance(data, Mapping) else data)])
    if is_frame(data):
        return _from_frame(data, axis)
    if _holds_series(data):
        labels, data = index_of(data), _listed(data)
        if not data or (isinstance(data[0], Iterable) and not _is_nested(data[0])):
            series = _from_rows(data, is_across := _axis(axis, 2) == 0)
            return series if labels is None or is_across else series._replace(labels=labels)
    column = read_array(data, "data")
    if len(column.shape) < 2:
        raise ValueError(
            f"data has shape {column.shape}, but needs an axis for the series and one for their "
            f"entries; for a single series, use {for_one}"
        )
    return _from_whole(data, column, axis)


def _from_whole(data: Any, column: Column, axis: int | None) -> SeriesCollection:
    """The series along an axis of an array of one type, whose entries `column` holds."""
    axis = _axis(axis, len(column.shape))
    labels = index_of(data, 1 - axis) if len(column.shape) == 2 else None
    return _from_matrix(along(column, axis), labels, index_of(data, axis))


def _axis(axis: int | None, dimensions: int) -> int:
    index = -1 if axis is None else arguments.integer("axis", axis, -dimensions, dimensions - 1)
    return index % dimensions


def _from_matrix(column: Column, labels: Any = None, entry_labels: Any = None) -> SeriesCollection:
    *others, length = column.shape
    count = math.prod(others)
    require_memory(8 * len(column.shape) * count, f"reading {count:,} series", "Use fewer")
    if labels is None:
        labels = range(count) if len(others) == 1 else np.indices(others).reshape(len(others), -1).T
    return SeriesCollection(column, np.full(count, length), labels, entry_labels)


def _from_frame(frame: Any, axis: int | None) -> SeriesCollection:
    if axis is None:
        warn_user(
            "each row of the data frame is read as a series; pass axis=0 to read each "
            "column as one, or axis=1 to keep the rows",
            UserWarning,
        )
    rows, names = index_of(frame), index_of(frame, 1)
    if (matrix := as_matrix(frame)) is not None:
        return _from_whole(frame, read_array(matrix, "data"), axis)
    named = named_columns(frame)
    texts = [f"column {name!r:.60}" for name, _ in named]
    columns = [read_column(values, text) for (_, values), text in zip(named, texts, strict=True)]
    if _axis(axis, 2) == 0:
        return _side_by_side(columns)._replace(
            labels=[name for name, _ in named] if names is None else names, entry_labels=rows
        )
    empty = Column(np.zeros(0), None, frame.shape)
    return _from_matrix(across(columns, texts) if columns else empty, rows, names)


def _from_named(named: list[tuple[Any, Any]]) -> SeriesCollection:
    columns = [read_column(_only_column(values), f"series {name!r:.60}") for name, values in named]
    return _side_by_side(columns)._replace(labels=[name for name, _ in named])


def _only_column(values: Any) -> Any:
    if not is_frame(values):
        return values
    if values.shape[1] != 1:
        raise ValueError("each group has several columns; choose one, as in groupby('id')['value']")
    return named_columns(values)[0][1]


def _from_rows(rows: list[Any], is_across: bool) -> SeriesCollection:
    if (column := _at_once(rows)) is not None:
        series = _with_lengths(column, [*map(len, rows)])
    else:
        names = [f"series {i}" for i in range(len(rows))]
        series = _side_by_side(columns := [*map(read_column, rows, names)])
    if is_across and len(series.column.shape) == 1:
        raise ValueError("the rows differ in length, so there are no columns; leave out axis")
    if is_across:
        return _from_matrix(across(columns, names) if column is None else along(series.column, 0))
    return series


def _at_once(rows: list[Any]) -> Column | None:
    """All entries as one column, if that is quicker than reading each row and gives the same."""
    kinds = {*map(type, rows)}
    if kinds == {np.ndarray} and {(row.ndim, row.dtype) for row in rows} == {(1, rows[0].dtype)}:
        return read_column(np.concatenate(rows), "data")
    if all(issubclass(kind, list | tuple) for kind in kinds):
        column = read_column([*itertools.chain.from_iterable(rows)], "data")
        return column if column.scale == Scale() else None
    return None


def _side_by_side(columns: list[Column]) -> SeriesCollection:
    """Separate series as one collection.

    They need no common order, so those of different types are ranked apart.
    """
    lengths = [column.shape[0] for column in columns]
    require_memory(16 * sum(lengths), f"reading {sum(lengths):,} values", "Use fewer")
    kinds = {(getattr(c.keys, "dtype", np.dtype(object)), c.scale) for c in columns}
    is_uniform = len(kinds) == 1 and next(iter(kinds))[0] != np.dtype(object)
    keys = [
        c.keys if is_uniform else levels_of(c.keys, f"series {i}").of for i, c in enumerate(columns)
    ]
    scale = columns[0].scale if is_uniform else Scale()
    column = Column(np.concatenate(keys or [np.zeros(0)]), joined_gaps(columns), (), scale)
    return _with_lengths(column, lengths)._replace(parts=() if is_uniform else columns)


def _with_lengths(column: Column, lengths: list[int]) -> SeriesCollection:
    shape = (sum(lengths),) if len({*lengths}) > 1 else (len(lengths), max(lengths, default=0))
    return SeriesCollection(
        column._replace(shape=shape), np.array(lengths, np.int64), range(len(lengths))
    )


def _holds_series(data: Any) -> bool:
    """Whether the data may be a container of separate sequences, and is not one array."""
    if hasattr(data, "__array__"):
        is_flat = len(getattr(data, "shape", ())) == 1 and len(data) > 0
        return is_flat and _is_nested(data)
    return isinstance(data, Iterable) and not isinstance(data, str | bytes | Set | range)


def _is_nested(items: Any) -> bool:
    first = next(iter(items), None) if hasattr(items, "__len__") else None
    return (
        isinstance(first, Sized)
        and not isinstance(first, str | bytes)
        and getattr(first, "ndim", 1) > 0
    )


def _listed(items: Iterable[Any]) -> list[Any]:
    """The items as a list.

    An iterator may be endless, so it is read only while as much again would fit in memory.
    """
    if isinstance(items, Sized):
        return list(items)
    listed: list[Any] = []
    iterator = iter(items)
    while more := list(itertools.islice(iterator, min(len(listed) + 1, _ITEMS_AT_ONCE))):
        listed += more
        size = len(listed) * (
            _ITEM_BYTES + 48 * (len(more[0]) if isinstance(more[0], Sized) else 0)
        )
        require_memory(size, f"reading over {len(listed):,} series", "Pass fewer at a time")
    return listed
