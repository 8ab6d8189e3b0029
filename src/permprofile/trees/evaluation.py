"""Counting a pattern-tree under one modulus: the paper's Algorithm 1, with its use of gadgets.

From the leaves up, each vertex hands its parent a table: its occurrences, each with the number of
ways to embed all that hangs below. All of a parent's rectangles are known before the first is asked
for, so they are answered offline. A vertex whose edges each touch one of its points needs only a
weighted, marked count, which monotone patterns and gadgets give without listing any occurrence.
"""

import bisect
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from permprofile import native
from permprofile.exact.integers import Words, from_wide
from permprofile.exact.modular import multiply, to_residues, total
from permprofile.formulas.scans import scan
from permprofile.jobs import JobTooLargeError, require_memory
from permprofile.patterns.classical import Pattern, Permutation
from permprofile.trees.boxes import Positions, Side, box_sums, parent_places
from permprofile.trees.gadgets import Gadget, strip_width
from permprofile.trees.steps import ROOT_SLICE, Step, row_bytes
from permprofile.trees.structure import Point

Share = tuple[Fraction, Fraction]
"""A part of the root's work, as a range within 0 to 1."""
_ALL = (Fraction(0), Fraction(1))
_MAX_ROWS = 2**30


class Embeddings(NamedTuple):
    """The occurrences of a vertex, each weighted by the ways to embed the subtree below it."""

    positions: Positions
    weights: Words


class Evaluation:
    """The counts of subtrees in one permutation, under one modulus, with weights on some points."""

    def __init__(self, ranks: Permutation, modulus: int, weights: Mapping[Point, Words]) -> None:
        self._ranks, self._modulus, self._weights = ranks, modulus, weights
        self._n = len(ranks)
        self._everywhere = np.arange(self._n, dtype=np.int32)

    def by_position(self, step: Step, share: Share = _ALL) -> Words:
        """A subtree's embeddings, counted by the position of its needed point, or of any point."""
        place = min(step.needed, default=step.gadget.apex if step.gadget else 0)
        weights = self._point_weights(step)
        if step.is_chain:
            return self._chains(step.label, place, weights)
        if step.gadget:
            return self._gadget(step.gadget, weights, share)
        counts = np.zeros(self._n, np.int64)
        for table in self._listed(step, weights, share, in_slices=True):
            np.add.at(counts, table.positions[place], table.weights)
            counts = to_residues(counts, self._modulus)
        return counts

    def _table(self, step: Step) -> Embeddings:
        """What a vertex hands its parent: a row for each position, or for each occurrence."""
        if len(step.needed) <= 1:
            return Embeddings(dict.fromkeys(step.needed, self._everywhere), self.by_position(step))
        (table,) = self._listed(step, self._point_weights(step), _ALL, in_slices=False)
        return table

    def _point_weights(self, step: Step) -> list[Words]:
        """For each point of a vertex, the caller's weights times those of its narrow edges."""
        ones = np.ones(self._n, np.int64)
        weights = [self._weights.get(Point(step.vertex, i), ones) for i in range(len(step.label))]
        for child in (child for child in step.children if child.is_narrow):
            place = min(parent_places(child.sides), default=step.gadget.apex if step.gadget else 0)
            weights[place] = multiply(weights[place], self._across(child, place), self._modulus)
        return weights

    def _across(self, child: Step, place: int) -> Words:
        """The weight that a narrow edge gives to its point of the parent, at each position."""
        table = self._table(child)
        match child.sides:
            case []:
                return np.repeat(to_residues(total(table.weights), self._modulus), self._n)
            case [Side("x", _, after, before)] if after == before:
                return table.weights
            case [Side("x", a, west, _), Side("y", b, south, _)] if a == b:
                quadrant = ("S" if south is None else "N") + ("W" if west is None else "E")
                return scan(self._ranks, quadrant, table.weights, self._modulus)
        return self._query(child, table, {place: self._everywhere})

    def _query(self, child: Step, table: Embeddings, positions: Positions) -> Words:
        """The child's total weight in the rectangle of each occurrence of the parent."""
        return to_residues(box_sums(self._ranks, child.sides, positions, *table), self._modulus)

    def _chains(self, label: Pattern, place: int, weights: Sequence[Words]) -> Words:
        """The marked count of a monotone pattern, as two chains that meet at the marked point."""
        counts = weights[place]
        quadrants = ("SW", "NE") if label[0] == 0 else ("NW", "SE")
        for quadrant, others in zip(quadrants, (weights[:place], weights[:place:-1]), strict=True):
            ways = np.ones(self._n, np.int64)
            for weight in others:
                ends = multiply(ways, weight, self._modulus)
                ways = scan(self._ranks, quadrant, ends, self._modulus)
            counts = multiply(counts, ways, self._modulus)
        return counts

    def _gadget(self, gadget: Gadget, weights: list[Words], share: Share) -> Words:
        """The weighted count of a gadget by the position of its apex, for a share of the strips."""
        others = [weight for place, weight in enumerate(weights) if place != gadget.apex]
        chain = others if gadget.length == 3 else []
        strip = strip_width(self._n)
        strips = range(*(math.floor(-(-self._n // strip) * edge) for edge in share))
        counts = np.zeros(self._n, np.int64)
        if strips:
            positions, wides = gadget.evaluate(self._ranks, chain, self._modulus, strip, strips)
            np.add.at(counts, positions, to_residues(from_wide(wides[:, 0]), self._modulus))
        return multiply(to_residues(counts, self._modulus), weights[gadget.apex], self._modulus)

    def _listed(
        self, step: Step, weights: list[Words], share: Share, in_slices: bool
    ) -> Iterator[Embeddings]:
        """A share of a vertex's weighted occurrences, in one table or in slices."""
        wide = [(child, self._table(child)) for child in step.children if not child.is_narrow]
        most = max([ROOT_SLICE, *(len(t.weights) for _, t in wide)]) if in_slices else math.inf
        times = functools.partial(multiply, modulus=self._modulus)
        first, last = (_position_at(edge, self._n, len(step.label)) for edge in share)
        for positions in self._occurrences(np.array(step.label, np.int32), first, last, most):
            factors = [weight[positions[place]] for place, weight in enumerate(weights)]
            factors += [self._query(child, table, positions) for child, table in wide]
            yield Embeddings(positions, functools.reduce(times, factors))

    def _occurrences(
        self, label: Permutation, first: int, last: int, most: float
    ) -> Iterator[Positions]:
        """The occurrences that start in a range of positions, `most` at a time if possible."""
        count = native.count_occurrences(self._ranks, label, first, last)
        pieces = min(math.ceil(2 * count / most), last - first) if count > most else 1
        if pieces > 1:
            for i in range(pieces):
                start, end = (first + (last - first) * j // pieces for j in (i, i + 1))
                yield from self._occurrences(label, start, end, most)
            return
        what = f"listing {count:,} occurrences of a vertex"
        advice = "Use fewer points or smaller vertices"
        require_memory(count * row_bytes(len(label)), what, advice)
        if count > _MAX_ROWS:
            raise JobTooLargeError(f"{what} is beyond the limit of {_MAX_ROWS:,}. {advice}.")
        yield dict(enumerate(native.list_occurrences(self._ranks, label, first, last, count).T))


def _position_at(share: Fraction, n: int, size: int) -> int:
    """The position before which this share of the subsets of a size start."""
    rest = math.comb(n, size) * (1 - share)
    return bisect.bisect_left(range(n), True, key=lambda x: math.comb(n - x, size) <= rest)
