"""The tests of Bergsma and Dassios, of Hoeffding, and of Blum, Kiefer and Rosenblatt."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, overload

import numpy as np

from permprofile.algebra.integers import Integers
from permprofile.jobs import Cost, Options, Progress, admit_cost
from permprofile.methods.batch import rows_at_once
from permprofile.patterns import Permutation
from permprofile.ranking.ranks import Sample
from permprofile.stats import limit_law, resampling
from permprofile.stats.calibration import Calibration, law_holds
from permprofile.stats.intervals import ConfidenceInterval, interval_of
from permprofile.stats.margins import Margin
from permprofile.stats.paired import Pairs, paired
from permprofile.stats.resampling import Null, Resampling
from permprofile.stats.statistics import BKR, HOEFFDING, TAU_STAR, Statistic

DEFAULT_RESAMPLES = 9999


@dataclass(frozen=True)
class IndependenceResult:
    """The outcome of a test. Like SciPy's, it is also the pair of the statistic and the p-value."""

    statistic: float
    pvalue: float
    n: int
    method: str
    """Where the p-value is from: "asymptotic", "permutation", or "none" if it is NaN."""
    resamples: int
    """0 unless the method is "permutation"."""
    exact: Fraction
    """The statistic before it is rounded to a float."""
    ties: int
    omitted: int

    # The arguments of `interval_of`. They are no field, and so stay out of comparisons and `repr`.
    _sample: ClassVar[dict[str, Any] | None] = None

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __len__(self) -> int:
        return 2

    @overload
    def __getitem__(self, index: int) -> float: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[float, ...]: ...
    def __getitem__(self, index: int | slice) -> float | tuple[float, ...]:
        return tuple(self)[index]

    def confidence_interval(self, confidence_level: float = 0.95) -> ConfidenceInterval:
        """Bounds on the population's τ*, D or R, at the cost of 40 to 250 statistics.

        Near independence the interval is wider than it need be, so it is no test: use `pvalue`.

        Args:
            confidence_level: How often such an interval holds the true value, between 0 and 1.

        Returns:
            The pair `(low, high)`, which also has these two names.

        Raises:
            ValueError: For `pattern_test`, or a sample with no pair to spare.

        >>> y = [i + i * 7 % 19 for i in range(60)]
        >>> result = tau_star(range(60), y)
        >>> [round(value, 2) for value in (result.statistic, *result.confidence_interval())]
        [0.48, 0.44, 0.51]
        """
        if self._sample is None:
            raise ValueError(
                "this result holds no sample to work out an interval from; "
                "call tau_star, hoeffding_d or bkr_r on the data"
            )
        return interval_of(confidence_level, **self._sample)


def tau_star(
    x: object,
    y: object,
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
) -> IndependenceResult:
    """Test independence by Bergsma and Dassios's τ*, which is 2/3 on monotone data.

    Args:
        x, y: Two 1-D sequences of ordered values, of equal length.
        ties: "average", the default, takes the exact mean over all ways to break them. "keep"
            applies the definition to tied data. "random", "position" and "raise" are as in
            `pp.profile`; with "random", the p-value is still that of the mean.
        seed: For shuffles and random ties.
        nan_policy: "raise", or "omit" to leave out the pairs with a missing value.
        method: "asymptotic" for the limit law, or "permutation" for shuffles. "auto" shuffles
            below 200 pairs, on sparse data, and if `resamples` or `block` is given.
        resamples: The number of shuffles, 9,999 by default. 0 gives the statistic alone.
        block: Shuffle runs of this many consecutive rows, for serially dependent data. Without
            it, the p-value assumes independent rows.
        threads, progress, max_hours, executor: As in `pp.profile`.

    Returns:
        An `IndependenceResult`, after O(n log n) time for the sample and for each shuffle.

    Raises:
        ValueError: For fewer than 4 pairs, or a block longer than half of them.

    >>> tau_star(range(10), [9, 6, 8, 0, 4, 2, 7, 3, 1, 5]).exact
    Fraction(1, 42)
    >>> tau_star([0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 1, 1]).exact
    Fraction(2, 5)
    """
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    calibration = Calibration(method=method, resamples=resamples, block=block)
    return run_test(TAU_STAR, paired(x, y, ties, seed, nan_policy), ties, calibration, options)


def hoeffding_d(
    x: object,
    y: object,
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
) -> IndependenceResult:
    """Test independence by Hoeffding's D, which is 1/30 on monotone data.

    Hmisc and pyvinecopulib report 30 D.

    Args:
        x, y: Two 1-D sequences of ordered values, with 5 pairs or more.
        ties: As in `tau_star`. "keep" uses midranks, and has no limit law.
        seed, nan_policy, method, resamples, block: As in `tau_star`.
        threads, progress, max_hours, executor: As in `pp.profile`.

    Returns:
        An `IndependenceResult`.

    >>> hoeffding_d(range(10), [9, 6, 8, 0, 4, 2, 7, 3, 1, 5]).exact
    Fraction(-1, 945)
    """
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    calibration = Calibration(method=method, resamples=resamples, block=block)
    return run_test(HOEFFDING, paired(x, y, ties, seed, nan_policy), ties, calibration, options)


def bkr_r(
    x: object,
    y: object,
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
) -> IndependenceResult:
    """Test independence by Blum, Kiefer and Rosenblatt's R, which is 1/90 on monotone data.

    Args:
        x, y: Two 1-D sequences of ordered values, with 5 pairs or more.
        ties: As in `tau_star`, except that they cannot be kept.
        seed, nan_policy, method, resamples, block: As in `tau_star`.
        threads, progress, max_hours, executor: As in `pp.profile`.

    Returns:
        An `IndependenceResult`.

    >>> bkr_r(range(10), [9, 6, 8, 0, 4, 2, 7, 3, 1, 5]).exact
    Fraction(23, 15120)
    """
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    calibration = Calibration(method=method, resamples=resamples, block=block)
    return run_test(BKR, paired(x, y, ties, seed, nan_policy), ties, calibration, options)


def run_test(
    statistic: Statistic,
    sample: Sample,
    ties: str | None,
    calibration: Calibration,
    options: Options,
) -> IndependenceResult:
    n, seed = sample.n, sample.ranking.seed
    statistic = statistic.keeping_ties() if ties == "keep" else statistic
    calibration.admit(n, statistic.least_points, statistic.name)
    cost = statistic.cost(Margin(n), Margin(n))
    admit_cost(cost, 1, options, f"{statistic.name} of {n:,} pairs", "Use fewer pairs")
    pairs = Pairs.of(sample, options.threads)
    if ties in ("position", "raise"):
        pairs = pairs.broken(sample.ranking)
    (x, y), values = pairs.margins, pairs.y_by_x()
    method = source_for(statistic, x, y, calibration)
    resamples = (calibration.resamples or DEFAULT_RESAMPLES) if method == "permutation" else 0
    scores = functools.partial(statistic.numerators, x, y.is_tied)
    observed = scores(values[None])
    exact = Fraction(int(observed[0]), statistic.denominator(n))
    if method == "none":
        pvalue = math.nan
    elif pairs.has_constant:
        pvalue = 1.0  # Every shuffle gives the same sample.
    elif method == "asymptotic":
        scaled = np.array([float(statistic.scale * (n - 1) * exact)])
        (pvalue,) = limit_law.p_values(scaled, [(x, y)], np.zeros(1, int), statistic.keeps_ties)
    else:
        if calibration.block:
            null = resampling.block_null(pairs.x, pairs.y, calibration.block, scores, observed)
        else:
            null = null_of(statistic, x, y, observed, values)
        each, rows = shuffle_cost(statistic, x, y, calibration.block)
        (count,) = Resampling(resamples, each, rows, options).exceedances([null], seed)
        pvalue = resampling.p_value(count, resamples)
    if ties == "random" and pairs.ties:
        # What a fixed seed adds to the statistic is no evidence, so the p-value ignores it.
        exact = statistic.value(Margin(n), False, sample.ranks)
    result = IndependenceResult(
        float(exact), float(pvalue), n, method, resamples, exact, sample.ties, sample.omitted
    )
    kept = {"name": statistic.name, "keep": statistic.keeps_ties, "x": pairs.x.of, "y": pairs.y.of}
    settings = {"block": calibration.block, "seed": seed, "threads": options.threads}
    object.__setattr__(result, "_sample", kept | settings)
    return result


def source_for(statistic: Statistic, x: Margin, y: Margin, calibration: Calibration) -> str:
    has_law = statistic.has_law_for_ties or not (x.is_tied or y.is_tied)
    method = calibration.source(has_law and law_holds(x, y))
    if method == "asymptotic" and not has_law:
        raise ValueError(
            "D with kept ties has no limit law here; use method='permutation' or ties='average'"
        )
    return method


def null_of(
    statistic: Statistic, x: Margin, y: Margin, observed: Integers, ranks: Permutation
) -> Null:
    """For independent rows. Without ties, it is the `ranks` that are shuffled."""
    if x.is_tied or y.is_tied:
        return Null(0, functools.partial(statistic.shuffled_numerators, x, y), observed)
    return resampling.plain_null(ranks, functools.partial(statistic.numerators, x, False), observed)


def shuffle_cost(statistic: Statistic, x: Margin, y: Margin, block: int | None) -> tuple[Cost, int]:
    """The cost of one shuffle, and how many go into a batch."""
    cost = statistic.cost(x, y)
    if (x.is_tied or y.is_tied) and not block:
        return cost, rows_at_once(min(x.n, x.off_mode + y.off_mode), 1)
    return resampling.with_shuffling(cost, x.n), rows_at_once(x.n, 1)
