"""The containers of other libraries: their contents, columns and labels, and which are refused.

They are told apart by their modules and attributes, so that none of the libraries is imported.
"""

import datetime
import functools
import math
import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from permprofile.jobs import require_memory
from permprofile.support.hints import Array, Indices

MAX_ENTRIES = 10**9
PLAIN = frozenset({list, tuple, np.ndarray})
"""The types that need no unwrapping."""
_UNREADABLE = {
    "polars LazyGroupBy": "group the collected frame, as in frame.collect().group_by('id')",
    "polars LazyFrame": "call .collect() on it first",
    "pyarrow TableGroupBy": "pass the groups as lists, as in "
    "table.group_by('id', use_threads=False).aggregate([('value', 'list')])['value_list']",
    "pyarrow .*Reader": "call .read_all() on it first",
    "pyarrow .*(Dataset|Scanner|Fragment)": "call .to_table() on it first",
    "dask .*GroupBy": "group the computed frame, as in frame.compute().groupby('id')['value']",
    "pandas .*ResamplerGroup[Bb]y": "group by both at once, as in "
    "frame.groupby(['id', pd.Grouper(freq='D')])['value']",
    "netCDF4 (Dataset|Group)": "pass one variable, as in dataset['value']",
    "scipy netcdf_variable": "open its file with maskandscale=True, and pass variable[:]",
    "scipy .*_(array|matrix)": "call .toarray() on it first",
    "sparse .*": "call .todense() on it first",
}
_TIME = re.compile(r"t|times?|timestamps?|dates?|datetime|years?", re.IGNORECASE)
_PART_OF_TIME = re.compile(r"quarter|month|week|day|hour|minute|second", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:.*)?)?")


def library_of(values: object) -> str:
    """The package that defines the object's type. The package dask_expr counts as dask."""
    return type(values).__module__.partition(".")[0].removesuffix("_expr")


def polars_type(series: Any) -> str:
    return str(series.dtype.base_type().__name__)


def is_frame(table: Any) -> bool:
    """Whether this is a pandas, Polars or Arrow table, in which each column has a type."""
    return hasattr(type(table), "columns") and len(getattr(table, "shape", ())) == 2


def is_series(item: object) -> bool:
    """Whether an item of a container has entries of its own, as a row does, or is one value."""
    if isinstance(item, str | bytes):
        return False
    has_entries = hasattr(kind := type(item), "__len__") or hasattr(kind, "array_form")
    return has_entries and getattr(item, "ndim", 1) != 0


def is_grouped(data: object) -> bool:
    """Whether this is a groupby or a resampler of pandas, Polars or xarray."""
    kind = type(data)
    return hasattr(kind, "ngroups") or (
        library_of(data) in ("polars", "xarray") and kind.__name__.endswith(("GroupBy", "Resample"))
    )


def unwrapped(values: Any, name: str) -> Any:
    """The contents of a Dask collection, a netCDF variable or an xarray; others stay as they are.

    NumPy's conversion of these would lose masks, the order of categories, or digits.
    """
    if (kind := type(values)) in PLAIN:
        return values
    if advice := _conversion(library := library_of(values), kind.__name__):
        raise TypeError(f"{name} is a {kind.__name__} of {library}, which cannot be read; {advice}")
    if dimensions_of(values) or (library == "dask" and hasattr(kind, "chunks")):
        _check_length(size := math.prod(values.shape), name)
        require_memory(8 * size, f"loading the {size:,} entries of {name}", "Pass a part at a time")
    if dimensions_of(values):
        return values[:] if library == "netCDF4" else unwrapped(_inside_xarray(values), name)
    if library == "dask" and hasattr(kind, "compute"):
        return unwrapped(values.compute(), name)
    if library == "polars" and kind.__name__ == "Series" and polars_type(values) == "Struct":
        return values.struct.unnest()
    return values.array_form if hasattr(kind, "array_form") else values


def check_sequence(values: object, name: str) -> None:
    """Raise unless this is a sequence or an array, and is short enough to be counted."""
    kind = type(values).__name__
    if isinstance(values, str | bytes):
        raise TypeError(f"{name} is text; pass a sequence of numbers, such as [2, 4, 1, 3]")
    if isinstance(values, Set | Mapping):
        advice = "pass one of its values" if isinstance(values, Mapping) else "pass a list"
        raise TypeError(f"{name} is a {kind}, which is not a sequence; {advice}")
    if not isinstance(values, Collection) and not hasattr(values, "__array__"):
        advice = "; convert it with list()" * isinstance(values, Iterable)
        advice = "; for groups, use pp.profiles or pp.counts" if is_grouped(values) else advice
        raise TypeError(
            f"{name} must be a sequence, such as a list or an array, not {kind}{advice}"
        )
    shape = [len(values[: MAX_ENTRIES + 1])] if isinstance(values, range) else ()
    _check_length(math.prod(getattr(values, "shape", shape)), name)


def index_of(series: Any, axis: int = 0) -> Any:
    """The labels along an axis of a pandas, Dask or xarray object, or None."""
    if (kind := type(series)) in PLAIN:
        return None
    if hasattr(kind, "divisions") and hasattr(kind, "compute"):
        return series.columns if axis else series.index.compute()
    if hasattr(kind, "iloc"):
        return series.axes[axis]
    return series.indexes.get(series.dims[axis]) if hasattr(kind, "indexes") else None


def dimensions_of(array: Any) -> tuple[Hashable, ...]:
    """The names of the axes of an xarray or a netCDF variable. Other containers have none."""
    if hasattr(kind := type(array), "dims") and hasattr(kind, "to_index"):
        return tuple(array.dims)
    return tuple(getattr(array, "dimensions", ())) if library_of(array) == "netCDF4" else ()


@functools.lru_cache
def _conversion(library: str, kind: str) -> str:
    """How to make a container readable, if it is known not to be."""
    return next((a for key, a in _UNREADABLE.items() if re.fullmatch(key, f"{library} {kind}")), "")


def _inside_xarray(array: Any) -> Any:
    variable = getattr(array, "variable", array)
    if type(variable).__name__ == "IndexVariable":
        return variable.to_index()
    inner = variable.data
    return inner.array if type(inner).__name__ == "PandasExtensionArray" else inner


def _check_length(size: int, name: str) -> None:
    if size > MAX_ENTRIES:
        raise ValueError(f"{name} has more than the {MAX_ENTRIES:,} entries that can be counted")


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
        return [(column.name, column) for column in table.get_columns()]
    if hasattr(table, "column_names"):
        return list(zip(table.column_names, table.columns, strict=True))
    if hasattr(table, "__array__"):
        array = masked if np.ma.isMA(masked := np.asanyarray(table)) else np.asarray(masked)
        if array.ndim == 1 and array.dtype.names:
            return [(name, array[name]) for name in array.dtype.names]
        if array.ndim > 2:
            raise ValueError(f"table has shape {array.shape}, but must be 2-D")
        return list(enumerate(np.atleast_2d(array.T)))
    if not is_series(table) or isinstance(table, Set):
        raise TypeError(f"table must be a 2-D array or a data frame, not {type(table).__name__}")
    if not all(map(is_series, table)):
        return [(0, table)]
    rows = [unwrapped(row, "a row of table") for row in table]
    if len(set(map(len, rows))) > 1:
        raise ValueError("table has rows of unequal length")
    return list(enumerate(zip(*rows, strict=True)))


def as_matrix(frame: Any) -> Array | None:
    """A pandas frame of one numeric type as an array, which is quicker to read; or else None."""
    types = {*frame.dtypes} if is_frame(frame) and hasattr(frame, "iloc") else set()
    is_numeric = all(isinstance(dtype, np.dtype) and dtype.kind in "iuf" for dtype in types)
    return frame.to_numpy() if is_numeric and len(types) == 1 else None


def time_labels(index: Any) -> Any:
    """The levels of an index that tell the time, as an index, or None if it has none."""
    if index is None or not len(index):
        return None
    others, levels = [*range(index.nlevels)], getattr(index, "levels", [index])
    for i, level in enumerate(levels):
        follows_time = len(others) < len(levels) and _PART_OF_TIME.fullmatch(str(level.name))
        if len(level) and (_is_time(level) or (follows_time and level.dtype.kind in "iu")):
            others.remove(i)
    return index.droplevel(others) if len(others) < len(levels) else None


def time_ranks(labels: Any) -> Indices:
    """The dense rank of each of some `time_labels`, with −1 for a missing one."""
    return np.asarray(labels.factorize(sort=True)[0])


def require_time_order(index: Any, name: str, lengths: Array | None = None) -> None:
    """Raise if the time in an index falls: anywhere, or within runs of rows of these lengths."""
    if (labels := time_labels(index)) is None or labels.is_monotonic_increasing:
        return
    ranks = time_ranks(labels)
    rows = np.flatnonzero(ranks >= 0)
    runs = np.searchsorted([] if lengths is None else np.cumsum(lengths), rows, "right")
    for fall in np.flatnonzero((np.diff(ranks[rows]) < 0) & (np.diff(runs) == 0))[:1]:
        raise ValueError(
            f"the time labels of {name} fall, from {labels[rows[fall]]} to "
            f"{labels[rows[fall + 1]]}, so its rows are not in the order of time. Sort it with "
            ".sort_index(), or in xarray .sortby(); or pass .to_numpy() to keep this order"
        )


def _is_time(index: Any) -> bool:
    if index.dtype.kind in "mMiuf":
        return index.dtype.kind in "mM" or bool(_TIME.fullmatch(str(index.name)))
    return any(
        isinstance(label, datetime.date | datetime.timedelta)
        or library_of(label) == "cftime"
        or type(label).__name__ == "Period"
        or (isinstance(label, str) and _ISO_DATE.fullmatch(label))
        for label in (index[0], index[-1])
    )
