"""The containers of other libraries: what they hold, how it is labelled, and which are refused.

They are told apart by their modules and attributes, so that none of the libraries is imported.
"""

import math
from collections.abc import Collection, Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from permprofile.jobs import require_memory

MAX_ENTRIES = 10**9
PLAIN = frozenset({list, tuple, np.ndarray})
"""The types that need no unwrapping."""
_CONVERSIONS = ("collect", "toarray", "todense", "read_all", "to_table")
_UNREADABLE = {
    ("polars", "LazyGroupBy"): "group the collected frame, as in frame.collect().group_by('id')",
    ("pyarrow", "TableGroupBy"): "pass the groups as lists, as in "
    "table.group_by('id', use_threads=False).aggregate([('value', 'list')])['value_list']",
    ("dask", "GroupBy"): "group the computed frame, as in frame.compute().groupby('id')['value']",
    ("pandas", "ResamplerGroupBy"): "group by both at once, as in "
    "frame.groupby(['id', pd.Grouper(freq='D')])['value']",
    ("netCDF4", "Dataset"): "pass one variable, as in dataset['value']",
    ("netCDF4", "Group"): "pass one variable, as in group['value']",
    ("scipy", "netcdf_variable"): "open its file with maskandscale=True, and pass variable[:]",
}


def library_of(values: object) -> str:
    """The package that defines the object's type. Dask's frames once had one of their own."""
    return type(values).__module__.partition(".")[0].removesuffix("_expr")


def is_pandas(values: object) -> bool:
    """Whether the object's type is from pandas, or derives from one that is."""
    return any(kind.__module__.partition(".")[0] == "pandas" for kind in type(values).__mro__)


def polars_type(series: Any) -> str:
    """The name of a Polars series' type, without its parameters."""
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
    """What a container holds, in memory and with its mask, its types and its categories.

    Dask collections are computed, netCDF variables are read, and an xarray gives the array inside
    it. NumPy's conversion of these would lose masks, orders or digits. Other containers stay as
    they are, unless they are known to be unreadable.
    """
    if (kind := type(values)) in PLAIN:
        return values
    library = library_of(values)
    if advice := _conversion(kind, library):
        raise TypeError(f"{name} is a {kind.__name__} of {library}, which cannot be read; {advice}")
    if dimensions_of(values):
        _admit_loading(values, name)
        return values[:] if library == "netCDF4" else unwrapped(_inside_xarray(values), name)
    if library == "dask" and hasattr(kind, "compute"):
        if hasattr(kind, "chunks"):
            _admit_loading(values, name)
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
    is_long_range = isinstance(values, range) and values[MAX_ENTRIES:]
    if is_long_range or math.prod(getattr(values, "shape", ())) > MAX_ENTRIES:
        raise _too_long(name)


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


def _conversion(kind: type, library: str) -> str | None:
    """How to make a container readable, if it is known not to be."""
    for (owner, ending), advice in _UNREADABLE.items():
        if library == owner and kind.__name__.lower().endswith(ending.lower()):
            return advice
    if library not in ("polars", "pyarrow", "scipy", "sparse"):
        return None
    return next(
        (f"call .{name}() on it first" for name in _CONVERSIONS if hasattr(kind, name)), None
    )


def _inside_xarray(array: Any) -> Any:
    variable = getattr(array, "variable", array)
    if type(variable).__name__ == "IndexVariable":
        return variable.to_index()
    inner = variable.data
    return inner.array if type(inner).__name__ == "PandasExtensionArray" else inner


def _admit_loading(array: Any, name: str) -> None:
    """Raise if an array that may not be in memory yet is too large for it."""
    if (size := math.prod(array.shape)) > MAX_ENTRIES:
        raise _too_long(name)
    require_memory(8 * size, f"loading the {size:,} entries of {name}", "Pass a part at a time")


def _too_long(name: str) -> ValueError:
    return ValueError(f"{name} has more than the {MAX_ENTRIES:,} entries that can be counted")
