"""Distributions by visiting every permutation, or every member of a class, as a job of many parts.

A classical pattern has a kernel that never makes the permutations. For all else they are made a
batch at a time, and counted like any rows. Several statistics are the digits of one sum.
"""

import collections
import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from permprofile import native
from permprofile.arithmetic import WORD_LIMIT, ExactnessError, Integers
from permprofile.classes import costs
from permprofile.classes.costs import Growth
from permprofile.classes.listing import members_from
from permprofile.classes.question import Basis, Question, Tally, is_vincular
from permprofile.classes.table import StateTable, cheapest_table
from permprofile.jobs import Cost, Job, Options, run
from permprofile.jobs.costs import COUNTER, COUNTER_BYTES
from permprofile.patterns.classical import Permutation, all_patterns
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import Sum, format_sum, single_pattern
from permprofile.planner.plans import Plan, plan
from permprofile.support.lazy import lazy_property

Batches: TypeAlias = Callable[[Permutation, int, int], Iterator[Permutation]]
"""From a job's data and a range of its units, to the permutations that these stand for."""

_LONGEST_TAIL, _TAILS_AT_ONCE = 7, 8
_ROWS_IN_A_UNIT, _MOST_UNITS = 1000, 2**14
_TELLING_EFFORT = 1e8  # of a table, from which on its sizes are projected
_MOST_DEAD_STATES = 1000  # in a table, before pruning is worth a trial
_MOST_COUNTERS = 10**30  # in an estimate, which must stay a float


class Enumeration:
    """The job that answers a question at one length, for statistics without negative weights.

    A job that `filters` lists the class of the vincular patterns alone, and drops the rows that
    hold another. Only stored checkpoints ask for that.
    """

    def __init__(self, question: Question, n: int, filters: bool = False) -> None:
        self._n, self._basis = n, question.basis
        self._radices = [statistic.spread(n) + 1 for statistic in question.statistics]
        weights: dict[Mesh, int] = collections.defaultdict(int)
        for i, statistic in enumerate(question.statistics):
            for mesh, weight in statistic.terms:
                weights[mesh] += weight * math.prod(self._radices[i + 1 :])
        self._terms: Sum = tuple(weights.items())
        others = [mesh for mesh in self._basis.patterns if not is_vincular(mesh)]
        self._filter: Sum = tuple((mesh, 1) for mesh in others if filters)
        self._listed = Basis.of({*self._basis.patterns} - {mesh for mesh, _ in self._filter})
        self._table: StateTable | None = None
        over = f"the avoiders of {self._basis.text} in " * bool(self._basis.patterns)
        self.name = f"the distribution of {format_sum(self._terms)} over {over}S{n}"
        self.name += ", without a filter" * bool(others and not filters)

    def job_within(self, seconds: float) -> Job | None:
        """The job, or None if it is impossible or plainly takes longer than that."""
        n, job = self._n, None
        if not self._basis.patterns:
            job = self._over_all if n <= native.MAX_DISTRIBUTED_POINTS else None
        elif (size := self._class_size(seconds)) is not None:
            job = self._over_class(size)
        return job if job and job.cost.seconds + job.cost.setup <= seconds else None

    def answer(self, job: Job, options: Options) -> Tally:
        """Run the job that `job_within` gave."""
        if self._table is not None:
            size = self._table.sizes[self._n]
            if not size:
                return {}
            data = self._table.members_at([size * unit // job.units for unit in range(job.units)])
        else:
            mesh = self._classical_pattern()
            data = np.array(mesh.ranks if mesh else range(self._n), np.int32)
        sums = run(job, data, options)
        if self._table is not None and not self._filter and sums.sum() != size:
            raise ExactnessError("the distribution has the wrong total")
        if len(self._radices) == 1:
            return {(count,): total for count, total in enumerate(sums.tolist()) if total}
        places = np.flatnonzero(sums)
        digits = (counts.tolist() for counts in np.unravel_index(places, self._radices))
        return dict(zip(zip(*digits, strict=True), sums[places].tolist(), strict=True))

    def _classical_pattern(self) -> Mesh | None:
        """The pattern, if the statistic is one that the kernel takes."""
        mesh = single_pattern(self._terms)
        return mesh if mesh and mesh.is_classical and 2 <= mesh.k <= self._n else None

    @lazy_property
    def _over_all(self) -> Job:
        n, total, width = self._n, math.factorial(self._n), math.prod(self._radices)
        if self._classical_pattern():
            cost = Cost(costs.DISTRIBUTED * total, COUNTER_BYTES * 2**n, COUNTER * width)
            part = functools.partial(_by_insertions, n, width)
            return Job(self.name, math.factorial(n - 2), part, cost, width)
        units = total // math.factorial(min(n, _LONGEST_TAIL))
        return self._over_batches(_all_permutations, units, total, costs.MADE_POINT * n)

    def _class_size(self, seconds: float) -> int | None:
        """The size of the class, or None if counting or listing it would take longer than that."""
        n, most_effort = self._n, seconds / costs.EFFORT
        table = self._table = self._table or StateTable(self._listed)
        has_raced = table.prunes
        while len(table.sizes) <= n:
            size: float = table.sizes[-1] if table.sizes else 0
            is_telling = table.kernel.meter.effort > _TELLING_EFFORT
            if is_telling and size < WORD_LIMIT and seconds < math.inf:
                sizes = Growth()
                sizes.measured = dict(enumerate(table.sizes))
                size = sizes.at(n)
            if size >= WORD_LIMIT or size * costs.LISTED_POINT * n > seconds:
                return None
            if not has_raced and table.kernel.dead_states > _MOST_DEAD_STATES:
                table = self._table = cheapest_table([self._listed], n)
                has_raced = True
            elif not table.try_length(len(table.sizes), most_effort):
                return None
        return table.sizes[n] if table.sizes[n] < WORD_LIMIT else None

    def _over_class(self, size: int) -> Job:
        """The job over a class. A unit is an equal run of members, and the data hold its first."""
        units = max(min(size // _ROWS_IN_A_UNIT, _MOST_UNITS), 1)
        unwanted = self._plan(self._filter, size) if self._filter else None
        batches = functools.partial(_members, self._listed, unwanted, size, units)
        job = self._over_batches(batches, units, size, costs.LISTED_POINT * self._n)
        cost = job.cost._replace(setup=job.cost.setup + costs.LISTING_SETUP * (units > 1))
        return dataclasses.replace(job, cost=cost, is_sliced=True)

    def _plan(self, terms: Sum, rows: int) -> Plan:
        """The plan for a sum in so many permutations, which are taken to be like random ones."""
        return plan((terms,), self._n, rows=max(rows, 2), look=lambda _: None)

    def _over_batches(self, batches: Batches, units: int, rows: int, making: float) -> Job:
        """The job for so many permutations, each of which takes `making` seconds to make."""
        counter, width = self._plan(self._terms, rows), math.prod(self._radices)
        seconds, memory, setup, kernels = counter.cost
        counters = min(width, _MOST_COUNTERS)
        memory, setup = memory + COUNTER_BYTES * counters, setup + COUNTER * counters
        cost = Cost(seconds + rows * making, memory, setup, kernels)
        return Job(
            self.name, units, functools.partial(_tally, counter, batches, width), cost, width
        )


def enumeration_of(question: Question, n: int) -> Enumeration:
    """The enumeration for a question. One without a table is kept, for the sake of tiny calls."""
    return Enumeration(question, n) if question.basis.patterns else _remembered(question, n)


_remembered = functools.lru_cache(maxsize=64)(Enumeration)


def _by_insertions(n: int, width: int, pattern: Permutation, first: int, last: int) -> Integers:
    return native.distribute(pattern, n, width, first, last)


def _tally(
    counter: Plan, batches: Batches, width: int, data: Permutation, first: int, last: int
) -> Integers:
    tally = np.zeros(width, np.int64)
    for batch in batches(data, first, last):
        in_batch = np.bincount(counter.counts(batch)[:, 0].astype(np.intp, copy=False))
        tally[: len(in_batch)] += in_batch
    return tally


def _members(
    listed: Basis,
    unwanted: Plan | None,
    size: int,
    units: int,
    firsts: Permutation,
    first: int,
    last: int,
) -> Iterator[Permutation]:
    count = size * last // units - size * first // units
    for batch in filter(len, members_from(listed, firsts[0].tolist(), count)):
        if not unwanted:
            yield batch
        elif (passes := unwanted.counts(batch)[:, 0] == 0).any():
            yield batch[passes]


def _all_permutations(ranks: Permutation, first: int, last: int) -> Iterator[Permutation]:
    """Each unit is a prefix, followed by all orders of the last seven ranks."""
    n, orders = len(ranks), _tail_orders(len(ranks))
    for start in range(first, last, _TAILS_AT_ONCE):
        batch = np.empty((min(_TAILS_AT_ONCE, last - start), *orders.shape), np.int32)
        for number, rows in enumerate(batch, start):
            first_row = ranks.tolist()
            for i in range(n - _LONGEST_TAIL):
                number, digit = divmod(number, n - i)
                first_row.insert(i, first_row.pop(i + digit))
            np.array(first_row, np.int32).take(orders, out=rows, mode="clip")
        yield batch.reshape(-1, n)


@functools.cache
def _tail_orders(n: int) -> Integers:
    """The permutations of n points that move only the tail."""
    fixed = max(n - _LONGEST_TAIL, 0)
    tails = all_patterns(n - fixed) + fixed
    return np.hstack([np.tile(np.arange(fixed), (len(tails), 1)), tails])
