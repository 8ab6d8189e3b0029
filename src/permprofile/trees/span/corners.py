"""The rank g(1, k) of the corner-trees, from signed forests: a short list with the same span.

For two points let sx and sy be the signs of their differences in x and in y. The indicator of a
quadrant is (1 ± sx)(1 ± sy)/4, so edges weighted by 1, sx, sy or sx·sy span the same space as edges
labelled by quadrants. An edge of weight 1 may as well be absent, which leaves a forest with three
kinds of edge. Its vector has, at a pattern, the sum over all bijections from vertices to points of
the product of the edge weights. Turning an edge round can only negate the vector, so one rooting of
each tree is enough; and a mirror negates sx or sy, so each vector lies in one block.

The sum over all maps, bijective or not, factors along the edges and takes O(k²) steps once the
branches are known. Inclusion and exclusion over the subsets of points leaves the bijections.

In each mirror block, make a matrix with a row per pattern and a column per forest, and reduce it
modulo a prime. The pivot columns are independent, which is the lower bound. The echelon form also
writes every other column as a combination of them, but only modulo the prime. These relations are
lifted to fractions over k! and checked in exact integer arithmetic. If they hold, the pivot columns
span the block over the rationals, which is the upper bound. The denominator k! is a guess, and the
proof does not rest on it: a wrong guess fails the check.

At k = 8 a block has about 10,000 rows and 7,000 columns, and takes some 10¹² operations.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from permprofile.formulas.mirror_blocks import COPIES, blocks_of_length
from permprofile.patterns.classical import pattern_indices
from permprofile.support.hints import Int32s
from permprofile.trees.span.modular import (
    BATCH,
    PRIME,
    CertificationError,
    Echelon,
    Matrix,
    residues,
)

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
        self._branches: dict[Branch, Int32s] = {}

    def of(self, forests: Sequence[Forest]) -> Matrix:
        """The vectors of some forests, with a row for each pattern and a column for each forest."""
        maps = [math.prod(self._tree(tree).sum(axis=0) for tree in forest) for forest in forests]
        return np.asarray(self._sieve @ np.array(maps, np.float64).T)

    def _tree(self, tree: SignedTree) -> Int32s:
        """For each point, the sum over the maps that send the root there."""
        return functools.reduce(np.multiply, map(self._branch, tree), self._present)

    def _branch(self, branch: Branch) -> Int32s:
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


def certify_corner_trees(k: int, progress: Callable[[float], object]) -> tuple[int, str, str]:
    """The rank of the corner-trees of k vertices, with the proofs of its two bounds."""
    forests = signed_forests(k)
    vectors = ForestVectors(blocks_of_length(k).representatives)
    loops, rank = itertools.count(), 0

    def batches(length: int) -> Iterator[slice]:
        """One of the three loops for each block, which count equally in the progress."""
        done = next(loops)
        for start in range(0, length, BATCH):
            progress((done + start / length) / (3 * len(COPIES)))
            yield slice(start, start + BATCH)

    for block in COPIES:
        members = [forest for forest in forests if block_of_forest(forest) == block]
        rank += COPIES[block] * _exact_rank(vectors, members, k, batches)
    progress(1.0)
    return (
        rank,
        f"The rank is at least {rank}: that many combinations of corner-trees are "
        f"independent modulo the prime {PRIME}, and so over the rationals.",
        f"The rank is at most {rank}: the corner-trees have the same span as "
        f"{len(forests)} signed forests, and exact integer arithmetic shows that, up to "
        f"symmetry, each of those is a rational combination of the {rank} independent ones.",
    )


def relations_hold(rows: Matrix, echelon: Echelon, numerators: Matrix, denominator: int) -> bool:
    """Whether the free columns are exactly the pivot columns times `numerators / denominator`."""
    largest_weight = np.abs(numerators).sum(axis=0).max(initial=denominator)
    if np.abs(rows).max(initial=0) * largest_weight >= 2**52:
        raise CertificationError("the relations among the trees are too large to check exactly")
    combinations = rows.take(echelon.pivots, axis=1) @ numerators
    return np.array_equal(combinations, denominator * rows.take(echelon.free, axis=1))


def _exact_rank(
    vectors: ForestVectors,
    forests: Sequence[Forest],
    k: int,
    batches: Callable[[int], Iterator[slice]],
) -> int:
    """The rank over the rationals of some forests of one mirror block, proved from both sides."""
    matrix = np.empty((len(blocks_of_length(k).representatives), len(forests)))
    for batch in batches(len(forests)):
        matrix[:, batch] = vectors.of(forests[batch])

    echelon = Echelon.empty(len(forests))
    for batch in batches(len(matrix)):
        echelon = echelon.extended(matrix[batch])

    denominator = math.factorial(k)
    numerators = residues(denominator * echelon.tail)
    for batch in batches(len(matrix)):
        if not relations_hold(matrix[batch], echelon, numerators, denominator):
            raise CertificationError(
                f"no upper bound on g(1, {k}) was proved: the relations found modulo {PRIME} "
                "do not lift to the rationals"
            )
    return echelon.rank
