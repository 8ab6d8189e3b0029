"""Statistics, which are sums of patterns, and what is known of their distributions beforehand."""

import functools
import math
from typing import NamedTuple, TypeAlias

from permprofile.exact.errors import ExactnessError
from permprofile.patterns.parse import Sum, format_sum
from permprofile.patterns.symmetry import Symmetry

Tally: TypeAlias = dict[tuple[int, ...], int]
"""For the counts of some statistics, the number of permutations that have them, unless it is 0."""


class Statistic(NamedTuple):
    """A sum of patterns, and the greatest count of it that is wanted."""

    terms: Sum
    bound: int | None = None

    @property
    def text(self) -> str:
        return format_sum(self.terms) + f" up to {self.bound}" * (self.bound is not None)

    @property
    def is_signed(self) -> bool:
        return any(weight < 0 for _, weight in self.terms)

    @property
    def unit(self) -> int:
        """The greatest common divisor of its weights, of which every count is a multiple."""
        return math.gcd(*(weight for _, weight in self.terms)) or 1

    def spread(self, n: int) -> int:
        """A bound on the difference between two of its counts among n points."""
        return sum(abs(weight) * mesh.most_in(n) for mesh, weight in self.terms)

    def simplified(self, n: int) -> "Statistic":
        """Without the terms that are 0 among n points, or a bound that cannot stop a prefix."""
        terms = tuple((mesh, weight) for mesh, weight in self.terms if weight and mesh.k <= n)
        is_bounded = self.bound is not None and self.bound < self.spread(n) and not self.is_signed
        return Statistic(terms, self.bound if is_bounded else None)

    def image(self, symmetry: Symmetry) -> "Statistic":
        terms = ((mesh.image(symmetry), weight) for mesh, weight in self.terms)
        return Statistic(tuple(sorted(terms, key=lambda term: term[0].text)), self.bound)


def within_bounds(tally: Tally, statistics: tuple[Statistic, ...]) -> Tally:
    """The part of a tally that is wanted, in increasing order."""
    outcomes = sorted(tally)
    for i, (_, bound) in enumerate(statistics):
        if bound is not None:
            outcomes = [counts for counts in outcomes if counts[i] <= bound]
    return {counts: tally[counts] for counts in outcomes}


def check_moments(tally: Tally, statistics: tuple[Statistic, ...], n: int) -> None:
    """Raise unless a whole distribution over all permutations has the right total and means."""
    if sum(tally.values()) != math.factorial(n):
        raise ExactnessError("the distribution has the wrong total")
    for i, (terms, _) in enumerate(statistics):
        total = sum([counts[i] * permutations for counts, permutations in tally.items()])
        if _total_count(terms, n) not in (total, None):
            raise ExactnessError("the distribution has the wrong mean")


@functools.lru_cache(maxsize=64)
def _total_count(terms: Sum, n: int) -> int | None:
    """A sum's total over all permutations, unless it has boxes.

    Without them, an occurrence is a set of positions, one of ranks, and an order of the others.
    """
    if any(mesh.boxes for mesh, _ in terms):
        return None
    return sum(
        weight * m.placements(n, m.columns) * m.placements(n, m.rows) * math.factorial(n - m.k)
        for m, weight in terms
        if m.k <= n
    )
