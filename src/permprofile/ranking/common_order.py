"""Columns of different types as one matrix, for series that run across them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking.values import Column, Scale


def across(columns: Sequence[Column], names: Sequence[str]) -> Column:
    """Columns of one length as a matrix, whose rows are series. They must share an order."""
    return along(stacked(columns, names), 0)


def stacked(arrays: Sequence[Column], names: Sequence[str]) -> Column:
    """Arrays of one shape as one, with a new first axis. They must share an order."""
    filled = [i for i, array in enumerate(arrays) if len(array.keys)]
    scale = _common_scale([arrays[i].scale for i in filled], [names[i] for i in filled])
    keys = _joined([_keys_on(scale, arrays[i]) for i in filled]) if filled else np.zeros(0)
    shape = (len(arrays), *(arrays[0].shape if arrays else (0,)))
    return Column(keys, joined_gaps(arrays), shape, scale)


def taken(column: Column, rows: NDArray[np.int64]) -> Column:
    """The entries of a series at some positions, missing ones too."""
    keys = np.asarray(column.keys)
    if column.missing is None:
        return Column(keys[rows], None, rows.shape, column.scale)
    places, missing = (np.cumsum(~column.missing) - 1)[rows], column.missing[rows]
    return Column(
        keys[places[~missing]], missing if missing.any() else None, rows.shape, column.scale
    )


def along(column: Column, axis: int) -> Column:
    """The same array with one axis moved to the end, so that the series run along it."""
    if axis == len(column.shape) - 1:
        return column

    def moved(flat: NDArray[Any]) -> NDArray[Any]:
        return np.moveaxis(flat.reshape(column.shape), axis, -1).ravel()

    keys, (*shape,) = np.asarray(column.keys), column.shape
    shape.append(shape.pop(axis))
    if column.missing is None:
        return Column(moved(keys), None, (*shape,), column.scale)
    places, missing = moved(np.cumsum(~column.missing) - 1), moved(column.missing)
    return Column(keys[places[~missing]], missing, (*shape,), column.scale)


def joined_gaps(columns: Sequence[Column]) -> NDArray[np.bool_] | None:
    """The mask of missing entries of some columns laid end to end, or None if there are none."""
    if all(column.missing is None for column in columns):
        return None
    return np.concatenate(
        [np.zeros(len(c.keys), bool) if c.missing is None else c.missing for c in columns]
    )


def _common_scale(scales: list[Scale], names: list[str]) -> Scale:
    for scale, name in zip(scales, names, strict=True):
        is_timed = isinstance(scale.detail, np.dtype)
        if scale.kind != scales[0].kind or not (is_timed or scale == scales[0]):
            other = "other " * (scale.kind == scales[0].kind) + scale.kind
            raise TypeError(
                f"{names[0]} holds {scales[0].kind} and {name} {other}, so a series that runs "
                "across them has no order; leave one of them out"
            )
    units = [scale.detail for scale in scales if isinstance(scale.detail, np.dtype)]
    return Scale(scales[0].kind, np.result_type(*units)) if units else (scales or [Scale()])[0]


def _keys_on(scale: Scale, column: Column) -> NDArray[Any]:
    """A column's keys on a common scale, which brings times to one unit."""
    keys, old_unit, unit = np.asarray(column.keys), column.scale.detail, scale.detail
    if not isinstance(old_unit, np.dtype) or not isinstance(unit, np.dtype) or old_unit == unit:
        return keys
    ends = np.array([keys.min(), keys.max()]).view(old_unit)
    try:
        if np.array_equal(ends.astype(unit).astype(old_unit), ends):
            return keys.view(old_unit).astype(unit).view(np.int64)
    except OverflowError:
        pass
    raise ValueError(f"some times do not fit the unit of others, {unit}; give all one unit")


def _joined(keys: list[NDArray[Any]]) -> NDArray[Any]:
    """Arrays end to end. They become floats only if that merges no integers."""
    common = np.result_type(*{part.dtype for part in keys})
    wholes = (part for part in keys if part.dtype.kind in "iu" and common.kind == "f")
    if any(max(int(part.max()), -int(part.min())) > 2**53 for part in wholes):
        common = np.dtype(object)
    return np.concatenate(keys, dtype=common, casting="unsafe")
