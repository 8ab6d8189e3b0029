"""The tests of Bergsma and Dassios, of Hoeffding, and of Blum, Kiefer and Rosenblatt."""

from fractions import Fraction
from typing import Any

from permprofile.jobs import Options, Progress
from permprofile.stats.coefficients import BKR, HOEFFDING, TAU_STAR, Coefficient
from permprofile.stats.outcomes import IndependenceResult
from permprofile.stats.p_values import Settings, p_values
from permprofile.stats.samples import PairedSample, read_ordered


def tau_star(
    x: object,
    y: object,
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
) -> IndependenceResult:
    """Test independence by Bergsma and Dassios's τ*, which is 2/3 on monotone data.

    Parameters
    ----------
    x, y : array_like
        Two 1-D sequences of ordered values, with 4 pairs or more. Labels that are coded as numbers
        are taken as ordered; `stats.smooth_test` takes classes without an order.
    ties : {"average", "keep", "random", "position", "raise"}, optional
        "average", the default, takes the exact mean over all ways to break the ties. "keep"
        applies the definition to the tied data. The others are as in `pp.profile`; they change
        the statistic, but the p-value is still that of the mean.
    seed : int, optional
        The seed for shuffles and random ties. By default it is a hash of the data's order.
    nan_policy : {"raise", "omit"}
        "omit" leaves out the pairs with a missing value.
    method : {"auto", "asymptotic", "permutation"}
        Where the p-value comes from: "asymptotic" is the limit law, and "permutation" shuffles.
        "auto" shuffles below 200 pairs, on sparse data, on serial rows, and if `resamples` is
        given. Otherwise it gives two binary columns their exact law.
    resamples : int, optional
        The number of shuffles, by default 9,999, or 999 for blocks of over 10,000 rows in all. 0
        gives the statistic alone.
    block : int, optional
        Runs of this many consecutive rows, at most n/2, are shuffled as wholes, and 1 says that
        the rows are independent. By default the data decides; see `docs/statistics.md#serial-data`.
    threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    IndependenceResult
        The statistic and its p-value.

    Raises
    ------
    ValueError
        If there are too few pairs, or a block is longer than half of them. Without `block`, also
        for series that no blocks can allow for, such as random walks and shared seasons.
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Notes
    -----
    The sample takes O(n log n) time, and each shuffle at most that. For the choice among the tests
    and their options, see `docs/statistics.md`.

    Examples
    --------
    >>> from permprofile import stats
    >>> stats.tau_star(range(10), [9, 6, 8, 0, 4, 2, 7, 3, 1, 5]).exact
    Fraction(1, 42)
    >>> stats.tau_star([0, 0, 0, 1, 1, 1], [0, 0, 0, 1, 1, 1]).exact
    Fraction(2, 5)
    """
    options = Options(threads, progress, max_hours, executor)
    settings = Settings(ties, seed, nan_policy, method, resamples, block, options)
    return _test(TAU_STAR, x, y, settings)


def hoeffding_d(
    x: object,
    y: object,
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
) -> IndependenceResult:
    """Test independence by Hoeffding's D, which is 1/30 on monotone data.

    Hmisc and pyvinecopulib report 30 D.

    Parameters
    ----------
    x, y : array_like
        As in `stats.tau_star`, but with 5 pairs or more.
    ties : {"average", "keep", "random", "position", "raise"}, optional
        As in `stats.tau_star`. "keep" uses midranks, and has no limit law.
    seed, nan_policy, method, resamples, block
        As in `stats.tau_star`.
    threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    IndependenceResult
        The statistic and its p-value.

    Notes
    -----
    The cost and the errors are those of `stats.tau_star`.

    Examples
    --------
    >>> from permprofile import stats
    >>> stats.hoeffding_d(range(10), [9, 6, 8, 0, 4, 2, 7, 3, 1, 5]).exact
    Fraction(-1, 945)
    """
    options = Options(threads, progress, max_hours, executor)
    settings = Settings(ties, seed, nan_policy, method, resamples, block, options)
    return _test(HOEFFDING, x, y, settings)


def bkr_r(
    x: object,
    y: object,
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
) -> IndependenceResult:
    """Test independence by Blum, Kiefer and Rosenblatt's R, which is 1/90 on monotone data.

    Parameters
    ----------
    x, y : array_like
        As in `stats.tau_star`, but with 5 pairs or more.
    ties : {"average", "random", "position", "raise"}, optional
        As in `stats.tau_star`, except that ties cannot be kept.
    seed, nan_policy, method, resamples, block
        As in `stats.tau_star`.
    threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    IndependenceResult
        The statistic and its p-value.

    Notes
    -----
    The cost and the errors are those of `stats.tau_star`.

    Examples
    --------
    >>> from permprofile import stats
    >>> stats.bkr_r(range(10), [9, 6, 8, 0, 4, 2, 7, 3, 1, 5]).exact
    Fraction(23, 15120)
    """
    options = Options(threads, progress, max_hours, executor)
    return _test(BKR, x, y, Settings(ties, seed, nan_policy, method, resamples, block, options))


def _test(statistic: Coefficient, x: object, y: object, settings: Settings) -> IndependenceResult:
    sample, statistic = PairedSample(x, y, settings, read_ordered), statistic.under(settings.ties)
    pairs, tested, shown = sample.observed(statistic)
    [p] = p_values(statistic, [tested], settings, lambda *_: pairs, lambda: sample.seed)
    exact = Fraction(shown.value, statistic.denominator(sample.n))
    kept = {"name": statistic.name, "keep": statistic.keeps_ties, "x": pairs.x.of, "y": pairs.y.of}
    kept |= {"seed": settings.ranking.seed, "threads": settings.options.threads}
    return IndependenceResult(float(exact), *sample.facts(p, tested.block), exact, kept)
