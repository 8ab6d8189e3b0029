"""The distribution of a pattern's count, or of a sum, over all permutations of one length.

A classical pattern has a kernel that never makes the permutations. For all others they are made a
batch at a time, and counted like any rows.
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from permprofile import native
from permprofile.exact.errors import ExactnessError
from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, Job, costs
from permprofile.patterns.classical import Permutation, all_patterns
from permprofile.patterns.parse import Sum, format_sum, single_pattern
from permprofile.planner.sums import SumCounter

Batches: TypeAlias = Callable[[Permutation, int, int], Iterator[Permutation]]
"""From a job's data and a range of its units, to the permutations that these stand for."""

_LONGEST_TAIL, _TAILS_AT_ONCE = 7, 8


def over_all(terms: Sum, n: int) -> tuple[Job, Permutation]:
    """For 1 ≤ n ≤ 20. With the job's data."""
    name, total = f"the distribution of {format_sum(terms)} over S{n}", math.factorial(n)
    mesh, size = single_pattern(terms), tally_size(terms, n)
    if mesh and mesh.is_classical and 2 <= mesh.k <= n:
        cost = Cost(costs.DISTRIBUTED * total, costs.COUNTER_BYTES * 2**n, costs.COUNTER * size)
        part = functools.partial(_inserting, n, size)
        return Job(name, math.factorial(n - 2), part, cost, size), np.array(mesh.ranks, np.int32)
    units = total // math.factorial(min(n, _LONGEST_TAIL))
    job = over_batches(name, terms, n, _all_permutations, units, total, costs.MADE_POINT * n)
    return job, np.arange(n, dtype=np.int32)


def over_batches(
    name: str, terms: Sum, n: int, batches: Batches, units: int, rows: int, making: float
) -> Job:
    """Of so many permutations, each of which takes `making` seconds to make."""
    counter, size = SumCounter((terms,), "auto"), tally_size(terms, n)
    seconds, memory, setup, kernels = counter.cost(rows, n)
    size_here = min(size, 10**30)
    memory, setup = memory + costs.COUNTER_BYTES * size_here, setup + costs.COUNTER * size_here
    cost = Cost(seconds + rows * making, memory, setup, kernels)
    return Job(name, units, functools.partial(_tally, counter, batches, size), cost, size)


def tally_size(terms: Sum, n: int) -> int:
    return 1 + sum(weight * mesh.most_in(n) for mesh, weight in terms)


def check_mean(tally: list[int], terms: Sum, n: int) -> None:
    """Without boxes, an occurrence is a set of positions, one of ranks, and an order of others."""
    if not any(mesh.boxes for mesh, _ in terms):
        expected = sum(
            weight * m.placements(n, m.columns) * m.placements(n, m.rows) * math.factorial(n - m.k)
            for m, weight in terms
            if m.k <= n
        )
        if expected != sum(count * permutations for count, permutations in enumerate(tally)):
            raise ExactnessError("the distribution has the wrong mean")


def _inserting(n: int, size: int, pattern: Permutation, first: int, last: int) -> Integers:
    return native.distribute(pattern, n, size, first, last)


def _tally(
    counter: SumCounter, batches: Batches, size: int, data: Permutation, first: int, last: int
) -> Integers:
    tally = np.zeros(size, np.int64)
    for batch in batches(data, first, last):
        own = np.bincount(counter.of_batch(batch)[:, 0].astype(np.intp, copy=False))
        tally[: len(own)] += own
    return tally


def _all_permutations(ranks: Permutation, first: int, last: int) -> Iterator[Permutation]:
    """A unit is a beginning, followed by its last seven ranks in every order."""
    n, orders = len(ranks), _orders(len(ranks))
    for start in range(first, last, _TAILS_AT_ONCE):
        batch = np.empty((min(_TAILS_AT_ONCE, last - start), *orders.shape), np.int32)
        for number, rows in enumerate(batch, start):
            own = ranks.tolist()
            for i in range(n - _LONGEST_TAIL):
                number, digit = divmod(number, n - i)
                own.insert(i, own.pop(i + digit))
            np.array(own, np.int32).take(orders, out=rows, mode="clip")
        yield batch.reshape(-1, n)


@functools.cache
def _orders(n: int) -> Integers:
    """The permutations that move only the tail."""
    fixed = max(n - _LONGEST_TAIL, 0)
    tails = all_patterns(n - fixed) + fixed
    return np.hstack([np.tile(np.arange(fixed), (len(tails), 1)), tails])
