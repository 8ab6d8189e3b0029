"""A tree hung from a chosen root: the rectangle of each edge, and the cost of each vertex.

An edge's rectangle is where the child's points may lie, given those of the parent. Only the
tightest bounds are kept, so a coordinate that the child's own pattern confines is no dimension.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from permprofile.arithmetic import approximate_comb
from permprofile.jobs import Cost, costs
from permprofile.patterns.classical import Pattern
from permprofile.trees.gadgets import GADGETS, Gadget
from permprofile.trees.structure import Point, Relation, Structure

ROOT_SLICE = 2_000_000
"""The root's occurrences are listed this many at a time, or as many as its children have."""


class Side(NamedTuple):
    """One dimension of a rectangle: a coordinate of a child's point, between two parent points.

    None leaves an end open, and the same point at both ends means equality.
    """

    axis: str
    place: int
    after: int | None
    before: int | None


def sides_of(structure: Structure, parent: int, child: int) -> list[Side] | None:
    """The dimensions of the rectangle, or None if the edge can never be satisfied."""
    relations = structure.neighbours(parent)[child]
    sides = []
    for axis in "xy":
        in_parent, in_child = structure.points(parent, axis), structure.points(child, axis)
        bounds = _bounds(in_parent, in_child, [r for r in relations if r.kind in (axis, "=")])
        if bounds is None:
            return None
        padded = [(0, 0), *bounds, (2 * len(in_parent), 2 * len(in_parent))]
        for i, (point, (low, high)) in enumerate(zip(in_child, bounds, strict=True)):
            if low % 2:
                if axis == "x":  # The position of a point fixes its rank too.
                    twin = in_parent[low // 2].place
                    sides.append(Side(axis, point.place, twin, twin))
                continue
            after = in_parent[low // 2 - 1].place if low > padded[i][0] + 1 else None
            before = in_parent[high // 2].place if high < padded[i + 2][1] - 1 else None
            if (after, before) != (None, None):
                sides.append(Side(axis, point.place, after, before))
    return sides


def _bounds(
    in_parent: list[Point], in_child: list[Point], relations: list[Relation]
) -> list[tuple[int, int]] | None:
    """The range of each child point along one axis, or None if the relations contradict each other.

    The scale has the parent's points at 1, 3, 5, ..., and the gaps around them at 0, 2, 4, ....
    """
    level = {point: 2 * i + 1 for i, point in enumerate(in_parent)}
    number = {point: i for i, point in enumerate(in_child)}
    lows, highs = [0] * len(in_child), [2 * len(in_parent)] * len(in_child)
    for kind, a, b in relations:
        if a.vertex == b.vertex:
            order = level if a in level else number
            if order[a] >= order[b]:
                return None
            continue
        i, anchor = (number[b], level[a]) if a in level else (number[a], level[b])
        if kind == "=" or a in level:
            lows[i] = max(lows[i], anchor + (kind != "="))
        if kind == "=" or b in level:
            highs[i] = min(highs[i], anchor - (kind != "="))
    # A point that follows one at an odd level lies beyond that level.
    for i in range(1, len(in_child)):
        lows[i] = max(lows[i], lows[i - 1] + lows[i - 1] % 2)
        highs[-1 - i] = min(highs[-1 - i], highs[-i] - highs[-i] % 2)
    bounds = list(zip(lows, highs, strict=True))
    return bounds if all(low <= high for low, high in bounds) else None


def parent_places(sides: Sequence[Side]) -> set[int]:
    """The places of the parent's points that bound a rectangle."""
    return {place for side in sides for place in (side.after, side.before) if place is not None}


class InfeasibleError(Exception):
    """The tree occurs in no permutation."""


@dataclass(frozen=True)
class Subtree:
    """A vertex of a rooted tree and those below it, with all that their evaluation depends on.

    A *place* is the number of a point within its vertex, from the left and from 0.
    """

    vertex: int
    label: Pattern
    sides: list[Side]
    """The rectangle of the edge from the parent."""
    needed: set[int]
    """The places whose positions the parent, or the caller, wants to know."""
    weighted: set[int]
    """The places for which the caller gives weights."""
    children: list["Subtree"]

    @property
    def is_narrow(self) -> bool:
        """Whether the edge touches at most one point of the parent, and so only weighs that."""
        return len(parent_places(self.sides)) <= 1

    @property
    def is_pointwise(self) -> bool:
        """Whether a weighted, marked count is all that is needed of the vertex."""
        return len(self.needed) <= 1 and all(child.is_narrow for child in self.children)

    @property
    def is_chain(self) -> bool:
        """Whether the vertex is monotone and pointwise, so that scans count it."""
        ascending = sorted(self.label)
        return self.is_pointwise and list(self.label) in (ascending, ascending[::-1])

    @property
    def gadget(self) -> Gadget | None:
        """The gadget whose kernel can count this vertex, if there is one."""
        gadget = GADGETS.get(self.label)
        if gadget is None or not self.is_pointwise or not self.needed <= {gadget.apex}:
            return None
        weighted = self.weighted.union(*(parent_places(child.sides) for child in self.children))
        return gadget if gadget.length == 3 or weighted <= {gadget.apex} else None

    @property
    def is_listed(self) -> bool:
        return not self.is_chain and self.gadget is None

    def rows(self, n: int) -> float:
        """How many weights the vertex hands to its parent, on a random permutation."""
        return self._occurrences(n) if self.is_listed else n

    def cost(self, n: int, is_root: bool = True) -> Cost:
        """The cost of the subtree on n points. Its `setup` is the time for all below the vertex."""
        below = [child.cost(n, is_root=False) for child in self.children]
        setup, memory = sum(cost.seconds for cost in below), sum(cost.memory for cost in below)
        if self.is_listed:
            rows = self._occurrences(n)
            subsets = approximate_comb(n, min(len(self.label), n // 2))
            seconds = costs.TREE_SUBSET * subsets + costs.TREE_OCCURRENCE * rows
            if is_root:
                rows = min(rows, max([ROOT_SLICE, *(child.rows(n) for child in self.children)]))
            memory += rows * row_bytes(len(self.label))
        else:
            chain = Cost(costs.CHAIN_POINT * n * len(self.label), costs.CHAIN_BYTES * n)
            seconds, vertex_memory, *_ = self.gadget.cost(n) if self.gadget else chain
            memory += vertex_memory
        for child in self.children:
            per_row = costs.TREE_RECTANGLE * (1 + math.log2(n) / 2) ** max(len(child.sides) - 2, 0)
            if any(None not in side for side in child.sides):  # Both of its ends are bounded.
                per_row *= 1.5
            setup += per_row * child.rows(n)
            seconds += per_row * (n if child.is_narrow else self._occurrences(n))
        return Cost(costs.TREE_VERTEX + seconds + setup, memory, setup)

    def _occurrences(self, n: int) -> float:
        return approximate_comb(n, len(self.label)) / math.factorial(len(self.label))


def row_bytes(size: int) -> int:
    """The memory for one occurrence of a vertex: positions, weights, and the kernel's lists."""
    return 80 + 20 * size


def hang(
    structure: Structure, root: int, needed: Collection[int] = (), weighted: Collection[Point] = ()
) -> Subtree:
    """A tree from a chosen root, of which the `needed` places are asked for.

    It raises `InfeasibleError` if an edge can never be satisfied.
    """

    def subtree(vertex: int, parent: int) -> Subtree:
        sides = [] if vertex == parent else sides_of(structure, parent, vertex)
        if sides is None:
            raise InfeasibleError
        wanted = set(needed) if vertex == parent else {side.place for side in sides}
        places = {point.place for point in weighted if point.vertex == vertex}
        below = [subtree(v, vertex) for v in structure.neighbours(vertex) if v != parent]
        return Subtree(vertex, structure.labels[vertex], sides, wanted, places, below)

    return subtree(root, root)
