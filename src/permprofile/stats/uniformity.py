"""A test of the whole k-profile against the uniform one.

Pattern counts share their points and are strongly dependent, so no χ² table applies.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from permprofile.algebra.integers import Integers, exact_type
from permprofile.jobs import Options, Progress, admit_cost
from permprofile.methods import choice
from permprofile.methods.batch import batch_cost, batch_profiles, rows_at_once
from permprofile.methods.route import Task
from permprofile.patterns import Permutation, all_patterns, format_pattern, invert
from permprofile.ranking.ranks import Levels, Ranking, Sample, sorted_rows
from permprofile.stats import resampling
from permprofile.stats.calibration import Calibration, law_holds
from permprofile.stats.chi_squares import Reals
from permprofile.stats.first_order import FirstOrder
from permprofile.stats.independence import IndependenceResult
from permprofile.stats.margins import Margin
from permprofile.stats.paired import UNBROKEN, Pairs, paired
from permprofile.stats.resampling import Batch, Null, Resampling
from permprofile.stats.variances import density_variances
from permprofile.support import arguments

_RESAMPLES = 999
_MOST_DEPARTURES = 10
_MAX_K = 8
# By k, the pairs from which "auto" prefers the limit law, as shuffles take ten seconds of one core.
# The p-value depends on these, so they follow neither the machine nor the table of costs.
_LEAST_FOR_LAW = {2: 278_056, 3: 196_275, 4: 12_164, 5: 2522, 6: 794, 7: 220, 8: 27}
_ROUNDING = 1e-9


class Departure(NamedTuple):
    pattern: str
    density: float
    z: float
    """Its distance from 1/k!, in exact standard deviations of that density under independence."""


@dataclass(frozen=True)
class PatternResult(IndependenceResult):
    k: int
    departures: tuple[Departure, ...]
    """Up to ten patterns, those with the largest |z| first. They describe; only `pvalue` tests."""


def pattern_test(
    x: object,
    y: object,
    k: int,
    *,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    method: str = "auto",
    resamples: int | None = None,
    block: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> PatternResult:
    """Test independence by k! Σ (density − 1/k!)² over the patterns of length k.

    From k = 4 on, the test detects any dependence in a large enough sample.

    Args:
        x, y: Two 1-D sequences of ordered values, with k pairs or more.
        k: The length of the patterns, from 2 to 8.
        ties: As in `pp.profile`. The p-value discounts what random tie-breaking adds.
        method: As in `tau_star`, but "auto" also shuffles whenever that takes only seconds.
        resamples: The number of shuffles, 999 by default. 0 gives the statistic alone.
        seed, nan_policy, block: As in `tau_star`.
        threads, progress, max_hours, executor: As in `pp.profile`.

    Returns:
        A `PatternResult`, at the cost of a k-profile for the sample and one for each shuffle.

    >>> x = range(-20, 21)
    >>> result = pattern_test(x, [abs(t - 0.3) for t in x], 3)
    >>> result.pvalue, sorted(departure.pattern for departure in result.departures[:2])
    (0.001, ['132', '231'])
    """
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    calibration = Calibration(method=method, resamples=resamples, block=block)
    return run_pattern_test(paired(x, y, ties, seed, nan_policy), k, ties, calibration, options)


def run_pattern_test(
    sample: Sample, k: int, ties: str | None, calibration: Calibration, options: Options
) -> PatternResult:
    k, n = arguments.integer("k", k, 2, _MAX_K), sample.n
    if ties in UNBROKEN:
        raise ValueError(f"patterns have no ties; use ties='random', or {ties} ties in τ* or D")
    calibration.admit(n, k, f"a test of patterns of length {k}")
    each = resampling.with_shuffling(batch_cost(1, n, k, "auto"), n)
    admit_cost(
        each, n, options, f"a test of patterns of length {k} in {n:,} pairs", "Use a smaller k"
    )
    pairs = Pairs.of(sample, options.threads)
    if ties == "position":
        pairs = pairs.broken(sample.ranking)
    first_order = FirstOrder(k, *pairs.margins)
    is_slow = n >= _LEAST_FOR_LAW[k]
    method = calibration.source(is_slow and law_holds(*pairs.margins) and first_order.law_holds())
    resamples = (calibration.resamples or _RESAMPLES) if method == "permutation" else 0
    if resamples and not pairs.has_constant:
        shuffles = Resampling(resamples, each, rows_at_once(n, k), options)
        counts = batch_profiles(sample.ranks[None], k, "auto")
    else:
        counts = choice.for_job(Task(n, k), "auto", options).run(sample.ranks, options)[None]
    excess = _excess(counts, n, k)[0].astype(object)
    exact = Fraction(excess @ excess, math.factorial(k) * math.comb(n, k) ** 2)
    if method == "none":
        pvalue = math.nan
    elif pairs.has_constant:
        pvalue = 1.0  # Every shuffle gives the same sample.
    elif method == "asymptotic":
        clean = _denoised(first_order, k, counts, sample.ranks[None])[0] if pairs.ties else exact
        pvalue = first_order.p_value(float(clean))
    else:
        null = _null(sample, pairs, k, counts, first_order, calibration.block)
        (count,) = shuffles.exceedances([null], sample.ranking.seed)
        pvalue = float(resampling.p_value(count, resamples))
    facts = (n, method, resamples, exact, sample.ties, sample.omitted)
    return PatternResult(float(exact), pvalue, *facts, k, _departures(excess, n, k))


def _null(
    sample: Sample,
    pairs: Pairs,
    k: int,
    counts: Integers,
    first_order: FirstOrder,
    block: int | None,
) -> Null:
    x, y = pairs.margins
    scores, observed = functools.partial(_scores, k), _squares(counts, pairs.n, k)
    if pairs.ties:
        scores = functools.partial(_tied_scores, k, TieBreaker(x, sample.ranking), first_order)
        observed = _denoised(first_order, k, counts, sample.ranks[None]) * (1 - _ROUNDING)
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


def _scores(k: int, batch: Permutation) -> Integers:
    return _squares(batch_profiles(batch, k, "auto"), batch.shape[1], k)


def _tied_scores(k: int, tie_breaker: TieBreaker, first_order: FirstOrder, batch: Batch) -> Reals:
    ranks = tie_breaker(batch)
    return _denoised(first_order, k, batch_profiles(ranks, k, "auto"), ranks)


def _excess(counts: Integers, n: int, k: int) -> Integers:
    """k! times each count less C(n, k), in a type that holds the sum of a row's squares."""
    subsets, patterns = math.comb(n, k), math.factorial(k)
    return np.asarray(counts.astype(exact_type((patterns * subsets) ** 2)) * patterns - subsets)


def _squares(counts: Integers, n: int, k: int) -> Integers:
    return np.asarray((_excess(counts, n, k) ** 2).sum(axis=1))


def _denoised(first_order: FirstOrder, k: int, counts: Integers, ranks: Permutation) -> Reals:
    """The statistic without the noise of tie-breaking, which a seed gives all samples alike."""
    subsets, patterns = math.comb(ranks.shape[1], k), math.factorial(k)
    gaps = counts.astype(np.float64) / float(subsets) - 1 / patterns - first_order.tie_noise(ranks)
    return np.asarray(patterns * np.square(gaps).sum(axis=1))


def _departures(excess: Integers, n: int, k: int) -> tuple[Departure, ...]:
    subsets, patterns = math.comb(n, k), math.factorial(k)
    scores = excess.astype(np.float64) / (patterns * subsets) / np.sqrt(density_variances(n, k))
    return tuple(
        Departure(
            format_pattern(all_patterns(k)[i].tolist()),
            (excess[i] + subsets) / (patterns * subsets),
            float(scores[i]),
        )
        for i in np.argsort(-np.abs(scores), kind="stable")[:_MOST_DEPARTURES]
    )
