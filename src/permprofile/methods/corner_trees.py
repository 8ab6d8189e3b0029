"""Single patterns in the span of corner-trees, in O(n log n) time.

From length 4 to 7 there are eight of each length, as a test works out from the plans: the monotone
patterns, with or without the first two points swapped, and with or without the last two. The same
formulas count those of any length.

A strict count in a word breaks the ties so that every tied pair falls, and then no rising chain
holds one. Its falling pairs are those that do not rise when the ties are broken the other way.
"""

import functools
import math
from typing import Any

import numpy as np

from permprofile import arithmetic
from permprofile.arithmetic import Integers, first_moduli, to_residues
from permprofile.formulas.scans import ScanSums, combined_sums, scan
from permprofile.jobs import Cost, Job, Options, costs
from permprofile.methods.method import Method, Route, Task
from permprofile.patterns.classical import Permutation, Symmetry, format_pattern, invert
from permprofile.ranking.ranks import Levels, break_ties, canonical_order, coordinates
from permprofile.support.hints import Int64s

# 192 times the count of 2143, which has no point in the middle for a chain to run through.
_TWO_DESCENTS = {
    "D(1)": 8,
    "X(1)*X(1)": -18,
    "X(1)*Y(1)": -18,
    "D(1)*D(1)": 6,
    "D(1)*X(1)*X(1)": 3,
    "D(1)*X(1)*Y(1)": 12,
    "D(1)*Y(1)*Y(1)": 3,
    "D(1)*D(1)*D(1)": -2,
    "T(1)*X(1)*X(1)": -9,
    "D(1)*T(1)*T(1)": -3,
    "D(1)*X(Y(1))": 6,
    "D(1)*Y(X(1))": 6,
    "D(1)*T(D(1))": 3,
    "D(X(1))*X(1)": -3,
    "D(X(1))*Y(1)": -18,
    "D(Y(1))*Y(1)": -3,
    "D(1)*D(D(1))": 3,
}


def pattern_route(task: Task) -> Route | None:
    """The route for a pattern, or None if it is not in the span or a profile is quicker."""
    n, k, pattern, is_tied = task.n, task.k, task.mesh.ranks, task.ties != "none"
    if k < 4 and not is_tied:
        return None
    name = f"{format_pattern(pattern)} by corner-trees"
    for mirror in (Symmetry(), Symmetry(complement=True)):
        image = mirror.of_pattern(pattern)
        if image == (1, 0, 3, 2) and not is_tied:
            sums = ScanSums(tuple(_TWO_DESCENTS), n)
            job = Job(name, 1, functools.partial(_two_descents, mirror), costs.of_scans(sums))
            return Route(job, _divide)
        swaps = (image[:2] == (1, 0), image[-2:] == (k - 1, k - 2))
        middle = range(2 * swaps[0], k - 2 * swaps[1])
        if middle and all(image[i] == i for i in middle):
            bits = math.ceil(arithmetic.log_comb(n, k) / math.log(2)) + 2
            units = arithmetic.modulus_count(bits)
            part = functools.partial(_chains, (mirror, is_tied, swaps, len(middle), units))
            seconds = units * k * (costs.CHAIN_POINT * n + costs.CHAIN_STEP)
            seconds += is_tied * (1 + any(swaps)) * (costs.SORTED_ENTRY * n + costs.ROW_CALL)
            job = Job(name, units, part, Cost(seconds, costs.CHAIN_BYTES * n), width=units)
            return Route(job, _combine)
    return None


def _two_descents(mirror: Symmetry, ranks: Permutation, first: int, last: int) -> Integers:
    return combined_sums(_TWO_DESCENTS, mirror.of_array(ranks)[None])


def _divide(sums: Integers, _: Options) -> Integers:
    if sums[0] < 0:
        raise arithmetic.ExactnessError("the count is negative")
    return arithmetic.divided(sums, 192)


def _combine(residues: Integers, _: Options) -> Integers:
    return arithmetic.from_residues(list(residues[:, None]), first_moduli(len(residues)))


def _chains(shape: tuple[Any, ...], ranks: Permutation, first: int, last: int) -> Integers:
    """The ascending chains, weighted by the descents around them. A unit is a modulus."""
    mirror, is_tied, swaps, length, units = shape
    tied = _TiedPoints(ranks, mirror) if is_tied else None
    ranks = tied.falling if tied else mirror.of_array(ranks)
    before, after = (
        _descents(ranks, quadrant, tied) if swap else np.ones(len(ranks), np.int64)
        for quadrant, swap in zip(("SW", "NE"), swaps, strict=True)
    )
    residues = np.zeros(units, np.int64)
    for unit, modulus in enumerate(first_moduli(last)[first:], first):
        chains = to_residues(before, modulus)
        for _ in range(length - 1):
            chains = scan(ranks, "SW", chains, modulus)
        residues[unit] = to_residues(chains * to_residues(after, modulus), modulus).sum()
    return residues


class _TiedPoints:
    """The points of a word's mirror image, and a permutation of them in which tied pairs fall."""

    def __init__(self, word: Permutation, mirror: Symmetry) -> None:
        columns, levels = coordinates(word)
        self._columns, top = Levels(columns, int(columns[-1]) + 1), int(levels.max())
        self._levels = Levels(top - levels if mirror.complement else levels, top + 1)
        self._order, flipped = self._rising(Levels(top - self._levels.of, top + 1))
        self.falling = len(word) - 1 - flipped

    def with_tied(self, quadrant: str) -> Int64s:
        """For each point of `falling`, how many lie in a quadrant if tied pairs rise."""
        order, rising = self._rising(self._levels)
        points = scan(rising, quadrant, np.ones(len(rising), np.int64))
        return points.take(invert(order)[self._order])

    def _rising(self, levels: Levels) -> tuple[Permutation, Permutation]:
        order = canonical_order(self._columns, levels.of)
        return order, break_ties(Levels(levels.of[order], levels.distinct), None)


def _descents(ranks: Permutation, quadrant: str, tied: _TiedPoints | None) -> Int64s:
    """For each point, the number of descending pairs in one of its quadrants."""
    points = scan(ranks, quadrant, np.ones(len(ranks), np.int64))
    not_falling = scan(ranks, quadrant, tied.with_tied(quadrant) if tied else points)
    return points * (points - 1) // 2 - not_falling


CORNER_TREES = Method(
    name="corner-trees",
    public="sweep",
    asked_by=("auto", "sweep", "subquadratic"),
    for_patterns=True,
    ties=("none", "values", "by"),
    least_seconds=lambda task: costs.ROW_CALL,
    routes=lambda task: filter(None, [pattern_route(task)]),
)
