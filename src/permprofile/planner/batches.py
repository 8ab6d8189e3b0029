"""Counting in many series or windows: a plan for each length, and the one job that runs them.

The rows are shared out among the workers, a batch at a time. A row that would hold up the whole job
is counted afterwards as a job of its own, on all workers.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, Job, Options, admit_cost, costs
from permprofile.jobs.limits import worker_count
from permprofile.jobs.mapping import gather
from permprofile.jobs.progress import reporter, within
from permprofile.methods.route import Route
from permprofile.patterns.classical import Permutation
from permprofile.planner.plans import (
    CELLS_AT_ONCE,
    UNFINISHED,
    Goal,
    Plan,
    count_type,
    plan,
    width_of,
)
from permprofile.ranking.ranks import GAP
from permprofile.ranking.windows import PerWindow, Windows
from permprofile.support.locks import serial_blas

Summary: TypeAlias = Callable[[Integers], NDArray[Any]]
"""From rows of counts to what is kept of each."""

_LEAST_PATIENCE = 0.02  # A row of fewer seconds gains nothing from a job of its own.
_ANY_NUMBER = 2**31


def plan_batch(
    goal: Goal,
    rows_by_length: Mapping[int, int],
    method: str,
    *,
    windows: Windows | None = None,
    stride: float = math.inf,
) -> "BatchPlan":
    """The plan for so many rows of each length, of which there is at least one.

    Args:
        windows: The rows themselves, for the methods whose time depends on them.
        stride: The most by which a window moves on from the one before, if they overlap.
    """
    rows = sum(rows_by_length.values())
    if stride < math.inf:
        widest = plan(goal, max(rows_by_length), method, rows=rows, stride=stride)
        if widest.steps and widest.steps[0].route.slides:
            first = plan(goal, widest.n, method)
            slide = functools.partial(_slid, first, widest.steps[0].route)
            seconds = widest.cost.seconds - costs.BATCH_CELL * rows * widest.n + first.cost.seconds
            cost = Cost(
                seconds, first.cost.memory, first.cost.seconds + costs.BATCH_CALL, "vectors"
            )
            return BatchPlan(goal, rows, cost, kernel=slide)

    @functools.cache
    def places_of(n: int) -> NDArray[np.intp]:
        assert windows is not None
        return np.flatnonzero(windows.n == n)

    def look(n: int, row: int) -> Permutation | None:
        return None if windows is None else _ranks_of(windows, int(places_of(n)[row]))

    plans = {
        n: plan(
            goal, n, method, rows=count, look=functools.partial(look, n), setup_share=count / rows
        )
        for n, count in sorted(rows_by_length.items(), reverse=True)
    }
    each = [of_length.cost for of_length in plans.values()]
    seconds, memory = sum(cost.seconds for cost in each), max(cost.memory for cost in each)
    return BatchPlan(
        goal, rows, Cost(seconds, memory, len(each) * costs.BATCH_CALL, max(each).kernels), plans
    )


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
    kernel: Callable[[Windows], NDArray[Any]] | None = None

    def admit(self, options: Options, what: str, advice: str) -> None:
        """Raise unless the whole job, which `what` describes, is within the limits."""
        units = _ANY_NUMBER if any(map(_is_divisible, self.plans.values())) else self.rows
        admit_cost(self.cost, units, options, what, advice)

    def fill(
        self,
        result: NDArray[Any],
        windows: Windows,
        options: Options,
        summary: Summary = np.asarray,
    ) -> NDArray[Any]:
        """Fill `result` with the summaries of the counts of some or all of the planned windows."""
        cost, late = self.cost.times(len(windows) / self.rows), np.zeros(len(windows), bool)
        patience = _LEAST_PATIENCE
        if cost.seconds > patience:
            patience = max(1.01 * cost.seconds / worker_count(cost, _ANY_NUMBER, options), patience)
        long = {
            n: p for n, p in self.plans.items() if _is_divisible(p) and _row_seconds(p) > patience
        }
        late_seconds = 0.0
        if long:
            late = np.isin(windows.n, [*long])
            late_seconds = sum(_row_seconds(long[n]) for n in windows.n[late].tolist())
        share = max(1 - late_seconds / cost.seconds, 0)
        with serial_blas(), reporter(options.progress) as report:
            if not late.all():
                job = self._job(
                    len(windows), cost.times(max(share, 0.01)), patience, {*long}, summary
                )
                gather(job, windows, result, within(report, 0, 0.99 * share, options))
                if not isinstance(self.goal, int):
                    late |= result[:, 0] == UNFINISHED
            rows = np.flatnonzero(late).tolist()
            for done, row in enumerate(rows):
                size = (1 - 0.99 * share) / len(rows)
                counts = self._alone(
                    windows, row, within(report, 0.99 * share + done * size, size, options)
                )
                result[row] = summary(counts)[0]
            report(1.0)
        return result

    def _job(
        self, rows: int, cost: Cost, patience: float, skipped: set[int], summary: Summary
    ) -> Job:
        plans = {n: of_length for n, of_length in self.plans.items() if n not in skipped}
        count = self.kernel or functools.partial(_counted, self.goal, plans, patience)
        kernels = (step.route.kernel for of_length in plans.values() for step in of_length.steps)
        lanes = max((kernel.lanes for kernel in kernels if kernel), default=1)
        most = max(CELLS_AT_ONCE // width_of(self.goal), 1)
        part = functools.partial(_part, count, summary)
        return Job("rows", rows, part, cost, grain=lanes, most=most, is_sliced=True)

    def _alone(self, windows: Windows, row: int, options: Options) -> Integers:
        """The counts of one window, as a single call would make them."""
        ranks = _ranks_of(windows, row)
        method, share = self.plans[len(ranks)].asked, 1 / self.rows
        alone = plan(
            self.goal, len(ranks), method, look=lambda _: ranks, options=options, setup_share=share
        )
        return np.array([alone.run(ranks, options)], count_type(self.goal, len(ranks)))


def _row_seconds(of_length: Plan) -> float:
    return of_length.cost.seconds / of_length.rows


def _is_divisible(of_length: Plan) -> bool:
    """Whether several workers could share the count of one row."""
    return any(step.route.job is None or step.route.job.units > 1 for step in of_length.steps)


def _part(
    count: Callable[[Windows], NDArray[Any]], summary: Summary, windows: Windows, *_: int
) -> NDArray[Any]:
    return summary(count(windows))


def _counted(goal: Goal, plans: dict[int, Plan], patience: float, windows: Windows) -> Integers:
    """A row of counts for each window, with zeros for those whose length has no plan."""
    table: Integers = np.zeros(
        (len(windows), width_of(goal)), count_type(goal, int(windows.n.max()))
    )
    for chosen, batch in _batches(windows, may_have_gaps=not isinstance(goal, int)):
        if of_length := plans.get(batch.shape[1]):
            table[chosen] = of_length.counts(batch, patience)
    return table


def _slid(whole: Plan, sliding: Route, windows: Windows) -> Integers:
    """The profile of the first window from scratch, and each other one from the one before."""
    counts: Integers = sliding.counts(windows).astype(count_type(whole.goal, whole.n), copy=False)
    first = _ranks_of(windows, 0)
    counts[0] = plan(whole.goal, len(first), whole.asked).counts(first[None])[0]
    return np.cumsum(counts, axis=0, out=counts)


def _batches(windows: Windows, may_have_gaps: bool) -> Iterator[tuple[Any, Permutation]]:
    """`Windows.batches`, with each omitted value that has kept its place as GAP."""
    closed = windows.without_gaps() if may_have_gaps else windows
    for chosen, batch in windows.batches(CELLS_AT_ONCE):
        if closed is not windows:  # The gaps got the lowest ranks.
            gaps = (windows.n[chosen] - closed.n[chosen]).astype(np.int32)
            batch = np.maximum(batch - gaps[:, None], GAP)
        yield chosen, batch


def _ranks_of(windows: Windows, row: int) -> Permutation:
    return next(_batches(windows[row : row + 1], may_have_gaps=True))[1][0]  # type: ignore[no-any-return]
