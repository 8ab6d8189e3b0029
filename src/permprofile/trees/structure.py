"""A pattern-tree as plain data, and the tree of two vertices that counts a pattern."""

import functools
import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permprofile.patterns.classical import MAX_TREE_POINTS, Pattern, Symmetry, standardize

_LONGEST_SEARCHED = 14


class Point(NamedTuple):
    vertex: int
    place: int
    """The number of the point within its vertex, from the left and from 0."""


class Relation(NamedTuple):
    """A constraint: `a` is less than `b` on the axis "x" or "y", or the same point for "="."""

    kind: str
    a: Point
    b: Point


class Edge(NamedTuple):
    parent: int
    child: int
    relations: frozenset[Relation]


@dataclass(frozen=True)
class Structure:
    """The pattern on each vertex of a tree, and its edges."""

    labels: tuple[Pattern, ...]
    edges: tuple[Edge, ...]

    def points(self, vertex: int, axis: str = "x") -> list[Point]:
        label = self.labels[vertex]
        places = sorted(range(len(label)), key=None if axis == "x" else label.__getitem__)
        return [Point(vertex, place) for place in places]

    def neighbours(self, vertex: int) -> dict[int, frozenset[Relation]]:
        """The parent and the children of a vertex, each with the relations on the edge to it."""
        return {a + b - vertex: relations for a, b, relations in self.edges if vertex in (a, b)}

    def image(self, symmetry: Symmetry) -> "Structure":
        """The tree that counts in a permutation's image what this one counts in the permutation."""
        places = [symmetry.destinations(np.array(label)).tolist() for label in self.labels]

        def moved(relation: Relation) -> Relation:
            a, b = (Point(p.vertex, places[p.vertex][p.place]) for p in (relation.a, relation.b))
            swapped = {"x": "y", "y": "x", "=": "="}
            kind = swapped[relation.kind] if symmetry.inverse else relation.kind
            mirrored = {"x": symmetry.reverse, "y": symmetry.complement, "=": False}[kind]
            return Relation(kind, b, a) if mirrored else Relation(kind, a, b)

        edges = (Edge(a, b, frozenset(map(moved, relations))) for a, b, relations in self.edges)
        return Structure(tuple(map(symmetry.of_pattern, self.labels)), tuple(edges))


@functools.lru_cache(maxsize=1024)
def split(pattern: Pattern, in_root: tuple[int, ...] = ()) -> tuple[Structure, list[Point]]:
    """A pattern as a tree of two vertices with root 0, and where each of its points went.

    The child gets the ⌊k/2⌋ points for which the edge needs the fewest dimensions. The places
    `in_root` stay in the root.
    """
    k = len(pattern)
    if k > MAX_TREE_POINTS:
        raise ValueError(f"trees take patterns of up to {MAX_TREE_POINTS} points, and this has {k}")
    orders = {"x": list(range(k)), "y": sorted(range(k), key=pattern.__getitem__)}
    candidates: Iterable[Iterable[int]] = itertools.combinations(range(k), k // 2)
    if k > _LONGEST_SEARCHED:  # Try only the places that are consecutive on an axis, as a circle.
        candidates = ((order * 2)[i : i + k // 2] for order in orders.values() for i in range(k))
    choices = filter(set(in_root).isdisjoint, map(set, candidates))
    child = min(choices, key=lambda child: _dimensions(orders.values(), child))
    groups = [[i for i in range(k) if i not in child], sorted(child)]
    points = [Point(int(i in child), groups[i in child].index(i)) for i in range(k)]
    labels = tuple(standardize([pattern[i] for i in group]) for group in groups if group)
    relations = frozenset(
        Relation(axis, points[i], points[j])
        for axis, order in orders.items()
        for i, j in itertools.pairwise(order)
    )
    return Structure(labels, (Edge(0, 1, relations),) if child else ()), points


def _dimensions(orders: Iterable[list[int]], child: set[int]) -> tuple[int, int]:
    """How many of the child's coordinates border on the parent's, and in how many places."""
    borders = [
        (axis, i if i in child else j)
        for axis, order in enumerate(orders)
        for i, j in itertools.pairwise(order)
        if (i in child) != (j in child)
    ]
    return len(set(borders)), len(borders)
