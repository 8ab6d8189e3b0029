"""One pattern by its narrowest pattern-tree: Õ(n³) for most of length 8, and Õ(n⁴) up to 14.

Adjacencies only make the same tree quicker.
"""

import collections
import functools
import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.exact.binomials import approximate_comb
from permprofile.exact.integers import Integers, from_wide
from permprofile.exact.modular import from_residues, moduli_for
from permprofile.jobs import Cost, Job, costs
from permprofile.methods.method import Method
from permprofile.methods.pattern.narrow_tree_search import (
    NarrowTree,
    narrow_trees,
    sides,
    tree_fixing,
)
from permprofile.methods.route import Route
from permprofile.methods.task import Task
from permprofile.patterns.classical import Pattern, Permutation, standardize
from permprofile.patterns.mesh import Mesh

_MOST_FIXED = 10
_PLACEMENTS, _DRAWS, _MOST_SCANNED = 32, 4096, 10**5
_KEPT_TREES = 3


def pattern_routes(n: int, mesh: Mesh, ranks: Permutation | None) -> list[Route]:
    """The quickest few on random data. Their estimates are for `ranks`, if those are given."""
    trees = narrow_trees(mesh.ranks, _MOST_FIXED)
    trees = sorted(trees, key=lambda tree: _cost(n, mesh, tree, None).seconds)
    # Where the quickest does not fit in memory, one with another fixed point may.
    larger = [tree for tree in trees if len(tree.fixed) > len(trees[0].fixed)]
    return [_route(n, mesh, tree, ranks) for tree in trees[:_KEPT_TREES] + larger[:1]]


def _planning_seconds(task: Task) -> float:
    scanned = (_KEPT_TREES + 1) * _PLACEMENTS * min(task.n, _MOST_SCANNED) * bool(task.look)
    return costs.NARROW_PLANNING * task.k**3 + costs.NARROW_PROBED_POINT * scanned


def _variants(task: Task, points: list[int]) -> list[Route]:
    """A unit's sum depends only on the fixed points, which its name counts from 1."""
    tree = tree_fixing(task.goal, tuple(p for p in range(task.k) if p + 1 in points))
    return [_route(task.n, task.mesh, tree, None)] if tree and tree.steps else []


def _route(n: int, mesh: Mesh, tree: NarrowTree, ranks: Permutation | None) -> Route:
    name = f"{mesh.text} by a narrow tree, fixing {[p + 1 for p in tree.fixed]}"
    fixed = np.array(standardize([mesh.ranks[point] for point in tree.fixed]), np.int32)
    moduli = moduli_for(math.comb(n, mesh.k))
    part = functools.partial(_part, fixed, _encode(mesh, tree), moduli, _closed(mesh, tree))
    return Route(Job(name, n if tree.fixed else 1, part, _cost(n, mesh, tree, ranks)))


def _part(
    fixed: Permutation,
    steps: NDArray[np.int32],
    moduli: list[int],
    closed: list[int],
    ranks: Permutation,
    first: int,
    last: int,
) -> Integers:
    wides = native.count_narrow(ranks, fixed, steps, moduli, closed, first, last)
    small, *residues = from_wide(wides[:, None])
    return np.asarray(small + from_residues(residues, moduli))


def _axes(mesh: Mesh, tree: NarrowTree) -> list[tuple[list[int], frozenset[int]]]:
    """On each: the fixed points' coordinates in order within a frame, and the shaded lines."""
    places = sorted(tree.fixed), sorted(mesh.ranks[point] for point in tree.fixed)
    lines = mesh.columns, mesh.rows
    return [([-1, *own, mesh.k], shaded) for own, shaded in zip(places, lines, strict=True)]


def _closed(mesh: Mesh, tree: NarrowTree) -> list[int]:
    """The columns and the rows of cells that lie between two adjacent points, as bits."""
    return [
        sum(
            1 << i for i, (a, b) in enumerate(itertools.pairwise(own)) if a + 1 == b and b in shaded
        )
        for own, shaded in _axes(mesh, tree)
    ]


def _pins(mesh: Mesh, tree: NarrowTree, point: int) -> int:
    pins = [
        at + step in fixed and at + (step > 0) in shaded
        for at, (fixed, shaded) in zip((point, mesh.ranks[point]), _axes(mesh, tree), strict=True)
        for step in (-1, 1)
    ]
    return sum(pin << bit for bit, pin in enumerate(pins))


def _neighbour(mesh: Mesh, point: int, other: int) -> tuple[int, int, int]:
    x, y = sides(mesh.ranks, point, other)
    in_x = x and max(point, other) in mesh.columns
    in_y = y and max(mesh.ranks[point], mesh.ranks[other]) in mesh.rows
    return x, y, in_x + 2 * in_y


def _cell(pattern: Pattern, tree: NarrowTree, point: int) -> tuple[int, int]:
    return sum(p < point for p in tree.fixed), sum(pattern[p] < pattern[point] for p in tree.fixed)


def _encode(mesh: Mesh, tree: NarrowTree) -> NDArray[np.int32]:
    """As the Eliminations of cpp/pattern/narrow_trees.h."""
    number = {step.point: i for i, step in enumerate(tree.steps)}
    earlier: collections.Counter[int] = collections.Counter()
    rows = []
    for point, *others in tree.steps:
        column, row = _cell(mesh.ranks, tree, point)
        cell = column * (len(tree.fixed) + 1) + row
        ends = [
            (-1, 0, 0, 0) if p is None else (number[p], *_neighbour(mesh, point, p)) for p in others
        ]
        rows.append(
            (number[point], cell, earlier[cell], _pins(mesh, tree, point), *ends[0], *ends[1])
        )
        earlier[cell] += 1
    return np.array(rows, np.int32)


def _cost(n: int, mesh: Mesh, tree: NarrowTree, ranks: Permutation | None) -> Cost:
    """The mean over some placements of the fixed points, times their number."""
    size, pattern = len(tree.fixed), mesh.ranks
    if ranks is None:
        share, counts = 1 / math.factorial(size), n * _typical_cells(size)
    else:
        share, counts = _probed_cells(ranks, standardize([pattern[p] for p in tree.fixed]))
    cells = {step.point: _cell(pattern, tree, step.point) for step in tree.steps}
    sizes: dict[int | None, Any] = {point: counts[:, i, j] for point, (i, j) in cells.items()}
    needed = collections.Counter(cells.values())
    seconds, bits = np.full(len(counts), costs.NARROW_POINT * n), np.zeros(len(counts))
    for point, row, column in tree.steps:
        is_tree = row is not None and all(sides(pattern, point, row))
        rows = (sizes[point] + sizes.get(row, 0)) * (1 + is_tree * np.log2(1 + sizes[point]) / 3)
        width = sizes.get(column, 0)
        is_large = sizes[point] * width > costs.NARROW_CACHED_ENTRIES
        entry = costs.NARROW_ENTRY * np.where(is_large, costs.NARROW_UNCACHED_SLOWDOWN, 1)
        seconds += costs.NARROW_STEP + rows * (costs.NARROW_ROW + entry * width)
        bits += np.log2(1 + sizes[point])
    bits -= sum(math.log2(math.factorial(count)) for count in needed.values())
    passes = len(moduli_for(math.comb(n, len(pattern))))
    seconds *= np.where(bits > 63, 1 + costs.PRIME_SLOWDOWN * (passes - 1), 1)
    seconds *= np.all([counts[:, i, j] >= count for (i, j), count in needed.items()], axis=0)
    each = costs.NARROW_POINT * n + float(seconds.mean())
    walk = costs.WALK_POSITION * approximate_comb(n, size) / math.factorial(max(size - 1, 0))
    has_tables = tree.exponent == size + 2
    memory = (
        costs.NARROW_POINT_BYTES * n * len(pattern) + has_tables * costs.NARROW_ENTRY_BYTES * n * n
    )
    blocks = max(size - sum(bits.bit_count() for bits in _closed(mesh, tree)), 0)
    if blocks < size:  # Adjacencies fail only once all fixed points are placed.
        walk += costs.WALK_STEP * share * approximate_comb(n, size)
    return Cost(walk + share * approximate_comb(n, blocks) * each, memory, each, "vectors")


@functools.cache
def _typical_cells(size: int) -> NDArray[np.float64]:
    """The shares of the cells of random data, for some random placements."""
    cuts = np.sort(_uniform(size, 2, _PLACEMENTS, size))
    widths, heights = np.diff(cuts, prepend=0, append=1)
    return np.asarray(widths[:, :, None] * heights[:, None, :])


def _probed_cells(ranks: Permutation, fixed: Pattern) -> tuple[float, NDArray[np.float64]]:
    """The share of the subsets that form the fixed points' pattern, and the cells of some."""
    n, size = len(ranks), len(fixed)
    subsets = np.sort((_uniform(0, _DRAWS, size) * (n - size + 1)).astype(int)) + np.arange(size)
    subsets = subsets[np.all(np.argsort(ranks[subsets]) == np.argsort(fixed), axis=1)]
    if not len(subsets):
        return min(1 / _DRAWS, 1 / math.factorial(size)), n * _typical_cells(size)
    xs, side = np.arange(0, n, 1 + n // _MOST_SCANNED), size + 1
    cells = (
        own.searchsorted(xs) * side + np.sort(ranks[own]).searchsorted(ranks[xs])
        for own in subsets[:_PLACEMENTS]
    )
    counts = np.array([np.bincount(own, minlength=side**2) for own in cells])
    return len(subsets) / _DRAWS, counts.reshape(-1, side, side) * (n / len(xs))


def _uniform(seed: int, *shape: int) -> NDArray[np.float64]:
    """Only the raw stream is the same in every version of NumPy."""
    return np.asarray(np.random.PCG64(seed).random_raw(shape) >> 11) / 2**53


NARROW_TREES = Method(
    name="narrow trees",
    public="trees",
    for_patterns=True,
    shadings=("none", "adjacencies"),
    lengths=range(1, 65),
    routes=lambda task: pattern_routes(task.n, task.mesh, task.data()),
    planning=_planning_seconds,
    variants=_variants,
)
