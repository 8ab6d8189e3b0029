"""The part of a profile that is a sum over single points. For large n it outweighs the rest.

A point at (u, v) is the i-th of k random points from the left with probability bᵢ(u), a Bernstein
polynomial, and the j-th from below with probability bⱼ(v). To first order the density of σ departs
from 1/k! by k/(k − 1)! Σᵢ C[i, σ(i)], where C is the covariance of b(u) and b(v) over the points.
That gives the limit law of the pattern test, and what breaking ties at random adds to a profile.
"""

import functools
import math

import numpy as np

from permprofile.patterns.classical import Permutation, all_patterns
from permprofile.stats.null.chi_squares import Reals, tails
from permprofile.stats.sample.margins import Margin
from permprofile.stats.statistic.variances import density_variances

# The most that the higher orders may weigh, where tie-breaking decides them, beside the first.
_MOST_FIXED_REMAINDER = 0.05


class FirstOrder:
    """The first-order part of the k-profile, for samples with these margins."""

    def __init__(self, k: int, x: Margin, y: Margin) -> None:
        self._k, self._n, self._margins = k, x.n, (x, y)
        self._is_tied = x.is_tied or y.is_tied
        self._scores = _bernstein(k, self._n) if self._is_tied else np.zeros((0, k))
        self._x_means, self._y_means = (self._level_means(margin) for margin in (x, y))

    def tie_noise(self, batch: Permutation) -> Reals:
        """How far each way to break the ties moves each density from its mean over all ways."""
        k = self._k
        moved = self._scores.T @ self._scores[batch] - self._x_means.T @ self._y_means[batch]
        places = all_patterns(k)
        total = sum(moved[:, i, places[:, i]] for i in range(k))
        return np.asarray(total * (k / math.factorial(k - 1) / self._n))

    def law_holds(self) -> bool:
        """Whether the limit law is accurate: tie-breaking must decide few higher-order terms."""
        weights, remainder = self._law
        lost = 1 - weights.sum() / self._weights(Margin(self._n), Margin(self._n)).sum()
        return bool(remainder * lost <= _MOST_FIXED_REMAINDER * weights.sum())

    def p_value(self, statistic: float) -> float:
        """The p-value by the limit law, which is scaled to the statistic's mean at this n."""
        weights, remainder = self._law
        scaled = weights[None] * (1 + remainder / weights.sum())
        bounds = np.array([self._n * statistic])
        return float(tails(scaled, np.ones_like(scaled), np.zeros(1, int), bounds)[0])

    @functools.cached_property
    def _law(self) -> tuple[Reals, float]:
        """The weights of the χ² terms of n T, and the mean of the higher orders without ties."""
        n, k = self._n, self._k
        mean = n * math.factorial(k) * density_variances(n, k).sum()
        return self._weights(*self._margins), mean - self._weights(Margin(n), Margin(n)).sum()

    def _weights(self, x: Margin, y: Margin) -> Reals:
        k = self._k
        return np.asarray(k**4 / (k - 1) * np.kron(self._eigenvalues(x), self._eigenvalues(y)))

    def _eigenvalues(self, margin: Margin) -> Reals:
        """The eigenvalues of the covariance of b, after averaging b within each level."""
        m = self._k - 1
        if not margin.is_tied:
            ways = [math.factorial(m + a + 1) * math.factorial(m - a) for a in range(1, m + 1)]
            return np.array([math.factorial(m) ** 2 / count for count in ways])
        means = self._x_means if margin == self._margins[0] else self._y_means
        return np.asarray(np.linalg.eigvalsh(np.cov(means.T, bias=True)).clip(0))

    def _level_means(self, margin: Margin) -> Reals:
        """For each rank, the mean of b over the ranks that it ties with."""
        if not margin.is_tied:
            return self._scores
        sums = np.add.reduceat(self._scores, margin.starts[:-1])
        return np.repeat(sums / margin.sizes[:, None], margin.sizes, axis=0)


def _bernstein(k: int, n: int) -> Reals:
    """The k Bernstein polynomials of degree k − 1, in a row for each of n ranks."""
    u = (np.arange(n) + 0.5) / n
    return np.column_stack([math.comb(k - 1, i) * u**i * (1 - u) ** (k - 1 - i) for i in range(k)])
