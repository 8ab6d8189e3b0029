"""The sizes of values, for the measures that need more than their order."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.ranking.collection import SeriesCollection
from permprofile.ranking.values import Column
from permprofile.ranking.windows import PerWindow, present_before

WEIGHTING = "weighting patterns"
_LARGEST, _SMALLEST = 1e140, 1e-140  # Their squares add up within the range of floats.


def magnitudes_of(series: SeriesCollection, what: str) -> NDArray[np.float64]:
    """The `magnitudes` of all series of a collection, end to end."""
    if series.parts:
        return np.concatenate([magnitudes(part, what) for part in series.parts])
    return magnitudes(series.column, what, series.lengths)


def magnitudes(column: Column, what: str, lengths: PerWindow | None = None) -> NDArray[np.float64]:
    """The values as floats, with 0 for missing entries.

    A series that floats cannot hold exactly is shifted to start at 0. `what` names the measure that
    needs them, for errors.
    """
    if column.scale.kind != "numbers" and len(column.keys):
        raise TypeError(f"{what} needs numbers, and not {column.scale.kind}")
    edges = np.cumsum(np.r_[0, column.shape if lengths is None else lengths])
    try:
        floats = _as_floats(column.keys, np.unique(present_before(column.missing, edges)))
        size = max(floats.max(initial=0), -floats.min(initial=0))
    except OverflowError:
        size = np.inf
    if size > _LARGEST or 0 < size < _SMALLEST:
        raise _out_of_range(what)
    if column.missing is None:
        return floats
    in_place = np.zeros(len(column.missing))
    in_place[~column.missing] = floats
    return in_place


def admit_small_values(floats: NDArray[np.float64], starts: PerWindow, stops: PerWindow) -> None:
    """Raise if some window would be refused alone, since its variances might underflow."""
    is_small, is_zero = (floats < _SMALLEST) & (floats > -_SMALLEST), floats == 0
    if np.count_nonzero(is_small) > np.count_nonzero(is_zero):
        large, nonzero = (
            np.diff(present_before(mask, np.array([starts, stops])), axis=0)
            for mask in (is_small, is_zero)
        )
        if np.any((nonzero > 0) & (large == 0)):
            raise _out_of_range(WEIGHTING)


def _out_of_range(what: str) -> ValueError:
    return ValueError(
        f"{what} needs finite values, the largest of which has a size from {_SMALLEST:g} to "
        f"{_LARGEST:g}; omit or rescale the others"
    )


def coarsened(
    floats: NDArray[np.float64], missing: NDArray[np.bool_] | None, lengths: PerWindow, scale: int
) -> tuple[Column, NDArray[np.float64]]:
    """The sums of whole runs of `scale` values: as a column, and as floats with 0 in the gaps.

    The sums are in the order of the means. A run that lacks a value is missing. The values are
    series of these lengths, and each loses its remainder.
    """
    if len(lengths) > 1:
        parts = np.column_stack([lengths - lengths % scale, lengths % scale]).ravel()
        kept = np.repeat(np.tile([True, False], len(lengths)), parts)
        floats, missing = floats[kept], None if missing is None else missing[kept]
    sums = native.run_sums(floats, scale)
    if missing is None:
        return Column(sums, None, sums.shape), sums
    gaps = np.diff(present_before(missing, scale * np.arange(len(sums) + 1))) < scale
    return Column(sums[~gaps], gaps if gaps.any() else None, sums.shape), sums


def _as_floats(keys: NDArray[Any] | range, edges: PerWindow) -> NDArray[np.float64]:
    if isinstance(keys, range):
        return np.asarray(np.arange(len(keys)) * float(keys.step))
    if not len(keys) or keys.dtype.char in "?efd":
        return np.ascontiguousarray(keys, np.float64)
    if keys.dtype.kind not in "iu":
        keys = np.array([Fraction(*key.as_integer_ratio()) for key in keys])
    elif max(int(keys.max()), -int(keys.min())) < 2**40:
        return keys.astype(np.float64)
    shifted = keys - np.repeat(np.minimum.reduceat(keys, edges[:-1]), np.diff(edges))
    return np.asarray(shifted if keys.dtype == object else shifted.astype(np.uint64), np.float64)
