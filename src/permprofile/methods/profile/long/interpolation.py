"""Exact interpolation of a homogeneous polynomial from its values at small integer points."""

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
    """Points that determine a polynomial, and the inverse of their matrix over a denominator."""

    points: list[tuple[int, ...]]
    """The points, whose order must stay, since checkpoints hold a sum for each."""
    inverse: Integers
    denominator: int

    def coefficients(self, values: Integers) -> Integers:
        """The coefficients, with a row for each of `exponents`, from a row for each point."""
        return divided(exact_product(self.inverse, values), self.denominator)


def exponents(degree: int, variables: int) -> list[tuple[int, ...]]:
    """The exponents of each monomial of this degree."""
    return compositions(degree, variables, least=0)


@functools.cache
def interpolation(degree: int, variables: int) -> Interpolation:
    """The interpolation for a degree, which prefers points with many zeros and small entries.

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
