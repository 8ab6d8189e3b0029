"""Many series at once: along an axis of an array or a frame, or the items of any container."""

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set, Sized
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import require_memory
from permprofile.ranking.axes import axis_number, require_evident_axis, series_labels
from permprofile.ranking.common_order import across, along, joined_gaps, stacked, taken
from permprofile.ranking.containers import (
    PLAIN,
    dimensions_of,
    index_of,
    is_frame,
    is_grouped,
    is_series,
    library_of,
    unwrapped,
)
from permprofile.ranking.frames import as_matrix, named_columns
from permprofile.ranking.groups import Origin, read_groups
from permprofile.ranking.ranks import levels_of
from permprofile.ranking.time_labels import require_time_order, time_labels
from permprofile.ranking.values import Column, Scale, as_arrow, is_missing, read_array, read_column
from permprofile.ranking.windows import PerWindow

_MOST_AXES = 32
_ALWAYS_PRESENT = PLAIN | {int}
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
    origin: Origin | None = None
    """For groups, where their entries stood in the table."""
    indexes: Sequence[Any] = ()
    """The indexes along the series, if they came in containers of their own."""
    axis: int | str | None = None
    """The argument by which they were read."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a result that has one entry for each series."""
        return self.column.shape[:-1] or self.lengths.shape

    def name_of(self, number: int) -> str:
        """What an error calls one of the series."""
        label = self.labels[number]
        return f"series {label.tolist() if hasattr(label, 'tolist') else label!r:.60}"

    def labels_with(self, numbers: NDArray[Any], inner: Any) -> NDArray[Any]:
        """A row of labels for items that belong to these series, and have labels within them."""
        outer, inner = (
            own if isinstance(own, np.ndarray) else np.fromiter(own, object)
            for own in (
                np.asarray(self.labels) if type(self.labels) is range else self.labels,
                inner,
            )
        )
        return np.column_stack([outer[numbers], inner])

    def entry_labels_at(self, numbers: NDArray[Any], positions: NDArray[Any]) -> Any:
        """The labels of some entries, given by their series and their positions in those."""
        if self.entry_labels is not None:
            return self.entry_labels[positions]
        flat = (np.cumsum(self.lengths) - self.lengths)[numbers] + positions
        if self.origin and self.origin.index is not None:
            return self.origin.index[self.origin.rows[flat]]
        if len(self.indexes) == len(self.lengths) > 0 and all(i is not None for i in self.indexes):
            return self.indexes[0].append([*self.indexes[1:]])[flat]
        return positions

    def require_time_order(self) -> None:
        """Raise if some series has time labels, and they fall."""
        require_time_order(self.entry_labels, "data")
        for number, index in enumerate(self.indexes):
            require_time_order(index, f"item {number} of data")
        if self.origin and (labels := time_labels(self.origin.index)) is not None:
            require_time_order(labels[self.origin.rows], "a group", self.lengths)


def holds_many(data: Any) -> bool:
    """Whether the data is a collection of series, and not a single one."""
    if isinstance(data, Mapping) or is_grouped(data) or len(getattr(data, "shape", ())) > 1:
        return True
    return not isinstance(data, str | bytes) and library_of(data) != "dask" and _is_nested(data)


def read_collection(data: Any, axis: int | str | None, for_one: str) -> SeriesCollection:
    """The series that an array, a table, a mapping, groups or an iterable hold.

    `for_one` names the call that does the same job for one series, as advice in errors.
    """
    return _read(data, axis, for_one)._replace(axis=axis)


def _read(data: Any, axis: int | str | None, for_one: str) -> SeriesCollection:
    labelled = data
    names: tuple[Hashable, ...] = ()
    if type(data) not in PLAIN:
        data = unwrapped(data, "data")
        labelled = labelled if (names := dimensions_of(labelled)) else data
        if isinstance(data, Mapping) or is_grouped(data):
            if axis is not None:
                raise ValueError("each value or group is a series, so leave out axis")
            return _from_mapping(data) if isinstance(data, Mapping) else _from_groups(data)
        if is_frame(data):
            return _from_frame(data, axis)
        if (arrow := as_arrow(data)) is not None and hasattr(arrow.type, "value_field"):
            return _from_arrow_lists(arrow, axis_number(axis, 2) == 0, index_of(data))
    items: list[Any] = []
    if not _holds_series(data):
        column = read_array(data, "data")
    elif not (items := _listed(data)) or _is_row(_first_present(items)):
        series = _from_rows(items, is_across := axis_number(axis, 2) == 0)
        if (index := index_of(labelled)) is None:
            return series
        return series._replace(entry_labels=index) if is_across else series._replace(labels=index)
    else:
        column, labelled, names = _read_nested(items), None, ()
    if len(column.shape) < 2:
        raise ValueError(
            f"data has shape {column.shape}, but needs an axis for the series and one for their "
            f"entries; for a single series, use {for_one}"
        )
    if axis is None and (names or column.shape[-1] == 1):
        require_evident_axis(labelled, column.shape, names)
    axis = axis_number(axis, len(column.shape), names)
    indexes = _indexes_in(items, axis - len(column.shape))
    return _from_whole(labelled, column, axis)._replace(indexes=indexes)


def _indexes_in(items: list[Any], axis: int) -> list[Any]:
    """The indexes of the labelled arrays in nested lists, along an axis counted from the end."""
    first: Any = items
    while isinstance(first, list | tuple) and first:
        first = first[0]
    if len(getattr(first, "shape", ())) < -axis or type(first) in PLAIN:
        return []
    while isinstance(items[0], list | tuple):
        items = [*itertools.chain.from_iterable(items)]
    return [index_of(item, axis % len(first.shape)) for item in items]


def _from_whole(data: Any, column: Column, axis: int) -> SeriesCollection:
    """The series along an axis of an array of one type, whose entries `column` holds."""
    labels = series_labels(data, column.shape, axis)
    return _from_matrix(along(column, axis), labels, index_of(data, axis))


def _from_matrix(column: Column, labels: Any = None, entry_labels: Any = None) -> SeriesCollection:
    *others, length = column.shape
    count = math.prod(others)
    require_memory(8 * len(column.shape) * count, f"reading {count:,} series", "Use fewer")
    if labels is None:
        labels = range(count) if len(others) == 1 else np.indices(others).reshape(len(others), -1).T
    return SeriesCollection(column, np.full(count, length), labels, entry_labels)


def _from_frame(frame: Any, axis: int | str | None) -> SeriesCollection:
    if axis is None:
        raise ValueError(
            "the series of a data frame may be its columns or its rows; pass axis=0 to read each "
            "column as one, or axis=1 for the rows"
        )
    rows, names = index_of(frame), index_of(frame, 1)
    if (matrix := as_matrix(frame)) is not None:
        return _from_whole(frame, read_array(matrix, "data"), axis_number(axis, 2))
    named = named_columns(frame)
    columns, texts = _read_named(named, "column")
    if axis_number(axis, 2) == 0:
        return _side_by_side(columns)._replace(
            labels=[name for name, _ in named] if names is None else names, entry_labels=rows
        )
    empty = Column(np.zeros(0), None, frame.shape)
    return _from_matrix(across(columns, texts) if columns else empty, rows, names)


def _read_named(named: list[tuple[Any, Any]], noun: str) -> tuple[list[Column], list[str]]:
    """The column of each pair of a name and values, and what errors call it."""
    texts = [f"{noun} {name!r:.60}" for name, _ in named]
    return [*map(read_column, (values for _, values in named), texts)], texts


def _from_mapping(mapping: Mapping[Any, Any]) -> SeriesCollection:
    named = [(key, _only_column(values)) for key, values in mapping.items()]
    series = _side_by_side(_read_named(named, "series")[0])
    return series._replace(labels=[*mapping], indexes=[index_of(values) for _, values in named])


def _only_column(values: Any) -> Any:
    if not is_frame(values):
        return values
    if values.shape[1] != 1:
        raise ValueError("each value has several columns; choose one, as in frame['value']")
    return named_columns(values)[0][1]


def _from_groups(grouped: Any) -> SeriesCollection:
    values, lengths, keys, origin = read_groups(grouped)
    column = taken(read_column(values, "the grouped column"), origin.rows)
    return _with_lengths(column, lengths.tolist())._replace(labels=keys, origin=origin)


def _from_arrow_lists(lists: Any, is_across: bool, labels: Any) -> SeriesCollection:
    import pyarrow.compute as pc

    if lists.null_count:
        raise _missing_series(int(np.argmax(lists.is_null())))
    column = read_column(pc.list_flatten(lists), "data")
    series = _with_lengths(column, pc.list_value_length(lists).to_pylist())
    if is_across:
        return _from_matrix(along(_rectangular(series), 0))
    return series if labels is None else series._replace(labels=labels)


def _missing_series(number: int) -> ValueError:
    return ValueError(
        f"series {number} is missing altogether; leave it out, as dropna(), drop_nulls() or "
        "drop_null() do"
    )


def _rectangular(series: SeriesCollection) -> Column:
    if len(series.column.shape) == 1:
        raise ValueError("the rows differ in length, so there are no columns; leave out axis")
    return series.column


def _read_nested(items: list[Any]) -> Column:
    """Nested lists, whose innermost items may be arrays or tables, as one array."""
    shape = [len(items)]
    while (kinds := {*map(type, items)}) and kinds <= {list, tuple}:
        if len({*map(len, items)}) > 1:
            raise ValueError("data has rows of unequal length")
        shape.append(len(items[0]))
        if len(shape) > _MOST_AXES:
            raise ValueError(f"data is nested more than {_MOST_AXES} deep")
        require_memory(16 * math.prod(shape), f"reading {math.prod(shape):,} values", "Use fewer")
        items = [*itertools.chain.from_iterable(items)]
    is_uniform = kinds == {np.ndarray} and len({item.dtype for item in items}) == 1
    if is_uniform or not _is_nested(items):
        column = read_array(items, "data")
    else:
        arrays = [_read_whole(unwrapped(item, "data")) for item in items]
        if len({array.shape for array in arrays}) > 1:
            raise ValueError("data has rows of unequal length")
        column = stacked(arrays, [f"item {i}" for i in range(len(items))])
    return column._replace(shape=(*shape, *column.shape[1:]))


def _read_whole(array: Any) -> Column:
    if is_frame(array):
        return across(*_read_named(named_columns(array), "column"))
    return read_array(array, "data")


def _from_rows(rows: list[Any], is_across: bool) -> SeriesCollection:
    if (column := _at_once(rows)) is not None:
        series = _with_lengths(column, [*map(len, rows)])
    else:
        for i in (i for i, row in enumerate(rows) if is_missing(row)):
            raise _missing_series(i)
        names = [f"series {i}" for i in range(len(rows))]
        series = _side_by_side(columns := [*map(read_column, rows, names)])
        series = series._replace(indexes=[*map(index_of, rows)])
    if is_across:
        matrix = _rectangular(series)
        return _from_matrix(across(columns, names) if column is None else along(matrix, 0))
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
        is_flat = len(getattr(data, "shape", ())) == 1
        return is_flat and _is_nested(data)
    return isinstance(data, Iterable) and not isinstance(data, str | bytes | Set | range)


def _is_row(item: Any) -> bool:
    """Whether an item of a container is a series with one axis."""
    if hasattr(item, "shape") and not isinstance(item, np.ndarray):
        return len(item.shape) == 1
    if isinstance(item, tuple) and len(item) == 2 and is_series(item[1]) and not is_series(item[0]):
        raise TypeError(
            "data holds pairs of a key and a series; pass [series for _, series in data]"
        )
    return isinstance(item, Iterable) and not _is_nested(item)


def _is_nested(items: Any) -> bool:
    """Whether the first item that is not missing has entries of its own."""
    return isinstance(items, Sized) and is_series(_first_present(items))


def _first_present(items: Any) -> Any:
    for item in items:
        if type(item) in _ALWAYS_PRESENT or not is_missing(item):
            return item
    return None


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
