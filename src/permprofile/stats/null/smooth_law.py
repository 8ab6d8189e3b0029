"""The limit law of the smooth test.

The table of products of scores tends to a normal one. So T_k over its mean tends to Σᵢⱼ λᵢ μⱼ Z²ᵢⱼ,
where the λ are the eigenvalues of the covariance of the scores of x, scaled to add up to 1, and
the μ likewise of y.
"""

from typing import NamedTuple

import numpy as np

from permprofile.stats.null.calibration import law_holds
from permprofile.stats.null.chi_squares import Reals, normal_scores
from permprofile.stats.null.least_p import chance_of_greatest
from permprofile.stats.statistic.rounding import rounded
from permprofile.stats.statistic.scores import Scores

_LEADING = 6
_P_VALUE_BITS = 24
# benchmarks/far_tail.py shows that the law holds its level from here on.
_ROWS_PER_DIMENSION, _LEAST_OFF_BOTH_MODES = 10, 75


class Spectra(NamedTuple):
    """The eigenvalues of a margin's kernel at each k. Leading axes may hold many margins."""

    leading: Reals
    squares: Reals
    cubes: Reals
    neighbours: Reals
    """The trace of the product of each kernel with the next."""

    @classmethod
    def of(cls, scores: Scores) -> "Spectra":
        roots = np.sqrt(scores.unit_weights)
        values = np.linalg.eigvalsh(roots[:, :, None] * scores.gram * roots[:, None]).clip(0)
        leading = np.pad(values[:, ::-1], [(0, 0), (0, _LEADING)])[:, :_LEADING]
        overlaps = scores.overlaps
        return cls(leading, overlaps.diagonal(), (values**3).sum(axis=1), overlaps.diagonal(1))


def smooth_law_holds(x: Scores, y: Scores) -> bool:
    """Whether the limit law is accurate. Finer scores need more rows, as finer tables do."""
    if not law_holds(x.margin, y.margin):
        return False
    dimensions = 1 / (x.overlaps.diagonal() * y.overlaps.diagonal()).min()
    off_both = x.margin.off_mode * y.margin.off_mode / x.margin.n
    least = max(_ROWS_PER_DIMENSION * dimensions, _LEAST_OFF_BOTH_MODES)
    return bool(off_both >= least * (1 - 1e-9))


def scores_by_law(values: Reals, x: Spectra, y: Spectra) -> Reals:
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


def p_values_by_law(scores: Reals, x: Spectra, y: Spectra) -> Reals:
    """The p-value of each pair for all k together, from its normal scores."""
    variances = x.squares * y.squares
    correlations = x.neighbours * y.neighbours / np.sqrt(variances[:, 1:] * variances[:, :-1])
    return rounded(chance_of_greatest(scores.max(axis=1), correlations), _P_VALUE_BITS)
