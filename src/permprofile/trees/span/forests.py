"""Signed forests: a short list of vectors with the same span as all corner-trees of k vertices.

For two points let sx and sy be the signs of their differences in x and in y. The indicator of a
quadrant is (1 ± sx)(1 ± sy)/4, so edges weighted by 1, sx, sy or sx·sy span the same space as edges
labelled by quadrants. An edge of weight 1 may as well be absent, which leaves a forest with three
kinds of edge. Its vector has, at a pattern, the sum over all bijections from vertices to points of
the product of the edge weights. Turning an edge round can only negate the vector, so one rooting of
each tree is enough; and a mirror negates sx or sy, so each vector lies in one block.

The sum over all maps, bijective or not, factors along the edges and takes O(k²) steps once the
branches are known. Inclusion and exclusion over the subsets of points leaves the bijections.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from permprofile.patterns.classical import pattern_indices
from permprofile.trees.span.modular import Matrix

SignedTree: TypeAlias = tuple["Branch", ...]
"""The branches at the root."""
Branch: TypeAlias = tuple[str, SignedTree]
"""An edge, named by the axes whose signs it multiplies, and the tree below it."""
Forest: TypeAlias = tuple[SignedTree, ...]
_Item = TypeVar("_Item")

EDGES = ("x", "y", "xy")


def signed_forests(k: int) -> list[Forest]:
    """Each forest of k vertices once, up to isomorphism.

    >>> signed_forests(2)
    [((), ()), ((('x', ()),),), ((('y', ()),),), ((('xy', ()),),)]
    """
    forests = _multisets([_free_trees(size) for size in range(1, k + 1)], k)
    return sorted(forests, key=len, reverse=True)


def block_of_forest(forest: Forest) -> int:
    """The mirror block in which the vector of a forest lies."""
    axes = "".join(map(_axes, forest))
    return 2 * (axes.count("x") % 2) + axes.count("y") % 2


def _axes(tree: SignedTree) -> str:
    return "".join(edge + _axes(child) for edge, child in tree)


def _free_trees(size: int) -> list[SignedTree]:
    """The unrooted trees of a size, each rooted at its centroid or at an end of its middle edge."""
    trees = _rooted_trees(size, largest_branch=(size - 1) // 2)
    if size % 2 == 0:
        halves = itertools.combinations_with_replacement(_rooted_trees(size // 2, size), 2)
        trees += [(*near, (edge, far)) for near, far in halves for edge in EDGES]
    return trees


def _rooted_trees(size: int, largest_branch: int) -> list[SignedTree]:
    branches = [
        list(itertools.product(EDGES, _rooted_trees(below, below)))
        for below in range(1, min(size - 1, largest_branch) + 1)
    ]
    return list(_multisets(branches, size - 1))


def _multisets(items: Sequence[Sequence[_Item]], total: int) -> Iterator[tuple[_Item, ...]]:
    """The multisets of a given total size, where `items[i]` lists the items of size i + 1."""
    if total == 0:
        yield ()
    elif items:
        for count in range(total // len(items) + 1):
            for rest in _multisets(items[:-1], total - count * len(items)):
                for largest in itertools.combinations_with_replacement(items[-1], count):
                    yield rest + largest


class ForestVectors:
    """The entries of forests' vectors at some patterns of length k ≤ 8.

    Arrays run over the distinct sub-patterns, padded to k points. There are at most 8⁸ = 2²⁴ maps
    into one, so int32 holds their sum, and float64 the sum over 2⁸ subsets.
    """

    def __init__(self, patterns: NDArray[np.int8]) -> None:
        ranks, self._sieve = _subpatterns(patterns)
        self._present = (ranks >= 0).astype(np.int32)
        places = np.arange(len(ranks), dtype=np.int8)[:, None]
        sx, sy = (np.sign(axis - axis[:, None]) for axis in (places, ranks))
        self._edges = {"x": sx, "y": sy, "xy": sx * sy}
        self._branches: dict[Branch, NDArray[np.int32]] = {}

    def of(self, forests: Sequence[Forest]) -> Matrix:
        """The vectors of some forests, with a row for each pattern and a column for each forest."""
        maps = [math.prod(self._tree(tree).sum(axis=0) for tree in forest) for forest in forests]
        return np.asarray(self._sieve @ np.array(maps, np.float64).T)

    def _tree(self, tree: SignedTree) -> NDArray[np.int32]:
        """For each point, the sum over the maps that send the root there."""
        return functools.reduce(np.multiply, map(self._branch, tree), self._present)

    def _branch(self, branch: Branch) -> NDArray[np.int32]:
        if branch not in self._branches:
            edge, child = branch
            terms = self._edges[edge] * self._tree(child)
            self._branches[branch] = terms.sum(axis=1, dtype=np.int32)
        return self._branches[branch]


def _subpatterns(
    patterns: NDArray[np.int8],
) -> tuple[NDArray[np.int8], "sparse.csr_array[np.float64]"]:
    """The distinct sub-patterns, as columns padded with -1, and the sieve.

    The sieve counts each sub-pattern in each pattern, with the sign (-1)^(points left out).
    """
    count, k = patterns.shape
    columns, sieves = [], []
    for size in range(1, k + 1):
        subsets = patterns[:, list(itertools.combinations(range(k), size))].reshape(-1, size)
        indices = pattern_indices(subsets)
        _, first, kinds = np.unique(indices, return_index=True, return_inverse=True)
        columns.append(np.pad(subsets[first].T, ((0, k - size), (0, 0)), constant_values=-1))
        owners = np.arange(count).repeat(math.comb(k, size))
        signs = np.full(len(kinds), (-1.0) ** (k - size))
        sieves.append(sparse.coo_array((signs, (owners, kinds))))
    return np.ascontiguousarray(np.hstack(columns)), sparse.hstack(sieves).tocsr()
