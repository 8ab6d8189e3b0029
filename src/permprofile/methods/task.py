"""A task: what is to be counted, in permutations of what size, and in how many."""

import math
from typing import NamedTuple

from permprofile.patterns.mesh import Mesh
from permprofile.ranking.ties import Tied


class Task(NamedTuple):
    """The k-profile of n ≥ k points, or the count of one pattern of length k.

    For a pattern with shading, omitted values keep their places as GAP, and count among the n.
    """

    n: int
    k: int
    pattern: Mesh | None = None
    rows: int = 1
    """The number of permutations."""
    setup_share: float = 1.0
    """How much these rows should bear of what is done once in a process, if others follow them."""
    stride: float = math.inf
    """If the rows are overlapping windows: the mean number of entries by which one moves on."""
    ties: Tied = "none"
    """With ties, the rows are words, and an occurrence has no two points that are tied."""

    @classmethod
    def of(cls, pattern: Mesh, n: int) -> "Task":
        """The count of a pattern in one permutation."""
        return cls(n, pattern.k, pattern)

    @property
    def mesh(self) -> Mesh:
        """The pattern, for a method that counts no profiles."""
        assert self.pattern is not None
        return self.pattern

    @property
    def shading(self) -> str:
        """The most general kind that the pattern has: "none", "adjacencies" or "boxes"."""
        if self.pattern is None or self.pattern.is_classical:
            return "none"
        return "boxes" if self.pattern.boxes else "adjacencies"
