"""A test of the whole k-profile against the uniform one.

Pattern counts share their points and are strongly dependent, so no χ² table applies.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from permprofile.arithmetic import Integers, exact_type
from permprofile.jobs import Options, Progress, admit_cost
from permprofile.patterns.classical import Permutation, all_patterns, format_pattern, invert
from permprofile.planner.plans import Plan, count_type, plan, rows_at_once
from permprofile.ranking.ranks import Levels, random_ranks, sorted_rows
from permprofile.ranking.sample import Sample
from permprofile.stats.margins import Margin, Observation, Pairs
from permprofile.stats.outcomes import Outcome
from permprofile.stats.p_values import Case, PValue, Settings, Test, method_of, p_values
from permprofile.stats.pattern_law import FirstOrder, density_variances, departure_bounds
from permprofile.stats.rounding import lowered
from permprofile.stats.samples import PairedSample, read_ordered
from permprofile.stats.shuffles import Batch, Null, admit_shuffles, shuffled_rows
from permprofile.stored import pickled_as
from permprofile.support import arguments
from permprofile.support.hints import Floats

_MAX_K, _MOST_DEPARTURES, _ROUNDING = 8, 10, 1e-9
# By k, the pairs from which "auto" prefers the limit law, as shuffles take ten seconds of one core.
# The p-value depends on these, so they follow neither the machine nor the table of costs.
_LEAST_FOR_LAW = {2: 280_000, 3: 200_000, 4: 12_000, 5: 2500, 6: 800, 7: 220, 8: 27}


@pickled_as("stats.Departure")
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


@pickled_as("stats.PatternResult")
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
    test, ranks = _Uniformity(k, planned, *pairs.margins, sample), sample.ranks[None]
    if (method := method_of(test, settings, *pairs.margins, length)) == "permutation":
        count = settings.resamples or test.resamples
        admit_shuffles(each.times(count), count, count, options)
        counts = planned.counts(ranks)
    else:
        counts = np.array([plan(k, n, options=options).run(ranks[0], options)], count_type(k, n))
    subsets = math.comb(n, k)
    excess = counts[0].astype(object) * math.factorial(k) - subsets
    exact = Fraction(excess @ excess, math.factorial(k) * subsets**2)
    z = excess.astype(np.float64) / float(math.factorial(k) * subsets) / test.spreads
    furthest = np.argsort(-np.abs(z), kind="stable")[:_MOST_DEPARTURES].tolist()
    p, adjusted = PValue(), [PValue()] * len(furthest)
    if method != "none":
        values, gaps = test.distances(counts, ranks).tolist(), test.clean_gaps(counts, ranks)[0]
        values += zip(furthest, z[furthest].tolist(), gaps[furthest].tolist(), strict=True)
        parts = [Observation(0, 1, *pairs.margins, value, length) for value in values]
        p, *adjusted = p_values(test, parts, settings, lambda *_: pairs, lambda: sample.seed)
    names = map(format_pattern, all_patterns(k)[furthest].tolist())
    densities = [count / subsets for count in counts[0, furthest].tolist()]
    pvalues = [own.value for own in adjusted]
    departures = tuple(map(Departure, names, densities, z[furthest].tolist(), pvalues))
    return PatternResult(float(exact), *sample.facts(p, length), exact, k, departures)


class _Uniformity(Test):
    """The tests of one profile: of its distance from uniform, and of each of its departures.

    The first observation has the distance. Each other has a pattern's index, z and clean gap.
    Shuffles have their ties broken by the same random numbers as the sample.
    """

    resamples = 999

    def __init__(self, k: int, planned: Plan, x: Margin, y: Margin, sample: Sample) -> None:
        self._k, self._plan, self._is_tied = k, planned, x.is_tied or y.is_tied
        self._subsets, self._patterns = math.comb(x.n, k), math.factorial(k)
        self._first_order, self.spreads = FirstOrder(k, x, y), np.sqrt(density_variances(x.n, k))
        if self._is_tied:
            values, by = sample.levels()
            source, levels = sample.ranking.source(values.of, by), x.sorted_levels()
            self._x_keys = levels.astype(np.int64) << 32
            self._reading_order = sorted_rows(Levels(levels, x.levels), source)
            self._precedence = random_ranks(x.n, source)

    def ranks(self, batch: Batch) -> Permutation:
        """Each row of a batch with its ties broken, as `Sample` would break them."""
        values = np.sort(self._x_keys | batch, axis=1)[:, self._reading_order] & 0xFFFFFFFF
        order = np.argsort(values << 32 | self._precedence, axis=1)
        return invert(order.astype(np.int32, order="C"))

    def clean_gaps(self, counts: Integers, ranks: Permutation) -> Floats:
        """Each density less 1/k!, and less what breaking the ties has added to first order.

        That noise is no evidence, and with heavy ties it would decide the test.
        """
        return self._gaps(counts) - (self._first_order.tie_noise(ranks) if self._is_tied else 0)

    def distances(self, counts: Integers, ranks: Permutation) -> Integers | Floats:
        """Each row's statistic times k! C(n, k)²: exact, or with ties from its clean gaps."""
        if not self._is_tied:
            counts = counts.astype(exact_type(self._subsets**2), copy=False)
            squares = np.einsum("ij,ij->i", counts, counts)
            wide = squares.astype(exact_type((self._patterns * self._subsets) ** 2))
            return np.asarray(self._patterns * (self._patterns * wide - self._subsets**2))
        scale = float(self._patterns * self._subsets)
        return np.asarray(np.square(scale * self.clean_gaps(counts, ranks)).sum(axis=1))

    def law_holds(self, x: Margin, y: Margin) -> bool:
        is_slow = x.n >= _LEAST_FOR_LAW[self._k]
        return is_slow and super().law_holds(x, y) and self._first_order.law_holds()

    def by_limit_law(self, cases: Sequence[Case]) -> list[float]:
        distance, *departures = (o.value for o in cases[0].members)
        patterns, _, gaps = map(np.array, zip(*departures, strict=True))
        pvalue = self._first_order.p_value(distance / (self._patterns * self._subsets**2))
        return [pvalue, *departure_bounds(gaps, self.spreads[patterns], self._k)]

    def null(self, case: Case, pairs: Pairs | None, seed: int, options: Options) -> Null:
        distance, *departures = (o.value for o in case.members)
        least = distance * (1 - _ROUNDING) if self._is_tied else distance
        observed = np.array([least, *lowered(np.abs([z for _, z, _ in departures]))], object)
        cost = self._plan.cost.times(1 / self._plan.rows)
        null = shuffled_rows(pairs or case.y, case.members[0].block, self._scores, observed, cost)
        return null._replace(rows_at_once=rows_at_once(case.x.n, self._k), splits=(1,))

    def _scores(self, batch: Batch) -> tuple[Integers | Floats, Floats]:
        """For each shuffle, its distance and the largest |z| of a pattern."""
        ranks = self.ranks(batch) if self._is_tied else batch
        counts = self._plan.counts(ranks)
        sizes = np.abs(self._gaps(counts) / self.spreads)
        # For short rows, finding the place of the largest is quicker than finding its value.
        return self.distances(counts, ranks), sizes[np.arange(len(sizes)), sizes.argmax(axis=1)]

    def _gaps(self, counts: Integers) -> Floats:
        return np.asarray(counts.astype(np.float64) / float(self._subsets) - 1 / self._patterns)
