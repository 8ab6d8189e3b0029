"""How far a profile is from the uniform one: in all, and pattern by pattern."""

import math
from typing import NamedTuple

import numpy as np

from permprofile.exact.integers import Integers, exact_type
from permprofile.patterns.classical import all_patterns, format_pattern
from permprofile.stats.statistic.variances import density_variances

_MOST_DEPARTURES = 10


class Departure(NamedTuple):
    """A pattern with its density in the sample, and how far that is from uniform."""

    pattern: str
    density: float
    z: float
    """The density less 1/k!, in exact standard deviations of the density under independence."""


def excess_of(counts: Integers, n: int, k: int) -> Integers:
    """k! times each count less C(n, k), in a type that holds the sum of a row's squares."""
    subsets, patterns = math.comb(n, k), math.factorial(k)
    return np.asarray(counts.astype(exact_type((patterns * subsets) ** 2)) * patterns - subsets)


def squares_of(counts: Integers, n: int, k: int) -> Integers:
    """For each row of counts, the sum of the squares of `excess_of`."""
    return np.asarray((excess_of(counts, n, k) ** 2).sum(axis=1))


def departures_of(excess: Integers, n: int, k: int) -> tuple[Departure, ...]:
    """The patterns with the largest |z|, largest first, from one row of `excess_of`."""
    subsets, patterns = math.comb(n, k), math.factorial(k)
    scores = excess.astype(np.float64) / (patterns * subsets) / np.sqrt(density_variances(n, k))
    return tuple(
        Departure(
            format_pattern(all_patterns(k)[i].tolist()),
            (excess[i] + subsets) / (patterns * subsets),
            float(scores[i]),
        )
        for i in np.argsort(-np.abs(scores), kind="stable")[:_MOST_DEPARTURES]
    )
