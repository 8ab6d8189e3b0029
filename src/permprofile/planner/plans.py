"""The planner's entry point, and the plan that it returns: routes, and how their counts add up."""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from permprofile.arithmetic import WORD_LIMIT, Integers, exact_type
from permprofile.jobs import Cost, Job, JobTooLargeError, Options, admit, costs, run
from permprofile.jobs.job import Part, joined, sums_of_each
from permprofile.methods.method import Route, Task, run_and_finish
from permprofile.patterns.classical import MAX_PROFILE_LENGTH, Permutation, pattern_index
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import Sum
from permprofile.planner import catalog, choice
from permprofile.planner.choice import Look
from permprofile.ranking.ranks import GAP
from permprofile.ranking.ties import NO_TIES, KeptTies
from permprofile.support.lazy import lazy_property

Goal: TypeAlias = int | tuple[Sum, ...]
"""What to count in each permutation: the profile of a length k, or some sums of patterns."""

CELLS_AT_ONCE = 2**18
"""A batch should have no more ranks or counts than this, unless it is a single row."""


def patterns_in(sums: Iterable[Sum]) -> tuple[Mesh, ...]:
    """The distinct patterns that have a weight in some sums."""
    return tuple(dict.fromkeys(mesh for terms in sums for mesh, weight in terms if weight))


def width_of(goal: Goal) -> int:
    """The number of counts that a goal has for each permutation."""
    return math.factorial(goal) if isinstance(goal, int) else len(goal)


def rows_at_once(n: int, k: int) -> int:
    """How many rows of n points, each with a k-profile, a batch should have."""
    return max(CELLS_AT_ONCE // max(n, math.factorial(k)), 1)


@functools.lru_cache(maxsize=1024)
def count_type(goal: Goal, n: int) -> type:
    """The dtype that holds a goal's counts among n points, and each weight of its sums."""
    if isinstance(goal, int):
        return exact_type(math.comb(n, goal))  # type: ignore[no-any-return]
    bounds = (sum(abs(weight) * (mesh.most_in(n) + 1) for mesh, weight in terms) for terms in goal)
    return exact_type(max(bounds, default=0))  # type: ignore[no-any-return]


UNFINISHED = -WORD_LIMIT
"""Stands first in a row of sums that `Plan.counts` has left to its caller."""


class Step(NamedTuple):
    """A route of a plan, with the place of each pattern that is wanted among its counts."""

    task: Task
    route: Route
    places: dict[Mesh, int]


def plan(
    goal: Goal,
    n: int,
    method: str = "auto",
    *,
    rows: int = 1,
    look: Look | None = None,
    options: Options | None = None,
    gaps: int = 0,
    stride: float = math.inf,
    setup_share: float = 1.0,
    ties: KeptTies = NO_TIES,
) -> "Plan":
    """The cheapest way to count a goal in so many permutations of n points.

    Args:
        look: Gives the rows, for the methods whose time depends on them. Without it, the plan
            goes by their worst cases.
        options: Those of a single call, for `Plan.run`. Its plan is then checked against their
            limits, and follows their checkpoint.
        gaps: The number of omitted values that stand as GAP beside the n points of a single call.
        stride, setup_share: As in `Task`.
        ties: Those that the rows keep, if they are words.
    """
    if ties.where != "none":
        catalog.check_method_for_ties(method)
        if options and not ties.are_asked_for and not choice.resumed_names(options):
            strict = plan(goal, n, method, look=look, gaps=gaps, ties=ties).cost
            ties.admit_cost(strict, lambda: plan(goal, n, look=lambda _: None).cost, options)
    is_plain = (
        rows == 1 and not gaps and ties.where == "none" and not (options and options.needs_job)
    )
    if is_plain and (short := short_plan(goal, n, method)):
        return short

    def look_past_gaps(row: int) -> Permutation | None:
        ranks = look and look(row)
        return ranks if ranks is None else _closed(ranks)

    def choose(task: Task) -> Route:
        sees_gaps = look is None or not gaps or task.n > n
        return choice.choose(task, method, look if sees_gaps else look_past_gaps, options)

    tasks = [
        task._replace(rows=rows, setup_share=setup_share, stride=stride, ties=ties.where)
        for task in _tasks(goal, n, gaps)
    ]
    steps = _steps(tasks, choose, choice.resumed_names(options))
    if options and len(jobs := [step.route.as_job for step in steps if not step.route.kernel]) > 1:
        what = f"counting {len(tasks):,} patterns exactly"
        admit(joined(jobs), options, what, "Use fewer or shorter patterns, or fewer points")
    return Plan(goal, n, rows, method, steps)


@functools.lru_cache(maxsize=4096)
def short_plan(goal: Goal, n: int, method: str) -> "Plan | None":
    """The plan for one permutation, if on any data it takes only some short calls of kernels."""
    with contextlib.suppress(JobTooLargeError):
        steps = _steps(_tasks(goal, n, 0), functools.partial(choice.short_route, method), [])
        blind = Plan(goal, n, 1, method, steps)
        return blind if blind.cost.seconds < 4 * choice.LONGEST_CALL else None
    return None


def _tasks(goal: Goal, n: int, gaps: int) -> list[Task]:
    """The profile, or each pattern, that is short enough to occur."""
    if isinstance(goal, int):
        return [Task(n, goal)] * (goal <= n)
    patterns = (mesh for mesh in patterns_in(goal) if mesh.k <= n)
    return [Task.of(mesh, n if mesh.is_classical else n + gaps) for mesh in patterns]


def _steps(
    tasks: Sequence[Task], choose: Callable[[Task], Route], resumed: list[str]
) -> list[Step]:
    """A step for each task. Patterns of one length share its profile, where that costs less."""

    def length(task: Task) -> int:
        is_in_profile = task.shading == task.ties == "none" and task.k <= MAX_PROFILE_LENGTH
        return task.k if is_in_profile else 0

    steps: list[Step] = []
    for k, group in itertools.groupby(sorted(tasks, key=length), length):
        alike, separate, seconds = list(group), [], 0.0
        whole, route = alike[0]._replace(pattern=None), None
        with contextlib.suppress(JobTooLargeError):
            route = choose(whole) if k and len(alike) > 1 else None
        for task in alike:
            separate.append(Step(task, choose(task), {task.pattern: 0} if task.pattern else {}))
            seconds += separate[-1].route.seconds(task)
            is_cheaper = route and route.seconds(whole) <= seconds
            if route and (route.as_job.name in resumed if resumed else is_cheaper):
                places = {other.mesh: pattern_index(other.mesh.ranks) for other in alike}
                separate = [Step(whole, route, places)]
                break
        steps += separate
    return steps


@dataclasses.dataclass(frozen=True)
class Plan:
    """How to count a goal in some permutations of one size. Too long a pattern has no step."""

    goal: Goal
    n: int
    rows: int
    asked: str
    """The value of `method` that the caller gave."""
    steps: list[Step]

    @property
    def method(self) -> str:
        """The value of `method` that a profile reports."""
        default = "direct" if self.asked == "auto" else self.asked
        return self.steps[0].route.method if self.steps else default

    @lazy_property
    def cost(self) -> Cost:
        """The cost of all rows, a batch at a time."""
        cells = self.n + width_of(self.goal)
        each = [route.cost._replace(seconds=route.seconds(task)) for task, route, _ in self.steps]
        each.append(Cost(costs.BATCH_CELL * self.rows * cells, 0))
        seconds, memory, _, kernels = Cost.of_all(each)
        memory += costs.BATCH_CELL_BYTES * max(cells, CELLS_AT_ONCE)
        return Cost(seconds, memory, costs.BATCH_CALL, kernels)

    @property
    def row_seconds(self) -> float:
        """The mean time of a row."""
        return self.cost.seconds / self.rows

    def counts(self, batch: Permutation, patience: float = math.inf) -> Integers:
        """A row of counts for each permutation, on the calling thread.

        A row on which a kernel gives up gets a plan of its own. If that would take more than
        `patience` seconds, the row is left `UNFINISHED`.
        """
        if isinstance(self.goal, int) and self.steps:
            return self.steps[0].route.counts(batch)
        table: Integers = np.zeros((len(batch), width_of(self.goal)), count_type(self.goal, self.n))
        is_left = np.zeros(len(batch), bool)
        for step in self.steps:
            counts = self._counts_of(step, batch, patience)
            is_left |= counts[:, 0] < 0
            for place, mesh in enumerate(step.places):
                for column, weight in self._uses[mesh]:
                    table[:, column] += weight * counts[:, place]
        table[is_left, :1] = UNFINISHED
        return table

    def run(self, ranks: Permutation, options: Options) -> list[int]:
        """The counts of one permutation, with the threads, progress and checkpoint of `options`."""
        routes = [step.route for step in self.steps]
        if isinstance(self.goal, int):
            return routes[0].run(ranks, options).tolist() if routes else [0] * width_of(self.goal)
        if options.needs_job and routes:
            jobs = [_past_gaps(step, len(ranks)) for step in self.steps]
            found = run_and_finish(
                routes, lambda how: sums_of_each(jobs, run(joined(jobs), ranks, how)), options
            )
        else:  # Each job is cut up as suits it best.
            given = (_closed(ranks) if step.task.n < len(ranks) else ranks for step in self.steps)
            found = [
                route.run(points, options) for route, points in zip(routes, given, strict=True)
            ]
        by_step = zip(self.steps, found, strict=True)
        counts = {mesh: int(row[i]) for step, row in by_step for mesh, i in step.places.items()}
        return [sum(weight * counts.get(mesh, 0) for mesh, weight in terms) for terms in self.goal]

    def _counts_of(self, step: Step, batch: Permutation, patience: float) -> Integers:
        """A column for each pattern of a step, with −1 in the rows that are left."""
        size = max(8 * CELLS_AT_ONCE // step.route.width, 1)
        pieces = (step.route.counts(batch[i : i + size]) for i in range(0, len(batch), size))
        counts = np.concatenate([piece[:, [*step.places.values()]] for piece in pieces])
        counts = counts.astype(count_type(self.goal, self.n), copy=False)
        for row in np.flatnonzero(counts[:, 0] < 0).tolist():
            counts[row] = self._by_own_plan(step.task, batch[row], patience)
        return counts

    def _by_own_plan(self, task: Task, ranks: Permutation, patience: float) -> int:
        task = task._replace(rows=1, setup_share=1 / self.rows)
        route = choice.choose(task, self.asked, lambda _: ranks, None)
        return int(route.counts(ranks[None])[0, 0]) if route.seconds(task) <= patience else -1

    @lazy_property
    def _uses(self) -> dict[Mesh, list[tuple[int, int]]]:
        """For each pattern, the sums in which it stands, each with its weight there."""
        uses: dict[Mesh, list[tuple[int, int]]] = {}
        for column, terms in enumerate(() if isinstance(self.goal, int) else self.goal):
            for mesh, weight in terms:
                uses.setdefault(mesh, []).append((column, weight))
        return uses


def _closed(ranks: Permutation) -> Permutation:
    return ranks.compress(ranks != GAP)


def _past_gaps(step: Step, width: int) -> Job:
    """A step's job for data with gaps, which the methods for classical patterns must not see."""
    job = step.route.as_job
    part = functools.partial(_part_without_gaps, job.part)
    return dataclasses.replace(job, part=part) if step.task.n < width else job


def _part_without_gaps(part: Part, ranks: Permutation, first: int, last: int) -> Integers:
    return part(_closed(ranks), first, last)
