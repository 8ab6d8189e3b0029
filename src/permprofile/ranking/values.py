"""From whatever holds a user's values to an array that sorts exactly as they do."""

import datetime
import decimal
import numbers
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from permprofile.ranking.containers import (
    PLAIN,
    check_sequence,
    is_frame,
    library_of,
    polars_type,
    unwrapped,
)
from permprofile.support.hints import Array, Int64s, Mask

Missing: TypeAlias = Mask | None
UNEQUAL_ROWS = "has rows of unequal length, so no columns; pass one list of series, without axis"
_TIMES = {"M": "dates", "m": "durations"}
_ADVICE = "pass real numbers, dates or times"
_FROM_TEXT = ", or convert it with np.asarray(values).astype(float)"
_FOR_LISTS = (
    ", or give a column of series to pp.profiles or pp.counts. Lists that nest deeper need "
    "converting, with to_pylist() or to_list()"
)
_CONVERSIONS = {"c": ", such as np.abs(values)", "V": ", such as one field, values['name']"}
_TIME_TYPES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64)
_ORDERED = (numbers.Real, decimal.Decimal, *_TIME_TYPES)


class Scale(NamedTuple):
    """What a column's keys stand for. Two columns compare only if their scales agree."""

    kind: str = "numbers"
    detail: Hashable = None
    """The type of dates or durations, or the categories in their order."""


_TIMES_OF_DAY = Scale("times of day")


class Column(NamedTuple):
    """The entries that are present, flat, and where the missing ones were, if there are any.

    A range stays a range, so that an impossible job can be refused before it takes up memory.
    """

    keys: Array | range
    missing: Missing
    shape: tuple[int, ...]
    scale: Scale = Scale()


Reader = Callable[[object, str, str], Column]  # A function like `read_column`.


def read_column(values: object, name: str, for_many: str = "") -> Column:
    values = unwrapped(values, name)
    column: Any = values if is_frame(values) else read_array(values, name)
    if len(column.shape) != 1:
        advice = "; pass one column" + f", or use {for_many}" * bool(for_many)
        raise ValueError(f"{name} has shape {column.shape}, but must be 1-D{advice}")
    return cast(Column, column)


def read_array(values: object, name: str) -> Column:
    """An `unwrapped` array of any shape, whose entries have one type, as a column."""
    check_sequence(values, name)
    column = None if type(values) in PLAIN else _from_library(values, name)
    return column or _from_array(_as_array(values, name), name)


def as_arrow(values: Any) -> Any:
    """The Arrow array that this is, or that a pandas series wraps; or else None."""
    if library_of(values) == "pyarrow":
        return values if hasattr(values, "null_count") else None
    if hasattr(getattr(values, "dtype", None), "pyarrow_dtype"):
        return getattr(values, "array", values).__arrow_array__()
    return None


def _from_library(values: Any, name: str) -> Column | None:
    """A range, or a pandas, Polars or Arrow series, as a column; None for anything else.

    Their conversions to NumPy would lose an order or digits, or turn integers into floats.
    """
    if isinstance(values, range):
        return Column(values, None, (len(values),))
    if (arrow := as_arrow(values)) is not None:
        missing, present, scale = _arrow_keys(arrow, name)
    elif library_of(values) == "polars" and len(values.shape) == 1:
        missing, (present, scale) = values.is_null(), _polars_keys(values.drop_nulls())
    elif hasattr(getattr(values, "dtype", None), "na_value"):  # An extension type of pandas.
        missing, (present, scale) = values.isna(), _pandas_keys(values.dropna(), name)
    else:
        return None
    column = _from_array(_as_array(present, name), name)
    absent = np.array(missing, bool)
    if column.missing is not None:
        absent[~absent] = column.missing
    shape = (len(absent), *column.shape[1:])
    return Column(column.keys, absent if absent.any() else None, shape, scale or column.scale)


def _arrow_keys(values: Any, name: str) -> tuple[Any, Any, Scale | None]:
    """Which entries are null, the others, and their scale. An encoding may hide nulls."""
    import pyarrow as pa
    import pyarrow.compute as pc

    kind, scale = values.type, None
    if pa.types.is_run_end_encoded(kind):
        return _arrow_keys(pc.run_end_decode(values), name)
    if pa.types.is_dictionary(kind):
        if not kind.ordered:
            return _arrow_keys(values.cast(kind.value_type), name)
        values, labels = dictionary_codes(values, name)
        scale = Scale("categories", labels)
    elif pa.types.is_time(kind):
        values, scale = values.cast(pa.time64("ns")).cast(pa.int64()), _TIMES_OF_DAY
    elif not (pa.types.is_primitive(kind) or isinstance(kind, pa.BaseExtensionType)):
        return np.zeros(len(values), bool), np.fromiter(values.to_pylist(), object), None
    return values.is_null(), values.drop_null(), scale


def _polars_keys(present: Any) -> tuple[Any, Scale | None]:
    kind = polars_type(present)
    if kind == "Enum":
        return present.to_physical(), Scale("categories", (*present.dtype.categories,))
    if kind == "Time":
        return present.to_physical(), _TIMES_OF_DAY
    return present.to_list() if kind in ("Int128", "UInt128") else present, None


def dictionary_codes(values: Any, name: str) -> tuple[Any, tuple[Hashable, ...]]:
    """The place of each entry of an ordered Arrow dictionary among its labels, and the labels.

    Each chunk has its own dictionary. The longest must hold the others, in their order.
    """
    import pyarrow as pa

    chunks = getattr(values, "chunks", [values])
    dictionaries = [chunk.dictionary.to_pylist() for chunk in chunks]
    labels: list[Any] = max(dictionaries, key=len, default=[])
    places = {label: i for i, label in enumerate(dict.fromkeys(labels)) if label is not None}
    codes = []
    for chunk, dictionary in zip(chunks, dictionaries, strict=True):
        order = [places.get(label, -1) for label in dictionary if label is not None]
        if order != sorted(order) or -1 in order:
            raise ValueError(f"the chunks of {name} disagree on its categories or their order")
        codes.append(pa.array([*map(places.get, dictionary)], pa.int64()).take(chunk.indices))
    return pa.chunked_array(codes, pa.int64()), (*dict.fromkeys(labels),)


def with_labels(codes: Array, labels: tuple[Hashable, ...]) -> Array:
    """An ordered categorical in NumPy. Its type carries the labels, so they survive indexing."""
    return codes.view(np.dtype(np.int64, metadata={"labels": labels}))


def labels_of(array: Array) -> tuple[Hashable, ...] | None:
    return array.dtype.metadata.get("labels") if array.dtype.metadata else None


def _pandas_keys(present: Any, name: str) -> tuple[Array, Scale | None]:
    array = getattr(present, "array", present)
    if hasattr(array, "categories"):
        if not array.ordered:
            raise TypeError(f"{name} is an unordered categorical; order it with .cat.as_ordered()")
        return np.asarray(array.codes), Scale("categories", (*array.categories,))
    if not hasattr(array, "asi8"):
        return np.asarray(array.to_numpy()), None
    if not hasattr(array, "unit"):
        return np.asarray(array.asi8), Scale("periods", str(array.dtype))
    kind = "dates with a zone" if getattr(array, "tz", None) else _TIMES[array.dtype.kind]
    return np.asarray(array.asi8), Scale(kind, np.dtype(f"{array.dtype.kind}8[{array.unit}]"))


def _as_array(values: Any, name: str) -> Array:
    if isinstance(values, np.ndarray):
        return values
    if not hasattr(values, "__array__"):
        kinds = {*map(type, values := list(values))} - {int, float}
        if any(issubclass(kind, np.ma.MaskedArray) or hasattr(kind, "compute") for kind in kinds):
            items = (unwrapped(item, name) for item in values)  # NumPy would drop their masks.
            values = [item.tolist() if np.ma.isMA(item) else item for item in items]
    try:
        array: Array = np.asanyarray(values)
    except ValueError:
        raise ValueError(f"{name} {UNEQUAL_ROWS}") from None
    # Integers that stand beside floats or missing entries become floats, which merges large ones.
    if isinstance(values, list) and array.dtype.kind == "f" and np.any(np.abs(array) >= 2.0**24):
        exact = np.array(values, object)
        if any(isinstance(item, numbers.Integral) for item in exact.flat):
            return exact
    return array


def _from_array(array: Array, name: str) -> Column:
    keys, missing = np.asarray(array).ravel(), None
    kind = keys.dtype.kind
    if kind in "fmM":
        missing = np.isnan(keys)
    elif kind == "O":
        missing = np.fromiter(map(is_missing, keys), bool, len(keys))
    elif kind not in "biu" and len(keys):
        what = {"c": "complex numbers, which have no order", "V": "records"}.get(kind, "text")
        raise TypeError(f"{name} holds {what}; {_ADVICE}{_CONVERSIONS.get(kind, _FROM_TEXT)}")
    if hasattr(array, "mask"):
        masked = np.ma.getmaskarray(array).ravel()
        missing = masked if missing is None else missing | masked
    missing = missing if missing is not None and missing.any() else None
    keys, scale = keys if missing is None else keys[~missing], Scale()
    if kind == "O":
        keys = np.fromiter((_comparable(item, name) for item in keys), object, len(keys))
        if not all(issubclass(cls, numbers.Real | decimal.Decimal) for cls in {*map(type, keys)}):
            scale = Scale("dates or times")
    elif kind in "mM":
        keys, scale = keys.astype(np.int64), Scale(_TIMES[kind], keys.dtype)
    elif labels := labels_of(array):
        scale = Scale("categories", labels)
    return Column(keys, missing, array.shape, scale)


def is_missing(item: object) -> bool:
    """Whether one item is None, NaN, NaT, NA or masked."""
    if isinstance(item, decimal.Decimal):
        return item.is_nan()
    if isinstance(item, _ORDERED):
        return bool(item != item)
    return item is None or item is np.ma.masked or type(item).__name__ == "NAType"


def _comparable(item: object, name: str) -> object:
    """The item in a type whose comparisons are exact."""
    if isinstance(item, np.number | np.bool_) and not isinstance(item, np.timedelta64):
        item = item.item()
    if isinstance(item, datetime.datetime) and item.tzinfo is not None:
        # Within one zone Python compares wall clocks, which repeat an hour every autumn.
        return item.astimezone(datetime.UTC)
    if isinstance(item, _ORDERED) or library_of(item) == "cftime":
        return item
    advice = (
        _FROM_TEXT if isinstance(item, str) else _FOR_LISTS * isinstance(item, list | np.ndarray)
    )
    raise TypeError(f"{name} holds {item!r:.40}, of type {type(item).__name__}; {_ADVICE}{advice}")


def stacked(arrays: Sequence[Column], names: Sequence[str]) -> Column:
    """Arrays of one shape as one, with a new first axis. They must share an order."""
    if len({array.shape for array in arrays}) > 1:
        raise ValueError(f"data {UNEQUAL_ROWS}")
    scale = _common_scale({a.scale: n for a, n in zip(arrays, names, strict=True) if len(a.keys)})
    keys = [_keys_on(scale, own) for own in arrays if len(own.keys)] or [np.zeros(0)]
    common = np.result_type(*{part.dtype for part in keys})
    wholes = (part for part in keys if part.dtype.kind in "iu" and common.kind == "f")
    if any(max(int(part.max()), -int(part.min())) > 2**53 for part in wholes):
        common = np.dtype(object)  # Floats would merge some of these integers.
    joined = np.concatenate(keys, dtype=common, casting="unsafe")
    return Column(joined, joined_gaps(arrays), (len(arrays), *arrays[0].shape), scale)


def taken(column: Column, rows: Int64s) -> Column:
    """The entries of a series at some positions, missing ones too."""
    return _rearranged(column, lambda series: series[rows])


def along(column: Column, axis: int) -> Column:
    """The same array with one axis moved to the end, so that the series run along it."""
    is_last = axis == len(column.shape) - 1
    return column if is_last else _rearranged(column, lambda array: np.moveaxis(array, axis, -1))


def _rearranged(column: Column, move: Callable[[Array], Array]) -> Column:
    keys, gaps = np.asarray(column.keys), column.missing
    moved = move((keys if gaps is None else np.cumsum(~gaps) - 1).reshape(column.shape))
    if gaps is None:
        return Column(moved.ravel(), None, moved.shape, column.scale)
    gaps = move(gaps.reshape(column.shape))
    missing = gaps.ravel() if gaps.any() else None
    return Column(keys[moved[~gaps]], missing, gaps.shape, column.scale)


def in_place(present: Array, missing: Missing, fill: int = 0) -> Array:
    """The entries that are present, with `fill` in the place of each missing one."""
    if missing is None:
        return present
    entries = np.full(len(missing), fill, present.dtype)
    entries[~missing] = present
    return entries


def joined_gaps(columns: Sequence[Column]) -> Missing:
    """The mask of missing entries of some columns laid end to end, or None if there are none."""
    if all(column.missing is None for column in columns):
        return None
    return np.concatenate(
        [np.zeros(len(c.keys), bool) if c.missing is None else c.missing for c in columns]
    )


def _common_scale(names: dict[Scale, str]) -> Scale:
    """The scale that holds all of these. Each comes with the name of a column that has it."""
    first = next(iter(names), Scale())
    for scale, name in names.items():
        if scale.kind != first.kind or not (isinstance(scale.detail, np.dtype) or scale == first):
            other = "other " * (scale.kind == first.kind) + scale.kind
            raise TypeError(
                f"{names[first]} holds {first.kind} and {name} {other}, so a series that runs "
                "across them has no order; leave one of them out"
            )
    units = [scale.detail for scale in names if isinstance(scale.detail, np.dtype)]
    return Scale(first.kind, np.result_type(*units)) if units else first


def _keys_on(scale: Scale, column: Column) -> Array:
    """A column's keys on a common scale, which brings times to one unit."""
    keys, old_unit, unit = np.asarray(column.keys), column.scale.detail, scale.detail
    if not isinstance(old_unit, np.dtype) or not isinstance(unit, np.dtype) or old_unit == unit:
        return keys
    ends = np.array([keys.min(), keys.max()]).view(old_unit)
    with suppress(OverflowError):
        if np.array_equal(ends.astype(unit).astype(old_unit), ends):
            return keys.view(old_unit).astype(unit).view(np.int64)
    raise ValueError(f"some times do not fit the unit of others, {unit}; give all one unit")
