"""Cutting a column into windows, in the order that `by` gives, with their ties and gaps."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.ranking.heavy_ties import share_in_patterns, share_in_windows
from permprofile.ranking.magnitudes import admit_small_values
from permprofile.ranking.ranks import (
    GAP,
    Levels,
    Ranking,
    break_ties,
    levels_of,
    levels_with_gaps,
    native_keys,
    reading_order,
    sorted_rows,
)
from permprofile.ranking.values import Column
from permprofile.ranking.windows import PerWindow, Windows, present_before

RankAll = Callable[[NDArray[Any], PerWindow, PerWindow], tuple[NDArray[np.int32], PerWindow]]
"""Takes keys and the bounds of windows, and returns the ranks within each window and its ties."""


class Ordered(NamedTuple):
    """A column sorted by `by`, if there is one. In a matrix, each row is sorted."""

    column: Column
    by: NDArray[np.int32] | None = None
    """The level of `by` at each entry of the column, missing or not."""
    rows: NDArray[np.intp] | None = None
    """Where in its series each entry stood."""
    floats: NDArray[np.float64] | None = None
    """The magnitudes, flat, if patterns are weighted by them."""

    def by_ties(self, starts: PerWindow, stops: PerWindow) -> PerWindow | int:
        """The number of ties of `by` among the values of each window."""
        if self.by is None:
            return 0
        by = self.by if self.column.missing is None else self.by[~self.column.missing]
        repeats = np.cumsum(np.concatenate([[0, 0], by[1:] == by[:-1]]))
        return np.asarray(repeats[stops] - repeats[np.minimum(starts + 1, stops)])

    def all_by_ties(self) -> int:
        """The number of ties of `by` among all values."""
        return int(np.sum(self.by_ties(np.array([0]), np.array([len(self.column.keys)]))))


def in_order(
    values: Column, by: Column | None, ranking: Ranking, floats: NDArray[np.float64] | None = None
) -> Ordered:
    """The values sorted by `by`. An entry whose `by` is missing has no place, and is dropped."""
    if by is None:
        return Ordered(values, floats=floats)
    levels, by_levels = levels_with_gaps(values, "values").of, levels_of(by.keys, "by")
    rows = np.arange(values.shape[-1]) if by.missing is None else np.flatnonzero(~by.missing)
    first = levels[rows] if levels.ndim == 1 else np.zeros(len(rows), np.int32)
    order = reading_order(by_levels, first, ranking.source(True, 1))
    levels = levels[..., rows[order]]
    missing = levels.ravel() == GAP
    column = Column(levels.ravel()[~missing], missing if missing.any() else None, levels.shape)
    floats = None if floats is None else floats.reshape(values.shape)[..., rows[order]].ravel()
    return Ordered(
        column, np.broadcast_to(by_levels.of[order], levels.shape).ravel(), rows[order], floats
    )


def each_in_order(
    values: Column,
    lengths: PerWindow,
    by: Column,
    ranking: Ranking,
    floats: NDArray[np.float64] | None = None,
) -> tuple[Ordered, PerWindow]:
    """Series that follow each other, each sorted by its part of `by`; and the entries each lost."""
    kept = np.diff(present_before(by.missing, np.concatenate([[0], np.cumsum(lengths)])))
    keys = np.repeat(np.arange(len(kept)), kept) << 32 | levels_of(by.keys, "by").of
    flat = values._replace(shape=by.shape)
    return in_order(flat, Column(keys, by.missing, by.shape), ranking, floats), lengths - kept


def separate_windows(
    ordered: Ordered,
    lengths: PerWindow,
    dropped: PerWindow | int,
    ranking: Ranking,
    rank_all: RankAll,
) -> Windows:
    """A ranked window for each of the series that follow each other in a column.

    Each series has already lost `dropped` entries, whose `by` was missing.
    """
    column, paired = ordered.column, ordered.by is not None
    edges = present_before(column.missing, np.concatenate([[0], np.cumsum(lengths)]))
    starts, stops = edges[:-1], edges[1:]
    keys = native_keys(column.keys, "values")
    ranks, value_ties = rank_all(keys, starts, stops)
    ties = value_ties + ordered.by_ties(starts, stops)
    ranking.admit_ties(int(ties.sum()), paired, lambda: share_in_windows(keys, starts, stops))
    if ranking.is_random(paired) and value_ties.any():
        ranks = break_ties(levels_of(column.keys, "values"), ranking.source(paired))
    n = stops - starts
    return Windows(ranks, starts, stops, n, ties, lengths + dropped - n)


def sliding_windows(ordered: Ordered, places: PerWindow, width: int, ranking: Ranking) -> Windows:
    """Ranked windows of one width, which start at some places of a series.

    Ties are broken once for the whole series, so overlapping windows agree on them.
    """
    column, paired = ordered.column, ordered.by is not None
    starts, stops = (present_before(column.missing, edges) for edges in (places, places + width))
    levels = levels_of(column.keys, "values")
    ties = _ties_within(levels, column.missing, places, width) + ordered.by_ties(starts, stops)
    total = levels.ties + ordered.all_by_ties() if ties.any() else 0
    ranking.admit_ties(total, paired, lambda: share_in_windows(levels.of, starts, stops))
    n = stops - starts
    return Windows(break_ties(levels, ranking.source(paired)), starts, stops, n, ties, width - n)


def _ties_within(
    levels: Levels, missing: NDArray[np.bool_] | None, starts: PerWindow, width: int
) -> PerWindow:
    """The ties in each window: its values whose previous equal one is in it too."""
    if not levels.ties:
        return np.zeros(len(starts), np.int64)
    order = sorted_rows(levels, None)
    places = order if missing is None else np.flatnonzero(~missing)[order]
    earlier, later = places[:-1], places[1:]
    counts = (levels.of[order[:-1]] == levels.of[order[1:]]) & (later - earlier < width)
    firsts, lasts = np.sort(later[counts] - width + 1), np.sort(earlier[counts])
    return np.searchsorted(firsts, starts, "right") - np.searchsorted(lasts, starts, "left")


def coded_windows(
    ordered: Ordered,
    places: PerWindow,
    width: int | PerWindow,
    k: int,
    delay: int,
    ranking: Ranking,
) -> Windows:
    """Windows whose entries are the codes of consecutive patterns.

    Their ties are the patterns that hold equal values, plus the ties of `by`.
    """
    column, paired = ordered.column, ordered.by is not None
    delay = min(delay, math.prod(column.shape) + 1)
    codes = _codes(native_keys(column.keys, "values"), column.missing, k, delay)
    starts = np.minimum(places, len(codes))
    stops = starts + np.maximum(width - (k - 1) * delay, 0)
    edges = [present_before(column.missing, ends) for ends in (places, places + width)]
    tied = np.flatnonzero(codes >= native.TIED)
    ties = tied.searchsorted(stops) - tied.searchsorted(starts)
    is_tied, ties = ties.any(), ties + ordered.by_ties(*edges)
    is_overlapping = ties.any() and np.any(starts[1:] < stops[:-1])
    total = len(tied) + ordered.all_by_ties() if is_overlapping else int(ties.sum())
    ranking.admit_ties(
        total, paired, lambda: share_in_patterns(len(tied), int(np.count_nonzero(codes >= 0)), k)
    )
    if is_tied and ranking.is_random(paired):
        ranks = break_ties(levels_of(column.keys, "values"), ranking.source(paired))
        codes = _codes(ranks, column.missing, k, delay)
    n = edges[1] - edges[0]
    weights = None
    if ordered.floats is not None:
        admit_small_values(ordered.floats, places, places + width)
        weights = native.pattern_variances(ordered.floats, k, delay)
    return Windows(codes, starts, stops, n, ties, width - n, weights)


def _codes(
    keys: NDArray[Any], missing: NDArray[np.bool_] | None, k: int, delay: int
) -> NDArray[np.int32]:
    if missing is None:
        return native.consecutive_codes(keys, k, delay)
    in_place = np.zeros(len(missing), keys.dtype)
    in_place[~missing] = keys
    codes = native.consecutive_codes(in_place, k, delay)
    for offset in range(0, k * delay, delay):
        np.putmask(codes, missing[offset : offset + len(codes)], GAP)
    return codes
