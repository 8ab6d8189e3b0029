"""Many permutations of one size: one call of each kernel, and one solve, for all of them."""

import math

import numpy as np

from permprofile.algebra.integers import Integers
from permprofile.jobs import Cost, costs
from permprofile.methods import choice, direct, sweep
from permprofile.patterns import Permutation

CELLS_AT_ONCE = 2**18
"""A batch should have no more ranks or counts than this, unless it is a single row."""


def batch_profiles(batch: Permutation, k: int, method: str) -> Integers:
    """A row of counts for each row of ranks."""
    n = batch.shape[1]
    if n < k:
        return np.zeros((len(batch), math.factorial(k)), np.int64)
    route = choice.for_batch(n, k, method)
    if route.method == "direct":
        return direct.batch_profiles(batch, k)
    if route.method == "sweep":
        return sweep.batch_profiles(batch, k)
    # The other methods are for long series, where a call per row costs nothing.
    return np.array([route.finish(route.job.part(row, 0, route.job.units)) for row in batch])


def batch_cost(rows: int, n: int, k: int, method: str) -> Cost:
    cells = max(n, math.factorial(k))
    seconds, memory = (
        costs.BATCH_CELL * cells,
        float(costs.BATCH_CELL_BYTES * max(cells, CELLS_AT_ONCE)),
    )
    if n >= k:
        route = choice.for_batch(n, k, method)
        seconds, memory = seconds + route.seconds, memory + route.job.cost.memory
    return Cost(rows * seconds, memory, costs.BATCH_CALL)


def rows_at_once(n: int, k: int) -> int:
    return max(CELLS_AT_ONCE // max(n, math.factorial(k)), 1)
