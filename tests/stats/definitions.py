"""The statistics by their definitions, over all tuples of points."""

import itertools
import math
from fractions import Fraction

CONCORDANT = ["1234", "1243", "2134", "2143", "3412", "3421", "4312", "4321"]


def tau_star_by_definition(x, y):
    def a(z1, z2, z3, z4):
        def apart(p, q, r, s):
            return max(p, q) < min(r, s) or max(r, s) < min(p, q)

        return apart(z1, z3, z2, z4) - apart(z1, z2, z3, z4)

    rows = itertools.permutations(range(len(x)), 4)
    return Fraction(
        sum(a(*(x[i] for i in row)) * a(*(y[i] for i in row)) for row in rows), math.perm(len(x), 4)
    )


def hoeffding_by_definition(x, y):
    def below(p, q):
        return Fraction((p < q) + (p <= q), 2)

    n, total = len(x), 0
    for i in range(n):
        halves = [(below(x[j], x[i]), below(y[j], y[i])) for j in range(n) if j != i]
        a, b, c = (
            sum(u for u, _ in halves),
            sum(v for _, v in halves),
            sum(u * v for u, v in halves),
        )
        total += (
            a * (a - 1) * b * (b - 1)
            - 2 * (n - 2) * (a - 1) * (b - 1) * c
            + (n - 2) * (n - 3) * c * (c - 1)
        )
    return total / math.perm(n, 5)


def tie_breakings(values):
    ordered = sorted(values)
    return [
        ranks
        for ranks in itertools.permutations(range(len(values)))
        if all(ordered[rank] == value for rank, value in zip(ranks, values, strict=True))
    ]
