"""Counts that take less time than setting up a job would. Each is one call of a kernel."""

import functools
from collections.abc import Callable

import numpy as np

from permprofile import native
from permprofile.jobs import costs
from permprofile.methods import direct
from permprofile.methods.batch import BatchRoute
from permprofile.methods.sweep import lanes
from permprofile.patterns import Pattern, Permutation, pattern_index


@functools.lru_cache(maxsize=4096)
def for_profile(n: int, k: int, method: str) -> BatchRoute | None:
    """A route for a batch of one row, if one is that quick."""
    if not k <= n <= costs.MOST_LANE_POINTS or method not in ("auto", "direct"):
        return None
    seconds = direct.profile_route(n, k).seconds
    route = BatchRoute("direct", functools.partial(direct.batch_profiles, k=k), seconds)
    if method == "auto" and seconds > costs.LANE_CALL:
        seconds = lanes.ROWS * lanes.seconds_per_row(n, k) + costs.LANE_CALL
        in_lanes = BatchRoute("sweep", functools.partial(lanes.batch_profiles, k=k), seconds)
        route = min(route, in_lanes, key=lambda route: route.seconds)
    return route if route.seconds < costs.JOB else None


@functools.lru_cache(maxsize=1 << 16)
def for_pattern(n: int, pattern: Pattern, method: str) -> Callable[[Permutation], int] | None:
    """The same for the count of one pattern."""
    k = len(pattern)
    if k > n or method not in ("auto", "direct"):
        return None
    seconds = direct.worst_seconds(n, k)
    whole = for_profile(n, k, method) if k in costs.LANE_PAIR else None
    # The walk returns a plain integer, which spares it the cost of making an array.
    if whole is not None and whole.seconds + costs.LANE_CALL < seconds:
        count, index = whole.profiles, pattern_index(pattern)
        return lambda batch: int(count(batch)[0, index])
    ranks = np.array(pattern, np.int32)
    if seconds < costs.JOB:
        return lambda batch: native.kernels().count_occurrences(batch[0], ranks, 0, n)
    return None
