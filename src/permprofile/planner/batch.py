"""A batch: permutations of one size, which share one call of each kernel and one solve."""

import math

from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, costs
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation
from permprofile.planner import choice

CELLS_AT_ONCE = 2**18
"""A batch should have no more ranks or counts than this, unless it is a single row."""


def batch_profiles(batch: Permutation, k: int, method: str) -> Integers:
    return choice.for_batch(Task(batch.shape[1], k), method).counts(batch)


def batch_cost(rows: int, n: int, k: int, method: str) -> Cost:
    each, cells = choice.for_batch(Task(n, k), method).cost, n + math.factorial(k)
    memory = each.memory + costs.BATCH_CELL_BYTES * max(cells, CELLS_AT_ONCE)
    seconds = rows * (each.seconds + costs.BATCH_CELL * cells)
    return Cost(seconds, memory, costs.BATCH_CALL, each.kernels)


def rows_at_once(n: int, k: int) -> int:
    return max(CELLS_AT_ONCE // max(n, math.factorial(k)), 1)
