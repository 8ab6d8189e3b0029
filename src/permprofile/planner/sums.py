"""Sums of patterns in permutations that are made a batch at a time."""

import functools
from typing import NamedTuple

from permprofile.exact.integers import Integers
from permprofile.jobs import Cost
from permprofile.patterns.classical import Permutation
from permprofile.patterns.parse import Sum
from permprofile.planner.plans import Plan, plan

_ROWS = 10**4


class SumCounter(NamedTuple):
    sums: tuple[Sum, ...]
    method: str

    def of_batch(self, batch: Permutation) -> Integers:
        return _plan(self, batch.shape[1]).counts(batch)

    def cost(self, rows: int, n: int) -> Cost:
        return _plan(self, n).cost.times(rows / _ROWS)


@functools.lru_cache(maxsize=1024)
def _plan(counter: SumCounter, n: int) -> Plan:
    return plan(counter.sums, n, counter.method, rows=_ROWS, look=lambda _: None)
