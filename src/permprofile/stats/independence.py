"""The tests of Bergsma and Dassios, of Hoeffding, and of Blum, Kiefer and Rosenblatt."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import arguments, native
from permprofile.counting.batch import rows_at_once
from permprofile.integers import Integers, from_wide
from permprofile.jobs import Cost, Options, Progress, admit
from permprofile.jobs.machine import usable_cores
from permprofile.ranks import TIES, Ranking, Sample
from permprofile.stats import limit_law
from permprofile.stats.resampling import Resampling
from permprofile.stats.statistics import BKR, HOEFFDING, TAU_STAR, Statistic

LIMIT_LAW_FROM = 200
DEFAULT_RESAMPLES = 9999


@dataclass(frozen=True)
class IndependenceResult:
    """The outcome of a test. Like SciPy's, it unpacks into the statistic and the p-value."""

    statistic: float
    pvalue: float
    n: int
    method: str
    """Where the p-value is from: "asymptotic", the limit law, or "permutation"."""
    resamples: int
    """0 for the limit law."""
    exact: Fraction
    """The statistic before it is rounded to a float."""
    ties: int
    omitted: int

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))


def tau_star(
    x: object,
    y: object,
    *,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    resamples: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> IndependenceResult:
    """Bergsma and Dassios's τ*, which is 2/3 on monotone data, in O(n log n) time.

    The p-value is from the limit law, or from shuffles if n < 200 or `resamples` is given.

    Ties are broken at random from `seed`. `ties="keep"` applies the definition to tied data, and
    always uses a permutation test, in which each resample takes time in proportion to n plus the
    product of the numbers of distinct x and distinct y.

    >>> tau_star(range(10), [9, 6, 8, 0, 4, 2, 7, 3, 1, 5]).exact
    Fraction(1, 42)
    """
    options = Options(threads, progress, max_hours, executor)
    return run_test(
        TAU_STAR, paired(x, y, ties, seed, nan_policy), ties == "keep", resamples, options
    )


def hoeffding_d(
    x: object,
    y: object,
    *,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    resamples: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> IndependenceResult:
    """Hoeffding's D, which is 1/30 on monotone data. Hmisc and pyvinecopulib report 30 D.

    The options are those of `tau_star`. `ties="keep"` uses midranks, at O(n log n) per resample.

    >>> hoeffding_d(range(10), [9, 6, 8, 0, 4, 2, 7, 3, 1, 5]).exact
    Fraction(-1, 945)
    """
    options = Options(threads, progress, max_hours, executor)
    return run_test(
        HOEFFDING, paired(x, y, ties, seed, nan_policy), ties == "keep", resamples, options
    )


def bkr_r(
    x: object,
    y: object,
    *,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    resamples: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> IndependenceResult:
    """Blum, Kiefer and Rosenblatt's R, which is 1/90 on monotone data.

    The options are those of `tau_star`, except that ties cannot be kept.

    >>> bkr_r(range(10), [9, 6, 8, 0, 4, 2, 7, 3, 1, 5]).exact
    Fraction(23, 15120)
    """
    options = Options(threads, progress, max_hours, executor)
    return run_test(BKR, paired(x, y, ties, seed, nan_policy), ties == "keep", resamples, options)


def paired(x: object, y: object, ties: str | None, seed: int, nan_policy: str) -> Sample:
    if x is None:
        raise TypeError("x must be a sequence, such as a list or an array, not None")
    if ties is not None:
        arguments.one_of("ties", ties, (*TIES, "keep"))
    return Sample(y, x, Ranking(None if ties == "keep" else ties, seed, nan_policy), ("y", "x"))


class _Observation(NamedTuple):
    """The y values in order of x, and the way from rows of such values to numerators."""

    values: NDArray[np.int32]
    numerators: Callable[[NDArray[np.int32]], Integers]
    cost: Cost


def run_test(
    statistic: Statistic, sample: Sample, keep_ties: bool, resamples: int | None, options: Options
) -> IndependenceResult:
    n = sample.n
    if keep_ties and statistic is BKR:
        raise ValueError(
            "R has no definition for tied data; use ties='random', or keep ties in τ* or D"
        )
    if n < statistic.least_points:
        raise ValueError(
            f"{statistic.name} needs at least {statistic.least_points} pairs, and there are {n}"
        )
    if keep_ties and sample.ties:
        observation = _with_ties(statistic, sample)
    else:
        sums = statistic.sums(n)
        cost = Cost(sums.seconds, sums.memory, 1e-4)
        admit(cost, 1, options, f"{statistic.name} of {n:,} pairs", "Use fewer pairs")
        sample.levels(options.threads or usable_cores())  # Sorting the two takes the most time.
        observation = _Observation(sample.ranks, statistic.numerators, cost)
    values, numerators, cost = observation
    if resamples is None and n >= LIMIT_LAW_FROM and not (keep_ties and sample.ties):
        exact = Fraction(numerators(values[None])[0], statistic.denominator(n))
        pvalue = limit_law.survival(float(statistic.scale * (n - 1) * exact))
        return IndependenceResult(
            float(exact), pvalue, n, "asymptotic", 0, exact, sample.ties, sample.omitted
        )
    resamples = DEFAULT_RESAMPLES if resamples is None else resamples
    shuffles = Resampling(n, resamples, cost, rows_at_once(n, 1), options)
    observed = numerators(values[None])[0]
    (as_extreme,) = shuffles.totals(
        values, functools.partial(_at_least, numerators, observed), sample.ranking.seed
    )
    exact = Fraction(observed, statistic.denominator(n))
    pvalue = shuffles.p_value(as_extreme)
    return IndependenceResult(
        float(exact), pvalue, n, "permutation", shuffles.count, exact, sample.ties, sample.omitted
    )


def _at_least(
    numerators: Callable[[NDArray[np.int32]], Integers], observed: int, batch: NDArray[np.int32]
) -> Integers:
    return np.array([int(np.count_nonzero(numerators(batch) >= observed))], object)


def _with_ties(statistic: Statistic, sample: Sample) -> _Observation:
    y, x = sample.levels()
    values = y.of[np.lexsort((y.of, x.of))]
    x_starts = [0, *np.cumsum(np.bincount(x.of)).tolist()]
    is_tau = statistic is TAU_STAR
    seconds = 1e-8 * x.distinct * y.distinct + 5e-9 * sample.n if is_tau else 6e-8 * sample.n
    return _Observation(
        values,
        functools.partial(_tied, is_tau, x_starts, y.distinct),
        Cost(seconds, 60 * sample.n, 1e-4),
    )


def _tied(is_tau: bool, x_starts: list[int], y_levels: int, batch: NDArray[np.int32]) -> Integers:
    """Numerators over the same denominators as without ties."""
    if is_tau:
        return 32 * from_wide(native.tied_tau_star(x_starts, batch, y_levels))
    return from_wide(native.tied_hoeffding(x_starts, batch, y_levels))
