"""Counting in many series or windows: a plan for each length, and the one job that runs them.

The rows are shared out among the workers, a batch at a time. A row that would hold up the whole job
is counted afterwards as a job of its own, on all workers.
"""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from permprofile.arithmetic import Integers
from permprofile.jobs import Cost, Job, Options, admit_cost
from permprofile.jobs.job import in_stages
from permprofile.jobs.limits import worker_count
from permprofile.jobs.runner import gather
from permprofile.jobs.workers import serial_blas
from permprofile.methods.method import missing_setups
from permprofile.patterns.classical import Permutation
from permprofile.planner.choice import Look
from permprofile.planner.plans import CELLS_AT_ONCE, Goal, Plan, count_type, plan, width_of
from permprofile.ranking.ties import NO_TIES
from permprofile.ranking.windows import Windows
from permprofile.support import system
from permprofile.support.hints import Array, Int64s

Table: TypeAlias = Array
Summary: TypeAlias = Callable[[Integers], Table]
"""Reduces each row of counts to what the caller keeps, such as its entropy."""

_LEAST_PATIENCE = 0.02  # A row of fewer seconds gains nothing from a job of its own.
_ANY_NUMBER = 2**31


def plan_batch(
    goal: Goal, lengths: Mapping[int, int], method: str, windows: Windows | None = None
) -> "BatchPlan":
    """The plan for so many rows of each length. If the rows are given, it may probe them."""
    rows, plans = sum(lengths.values()), {}
    ties = NO_TIES if windows is None else windows.kept_ties
    for n, count in lengths.items():
        look = None if windows is None else _look_at(windows, n)
        plans[n] = plan(goal, n, method, rows=count, look=look, setup_share=count / rows, ties=ties)
    cost = Cost.of_all([of_length.cost for of_length in plans.values()])
    return BatchPlan(goal, rows, cost, plans)


def rows_by_length(lengths: Int64s) -> dict[int, int]:
    if len(lengths) and not np.ptp(lengths):
        return {int(lengths[0]): len(lengths)}
    distinct, counts = np.unique(lengths, return_counts=True)
    return dict(zip(distinct.tolist(), counts.tolist(), strict=True))


@dataclasses.dataclass(frozen=True)
class BatchPlan:
    """How to count a goal in many windows: by a plan for each length, or by one kernel for all."""

    goal: Goal
    rows: int
    cost: Cost
    plans: dict[int, Plan] = dataclasses.field(default_factory=dict)
    kernel: Callable[[Windows], Table] | None = None

    def admit(self, options: Options, what: str, advice: str) -> None:
        units = _ANY_NUMBER if any(map(_is_divisible, self.plans.values())) else self.rows
        admit_cost(self.cost, units, options, what, advice)

    def fill(
        self, result: Table, windows: Windows, options: Options, summary: Summary = np.asarray
    ) -> Table:
        """Fill `result` with the summaries of the counts of some or all of the planned windows."""
        cost = self.cost.times(len(windows) / self.rows)
        workers = worker_count(cost, _ANY_NUMBER, options) if cost.seconds > _LEAST_PATIENCE else 1
        patience = max(1.01 * cost.seconds / workers, _LEAST_PATIENCE)
        long = {n: p.cost.seconds / p.rows for n, p in self.plans.items() if _is_divisible(p)}
        long = {n: seconds for n, seconds in long.items() if seconds > patience}
        is_late = np.isin(windows.n, [*long]) if long else np.zeros(len(windows), bool)
        late_share = sum(map(long.__getitem__, windows.n[is_late].tolist())) / cost.seconds
        shares = [max(1 - late_share, 0.01), late_share + 0.01]
        routes = (step.route for of_length in self.plans.values() for step in of_length.steps)
        setups = missing_setups(routes) if options.executor is None else {}
        sizes = [*(seconds / cost.seconds for seconds in setups.values()), *shares]
        # Mapping the arrays of each batch afresh would take a third of the time for short rows.
        system.keep_freed_memory(8 * len(windows) * width_of(self.goal))
        with serial_blas(), in_stages(options, sizes) as (*beforehand, together, in_turn):
            for make, stage in zip(setups, beforehand, strict=True):
                make(stage)
            if not is_late.all():
                job = self._job(len(windows), cost.times(shares[0]), patience, {*long}, summary)
                gather(job, windows, result, together)
                if not isinstance(self.goal, int):
                    is_late |= result[:, 0] == Plan.UNFINISHED
            rows = np.flatnonzero(is_late).tolist()
            with in_stages(in_turn, [1] * len(rows)) as stages:
                for row, stage in zip(rows, stages, strict=True):
                    result[row] = summary(self._alone(windows, row, stage))[0]
        return result

    def _job(self, rows: int, cost: Cost, patience: float, late: set[int], summary: Summary) -> Job:
        """The job for all rows but those of the `late` lengths."""
        plans = {n: of_length for n, of_length in self.plans.items() if n not in late}
        count = self.kernel or functools.partial(_counted, self.goal, plans, patience)
        lanes = max((step.route.lanes for own in plans.values() for step in own.steps), default=1)
        # A solver's product of matrices needs some hundred rows to reach its speed.
        least = 32 * lanes if lanes > 1 and isinstance(self.goal, int) else 1
        most = max(CELLS_AT_ONCE // width_of(self.goal), least)
        part = functools.partial(_part, count, summary)
        return Job("rows", rows, part, cost, grain=lanes, most=most, is_sliced=True)

    def _alone(self, windows: Windows, row: int, options: Options) -> Integers:
        """The counts of one row, as a single call would make them."""
        ranks, ties = ranks_of(windows, row), windows.kept_ties._replace(are_asked_for=True)
        n, method, share = len(ranks), self.plans[len(ranks)].asked, 1 / self.rows
        planning = functools.partial(plan, options=options, setup_share=share, ties=ties)
        alone = planning(self.goal, n, method, look=lambda _: ranks)
        return np.array([alone.run(ranks, options)], count_type(self.goal, n))


def _look_at(windows: Windows, n: int) -> Look:
    """Gives the windows that have n points, by their number among those."""
    places = functools.cache(lambda: np.flatnonzero(windows.n == n))
    return lambda row: ranks_of(windows, int(places()[row]))


def _is_divisible(of_length: Plan) -> bool:
    """Whether several workers could share the count of one row."""
    return any(step.route.job is None or step.route.job.units > 1 for step in of_length.steps)


def _part(count: Callable[[Windows], Table], summary: Summary, windows: Windows, *_: int) -> Table:
    return summary(count(windows))


def _counted(goal: Goal, plans: dict[int, Plan], patience: float, windows: Windows) -> Integers:
    """A row of counts for each window, with zeros for those whose length has no plan."""
    dtype = count_type(goal, int(windows.n.max()))
    table: Integers = np.empty((len(windows), width_of(goal)), dtype)
    for chosen, batch in windows.batches(CELLS_AT_ONCE, gaps=not isinstance(goal, int)):
        if (of_length := plans.get(batch.shape[1])) is None:
            table[chosen] = 0
        elif len(batch) == len(table):
            return of_length.counts(batch, patience).astype(dtype, copy=False)
        else:
            table[chosen] = of_length.counts(batch, patience)
    return table


def ranks_of(windows: Windows, row: int) -> Permutation:
    """The ranks of one window, with its gaps."""
    return next(windows[row : row + 1].batches(CELLS_AT_ONCE, gaps=True))[1][0]  # type: ignore[no-any-return]
