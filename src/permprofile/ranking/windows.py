"""Windows over one ranked series. The rows of a matrix are windows that do not overlap."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.patterns import Permutation, invert
from permprofile.ranking.ranks import (
    GAP,
    Levels,
    Ranking,
    break_ties,
    levels_of,
    levels_with_gaps,
    reading_order,
    sorted_rows,
)
from permprofile.ranking.values import Column


class Windows(NamedTuple):
    ranks: NDArray[np.int32]
    """Of the whole series, with GAP for omitted values, which keep their place."""
    starts: range
    width: int
    ties: NDArray[np.int64]
    """Within each window."""

    def select(self, chosen: slice) -> "Windows":
        return self._replace(starts=self.starts[chosen], ties=self.ties[chosen])


class Series(NamedTuple):
    """Levels in the order of reading, with GAP for omitted values."""

    values: Levels
    by: Levels | None
    rows: NDArray[np.intp]
    """The row of the input that each entry came from."""


def read_series(values: Column, by: Column | None, ranking: Ranking) -> Series:
    """Rows whose `by` is missing have no place in the order, and are dropped.

    For a matrix, `by` orders the entries of each row.
    """
    levels, distinct = levels_with_gaps(values, "values")
    rows, by_levels = np.arange(values.shape[-1]), None
    if by is not None:
        by_levels = levels_of(by.keys, "by")
        rows = rows if by.missing is None else rows[~by.missing]
        source = ranking.source(True, 1)
        first = levels[rows] if levels.ndim == 1 else np.zeros(len(rows), np.int32)
        order = reading_order(by_levels, first, source)
        rows, levels = rows[order], levels[..., rows[order]]
        by_levels = Levels(
            np.broadcast_to(by_levels.of[order], levels.shape).ravel(), by_levels.distinct
        )
    return Series(Levels(levels.ravel(), distinct), by_levels, rows)


def cut_windows(series: Series, starts: range, width: int, ranking: Ranking) -> Windows:
    """Ties are broken once for the whole series, so overlapping windows agree on them."""
    paired = series.by is not None
    places = np.flatnonzero(series.values.of != GAP)
    values, *by = (Levels.closing_gaps(own.of[places]) for own in (series.values, series.by) if own)
    ties = np.sum([_ties_within(own, places, starts, width) for own in (values, *by)], axis=0)
    ranking.admit_ties(int(ties.max(initial=0)), paired)
    ranks = np.full(len(series.values.of), GAP, np.int32)
    ranks[places] = break_ties(values, ranking.source(paired))
    return Windows(ranks, starts, width, ties)


def _ties_within(
    levels: Levels, places: NDArray[np.intp], starts: range, width: int
) -> NDArray[np.int64]:
    """A value is a tie in the windows that also hold the previous equal one."""
    if not levels.ties:
        return np.zeros(len(starts), np.int64)
    order = sorted_rows(levels, None)
    earlier, later = places[order[:-1]], places[order[1:]]
    counts = (levels.of[order[:-1]] == levels.of[order[1:]]) & (later - earlier < width)
    first_starts, last_starts = np.sort(later[counts] - width + 1), np.sort(earlier[counts])
    at = np.arange(starts.start, starts.stop, starts.step)
    return np.searchsorted(first_starts, at, "right") - np.searchsorted(last_starts, at, "left")


def permutations_in(
    ranks: NDArray[np.int32], starts: range, width: int
) -> Iterator[tuple[NDArray[np.intp], Permutation]]:
    """The windows in groups of equal size: which ones, and the permutation of each."""
    rows = ranks[np.add.outer(np.arange(starts.start, starts.stop, starts.step), np.arange(width))]
    sizes = np.count_nonzero(rows != GAP, axis=1)
    for size in np.unique(sizes):
        chosen = np.flatnonzero(sizes == size)
        group = rows[chosen]
        group = group[group != GAP].reshape(len(chosen), size)
        yield chosen, invert(np.argsort(group, axis=1).astype(np.int32))
