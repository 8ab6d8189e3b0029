"""Ranked columns and their ties. The margins of a pair decide the null law of a rank statistic."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from permprofile.jobs import Cost
from permprofile.ranking.ranks import Levels, break_ties
from permprofile.ranking.sample import with_ties_broken
from permprofile.ranking.ties import Ranking
from permprofile.support.hints import Floats, Int32s


class Margin(NamedTuple):
    """How many of a column's n values are at each level, in a form that hashes.

    `packed_sizes` is empty if there are no ties. `mode_size` is the size of the commonest level.
    """

    n: int
    packed_sizes: bytes = b""
    mode_size: int = 1
    is_unordered: bool = False
    """Whether the levels are classes."""

    @classmethod
    def of(cls, levels: Levels, is_unordered: bool = False) -> "Margin":
        if not levels.ties:
            return cls(len(levels.of), is_unordered=is_unordered)
        sizes = np.bincount(levels.of).astype(np.int32)
        return cls(len(levels.of), sizes.tobytes(), int(sizes.max()), is_unordered)

    @property
    def is_tied(self) -> bool:
        return bool(self.packed_sizes)

    @property
    def is_constant(self) -> bool:
        return self.is_tied and self.levels == 1

    @property
    def levels(self) -> int:
        """The number of distinct values."""
        return len(self.packed_sizes) // 4 or self.n

    @property
    def sizes(self) -> Int32s:
        if self.is_tied:
            return np.frombuffer(self.packed_sizes, np.int32)
        return np.ones(self.n, np.int32)

    @property
    def starts(self) -> Int32s:
        """Where each level starts among the sorted values, and then n."""
        starts = np.zeros(self.levels + 1, np.int32)
        np.add.accumulate(self.sizes, out=starts[1:])
        return starts

    @property
    def off_mode(self) -> int:
        """How many values are not at the commonest level."""
        return self.n - self.mode_size

    @property
    def tied_share(self) -> float:
        """The share of all pairs of values that are tied."""
        if not self.is_tied:
            return 0.0
        sizes = self.sizes.astype(np.float64)
        return float(sizes @ (sizes - 1)) / (self.n * (self.n - 1))

    def centred_midranks(self, levels: Int32s) -> Floats:
        """The mean rank of each of some levels, less that of all values."""
        middles = (self.starts[:-1] + (self.sizes - 1) / 2)[levels] if self.is_tied else levels
        return np.asarray(middles - (self.n - 1) / 2, np.float64)

    def sorted_levels(self) -> Int32s:
        """The level of each value, in ascending order."""
        sizes = self.sizes
        return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


class Observation(NamedTuple):
    """The statistic of columns i and j, on the rows that both have."""

    i: int
    j: int
    x: Margin
    y: Margin
    value: Any
    """The numerator of τ*, D or R, or the smooth statistic at each k. None for too few rows."""
    block: int = 1
    """How many consecutive rows a shuffle must keep together, or 0 if no number will do."""


class Observable(Protocol):
    """A statistic of two columns, which takes many columns at once against one."""

    @property
    def name(self) -> str: ...

    @property
    def least_points(self) -> int: ...

    def batch_key(self, y: Margin) -> Hashable:
        """What the columns of one batch must have in common."""

    def observed(self, x: Margin, y: Margin, batch: Int32s) -> list[Any]:
        """The value for each row of a batch, which holds the levels of some y in order of x."""

    def cost(self, x: Margin, y: Margin) -> Cost:
        """The cost of one value."""


class Pairs(NamedTuple):
    """A paired sample: the levels of x and of y, row by row, and their margins."""

    x: Levels
    y: Levels
    margins: tuple[Margin, Margin]

    @classmethod
    def of(cls, x: Levels, y: Levels, are_unordered: Sequence[bool] = (False, False)) -> "Pairs":
        return cls(x, y, (Margin.of(x, are_unordered[0]), Margin.of(y, are_unordered[1])))

    def y_by_x(self) -> Int32s:
        levels = np.empty_like(self.y.of)
        levels[break_ties(self.x, None)] = self.y.of
        return levels

    def observed(self, statistic: Observable, i: int, j: int, block: int = 1) -> Observation:
        x, y = self.margins
        return Observation(i, j, x, y, values_of(statistic, x, y, self.y_by_x()[None])[0], block)

    def broken(self, ranking: Ranking) -> "Pairs":
        """The pairs with their ties broken, as `pp.profile` would break them, in order of x."""
        n, ranks = len(self.x.of), with_ties_broken(ranking, self.y, self.x)[1]
        return Pairs.of(Levels(np.arange(n, dtype=np.int32), n), Levels(ranks, n))


def values_of(statistic: Observable, x: Margin, y: Margin, batch: Int32s) -> list[Any]:
    """`statistic.observed`, or None for each row if the sample is too small."""
    return statistic.observed(x, y, batch) if x.n >= statistic.least_points else [None] * len(batch)
