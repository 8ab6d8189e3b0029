"""Cutting a column into windows, in the order of `by`, with their ties, gaps and magnitudes."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from permprofile import native
from permprofile.jobs import Cost, Job, Options, costs, run
from permprofile.ranking.ranks import (
    GAP,
    Levels,
    Source,
    as_word,
    break_ties,
    levels_of,
    levels_with_gaps,
    native_keys,
    reading_order,
    tied_pairs,
)
from permprofile.ranking.ties import Ranking, TiedPairs
from permprofile.ranking.values import Column, Missing, in_place
from permprofile.ranking.windows import Windows, present_before
from permprofile.support.hints import Array, Floats, Indices, Int32s, Int64s

Place = Callable[[int], str]  # What an error calls the window with this number.
WEIGHTING = "weighting patterns"
_LARGEST, _SMALLEST = 1e140, 1e-140  # Their squares add up within the range of floats.
_OUT_OF_RANGE = (
    f"needs finite values, the largest of which has a size from {_SMALLEST:g} to {_LARGEST:g}; "
    "omit or rescale the others"
)


class Ordered(NamedTuple):
    """Some series, end to end, each sorted by `by` if there is one."""

    column: Column
    lengths: Int64s
    """The entries of each series, missing ones too. An entry whose `by` is missing is gone."""
    floats: Floats | None = None
    """The magnitudes, flat, if patterns are weighted by them."""
    by: Int32s | None = None
    """The level of `by` at each entry of the column, missing or not."""
    rows: Indices | None = None
    """Where each entry stood: in its series if all share one `by`, or else in the column."""

    @property
    def starts(self) -> Int64s:
        return np.cumsum(self.lengths) - self.lengths

    def source(self, ranking: Ranking, keys: Array) -> Source:
        """The randomness that breaks the ties among these keys of the values."""
        return ranking.source(keys, starts=present_before(self.column.missing, self.starts))

    @property
    def by_at_values(self) -> Int32s | None:
        """The level of `by` at each value that is present."""
        missing = self.column.missing
        return self.by if self.by is None or missing is None else self.by[~missing]

    def by_ties(self, starts: Int64s, stops: Int64s) -> Int64s | int:
        """The number of ties of `by` among the values of each window."""
        if (by := self.by_at_values) is None:
            return 0
        repeats = np.cumsum(np.concatenate([[0, 0], by[1:] == by[:-1]]))
        return np.asarray(repeats[stops] - repeats[np.minimum(starts + 1, stops)])

    def all_by_ties(self) -> int:
        return int(np.sum(self.by_ties(np.array([0]), np.array([len(self.column.keys)]))))


def in_order(series: Ordered, by: Column, ranking: Ranking) -> Ordered:
    """Each series sorted by `by`, which runs along the last axis. That may hold them all."""
    values, lengths, floats, *_ = series
    keys, ends, shape = by.keys, None, values.shape
    if len(shape) == 1 and len(lengths) != 1:
        lengths = np.diff(present_before(by.missing, np.append(0, np.cumsum(lengths))))
        keys = np.repeat(np.arange(len(lengths)), lengths) << 32 | levels_of(keys, "by").of
        ends = np.cumsum(lengths)
    else:
        lengths = np.full(len(lengths), len(keys))
    levels, by_levels = levels_with_gaps(values, "values").of, levels_of(keys, "by")
    rows = np.arange(shape[-1]) if by.missing is None else np.flatnonzero(~by.missing)
    first = levels[rows] if levels.ndim == 1 else np.zeros(len(rows), np.int32)
    source = ranking.source(first, by_levels, ends, (1,)) if by_levels.ties else None
    order = reading_order(by_levels, first, source)
    levels = levels[..., rows[order]]
    missing = levels.ravel() == GAP
    column = Column(levels.ravel()[~missing], missing if missing.any() else None, levels.shape)
    floats = None if floats is None else floats.reshape(shape)[..., rows[order]].ravel()
    by_at_entries = np.broadcast_to(by_levels.of[order], levels.shape).ravel()
    return Ordered(column, lengths, floats, by_at_entries, rows[order])


def separate_windows(
    ordered: Ordered, ranking: Ranking, threads: int | None, place: Place
) -> Windows:
    """A ranked window for each series."""
    edges = present_before(ordered.column.missing, np.append(0, np.cumsum(ordered.lengths)))
    starts, stops = edges[:-1], edges[1:]
    ranks, in_values = _ranked(ordered.column, starts, stops, ranking.rule != "position", threads)
    in_by, n = ordered.by_ties(starts, stops), stops - starts
    ties, omitted = in_values + in_by, ordered.lengths - n
    if (kept := ranking.kept(in_values.any(), np.any(in_by))).where != "none":
        by = ordered.by_at_values if kept.where == "by" else None
        columns = None if by is None else np.repeat(starts, n) << 32 | by
        return Windows(as_word(ranks, columns), starts, stops, n, ties, omitted, kept_ties=kept)
    if ties.any() and ranking.rule != "position":
        levels = Levels(ranks, int(ranks.max()) + 1)
        ranking.admit_ties(int(ties.sum()), lambda: _pairs(ordered, levels, starts, stops, place))
        if in_values.any():
            ranks = break_ties(levels, ordered.source(ranking, ranks))
    return Windows(ranks, starts, stops, n, ties, omitted)


def sliding_windows(
    ordered: Ordered, places: Int64s, width: int | Int64s, ranking: Ranking, place: Place
) -> Windows:
    """Ranked windows that start at some places of a series.

    Ties are broken once for the whole series, so overlapping windows agree on them.
    """
    column = ordered.column
    starts, stops = (present_before(column.missing, edges) for edges in (places, places + width))
    levels, n = levels_of(column.keys, "values"), stops - starts
    ties: Int64s = native.count_ties(*levels, starts, stops)[0] if levels.ties else 0 * n
    ties += ordered.by_ties(starts, stops)
    total = levels.ties + ordered.all_by_ties() if ties.any() else 0
    ranking.admit_ties(total, lambda: _pairs(ordered, levels, starts, stops, place))
    ranks = break_ties(levels, ordered.source(ranking, levels.of) if levels.ties else None)
    return Windows(ranks, starts, stops, n, ties, width - n)


def coded_windows(
    ordered: Ordered,
    places: Int64s,
    width: int | Int64s,
    k: int,
    delay: int,
    ranking: Ranking,
    place: Place,
) -> Windows:
    """Windows whose entries are the codes of consecutive patterns.

    Their ties are the patterns that hold equal values, plus the ties of `by`.
    """
    column = ordered.column
    delay = min(delay, math.prod(column.shape) + 1)
    edges = [present_before(column.missing, ends) for ends in (places, places + width)]
    keys = in_place(present := native_keys(column.keys, "values"), column.missing)
    codes = _with_gaps(native.consecutive_codes(keys, k, delay), column.missing, k, delay)
    starts = np.minimum(places, len(codes))
    stops = starts + np.maximum(width - (k - 1) * delay, 0)
    tied = np.flatnonzero(codes >= native.TIED)
    ties = tied.searchsorted(stops) - tied.searchsorted(starts)
    is_tied, ties = ties.any(), ties + ordered.by_ties(*edges)
    is_overlapping = ties.any() and np.any(starts[1:] < stops[:-1])
    total = len(tied) + ordered.all_by_ties() if is_overlapping else int(ties.sum())
    ranking.admit_ties(total, lambda: pairs_in_patterns(ordered, places, width, k, delay, place))
    if is_tied and (source := ordered.source(ranking, present)):
        draws = in_place(source.random_raw(len(column.keys)), column.missing)
        native.break_ties_in_codes(keys, draws, k, delay, codes)
    n, weights = edges[1] - edges[0], None
    if ordered.floats is not None:
        admit_small_values(ordered.floats, places, places + width)
        weights = native.pattern_variances(ordered.floats, k, delay)
    return Windows(codes, starts, stops, n, ties, width - n, weights)


def pairs_in_patterns(
    ordered: Ordered, places: Int64s, width: int | Int64s, k: int, delay: int, place: Place
) -> TiedPairs:
    """The pairs within the consecutive patterns of some windows."""
    missing = ordered.column.missing
    keys = in_place(native_keys(ordered.column.keys, "values"), missing)
    tied = np.zeros(max(len(keys) - (k - 1) * delay, 0), np.int8)
    for lag in range(delay, k * delay, delay):
        is_equal = keys[lag:] == keys[:-lag]
        if ordered.by is not None:
            is_equal |= ordered.by[lag:] == ordered.by[:-lag]
        for first in range(0, k * delay - lag, delay):
            tied += is_equal[first : first + len(tied)]
    is_whole = _with_gaps(tied, missing, k, delay) >= 0
    starts = np.minimum(places, len(tied))
    stops = starts + np.maximum(width - (k - 1) * delay, 0)
    patterns, pairs = (
        np.diff(np.r_[0, np.cumsum(counts, dtype=np.int64)][[starts, stops]], axis=0)[0]
        for counts in (is_whole, tied * is_whole)
    )
    points = present_before(missing, places + width) - present_before(missing, places)
    return TiedPairs(points, patterns * math.comb(k, 2), pairs, place)


def _pairs(
    ordered: Ordered, levels: Levels, starts: Int64s, stops: Int64s, place: Place
) -> TiedPairs:
    n, tied = stops - starts, tied_pairs(levels, ordered.by_at_values, starts, stops)
    return TiedPairs(n, n * (n - 1) // 2, tied, place)


def _ranked(
    column: Column, starts: Int64s, stops: Int64s, keeps_ties: bool, threads: int | None
) -> tuple[Int32s, Int64s]:
    """The ranks within each series, and its number of ties."""
    keys = native_keys(column.keys, "values")
    ranks, ties = np.empty(len(keys), np.int32), np.empty(len(starts), np.int64)

    def part(_: None, first: int, last: int) -> Int64s:
        span, own = slice(first, last), ranks[starts[first] :]
        native.rank_windows(keys, starts[span], stops[span], keeps_ties, own, ties[span])
        return np.zeros(1, np.int64)

    if len(starts):
        cost = Cost(costs.RANKED_ENTRY * len(keys), 0)
        run(Job("ranking", len(starts), part, cost), None, Options(threads=threads))
    return ranks, ties


def _with_gaps(codes: Array, missing: Missing, k: int, delay: int) -> Array:
    """Put GAP in the place of each pattern that touches a missing value."""
    if missing is not None:
        for offset in range(0, k * delay, delay):
            np.putmask(codes, missing[offset : offset + len(codes)], GAP)
    return codes


def magnitudes(column: Column, what: str, lengths: Any) -> Floats:
    """The values as floats, with 0 for missing entries.

    A series that floats cannot hold exactly is shifted to start at 0. `what` names the measure that
    needs them, for errors.
    """
    if column.scale.kind != "numbers" and len(column.keys):
        raise TypeError(f"{what} needs numbers, and not {column.scale.kind}")
    edges = np.cumsum(np.r_[0, lengths])
    try:
        floats = _as_floats(column.keys, np.unique(present_before(column.missing, edges)))
        size = max(floats.max(initial=0), -floats.min(initial=0))
    except OverflowError:
        size = np.inf
    if size > _LARGEST or 0 < size < _SMALLEST:
        raise ValueError(f"{what} {_OUT_OF_RANGE}")
    return in_place(floats, column.missing)


def admit_small_values(floats: Floats, starts: Int64s, stops: Int64s) -> None:
    """Raise if some window would be refused alone, since its variances might underflow."""
    is_small, is_zero = (floats < _SMALLEST) & (floats > -_SMALLEST), floats == 0
    if np.count_nonzero(is_small) > np.count_nonzero(is_zero):
        large, nonzero = (
            np.diff(present_before(mask, np.array([starts, stops])), axis=0)
            for mask in (is_small, is_zero)
        )
        if np.any((nonzero > 0) & (large == 0)):
            raise ValueError(f"{WEIGHTING} {_OUT_OF_RANGE}")


def coarsened(series: Ordered, scale: int) -> Ordered:
    """The sums of whole runs of `scale` magnitudes, which are in the order of their means.

    A run that lacks a value is missing, and each series loses its remainder.
    """
    floats, missing, lengths = series.floats, series.column.missing, series.lengths
    assert floats is not None
    if len(lengths) > 1:
        parts = np.column_stack([lengths - lengths % scale, lengths % scale]).ravel()
        kept = np.repeat(np.tile([True, False], len(lengths)), parts)
        floats, missing = floats[kept], None if missing is None else missing[kept]
    column = Column(sums := native.run_sums(floats, scale), None, sums.shape)
    if missing is not None:
        gaps = np.diff(present_before(missing, scale * np.arange(len(sums) + 1))) < scale
        column = Column(sums[~gaps], gaps if gaps.any() else None, sums.shape)
    return Ordered(column, lengths // scale, sums)


def _as_floats(keys: Array | range, edges: Int64s) -> Floats:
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
