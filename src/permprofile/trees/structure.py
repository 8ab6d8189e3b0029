"""A pattern-tree as plain data: labelled vertices, and relations between their points."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from permprofile.patterns.classical import Pattern
from permprofile.patterns.symmetry import Symmetry


class Point(NamedTuple):
    vertex: int
    place: int
    """From the left, and from 0."""


class Relation(NamedTuple):
    """`a` is less than `b` on the axis "x" or "y", or is the same point if the kind is "="."""

    kind: str
    a: Point
    b: Point


class Edge(NamedTuple):
    parent: int
    child: int
    relations: frozenset[Relation]


@dataclass(frozen=True)
class Structure:
    labels: tuple[Pattern, ...]
    edges: tuple[Edge, ...]

    def points(self, vertex: int, axis: str = "x") -> list[Point]:
        """The points of a vertex, in order along an axis."""
        label = self.labels[vertex]
        places = (
            range(len(label)) if axis == "x" else sorted(range(len(label)), key=label.__getitem__)
        )
        return [Point(vertex, place) for place in places]

    def neighbours(self, vertex: int) -> dict[int, frozenset[Relation]]:
        """Which way an edge points makes no difference to what it requires."""
        return {a + b - vertex: relations for a, b, relations in self.edges if vertex in (a, b)}

    def image(self, symmetry: Symmetry) -> "Structure":
        places = [symmetry.destinations(np.array(label)).tolist() for label in self.labels]

        def moved(relation: Relation) -> Relation:
            a, b = (Point(p.vertex, places[p.vertex][p.place]) for p in (relation.a, relation.b))
            kind = (
                {"x": "y", "y": "x", "=": "="}[relation.kind] if symmetry.inverse else relation.kind
            )
            mirrored = {"x": symmetry.reverse, "y": symmetry.complement, "=": False}[kind]
            return Relation(kind, b, a) if mirrored else Relation(kind, a, b)

        return Structure(
            tuple(map(symmetry.of_pattern, self.labels)),
            tuple(
                edge._replace(relations=frozenset(map(moved, edge.relations)))
                for edge in self.edges
            ),
        )
