"""The search for narrow trees: points to fix, after which the rest can be summed out in turn.

Neighbours in x or in y are joined by an edge. Summing out a point joins its remaining neighbours by
a table. A step is quadratic if the point has at most two neighbours, and a table with at most one.
Sets of points are bit masks. See Berendsohn, Kozma and Marx, arXiv:1908.04673, for the graph.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from permprofile.patterns.classical import Pattern

_BEAM = 100  # which makes the search complete up to three fixed points of 14
_MOST_TRIES = 60


class Elimination(NamedTuple):
    """A point, and those over which its sum is a table. Tables may already hold the column."""

    point: int
    row: int | None
    column: int | None


class NarrowTree(NamedTuple):
    fixed: tuple[int, ...]
    steps: tuple[Elimination, ...]

    @property
    def exponent(self) -> int:
        return len(self.fixed) + 1 + any(step.column is not None for step in self.steps)


def sides(pattern: Pattern, point: int, other: int) -> tuple[int, int]:
    """On each axis, 1 if the point is just before the other, −1 if just after, and else 0."""
    x, y = other - point, pattern[other] - pattern[point]
    return x * (abs(x) == 1), y * (abs(y) == 1)


@functools.lru_cache(maxsize=256)
def narrow_trees(pattern: Pattern, most_fixed: int) -> list[NarrowTree]:
    """Those found with the fewest fixed points, and with one more.

    >>> min(tree.exponent for tree in narrow_trees((1, 4, 2, 0, 3, 7, 5, 6), 8))
    3
    """
    edges, everything = _edges(pattern), 2 ** len(pattern) - 1
    found: list[NarrowTree] = []
    level = {everything}
    for _ in range(min(most_fixed + 1, len(pattern))):
        cores = {free: _core(edges, free) for free in sorted(level)}
        fixed = ([*_members(everything & ~free)] for free, core in cores.items() if not core)
        trees = filter(None, (tree_fixing(pattern, tuple(own)) for own in fixed))
        is_last = bool(found)
        found += itertools.islice(trees, _MOST_TRIES)
        if is_last:
            break
        best = sorted(cores, key=lambda free: sum(map(int.bit_count, cores[free].values())))[:_BEAM]
        level = {free & ~(1 << point) for free in best for point in _members(free)}
    return found


def tree_fixing(pattern: Pattern, fixed: tuple[int, ...]) -> NarrowTree | None:
    free = sum(1 << point for point in range(len(pattern)) if point not in fixed)
    edges = {point: own & free for point, own in enumerate(_edges(pattern)) if free >> point & 1}
    steps = _steps(pattern, edges, dict.fromkeys(edges, 0), set())
    return None if steps is None else NarrowTree(fixed, steps)


def _steps(
    pattern: Pattern, edges: dict[int, int], tables: dict[int, int], failed: set[tuple[int, ...]]
) -> tuple[Elimination, ...] | None:
    """`edges` has all remaining neighbours of each point, and `tables` those by a table."""
    if not edges:
        return ()
    if tuple(edges) in failed or len(failed) > _MOST_TRIES:
        return None
    failed.add(tuple(edges))
    # Leaves first, and then points that carry a table on, so that few tables are started.
    ready = [p for p in edges if edges[p].bit_count() <= 2 and tables[p].bit_count() <= 1]
    ready.sort(key=lambda p: (edges[p].bit_count() > 1, not tables[p]))
    for point in ready[:1] if ready and edges[ready[0]].bit_count() <= 1 else ready:
        # A row that is a neighbour on both axes costs a logarithm.
        others = sorted(
            _members(edges[point]),
            key=lambda other: (tables[point] >> other & 1, all(sides(pattern, point, other))),
        )
        ends = [None, *others] if tables[point] and len(others) == 1 else [*others, None, None]
        joined = edges[point] if len(others) == 2 else 0
        rest = _steps(
            pattern, _without(edges, point, joined), _without(tables, point, joined), failed
        )
        if rest is not None:
            failed.discard(tuple(edges))
            return (Elimination(point, ends[0], ends[1]), *rest)
    return None


def _without(graph: dict[int, int], point: int, joined: int) -> dict[int, int]:
    return {
        p: (own | joined * (joined >> p & 1)) & ~(1 << point | 1 << p)
        for p, own in graph.items()
        if p != point
    }


def _core(edges: tuple[int, ...], free: int) -> dict[int, int]:
    """What is left if any point with at most two neighbours may go. A tree needs it empty."""
    graph = {point: edges[point] & free for point in _members(free)}
    waiting = list(graph)
    while waiting:
        point = waiting.pop()
        if point in graph and graph[point].bit_count() <= 2:
            own = graph.pop(point)
            for other in _members(own):
                graph[other] = (graph[other] | own) & ~(1 << point | 1 << other)
                waiting.append(other)
    return graph


@functools.lru_cache(maxsize=256)
def _edges(pattern: Pattern) -> tuple[int, ...]:
    points = range(len(pattern))
    return tuple(sum(1 << q for q in points if any(sides(pattern, p, q))) for p in points)


def _members(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1
