"""Counting a pattern-tree: the paper's Algorithm 1, with its use of gadgets.

From the leaves up, each vertex hands its parent a table: its occurrences, each with the number of
ways to embed all that hangs below. All of a parent's rectangles are known before the first is asked
for, so they are answered together. A vertex whose edges each touch one of its points needs only a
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
from permprofile.arithmetic import (
    Integers,
    from_residues,
    from_wide,
    moduli_for,
    multiply,
    to_residues,
    total,
)
from permprofile.formulas.scans import scan
from permprofile.jobs import Cost, Job, JobTooLargeError, require_memory
from permprofile.patterns.classical import Pattern, Permutation
from permprofile.support.hints import Int32s, Int64s
from permprofile.trees.gadgets import Gadget, strip_width
from permprofile.trees.structure import Point, Structure
from permprofile.trees.subtrees import (
    ROOT_SLICE,
    InfeasibleError,
    Side,
    Subtree,
    hang,
    parent_places,
    row_bytes,
)

Positions = Mapping[int, Int32s]
"""For some points of a vertex, by their place in it, their position in each occurrence."""
Share = tuple[Fraction, Fraction]
"""A part of the root's work, as a range within 0 to 1."""
_ALL = (Fraction(0), Fraction(1))
_MAX_ROWS, _SHARES = 2**30, 4096


class Embeddings(NamedTuple):
    """The occurrences of a vertex, each weighted by the ways to embed the subtree below it."""

    positions: Positions
    weights: Int64s


class Evaluation:
    """The counts of subtrees in one permutation, under one modulus, with weights on some points."""

    def __init__(self, ranks: Permutation, modulus: int, weights: Mapping[Point, Int64s]) -> None:
        self._ranks, self._modulus, self._weights = ranks, modulus, weights
        self._n = len(ranks)
        self._everywhere = np.arange(self._n, dtype=np.int32)

    def by_position(self, tree: Subtree, share: Share = _ALL) -> Int64s:
        """A subtree's embeddings, counted by the position of its needed point, or of any point."""
        place = min(tree.needed, default=tree.gadget.apex if tree.gadget else 0)
        weights = self._point_weights(tree)
        if tree.is_chain:
            return self._chains(tree.label, place, weights)
        if tree.gadget:
            return self._gadget(tree.gadget, weights, share)
        counts = np.zeros(self._n, np.int64)
        for table in self._listed(tree, weights, share, in_slices=True):
            np.add.at(counts, table.positions[place].astype(np.intp), table.weights)
            counts = to_residues(counts, self._modulus)
        return counts

    def _table(self, tree: Subtree) -> Embeddings:
        """What a vertex hands its parent: a row for each position, or for each occurrence."""
        if len(tree.needed) <= 1:
            return Embeddings(dict.fromkeys(tree.needed, self._everywhere), self.by_position(tree))
        (table,) = self._listed(tree, self._point_weights(tree), _ALL, in_slices=False)
        return table

    def _point_weights(self, tree: Subtree) -> list[Int64s]:
        """For each point of a vertex, the caller's weights times those of its narrow edges."""
        ones = np.ones(self._n, np.int64)
        weights = [self._weights.get(Point(tree.vertex, i), ones) for i in range(len(tree.label))]
        for child in (child for child in tree.children if child.is_narrow):
            place = min(parent_places(child.sides), default=tree.gadget.apex if tree.gadget else 0)
            weights[place] = multiply(weights[place], self._across(child, place), self._modulus)
        return weights

    def _across(self, child: Subtree, place: int) -> Int64s:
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

    def _query(self, child: Subtree, table: Embeddings, positions: Positions) -> Int64s:
        """The child's total weight in the rectangle of each occurrence of the parent."""
        return to_residues(_box_sums(self._ranks, child.sides, positions, *table), self._modulus)

    def _chains(self, label: Pattern, place: int, weights: Sequence[Int64s]) -> Int64s:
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

    def _gadget(self, gadget: Gadget, weights: list[Int64s], share: Share) -> Int64s:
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
        self, tree: Subtree, weights: list[Int64s], share: Share, in_slices: bool
    ) -> Iterator[Embeddings]:
        """A share of a vertex's weighted occurrences, in one table or in slices."""
        wide = [(child, self._table(child)) for child in tree.children if not child.is_narrow]
        most = max([ROOT_SLICE, *(len(t.weights) for _, t in wide)]) if in_slices else math.inf
        times = functools.partial(multiply, modulus=self._modulus)
        first, last = (_position_at(edge, self._n, len(tree.label)) for edge in share)
        for positions in self._occurrences(np.array(tree.label, np.int32), first, last, most):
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


def _box_sums(
    ranks: Permutation,
    sides: Sequence[Side],
    parents: Positions,
    children: Positions,
    weights: Int64s,
) -> Int64s:
    """For each occurrence of the parent, the total weight of the child's in its rectangle."""
    n, count = len(ranks), len(next(iter(parents.values())))
    # The kernel sweeps the last dimension but one, which had better be open on one side, and gets
    # both ends of the last for free. It needs at least two, so idle ones fill up.
    ordered = sorted(sides, key=lambda side: side.after is not None and side.before is not None)
    if len(ordered) > 2:
        ordered.insert(-1, ordered.pop(0))
    dims = max(len(ordered), 2)
    points, lows = np.zeros((len(weights), dims), np.int32), np.zeros((count, dims), np.int32)
    highs = np.full((count, dims), n, np.int32)

    def coordinates(positions: Positions, place: int, axis: str) -> Int32s:
        return positions[place] if axis == "x" else ranks[positions[place]]

    for dim, (axis, place, after, before) in enumerate(ordered, dims - len(ordered)):
        points[:, dim] = coordinates(children, place, axis)
        if before is not None:
            highs[:, dim] = coordinates(parents, before, axis) + (after == before)
            if after is not None:
                lows[:, dim] = coordinates(parents, after, axis) + (after != before)
        elif after is not None:
            points[:, dim] = n - 1 - points[:, dim]
            highs[:, dim] = n - 1 - coordinates(parents, after, axis)
    return native.box_sums(n, points, weights, lows, highs)


def _position_at(share: Fraction, n: int, size: int) -> int:
    """The position before which this share of the subsets of a size start."""
    rest = math.comb(n, size) * (1 - share)
    return bisect.bisect_left(range(n), True, key=lambda x: math.comb(n - x, size) <= rest)


def counting_job(structure: Structure, n: int, name: str, resumed: str | None) -> Job:
    """A job whose one sum is a tree's count: from the cheapest root, or that of job `resumed`."""
    try:
        roots = [hang(structure, vertex) for vertex in range(len(structure.labels))]
    except InfeasibleError:
        return Job(name, 1, _nothing, Cost(0, 0))
    # Any root gives the same count. Only the root's own work can be shared out among workers.
    jobs = {f"{name}, from vertex {root.vertex + 1}": root for root in roots}
    name = min(jobs, key=lambda j: (j != resumed, (cost := jobs[j].cost(n)).seconds + cost.setup))
    root = jobs[name]
    bounds = [math.comb(n, len(label)) for label in structure.labels]
    if root.gadget:
        bounds[root.vertex] = n * root.gadget.most_per_apex(n)
    return tree_job(root, n, math.prod(bounds), name)


def tree_job(
    root: Subtree, n: int, bound: int, name: str, weights: Mapping[Point, Integers] | None = None
) -> Job:
    """A job that counts from a given root, with results of up to `bound` in size.

    It has a sum for each position if the root has a needed point, and otherwise just one.
    """
    moduli, units = moduli_for(bound), 1 if root.is_chain else _SHARES
    seconds, memory, setup, _ = root.cost(n)
    cost = Cost(seconds * len(moduli), memory + 40 * n * len(moduli), setup * len(moduli))
    return Job(name, units, functools.partial(_part, root, moduli, weights or {}, units), cost)


def _part(
    root: Subtree,
    moduli: list[int],
    weights: Mapping[Point, Integers],
    units: int,
    ranks: Permutation,
    first: int,
    last: int,
) -> Integers:
    residues, share = [], (Fraction(first, units), Fraction(last, units))
    for modulus in moduli:
        reduced = {point: to_residues(row, modulus) for point, row in weights.items()}
        counts = Evaluation(ranks, modulus, reduced).by_position(root, share)
        residues.append(counts if root.needed else total(counts))
    return from_residues(residues, moduli)


def _nothing(ranks: Permutation, first: int, last: int) -> Integers:
    return np.zeros(1, np.int64)
