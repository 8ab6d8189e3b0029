"""What every counting method provides.

A *task* says what to count. A *method* is an algorithm, and offers *routes* to the tasks that it
takes: ways to run it, each with an estimated cost. Routes can be pickled.
"""

import dataclasses
import functools
import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from permprofile.arithmetic import Integers
from permprofile.jobs import Cost, Job, JobTooLargeError, Options, costs, run
from permprofile.jobs.job import in_stages
from permprofile.patterns.classical import MAX_PROFILE_LENGTH, Permutation, pattern_index
from permprofile.patterns.mesh import Mesh
from permprofile.ranking.ties import Tied

ANY_WORK = 2**62
"""A limit on a kernel's work that is never reached."""
ONE_THREAD = Options(threads=1)


class Task(NamedTuple):
    """The k-profile of n ≥ k points, or the count of one pattern of length k.

    For a pattern with shading, omitted values keep their places as GAP, and count among the n.
    """

    n: int
    k: int
    pattern: Mesh | None = None
    rows: int = 1
    """The number of permutations."""
    setup_share: float = 1.0
    """The share of one-time set-up that is charged to these rows. Other rows pay the rest."""
    ties: Tied = "none"
    """With ties, the rows are words, and an occurrence has no two points that are tied."""

    @classmethod
    def of(cls, pattern: Mesh, n: int) -> "Task":
        return cls(n, pattern.k, pattern)

    @property
    def mesh(self) -> Mesh:
        assert self.pattern is not None
        return self.pattern

    @property
    def shading(self) -> str:
        """The most general shading that the pattern has: "none", "adjacencies" or "boxes"."""
        if self.pattern is None or self.pattern.is_classical:
            return "none"
        return "boxes" if self.pattern.boxes else "adjacencies"

    @property
    def is_in_profile(self) -> bool:
        return self.shading == self.ties == "none" and self.k <= MAX_PROFILE_LENGTH


class Setup(NamedTuple):
    """One-time work that `Route.finish` needs, and whose result stays in memory."""

    seconds: float = 0.0
    missing_bytes: Callable[[], float] = float
    """The memory that it has yet to take. With none, it is done already or left to `finish`."""
    make: Callable[[Options], object] = id


def _as_they_are(sums: Integers, _: Options) -> Integers:
    return np.asarray(sums)


class Route(NamedTuple):
    """A job for one permutation, a kernel for batches, or both."""

    job: Job | None = None
    finish: Callable[[Integers, Options], Integers] = _as_they_are
    """Turns the job's sums into counts."""
    finish_seconds: float = 0.0
    finish_reports: bool = False
    """Whether `finish` is long enough to use the threads and the progress of its options."""
    setup: Setup = Setup()
    kernel: Callable[[Any], Integers] | None = None
    """From rows of ranks to rows of counts, on the calling thread. −1 gives up on a row."""
    call_seconds: float = 0.0
    row_cost: Cost | None = None
    """The kernel's cost for each row, if that is not the job's."""
    lanes: int = 1
    """The number of rows that the kernel takes side by side. Fewer take as long."""
    single: Callable[[Permutation], int] | None = None
    """A quicker kernel for a batch of one row, which returns its count as a number."""
    is_for_one_row: bool = False
    """Whether it is right only for the permutation that was probed."""
    # `Method` fills in the rest.
    width: int = 1
    """The number of counts that it computes for each row, even if it returns just one."""
    name: str = ""
    method: str = ""

    @property
    def as_job(self) -> Job:
        assert self.job is not None
        return self.job

    @property
    def cost(self) -> Cost:
        """The cost of one row of a batch."""
        if self.kernel:
            return self.row_cost or self.as_job.cost
        cost = self.as_job.cost
        return cost._replace(seconds=cost.seconds + self.finish_seconds + costs.ROW_CALL)

    def seconds(self, task: Task) -> float:
        """The estimated time for all rows of a task, on one core."""
        if self.kernel:
            return self.call_seconds + -(-task.rows // self.lanes) * self.lanes * self.cost.seconds
        return task.rows * self.cost.seconds + task.setup_share * self.setup.seconds

    def counts(self, batch: Any) -> Integers:
        """A row of counts for each permutation, on the calling thread."""
        if self.kernel:
            return self.kernel(batch)
        job = self.as_job
        return np.array([self.finish(job.part(row, 0, job.units), ONE_THREAD) for row in batch])

    def run(self, ranks: Permutation, options: Options) -> Integers:
        """The counts of one permutation: by the kernel, or else as a job with these options."""
        if self.kernel:
            with in_stages(options, [1]):
                return self.kernel(ranks[None]).ravel()
        return run_and_finish([self], lambda how: [run(self.as_job, ranks, how)], options)[0]


def work_allowed(task: Task, expected: float) -> int:
    """The work after which a walk gives up on a row that is much harder than those probed."""
    return ANY_WORK if task.rows == 1 else int(min(4 * expected + costs.SPARE_WORK, ANY_WORK))


def missing_setups(routes: Iterable[Route]) -> dict[Callable[[Options], object], float]:
    """The set-up work that these routes still need, with its estimated time."""
    return {r.setup.make: r.setup.seconds for r in routes if r.setup.missing_bytes()}


def run_and_finish(
    routes: Sequence[Route], run_jobs: Callable[[Options], Sequence[Integers]], options: Options
) -> list[Integers]:
    """The counts of each route: run the jobs, set up and finish, all under one progress bar."""
    setups = missing_setups(routes)
    seconds = [sum(route.as_job.cost.seconds for route in routes) or 1, *setups.values()]
    seconds += [route.finish_seconds * route.finish_reports for route in routes]
    with in_stages(options, seconds) as stages:
        sums = run_jobs(stages.pop(0))
        for make in setups:
            make(stages.pop(0))
        return [r.finish(part, how) for r, part, how in zip(routes, sums, stages, strict=True)]


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Method:
    """The description of a counting method, from which the planner gets its routes."""

    name: str
    public: str
    """The value of the argument `method` that results report."""
    asked_by: tuple[str, ...] = ()
    """The values of `method` that select it, if those are not "auto" and `public`."""
    for_patterns: bool = False
    """Whether it counts one pattern. If not, it counts profiles, and can read a pattern off one."""
    # The tasks that it takes, by `Task.shading`, `Task.ties` and k, and the greatest n by k.
    shadings: tuple[str, ...] = ("none",)
    ties: tuple[Tied, ...] = ("none",)
    lengths: range = range(1, sys.maxsize)
    most_points: Mapping[int, int] = dataclasses.field(default_factory=dict)

    routes: Callable[[Task], Iterable[Route]] = lambda task: ()
    """Its routes, with estimates that hold for any data."""
    least_seconds: Callable[[Task], float] = lambda task: 0.0
    """A lower bound on all its estimates, which spares finding routes that cannot win."""

    probe: Callable[[Task, Permutation | None], Iterable[Route]] | None = None
    """Routes with estimates from probing one permutation. None stands for a random one."""
    probe_seconds: Callable[[Task], float] = lambda task: 0.0
    """The time of each probe."""
    search_seconds: Callable[[Task], float] = lambda task: 0.0
    """The time of a search that only the first probe for a pattern makes."""

    variants: Callable[[Task, list[int]], Iterable[Route]] | None = None
    """Rebuilds routes from the numbers that end a job's name, such as the width of its strips."""

    def takes(self, task: Task, method: str | None) -> bool:
        """Whether it counts such tasks, of any size, and `method` selects it or is None."""
        fits = task.k in self.lengths and task.shading in self.shadings and task.ties in self.ties
        is_asked = method is None or method in (self.asked_by or ("auto", self.public))
        return fits and is_asked and (task.pattern is not None or not self.for_patterns)

    def routes_for(self, task: Task) -> list[Route]:
        """Its routes for any data. Raises `JobTooLargeError` beyond its most points."""
        if task.n > (most := self.most_points.get(task.k, task.n)):
            raise JobTooLargeError(
                f"exact counts for k = {task.k} are limited to {most:,} points, and there "
                f"are {task.n:,}. Use pp.estimate (--samples), or a smaller k."
            )
        return [self._fitted(route, task) for route in self.routes(task)]

    def probed_routes(self, task: Task, ranks: Permutation | None) -> list[Route]:
        return [self._fitted(r, task) for r in self.probe(task, ranks)] if self.probe else []

    def route_named(self, task: Task, job_names: list[str]) -> Route | None:
        """The route whose job has one of the names that a checkpoint holds, if it has one."""
        if task.n > self.most_points.get(task.k, task.n):
            return None
        settings = dict.fromkeys(name.partition(", ")[2][:200] for name in job_names)
        numbers = ([*map(int, re.findall(r"\d{1,9}", text))] for text in settings)
        rebuild = self.variants or (lambda task, _: self.routes(task))
        routes = (route for setting in numbers for route in rebuild(task, setting))
        named = (route for route in routes if route.job and route.job.name in job_names)
        return next((self._fitted(route, task) for route in named), None)

    def _fitted(self, route: Route, task: Task) -> Route:
        """The route under this method's names. For one pattern, a profile is cut to its entry."""
        width = 1 if self.for_patterns else math.factorial(task.k)
        route = route._replace(width=width, name=self.name, method=self.public)
        if task.pattern is None or self.for_patterns:
            return route
        entry = functools.partial(functools.partial, _one_entry, pattern_index(task.pattern.ranks))
        return route._replace(
            finish=entry(route.finish), kernel=route.kernel and entry(route.kernel)
        )


def _one_entry(index: int, profiles: Callable[..., Integers], *given: Any) -> Integers:
    return profiles(*given)[..., index : index + 1]
