"""Shuffles for the test of a whole profile, with their ties broken as the sample's were."""

import functools
import math

import numpy as np

from permprofile.exact.integers import Integers
from permprofile.patterns.classical import Permutation, invert
from permprofile.planner.plans import Plan
from permprofile.ranking.ranks import Levels, Ranking, Sample, sorted_rows
from permprofile.stats.null import resampling
from permprofile.stats.null.chi_squares import Reals
from permprofile.stats.null.first_order import FirstOrder
from permprofile.stats.null.resampling import Batch, Null
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.paired import Pairs
from permprofile.stats.statistic.departures import squares_of

_ROUNDING = 1e-9


def null_of_profile(
    sample: Sample,
    pairs: Pairs,
    k: int,
    plan: Plan,
    counts: Integers,
    first_order: FirstOrder,
    block: int | None,
) -> Null:
    """How to shuffle the pairs and score each shuffle, with the score of the observed counts."""
    x, y = pairs.margins
    scores, observed = functools.partial(_scores, k, plan), squares_of(counts, pairs.n, k)
    if pairs.ties:
        scores = functools.partial(
            _tied_scores, k, plan, TieBreaker(x, sample.ranking), first_order
        )
        observed = denoised(first_order, k, counts, sample.ranks[None]) * (1 - _ROUNDING)
    if block:
        return resampling.block_null(pairs.x, pairs.y, block, scores, observed)
    return resampling.plain_null(y.sorted_levels(), scores, observed)


class TieBreaker:
    """Ranks each row of a batch as `Sample` would. A shuffle must meet the same random numbers."""

    def __init__(self, x: Margin, ranking: Ranking) -> None:
        source = ranking.source(paired=True)
        levels = Levels(x.sorted_levels(), len(x.sizes))
        self._x_keys = levels.of.astype(np.int64) << 32
        self._reading_order = sorted_rows(levels, source)
        self._precedence = invert(sorted_rows(Levels(np.zeros(x.n, np.int32), 1), source))

    def __call__(self, batch: Batch) -> Permutation:
        values = np.sort(self._x_keys | batch, axis=1)[:, self._reading_order] & 0xFFFFFFFF
        order = np.argsort(values << 32 | self._precedence, axis=1)
        return invert(order.astype(np.int32, order="C"))


def _scores(k: int, plan: Plan, batch: Permutation) -> Integers:
    return squares_of(plan.counts(batch), batch.shape[1], k)


def _tied_scores(
    k: int, plan: Plan, tie_breaker: TieBreaker, first_order: FirstOrder, batch: Batch
) -> Reals:
    ranks = tie_breaker(batch)
    return denoised(first_order, k, plan.counts(ranks), ranks)


def denoised(first_order: FirstOrder, k: int, counts: Integers, ranks: Permutation) -> Reals:
    """The statistic without the noise of tie-breaking, which a seed gives all samples alike."""
    subsets, patterns = math.comb(ranks.shape[1], k), math.factorial(k)
    gaps = counts.astype(np.float64) / float(subsets) - 1 / patterns - first_order.tie_noise(ranks)
    return np.asarray(patterns * np.square(gaps).sum(axis=1))
