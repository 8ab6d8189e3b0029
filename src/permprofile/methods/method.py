"""A method: which tasks it takes, and how it finds routes to them."""

import dataclasses
import functools
import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from permprofile.arithmetic import Integers
from permprofile.jobs import Cost, Job, JobTooLargeError, Options, costs, run
from permprofile.jobs.progress import in_stages
from permprofile.patterns.classical import Permutation, pattern_index
from permprofile.patterns.mesh import Mesh
from permprofile.ranking.ties import Tied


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
    """How much these rows should bear of what is done once in a process, if others follow them."""
    stride: float = math.inf
    """If the rows are overlapping windows: the mean number of entries by which one moves on."""
    ties: Tied = "none"
    """With ties, the rows are words, and an occurrence has no two points that are tied."""

    @classmethod
    def of(cls, pattern: Mesh, n: int) -> "Task":
        """The count of a pattern in one permutation."""
        return cls(n, pattern.k, pattern)

    @property
    def mesh(self) -> Mesh:
        """The pattern, for a method that counts no profiles."""
        assert self.pattern is not None
        return self.pattern

    @property
    def shading(self) -> str:
        """The most general kind that the pattern has: "none", "adjacencies" or "boxes"."""
        if self.pattern is None or self.pattern.is_classical:
            return "none"
        return "boxes" if self.pattern.boxes else "adjacencies"


ANY_WORK = 2**62
"""A limit on a kernel's work that is never reached."""
ONE_THREAD = Options(threads=1)


class Setup(NamedTuple):
    """What `Route.finish` needs, and keeps for further permutations."""

    seconds: float = 0.0
    memory: Callable[[], float] = float
    """The bytes that it needs and does not hold yet."""
    make: Callable[[Options], object] | None = None
    """Makes it with the caller's threads and progress. Without this, it is made on demand."""


class Kernel(NamedTuple):
    """A function that counts in a whole batch of permutations, on the calling thread."""

    counts: Callable[[Any], Integers]
    """From rows of ranks to rows of counts. A row on which it gives up gets the count −1."""
    cost: Cost
    """For each row."""
    call_seconds: float = 0.0
    lanes: int = 1
    """The number of rows that go side by side. Fewer take as long."""
    single: Callable[[Permutation], int] | None = None
    """The one count of a batch of one row, where that needs no array."""


def _as_they_are(sums: Integers, _: Options) -> Integers:
    return np.asarray(sums)


class Route(NamedTuple):
    """A job for one permutation, a kernel for batches, or both."""

    job: Job | None = None
    finish: Callable[[Integers, Options], Integers] = _as_they_are
    """From the job's sums to counts. A long one uses the threads and progress of the options."""
    finish_seconds: float = 0.0
    setup: Setup = Setup()
    kernel: Kernel | None = None
    slides: bool = False
    """Whether the kernel takes overlapping `Windows`, and gives the change at each of them."""
    is_for_one_row: bool = False
    """Whether it is right only for the permutation that the method has looked at."""
    # `Method` fills in the rest.
    width: int = 1
    """The number of counts that it works out for each row, whether or not it returns them all."""
    name: str = ""
    method: str = ""

    @property
    def as_job(self) -> Job:
        """The job, of a route that is known to have one."""
        assert self.job is not None
        return self.job

    @property
    def cost(self) -> Cost:
        """For each row of a batch."""
        if self.kernel:
            return self.kernel.cost
        cost = self.as_job.cost
        return cost._replace(seconds=cost.seconds + self.finish_seconds + costs.ROW_CALL)

    def seconds(self, task: Task) -> float:
        """The estimated time for all rows of a task, on one core."""
        if kernel := self.kernel:
            rows = math.ceil(task.rows / kernel.lanes) * kernel.lanes
            return kernel.call_seconds + rows * kernel.cost.seconds
        return task.rows * self.cost.seconds + task.setup_share * self.setup.seconds

    def scaled(self, factor: float) -> "Route":
        """The same route, with an estimate for each row that is so many times as long."""
        job, kernel = self.job, self.kernel
        return self._replace(
            job=job and dataclasses.replace(job, cost=job.cost.times(factor)),
            kernel=kernel and kernel._replace(cost=kernel.cost.times(factor)),
        )

    def counts(self, batch: Any) -> Integers:
        """A row of counts for each permutation, on the calling thread."""
        if self.kernel:
            return self.kernel.counts(batch)
        job = self.as_job
        return np.array([self.finish(job.part(row, 0, job.units), ONE_THREAD) for row in batch])

    def run(self, ranks: Permutation, options: Options) -> Integers:
        """The counts of one permutation: by the kernel, or else as a job with these options."""
        if self.kernel:
            return self.kernel.counts(ranks[None]).ravel()
        return run_and_finish([self], lambda how: [run(self.as_job, ranks, how)], options)[0]


def work_allowed(task: Task, expected: float) -> int:
    """The work after which a walk gives up on a row that is much harder than those looked at."""
    return ANY_WORK if task.rows == 1 else int(min(4 * expected + costs.SPARE_WORK, ANY_WORK))


def missing_setups(routes: Iterable[Route]) -> dict[Callable[[Options], object], float]:
    """The makers of the routes' set-ups that are not in memory, each with its seconds."""
    setups = (route.setup for route in routes)
    return {setup.make: setup.seconds for setup in setups if setup.make and setup.memory()}


def run_and_finish(
    routes: Sequence[Route], run_jobs: Callable[[Options], Sequence[Integers]], options: Options
) -> list[Integers]:
    """The counts of each route, from their jobs, set-ups and finishes, under one progress."""
    setups = missing_setups(routes)
    seconds = [sum(route.as_job.cost.seconds for route in routes) or 1, *setups.values()]
    # Only a finish with a set-up to make is long enough to report its progress.
    seconds += [route.finish_seconds if route.setup.make else 0 for route in routes]
    with in_stages(options, seconds) as stages:
        sums = run_jobs(stages.pop(0))
        for make in setups:
            make(stages.pop(0))
        return [r.finish(part, how) for r, part, how in zip(routes, sums, stages, strict=True)]


@dataclass(frozen=True, kw_only=True, eq=False)
class Method:
    """The description of a counting method, from which the planner gets its routes."""

    name: str
    public: str
    """The value of the argument `method` that results report."""
    asked_by: tuple[str, ...] = ("auto",)
    """The values of `method` that select it."""
    stands_in_for: tuple[str, ...] = ()
    """Values of `method` that may use it too, but only up to their own greatest k."""

    for_patterns: bool = False
    """Whether it counts one pattern. If not, it counts profiles, and can read a pattern off one."""
    shadings: tuple[str, ...] = ("none",)
    """The values of `Task.shading` that it takes."""
    ties: tuple[Tied, ...] = ("none",)
    """The values of `Task.ties` that it takes."""
    lengths: range = range(1, sys.maxsize)
    most_points: Mapping[int, int] = field(default_factory=dict)
    """The greatest n for each k that has a limit."""

    routes: Callable[[Task], Iterable[Route]] = lambda task: ()
    """Its routes, with estimates that hold for any data."""
    least_seconds: Callable[[Task], float] = lambda task: 0.0
    """A lower bound on all its estimates, which spares finding routes that cannot win."""

    probe: Callable[[Task, Permutation | None], Iterable[Route]] | None = None
    """Routes with estimates from a look at one permutation. None stands for a random one."""
    probe_seconds: Callable[[Task], float] = lambda task: 0.0
    """The time of each such look."""
    search_seconds: Callable[[Task], float] = lambda task: 0.0
    """The further time of the first look for a pattern."""

    variants: Callable[[Task, list[int]], Iterable[Route]] | None = None
    """If a job's name ends in its settings: the routes that have these numbers for settings."""

    def takes(self, task: Task) -> bool:
        """Whether the task is of a kind that it counts, whatever the number of points."""
        fits = task.k in self.lengths and task.shading in self.shadings and task.ties in self.ties
        return fits and (task.pattern is not None or not self.for_patterns)

    def routes_for(self, task: Task) -> list[Route]:
        """Its routes for any data. Raises `JobTooLargeError` beyond its most points."""
        if task.n > (most := self.most_points.get(task.k, task.n)):
            raise JobTooLargeError(
                f"exact counts for k = {task.k} are limited to {most:,} points, and there "
                f"are {task.n:,}. Use pp.estimate (--samples), or a smaller k."
            )
        return [self._fitted(route, task) for route in self.routes(task)]

    def probed_routes(self, task: Task, ranks: Permutation | None) -> list[Route]:
        """Its routes with estimates for one permutation."""
        return [self._fitted(r, task) for r in self.probe(task, ranks)] if self.probe else []

    def route_named(self, task: Task, job_names: list[str]) -> Route | None:
        """The route whose job has one of the names that a checkpoint holds, if it has one."""
        if task.n > self.most_points.get(task.k, task.n):
            return None
        routes = self.routes(task) if self.variants is None else ()
        if self.variants is not None:
            settings = dict.fromkeys(name.partition(", ")[2][:200] for name in job_names)
            numbers = ([*map(int, re.findall(r"\d{1,9}", text))] for text in settings)
            routes = (route for setting in numbers for route in self.variants(task, setting))
        named = (route for route in routes if route.job and route.job.name in job_names)
        return next((self._fitted(route, task) for route in named), None)

    def _fitted(self, route: Route, task: Task) -> Route:
        """The route with its names, and with one count if a pattern is read off a profile."""
        width = 1 if self.for_patterns else math.factorial(task.k)
        route = route._replace(width=width, name=self.name, method=self.public)
        if task.pattern is None or self.for_patterns:
            return route
        entry = functools.partial(functools.partial, _one_entry, pattern_index(task.pattern.ranks))
        kernel = route.kernel and route.kernel._replace(counts=entry(route.kernel.counts))
        return route._replace(finish=entry(route.finish), kernel=kernel)


def _one_entry(index: int, profiles: Callable[..., Integers], *given: Any) -> Integers:
    return profiles(*given)[..., index : index + 1]
