"""The appendix's templates for pattern-trees of maximum size 2, and the vectors of their trees.

A template is a tree whose vertices hold one or two points. Call two points comparable if they share
a vertex or an edge. An ordering of the points orients every comparable pair, and a tree of the
family is a template with one such orientation for x and one for y. Its vector counts, at the
pattern π, the orderings σ that give the first orientation while π∘σ gives the second.

Few templates are needed. Isomorphic ones have the same vectors. And if two single points are at
most two edges apart, merging them into one vertex leaves a template in which all comparable pairs
stay comparable. Each old orientation is a disjoint union of new ones, so each old vector is a sum
of new ones. The templates that allow no such merge therefore span the whole family.

The trees with one x-orientation take O(k) steps for each of its orderings and each pattern.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from permprofile.patterns.classical import all_patterns, invert

Shape: TypeAlias = tuple[int, tuple["Shape", ...]]


class Template(NamedTuple):
    """A tree with `sizes[v]` points in vertex v."""

    sizes: tuple[int, ...]
    edges: tuple[tuple[int, int], ...]

    def around(self, vertex: int) -> set[int]:
        """A vertex and its neighbours."""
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
