"""Tiny calls: a short list of plain numbers skips the reader, and its plan is remembered.

Whatever is unusual takes the long way. So every error and warning comes from there, and is the same
for inputs of any size.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from permprofile import native
from permprofile.jobs import JobTooLargeError, Options
from permprofile.methods.route import Route
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.planner.goals import Goal
from permprofile.planner.plans import plan
from permprofile.ranking.ranks import Ranking

MOST_POINTS = 2000


def ranked(
    values: Any, method: object, ties: object, *settings: object
) -> tuple[Permutation, int] | None:
    """The values as a batch of one row, with their ties, or None if the call is not plain.

    `settings` are seed, nan_policy, threads and max_hours.
    """
    try:
        if type(method) is not str or not _are_plain(ties, *settings):
            return None
    except (TypeError, ValueError):
        return None
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iuf":
        values = values.tolist() if len(values) <= MOST_POINTS else None
    if not isinstance(values, list | tuple) or len(values) > MOST_POINTS:
        return None
    found: tuple[Permutation, int] | None = native.kernels().rank_numbers(values)
    return None if found and found[1] and ties != "position" else found


@functools.lru_cache(maxsize=4096)
def route_for(goal: Goal, n: int, method: str) -> Route | None:
    """The route to a profile or to one pattern, if it is a short call of a kernel on any data."""
    with contextlib.suppress(JobTooLargeError):
        steps = plan(goal, n, method, options=Options()).steps
        return steps[0].route if steps and steps[0].route.kernel else None
    return None


@functools.lru_cache(maxsize=1 << 16)
def counter_for(pattern: Mesh, n: int, method: str) -> Callable[[Permutation], int] | None:
    """The same for one pattern, as a function from a batch of one row to its count."""
    route = route_for((((pattern, 1),),), n, method)
    if route is None or route.kernel is None:
        return None
    return route.kernel.single or (lambda batch: int(route.counts(batch)[0, 0]))


@functools.lru_cache(maxsize=256, typed=True)
def _are_plain(ties: Any, seed: Any, nan_policy: Any, threads: Any, max_hours: Any) -> bool:
    Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    return not Options(threads=threads, max_hours=max_hours).needs_job
