"""The limit laws under independence: Σᵢⱼ λᵢ μⱼ Z²ᵢⱼ, with independent standard normal Z.

The λ are the eigenvalues of a kernel on the levels of x, and the μ likewise of y. For τ*, D and R
without ties the kernel is 6 ((u² + v²)/2 − max(u, v) + 1/3) on the unit square, and λᵢ = 6/(πi)².
Averaging over tie-breakings averages it over each pair of levels. The kernel of τ* with kept ties
is from Nandy, Weihs and Drton, "Large-Sample Theory for the Bergsma-Dassios Sign Covariance",
arXiv:1602.04387.

In sparse data, the leading Z is the standardized count of the rows that leave both commonest
levels. Its tails are a Poisson variable's, and at 10⁻⁶ the upper one is several times the normal
tail. So each of its two signs gets the exponent of its Poisson tail.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from permprofile.stats.chi_squares import tails
from permprofile.stats.margins import Margin
from permprofile.support.hints import Floats, Indices

# Levels with less than this share of the data are merged, which lowers λ₁ by 0.02% or so.
_BANDS = 64
_LEADING_WITH_TIES, _LEADING_WITHOUT = 12, 128


class Spectrum(NamedTuple):
    """The eigenvalues of one margin's kernel: the largest, the sum of all, and that of squares."""

    leading: Floats
    """The largest eigenvalues, from the top."""
    total: float
    squares: float


def p_values(
    statistics: Floats, margins: Sequence[tuple[Margin, Margin]], rows: Indices, keep: bool
) -> Floats:
    """The p-values of (n − 1) τ*, 36 (n − 1) D or 36 (n − 1) R. `rows` picks each one's margins.

    >>> untied = [(Margin(500), Margin(500))]
    >>> p_values(np.array([108 / math.pi**4 - 1]), untied, np.array([0]), False).round(4)
    array([0.2924])
    """
    result = np.empty(len(rows))
    is_tied = np.array([x.is_tied or y.is_tied for x, y in margins])
    tied = is_tied[rows]
    if not tied.all():
        plain = [(_UNTIED, _UNTIED)]
        result[~tied] = _survival(statistics[~tied], plain, 0 * rows[~tied], _LEADING_WITHOUT)
    if tied.any():
        of = functools.cache(functools.partial(spectrum, keep=keep))
        spectra = [(of(x), of(y)) for x, y in margins]
        skews = np.array([_skewness(x, y) for x, y in margins])
        result[tied] = _survival(statistics[tied], spectra, rows[tied], _LEADING_WITH_TIES, skews)
    return result


def _survival(
    centred: Floats,
    spectra: Sequence[tuple[Spectrum, Spectrum]],
    rows: Indices,
    most: int,
    skews: Floats | None = None,
) -> Floats:
    """The tail of the limit law at each statistic, for the pair of spectra in its row.

    The terms with ij ≤ `most` stay, and one χ² takes the mean and the variance of the rest.
    """
    i, j = np.nonzero(np.multiply.outer(*[np.arange(1, most + 1)] * 2) <= most)
    leading = np.array([(x.leading[:most], y.leading[:most]) for x, y in spectra])
    means, squares = np.array([(x.total * y.total, x.squares * y.squares) for x, y in spectra]).T
    weights = leading[:, 0, i] * leading[:, 1, j]
    other_mean = np.maximum(means - weights.sum(axis=1), 1e-12 * means)
    # Where rounding hides the rest's variance, it must err towards few degrees of freedom.
    other_squares = (1 + 1e-14) * squares - np.square(weights).sum(axis=1)
    other_weight = np.minimum(other_squares / other_mean, other_mean)
    degrees = np.column_stack([np.ones_like(weights), other_mean / other_weight])
    tail = functools.partial(tails, np.column_stack([weights, other_weight]), degrees, rows)
    bounds = centred + means[rows]
    if skews is None or not skews.any():
        return tail(bounds)
    excess = skews[rows] * np.sqrt(bounds.clip(0) / weights[rows, 0])
    return (tail(bounds * _poisson_rate(excess)) + tail(bounds * _poisson_rate(-excess))) / 2


def _skewness(x: Margin, y: Margin) -> float:
    """The skewness of the number of rows that leave the commonest levels of both columns.

    It is 0 unless each of those levels holds most of its column.
    """
    shares = [min(margin.off_mode / margin.n, 0.5) for margin in (x, y)]
    return math.prod((1 - 2 * p) / math.sqrt(p * (1 - p)) for p in shares) / math.sqrt(x.n)


def _poisson_rate(excess: Floats) -> Floats:
    """The exponent of a Poisson tail over the normal one's, at (1 + excess) times the mean."""
    d = np.where(np.abs(excess) < 1e-6, 1e-6, np.maximum(excess, 1e-9 - 1))
    return np.asarray(2 * ((1 + d) * np.log1p(d) - d) / d**2)


_UNTIED = Spectrum(6 / (math.pi * np.arange(1, _LEADING_WITHOUT + 1)) ** 2, 1, 0.4)


def spectrum(margin: Margin, keep: bool) -> Spectrum:
    """The spectrum for a margin whose ties are kept, or else averaged over."""
    if not margin.is_tied:
        return _UNTIED
    shares = margin.sizes / margin.n
    kernel = _kept_kernel(shares) if keep else _averaged_kernel(shares)
    values = np.maximum(np.linalg.eigvalsh(_on_bands(shares, *kernel))[::-1], 0)
    leading = np.concatenate([values, np.zeros(_LEADING_WITH_TIES)])
    return Spectrum(leading, values.sum(), values @ values)


def _averaged_kernel(shares: Floats) -> tuple[Floats, Floats, Floats]:
    """The kernel for averaged ties, as three arrays, from the share of each level in the data.

    Between two levels it is the first array at the lower plus the second at the higher. The third
    array is its diagonal.
    """
    middles = np.cumsum(shares) - shares / 2
    lower = 3 * middles**2 + shares**2 / 4
    higher = lower - 6 * middles + 2
    return lower, higher, lower + higher - shares


def _kept_kernel(shares: Floats) -> tuple[Floats, Floats, Floats]:
    """The kernel of τ* with kept ties, in the form of `_averaged_kernel`."""
    through = np.cumsum(shares)
    below, above = through - shares, 1 - through
    between = np.cumsum(shares * above)
    lower = below**2 - through * above + between
    higher = above**2 - between + shares * above
    return 2 * lower, 2 * higher, 2 * (below**2 + above**2)


def _on_bands(shares: Floats, lower: Floats, higher: Floats, diagonal: Floats) -> Floats:
    """The lower triangle of the kernel's symmetric matrix, with runs of rare levels merged."""
    through = np.cumsum(shares)
    below = through - shares
    is_first = np.diff(np.floor(_BANDS * below), prepend=-1) > 0
    is_first |= (shares >= 1 / _BANDS) | (len(shares) <= _BANDS)
    firsts, band = np.flatnonzero(is_first), np.cumsum(is_first) - 1

    def summed(values: Floats | float) -> Floats:
        return np.add.reduceat(shares * values, firsts)

    sizes = summed(1)
    before = below - below[firsts][band]
    after = sizes[band] - before - shares
    matrix = np.outer(sizes, summed(lower)) + np.outer(summed(higher), sizes)
    np.fill_diagonal(matrix, summed(shares * diagonal + 2 * (lower * after + higher * before)))
    return np.asarray(matrix / np.sqrt(np.outer(sizes, sizes)))
