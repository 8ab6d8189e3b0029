"""The planner's entry point, and the plan that it returns: routes, and how their counts add up."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from permprofile.arithmetic import WORD_LIMIT, Integers, exact_type
from permprofile.jobs import Cost, JobTooLargeError, Options, admit, costs, run
from permprofile.jobs.job import Part, joined, sums_of_each
from permprofile.methods.method import Route, Task, run_and_finish
from permprofile.patterns.classical import Permutation, pattern_index
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import Sum
from permprofile.planner import catalog, choice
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


class PlanStep(NamedTuple):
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
    look: choice.Look | None = None,
    options: Options | None = None,
    gaps: int = 0,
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
        setup_share: As in `Task`.
        ties: Those that the rows keep, if they are words.
    """
    if ties.where != "none":
        catalog.check_method_for_ties(method)
        if options and not ties.are_asked_for and not choice.resumed_names(options):
            strict = plan(goal, n, method, look=look, gaps=gaps, ties=ties).cost
            ties.admit_cost(strict, lambda: plan(goal, n, look=lambda _: None).cost, options)
    elif rows == 1 and not gaps and (short := short_plan(goal, n, method)):
        if options and isinstance(goal, int) and short.steps and not short.steps[0].route.job:
            # Another route would take longer than this whole call, just to report its progress.
            options = dataclasses.replace(options, progress=False)
        if not (options and options.needs_job):
            return short

    def choose(task: Task) -> Route:
        def look_for_task(row: int) -> Permutation | None:
            ranks = look and look(row)
            return ranks if ranks is None else _points_for(task, ranks)

        return choice.choose(task, method, look and look_for_task, options)

    template = Task(n, 0, None, rows, setup_share, ties.where)
    steps = _steps(goal, template, gaps, choose, choice.resumed_names(options))
    if options and len(jobs := [step.route.as_job for step in steps if not step.route.kernel]) > 1:
        what = f"counting {sum(len(step.places) for step in steps):,} patterns exactly"
        admit(joined(jobs), options, what, "Use fewer or shorter patterns, or fewer points")
    return Plan(goal, n, rows, method, steps)


@functools.lru_cache(maxsize=4096)
def short_plan(goal: Goal, n: int, method: str) -> "Plan | None":
    """The plan for one permutation, if on any data it takes only some short calls of kernels."""

    def choose(task: Task) -> Route:
        routes = choice.blind_offers(task, method, choice.LONGEST_CALL)[0]
        if routes and routes[0].kernel:
            return routes[0]
        raise JobTooLargeError

    with contextlib.suppress(JobTooLargeError):
        blind = Plan(goal, n, 1, method, _steps(goal, Task(n, 0), 0, choose, []))
        return blind if blind.cost.seconds < 4 * choice.LONGEST_CALL else None
    return None


def _steps(
    goal: Goal, template: Task, gaps: int, choose: Callable[[Task], Route], resumed: list[str]
) -> list[PlanStep]:
    """A step for each task. Patterns of one length share its profile, where that costs less."""
    if isinstance(goal, int):
        task = template._replace(k=goal)
        return [PlanStep(task, choose(task), {})] if goal <= task.n else []
    by_length: dict[int, list[Task]] = {}
    for mesh in (mesh for mesh in patterns_in(goal) if mesh.k <= template.n):
        n = template.n if mesh.is_classical else template.n + gaps
        task = template._replace(n=n, k=mesh.k, pattern=mesh)
        by_length.setdefault(task.k if task.is_in_profile else 0, []).append(task)
    steps: list[PlanStep] = []
    for k, alike in sorted(by_length.items()):
        whole, route, separate, seconds = template._replace(k=k), None, [], 0.0
        with contextlib.suppress(JobTooLargeError):
            route = choose(whole) if k and len(alike) > 1 else None
        for task in alike:
            separate.append(PlanStep(task, choose(task), {task.mesh: 0}))
            seconds += separate[-1].route.seconds(task)
            is_cheaper = route and route.seconds(whole) <= seconds
            if route and (route.as_job.name in resumed if resumed else is_cheaper):
                places = {other.mesh: pattern_index(other.mesh.ranks) for other in alike}
                separate = [PlanStep(whole, route, places)]
                break
        steps += separate
    return steps


@dataclasses.dataclass(frozen=True)
class Plan:
    """How to count a goal in some permutations of one size. Patterns beyond n need no step."""

    goal: Goal
    n: int
    rows: int
    asked: str
    """The value of `method` that the caller gave."""
    steps: list[PlanStep]
    UNFINISHED = -WORD_LIMIT

    @property
    def method(self) -> str:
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

    def counts(self, batch: Permutation, patience: float = math.inf) -> Integers:
        """A row of counts for each permutation, on the calling thread.

        A row on which a kernel gives up gets a plan of its own. If that would take more than
        `patience` seconds, its first entry is `UNFINISHED` instead.
        """
        if isinstance(self.goal, int) and self.steps:
            return self.steps[0].route.counts(batch)
        table: Integers = np.zeros((len(batch), width_of(self.goal)), count_type(self.goal, self.n))
        is_left = np.zeros(len(batch), bool)
        for step in self.steps:
            size, places = max(8 * CELLS_AT_ONCE // step.route.width, 1), [*step.places.values()]
            pieces = (step.route.counts(batch[i : i + size]) for i in range(0, len(batch), size))
            counts = np.vstack([piece[:, places] for piece in pieces]).astype(table.dtype)
            for row in np.flatnonzero(counts[:, 0] < 0).tolist():
                counts[row] = self._by_own_plan(step.task, batch[row], patience)
            is_left |= counts[:, 0] < 0
            for place, mesh in enumerate(step.places):
                for column, weight in self._uses[mesh]:
                    table[:, column] += weight * counts[:, place]
        table[is_left, :1] = self.UNFINISHED
        return table

    def run(self, ranks: Permutation, options: Options) -> list[int]:
        """The counts of one permutation, with the threads, progress and checkpoint of `options`."""
        routes = [step.route for step in self.steps]
        if isinstance(self.goal, int):
            return routes[0].run(ranks, options).tolist() if routes else [0] * width_of(self.goal)
        if options.needs_job and routes:
            jobs = [
                dataclasses.replace(r.as_job, part=functools.partial(_part, task, r.as_job.part))
                for task, r, _ in self.steps
            ]
            found = run_and_finish(
                routes, lambda how: sums_of_each(jobs, run(joined(jobs), ranks, how)), options
            )
        else:  # Each job is cut up as suits it best.
            found = [route.run(_points_for(task, ranks), options) for task, route, _ in self.steps]
        by_step = zip(self.steps, found, strict=True)
        counts = {mesh: int(row[i]) for step, row in by_step for mesh, i in step.places.items()}
        return [sum(weight * counts.get(mesh, 0) for mesh, weight in terms) for terms in self.goal]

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


def _points_for(task: Task, ranks: Permutation) -> Permutation:
    """The ranks without gaps, unless the task's pattern has shading and so must see them."""
    return ranks.compress(ranks != GAP) if task.n < len(ranks) else ranks


def _part(task: Task, part: Part, ranks: Permutation, first: int, last: int) -> Integers:
    return part(_points_for(task, ranks), first, last)
