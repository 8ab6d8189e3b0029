"""The short way for tiny calls: the choice is made once for each size, and remembered."""

import functools
from collections.abc import Callable

from permprofile.methods.route import BatchRoute
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.planner import choice

MOST_INSTANT_POINTS = 2000


@functools.lru_cache(maxsize=4096)
def for_profile(n: int, k: int, method: str) -> BatchRoute | None:
    """A route for a batch of one row, if one is quicker than a job."""
    return choice.at_once(Task(n, k), method) if n <= MOST_INSTANT_POINTS else None


@functools.lru_cache(maxsize=1 << 16)
def for_pattern(n: int, pattern: Mesh, method: str) -> Callable[[Permutation], int] | None:
    """The same for the count of one pattern."""
    route = choice.at_once(Task.of(pattern, n), method)
    if route is None:
        return None
    return route.single or (lambda batch: int(route.counts(batch)[0, 0]))
