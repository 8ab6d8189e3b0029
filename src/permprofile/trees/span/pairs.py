"""The rank g(2, k), from an upper bound that is proved first and a sample of trees that meets it.

A template is a tree whose vertices hold one or two points. Call two points comparable if they share
a vertex or an edge. An ordering of the points orients every comparable pair, and a tree of the
family is a template with one such orientation for x and one for y. Its vector counts, at the
pattern π, the orderings σ that give the first orientation while π∘σ gives the second.

Few templates are needed. Isomorphic ones have the same vectors. And if two single points are at
most two edges apart, merging them into one vertex leaves a template in which all comparable pairs
stay comparable. Each old orientation is a disjoint union of new ones, so each old vector is a sum
of new ones. The templates that allow no such merge therefore span the whole family.

The rank is at most k!, and at most k! - 1 if a non-zero vector is orthogonal to every tree. Where
there is a barrier vector it is tried against all the trees of the coarsest templates, which span
the family; it fails at k = 4 and passes at k = 8. Then random integer combinations of trees are
reduced modulo a prime until as many are independent as the ceiling allows. Chance affects only how
soon that happens: if the sample stalls below the ceiling, no rank is given.

At k = 8 the ceiling takes 2048·8! table look-ups for each of five templates, and the elimination
about 2·10¹² operations.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from permprofile.formulas.mirror_blocks import COPIES, blocks_of_length
from permprofile.patterns.classical import all_patterns, invert, parse_pattern
from permprofile.trees.barrier import BARRIER_LENGTHS, barrier_vector
from permprofile.trees.span.modular import BATCH, PRIME, CertificationError, Echelon, Matrix

Shape: TypeAlias = tuple[int, tuple["Shape", ...]]
COMBINATIONS_PER_DRAW = 8
"""Combinations taken from one template and x-orientation. More are cheaper but less varied."""
PATIENCE = 8
"""Batches that may add nothing to the rank before the sample is given up."""


class Template(NamedTuple):
    """A tree with `sizes[v]` points in vertex v."""

    sizes: tuple[int, ...]
    edges: tuple[tuple[int, int], ...]

    def around(self, vertex: int) -> set[int]:
        return {vertex}.union(*(edge for edge in self.edges if vertex in edge))

    def comparable_pairs(self) -> list[tuple[int, int]]:
        """The pairs of points that share a vertex or an edge."""
        homes = [vertex for vertex, size in enumerate(self.sizes) for _ in range(size)]
        pairs = itertools.combinations(range(len(homes)), 2)
        return [(i, j) for i, j in pairs if homes[j] in self.around(homes[i])]


def coarsest_templates(k: int) -> list[Template]:
    """The templates of k points with no two single points to merge, up to isomorphism.

    >>> coarsest_templates(4)
    [Template(sizes=(2, 2), edges=((0, 1),))]
    """
    coarsest = itertools.filterfalse(_can_merge, _templates(k))
    return list({_canonical_shape(template): template for template in coarsest}.values())


def _templates(k: int) -> Iterator[Template]:
    """Every template, numbered in each way that puts parents before their children."""
    for count in range(1, k + 1):
        for sizes in itertools.product((1, 2), repeat=count):
            if sum(sizes) == k:
                for parents in itertools.product(*map(range, range(1, count))):
                    yield Template(sizes, tuple(zip(parents, range(1, count), strict=True)))


def _can_merge(template: Template) -> bool:
    singles = {vertex for vertex, size in enumerate(template.sizes) if size == 1}
    return any(len(template.around(vertex) & singles) > 1 for vertex in range(len(template.sizes)))


def _canonical_shape(template: Template) -> Shape:
    def shape(vertex: int, parent: int) -> Shape:
        children = template.around(vertex) - {vertex, parent}
        return template.sizes[vertex], tuple(sorted(shape(child, vertex) for child in children))

    return min(shape(root, root) for root in range(len(template.sizes)))


class TemplateTrees:
    """The trees of one template: one for each pair of numbers below `orientations`."""

    def __init__(self, template: Template) -> None:
        k = sum(template.sizes)
        orderings = all_patterns(k)
        codes = np.zeros(len(orderings), np.int64)
        for i, j in template.comparable_pairs():
            codes = 2 * codes + (orderings[:, i] < orderings[:, j])
        distinct, self._orientation = np.unique(codes, return_inverse=True)
        self.orientations = len(distinct)

        # The key of an ordering is all its ranks but the first, read as digits in base k. The key
        # of π∘σ is then the product of π with the place values as σ rearranges them.
        place_values = k ** np.arange(k, dtype=np.int32) // k
        self._rearranged = place_values[invert(orderings)]
        self._orientation_of_key = np.zeros(k ** (k - 1), np.int16)
        self._orientation_of_key[orderings @ place_values] = self._orientation

    def vectors(
        self, x_orientation: int, patterns: NDArray[np.int8]
    ) -> "sparse.csr_array[np.float64]":
        """The vectors of the trees with one x-orientation, in a column for each y-orientation."""
        keys = patterns @ self._rearranged[self._orientation == x_orientation].T
        starts = np.arange(0, keys.size + 1, keys.shape[1])
        return sparse.csr_array(
            (np.ones(keys.size), self._orientation_of_key[keys.ravel()], starts),
            shape=(len(patterns), self.orientations),
        )


def certify_pair_trees(k: int, progress: Callable[[float], object]) -> tuple[int, str, str]:
    """The rank of the trees of k points and maximum size 2, with the proofs of its bounds."""
    progress(0.0)
    family = [TemplateTrees(template) for template in coarsest_templates(k)]
    rank, upper = _ceiling(family, k)
    reach_rank(rank, family, k, progress)
    lower = (
        f"The rank is at least {rank}: that many combinations of sampled trees and their "
        f"symmetric images are independent modulo the prime {PRIME}, and so over the rationals."
    )
    return rank, lower, upper


def is_barrier(vector: Mapping[str, int], family: Sequence[TemplateTrees]) -> bool:
    """Whether a vector of small integers is non-zero and orthogonal to every tree of the family."""
    support = np.array([parse_pattern(pattern) for pattern in vector], np.int8)
    entries = np.array(list(vector.values()), np.float64)
    return bool(entries.any()) and not any(
        np.asarray(entries @ trees.vectors(x_orientation, support)).any()
        for trees in family
        for x_orientation in range(trees.orientations)
    )


def reach_rank(
    ceiling: int, family: Sequence[TemplateTrees], k: int, progress: Callable[[float], object]
) -> None:
    """Sample the family until its rank is proved to equal a known upper bound, or raise."""
    random = np.random.default_rng(0)
    echelons = {block: Echelon.empty(len(blocks_of_length(k).representatives)) for block in COPIES}
    rank = fruitless = 0
    while rank < ceiling and fruitless < PATIENCE:
        draws = (_draw(family, k, random) for _ in range(BATCH // COMBINATIONS_PER_DRAW))
        sample = np.hstack([*draws]).T
        for block in COPIES:
            echelons[block] = echelons[block].extended(blocks_of_length(k).folded(sample, block))
        previous, rank = rank, sum(COPIES[block] * echelons[block].rank for block in COPIES)
        fruitless += rank == previous
        progress(min(rank / ceiling, 1.0))
    if rank != ceiling:
        raise CertificationError(
            f"the bounds on g(2, {k}) do not meet: the lower is {rank} and the upper is {ceiling}"
        )


def _ceiling(family: Sequence[TemplateTrees], k: int) -> tuple[int, str]:
    """An upper bound on the rank, and what proves it."""
    patterns = math.factorial(k)
    if k in BARRIER_LENGTHS and is_barrier(barrier_vector(k), family):
        checked = sum(trees.orientations**2 for trees in family)
        return patterns - 1, (
            f"The rank is at most {k}! - 1 = {patterns - 1}: exact integer arithmetic shows that "
            f"the barrier vector is orthogonal to all {checked} trees of the {len(family)} "
            "coarsest templates, and every other tree is a sum of those."
        )
    return patterns, f"The rank is at most {k}! = {patterns}, the number of patterns."


def _draw(family: Sequence[TemplateTrees], k: int, random: np.random.Generator) -> Matrix:
    """Random combinations of one template's trees of one x-orientation. Entries are below k!·p."""
    trees = family[int(random.integers(len(family)))]
    vectors = trees.vectors(int(random.integers(trees.orientations)), all_patterns(k))
    weights = random.integers(PRIME, size=(trees.orientations, COMBINATIONS_PER_DRAW))
    return np.asarray(vectors @ weights)
