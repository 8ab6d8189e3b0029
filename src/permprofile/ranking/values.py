"""From whatever holds a user's values to an array that sorts exactly as they do."""

import datetime
import decimal
import math
import numbers
import sys
from collections.abc import Collection, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_ENTRIES = 10**9
_ORDERED = (
    numbers.Real,
    decimal.Decimal,
    datetime.date,
    datetime.time,
    datetime.timedelta,
    np.datetime64,
)


class Column(NamedTuple):
    """The entries that are present, flat, and where the missing ones were, if there are any.

    A range stays a range, so that an impossible job can be refused before it takes up memory.
    """

    keys: NDArray[Any] | range
    missing: NDArray[np.bool_] | None
    shape: tuple[int, ...]


def read_column(values: object, name: str, dimensions: int = 1) -> Column:
    _check_container(values, name)
    column = _from_library(values, name) if dimensions == 1 else None
    if column is None:
        column = _from_array(_as_array(values, name), name)
    if len(column.shape) != dimensions:
        advice = (
            "; pass one column, or use pp.profiles" if dimensions == 1 else ", a series per row"
        )
        raise ValueError(f"{name} has shape {column.shape}, but must be {dimensions}-D{advice}")
    return column


def _check_container(values: object, name: str) -> None:
    kind = type(values).__name__
    if isinstance(values, str | bytes):
        raise TypeError(f"{name} is text; pass a sequence of numbers, such as [2, 4, 1, 3]")
    if isinstance(values, Set | Mapping):
        raise TypeError(f"{name} is a {kind}, which is not a sequence; pass a list or an array")
    if not isinstance(values, Collection) and not hasattr(values, "__array__"):
        raise TypeError(f"{name} must be a sequence, such as a list or an array, not {kind}")
    is_long_range = isinstance(values, range) and values[MAX_ENTRIES:]
    if is_long_range or math.prod(getattr(values, "shape", ())) > MAX_ENTRIES:
        raise ValueError(f"{name} has more than the {MAX_ENTRIES:,} entries that can be counted")


def _from_library(values: Any, name: str) -> Column | None:
    """Series whose own conversion to NumPy would lose an order or turn integers into floats."""
    if isinstance(values, range):
        return Column(values, None, (len(values),))
    library = type(values).__module__.partition(".")[0]
    if library == "pyarrow" and hasattr(values, "null_count"):
        missing, present = values.is_null(), values.drop_null()
    elif library == "polars" and len(values.shape) == 1:
        missing, present = values.is_null(), values.drop_nulls()
        kind = type(values.dtype).__name__
        if kind == "Enum":
            present = present.to_physical()
        elif kind in ("Int128", "UInt128"):
            present = present.to_list()
    elif _is_pandas(values) and values.ndim == 1 and not isinstance(values.dtype, np.dtype):
        missing, present = values.isna(), _pandas_keys(values.dropna(), name)
    else:
        return None
    column = _from_array(_as_array(present, name), name)
    absent = np.array(missing, bool)
    if column.missing is not None:
        absent[~absent] = column.missing
    return Column(column.keys, absent if absent.any() else None, (len(absent), *column.shape[1:]))


def _is_pandas(values: object) -> bool:
    return any(kind.__module__.partition(".")[0] == "pandas" for kind in type(values).__mro__)


def _pandas_keys(present: Any, name: str) -> NDArray[Any]:
    array = getattr(present, "array", present)
    if hasattr(array, "categories"):
        if not array.ordered:
            raise TypeError(f"{name} is an unordered categorical; order it with .cat.as_ordered()")
        return np.asarray(array.codes)
    return np.asarray(array.asi8 if hasattr(array, "asi8") else array.to_numpy())


def _as_array(values: Any, name: str) -> NDArray[Any]:
    if isinstance(values, np.ndarray):
        return values
    if not hasattr(values, "__array__"):
        values = [_unmasked(item) for item in values] if _holds_masks(values) else list(values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length") from None
    # Integers that stand beside floats or missing entries become floats, which merges large ones.
    if array.dtype.kind == "f" and np.any(np.abs(array) >= 2.0**24):
        exact = np.array(_entries(values), object)
        if any(isinstance(item, numbers.Integral) for item in exact.flat):
            return exact
    return array


def _entries(values: Any) -> list[Any]:
    """The items of a list or the rows of a data frame, in their own types. Others have one type."""
    if hasattr(values, "itertuples"):
        return list(values.itertuples(index=False))
    if hasattr(values, "iter_rows"):
        return list(values.iter_rows())
    return values if isinstance(values, list) else []


def _holds_masks(items: Collection[object]) -> bool:
    return any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, items)))


def _unmasked(item: object) -> object:
    return item.tolist() if isinstance(item, np.ma.MaskedArray) else item


def _from_array(array: NDArray[Any], name: str) -> Column:
    keys, missing = np.asarray(array).ravel(), None
    kind = keys.dtype.kind
    if kind in "fmM":
        missing = np.isnan(keys)
    elif kind == "O":
        missing = np.fromiter(map(_is_missing, keys), bool, len(keys))
    elif kind not in "biu" and len(keys):
        what = {"c": "complex numbers, which have no order", "V": "records"}.get(kind, "text")
        raise TypeError(f"{name} holds {what}; pass real numbers, dates or times")
    if hasattr(array, "mask"):
        masked = np.ma.getmaskarray(array).ravel()
        missing = masked if missing is None else missing | masked
    if missing is not None and missing.any():
        keys = keys[~missing]
    else:
        missing = None
    if kind == "O":
        keys = np.fromiter((_comparable(item, name) for item in keys), object, len(keys))
    elif kind in "mM":
        keys = keys.astype(np.int64)
    return Column(keys, missing, array.shape)


def _is_missing(item: object) -> bool:
    if isinstance(item, decimal.Decimal):
        return item.is_nan()
    if isinstance(item, _ORDERED):
        return bool(item != item)
    return (
        item is None
        or item is np.ma.masked
        or item is getattr(sys.modules.get("pandas"), "NA", None)
    )


def _comparable(item: object, name: str) -> object:
    """The item in a type whose comparisons are exact."""
    if isinstance(item, np.number | np.bool_) and not isinstance(item, np.timedelta64):
        item = item.item()
    if isinstance(item, datetime.datetime) and item.tzinfo is not None:
        # Within one zone Python compares wall clocks, which repeat an hour every autumn.
        return item.astimezone(datetime.UTC)
    if not isinstance(item, _ORDERED):
        raise TypeError(f"{name} holds {item!r:.40}; pass real numbers, dates or times")
    return item
