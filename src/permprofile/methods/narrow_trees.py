"""One pattern by its narrowest pattern-tree: Õ(n³) for most of length 8, and Õ(n⁴) up to 14.

A few of the pattern's points are fixed in the data, and cut the plane into cells. The other points
are summed out in turn, each over its own cell. Adjacencies only make the same tree quicker.
cpp/pattern/narrow_trees.h has the kernel.

The search for the points to fix works on the graph of Berendsohn, Kozma and Marx, arXiv:1908.04673,
which joins neighbours in x or in y. Summing out a point joins its remaining neighbours by a table.
That is quadratic if it has at most two neighbours, and a table with at most one. Sets
of points are bit masks.
"""

import collections
import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from permprofile import native
from permprofile.arithmetic import Integers, approximate_comb, from_residues, from_wide, moduli_for
from permprofile.jobs import Cost, Job, costs
from permprofile.methods.method import Method, Route, Task
from permprofile.patterns.classical import Pattern, Permutation, standardize
from permprofile.patterns.mesh import Mesh
from permprofile.ranking.ranks import coordinates
from permprofile.support.hints import Floats, Int32s

_BEAM = 100  # which makes the search complete up to three fixed points of 14
_MOST_TRIES, _MOST_FIXED, _KEPT_TREES = 60, 10, 3
_PLACEMENTS, _MOST_DRAWS, _MOST_SCANNED = 32, 4096, 512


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
            sum(1 << i for i, end in enumerate(at[1:]) if end == at[i] + 1 and end in shaded)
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
    edges = {point: _edges(pattern)[point] & free for point in _members(free)}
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
        graphs = _without(edges, point, joined), _without(tables, point, joined)
        if (rest := _steps(pattern, *graphs, failed)) is not None:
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


def _cost(n: int, mesh: Mesh, tree: NarrowTree, ranks: Permutation | None) -> Cost:
    """The cost in `ranks`, or in n random points, from a sample of places of the fixed points."""
    size = len(tree.fixed)
    if ranks is None:
        share, cells = 1 / math.factorial(size), n * _random_cells(size)
    else:
        share, cells = _sampled_cells(ranks, tree.fixed_pattern(mesh.ranks))
    each = costs.NARROW_POINT * n + float(_placement_seconds(n, mesh, tree, cells).mean())
    walk = costs.WALK_POSITION * approximate_comb(n, size) / math.factorial(max(size - 1, 0))
    blocks = max(size - sum(lines.bit_count() for lines in tree.closed_lines(mesh)), 0)
    if blocks < size:  # Adjacencies fail only once all fixed points are placed.
        walk += costs.NARROW_REJECTED * share * approximate_comb(n, size)
    tables = costs.NARROW_ENTRY_BYTES * n * n if tree.exponent == size + 2 else 0
    memory = costs.NARROW_POINT_BYTES * n * mesh.k + tables
    return Cost(walk + share * approximate_comb(n, blocks) * each, memory, each, "vectors")


def _placement_seconds(n: int, mesh: Mesh, tree: NarrowTree, cells: Floats) -> Floats:
    """The time of summing out, for each row of the numbers of points in the cells."""
    cell_of = {step.point: tree.cell_of(mesh.ranks, step.point) for step in tree.steps}
    sizes: dict[int | None, Any] = {point: cells[:, cell] for point, cell in cell_of.items()}
    needed = collections.Counter(cell_of.values())
    seconds, bits = np.full(len(cells), costs.NARROW_POINT * n), np.zeros(len(cells))
    for point, row, column in tree.steps:
        depth, width = np.log2(1 + sizes[point]), sizes.get(column, 0)
        rows = sizes[point] + sizes.get(row, 0)
        if row is not None and all(sides(mesh.ranks, point, row)):  # It takes a Fenwick tree.
            rows *= 1 + depth / 3
        is_large = sizes[point] * width > costs.NARROW_CACHED_ENTRIES
        entry = costs.NARROW_ENTRY * np.where(is_large, costs.NARROW_UNCACHED_SLOWDOWN, 1)
        seconds += costs.NARROW_STEP + rows * (costs.NARROW_ROW + entry * width)
        bits += depth
    bits -= sum(math.log2(math.factorial(count)) for count in needed.values())
    primes = len(moduli_for(math.comb(n, mesh.k))) - 1
    seconds *= np.where(bits > 63, 1 + costs.PRIME_SLOWDOWN * primes, 1)
    return np.where((cells[:, [*needed]] >= [*needed.values()]).all(axis=1), seconds, 0)


@functools.cache
def _random_cells(size: int) -> Floats:
    """The share of random data in each cell, with a row for each of some random placements."""
    widths, heights = np.diff(np.sort(_uniform(2, _PLACEMENTS, size)), prepend=0, append=1)
    return np.reshape(widths[:, :, None] * heights[:, None, :], (_PLACEMENTS, -1))


def _sampled_cells(ranks: Permutation, fixed: Pattern) -> tuple[float, Floats]:
    """The share of the subsets that form the fixed points' pattern, and the cells of some."""
    n, size = len(ranks), len(fixed)
    subsets = (_sorted_draws(size) * (n - size + 1)).astype(int) + np.arange(size)
    upward = ranks[subsets[:, np.argsort(fixed).astype(int)]]
    matches = np.flatnonzero((upward[:, 1:] > upward[:, :-1]).all(axis=1))
    if not len(matches):
        return min(1 / len(subsets), 1 / math.factorial(size)), n * _random_cells(size)
    chosen, step = matches[:_PLACEMENTS, None], 1 + n // _MOST_SCANNED
    xs = np.arange(0, n, step)
    cells = np.arange(len(chosen))[:, None] * (size + 1) ** 2 + 0 * xs
    for i in range(size):
        cells += (size + 1) * (xs > subsets[chosen, i]) + (ranks[xs] > upward[chosen, i])
    counts = np.bincount(cells.ravel(), minlength=len(chosen) * (size + 1) ** 2)
    return len(matches) / len(subsets), step * counts.reshape(len(chosen), -1).astype(float)


@functools.cache
def _sorted_draws(size: int) -> Floats:
    """Enough sorted rows of uniform numbers to meet each pattern of that size often."""
    return np.sort(_uniform(min(4 * _PLACEMENTS * math.factorial(size), _MOST_DRAWS), size))


def _uniform(*shape: int) -> Floats:
    """Seeded uniform numbers from the raw stream, which is the same in every version of NumPy."""
    return np.asarray(np.random.PCG64(0).random_raw(shape) >> 11) / 2**53


def pattern_routes(task: Task, ranks: Permutation | None) -> list[Route]:
    """Routes by the few trees that are quickest on random data, with estimates for `ranks`."""
    # Similar sizes share their trees, which spares the rows of a ragged batch most of the work.
    trees = _best_trees(task.mesh, max(round(2 ** round(math.log2(task.n))), task.k))
    if ranks is not None and task.ties == "by":
        ranks = coordinates(ranks)[1]
    return [_route(task, tree, ranks) for tree in trees]


@functools.lru_cache(maxsize=1024)
def _best_trees(mesh: Mesh, n: int) -> list[NarrowTree]:
    trees = find_narrow_trees(mesh.ranks, _MOST_FIXED)
    trees = sorted(trees, key=lambda tree: _cost(n, mesh, tree, None).seconds)
    # Where the quickest does not fit in memory, one with another fixed point may.
    larger = [tree for tree in trees if len(tree.fixed) > len(trees[0].fixed)]
    return [*dict.fromkeys(trees[:_KEPT_TREES] + larger[:1])]


def _variants(task: Task, points: list[int]) -> list[Route]:
    """The route that fixes these points, counted from 1. Its sums depend on nothing else."""
    tree = tree_fixing(task.mesh.ranks, tuple(p for p in range(task.k) if p + 1 in points))
    return [_route(task, tree, None)] if tree and tree.steps else []


def _route(task: Task, tree: NarrowTree, ranks: Permutation | None) -> Route:
    n, mesh = task.n, task.mesh
    name = f"{mesh.text} by a narrow tree, fixing {[p + 1 for p in tree.fixed]}"
    cost = _cost(n, mesh, tree, ranks)
    return Route(Job(name, n if tree.fixed else 1, functools.partial(_part, mesh, tree), cost))


def _part(mesh: Mesh, tree: NarrowTree, ranks: Permutation, first: int, last: int) -> Integers:
    fixed, steps, closed = _program(mesh, tree)
    moduli = moduli_for(math.comb(len(ranks), mesh.k))
    wides = native.count_narrow(ranks, fixed, steps, moduli, closed, first, last)
    small, *residues = from_wide(wides[:, None])
    return np.asarray(small + from_residues(residues, moduli))


@functools.lru_cache(maxsize=1024)
def _program(mesh: Mesh, tree: NarrowTree) -> tuple[Permutation, Int32s, list[int]]:
    """The fields of NarrowTree in cpp/pattern/narrow_trees.h."""
    number = {step.point: i for i, step in enumerate(tree.steps)}
    earlier: collections.Counter[int] = collections.Counter()
    steps = []
    for point, *neighbours in tree.steps:
        cell = tree.cell_of(mesh.ranks, point)
        row, column = (
            (-1, 0, 0, 0) if other is None else (number[other], *_relation(mesh, point, other))
            for other in neighbours
        )
        steps.append((number[point], cell, earlier[cell], _pins(mesh, tree, point), *row, *column))
        earlier[cell] += 1
    fixed = np.array(tree.fixed_pattern(mesh.ranks), np.int32)
    return fixed, np.array(steps, np.int32), tree.closed_lines(mesh)


def _pins(mesh: Mesh, tree: NarrowTree, point: int) -> int:
    """The sides of its cell to which a point is adjacent, as bits."""
    pins = [
        at + step in fixed and at + (step > 0) in shaded
        for at, (fixed, shaded) in zip((point, mesh.ranks[point]), tree.axes(mesh), strict=True)
        for step in (-1, 1)
    ]
    return sum(pin << bit for bit, pin in enumerate(pins))


def _relation(mesh: Mesh, point: int, other: int) -> tuple[int, int, int]:
    """The side of the other point on each axis, and as bits the axes on which they are adjacent."""
    x, y = sides(mesh.ranks, point, other)
    in_x = x and max(point, other) in mesh.columns
    in_y = y and max(mesh.ranks[point], mesh.ranks[other]) in mesh.rows
    return x, y, in_x + 2 * in_y


def _search_seconds(task: Task) -> float:
    graphs = search_size(task.mesh.ranks)[1]
    return task.k * (costs.NARROW_GRAPH * graphs + costs.NARROW_TREE * min(graphs, 80))


def _least_seconds(task: Task) -> float:
    """Each place of a fixed point takes a pass over the data, unless adjacencies rule it out."""
    has_fixed = task.shading == "none" and search_size(task.mesh.ranks)[0]
    return task.rows * (costs.ROW_CALL + costs.NARROW_POINT * task.n ** (2 if has_fixed else 1))


NARROW_TREES = Method(
    name="narrow trees",
    public="trees",
    asked_by=("auto",),
    for_patterns=True,
    ties=("none", "values", "by"),
    shadings=("none", "adjacencies"),
    lengths=range(1, 65),
    probe=pattern_routes,
    probe_seconds=lambda task: (_KEPT_TREES + 1) * costs.NARROW_PROBE,
    search_seconds=_search_seconds,
    least_seconds=_least_seconds,
    variants=_variants,
)
