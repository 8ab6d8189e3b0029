"""A goal is what to count in each permutation. This has the shape and the type of its counts."""

import functools
import math
from collections.abc import Iterable
from typing import TypeAlias

from permprofile.exact.integers import exact_type
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import Sum

Goal: TypeAlias = int | tuple[Sum, ...]
"""What to count in each permutation: the profile of a length k, or some sums of patterns."""

CELLS_AT_ONCE = 2**18
"""A batch should have no more ranks or counts than this, unless it is a single row."""


def patterns_in(sums: Iterable[Sum]) -> tuple[Mesh, ...]:
    """The distinct patterns that have a weight in some sums."""
    return tuple(dict.fromkeys(mesh for terms in sums for mesh, weight in terms if weight))


def width_of(goal: Goal) -> int:
    """The number of counts that a goal has for each permutation."""
    return math.factorial(goal) if isinstance(goal, int) else len(goal)


def rows_at_once(n: int, k: int) -> int:
    """How many rows of n points, each with a k-profile, a batch should have."""
    return max(CELLS_AT_ONCE // max(n, math.factorial(k)), 1)


@functools.lru_cache(maxsize=1024)
def count_type(goal: Goal, n: int) -> type:
    """The dtype that holds a goal's counts among n points, and each weight of its sums."""
    if isinstance(goal, int):
        return exact_type(math.comb(n, goal))  # type: ignore[no-any-return]
    bounds = (sum(abs(weight) * (mesh.most_in(n) + 1) for mesh, weight in terms) for terms in goal)
    return exact_type(max(bounds, default=0))  # type: ignore[no-any-return]
