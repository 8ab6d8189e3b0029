"""A population's pattern densities with their errors, from a jackknife, and a test of two samples.

Tests of this kind are due to Baringhaus and Grübel, arXiv:2605.13710. This one takes the largest of
the differences in standard errors, and draws its null from their covariance.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from permprofile import native
from permprofile.jobs import Options, Progress, require_memory
from permprofile.patterns.classical import all_patterns, format_pattern, invert
from permprofile.planner import catalog
from permprofile.planner.leaving_out import counts_by_point, profiles_without
from permprofile.planner.windows import WindowCounter
from permprofile.ranking.ranks import random_ranks
from permprofile.ranking.sample import with_ties_broken
from permprofile.ranking.series import Series
from permprofile.ranking.ties import Ranking
from permprofile.ranking.values import read_column
from permprofile.results.entropy import entropies, shares_of
from permprofile.results.estimates import EstimatedDensities
from permprofile.stats.intervals import ConfidenceInterval
from permprofile.stats.outcomes import Outcome
from permprofile.stats.p_values import Settings
from permprofile.stats.rounding import lowered, rounded
from permprofile.stats.samples import PairedSample, Variable
from permprofile.stats.uniform_profile import Departure
from permprofile.stored import pickled_as
from permprofile.support import arguments
from permprofile.support.hints import Axes, Floats
from permprofile.trees.rooted import MOST_POINTS

_FEWEST_GROUPS, _MOST_GROUPS, _LEAST_FREEDOM = 4, 200, 8
_DRAWS, _CELLS_AT_ONCE, _MOST_DEPARTURES = 9999, 2**22, 10


@pickled_as("stats.Densities")
@dataclass(frozen=True, eq=False)
class Densities(EstimatedDensities):
    """A population's estimated densities, as `stats.densities` returns them. It can be pickled.

    For the intervals, see `docs/statistics.md#densities-with-their-errors`.

    Attributes
    ----------
    k : int
        The length of the patterns.
    n, ties, omitted : int
        As in a `Profile`.
    delay : int or None
        The delay of consecutive patterns, or None for a paired sample.
    block : int
        How many consecutive rows the errors keep together, at least: 1 for independent pairs.
    """

    k: int
    n: int
    ties: int
    omitted: int
    delay: int | None
    block: int
    _shares: Floats = field(repr=False)
    _factor: Floats = field(repr=False)
    """A matrix F, of which the covariance is FᵀF."""
    _groups: int = field(repr=False)
    """How many groups the jackknife left out."""
    _freedom: Floats = field(repr=False)
    """The degrees of freedom of each variance. They are few if it stems from a few groups."""
    _draws: float = field(repr=False)
    """About how many independent occurrences the sample could hold."""
    _entropy_bias: float = field(repr=False)

    @property
    def covariance(self) -> Floats:
        """The k! × k! covariance matrix of the densities, in lexicographic order."""
        require_memory(8 * len(self._shares) ** 2, "the covariance matrix", "Use a smaller k")
        return self._factor.T @ self._factor

    def entropy_interval(
        self, confidence: float = 0.95, normalize: bool = True
    ) -> ConfidenceInterval:
        """Return a confidence interval for the population's entropy.

        A sample's entropy is too low on average, so the interval reaches further up than down.

        Parameters
        ----------
        confidence : float
            How often such an interval holds the true value, between 0 and 1.
        normalize : bool
            As in `Profile.entropy`.
        """
        from scipy.special import stdtrit

        level = (1 + arguments.fraction("confidence", confidence)) / 2
        quantile, most = float(stdtrit(self._groups - 1, level)), math.log(len(self._shares))
        seen, shortfall, bias = self._shares > 0, 1 - self.entropy(), self._entropy_bias
        factor, shares = self._factor[:, seen], self._shares[seen]
        # The variances of the entropy's linear term, per unit of shortfall, and of its square term.
        slope = np.square(factor @ np.log(shares) / most).sum() / max(shortfall, 1e-300)
        squares = np.square((factor / shares) @ factor.T).sum() / (2 * most**2)
        floor = max(squares - 2 * bias**2 / self._groups, squares / 10)
        # The root of the shortfall from 1 is nearly normal, even where the population is uniform.
        ends = np.full(2, shortfall)
        for _ in range(50):
            spread = np.sqrt((slope * ends + floor) / (4 * (ends + bias) + 1e-300))
            roots = np.maximum(math.sqrt(shortfall) + np.array([1, -1]) * quantile * spread, 0)
            ends = np.clip(np.square(roots) + np.square(spread) - bias, 0, 1)
        unit = 1 if normalize else math.log2(len(self._shares))
        return ConfidenceInterval(*(unit * (1 - np.maximum(ends, [shortfall, 0]))).tolist())

    def plot(self, ax: Axes | None = None, confidence: float = 0.95) -> Axes:
        """Draw the densities with their intervals against the uniform 1/k!, and return the axes.

        It needs the `plot` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, new ones are made.
        confidence : float
            The level of the intervals, as in `Densities.intervals`.
        """
        from permprofile.plots.densities import plot_intervals

        ends, shares = self._ends(confidence), self._shares
        units = "pairs" if self.delay is None else f"points, delay {self.delay}"
        title = f"Densities of {self.n:,} {units}, each with its {100 * confidence:g}% interval"
        return plot_intervals(shares, ends, 1 / len(shares), self.k, title, ax)

    def _ends(self, confidence: float) -> tuple[Floats, Floats]:
        """The intervals are built on the logit, on which even rare patterns vary evenly."""
        from scipy.special import expit, logit, stdtrit

        tail, shares = (1 - arguments.fraction("confidence", confidence)) / 2, self._shares
        is_inside = (shares > 0) & (shares < 1)
        inside = np.where(is_inside, shares, 0.5)
        error = np.sqrt(np.square(self._factor).sum(axis=0)) / (inside * (1 - inside))
        margin = stdtrit(self._freedom, 1 - tail) * error
        # A few outlying rows hold most occurrences of a long, rare pattern, and most samples lack
        # them. By simulation, so much more room above restores the coverage.
        rarity = np.maximum(1 - 2 * len(shares) * shares, 0)
        reach = 1 + 1.5 * max(self.k - 5, 0) * rarity / np.sqrt(self._freedom)
        low, high = (np.asarray(expit(logit(inside) + side * margin)) for side in (-1, reach))
        # An unseen pattern is rare enough to be missed, and no commoner than the rarest seen one.
        unseen = 1 - tail ** (1 / self._draws)
        if is_inside.any():
            unseen = min(unseen, high[np.where(is_inside, shares, 1).argmin()])
        low, high = np.where(is_inside, [low, high], [shares * (1 - unseen), shares + unseen])
        return low, np.minimum(high, 1)


def densities(
    values: object,
    k: int,
    *,
    by: object = None,
    delay: int | None = None,
    block: int | None = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Densities:
    """Estimate a population's pattern densities and entropy, with confidence intervals.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values.
    k : int
        The length of the patterns, from 2 to 10.
    by : array_like, optional
        The other coordinate of a sample of pairs, whose profile is estimated. With a `delay`, it
        only puts the series in order.
    delay : int, optional
        With a delay, the consecutive patterns of a stationary series are estimated. One of `by`
        and `delay` is needed.
    block : int, optional
        So many consecutive rows are left out together, for rows that depend on their neighbours.
        By default, pairs get the blocks of `stats.tau_star`, and a series √n, or four times the
        span of a pattern if that is more.
    ties, seed, nan_policy, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    Densities
        The densities, with their covariance and intervals.

    Raises
    ------
    ValueError
        If the sample is too short for errors, or its rows allow none.
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Notes
    -----
    Pairs cost what `pp.point_profiles` does up to k = 4, and at most 200 profiles beyond. A series
    takes O(n k²) time. See `docs/statistics.md#densities-with-their-errors`.

    Examples
    --------
    >>> from permprofile import stats
    >>> result = stats.densities([i * 37 % 101 + i for i in range(100)], 2, by=range(100))
    >>> [round(value, 2) for value in (result.densities()["12"], *result.intervals()["12"])]
    [0.77, 0.73, 0.81]
    """
    k = arguments.integer("k", catalog.check_length(k), 2)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    settings = Settings(None, seed, nan_policy, "auto", None, block, options)
    require_memory(40 * _MOST_GROUPS * math.factorial(k), "the jackknife", "Use a smaller k")
    if delay is not None:
        return _of_series(
            Series(values, by, ranking), k, arguments.integer("delay", delay, 1), block
        )
    if by is None:
        raise ValueError(
            "errors need a population: pass by for a sample of pairs, or delay=1 for the "
            "consecutive patterns of a stationary series"
        )
    x, y = Variable.of(by, "by"), Variable.of(values, "values")
    return _of_pairs(PairedSample(x, y, settings, read_column), k, ranking, options)


def _of_pairs(sample: PairedSample, k: int, ranking: Ranking, options: Options) -> Densities:
    """By the counts at each point where they are cheap, and otherwise by leaving out groups."""
    n, (pairs, block) = sample.n, sample.ranked()
    is_by_point = n <= MOST_POINTS.get(k, 0)
    count = _group_count(n, block, 2 * k, n if is_by_point and block == 1 else _MOST_GROUPS)
    order, ranks = with_ties_broken(ranking, pairs.y, pairs.x)
    groups = np.arange(n) * count // n
    if block > 1:
        groups = groups[order]
    elif count < n:
        draws = np.random.PCG64([ranking.seed_for(ranks), 1])
        groups = groups[invert(random_ranks(n, draws))]
    if is_by_point:
        held = counts_by_point(n, lambda: ranks, k, options) / float(math.comb(n - 1, k - 1))
        shares = held.mean(axis=0)
        changes = (shares - held) * (k / (n - k))
        if count < n:
            by_group = np.array([np.bincount(groups, column) for column in changes.T]).T
            changes = by_group * ((n - 1) / (n - np.bincount(groups)))[:, None]
    else:
        whole, without = profiles_without(groups, lambda: ranks, k, options)
        changes = shares_of(without) - (shares := shares_of(whole[None])[0])
    errors = _jackknife(shares, changes, n / (k * block))
    return Densities(k, n, sample.ties, sample.omitted, None, block, *errors)


def _of_series(data: Series, k: int, delay: int, block: int | None) -> Densities:
    window = WindowCounter(k, "auto", delay).whole(data, Options())
    codes = window.entries[window.entries >= 0]
    block = block or max(math.isqrt(len(codes)), 4 * ((k - 1) * delay + 1))
    count = _group_count(len(codes), block, 0, _MOST_GROUPS)
    edges = np.arange(count + 1) * len(codes) // count
    whole = (by_group := native.count_codes(codes, edges[:-1], edges[1:], k)).sum(axis=0)
    shares = whole / len(codes)
    changes = (whole - by_group) / (len(codes) - np.diff(edges))[:, None] - shares
    n, errors = int(window.n[0]), _jackknife(shares, changes, len(codes))
    return Densities(k, n, int(window.ties[0]), int(window.omitted[0]), delay, block, *errors)


def _group_count(rows: int, block: int, least_rows: int, most: int) -> int:
    if rows < (least := max(least_rows, _FEWEST_GROUPS * block)):
        advice = f"; blocks of {block:,} need that, so use a smaller k, delay or block"
        raise ValueError(
            f"errors need at least {least:,} pairs or patterns here, and there are {rows:,}"
            + advice * (block > 1)
        )
    return min(rows // block, most)


def _jackknife(
    shares: Floats, changes: Floats, draws: float
) -> tuple[Floats, Floats, int, Floats, float, float]:
    """The last fields of `Densities`, from how the shares change as each group is left out."""
    count, changes = len(changes), changes - changes.mean(axis=0)
    left_out = entropies(np.maximum(shares + changes, 0)).mean()
    bias = max((count - 1) * float(entropies(shares[None])[0] - left_out), 0)
    factor = changes * math.sqrt((count - 1) / count)
    variances = (squares := np.square(factor)).sum(axis=0)
    # Satterthwaite's rule, from the variance of the squares.
    unevenness = np.square(squares / np.maximum(variances, 1e-300)).sum(axis=0) - 1 / count
    freedom = np.minimum(np.maximum(2 / np.maximum(unevenness, 1e-12), _LEAST_FREEDOM), count - 1)
    if count > len(shares):
        # Unlike eigenvectors, Cholesky's factor is unique, and so the same on every processor.
        scaled = factor / np.maximum(errors := np.sqrt(variances), 1e-150)
        factor = np.linalg.cholesky(scaled.T @ scaled + 1e-10 * np.eye(len(shares))).T * errors
    return shares, factor, count, freedom, draws, bias


@pickled_as("stats.ComparisonResult")
@dataclass(frozen=True, repr=False)
class ComparisonResult(Outcome):
    """The result of `stats.compare`. It also unpacks and indexes as (statistic, p-value).

    Attributes
    ----------
    statistic : float
        The largest absolute z among the differences of the densities.
    pvalue : float
        The chance of so large a z for any pattern, if both samples have one population.
    k : int
        The length of the patterns.
    departures : tuple of Departure
        Up to ten patterns, those with the largest absolute z first. The `density` of each is that
        in the first sample less that in the second.
    method, resamples
        "simulation", and the number of draws from the null.
    block, n, ties, omitted : int
        The longer of the two samples' blocks, and the sums of their other numbers.
    """

    k: int
    departures: tuple[Departure, ...]
    _differences: Floats = field(compare=False, repr=False)
    _margins: Floats = field(compare=False, repr=False)
    """The size from which each difference is significant at 5%, adjusted for all of them."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the differences of the densities with joint 95% intervals, and return the axes.

        An interval misses 0 if its pattern's adjusted p-value is at most 0.05. It needs the `plot`
        extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, new ones are made.
        """
        from permprofile.plots.densities import plot_intervals

        ends = self._differences - self._margins, self._differences + self._margins
        title = f"First sample less second, with joint 95% intervals: {self._verdict()}"
        return plot_intervals(self._differences, ends, 0, self.k, title, ax)


def compare(first: Densities, second: Densities) -> ComparisonResult:
    """Test whether two independent samples have the same pattern densities.

    Parameters
    ----------
    first, second : Densities
        Results of `stats.densities` for one k, both of pairs or both of series.

    Returns
    -------
    ComparisonResult
        The largest absolute z with its p-value, and the patterns that differ most.

    Notes
    -----
    It takes O((k!)²) time up to k = 5, and O(k!) for each group of the jackknife beyond. See
    `docs/statistics.md#do-two-samples-differ`.

    Examples
    --------
    >>> from permprofile import stats
    >>> noise = [i * 37 % 101 for i in range(100)]
    >>> trend = [value + i for i, value in enumerate(noise)]
    >>> first, second = (stats.densities(y, 3, by=range(100)) for y in (trend, noise))
    >>> result = stats.compare(first, second)
    >>> result.pvalue, result.departures[0].pattern
    (0.0001, '123')
    """
    from scipy.special import ndtr, ndtri, stdtr, stdtrit

    if not (isinstance(first, Densities) and isinstance(second, Densities)):
        raise TypeError("compare takes two results of stats.densities; call that on each sample")
    if first.k != second.k or (first.delay is None) != (second.delay is None):
        raise ValueError("the samples must have one k, and be both of pairs or both of series")
    both, differences = (first, second), first._shares - second._shares
    variances = np.array([np.square(own._factor).sum(axis=0) for own in both])
    # A small sample may lack a rare pattern's variance, which the pooled estimate still has.
    sizes, apart = np.array([first.n, second.n], float), variances.sum(axis=0)
    errors = np.sqrt(np.maximum(apart, sizes**2 @ variances / sizes.prod()))
    errors = np.maximum(errors, 1e-12 * (differences != 0) + 1e-150)
    # Welch's degrees of freedom. Leaving out single points overstates a variance, and needs none.
    groups = np.array([math.inf if own._groups == own.n else own._groups - 1 for own in both])
    freedom = 1 / np.maximum(1 / groups @ np.square(variances / np.maximum(apart, 1e-300)), 1e-9)
    scores = rounded(differences / errors)
    null = _largest_scores(np.vstack([own._factor for own in both]) / np.sqrt(apart + 1e-300))
    tails = np.maximum(stdtr(freedom, -np.abs(scores)), 1e-300)
    furthest = np.lexsort((-np.abs(scores), rounded(tails)))[:_MOST_DEPARTURES]
    reached = _DRAWS - null.searchsorted(lowered(-ndtri(tails[furthest])))
    names = map(format_pattern, all_patterns(first.k)[furthest].tolist())
    columns = differences[furthest], scores[furthest], (1 + reached) / (1 + _DRAWS)
    departures = tuple(map(Departure, names, *(column.tolist() for column in columns)))
    margins = errors * stdtrit(freedom, ndtr(null[-((1 + _DRAWS) // 20)]))
    totals = (first.n + second.n, first.ties + second.ties, first.omitted + second.omitted)
    outcome = float(np.abs(scores).max()), departures[0].pvalue, "simulation", _DRAWS
    block = max(first.block, second.block)
    return ComparisonResult(*outcome, block, *totals, first.k, departures, differences, margins)


def _largest_scores(factor: Floats) -> Floats:
    """Sorted draws of the largest absolute entry of a normal vector with the covariance FᵀF."""
    from scipy.special import ndtri

    source, largest = np.random.PCG64(0), []
    for draws in np.array_split(range(_DRAWS), 1 + _DRAWS * max(factor.shape) // _CELLS_AT_ONCE):
        # Only the raw stream is the same in every version of NumPy.
        uniform = ((source.random_raw((len(draws), len(factor))) >> 12) + 0.5) / 2**52
        largest.append(np.abs(ndtri(uniform) @ factor).max(axis=1))
    return np.sort(np.concatenate(largest))
