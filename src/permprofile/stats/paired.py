"""A paired sample as the tests see it: two columns of levels, with or without their ties."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs.machine import usable_cores
from permprofile.patterns import invert
from permprofile.ranking.ranks import (
    TIES,
    Levels,
    Ranking,
    Sample,
    break_ties,
    reading_order,
    sorted_rows,
)
from permprofile.stats.margins import Margin
from permprofile.support import arguments

UNBROKEN = ("average", "keep")
TEST_TIES = (*UNBROKEN, *TIES)


@dataclass(frozen=True, eq=False)
class Pairs:
    """The rows are in the order of the input."""

    x: Levels
    y: Levels

    @classmethod
    def of(cls, sample: Sample, threads: int | None) -> "Pairs":
        y, x = sample.levels(threads or usable_cores())
        return cls(x, y)

    @property
    def n(self) -> int:
        return len(self.x.of)

    @property
    def ties(self) -> int:
        return self.x.ties + self.y.ties

    @functools.cached_property
    def margins(self) -> tuple[Margin, Margin]:
        return Margin.of(self.x), Margin.of(self.y)

    @property
    def has_constant(self) -> bool:
        return any(margin.is_constant for margin in self.margins)

    def y_by_x(self) -> NDArray[np.int32]:
        return self.y.of[sorted_rows(self.x, None)]

    def broken(self, ranking: Ranking) -> "Pairs":
        """The ranks that `pp.profile` would count."""
        if not self.ties:
            return self
        ranking.admit_ties(self.ties, paired=True)
        source = ranking.source(paired=True)
        order = reading_order(self.x, self.y.of, source)
        ranks, places = break_ties(Levels(self.y.of[order], self.y.distinct), source), invert(order)
        return Pairs(Levels(places, self.n), Levels(ranks[places], self.n))


def ranking_for(ties: str | None, seed: int, nan_policy: str) -> Ranking:
    if ties is not None:
        arguments.one_of("ties", ties, TEST_TIES)
    return Ranking(ties=None if ties in UNBROKEN else ties, seed=seed, nan_policy=nan_policy)


def paired(x: object, y: object, ties: str | None, seed: int, nan_policy: str) -> Sample:
    if x is None:
        raise TypeError("x must be a sequence, such as a list or an array, not None")
    return Sample(y, x, ranking_for(ties, seed, nan_policy), ("y", "x"))
