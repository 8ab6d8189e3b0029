"""The scores of the smooth test: centred functions of a value's rank, or indicators of its class.

The k Bernstein polynomials of degree m = k − 1 have the kernel Σᵢ bᵢ(u) bᵢ(v) = Σₐ λₐ φₐ(u) φₐ(v),
with the orthonormal Legendre polynomials φₐ on [0, 1], and λₐ = m!² / ((m + a + 1)! (m − a)!). So
the scores are Legendre polynomials, which serve every k, and k only decides their weights.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from permprofile import native
from permprofile.stats.margins import Margin
from permprofile.support.hints import Array, Floats, Indices
from permprofile.support.lazy import lazy_property

POINTS_AT_ONCE = 8200  # With a power of two, the scores of a point would share a cache set.
_MOST_TABULATED = 2**17  # Of more levels, and mostly untied, only the tied ones' scores are kept.


class Scores:
    """The scores of a margin's levels, which add up to 0 over its values.

    A tied level has the mean scores of the ranks that it covers.
    """

    def __init__(self, margin: Margin, lengths: tuple[int, ...]) -> None:
        self.margin = margin
        if margin.is_unordered:
            self.width = margin.levels
            self.weights = np.ones((len(lengths), self.width))
            self._table = np.eye(self.width) - margin.sizes / margin.n
            self._rows = None
            return
        self.width = max(lengths) - 1
        self.weights = _weights(lengths)
        """A row for each k, with the weight of each score."""
        self._mean = _mean_of_legendre(margin.n, self.width)
        self._starts, is_kept = margin.starts, margin.sizes > 1
        is_kept |= margin.levels <= max(_MOST_TABULATED, 2 * int(is_kept.sum()))
        self._rows = None if is_kept.all() else np.where(is_kept, np.cumsum(is_kept) - 1, -1)
        self._table = self._means_of(np.flatnonzero(is_kept))

    @property
    def entries(self) -> int:
        """About how many numbers this object holds."""
        return self._table.size + self.margin.levels + 2 * self.width**2

    def of(self, levels: Array) -> Floats:
        """The scores of an array of levels, along a new last axis."""
        if self._rows is None:
            return np.asarray(self._table.take(levels, axis=0))
        if not self.margin.is_tied:
            return self.at(levels)
        scores, rows = self.at(self._starts[levels]), self._rows[levels]
        scores[rows >= 0] = self._table[rows[rows >= 0]]
        return scores

    def at(self, ranks: Array) -> Floats:
        """The scores that some ranks, counted from 0, would have without ties."""
        values = _legendre((2.0 * ranks + 1 - self.margin.n) / self.margin.n, self.width)
        values[1::2] -= self._mean[1::2].reshape(-1, *[1] * ranks.ndim)  # The odd ones have mean 0.
        return np.moveaxis(values, 0, -1)

    @lazy_property
    def gram(self) -> Floats:
        """The sum over all values of the products of their scores."""
        if not (self.margin.is_tied or self.margin.is_unordered):
            return _untied_gram(self.margin.n, self.width)
        total, sizes = np.zeros((self.width, self.width)), self.margin.sizes
        for chunk in chunks(self.margin.levels):
            scores = self.of(np.arange(chunk.start, chunk.stop))
            total += (scores.T * sizes[chunk]) @ scores
        return total

    @lazy_property
    def unit_weights(self) -> Floats:
        """The weights, scaled so that for each k the weighted squares of all scores add up to 1."""
        if self.margin.levels < 2:
            return 0 * self.weights
        return np.asarray(self.weights / (self.weights @ self.gram.diagonal())[:, None])

    @lazy_property
    def overlaps(self) -> Floats:
        """For each two k, the trace of the product of their kernels, which have trace 1."""
        return np.asarray(self.unit_weights @ np.square(self.gram) @ self.unit_weights.T)

    def _means_of(self, levels: Indices) -> Floats:
        """The mean scores of the ranks of some levels."""
        sizes = self.margin.sizes[levels]
        ends, sums = np.cumsum(sizes), np.zeros((len(levels), self.width))
        for chunk in chunks(int(sizes.sum())):
            places = np.arange(chunk.start, chunk.stop)
            owners = ends.searchsorted(places, "right")
            scores = self.at(self._starts[levels[owners] + 1] - ends[owners] + places)
            firsts = np.flatnonzero(np.diff(owners, prepend=-1))
            is_tied = len(firsts) < len(places)
            sums[owners[0] : owners[-1] + 1] += (
                np.add.reduceat(scores, firsts) if is_tied else scores
            )
        sums /= sizes[:, None]
        return sums


def chunks(count: int) -> Iterator[slice]:
    """Slices of so many points, each few enough that their scores stay in the cache."""
    for first in range(0, count, POINTS_AT_ONCE):
        native.check_interrupt()
        yield slice(first, min(first + POINTS_AT_ONCE, count))


@functools.lru_cache(maxsize=16)
def _weights(lengths: tuple[int, ...]) -> Floats:
    """For each k, the eigenvalues λ₁, λ₂, ..., scaled for the monic polynomials of `_legendre`."""
    weights = np.zeros((len(lengths), max(lengths) - 1))
    for row, k in zip(weights, lengths, strict=True):
        for a in range(1, k):
            top = math.factorial(k - 1) ** 2 * (2 * a + 1) * math.comb(2 * a, a) ** 2
            row[a - 1] = top / (math.factorial(k + a) * math.factorial(k - 1 - a) * 4**a)
    return weights


def _legendre(t: Floats, degree: int) -> Floats:
    """The monic Legendre polynomials of degrees 1 and up at t in [−1, 1], along a first axis."""
    values, scratch = np.empty((degree + 1, *t.shape)), np.empty(t.shape)
    values[0], values[1] = 1, t
    for a in range(1, degree):
        np.multiply(values[a], t, out=values[a + 1])
        values[a + 1] -= np.multiply(values[a - 1], a * a / (4 * a * a - 1), out=scratch)
    return values[1:]


@functools.lru_cache(maxsize=64)
def _rule(n: int, nodes: int) -> tuple[Floats, Floats]:
    """Points and weights that give the mean of a polynomial over n ranks scaled to [−1, 1].

    This is Gauss's rule for the discrete Chebyshev polynomials, exact below degree 2 · nodes.
    """
    if n <= 16 * nodes:
        return (2.0 * np.arange(n) + 1 - n) / n, np.full(n, 1 / n)
    a = np.arange(1.0, nodes)
    points, vectors = np.linalg.eigh(np.diag(a * np.sqrt((1 - (a / n) ** 2) / (4 * a * a - 1)), -1))
    return points, np.square(vectors[0])


@functools.lru_cache(maxsize=64)
def _mean_of_legendre(n: int, degree: int) -> Floats:
    points, shares = _rule(n, degree + 1)
    return np.asarray(_legendre(points, degree) @ shares)


def _untied_gram(n: int, degree: int) -> Floats:
    points, shares = _rule(n, degree + 1)
    scores = _legendre(points, degree) - _mean_of_legendre(n, degree)[:, None]
    return np.asarray(n * (scores * shares) @ scores.T)
