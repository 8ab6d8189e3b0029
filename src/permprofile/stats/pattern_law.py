"""The law of a profile under independence: its exact variances, and its first-order part.

Two occurrences that share r points make up 2k − r. So, with the second sum over the sets A and B of
r positions on which σ has the same pattern,

    E[#σ²] = Σ_r C(n, 2k − r) / (2k − r)! · Σ M(A, B) M(σ(A), σ(B)),

where M(A, B) counts the ways to merge two rows of k points in which A falls on B.

A point at (u, v) is the i-th of k random points from the left with probability bᵢ(u), a Bernstein
polynomial, and the j-th from below with probability bⱼ(v). To first order the density of σ departs
from 1/k! by k/(k − 1)! Σᵢ C[i, σ(i)], where C is the covariance of b(u) and b(v) over the points.
That gives the limit law of the pattern test, and what breaking ties at random adds to a profile.
"""

import functools
import itertools
import math

import numpy as np

from permprofile.patterns.classical import SYMMETRIES, Permutation, all_patterns, pattern_indices
from permprofile.stats.chi_squares import tails
from permprofile.stats.margins import Margin
from permprofile.support.hints import Floats, Indices, Int64s
from permprofile.support.lazy import lazy_property

_PAIRS_AT_ONCE = 2**20
# The most that the higher orders may weigh, where tie-breaking decides them, beside the first.
_MOST_FIXED_REMAINDER = 0.05


@functools.lru_cache(maxsize=8)
def density_variances(n: int, k: int) -> Floats:
    """The variance of each k-pattern's density, in lexicographic order, rounded once. Read-only.

    >>> density_variances(3, 3).round(4).tolist()
    [0.1389, 0.1389, 0.1389, 0.1389, 0.1389, 0.1389]
    """
    overlaps, classes = _overlaps(k)
    subsets, unit = math.comb(n, k), math.factorial(2 * k)
    factors = [math.comb(n, 2 * k - r) * unit // math.factorial(2 * k - r) for r in range(k + 1)]
    squares = overlaps.astype(object) @ np.array(factors, object)
    variances = (squares - subsets**2 * math.comb(2 * k, k)) / (unit * subsets**2)
    return np.asarray(variances.astype(np.float64)[classes])


@functools.cache
def _overlaps(k: int) -> tuple[Int64s, Indices]:
    """The inner sums by symmetry class and r, and the class of each pattern."""
    images = [pattern_indices(symmetry.of_array(all_patterns(k))) for symmetry in SYMMETRIES]
    leaders, classes = np.unique(np.min(images, axis=0), return_inverse=True)
    patterns = all_patterns(k)[leaders].astype(np.int64)
    return np.column_stack([_sharing(patterns, k, r) for r in range(k + 1)]), classes


def _sharing(patterns: Int64s, k: int, r: int) -> Int64s:
    """The inner sum Σ M(A, B) M(σ(A), σ(B)) of each pattern σ, for r shared points."""
    sets = np.array(list(itertools.combinations(range(k), r)), np.int64)
    gaps = np.diff(sets, prepend=-1, append=k) - 1
    merges = np.vectorize(math.comb)(gaps[:, None] + gaps, gaps).prod(axis=2)
    numbers = np.zeros(2**k, np.intp)
    numbers[(1 << sets).sum(axis=1)] = np.arange(len(sets))
    sums = []
    for chunk in np.array_split(patterns, 1 + len(patterns) * merges.size // _PAIRS_AT_ONCE):
        values = chunk[:, sets]
        shapes, images = pattern_indices(values), numbers[(1 << values).sum(axis=2)]
        which, a, b = np.nonzero(shapes[:, :, None] == shapes[:, None, :])
        terms = merges[a, b] * merges[images[which, a], images[which, b]]
        sums.append(np.add.reduceat(terms, which.searchsorted(np.arange(len(chunk)))))
    return np.concatenate(sums)


class FirstOrder:
    """The first-order part of the k-profile, for samples with these margins."""

    def __init__(self, k: int, x: Margin, y: Margin) -> None:
        self._k, self._n, self._margins = k, x.n, (x, y)
        self._is_tied = x.is_tied or y.is_tied
        self._scores = _bernstein(k, self._n) if self._is_tied else np.zeros((0, k))
        self._x_means, self._y_means = (self._level_means(margin) for margin in (x, y))

    def tie_noise(self, batch: Permutation) -> Floats:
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

    @lazy_property
    def _law(self) -> tuple[Floats, float]:
        """The weights of the χ² terms of n T, and the mean of the higher orders without ties."""
        n, k = self._n, self._k
        mean = n * math.factorial(k) * density_variances(n, k).sum()
        return self._weights(*self._margins), mean - self._weights(Margin(n), Margin(n)).sum()

    def _weights(self, x: Margin, y: Margin) -> Floats:
        k = self._k
        return np.asarray(k**4 / (k - 1) * np.kron(self._eigenvalues(x), self._eigenvalues(y)))

    def _eigenvalues(self, margin: Margin) -> Floats:
        """The eigenvalues of the covariance of b, after averaging b within each level."""
        m = self._k - 1
        if not margin.is_tied:
            ways = [math.factorial(m + a + 1) * math.factorial(m - a) for a in range(1, m + 1)]
            return np.array([math.factorial(m) ** 2 / count for count in ways])
        means = self._x_means if margin == self._margins[0] else self._y_means
        return np.asarray(np.linalg.eigvalsh(np.cov(means.T, bias=True)).clip(0))

    def _level_means(self, margin: Margin) -> Floats:
        """For each rank, the mean of b over the ranks that it ties with."""
        if not margin.is_tied:
            return self._scores
        sums = np.add.reduceat(self._scores, margin.starts[:-1])
        return np.repeat(sums / margin.sizes[:, None], margin.sizes, axis=0)


def _bernstein(k: int, n: int) -> Floats:
    """The k Bernstein polynomials of degree k − 1, in a row for each of n ranks."""
    u = (np.arange(n) + 0.5) / n
    return np.column_stack([math.comb(k - 1, i) * u**i * (1 - u) ** (k - 1 - i) for i in range(k)])


def departure_bounds(gaps: Floats, spreads: Floats, k: int) -> list[float]:
    """Without shuffles, p-values of densities that are so far from 1/k!, by Bonferroni's bound.

    A density is skewed to the right, so its upper tail is taken to be log-normal, with the exact
    variance, and its lower tail to be normal.
    """
    patterns = math.factorial(k)
    variances = np.log1p(np.square(spreads * patterns))
    above = (np.log1p(np.maximum(gaps, 0) * patterns) + variances / 2) / np.sqrt(variances)
    scores = np.where(gaps > 0, above, -gaps / spreads)
    tests = 1 if k == 2 else patterns  # The two densities of length 2 add up to 1.
    return [min(tests * math.erfc(score / math.sqrt(2)), 1.0) for score in scores.tolist()]
