"""One series or one paired sample: from its columns to the points that are counted."""

from typing import Any

import numpy as np

from permprofile.jobs import Options
from permprofile.jobs.runner import run_each
from permprofile.patterns.classical import Permutation
from permprofile.ranking.containers import index_of, require_time_order
from permprofile.ranking.ranks import (
    GAP,
    Levels,
    as_keys,
    as_word,
    break_ties,
    canonical_order,
    levels_of,
    reading_order,
    tied_pairs,
)
from permprofile.ranking.ties import NO_TIES, KeptTies, Ranking, TiedPairs
from permprofile.ranking.values import Column, Reader, read_column
from permprofile.support.hints import Array, Indices, Int32s

_WORTH_A_THREAD = 50_000


class Sample:
    """A series, or a paired sample, without its missing entries. It is ranked only on demand."""

    def __init__(
        self,
        values: object,
        by: object = None,
        ranking: Ranking | None = None,
        names: tuple[str, str] = ("values", "by"),
        for_many: str = "",
        read: Reader = read_column,
    ) -> None:
        self.ranking = ranking or Ranking()
        self.names = names
        self.columns = read_pair(values, by, self.ranking, names, for_many, read)
        masks = [column.missing for column in self.columns if column.missing is not None]
        self._dropped = np.logical_or.reduce(masks) if masks else None
        self.omitted = 0 if self._dropped is None else int(self._dropped.sum())
        self.n = self.columns[0].shape[0] - self.omitted
        self._levels: list[Levels] | None = None
        self._ranks: Permutation | None = None
        self._order: Int32s | None = None

    def levels(self, threads: int = 1) -> list[Levels]:
        """The levels of the values, and then those of `by`, if there is one."""
        if self._levels is None:
            keys = map(self._kept, self.columns)
            if threads > 1 and self.n >= _WORTH_A_THREAD:
                both = [*zip(keys, self.names, strict=False)]
                self._levels = run_each(lambda one: levels_of(*one), both, 1, Options(threads=2))
            else:
                self._levels = list(map(levels_of, keys, self.names))
        return self._levels

    @property
    def ties(self) -> int:
        return sum(levels.ties for levels in self.levels())

    @property
    def seed(self) -> int:
        """The seed that was given, or else the one that the data's order gives."""
        values, *by = self.levels()
        return self.ranking.seed_for(values.of, by[0] if by else None)

    @property
    def kept_ties(self) -> KeptTies:
        if all(isinstance(column.keys, range) for column in self.columns):
            return NO_TIES
        values, *by = self.levels()
        return self.ranking.kept(values.ties, by and by[0].ties)

    @property
    def ranks(self) -> Permutation:
        """The points in order of `by`: a permutation, or a word if ties are kept."""
        if self._ranks is None:
            values, *by = self.levels()
            if self.ranking.rule != "strict":
                self._order, self._ranks = with_ties_broken(self.ranking, values, *by)
            elif by:
                self._order = order = canonical_order(by[0], values.of)
                self._ranks = as_word(values.of[order], by[0].of[order] if by[0].ties else None)
            else:
                self._ranks = values.of
        return self._ranks

    @property
    def width(self) -> int:
        """The number of places: the points and the gaps. A missing `by` has no place."""
        values, *by = self.columns
        return len(by[0].keys) if by else values.shape[0]

    @property
    def spaced_ranks(self) -> Permutation:
        """The ranks with GAP for each omitted value, for patterns with adjacent positions."""
        if self.width == self.n:
            return self.ranks
        return np.insert(self.ranks, self._points_before_gaps(), GAP)

    @property
    def rows(self) -> Array | None:
        """The position in the input of each of the `ranks`, or None if no entry has moved."""
        order = self._order if len(self.ranks) else None
        if self._dropped is None:
            return order
        return np.flatnonzero(~self._dropped)[slice(None) if order is None else order]

    def _points_before_gaps(self) -> Indices:
        values, *by = self.columns
        assert values.missing is not None
        is_gap = values.missing
        if by:
            levels = levels_of(by[0].keys, "by").of
            is_gap = is_gap if by[0].missing is None else is_gap[~by[0].missing]
            if source := self.ranking.source(self.ranks, stream=(2,)):
                points, gaps = np.sort(levels[~is_gap]), np.sort(levels[is_gap])
                first, last = points.searchsorted(gaps), points.searchsorted(gaps, "right")
                draws = (source.random_raw(len(gaps)) >> 1).astype(np.intp)
                return first + draws % (last - first + 1)
            is_gap = is_gap[np.argsort(levels, kind="stable")]
        places = np.flatnonzero(is_gap)
        return places - np.arange(len(places))

    def _kept(self, column: Column) -> Array | range:
        if self._dropped is None:
            return column.keys
        dropped = self._dropped if column.missing is None else self._dropped[~column.missing]
        return np.compress(~dropped, as_keys(column.keys))


def with_ties_broken(
    ranking: Ranking, values: Levels, by: Levels | None = None
) -> tuple[Int32s | None, Permutation]:
    """The rows in order of `by`, if there is one, and the distinct ranks of their values."""

    def pairs() -> TiedPairs:
        n = np.array([len(values.of)])
        return TiedPairs(n, n * (n - 1) // 2, tied_pairs(values, by and by.of, 0 * n, n))

    ranking.admit_ties(ties := values.ties + (by.ties if by else 0), pairs)
    source = ranking.source(values.of, by) if ties else None
    if by is None:
        return None, break_ties(values, source)
    order = reading_order(by, values.of, source)
    return order, break_ties(Levels(values.of[order], values.distinct), source)


def complete_sample(values: object, ties: str | None, seed: int | None) -> Sample:
    """A sample that may have no missing entries, since omitting one would shift positions."""
    sample = Sample(values, None, Ranking(ties=ties, seed=seed, nan_policy="omit"))
    if sample.omitted:
        raise ValueError("values has missing entries; remove them, since positions matter here")
    return sample


def read_pair(
    values: object,
    by: object,
    ranking: Ranking,
    names: tuple[str, str],
    for_many: str = "",
    read: Reader = read_column,
) -> list[Column]:
    """The column of the values, and that of `by` unless it is None."""
    columns = [read(values, names[0], for_many)]
    if by is None:
        require_time_order(index_of(values), names[0])
    else:
        columns.append(read(by, names[1], ""))
        check_pairing(values, by, [column.shape[0] for column in columns], names)
    for column, name in zip(columns, names, strict=False):
        ranking.admit_missing(column, name)
    return columns


def check_pairing(values: Any, by: Any, lengths: list[int], names: tuple[str, str]) -> None:
    """Raise unless two series have equal lengths, and equal labels if both have labels."""
    if lengths[0] != lengths[1]:
        raise ValueError(
            f"{names[0]} has {lengths[0]:,} entries and {names[1]} has {lengths[1]:,}; "
            "a paired sample needs equal lengths"
        )
    check_labels(index_of(values), index_of(by), f"{names[0]} and {names[1]}")


def check_labels(first: Any, second: Any, both: str) -> None:
    """Raise if two indexes differ. `both` names their owners, and None matches any index."""
    if first is not None and second is not None and not first.equals(second):
        raise ValueError(
            f"{both} have different indexes or coordinates; align them, or pass .to_numpy() to "
            "pair them by position"
        )
