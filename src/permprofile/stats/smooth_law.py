"""The limit law of the smooth test, and one p-value from those of several lengths.

The table of products of scores tends to a normal one. So T_k over its mean tends to Σᵢⱼ λᵢ μⱼ Z²ᵢⱼ,
where the λ are the eigenvalues of the covariance of the scores of x, scaled to add up to 1, and
the μ likewise of y.

The least of several p-values is the greatest of their normal scores. Shuffles calibrate that as
they do any statistic, so they are valid however roughly the scores are normal.
"""

from typing import NamedTuple

import numpy as np

from permprofile.stats.chi_squares import normal_scores
from permprofile.stats.rounding import rounded
from permprofile.stats.scores import Scores
from permprofile.support.hints import Floats

_LEADING, _P_VALUE_BITS = 6, 24
_NO_SPREAD = 1e-9
_SURE = -6  # Below this normal score, a p-value rounds to 1.


class Standard(NamedTuple):
    """The mean and the spread of the cube roots of some statistics under the null.

    The cube root of a sum of squares is close to normal (Wilson and Hilferty, 1931).
    """

    centre: Floats
    spread: Floats

    @classmethod
    def of_sample(cls, values: Floats) -> "Standard":
        roots = np.cbrt(values)
        return cls(roots.mean(axis=0), roots.std(axis=0))

    @classmethod
    def of_variances(cls, variances: Floats) -> "Standard":
        """The standard of scaled χ² variables with mean 1 and these variances."""
        return cls(1 - variances / 9, np.sqrt(variances) / 3)

    def scores(self, values: Floats) -> Floats:
        """The normal score of each value. It is 0 for a statistic that never varies."""
        spread = np.where(self.spread > _NO_SPREAD, self.spread, np.inf)
        return np.asarray((np.cbrt(values) - self.centre) / spread)

    def values(self, score: float) -> Floats:
        return np.asarray(np.maximum(self.centre + score * self.spread, 0) ** 3)


class Spectra(NamedTuple):
    """The eigenvalues of a margin's kernel at each k. Leading axes may hold many margins."""

    leading: Floats
    squares: Floats
    cubes: Floats
    neighbours: Floats
    """The trace of the product of each kernel with the next."""

    @classmethod
    def of(cls, scores: Scores) -> "Spectra":
        roots = np.sqrt(scores.unit_weights)
        values = np.linalg.eigvalsh(roots[:, :, None] * scores.gram * roots[:, None]).clip(0)
        leading = np.pad(values[:, ::-1], [(0, 0), (0, _LEADING)])[:, :_LEADING]
        overlaps = scores.overlaps
        return cls(leading, overlaps.diagonal(), (values**3).sum(axis=1), overlaps.diagonal(1))


def scores_by_law(values: Floats, x: Spectra, y: Spectra) -> Floats:
    """The normal score of each pair's statistic at each k.

    The terms with ij ≤ 6 stay, and one shifted χ² takes three moments of the rest.
    """
    i, j = np.nonzero(np.multiply.outer(*[np.arange(1, _LEADING + 1)] * 2) <= _LEADING)
    weights = x.leading[..., i] * y.leading[..., j]
    totals = np.ones_like(values), x.squares * y.squares, x.cubes * y.cubes
    mean, squares, cubes = (
        np.maximum(total - (weights**power).sum(axis=-1), 1e-9 * total)
        for power, total in enumerate(totals, 1)
    )
    other = np.clip(cubes / squares, squares / mean, weights[..., 0])[..., None]
    degrees = squares[..., None] / other**2
    shift = mean - (other * degrees)[..., 0]
    all_degrees = np.concatenate([np.ones_like(weights), degrees], axis=-1)
    return normal_scores(np.concatenate([weights, other], axis=-1), all_degrees, values - shift)


def p_values_by_law(scores: Floats, x: Spectra, y: Spectra) -> Floats:
    """The p-value of each pair for all k together, from its normal scores."""
    variances = x.squares * y.squares
    correlations = x.neighbours * y.neighbours / np.sqrt(variances[:, 1:] * variances[:, :-1])
    return rounded(chance_of_greatest(scores.max(axis=1), correlations), _P_VALUE_BITS)


def chance_of_greatest(greatest: Floats, correlations: Floats) -> Floats:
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
