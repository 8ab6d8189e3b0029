"""A tree hung from a chosen root, with the way to handle each vertex and what that will cost."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from permprofile.exact.binomials import approximate_comb
from permprofile.jobs import Cost, costs
from permprofile.patterns.classical import Pattern
from permprofile.trees.boxes import Side, child_places, parent_places, sides_of
from permprofile.trees.gadgets import GADGETS, Gadget
from permprofile.trees.structure import Point, Structure

ROOT_SLICE = 2_000_000
"""The root's occurrences are listed this many at a time, or as many as its children have."""


class InfeasibleError(Exception):
    """The tree occurs in no permutation."""


@dataclass(frozen=True)
class Step:
    """A vertex of a rooted tree, with all that its evaluation depends on.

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
    children: list["Step"]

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
        """Whether the occurrences of the vertex must be listed one by one."""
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
) -> Step:
    """The steps of a tree from a chosen root, of which the `needed` places are asked for.

    It raises `InfeasibleError` if an edge can never be satisfied.
    """

    def step(vertex: int, parent: int) -> Step:
        sides = [] if vertex == parent else sides_of(structure, parent, vertex)
        if sides is None:
            raise InfeasibleError
        wanted = set(needed) if vertex == parent else child_places(sides)
        places = {point.place for point in weighted if point.vertex == vertex}
        below = [step(child, vertex) for child in structure.neighbours(vertex) if child != parent]
        return Step(vertex, structure.labels[vertex], sides, wanted, places, below)

    return step(root, root)
