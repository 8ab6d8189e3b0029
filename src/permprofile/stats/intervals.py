"""Confidence intervals for τ*, D and R, from a jackknife that leaves out groups of rows."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import Cost, Job, Options, run
from permprofile.ranking.ranks import Levels
from permprofile.stats import limit_law
from permprofile.stats.margins import Margin
from permprofile.stats.paired import Pairs
from permprofile.stats.statistics import STATISTICS, Statistic
from permprofile.support import arguments

# As many groups as keep the rows of all their samples within a budget.
_FEWEST_GROUPS, _MOST_GROUPS, _ROWS_IN_ALL = 40, 250, 2 * 10**6


class ConfidenceInterval(NamedTuple):
    low: float
    high: float


def interval_of(
    confidence_level: float,
    name: str,
    keep: bool,
    x: NDArray[np.int32],
    y: NDArray[np.int32],
    block: int | None,
    seed: int,
    threads: int | None,
) -> ConfidenceInterval:
    """Symmetric in arcsin √(statistic + shift), whose spread varies far less than the statistic's.

    The shift makes the limit law a sum of squares, and the arcsine has its top at monotone data.
    The arguments are plain, because pickled results hold them.
    """
    from scipy.special import stdtrit

    level = arguments.fraction("confidence_level", confidence_level)
    statistic = STATISTICS[name]._replace(keeps_ties=keep)
    pairs, groups = (
        Pairs(Levels.closing_gaps(x), Levels.closing_gaps(y)),
        _groups(x, y, block, seed),
    )
    n, count = pairs.n, int(groups.max()) + 1
    if n - np.bincount(groups).max() < statistic.least_points:
        raise ValueError(
            f"{n} pairs are too few for an interval, which needs {statistic.least_points} "
            "even when one pair, or one block, is left out"
        )
    value = float(statistic.value(pairs.margins[0], pairs.y.ties > 0, pairs.y_by_x()))
    error = math.sqrt((count - 1) * _left_out(statistic, pairs, groups, threads).var())
    if not error or pairs.has_constant:
        return ConfidenceInterval(value, value)
    spectra = [limit_law.spectrum(margin, keep) for margin in pairs.margins]
    unit, top = 1 / (statistic.scale * (n - 1)), max(float(statistic.monotone), value)
    shift = max(unit * math.prod(float(spectrum.total) for spectrum in spectra), -2 * value)
    span = max(top, value + error) + shift
    angle = math.asin(math.sqrt((value + shift) / span))
    spread = error / (span * math.sin(2 * angle))
    # A sample that happens to look independent also happens to vary too little.
    weak = math.sqrt(unit * math.prod(spectrum.leading[0] for spectrum in spectra) / span)
    quantile = float(stdtrit(count - 1, (1 + level) / 2))
    ends = angle - quantile * spread, angle + quantile * max(spread, weak * math.cos(angle) ** 2)
    low, high = (span * math.sin(min(max(end, 0), math.pi / 2)) ** 2 - shift for end in ends)
    return ConfidenceInterval(low, min(high, top))


def _groups(
    x: NDArray[np.int32], y: NDArray[np.int32], block: int | None, seed: int
) -> NDArray[np.intp]:
    """The group of each row: runs of rows for serial data, and otherwise at random."""
    n = len(x)
    count = min(max(_ROWS_IN_ALL // n, _FEWEST_GROUPS), _MOST_GROUPS, n // (block or 1))
    groups = np.arange(n) * count // n
    if block is None:
        groups[np.lexsort((y, x))] = np.random.default_rng([seed, 1]).permutation(groups)
    return groups


def _left_out(
    statistic: Statistic, pairs: Pairs, groups: NDArray[np.intp], threads: int | None
) -> NDArray[np.float64]:
    order, count = np.argsort(pairs.x.of), int(groups.max()) + 1
    columns = np.array([groups[order], pairs.x.of[order], pairs.y.of[order]], np.int32)
    seconds, memory, *_ = statistic.cost(*pairs.margins)
    cost = Cost(2 * count * seconds, 2 * memory)
    job = Job("jackknife", count, functools.partial(_part, statistic, count), cost)
    return run(job, columns, Options(threads=threads))


def _part(
    statistic: Statistic, count: int, columns: NDArray[np.int32], first: int, last: int
) -> NDArray[np.float64]:
    values = np.zeros(count)
    for group in range(first, last):
        x, y = (Levels.closing_gaps(column[columns[0] != group]) for column in columns[1:])
        values[group] = statistic.value(Margin.of(x), y.ties > 0, y.of)
    return values
