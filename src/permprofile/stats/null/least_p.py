"""One test from several: the least of their p-values, as the greatest of their normal scores.

Shuffles calibrate that greatest score as they do any statistic. So the test is valid however
roughly the scores are normal, which only decides how evenly the several tests share its level.
"""

from typing import NamedTuple

import numpy as np

from permprofile.stats.null.chi_squares import Reals

_NO_SPREAD = 1e-9
_SURE = -6  # Below this normal score, a p-value rounds to 1.


class Standard(NamedTuple):
    """The mean and the spread of the cube roots of some statistics under the null.

    The cube root of a sum of squares is close to normal (Wilson and Hilferty, 1931).
    """

    centre: Reals
    spread: Reals

    @classmethod
    def of_sample(cls, values: Reals) -> "Standard":
        """The standard of the columns of some draws."""
        roots = np.cbrt(values)
        return cls(roots.mean(axis=0), roots.std(axis=0))

    @classmethod
    def of_variances(cls, variances: Reals) -> "Standard":
        """The standard of scaled χ² variables with mean 1 and these variances."""
        return cls(1 - variances / 9, np.sqrt(variances) / 3)

    def scores(self, values: Reals) -> Reals:
        """The normal score of each value. It is 0 for a statistic that never varies."""
        spread = np.where(self.spread > _NO_SPREAD, self.spread, np.inf)
        return np.asarray((np.cbrt(values) - self.centre) / spread)

    def values(self, score: float) -> Reals:
        """The value of each statistic that has this normal score."""
        return np.asarray(np.maximum(self.centre + score * self.spread, 0) ** 3)


def chance_of_greatest(greatest: Reals, correlations: Reals) -> Reals:
    """The chance that any of a chain of standard normal scores reaches a bound, for each bound.

    Each row of `correlations` has those of neighbours in the chain. The chance that a score stays
    below, given that all before it do, is taken to be that given only its neighbour. In the far
    tail this tends to Bonferroni's bound.
    """
    from scipy.special import log_ndtr, owens_t

    bounds, correlations = np.maximum(greatest, _SURE), np.clip(correlations, 0, 1)
    gaps = np.where(correlations > 1 - _NO_SPREAD, 0, 1 - correlations)
    crossings = 2 * owens_t(bounds[:, None], np.sqrt(gaps / (1 + correlations)))
    below = log_ndtr(bounds)
    steps = np.log1p(-crossings / np.exp(below)[:, None])
    return np.asarray(np.abs(np.expm1(below + steps.sum(axis=1))))
