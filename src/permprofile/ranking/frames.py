"""The columns of a table, each in its own type and with its name."""

from collections.abc import Collection, Hashable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking.containers import is_frame, is_series, unwrapped


def named_columns(table: Any) -> list[tuple[Hashable, object]]:
    """The name and the values of each column of a table or a mapping. An array's are 0, 1, ...

    >>> named_columns([[1, 2.5], [3, 4.5]])
    [(0, (1, 3)), (1, (2.5, 4.5))]
    """
    table = unwrapped(table, "table")
    if (matrix := as_matrix(table)) is not None:
        return list(zip(table.columns, matrix.T, strict=True))
    if isinstance(table, Mapping) or (is_frame(table) and hasattr(table, "iloc")):
        return list(table.items())
    if hasattr(table, "get_columns"):
        return list(zip(table.columns, table.get_columns(), strict=True))
    if hasattr(table, "column_names"):
        return list(zip(table.column_names, table.columns, strict=True))
    if hasattr(table, "__array__"):
        array = masked if np.ma.isMA(masked := np.asanyarray(table)) else np.asarray(masked)
        if array.ndim == 1 and array.dtype.names:
            return [(name, array[name]) for name in array.dtype.names]
        if array.ndim > 2:
            raise ValueError(f"table has shape {array.shape}, but must be 2-D")
        return list(enumerate(np.atleast_2d(array.T)))
    if not _is_sequence(table):
        raise TypeError(f"table must be a 2-D array or a data frame, not {type(table).__name__}")
    if not all(_is_sequence(row) or is_series(row) for row in table):
        return [(0, table)]
    rows = [unwrapped(row, "a row of table") for row in table]
    if len(set(map(len, rows))) > 1:
        raise ValueError("table has rows of unequal length")
    return list(enumerate(zip(*rows, strict=True)))


def as_matrix(frame: Any) -> NDArray[Any] | None:
    """A pandas frame as an array, if all its columns have one numeric type, or else None.

    That is much quicker than reading the columns one by one.
    """
    types = {*frame.dtypes} if is_frame(frame) and hasattr(frame, "iloc") else set()
    is_numeric = all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in types)
    return frame.to_numpy() if is_numeric and len(types) == 1 else None


def _is_sequence(item: object) -> bool:
    return isinstance(item, Collection) and not isinstance(item, str | bytes | Set | Mapping)
