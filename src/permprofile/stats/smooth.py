"""The smooth test of independence: the first-order part of the profile, at several k at once."""

from collections.abc import Iterable
from typing import Any

from permprofile.jobs import Options, Progress
from permprofile.jobs.workers import serial_blas
from permprofile.stats.independence import observe_and_test
from permprofile.stats.null.calibration import Calibration
from permprofile.stats.null.smooth_nulls import SmoothNulls
from permprofile.stats.results.smooth_result import SmoothResult
from permprofile.stats.sample.classes import read_ordered_or_classes
from permprofile.stats.sample.paired import PairedSample
from permprofile.stats.sample.ties import TieRule
from permprofile.stats.statistic.coefficients import normalized
from permprofile.stats.statistic.smooth import DEFAULT_LENGTHS, Smooth


def smooth_test(
    x: object,
    y: object,
    k: int | Iterable[int] = DEFAULT_LENGTHS,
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
) -> SmoothResult:
    """Test independence by the first-order part of the k-profile, at the best of several k.

    Length k resolves shapes about 1/√k of the ranks wide. At k = 2 this is Spearman's test. See
    `docs/statistics.md#the-smooth-test`.

    Parameters
    ----------
    x, y : array_like
        Two 1-D sequences with 3 pairs or more. Each holds ordered values, or else up to 100
        classes, as text or an unordered categorical.
    k : int or iterable of int
        One length from 2 to 64, or several. The p-value is for all of them together.
    ties : {"average", "random", "position", "raise"}, optional
        "average", the default, gives tied values their mean scores. The others are as in
        `stats.tau_star`, and cannot be used with classes.
    method : {"auto", "asymptotic", "permutation"}
        As in `stats.tau_star`, but "auto" needs more pairs for the limit law as k grows.
    seed, nan_policy, resamples, block
        As in `stats.tau_star`.
    threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    SmoothResult
        The statistic, its p-value, and a map of where the dependence lies.

    Raises
    ------
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Notes
    -----
    The sample takes O(n log n + n k²) time, and each shuffle O(n k²).

    Examples
    --------
    >>> import numpy as np
    >>> from permprofile import stats
    >>> angles = np.arange(60)
    >>> result = stats.smooth_test(np.cos(angles), np.sin(angles))
    >>> result.pvalue, result.k
    (0.0001, 32)
    """
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    calibration = Calibration(method=method, resamples=resamples, block=block)
    statistic = Smooth(k)
    sample = PairedSample(x, y, TieRule.of(ties, seed, nan_policy), read=read_ordered_or_classes)
    return run_smooth_test(statistic, sample, calibration, options)


def run_smooth_test(
    statistic: Smooth, sample: PairedSample, calibration: Calibration, options: Options
) -> SmoothResult:
    """`smooth_test` for a sample that has been read."""
    nulls = SmoothNulls(statistic.under(sample.rule))
    with serial_blas():
        pairs, tested, shown, p = observe_and_test(statistic, nulls, sample, calibration, options)
        [choice], [value] = nulls.choices([tested]), nulls.shown([shown])
        scaled = normalized(value, *nulls.with_themselves([tested], options)[0])
    facts = sample.n, p.method, p.resamples, sample.ties, sample.omitted
    axes = tuple(zip(sample.names[::-1], sample.class_names[::-1], strict=True))
    return SmoothResult(value, p.value, *facts, statistic.lengths[choice], scaled, pairs, axes)
