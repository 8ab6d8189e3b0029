"""The cost of a narrow tree: its mean over placements of the fixed points, times their number."""

import collections
import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.exact.binomials import approximate_comb
from permprofile.exact.modular import moduli_for
from permprofile.jobs import Cost, costs
from permprofile.methods.pattern.narrow_tree_search import NarrowTree, sides
from permprofile.patterns.classical import Pattern, Permutation
from permprofile.patterns.mesh import Mesh

_PLACEMENTS, _MOST_DRAWS, _MOST_SCANNED = 32, 4096, 512


def cost(n: int, mesh: Mesh, tree: NarrowTree, ranks: Permutation | None) -> Cost:
    """The estimated cost of counting in `ranks`, or in n random points."""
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


def _placement_seconds(
    n: int, mesh: Mesh, tree: NarrowTree, cells: NDArray[np.float64]
) -> NDArray[np.float64]:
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
def _random_cells(size: int) -> NDArray[np.float64]:
    """The share of random data in each cell, with a row for each of some random placements."""
    widths, heights = np.diff(np.sort(_uniform(2, _PLACEMENTS, size)), prepend=0, append=1)
    return np.reshape(widths[:, :, None] * heights[:, None, :], (_PLACEMENTS, -1))


def _sampled_cells(ranks: Permutation, fixed: Pattern) -> tuple[float, NDArray[np.float64]]:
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
def _sorted_draws(size: int) -> NDArray[np.float64]:
    """Enough sorted rows of uniform numbers to meet each pattern of that size often."""
    return np.sort(_uniform(min(4 * _PLACEMENTS * math.factorial(size), _MOST_DRAWS), size))


def _uniform(*shape: int) -> NDArray[np.float64]:
    """Seeded uniform numbers from the raw stream, which is the same in every version of NumPy."""
    return np.asarray(np.random.PCG64(0).random_raw(shape) >> 11) / 2**53
