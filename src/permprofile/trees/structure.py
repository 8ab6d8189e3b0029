"""A pattern-tree as plain data: labelled vertices, and relations between their points."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permprofile.patterns.classical import Pattern
from permprofile.patterns.symmetry import Symmetry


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
        """The points of a vertex, in order along an axis."""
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
