"""A test of the whole k-profile against the uniform one.

Pattern counts share their points and are strongly dependent, so no χ² table applies.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.exact.integers import Integers, exact_type
from permprofile.jobs import Options, Progress, admit_cost
from permprofile.patterns.classical import Permutation, all_patterns, format_pattern, invert
from permprofile.planner.goals import count_type, rows_at_once
from permprofile.planner.plans import Plan, plan
from permprofile.ranking.ranks import Levels, sorted_rows
from permprofile.ranking.sample import Sample
from permprofile.stats.chi_squares import Reals
from permprofile.stats.margins import Margin, Observation, Pairs
from permprofile.stats.outcomes import Outcome
from permprofile.stats.p_values import Case, Test, p_values
from permprofile.stats.pattern_law import FirstOrder, density_variances, departure_bounds
from permprofile.stats.rounding import lowered
from permprofile.stats.samples import PairedSample, read_ordered
from permprofile.stats.settings import Settings
from permprofile.stats.shuffles import Batch, Null, admit_shuffles, shuffled_rows
from permprofile.support import arguments
from permprofile.support.lazy import lazy_property

_MAX_K, _MOST_DEPARTURES, _ROUNDING = 8, 10, 1e-9
# By k, the pairs from which "auto" prefers the limit law, as shuffles take ten seconds of one core.
# The p-value depends on these, so they follow neither the machine nor the table of costs.
_LEAST_FOR_LAW = {2: 280_000, 3: 200_000, 4: 12_000, 5: 2500, 6: 800, 7: 220, 8: 27}


class Departure(NamedTuple):
    """A pattern with its density in the sample, and how far that is from uniform.

    Attributes
    ----------
    pattern : str
        The pattern, as its ranks.
    density : float
        Its count divided by C(n, k).
    z : float
        The density less 1/k!, in exact standard deviations of the density under independence.
    pvalue : float
        The chance under the test's null hypothesis that any of the k! patterns departs as far. So
        it is already adjusted for all of them.
    """

    pattern: str
    density: float
    z: float
    pvalue: float = math.nan


@dataclass(frozen=True, repr=False)
class PatternResult(Outcome):
    """The result of `stats.pattern_test`. It also unpacks and indexes as (statistic, p-value).

    Attributes
    ----------
    k : int
        The length of the patterns.
    departures : tuple of Departure
        Up to ten patterns, those with the largest absolute z first.
    statistic, exact, pvalue, method, resamples, block, n, ties, omitted
        As in an `IndependenceResult`.
    """

    exact: Fraction
    k: int
    departures: tuple[Departure, ...]


def pattern_test(
    x: object,
    y: object,
    k: int,
    *,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    method: str = "auto",
    resamples: int | None = None,
    block: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> PatternResult:
    """Test independence by how far the k-profile is from uniform.

    The statistic is k! Σ (density − 1/k!)², summed over the patterns of length k. From k = 4 on,
    the test detects any dependence in a large enough sample.

    Parameters
    ----------
    x, y : array_like
        As in `stats.tau_star`, but with k pairs or more.
    k : int
        The length of the patterns, from 2 to 8.
    ties : {"random", "position", "raise"}, optional
        By default ties are broken at random, however many there are, and the p-value discounts
        what that adds. With "position", tied data has no valid p-value, and needs `resamples=0`.
    method : {"auto", "asymptotic", "permutation"}
        As in `stats.tau_star`, but "auto" has no exact law, and also shuffles whenever that takes
        only seconds.
    resamples : int, optional
        The number of shuffles, 999 by default. 0 gives the statistic alone.
    seed, nan_policy, block
        As in `stats.tau_star`.
    threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    PatternResult
        The statistic, its p-value, and the patterns that depart most from uniformity.

    Raises
    ------
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Notes
    -----
    It costs a k-profile for the sample, and one for each shuffle.

    Examples
    --------
    >>> from permprofile import stats
    >>> x = range(-20, 21)
    >>> result = stats.pattern_test(x, [abs(t - 0.3) for t in x], 3)
    >>> result.pvalue, sorted(departure.pattern for departure in result.departures[:2])
    (0.001, ['132', '231'])
    """
    options = Options(threads, progress, max_hours, executor)
    settings = Settings(ties, seed, nan_policy, method, resamples, block, options)
    sample = PairedSample(x, y, settings, read_ordered)
    k, n = arguments.integer("k", k, 2, _MAX_K), sample.n
    if ties in ("average", "keep"):
        raise ValueError(f"patterns have no ties; use ties='random', or {ties} ties in τ* or D")
    name = f"a test of patterns of length {k}"
    settings.admit_rows(n, k, name)
    planned = plan(k, n, rows=settings.resamples or _Uniformity.resamples)
    each = planned.cost.times(1 / planned.rows)
    admit_cost(each, n, options, f"{name} in {n:,} pairs", "Use a smaller k")
    pairs, length = sample.ranked()
    if sample.ties and ties == "position" and settings.resamples != 0:
        raise ValueError(
            "ties that are broken by position look like dependence, so no p-value would be valid; "
            "use ties='random', or resamples=0 for the statistic alone"
        )
    test = _Uniformity(k, planned, sample, pairs.margins)
    parts = [Observation(0, 1, *pairs.margins, part, length) for part in range(test.parts)]
    p, *adjusted = p_values(test, parts, settings, lambda *_: pairs, lambda: sample.seed)
    counts, subsets = test.counts[0].tolist(), math.comb(n, k)
    departures = tuple(
        Departure(format_pattern(all_patterns(k)[i].tolist()), counts[i] / subsets, z, own.value)
        for i, z, own in zip(test.furthest, test.z[test.furthest].tolist(), adjusted, strict=True)
    )
    return PatternResult(float(test.exact), *sample.facts(p, length), test.exact, k, departures)


class _Scorer:
    """The two scores of a shuffle: its distance from uniform, and the largest |z| of a pattern.

    Its ties are broken by the same random numbers as the sample's, and the distance leaves out what
    they add to first order. That noise is no evidence, and with heavy ties would decide the test.
    """

    def __init__(self, k: int, planned: Plan, x: Margin, y: Margin, sample: Sample) -> None:
        self.k, self.n, self.plan, self.is_tied = k, x.n, planned, x.is_tied or y.is_tied
        self.first_order, self.spreads = FirstOrder(k, x, y), np.sqrt(density_variances(x.n, k))
        if self.is_tied:
            values, by = sample.levels()
            source, levels = sample.ranking.source(values.of, by), x.sorted_levels()
            self._x_keys = levels.astype(np.int64) << 32
            self._reading_order = sorted_rows(Levels(levels, x.levels), source)
            self._precedence = invert(sorted_rows(Levels(np.zeros(x.n, np.int32), 1), source))

    def __call__(self, batch: Batch) -> tuple[Integers | Reals, Reals]:
        ranks = self.ranks(batch) if self.is_tied else batch
        counts = self.plan.counts(ranks)
        return self.distances(counts, ranks), np.abs(self.gaps(counts) / self.spreads).max(axis=1)

    def ranks(self, batch: Batch) -> Permutation:
        """Each row of a batch with its ties broken, as `Sample` would break them."""
        values = np.sort(self._x_keys | batch, axis=1)[:, self._reading_order] & 0xFFFFFFFF
        order = np.argsort(values << 32 | self._precedence, axis=1)
        return invert(order.astype(np.int32, order="C"))

    def excess(self, counts: Integers) -> Integers:
        """k! times each count less C(n, k), in a type that holds the sum of a row's squares."""
        subsets, patterns = math.comb(self.n, self.k), math.factorial(self.k)
        return np.asarray(counts.astype(exact_type((patterns * subsets) ** 2)) * patterns - subsets)

    def gaps(self, counts: Integers) -> Reals:
        """Each density less 1/k!."""
        subsets = float(math.comb(self.n, self.k))
        return np.asarray(counts.astype(np.float64) / subsets - 1 / math.factorial(self.k))

    def distances(self, counts: Integers, ranks: Permutation) -> Integers | Reals:
        """The statistic of each row without the noise of its ties, or else an exact multiple."""
        if not self.is_tied:
            return np.asarray((self.excess(counts) ** 2).sum(axis=1))
        gaps = self.gaps(counts) - self.first_order.tie_noise(ranks)
        return np.asarray(math.factorial(self.k) * np.square(gaps).sum(axis=1))


class _Uniformity(Test):
    """The tests of one sample's profile. Its parts are the statistic, and then each departure."""

    resamples = 999

    def __init__(
        self, k: int, planned: Plan, sample: PairedSample, margins: tuple[Margin, Margin]
    ) -> None:
        self._k, self._sample, self._scorer = k, sample, _Scorer(k, planned, *margins, sample)
        self.parts = 1 + min(math.factorial(k), _MOST_DEPARTURES)

    @lazy_property
    def counts(self) -> Integers:
        """The sample's profile, as one row."""
        k, n, options = self._k, self._sample.n, self._sample.settings.options
        counts = plan(k, n, options=options).run(self._sample.ranks, options)
        return np.array([counts], count_type(k, n))

    @lazy_property
    def exact(self) -> Fraction:
        excess, k = self._scorer.excess(self.counts)[0].astype(object), self._k
        return Fraction(excess @ excess, math.factorial(k) * math.comb(self._sample.n, k) ** 2)

    @lazy_property
    def z(self) -> Reals:
        total = float(math.factorial(self._k) * math.comb(self._sample.n, self._k))
        excess = self._scorer.excess(self.counts)[0].astype(np.float64)
        return np.asarray(excess / total / self._scorer.spreads)

    @lazy_property
    def furthest(self) -> NDArray[np.intp]:
        """The indices of the patterns with the largest |z|, largest first."""
        return np.argsort(-np.abs(self.z), kind="stable")[:_MOST_DEPARTURES]

    def law_holds(self, x: Margin, y: Margin) -> bool:
        is_slow = x.n >= _LEAST_FOR_LAW[self._k]
        return is_slow and super().law_holds(x, y) and self._scorer.first_order.law_holds()

    def by_limit_law(self, cases: Sequence[Case]) -> list[float]:
        scorer, ranks, chosen = self._scorer, self._sample.ranks[None], self.furthest
        statistic, gaps = float(self.exact), self.z * scorer.spreads
        if scorer.is_tied:
            statistic = float(scorer.distances(self.counts, ranks)[0])
            gaps -= scorer.first_order.tie_noise(ranks)[0]
        bounds = departure_bounds(gaps[chosen], scorer.spreads[chosen], self._k)
        return [scorer.first_order.p_value(statistic), *bounds]

    def null(self, case: Case, pairs: Pairs | None, seed: int, options: Options) -> Null:
        scorer, n = self._scorer, case.x.n
        cost = scorer.plan.cost.times(1 / scorer.plan.rows)
        # Hopeless shuffles are refused before the sample's own profile is counted.
        count = self._sample.settings.resamples or self.resamples
        admit_shuffles(cost.times(count), count, count, options)
        [statistic] = scorer.distances(self.counts, self._sample.ranks[None]).tolist()
        least = statistic * (1 - _ROUNDING) if scorer.is_tied else statistic
        observed = np.array([least, *lowered(np.abs(self.z[self.furthest]))], object)
        null = shuffled_rows(pairs or case.y, case.members[0].block, scorer, observed, cost)
        return null._replace(rows_at_once=rows_at_once(n, self._k), splits=(1,))
