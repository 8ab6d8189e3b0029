"""Grades and probes, which make a long plan a triangular system with small squares.

An equation is a sum of products of signs. Those in x join its points in one graph, and those in y
in another. If both are forests, the sizes of their trees are two partitions of k: its *grade*.

A *probe* of a grade is a signed set of permutations. It starts from one, cuts each axis into runs
of those sizes, and replaces each run by its iterated commutator [[a, b], c]. That is a mixed finite
difference, to which a forest is blind unless it spans every run. So a probe is seen only by the
equations of its own grade and of coarser ones. The probes of all grades span the whole profile, by
the Poincaré–Birkhoff–Witt theorem, and at k = 8 no grade has more than 823 dimensions.
"""

import dataclasses
import functools
import itertools
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.formulas.mirror_blocks import blocks_of_length
from permprofile.formulas.notation import Formula
from permprofile.methods.sweep.plans import DATA, Equations, plan_name, read_equations
from permprofile.patterns.classical import all_patterns, pattern_indices
from permprofile.support.hints import Floats, Indices
from permprofile.support.lazy import lazy_property

Partition: TypeAlias = tuple[int, ...]

_TERMS_AT_ONCE = 2**17  # which stay in the cache


class Grade(NamedTuple):
    """The sizes of the trees into which an equation's signs join its points, in x and in y."""

    x: Partition
    y: Partition

    @property
    def block(self) -> int:
        """The mirror block of the grade's equations, from the parity of their signs in x and y."""
        x, y = ((sum(runs) - len(runs)) % 2 for runs in self)
        return 2 * x + y

    @property
    def height(self) -> tuple[int, int]:
        """A key that orders grades. An equation sees another grade's probes only if that is lower.

        Its terms in which two points coincide have no more signs, and leave one more point alone.
        """
        return -len(self.x + self.y), -(self.x + self.y).count(1)

    @property
    def degree(self) -> int:
        """The number of signs, each of which doubles what an equation sees of a probe."""
        return sum(self.x + self.y) - len(self.x + self.y)

    @property
    def sides(self) -> int:
        """2 if its equations, taken on the inverse, serve a second grade; otherwise 1."""
        return 1 if self.x == self.y else 2


class Probes:
    """A maker of the probes of length k. A permutation goes by its lexicographic index."""

    def __init__(self, k: int) -> None:
        patterns, self._blocks = all_patterns(k), blocks_of_length(k)
        swaps = [pattern_indices(patterns[:, np.r_[:i, i + 1, i, i + 2 : k]]) for i in range(k - 1)]
        self._moves: dict[tuple[int, int], Indices] = {}
        """For (i, j), what each permutation becomes when its point at j moves left to i."""
        for end in range(1, k):
            moved = np.arange(len(patterns))
            for start in reversed(range(end)):
                moved = self._moves[start, end] = swaps[start][moved]

    def commutators(self, runs: Partition) -> list[Indices]:
        """The moves for some runs. Each in turn replaces a permutation π by π − move[π]."""
        spans = itertools.pairwise(itertools.accumulate(runs, initial=0))
        return [self._moves[start, i] for start, end in spans for i in range(start + 1, end)]

    def matrix(self, grade: Grade, starts: Indices) -> NDArray[np.float32]:
        """The probes of a grade, with a row for each start, in the unknowns of its mirror block."""
        blocks, orbits = self._blocks, len(self._blocks.representatives)
        moves = [self.commutators(runs) for runs in (grade.y, grade.x)]
        signs = (-1.0) ** np.bitwise_count(np.arange(2**grade.degree))
        block_signs = blocks.signs[grade.block].astype(np.float64)
        rows = np.empty((len(starts), orbits), np.float32)
        size = max(_TERMS_AT_ONCE // max(len(signs), orbits), 1)
        for first in range(0, len(starts), size):
            terms = starts[first : first + size, None]
            for along_axis in moves:
                terms = blocks.inverse.take(terms)
                for move in along_axis:
                    terms = np.concatenate([terms, move.take(terms)], axis=1)
            places = blocks.orbit.take(terms) + orbits * np.arange(len(terms))[:, None]
            weights = block_signs.take(terms) * signs
            sums = np.bincount(places.ravel(), weights.ravel(), orbits * len(terms))
            rows[first : first + size] = sums.reshape(-1, orbits)
        return rows


class Tier(NamedTuple):
    """The equations of one grade, and the permutations from which as many probes start."""

    grade: Grade
    rows: slice
    starts: Indices


@dataclasses.dataclass(frozen=True, eq=False)
class GradedPlan:
    """The equations for the k-profile, by grade, and the anchored ones that complete them.

    Its text file has them in that order. Its NumPy archive has the other fields.
    """

    k: int
    equations: tuple[Formula, ...]
    tiers: list[Tier]
    """The grades, in order of their mirror blocks."""
    anchored: tuple[Formula, ...]
    """Equations of size k − 1 that give what the grades lack. The last few are spare.

    Each is summed over all anchors, on the points to the anchor's left, whose weight W is 1 above
    the anchor and −1 below it.
    """
    free: Indices
    """Patterns that complete the probes to a basis."""
    border: Floats
    """A guess, in floats, of the map from the anchored residuals to the free patterns' counts."""

    @lazy_property
    def name(self) -> str:
        return plan_name(f"graded{self.k}", self.equations + self.anchored)

    @lazy_property
    def by_kernel(self) -> tuple[Equations, Equations]:
        """The graded and the anchored equations, each divided into corner-trees and others."""
        return Equations(self.k, self.equations), Equations(self.k - 1, self.anchored)

    @property
    def width(self) -> int:
        """The number of values: on a permutation, on its inverse, and then the anchored ones."""
        return 2 * len(self.equations) + len(self.anchored)

    @classmethod
    def read(cls, stem: Path) -> "GradedPlan":
        equations = read_equations(stem)
        with np.load(stem.with_suffix(".npz"), allow_pickle=False) as archive:
            runs, ends, starts = archive["runs"], archive["ends"], archive["starts"].astype(np.intp)
            free, border = archive["free"], archive["border"]
        grades = [Grade(*(tuple(filter(None, axis)) for axis in axes)) for axes in runs.tolist()]
        spans = map(slice, [0, *ends.tolist()], ends.tolist())
        tiers = [Tier(grade, rows, starts[rows]) for grade, rows in zip(grades, spans, strict=True)]
        return cls(runs.shape[2], equations[: ends[-1]], tiers, equations[ends[-1] :], free, border)


@functools.cache
def load_graded_plan(k: int) -> GradedPlan:
    return GradedPlan.read(DATA / f"graded{k}")
