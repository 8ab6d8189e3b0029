"""The null of the serial test: the same values in any order, between the same gaps."""

import math
from typing import NamedTuple

import numpy as np

from permprofile.ranking.ranks import Levels
from permprofile.stats.null import resampling
from permprofile.stats.null.chi_squares import Reals
from permprofile.stats.null.least_p import Standard
from permprofile.stats.null.resampling import Resampling
from permprofile.stats.statistic.rounding import first_greatest, lowered, settled
from permprofile.stats.statistic.serial import Shortfalls

BAND_LEVEL = 0.05


class Verdict(NamedTuple):
    """What the shuffles say about the statistics of some delays."""

    choice: int
    """The index of the delay with the least p-value."""
    pvalue: float = math.nan
    band: Reals | None = None
    """Two rows of bounds, each of which at most 5% of the shuffles pass at any delay."""


def verdict_of(
    shortfalls: Shortfalls, observed: Reals, levels: Levels, shuffles: Resampling, seed: int
) -> Verdict:
    """The p-value for all delays together. The series counts as the first of its shuffles."""
    null = resampling.plain_null(np.sort(levels.of), shortfalls, observed)
    # Times the number of patterns, a shortfall is a likelihood ratio, which is not small.
    pooled = settled(np.vstack([observed, shuffles.scores(null, seed)]) * shortfalls.patterns)
    standard = Standard.of_sample(pooled)
    scores = standard.scores(pooled)
    greatest, least = np.sort(scores.max(axis=1)), np.sort(scores.min(axis=1))
    pvalue = np.count_nonzero(greatest >= lowered(scores[0].max())) / len(pooled)
    reached = np.count_nonzero(pooled >= lowered(pooled[0]), axis=0)
    lead = Standard.of_sample(pooled[1:]).scores(pooled[0])
    choice = first_greatest(np.where(reached == reached.min(), lead, lead.min() - 1))
    beyond = int(BAND_LEVEL * len(pooled))
    band = np.array([standard.values(least[beyond]), standard.values(greatest[-1 - beyond])])
    return Verdict(int(choice), float(pvalue), band / shortfalls.patterns)
