"""Small weights at which to evaluate a homogeneous polynomial, and the way back to its terms."""

import functools
import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from permprofile.exact.integers import Integers, exact_product
from permprofile.methods.profile.long.coincidences import compositions, divided

LARGEST_WEIGHT = 2


class Interpolation(NamedTuple):
    points: list[tuple[int, ...]]
    """Checkpoints hold sums for these, in this order."""
    inverse: Integers
    denominator: int

    def coefficients(self, values: Integers) -> Integers:
        """From a row for each point to a row for each of `exponents`."""
        return divided(exact_product(self.inverse, values), self.denominator)


def exponents(degree: int, variables: int) -> list[tuple[int, ...]]:
    return compositions(degree, variables, least=0)


@functools.cache
def interpolation(degree: int, variables: int) -> Interpolation:
    """Elimination takes the first points that will do: those with many zeros and small weights.

    >>> interpolation(7, 2).points
    [(0, 1), (1, 0), (1, -1), (1, 1), (1, -2), (1, 2), (2, -1), (2, 1)]
    """
    every = itertools.product(range(-LARGEST_WEIGHT, LARGEST_WEIGHT + 1), repeat=variables)
    offered = [point for point in every if point > (0,) * variables and math.gcd(*point) == 1]
    offered.sort(key=lambda point: (-point.count(0), sum(map(abs, point))))
    terms = exponents(degree, variables)
    powers = [[math.prod(map(pow, point, term)) for point in offered] for term in terms]
    matrix = np.hstack([np.array(powers, object), np.eye(len(terms), dtype=object)]) * Fraction(1)
    points: list[tuple[int, ...]] = []
    for column, point in enumerate(offered):
        rank = len(points)
        if len(rows := np.flatnonzero(matrix[rank:, column])):
            matrix[[rank, rank + rows[0]]] = matrix[[rank + rows[0], rank]]
            pivot = matrix[rank] / matrix[rank, column]
            others = np.flatnonzero(matrix[:, column])
            matrix[others] -= np.outer(matrix[others, column], pivot)
            matrix[rank] = pivot
            points.append(point)
    assert len(points) == len(terms)
    inverse = matrix[:, len(offered) :].T
    denominator = math.lcm(*(entry.denominator for entry in inverse.flat))
    return Interpolation(points, np.frompyfunc(int, 1, 1)(inverse * denominator), denominator)
