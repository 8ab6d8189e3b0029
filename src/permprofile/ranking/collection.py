"""Many series at once: the rows or columns of a matrix or a data frame, or any iterable of them."""

import itertools
from collections.abc import Iterable, Mapping, Set, Sized
from typing import Any, NamedTuple

import numpy as np

from permprofile.ranking.ranks import levels_of
from permprofile.ranking.values import Column, read_column
from permprofile.ranking.windows import PerWindow
from permprofile.support import arguments
from permprofile.support.warning import warn_user


class SeriesCollection(NamedTuple):
    column: Column
    """The series, one after the other. It is 2-D if their lengths are equal."""
    lengths: PerWindow
    labels: Any
    """A sequence with a name for each series."""
    entry_labels: Any = None
    """The pandas index along the series, if there is one."""


def read_collection(matrix: Any, axis: int | None) -> SeriesCollection:
    by_columns = axis is not None and arguments.integer("axis", axis, -2, 1) % 2 == 0
    is_frame = hasattr(matrix, "columns")
    if is_frame and axis is None:
        warn_user(
            "each row of the data frame is read as a series; pass axis=0 for a profile of each "
            "column, or axis=1 to keep the rows",
            UserWarning,
        )
    labels = matrix.index if hasattr(matrix, "iloc") else None
    if _holds_series(matrix):
        column, lengths = _from_series(list(matrix))
        if by_columns and len(column.shape) == 1:
            raise ValueError("the rows differ in length, so there are no columns; leave out axis")
    else:
        column = read_column(matrix, "matrix", dimensions=2)
        lengths = np.full(column.shape[0], column.shape[1])
    names = getattr(matrix, "column_names", matrix.columns) if is_frame else None
    if by_columns:
        column, lengths = _transposed(column), np.full(column.shape[1], column.shape[0])
        labels, names = names, labels
    return SeriesCollection(
        column, lengths, range(len(lengths)) if labels is None else labels, names
    )


def _holds_series(matrix: Any) -> bool:
    """Whether it is a container of separate sequences, and not one array of numbers."""
    if hasattr(matrix, "__array__"):
        is_flat = len(getattr(matrix, "shape", ())) == 1 and len(matrix) > 0
        return is_flat and isinstance(next(iter(matrix)), Sized)
    return isinstance(matrix, Iterable) and not isinstance(matrix, str | bytes | Set | Mapping)


def _from_series(series: list[Any]) -> tuple[Column, PerWindow]:
    if series and not isinstance(series[0], Iterable):
        raise ValueError(f"matrix has shape ({len(series)},), but must be 2-D, a series per row")
    if (flat := _flattened(series)) is not None:
        sizes = [*map(len, series)]
        keys, missing, _ = read_column(flat, "matrix")
    else:
        columns = [read_column(own, f"series {i}") for i, own in enumerate(series)]
        sizes = [column.shape[0] for column in columns]
        keys = _joined([column.keys for column in columns])
        gaps = [np.zeros(c.shape, bool) if c.missing is None else c.missing for c in columns]
        missing = np.concatenate(gaps) if len(keys) < sum(sizes) else None
    shape = (sum(sizes),) if len({*sizes}) > 1 else (len(sizes), max(sizes, default=0))
    return Column(keys, missing, shape), np.array(sizes, np.int64)


def _flattened(series: list[Any]) -> object:
    """All entries in one sequence, if that is quicker than reading each series on its own."""
    kinds = {*map(type, series)}
    if kinds == {np.ndarray}:
        is_uniform = {(own.ndim, own.dtype) for own in series} == {(1, series[0].dtype)}
        return np.concatenate(series) if is_uniform else None
    if not all(issubclass(kind, list | tuple) for kind in kinds):
        return None
    entries = [*itertools.chain.from_iterable(series)]
    if any(
        issubclass(kind, list | tuple | np.ndarray)
        for kind in {*map(type, entries)} - {type(np.ma.masked)}
    ):
        raise ValueError("matrix has more than two dimensions, but must be 2-D, a series per row")
    return entries


def _joined(keys: list[Any]) -> Any:
    """Series need no common order, so those of different types are ranked apart."""
    types = {getattr(own, "dtype", np.dtype(object)) for own in keys}
    if len(types) > 1 or np.dtype(object) in types:
        keys = [levels_of(own, f"series {i}").of for i, own in enumerate(keys)]
    return np.concatenate(keys)


def _transposed(column: Column) -> Column:
    keys, shape = np.asarray(column.keys), column.shape
    if column.missing is None:
        return Column(keys.reshape(shape).T.ravel(), None, shape[::-1])
    present = ~column.missing.reshape(shape)
    numbers = np.cumsum(present).reshape(shape) - 1
    return Column(keys[numbers.T[present.T]], ~present.T.ravel(), shape[::-1])
