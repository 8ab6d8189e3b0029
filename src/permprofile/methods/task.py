"""A task: what is to be counted, and in how many points."""

from collections.abc import Callable
from typing import NamedTuple

from permprofile.patterns.classical import Pattern, Permutation
from permprofile.patterns.mesh import Mesh

_MOST_LOOKED_AT = 10**7


class Task(NamedTuple):
    """The k-profile of n ≥ k points, or the count of one pattern of that length.

    For a pattern with shading, omitted values keep their places as GAP, and count among the n.
    """

    n: int
    k: int
    pattern: Mesh | None = None
    look: Callable[[], Permutation] | None = None
    """Ranks the data, which takes time."""

    @classmethod
    def of(cls, pattern: Mesh, n: int, look: Callable[[], Permutation] | None = None) -> "Task":
        return cls(n, pattern.k, pattern, look)

    @property
    def mesh(self) -> Mesh:
        assert self.pattern is not None
        return self.pattern

    @property
    def goal(self) -> Pattern:
        return self.mesh.ranks

    @property
    def shading(self) -> str:
        if self.pattern is None or self.pattern.is_classical:
            return "none"
        return "boxes" if self.pattern.boxes else "adjacencies"

    def data(self) -> Permutation | None:
        """For a method whose estimate depends on it, unless there is too much to look at."""
        return self.look() if self.look and self.n <= _MOST_LOOKED_AT else None
