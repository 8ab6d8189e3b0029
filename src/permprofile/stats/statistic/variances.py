"""The exact variance of each pattern's count in a uniformly random permutation.

Two occurrences that share r points make up 2k − r. So, with the second sum over the sets A and B of
r positions on which σ has the same pattern,

    E[#σ²] = Σ_r C(n, 2k − r) / (2k − r)! · Σ M(A, B) M(σ(A), σ(B)),

where M(A, B) counts the ways to merge two rows of k points in which A falls on B.
"""

import functools
import itertools
import math

import numpy as np
from numpy.typing import NDArray

from permprofile.patterns.classical import all_patterns, pattern_indices
from permprofile.patterns.symmetry import SYMMETRIES

_PAIRS_AT_ONCE = 2**20


def density_variances(n: int, k: int) -> NDArray[np.float64]:
    """The variance of each k-pattern's density, in lexicographic order, rounded only once.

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
def _overlaps(k: int) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """The inner sums by symmetry class and r, and the class of each pattern."""
    images = [pattern_indices(symmetry.of_array(all_patterns(k))) for symmetry in SYMMETRIES]
    leaders, classes = np.unique(np.min(images, axis=0), return_inverse=True)
    patterns = all_patterns(k)[leaders].astype(np.int64)
    return np.column_stack([_sharing(patterns, k, r) for r in range(k + 1)]), classes


def _sharing(patterns: NDArray[np.int64], k: int, r: int) -> NDArray[np.int64]:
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
