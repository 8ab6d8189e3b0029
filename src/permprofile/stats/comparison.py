"""The test of whether two samples have the same pattern densities.

Tests of this kind are due to Baringhaus and Grübel, arXiv:2605.13710. This one takes the largest of
the differences in standard errors, and draws its null from their covariance.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from permprofile.patterns.classical import all_patterns, format_pattern
from permprofile.stats.outcomes import Outcome
from permprofile.stats.population import Densities
from permprofile.stats.rounding import lowered, rounded
from permprofile.stats.uniform_profile import Departure
from permprofile.stored import pickled_as
from permprofile.support.hints import Axes, Floats

_DRAWS, _CELLS_AT_ONCE, _MOST_DEPARTURES = 9999, 2**22, 10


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
        return plot_intervals(
            self._differences, ends, 0, self.k, "difference of densities", title, ax
        )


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
    for draws in np.array_split(
        np.arange(_DRAWS), -(-_DRAWS * max(factor.shape) // _CELLS_AT_ONCE)
    ):
        # Only the raw stream is the same in every version of NumPy.
        uniform = ((source.random_raw((len(draws), len(factor))) >> 12) + 0.5) / 2**52
        largest.append(np.abs(ndtri(uniform) @ factor).max(axis=1))
    return np.sort(np.concatenate(largest))
