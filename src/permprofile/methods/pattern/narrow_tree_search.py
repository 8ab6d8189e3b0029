"""The search for narrow trees: points to fix, after which the rest can be summed out in turn.

Neighbours in x or in y are joined by an edge. Summing out a point joins its remaining neighbours by
a table. A step is quadratic if the point has at most two neighbours, and a table with at most one.
Sets of points are bit masks. See Berendsohn, Kozma and Marx, arXiv:1908.04673, for the graph.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from permprofile.patterns.classical import Pattern, standardize
from permprofile.patterns.mesh import Mesh

_BEAM = 100  # which makes the search complete up to three fixed points of 14
_MOST_TRIES = 60


class Elimination(NamedTuple):
    """One step: a point that is summed out, which leaves a table over up to two other points.

    Earlier tables may join the point to the `column`, but not to the `row`.
    """

    point: int
    row: int | None
    column: int | None


class NarrowTree(NamedTuple):
    """The points of a pattern to fix, and the order in which to sum out the others."""

    fixed: tuple[int, ...]
    steps: tuple[Elimination, ...]

    @property
    def exponent(self) -> int:
        """The power of n in the time of a count."""
        return len(self.fixed) + 1 + any(step.column is not None for step in self.steps)

    def fixed_pattern(self, pattern: Pattern) -> Pattern:
        """The pattern that the fixed points form."""
        return standardize([pattern[point] for point in self.fixed])

    def cell_of(self, pattern: Pattern, point: int) -> int:
        """The number of a point's cell in the grid of the fixed points, column by column."""
        column = sum(other < point for other in self.fixed)
        row = sum(pattern[other] < pattern[point] for other in self.fixed)
        return column * (len(self.fixed) + 1) + row

    def axes(self, mesh: Mesh) -> list[tuple[list[int], frozenset[int]]]:
        """For x and y: the coordinates of the fixed points within a frame, and the shaded lines."""
        xs, ys = sorted(self.fixed), sorted(mesh.ranks[point] for point in self.fixed)
        return [([-1, *xs, mesh.k], mesh.columns), ([-1, *ys, mesh.k], mesh.rows)]

    def closed_lines(self, mesh: Mesh) -> list[int]:
        """The columns and the rows of cells that lie between two adjacent points, as bits."""
        return [
            sum(
                (a + 1 == b and b in shaded) << i for i, (a, b) in enumerate(itertools.pairwise(at))
            )
            for at, shaded in self.axes(mesh)
        ]


def sides(pattern: Pattern, point: int, other: int) -> tuple[int, int]:
    """For x and y, 1 if the point is just before the other, −1 if just after, and else 0."""
    x, y = other - point, pattern[other] - pattern[point]
    return x * (abs(x) == 1), y * (abs(y) == 1)


@functools.lru_cache(maxsize=256)
def find_narrow_trees(pattern: Pattern, most_fixed: int) -> list[NarrowTree]:
    """Narrow trees of a pattern: those found with the fewest fixed points, and with one more.

    >>> min(tree.exponent for tree in find_narrow_trees((1, 4, 2, 0, 3, 7, 5, 6), 8))
    3
    """
    edges, everything = _edges(pattern), 2 ** len(pattern) - 1
    found: list[NarrowTree] = []
    level = {everything}
    for _ in range(min(most_fixed + 1, len(pattern))):
        cores = {free: _core(edges, free) for free in sorted(level)}
        fixed = ([*_members(everything & ~free)] for free, core in cores.items() if not core)
        trees = filter(None, (tree_fixing(pattern, tuple(points)) for points in fixed))
        is_last = bool(found)
        found += itertools.islice(trees, _MOST_TRIES)
        if is_last:
            break
        best = sorted(cores, key=lambda free: sum(map(int.bit_count, cores[free].values())))[:_BEAM]
        level = {free & ~(1 << point) for free in best for point in _members(free)}
    return found


@functools.lru_cache(maxsize=256)
def search_size(pattern: Pattern) -> tuple[int, int]:
    """A guess at the fixed points that a tree needs, and at the graphs that the search will try."""
    k = len(pattern)
    fixed = -(-len(_core(_edges(pattern), 2**k - 1)) // 5)
    return fixed, sum(min(math.comb(k, size), _BEAM * k) for size in range(fixed + 2))


def tree_fixing(pattern: Pattern, fixed: tuple[int, ...]) -> NarrowTree | None:
    """The narrow tree that fixes these points, if the search finds one."""
    free = sum(1 << point for point in range(len(pattern)) if point not in fixed)
    edges = {
        point: linked & free for point, linked in enumerate(_edges(pattern)) if free >> point & 1
    }
    steps = _steps(pattern, edges, dict.fromkeys(edges, 0), set())
    return None if steps is None else NarrowTree(fixed, steps)


def _steps(
    pattern: Pattern, edges: dict[int, int], tables: dict[int, int], failed: set[tuple[int, ...]]
) -> tuple[Elimination, ...] | None:
    """An order in which to sum out the points of a graph, by backtracking.

    `edges` has all remaining neighbours of each point, and `tables` those joined by a table.
    """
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
    """The graph without a point, and with an edge between the two points of `joined`."""
    return {
        p: (linked | joined * (joined >> p & 1)) & ~(1 << point | 1 << p)
        for p, linked in graph.items()
        if p != point
    }


def _core(edges: tuple[int, ...], free: int) -> dict[int, int]:
    """The graph that is left once no point has two neighbours or fewer. A tree needs it empty."""
    graph = {point: edges[point] & free for point in _members(free)}
    waiting = list(graph)
    while waiting:
        point = waiting.pop()
        if point in graph and graph[point].bit_count() <= 2:
            linked = graph.pop(point)
            for other in _members(linked):
                graph[other] = (graph[other] | linked) & ~(1 << point | 1 << other)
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
