"""Many series at once: along an axis, in the items of a container, or in groups."""

import copy
import itertools
import math
import operator
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set, Sized
from typing import Any, NamedTuple

import numpy as np

from permprofile.jobs import require_memory
from permprofile.ranking.containers import (
    PLAIN,
    as_matrix,
    dimensions_of,
    index_of,
    is_frame,
    is_grouped,
    is_series,
    library_of,
    named_columns,
    require_time_order,
    time_labels,
    unwrapped,
)
from permprofile.ranking.ranks import levels_of
from permprofile.ranking.sample import check_labels
from permprofile.ranking.values import (
    UNEQUAL_ROWS,
    Column,
    Scale,
    along,
    as_arrow,
    is_missing,
    joined_gaps,
    read_array,
    read_column,
    stacked,
    taken,
)
from permprofile.support import arguments
from permprofile.support.hints import Array, Int64s

_MOST_AXES = 32
_MISSING_SERIES = "is missing altogether; leave it out, as dropna(), drop_nulls() or drop_null() do"
_ALWAYS_PRESENT = PLAIN | {int}
_ITEMS_AT_ONCE, _ITEM_BYTES = 2**16, 100
_ROW = "__permprofile_row__"
_TIME_OR_UNNAMED = re.compile(r"t|.*time.*|dim_\d+", re.IGNORECASE)


class Origin(NamedTuple):
    """Where the entries of some groups stood in the table that was grouped."""

    rows: Int64s  # The row of each entry, group after group.
    length: int
    index: Any = None
    is_reordered: bool = False
    """Whether grouping may have moved the rows, so that only their labels identify them."""

    def rows_in(self, by: Any, length: int) -> Int64s | None:
        """The place of each entry in a `by` of this length, or None if the table's differs."""
        if length < self.length or (length > self.length and not self.is_reordered):
            return None
        labels = index_of(by)
        if not self.is_reordered:
            check_labels(self.index, labels, "the grouped table and by")
            return self.rows
        is_labelled = labels is not None and self.index is not None and labels.is_unique
        if not is_labelled or -1 in (places := labels.get_indexer(self.index)):
            raise ValueError(
                "these groups are matched with by through their labels, so by must be a series "
                "with the index or coordinate of the grouped data, and no label may repeat"
            )
        return np.asarray(places[self.rows])


class SeriesCollection(NamedTuple):
    """Many series, held as one column, with their lengths and labels."""

    column: Column
    """The series, one after the other. If their lengths are equal, that is its last axis."""
    lengths: Int64s
    labels: Any
    """A label for each series. With several other axes, it is a row of positions on those."""
    entry_labels: Any = None
    """The index along the series, if there is one."""
    parts: Sequence[Column] = ()
    """The series as they were read, if their types differ. The column then has only their order."""
    origin: Origin | None = None
    indexes: Sequence[Any] = ()
    """The indexes along the series, if they came in containers of their own."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a result that has one entry for each series."""
        return self.column.shape[:-1] or self.lengths.shape

    def labels_with(self, numbers: Array, inner: Any) -> Array:
        """A row of labels for items that belong to these series, and have labels within them."""
        outer, inner = (
            np.asarray(own) if isinstance(own, np.ndarray | range) else np.fromiter(own, object)
            for own in (self.labels, inner)
        )
        return np.column_stack([outer[numbers], inner])

    def entry_labels_at(self, numbers: Array, positions: Array) -> Any:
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
        require_time_order(self.entry_labels, "data")
        for number, index in enumerate(self.indexes):
            require_time_order(index, f"item {number} of data")
        if self.origin and (labels := time_labels(self.origin.index)) is not None:
            require_time_order(labels[self.origin.rows], "a group", self.lengths)


def holds_many(data: Any) -> bool:
    if isinstance(data, Mapping) or is_grouped(data) or len(getattr(data, "shape", ())) > 1:
        return True
    return not isinstance(data, str | bytes) and library_of(data) != "dask" and _is_nested(data)


def read_collection(data: Any, axis: int | str | None, for_one: str) -> SeriesCollection:
    """The series in any container. Errors name `for_one` as the call for a single series."""
    if isinstance(data, SeriesCollection):  # The command's reader has collected its own.
        return data
    names = () if type(data) in PLAIN else dimensions_of(data)
    labelled, data = data, unwrapped(data, "data")
    labelled = labelled if names else data
    if type(data) not in PLAIN:
        if isinstance(data, Mapping) or is_grouped(data):
            if axis is not None:
                raise ValueError("each value or group is a series, so leave out axis")
            readers = {"polars": _from_polars, "xarray": _from_xarray}
            read = readers.get(library_of(data), _from_pandas)
            return _from_mapping(data) if isinstance(data, Mapping) else read(data)
        if is_frame(data):
            return _from_frame(data, axis)
        if (arrow := as_arrow(data)) is not None and hasattr(arrow.type, "value_field"):
            return _from_rows(_arrow_rows(arrow), axis, index_of(data))
    items: list[Any] = []
    if not _holds_series(data):
        column = read_array(data, "data")
    elif not (items := _listed(data)) or _is_row(_first_present(items)):
        if items and axis_number(axis, 2) == 0:  # The columns need one order across the rows.
            return _from_matrix(along(_read_nested(items), 0), None, index_of(labelled))
        return _from_rows(_listed_rows(items), axis, index_of(labelled))
    else:
        column, labelled, names = _read_nested(items), None, ()
    if len(column.shape) < 2:
        raise ValueError(
            f"data has shape {column.shape}, but needs an axis for the series and one for their "
            f"entries; for a single series, use {for_one}"
        )
    if axis is None and (names or column.shape[-1] == 1):
        _require_evident_axis(labelled, column.shape, names)
    axis = axis_number(axis, len(column.shape), names)
    labels, entry_labels = _series_labels(labelled, column.shape, axis), index_of(labelled, axis)
    series = _from_matrix(along(column, axis), labels, entry_labels)
    return series._replace(indexes=_indexes_in(items, axis - len(column.shape)))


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
    axis, matrix = axis_number(axis, 2), as_matrix(frame)
    if axis == 0 and matrix is None:
        named, labels = named_columns(frame), index_of(frame, 1)
        labels = [name for name, _ in named] if labels is None else labels
        series = _side_by_side([values for _, values in named], labels, "column")
        return series._replace(entry_labels=index_of(frame))
    column = along(_read_whole(frame if matrix is None else matrix), axis)
    return _from_matrix(column, index_of(frame, 1 - axis), index_of(frame, axis))


def _from_mapping(mapping: Mapping[Any, Any]) -> SeriesCollection:
    items = [*mapping.values()]
    for i in (i for i, item in enumerate(items) if is_frame(item)):
        items[i] = _only(named_columns(items[i]), (), "frame['value']")[1]
    return _side_by_side(items, [*mapping], "series")._replace(indexes=[*map(index_of, items)])


def _from_groups(values: Any, lengths: Any, keys: Any, origin: Origin) -> SeriesCollection:
    column = taken(read_column(values, "the grouped column"), origin.rows)
    return _with_lengths(column, np.asarray(lengths).tolist())._replace(labels=keys, origin=origin)


def _arrow_rows(lists: Any) -> SeriesCollection:
    import pyarrow.compute as pc

    if lists.null_count:
        raise ValueError(f"series {np.argmax(lists.is_null())} {_MISSING_SERIES}")
    column = read_column(pc.list_flatten(lists), "data")
    return _with_lengths(column, pc.list_value_length(lists).to_pylist())


def _read_nested(items: list[Any]) -> Column:
    """Nested lists, whose innermost items may be arrays or tables, as one array."""
    shape = [len(items)]
    while (kinds := {*map(type, items)}) and kinds <= {list, tuple}:
        if len({*map(len, items)}) > 1:
            raise ValueError(f"data {UNEQUAL_ROWS}")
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
        column = stacked(arrays, [f"item {i}" for i in range(len(items))])
    return column._replace(shape=(*shape, *column.shape[1:]))


def _read_whole(array: Any) -> Column:
    """An array or a table, whose columns must then share an order, as one column."""
    if not is_frame(array):
        return read_array(array, "data")
    if not (named := named_columns(array)):
        return Column(np.zeros(0), None, array.shape)
    names = [f"column {name!r:.60}" for name, _ in named]
    return along(stacked([*map(read_column, (own for _, own in named), names)], names), 0)


def _from_rows(rows: SeriesCollection, axis: int | str | None, index: Any) -> SeriesCollection:
    """The rows under their index, or along axis 0 the columns that they form."""
    if axis_number(axis, 2) == 1:
        return rows if index is None else rows._replace(labels=index)
    if len(rows.column.shape) == 1:
        raise ValueError(f"data {UNEQUAL_ROWS}")
    return _from_matrix(along(rows.column, 0), None, index)


def _listed_rows(rows: list[Any]) -> SeriesCollection:
    """A series for each row. Plain rows of one type are read as one, which is quicker."""
    kinds = {*map(type, rows)}
    if kinds == {np.ndarray} and {(row.ndim, row.dtype) for row in rows} == {(1, rows[0].dtype)}:
        return _with_lengths(read_column(np.concatenate(rows), "data"), [*map(len, rows)])
    if all(issubclass(kind, list | tuple) for kind in kinds):
        column = read_column([*itertools.chain.from_iterable(rows)], "data")
        if column.scale == Scale():
            return _with_lengths(column, [*map(len, rows)])
    for i in (i for i, row in enumerate(rows) if is_missing(row)):
        raise ValueError(f"series {i} {_MISSING_SERIES}")
    return _side_by_side(rows, range(len(rows)), "series")._replace(indexes=[*map(index_of, rows)])


def _side_by_side(items: list[Any], labels: Any, noun: str) -> SeriesCollection:
    """Separate series as one collection. Those of different types are ranked apart."""
    columns = [*map(read_column, items, (f"{noun} {label!r:.60}" for label in labels))]
    lengths = [column.shape[0] for column in columns]
    require_memory(16 * sum(lengths), f"reading {sum(lengths):,} values", "Use fewer")
    kinds = {(getattr(c.keys, "dtype", np.dtype(object)), c.scale) for c in columns}
    is_uniform = len(kinds) == 1 and next(iter(kinds))[0] != np.dtype(object)
    keys = [
        c.keys if is_uniform else levels_of(c.keys, f"series {i}").of for i, c in enumerate(columns)
    ]
    scale = columns[0].scale if is_uniform else Scale()
    column = Column(np.concatenate(keys or [np.zeros(0)]), joined_gaps(columns), (), scale)
    return _with_lengths(column, lengths)._replace(
        labels=labels, parts=() if is_uniform else columns
    )


def _with_lengths(column: Column, lengths: list[int]) -> SeriesCollection:
    shape = (sum(lengths),) if len({*lengths}) > 1 else (len(lengths), max(lengths, default=0))
    column = column._replace(shape=shape)
    return SeriesCollection(column, np.array(lengths, np.int64), range(len(lengths)))


def _holds_series(data: Any) -> bool:
    """Whether the data may be a container of separate sequences, and is not one array."""
    if hasattr(data, "__array__"):
        return len(getattr(data, "shape", ())) == 1 and _is_nested(data)
    return isinstance(data, Iterable) and not isinstance(data, str | bytes | Set | range)


def _is_row(item: Any) -> bool:
    """Whether an item of a container is a series with one axis."""
    if hasattr(item, "shape") and not isinstance(item, np.ndarray):
        return len(item.shape) == 1
    if isinstance(item, tuple) and len(item) == 2 and is_series(item[1]) and not is_series(item[0]):
        raise TypeError("data holds pairs of key and series; pass [series for _, series in data]")
    return isinstance(item, Iterable) and not _is_nested(item)


def _is_nested(items: Any) -> bool:
    """Whether the first item that is not missing has entries of its own."""
    return isinstance(items, Sized) and is_series(_first_present(items))


def _first_present(items: Any) -> Any:
    return next((own for own in items if type(own) in _ALWAYS_PRESENT or not is_missing(own)), None)


def _listed(items: Iterable[Any]) -> list[Any]:
    """The items. An iterator may be endless, so it is read only while memory is left."""
    if isinstance(items, Sized):
        return list(items)
    listed: list[Any] = []
    iterator = iter(items)
    while more := list(itertools.islice(iterator, min(len(listed) + 1, _ITEMS_AT_ONCE))):
        listed += more
        size = len(listed) * (_ITEM_BYTES + 48 * operator.length_hint(more[0]))
        require_memory(size, f"reading over {len(listed):,} series", "Pass fewer at a time")
    return listed


def _from_pandas(grouped: Any) -> SeriesCollection:
    """The groups are those of pandas' own aggregations, empty ones too, with the same index."""
    import pandas as pd

    if not vars(grouped).get("as_index", True):
        grouped = copy.copy(grouped)
        grouped.as_index = True
    sizes, values = grouped.size(), grouped.obj
    if values.ndim == 2:
        first = next((group for _, group in grouped), values.iloc[:, :1])
        names = [first.name] if first.ndim == 1 else [*first.columns]
        values = values[_only(names, grouped.exclusions, "frame.groupby('id')['value']")]
    # A resampler, or a Grouper on its own, sorts the table that it is given.
    is_resampler = not hasattr(type(grouped), "ngroup")
    is_reordered = is_resampler or isinstance(grouped.keys, pd.Grouper)
    if is_resampler or (is_reordered and grouped.keys.freq is not None):
        rows = np.concatenate([np.zeros(0, np.int64), *grouped.indices.values()])
    else:
        rows = _pandas_rows(grouped, sizes)
    origin = Origin(rows, len(values), values.index, is_reordered)
    return _from_groups(values, sizes, sizes.index, origin)


def _pandas_rows(grouped: Any, sizes: Any) -> Int64s:
    """The rows of each group in turn, in the order of `sizes`. Some rows may be in no group."""
    numbers = grouped.ngroup().to_numpy(np.int64, na_value=-1)
    rows = np.flatnonzero(numbers >= 0)
    numbers = numbers[rows]
    if not grouped.sort and sizes.index.nlevels > 1 and not sizes.all():
        # Pandas 2 reorders such a result when it adds the combinations that do not occur.
        def matchable(key: tuple[Hashable, ...]) -> tuple[Hashable, ...]:
            return tuple(None if is_missing(part) else part for part in key)

        place_of = {matchable(key): place for place, key in enumerate(sizes.index)}
        places = np.array([place_of[matchable(key)] for key, group in grouped if len(group)])
        numbers = places[np.unique(numbers, return_inverse=True)[1]]
    return np.asarray(rows[np.argsort(numbers, kind="stable")])


def _from_polars(grouped: Any) -> SeriesCollection:
    """Polars gives plain groups in any order, so they are put in that of their first rows."""
    import polars as pl

    frame, numbered = grouped.df, copy.copy(grouped)
    numbered.df = frame.with_row_index(_ROW)
    table = numbered.agg(pl.col(_ROW))
    if type(grouped).__name__ == "GroupBy":
        table = table.sort(pl.col(_ROW).list.first())
    keys, rows = table.drop(_ROW), table[_ROW].to_arrow()
    name = _only(frame.columns, keys.columns, "frame.select('id', 'value').group_by('id')")
    labels = keys.to_series().to_list() if keys.width == 1 else keys.rows()
    origin = Origin(np.asarray(rows.flatten(), np.int64), len(frame))
    return _from_groups(frame[name], rows.value_lengths(), labels, origin)


def _from_xarray(grouped: Any) -> SeriesCollection:
    import pandas as pd

    keys, parts = zip(*(pair for pair in grouped), strict=True)
    if isinstance(parts[0], Mapping):
        name = _only([*parts[0]], (), "dataset['value'].groupby('id')")
        parts = tuple(part[name] for part in parts)
    if parts[0].ndim != 1:
        raise ValueError(
            f"each group has the dimensions {parts[0].dims}, but must have one; select a series "
            "before grouping, with .sel() or .isel()"
        )
    (dimension,) = parts[0].dims
    is_resampled = type(grouped).__name__.endswith("Resample")
    names = [dimension] if is_resampled else [grouper.name for grouper in grouped.groupers]
    variables = [part.variable.to_base_variable() for part in parts]
    values = variables[0].concat(variables, dimension)
    first, *rest = map(index_of, parts)
    index = None if first is None else first.append(rest)
    origin = Origin(np.arange(len(values)), len(values), index, True)
    return _from_groups(values, [*map(len, parts)], pd.Index(keys).set_names(names), origin)


def _only(columns: Sequence[Any], keys: Any, example: str) -> Any:
    """The one column of values, which may stand beside the keys of the groups."""
    others = columns if len(columns) == 1 else [own for own in columns if own not in keys]
    if len(others) != 1:
        raise ValueError(f"each series has several columns; choose one, as in {example}")
    return others[0]


def axis_number(axis: object, count: int, names: tuple[Any, ...] = ()) -> int:
    """The number from 0 of one of `count` axes, given by number or by name. None is the last."""
    if names and isinstance(axis, str):
        if axis not in names:
            raise ValueError(f"axis is {axis!r:.60}, but the dimensions are {names}")
        return names.index(axis)
    return (-1 if axis is None else arguments.integer("axis", axis, -count, count - 1)) % count


def _require_evident_axis(array: Any, shape: tuple[int, ...], names: tuple[Any, ...]) -> None:
    """For a call without `axis`: raise if the series may well not run along the last."""
    is_named_otherwise = names and not _TIME_OR_UNNAMED.fullmatch(str(names[-1]))
    if is_named_otherwise and time_labels(index_of(array, -1)) is None:
        raise ValueError(
            f"the last of the dimensions {names} is no time, so it is unclear along which the "
            f"series run; pass axis={names[0]!r}, axis={names[-1]!r} or the name of another"
        )
    if shape[-1] == 1 and max(shape) > 1:
        raise ValueError(
            f"data has shape {shape}, so along its last axis each series would be one value; pass "
            f"axis={shape.index(max(shape))} for the longest axis, or axis=-1 to keep the last"
        )


def _series_labels(array: Any, shape: tuple[int, ...], axis: int) -> Any:
    """An index with a label for each series along an axis, or None if the array has no labels."""
    if len(shape) == 2:
        return index_of(array, 1 - axis)
    if not hasattr(type(array), "indexes"):
        return None
    import pandas as pd

    names = [name for i, name in enumerate(dimensions_of(array)) if i != axis]
    levels = [array.get_index(name).to_flat_index() for name in names]
    return pd.MultiIndex.from_product(levels, names=names)
