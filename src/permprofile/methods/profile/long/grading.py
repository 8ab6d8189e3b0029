"""The grading that makes the equations of a long plan a triangular system with small blocks.

An equation is a sum of products of signs. Those in x join its points in one graph, and those in y
in another. If both are forests, the sizes of their trees are two partitions of k: its *grade*.

A *probe* of a grade is a signed set of permutations. It starts from one, cuts each axis into runs
of those sizes, and replaces each run by its iterated commutator [[a, b], c]. That is a mixed finite
difference, to which a forest is blind unless it spans every run. So a probe is seen only by the
equations of its own grade and of coarser ones. The probes of all grades span the whole profile, by
the Poincaré–Birkhoff–Witt theorem, and at k = 8 no grade has more than 823 dimensions.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.formulas.mirror_blocks import blocks_of_length
from permprofile.patterns.classical import all_patterns, pattern_indices

Partition: TypeAlias = tuple[int, ...]
Indices: TypeAlias = NDArray[np.intp]


class Grade(NamedTuple):
    x: Partition
    y: Partition

    @property
    def block(self) -> int:
        """Of `mirror_blocks`. Each sign changes in a mirror."""
        x, y = ((sum(own) - len(own)) % 2 for own in self)
        return 2 * x + y

    @property
    def height(self) -> tuple[int, int]:
        """An equation sees the probes of another grade only if that is lower.

        Its terms in which two points coincide have no more signs, and leave one more point alone.
        """
        return -len(self.x + self.y), -(self.x + self.y).count(1)

    @property
    def degree(self) -> int:
        """The number of signs, each of which doubles what an equation sees of a probe."""
        return sum(self.x + self.y) - len(self.x + self.y)

    @property
    def sides(self) -> int:
        """Its equations on the inverse permutation serve the grade with x and y exchanged."""
        return 1 if self.x == self.y else 2


class Probes:
    """For permutations of length k, which go by their places in lexicographic order."""

    def __init__(self, k: int) -> None:
        patterns, self._blocks = all_patterns(k), blocks_of_length(k)
        swaps = [pattern_indices(patterns[:, np.r_[:i, i + 1, i, i + 2 : k]]) for i in range(k - 1)]
        self._moves: dict[tuple[int, int], Indices] = {}
        """Where each goes when the point at the second position moves to the first."""
        for end in range(1, k):
            moved = np.arange(len(patterns))
            for start in reversed(range(end)):
                moved = self._moves[start, end] = swaps[start][moved]

    def commutators(self, runs: Partition) -> list[Indices]:
        """Each replaces a permutation by its difference from the one that it is moved to."""
        starts = np.cumsum([0, *runs[:-1]]).tolist()
        return [
            self._moves[s, s + i]
            for s, run in zip(starts, runs, strict=True)
            for i in range(1, run)
        ]

    def matrix(self, grade: Grade, starts: Indices) -> NDArray[np.float32]:
        """A row for the probe from each start, in the unknowns of its block."""
        blocks, terms, signs = self._blocks, starts[:, None], np.ones(1)
        for runs in (grade.y, grade.x):
            terms = blocks.inverse[terms]
            for move in self.commutators(runs):
                terms, signs = np.hstack([terms, move[terms]]), np.r_[signs, -signs]
        rows = np.empty((len(starts), len(blocks.representatives)), np.float32)
        for row, own in zip(rows, terms, strict=True):
            row[:] = np.bincount(
                blocks.orbit[own], blocks.signs[grade.block][own] * signs, len(row)
            )
        return rows
