"""Confidence intervals for τ*, D and R, from a jackknife that leaves out groups of rows."""

import math
from typing import NamedTuple

import numpy as np

from permprofile.jobs import Cost, Options
from permprofile.jobs.limits import worker_count
from permprofile.jobs.runner import run_each
from permprofile.ranking.ranks import Levels
from permprofile.stats import limit_law
from permprofile.stats.coefficients import Coefficient
from permprofile.stats.margins import Margin, Pairs
from permprofile.stored import pickled_as
from permprofile.support.hints import Floats, Indices

# As many groups as keep the rows of all their samples within a budget.
_FEWEST_GROUPS, _MOST_GROUPS, _ROWS_IN_ALL = 40, 250, 2 * 10**6
# With these, benchmarks/level.py finds that the intervals hold their level at the edges.
_ROOT_PER_SHARE, _FEW_WITNESSES, _LEAST_DOUBT, _NEAR_AN_END = 3, 10, 0.2, 2.5


@pickled_as("stats.ConfidenceInterval")
class ConfidenceInterval(NamedTuple):
    """The named pair that `IndependenceResult.confidence_interval` returns.

    Attributes
    ----------
    low, high : float
        The two ends of the interval.
    """

    low: float
    high: float


def interval_of(
    statistic: Coefficient, pairs: Pairs, block: int, seed: int, level: float, threads: int | None
) -> ConfidenceInterval:
    """A confidence interval for the population's value of a statistic.

    It is symmetric in arcsin √(statistic + shift), whose spread varies far less than the
    statistic's. The shift makes the limit law a sum of squares, and the arcsine has its top at
    monotone data.
    """
    from scipy.special import stdtrit

    groups = jackknife_groups(pairs, block, seed)
    n, count = len(groups), int(groups.max()) + 1
    if n - np.bincount(groups).max() < statistic.least_points:
        raise ValueError(
            f"{n} pairs are too few for an interval, which needs {statistic.least_points} "
            "even when one pair, or one block, is left out"
        )
    if any(margin.is_constant for margin in pairs.margins):
        raise ValueError("a column is constant, so the sample says nothing about the population")
    value = float(statistic.value(pairs.margins[0], pairs.y.ties > 0, pairs.y_by_x()))
    left_out = _left_out(statistic, pairs, groups, threads)
    squares = np.square(left_out - left_out.mean()) * (np.ptp(left_out) > 0)
    error = math.sqrt((count - 1) * squares.mean())
    spectra = [limit_law.spectrum(margin, statistic.keeps_ties) for margin in pairs.margins]
    unit, top = 1 / (statistic.scale * (n - 1)), max(float(statistic.monotone), value)
    shift = max(unit * math.prod(float(spectrum.total) for spectrum in spectra), -2 * value)
    span = max(top, value + error) + shift
    angle = math.asin(math.sqrt((value + shift) / span))
    spread = error and error / (span * math.sin(2 * angle))
    # A sample that happens to look independent, or monotone, also happens to vary too little.
    rows_per_draw = _inflation(pairs, groups) if block > 1 else 1
    weak = unit * rows_per_draw * math.prod(spectrum.leading[0] for spectrum in spectra) / span
    weak = math.sqrt(weak)
    weak *= _NEAR_AN_END * weak / max(math.sin(2 * angle) / 2, _NEAR_AN_END * weak, 1e-300)
    quantile = float(stdtrit(count - 1, (1 + level) / 2))
    # So large a share of the population may have left no trace in the sample. At the far end of
    # the diagonal it would add to the statistic's root, and as noise spoil each quadruple it is in.
    unseen = 1 - ((1 - level) / 2) ** (rows_per_draw / n)
    least_rise = max(quantile * weak, _ROOT_PER_SHARE * unseen) * math.cos(angle) ** 2
    ends = angle - quantile * spread, angle + max(quantile * spread, least_rise)
    low, high = (span * math.sin(min(max(end, 0), math.pi / 2)) ** 2 - shift for end in ends)
    # The more groups the jackknife's variance rests on, the more of that noise it has seen.
    witnesses = error and float(squares.sum() ** 2 / np.square(squares).sum())
    doubt = max(_FEW_WITNESSES / (_FEW_WITNESSES + witnesses), _LEAST_DOUBT)
    fall = math.hypot(value - low, doubt * max(value, 0) * (1 - (1 - unseen) ** 4))
    return ConfidenceInterval(max(value - fall, -shift), min(max(high, value), top))


def jackknife_groups(pairs: Pairs, block: int, seed: int) -> Indices:
    """The group of each row: runs of rows for serial data, and otherwise at random."""
    n = len(pairs.x.of)
    count = min(max(_ROWS_IN_ALL // n, _FEWEST_GROUPS), _MOST_GROUPS, n // block)
    groups = np.arange(n) * count // n
    if block == 1:
        rows = np.lexsort((pairs.y.of, pairs.x.of))
        groups[rows] = np.random.default_rng([seed, 1]).permutation(groups)
    return groups


def _inflation(pairs: Pairs, groups: Indices) -> float:
    """How many serially dependent rows are worth one independent row, at most those of a group.

    It is the factor by which runs of rows inflate the variance of the ranks' covariance.
    """
    x, y = map(Margin.centred_midranks, pairs.margins, (pairs.x.of, pairs.y.of))
    products = x * y - (x * y).mean()
    by_row, by_group = np.square(products).sum(), np.square(np.bincount(groups, products)).sum()
    return max(float(by_group / by_row), 1) if by_row else len(groups) / (int(groups.max()) + 1)


def _left_out(statistic: Coefficient, pairs: Pairs, groups: Indices, threads: int | None) -> Floats:
    """The jackknife's values: the statistic without each group of rows in turn."""
    order, count = np.argsort(pairs.x.of), int(groups.max()) + 1
    groups, *columns = groups[order], pairs.x.of[order], pairs.y.of[order]

    def without(group: int) -> float:
        x, y = (Levels.closing_gaps(column[groups != group]) for column in columns)
        return float(statistic.value(Margin.of(x), y.ties > 0, y.of))

    cost = statistic.cost(*pairs.margins)
    threads = worker_count(Cost(0, 2 * cost.memory), count, Options(threads))
    return np.array(run_each(without, range(count), 2 * count * cost.seconds, Options(threads)))
