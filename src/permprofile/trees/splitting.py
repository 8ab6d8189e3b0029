"""A pattern as a tree of two vertices, whose count takes Õ(n^⌈k/2⌉) time."""

import functools
import itertools
from collections.abc import Collection, Iterable

from permprofile.patterns.classical import MAX_TREE_POINTS, Pattern, standardize
from permprofile.trees.structure import Edge, Point, Relation, Structure

_LONGEST_SEARCHED = 14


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
    choices = filter(set(in_root).isdisjoint, map(set, _candidates(orders.values(), k)))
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


def _candidates(orders: Iterable[list[int]], k: int) -> Iterable[Collection[int]]:
    """The sets of places to try for the child."""
    if k <= _LONGEST_SEARCHED:
        return itertools.combinations(range(k), k // 2)
    # Too many to try: take those that are consecutive along an axis, read as a circle.
    return ((order * 2)[i : i + k // 2] for order in orders for i in range(k))


def _dimensions(orders: Iterable[list[int]], child: set[int]) -> tuple[int, int]:
    """How many of the child's coordinates border on the parent's, and in how many places."""
    borders = [
        (axis, i if i in child else j)
        for axis, order in enumerate(orders)
        for i, j in itertools.pairwise(order)
        if (i in child) != (j in child)
    ]
    return len(set(borders)), len(borders)
