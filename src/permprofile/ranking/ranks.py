"""From values to ranks: dense levels, and the permutations and words that they give."""

from typing import NamedTuple, TypeAlias

import numpy as np

from permprofile import native
from permprofile.jobs import costs, require_memory
from permprofile.patterns.classical import Permutation, invert
from permprofile.ranking.values import Column, in_place
from permprofile.support.hints import Array, Int32s, Int64s
from permprofile.support.labels import plot_label

Source: TypeAlias = "np.random.PCG64 | None"  # Breaks ties; None breaks them by position.
Places: TypeAlias = tuple[Array, str]
"""The place of each entry along an axis, and the title of that axis."""
GAP = -1
"""The level or rank of an omitted value that keeps its place."""


class TiesWarning(UserWarning):
    """Equal values were put in a random order, which the call did not ask for by `ties`."""

    __module__ = "permprofile"


class Levels(NamedTuple):
    """Dense ranks: for each value, how many distinct values are smaller."""

    of: Int32s
    distinct: int

    @property
    def ties(self) -> int:
        return len(self.of) - self.distinct

    @classmethod
    def closing_gaps(cls, levels: Array) -> "Levels":
        """The levels of a subset of some ranked values, renumbered so that none is skipped."""
        occurs = np.zeros(levels.max(initial=-1) + 1, bool)
        occurs[levels] = True
        return cls((np.cumsum(occurs, dtype=np.int32) - 1)[levels], int(occurs.sum()))


def levels_of(values: Array | range, name: str) -> Levels:
    """The dense ranks of some values. `name` is what errors call them."""
    keys = as_keys(values)
    if isinstance(values, range):
        return Levels(np.ascontiguousarray(keys), len(keys))
    n = len(keys)
    if n and keys.dtype.kind in "iu" and int(keys.max()) - int(least := keys.min()) == n - 1:
        shifted = np.subtract(keys, least, dtype=np.int32, casting="unsafe")
        seen = np.zeros(n, bool)
        seen[shifted] = True
        if seen.all():
            return Levels(shifted, n)
    require_memory(costs.SORTED_ENTRY_BYTES * n, f"ranking {n:,} values", "Use fewer")
    try:
        order = np.argsort(keys)
    except TypeError as error:
        raise TypeError(f"{name} mixes values that have no common order: {error}") from None
    ordered = keys[order]
    steps = np.zeros(n, np.int32)
    np.cumsum(ordered[1:] != ordered[:-1], out=steps[1:])
    levels = np.empty(n, np.int32)
    levels[order] = steps
    return Levels(levels, int(steps[-1]) + 1 if n else 0)


def levels_with_gaps(column: Column, name: str) -> Levels:
    """A column's levels in its shape, with GAP for its missing entries."""
    present = levels_of(column.keys, name)
    return Levels(in_place(present.of, column.missing, GAP).reshape(column.shape), present.distinct)


def native_keys(values: Array | range, name: str) -> Array:
    """Keys that sort as the values do, in a type that the kernels take: int32, int64 or float64."""
    keys = as_keys(values)
    for dtype in (np.int32, np.int64, np.float64):
        if np.can_cast(keys.dtype, dtype) and (keys.dtype.kind == "f") == (dtype is np.float64):
            return np.ascontiguousarray(keys, dtype)
    return levels_of(keys, name).of


def as_keys(values: Array | range) -> Array:
    if not isinstance(values, range):
        return values
    n = len(values)
    require_memory(costs.RANGE_ENTRY_BYTES * n, f"ranking {n:,} values", "Use fewer")
    return np.arange(n, dtype=np.int32)[:: 1 if values.step > 0 else -1]


def reading_order(by: Levels, values: Int32s, source: Source) -> Int32s:
    """The rows in order of `by`, with ties at random if there is a source of randomness."""
    if source is None or not by.ties:
        return sorted_rows(by, None)
    canonical = canonical_order(by, values)
    return canonical[sorted_rows(Levels(by.of[canonical], by.distinct), source)]


def canonical_order(by: Levels, values: Int32s) -> Int32s:
    """The rows sorted by `by` and then by value, so that their given order does not matter."""
    if not by.ties:
        return invert(by.of)
    by_value = invert(_ascending(values))
    return by_value.take(invert(_ascending(by.of[by_value])))


def break_ties(levels: Levels, source: Source) -> Permutation:
    """Distinct ranks from levels. Equal ones ascend, or are shuffled by the source."""
    if not levels.ties:
        return levels.of
    if source is None:
        return _ascending(levels.of)
    # Only the raw stream is the same in every version of NumPy.
    rows, ranks = np.argsort(source.random_raw(len(levels.of))), np.empty_like(levels.of, np.int32)
    ranks[rows] = _ascending(levels.of[rows])
    return ranks


def random_ranks(n: int, source: Source) -> Permutation:
    return break_ties(Levels(np.zeros(n, np.int32), 1), source)


def sorted_rows(levels: Levels, source: Source) -> Int32s:
    """The positions sorted by level. Equal ones keep their order, or the source shuffles them."""
    return invert(break_ties(levels, source))


def _ascending(levels: Int32s) -> Permutation:
    """The ranks of some levels with ties by position, from a counting sort."""
    ranks, ends = np.empty(len(levels), np.int32), np.array([0, len(levels)], np.int64)
    keys = np.ascontiguousarray(levels, np.int32)
    native.rank_windows(keys, ends[:1], ends[1:], False, ranks, np.empty(1, np.int64))
    return ranks


def as_word(levels: Int32s, by: Array | None) -> Permutation:
    """Points with their ties, as the kernels take them, from their levels in rising order of `by`.

    A point whose `by` equals that of the point before it has SAME_COLUMN added to its level.
    """
    if by is None:
        return levels
    return np.where(np.r_[False, by[1:] == by[:-1]], levels + native.SAME_COLUMN, levels)


def coordinates(word: Permutation) -> tuple[Int32s, Int32s]:
    """The column of each point of a word, and its level."""
    is_marked = word >= native.SAME_COLUMN
    levels = np.where(is_marked, word - native.SAME_COLUMN, word)
    return np.cumsum(~is_marked, dtype=np.int32) - 1, levels


def tied_pairs(values: Levels, by: Int32s | None, starts: Array, stops: Array) -> Int64s:
    """The pairs that are equal in value or in `by`, in each of some windows that move forward."""

    def pairs_in(levels: Levels) -> Int64s:
        return np.asarray(native.count_ties(*levels, starts, stops)[1])

    if by is None:
        return pairs_in(values)
    both = levels_of(by.astype(np.int64) << 32 | values.of, "values")
    return pairs_in(values) + pairs_in(Levels.closing_gaps(by)) - pairs_in(both)


def places_of(column: Column, name: object) -> Places:
    """A column as dates or floats, or as ranks if floats cannot show it."""
    keys, unit, title = np.asarray(column.keys), column.scale.detail, plot_label(name, 60)
    if isinstance(unit, np.dtype) and unit.kind == "M":
        keys = keys.view(unit)
    elif isinstance(unit, np.dtype) and unit.kind == "m":
        keys, title = keys.view(unit) / np.timedelta64(1, "s"), f"{title} (seconds)"
    elif column.scale.kind != "numbers" or keys.dtype == object or np.any(np.abs(keys) > 1e300):
        keys, title = levels_of(keys, title).of, f"{title} (rank)"
    places = np.full(column.shape, None, keys.dtype if keys.dtype.kind == "M" else float)
    places[slice(None) if column.missing is None else ~column.missing] = keys
    return places, title
