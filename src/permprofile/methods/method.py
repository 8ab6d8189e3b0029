"""A method: which tasks it takes, and its routes to them. `choice` has the list of all."""

import functools
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from permprofile.exact.integers import Integers
from permprofile.jobs import JobTooLargeError, costs
from permprofile.methods.route import BatchRoute, Route, SlidingRoute
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation, pattern_index


def _none(*_: object) -> tuple[()]:
    return ()


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    public: str
    """The value of `method` that results report."""
    asked_by: tuple[str, ...] = ("auto",)
    stands_in_for: tuple[str, ...] = ()
    """Values of `method` that get this one too, within their own lengths."""

    for_patterns: bool = False
    """Or else for profiles, from which it reads a single pattern if it must."""
    shadings: tuple[str, ...] = ("none",)
    """The values of `Task.shading` that it takes."""
    lengths: range = range(1, sys.maxsize)
    most_points: Mapping[int, int] = field(default_factory=dict)
    """By length, where there is a limit."""

    routes: Callable[[Task], Iterable[Route]] = _none
    planning: Callable[[Task], float] = lambda task: 0.0
    """The seconds that finding its routes takes. It is not asked if a route takes less."""
    variants: Callable[[Task, list[int]], Iterable[Route]] | None = None
    """If a job's name ends in its settings: the routes that have these numbers for settings."""
    batches: Callable[[Task], Iterable[BatchRoute]] | None = None
    """None if it goes row by row."""
    least_call: float = np.inf
    """A bound on `BatchRoute.alone`."""
    slides: Callable[[Task, float], Iterable[SlidingRoute]] = _none
    """For windows that each move on by at most so many entries."""

    def takes(self, task: Task) -> bool:
        fits = task.k in self.lengths and task.shading in self.shadings
        return fits and (task.pattern is not None or not self.for_patterns)

    def routes_for(self, task: Task) -> list[Route]:
        self._check_size(task)
        return [self._fitted(route, task) for route in self.routes(task)]

    def route_named(self, task: Task, job_names: list[str]) -> Route | None:
        if task.n > self.most_points.get(task.k, task.n):
            return None
        routes = self.routes(task) if self.variants is None else ()
        if self.variants is not None:
            settings = dict.fromkeys(name.partition(", ")[2][:200] for name in job_names)
            numbers = ([*map(int, re.findall(r"\d{1,9}", own))] for own in settings)
            routes = (route for own in numbers for route in self.variants(task, own))
        return next((self._fitted(r, task) for r in routes if r.job.name in job_names), None)

    def batches_for(self, task: Task) -> list[BatchRoute]:
        self._check_size(task)
        routes = self.batches(task) if self.batches else map(_row_by_row, self.routes(task))
        named = [route._replace(name=self.name, method=self.public) for route in routes]
        if task.pattern is None or self.for_patterns:
            return named
        return [route._replace(counts=_one_entry(route.counts, task)) for route in named]

    def _check_size(self, task: Task) -> None:
        if task.n > (most := self.most_points.get(task.k, task.n)):
            raise JobTooLargeError(
                f"exact counts for k = {task.k} are limited to {most:,} points, and there "
                f"are {task.n:,}. Use pp.estimate (--samples), or a smaller k."
            )

    def _fitted(self, route: Route, task: Task) -> Route:
        is_whole = task.pattern is None or self.for_patterns
        finish = route.finish if is_whole else _one_entry(route.finish, task)
        return route._replace(finish=finish, name=self.name, method=self.public)


def _one_entry(profiles: Callable[[Integers], Integers], task: Task) -> Callable[..., Integers]:
    index = pattern_index(task.goal)
    return lambda given: profiles(given)[..., index : index + 1]


def _row_by_row(route: Route) -> BatchRoute:
    """Such methods are for long series, where a call per row costs little."""
    each, once = route.job.cost, route.setup.cost
    seconds = each.seconds + route.finish_seconds + costs.ROW_CALL + once.seconds / costs.USUAL_ROWS
    cost = each._replace(seconds=seconds, memory=each.memory + once.memory)
    return BatchRoute(functools.partial(_each_row, route), cost)


def _each_row(route: Route, batch: Permutation) -> Integers:
    return np.array([route.finish(route.job.part(row, 0, route.job.units)) for row in batch])
