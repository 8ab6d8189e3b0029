"""A method: which tasks it takes, and how it finds routes to them."""

import functools
import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from permprofile.exact.integers import Integers
from permprofile.jobs import JobTooLargeError
from permprofile.methods.route import Route
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation, pattern_index
from permprofile.ranking.ties import Tied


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
