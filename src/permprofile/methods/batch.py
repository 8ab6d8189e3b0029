"""A batch: permutations of one size, which share one call of each kernel and one solve."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from permprofile.algebra.integers import Integers
from permprofile.jobs import Cost, costs
from permprofile.methods import choice, direct, sweep
from permprofile.methods.route import Route
from permprofile.methods.sweep import lanes
from permprofile.patterns import Permutation

CELLS_AT_ONCE = 2**18
"""A batch should have no more ranks or counts than this, unless it is a single row."""


class BatchRoute(NamedTuple):
    method: str
    profiles: Callable[[Permutation], Integers]
    """From rows of ranks to rows of counts."""
    seconds: float
    """Per row."""
    memory: float = 0


@functools.lru_cache(maxsize=4096)
def batch_route(n: int, k: int, method: str) -> BatchRoute:
    if n < k:
        return BatchRoute("direct" if method == "auto" else method, functools.partial(_zeros, k), 0)
    route = choice.for_batch(n, k, method)
    if method == "auto" and (seconds := lanes.seconds_per_row(n, k)) < route.seconds:
        return BatchRoute("sweep", functools.partial(lanes.batch_profiles, k=k), seconds)
    module = {"direct": direct, "sweep": sweep if k <= 7 else None}.get(route.method)
    count = (
        functools.partial(module.batch_profiles, k=k)
        if module
        else functools.partial(_row_by_row, route)
    )
    return BatchRoute(route.method, count, route.seconds, route.job.cost.memory)


def batch_profiles(batch: Permutation, k: int, method: str) -> Integers:
    return batch_route(batch.shape[1], k, method).profiles(batch)


def batch_cost(rows: int, n: int, k: int, method: str) -> Cost:
    route, cells = batch_route(n, k, method), n + math.factorial(k)
    memory = route.memory + costs.BATCH_CELL_BYTES * max(cells, CELLS_AT_ONCE)
    return Cost(rows * (route.seconds + costs.BATCH_CELL * cells), memory, costs.BATCH_CALL)


def rows_at_once(n: int, k: int) -> int:
    return max(CELLS_AT_ONCE // max(n, math.factorial(k)), 1)


def _zeros(k: int, batch: Permutation) -> Integers:
    return np.zeros((len(batch), math.factorial(k)), np.int64)


def _row_by_row(route: Route, batch: Permutation) -> Integers:
    """The other methods are for long series, where a call per row costs nothing."""
    return np.array([route.finish(route.job.part(row, 0, route.job.units)) for row in batch])
