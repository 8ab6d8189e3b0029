"""Counting in many series or windows: a plan for each length, and the one job that runs them.

The rows are shared out among the workers, a batch at a time. A row that would hold up the whole job
is counted afterwards as a job of its own, on all workers.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.arithmetic import WORD_LIMIT, Integers
from permprofile.jobs import Cost, Job, Options, admit_cost, costs
from permprofile.jobs.limits import worker_count
from permprofile.jobs.progress import in_stages
from permprofile.jobs.runner import gather
from permprofile.jobs.workers import serial_blas
from permprofile.methods.method import Route, missing_setups
from permprofile.patterns.classical import Permutation
from permprofile.planner.choice import Look
from permprofile.planner.plans import (
    CELLS_AT_ONCE,
    UNFINISHED,
    Goal,
    Plan,
    count_type,
    plan,
    width_of,
)
from permprofile.ranking.ties import NO_TIES
from permprofile.ranking.windows import PerWindow, Windows

Table: TypeAlias = NDArray[Any]
Summary: TypeAlias = Callable[[Integers], Table]
"""From rows of counts to what is kept of each."""

_LEAST_PATIENCE = 0.02  # A row of fewer seconds gains nothing from a job of its own.
_ANY_NUMBER = 2**31
_LONG_JUMP = 200  # entries, through which sliding costs about as much as a call


def plan_batch(
    goal: Goal, lengths: Mapping[int, int], method: str, windows: Windows | None = None
) -> "BatchPlan":
    """The plan for so many rows of each length. With the rows themselves, it looks at them."""
    rows, plans = sum(lengths.values()), {}
    ties = NO_TIES if windows is None else windows.kept_ties
    for n, count in lengths.items():
        look = None if windows is None else _look_at(windows, n)
        plans[n] = plan(goal, n, method, rows=count, look=look, setup_share=count / rows, ties=ties)
    cost = Cost.of_all([of_length.cost for of_length in plans.values()])
    return BatchPlan(goal, rows, cost, plans)


def plan_sliding(k: int, width: int, method: str, rows: int, stride: float) -> "BatchPlan | None":
    """The plan for windows that move on by about `stride`, if it pays to slide them."""
    steps = plan(k, width, method, rows=rows, stride=stride).steps
    if not steps or not steps[0].route.slides:
        return None
    first, route = plan(k, width, method), steps[0].route
    each = route.cost.seconds + costs.BATCH_CELL * width_of(k)
    setup = first.cost.seconds + costs.BATCH_CALL
    cost = Cost(rows * each + setup, first.cost.memory, setup, route.cost.kernels)
    return BatchPlan(k, rows, cost, kernel=functools.partial(_slid, first, route))


def rows_by_length(lengths: PerWindow) -> dict[int, int]:
    """How many of some lengths are equal to each."""
    if not np.ptp(lengths):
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
        """Raise unless the whole job, which `what` describes, is within the limits."""
        units = _ANY_NUMBER if any(map(_is_divisible, self.plans.values())) else self.rows
        admit_cost(self.cost, units, options, what, advice)

    def fill(
        self, result: Table, windows: Windows, options: Options, summary: Summary = np.asarray
    ) -> Table:
        """Fill `result` with the summaries of the counts of some or all of the planned windows."""
        cost = self.cost.times(len(windows) / self.rows)
        workers = worker_count(cost, _ANY_NUMBER, options) if cost.seconds > _LEAST_PATIENCE else 1
        patience = max(1.01 * cost.seconds / workers, _LEAST_PATIENCE)
        long = {n: p.row_seconds for n, p in self.plans.items() if _is_divisible(p)}
        long = {n: seconds for n, seconds in long.items() if seconds > patience}
        is_late = np.isin(windows.n, [*long]) if long else np.zeros(len(windows), bool)
        late_share = sum(map(long.__getitem__, windows.n[is_late].tolist())) / cost.seconds
        shares = [max(1 - late_share, 0.01), late_share + 0.01]
        routes = (step.route for of_length in self.plans.values() for step in of_length.steps)
        setups = missing_setups(routes) if options.executor is None else {}
        sizes = [*(seconds / cost.seconds for seconds in setups.values()), *shares]
        with serial_blas(), in_stages(options, sizes) as (*beforehand, together, in_turn):
            for make, stage in zip(setups, beforehand, strict=True):
                make(stage)
            if not is_late.all():
                job = self._job(len(windows), cost.times(shares[0]), patience, {*long}, summary)
                gather(job, windows, result, together)
                if not isinstance(self.goal, int):
                    is_late |= result[:, 0] == UNFINISHED
            rows = np.flatnonzero(is_late).tolist()
            with in_stages(in_turn, [1] * len(rows)) as stages:
                for row, stage in zip(rows, stages, strict=True):
                    result[row] = summary(self._alone(windows, row, stage))[0]
        return result

    def _job(self, rows: int, cost: Cost, patience: float, late: set[int], summary: Summary) -> Job:
        """The job for all rows but those of the `late` lengths."""
        plans = {n: of_length for n, of_length in self.plans.items() if n not in late}
        count = self.kernel or functools.partial(_counted, self.goal, plans, patience)
        kernels = (step.route.kernel for of_length in plans.values() for step in of_length.steps)
        lanes = max((kernel.lanes for kernel in kernels if kernel), default=1)
        # A solver's product of matrices needs about a hundred rows to reach its speed.
        least = 16 * lanes if lanes > 1 and isinstance(self.goal, int) else 1
        most = max(CELLS_AT_ONCE // width_of(self.goal), least)
        part = functools.partial(_part, count, summary)
        return Job("rows", rows, part, cost, grain=lanes, most=most, is_sliced=True)

    def _alone(self, windows: Windows, row: int, options: Options) -> Integers:
        """The counts of one row, as a single call would make them."""
        ranks, ties = _ranks_of(windows, row), windows.kept_ties._replace(are_asked_for=True)
        n, method, share = len(ranks), self.plans[len(ranks)].asked, 1 / self.rows
        alone = plan(
            self.goal,
            n,
            method,
            look=lambda _: ranks,
            options=options,
            setup_share=share,
            ties=ties,
        )
        return np.array([alone.run(ranks, options)], count_type(self.goal, n))


def _look_at(windows: Windows, n: int) -> Look:
    """Gives the windows that have n points, by their number among those."""
    places = functools.cache(lambda: np.flatnonzero(windows.n == n))
    return lambda row: _ranks_of(windows, int(places()[row]))


def _is_divisible(of_length: Plan) -> bool:
    """Whether several workers could share the count of one row."""
    return any(step.route.job is None or step.route.job.units > 1 for step in of_length.steps)


def _part(count: Callable[[Windows], Table], summary: Summary, windows: Windows, *_: int) -> Table:
    return summary(count(windows))


def _counted(goal: Goal, plans: dict[int, Plan], patience: float, windows: Windows) -> Integers:
    """A row of counts for each window, with zeros for those whose length has no plan."""
    dtype = count_type(goal, int(windows.n.max()))
    table: Integers = np.zeros((len(windows), width_of(goal)), dtype)
    for chosen, batch in windows.batches(CELLS_AT_ONCE, gaps=not isinstance(goal, int)):
        if of_length := plans.get(batch.shape[1]):
            table[chosen] = of_length.counts(batch, patience)
    return table


def _slid(whole: Plan, sliding: Route, windows: Windows) -> Integers:
    """Each profile from the one before, but the first and those after long jumps from scratch."""
    k, dtype = whole.steps[0].task.k, count_type(whole.goal, whole.n)
    moves = np.maximum(np.diff(windows.starts), np.diff(windows.stops))
    # A change must fit a word.
    longest = min(max(whole.n // 2, _LONG_JUMP), WORD_LIMIT // (2 * math.comb(whole.n, k - 1)))
    tables = []
    for ends in itertools.pairwise([0, *(1 + np.flatnonzero(moves > longest)), len(windows)]):
        run = windows[slice(*ends)]
        counts: Integers = sliding.counts(run).astype(dtype, copy=False)
        counts[0] = plan(k, len(first := _ranks_of(run, 0)), whole.asked).counts(first[None])[0]
        tables.append(np.cumsum(counts, axis=0, out=counts))
    return tables[0] if len(tables) == 1 else np.concatenate(tables)


def _ranks_of(windows: Windows, row: int) -> Permutation:
    return next(windows[row : row + 1].batches(CELLS_AT_ONCE, gaps=True))[1][0]  # type: ignore[no-any-return]
