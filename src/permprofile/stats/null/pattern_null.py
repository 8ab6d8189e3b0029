"""The null of the test of a whole profile. Shuffles have their ties broken as the sample's were."""

import functools
import math

import numpy as np

from permprofile.exact.integers import Integers
from permprofile.patterns.classical import Permutation, invert
from permprofile.planner.plans import Plan
from permprofile.ranking.ranks import Levels, sorted_rows
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking
from permprofile.stats.null import resampling
from permprofile.stats.null.chi_squares import Reals
from permprofile.stats.null.first_order import FirstOrder
from permprofile.stats.null.resampling import Batch, Null
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.paired import Pairs
from permprofile.stats.statistic.departures import furthest, squares_of, z_scores
from permprofile.stats.statistic.rounding import lowered

_ROUNDING = 1e-9


def null_of_profile(
    sample: Sample,
    pairs: Pairs,
    k: int,
    plan: Plan,
    counts: Integers,
    first_order: FirstOrder,
    spreads: Reals,
    block: int | None,
) -> Null:
    """How to shuffle the pairs and score each shuffle, by its statistic and by its largest |z|.

    The observed scores are the statistic of the counts, and then the |z| of their departures.
    """
    x, y = pairs.margins
    tie_breaker = TieBreaker(x, sample.ranking) if pairs.ties else None
    scores = functools.partial(_scores, k, plan, tie_breaker, first_order, spreads)
    statistic = squares_of(counts, pairs.n, k)
    if pairs.ties:
        statistic = denoised(first_order, k, counts, sample.ranks[None]) * (1 - _ROUNDING)
    z = z_scores(counts[0], pairs.n, k, spreads)
    observed = np.array([*statistic.tolist(), *lowered(np.abs(z[furthest(z)]))], object)
    if block:
        null = resampling.block_null(pairs.x, pairs.y, block, scores, observed)
    else:
        null = resampling.plain_null(y.sorted_levels(), scores, observed)
    return null._replace(splits=(1,))


def departure_bounds(gaps: Reals, spreads: Reals, k: int) -> list[float]:
    """Without shuffles, p-values of densities that are so far from 1/k!, by Bonferroni's bound.

    A density is skewed to the right, so its upper tail is taken to be log-normal, with the exact
    variance, and its lower tail to be normal.
    """
    patterns = math.factorial(k)
    variances = np.log1p(np.square(spreads * patterns))
    above = (np.log1p(np.maximum(gaps, 0) * patterns) + variances / 2) / np.sqrt(variances)
    scores = np.where(gaps > 0, above, -gaps / spreads)
    tests = 1 if k == 2 else patterns  # The two densities of length 2 add up to 1.
    return [min(tests * math.erfc(score / math.sqrt(2)), 1.0) for score in scores.tolist()]


class TieBreaker:
    """Ranks each row of a batch as `Sample` would. A shuffle must meet the same random numbers."""

    def __init__(self, x: Margin, ranking: Ranking) -> None:
        source = ranking.source(x.sizes)
        levels = Levels(x.sorted_levels(), len(x.sizes))
        self._x_keys = levels.of.astype(np.int64) << 32
        self._reading_order = sorted_rows(levels, source)
        self._precedence = invert(sorted_rows(Levels(np.zeros(x.n, np.int32), 1), source))

    def __call__(self, batch: Batch) -> Permutation:
        values = np.sort(self._x_keys | batch, axis=1)[:, self._reading_order] & 0xFFFFFFFF
        order = np.argsort(values << 32 | self._precedence, axis=1)
        return invert(order.astype(np.int32, order="C"))


def _scores(
    k: int,
    plan: Plan,
    tie_breaker: TieBreaker | None,
    first_order: FirstOrder,
    spreads: Reals,
    batch: Batch,
) -> tuple[Integers | Reals, Reals]:
    ranks, n = tie_breaker(batch) if tie_breaker else batch, batch.shape[1]
    counts = plan.counts(ranks)
    statistics = (
        denoised(first_order, k, counts, ranks) if tie_breaker else squares_of(counts, n, k)
    )
    gaps = counts.astype(np.float64) / float(math.comb(n, k)) - 1 / math.factorial(k)
    return statistics, np.abs(gaps / spreads).max(axis=1)


def denoised(first_order: FirstOrder, k: int, counts: Integers, ranks: Permutation) -> Reals:
    """The statistic without the noise of tie-breaking, which a seed gives all samples alike."""
    subsets, patterns = math.comb(ranks.shape[1], k), math.factorial(k)
    gaps = counts.astype(np.float64) / float(subsets) - 1 / patterns - first_order.tie_noise(ranks)
    return np.asarray(patterns * np.square(gaps).sum(axis=1))
