"""From the counts of one length to those of the next shorter."""

import math

import numpy as np

from permprofile.exact.integers import Integers, exact_type
from permprofile.patterns.classical import all_patterns, pattern_indices


def project(counts: Integers, k: int) -> Integers:
    """The (k − 1)-profile that a k-profile of n points implies, times n − k + 1.

    That factor is the number of k-subsets that hold a given subset of k − 1 points.
    """
    exact = counts.astype(exact_type(k * sum(counts.tolist())))
    present = np.flatnonzero(exact)
    shorter = np.zeros(math.factorial(k - 1), exact.dtype)
    for point in range(k):
        rest = np.delete(all_patterns(k)[present], point, 1)
        np.add.at(shorter, pattern_indices(rest), exact[present])
    return shorter
