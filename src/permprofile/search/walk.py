"""The two ways in which a kernel looks for occurrences: a complete walk, and random guesses."""

import itertools
from typing import TypeAlias

import numpy as np

from permprofile import native
from permprofile.methods.pattern.mesh_program import compile_mesh
from permprofile.methods.pattern.mesh_walk import mesh_search
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh

Occurrence: TypeAlias = tuple[int, ...]
"""The position of each point of a pattern."""


class Walk:
    """A place in the walk over all occurrences, which skips those found ahead of it."""

    def __init__(self, ranks: Permutation, pattern: Mesh) -> None:
        self._kernel: native.Search
        if pattern.is_classical:
            self._kernel = native.ClassicalSearch(ranks, np.array(pattern.ranks, np.int32))
            self._order = tuple(range(pattern.k))
        else:
            self._kernel, self._order = mesh_search(ranks, pattern), compile_mesh(pattern).order
        self._state, self._seeds = np.zeros(pattern.k + 1, np.int32), itertools.count()
        self._ahead: set[Occurrence] = set()

    @property
    def is_done(self) -> bool:
        """Whether the walk has passed every occurrence."""
        return bool(self._state[-1] < 0)

    def advance(self, work: int, most: int) -> list[Occurrence]:
        """The new occurrences in the next stretch of the walk, which ends at either limit."""
        positions = iter(self._kernel.walk_on(self._state, work, most))
        found = list(zip(*[positions] * len(self._order), strict=True))
        if not self._ahead:
            return found
        new = [occurrence for occurrence in found if occurrence not in self._ahead]
        self._ahead.difference_update(found)
        return new

    def guess(self, work: int) -> tuple[Occurrence, int]:
        """An occurrence from random attempts, or (), and their work, which may exceed `work`."""
        found, left = self._kernel.guess(next(self._seeds), work)
        return tuple(found), work - left

    def claim(self, found: Occurrence) -> list[Occurrence]:
        """A list of an occurrence that was found by other means, or [] if it is not new."""
        steps = [found[point] for point in self._order] if found else []
        if found in self._ahead or steps < self._state[: self._state[-1] + 1].tolist():
            return []
        self._ahead.add(found)
        return [found]
