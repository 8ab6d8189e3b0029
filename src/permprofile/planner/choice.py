"""The choice of a route: the one that a checkpoint names, or the cheapest within the limits."""

import collections
import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from permprofile.arithmetic import Integers
from permprofile.jobs import (
    Cost,
    JobTooLargeError,
    Options,
    admit,
    admit_cost,
    costs,
    job_to_resume,
    require_memory,
)
from permprofile.jobs.job import JOINT
from permprofile.jobs.limits import LONGEST_WAIT, has_memory
from permprofile.methods.method import Kernel, Method, Route, Task
from permprofile.patterns.classical import MAX_PROFILE_LENGTH, Permutation
from permprofile.planner import catalog

LONGEST_CALL = 2e-3
"""The seconds from which a single count is run as a job, which can use threads."""


Look: TypeAlias = Callable[[int], Permutation | None]
"""Gives the ranks of a task's row by its number, or None for "about like a random one"."""

_PLANNING_SHARE = 0.2
_SHORT_PLANNING = 0.1  # Up to so many seconds, a look may take half as long as the job.
_MOST_POINTS_LOOKED_AT = 10**7
# Beyond the first row of a batch, looking may take this share of the job, and this many seconds.
_SAMPLING_SHARE, _LONGEST_SAMPLING = 0.1, 1.0
_WORTH_OF_OWN_PLANS = 1.1  # They suit the rows that were not looked at, too.


class Offers(NamedTuple):
    """The routes for a task, and the refusals of the methods that end below its size."""

    routes: list[Route]
    refusals: list[str]


def choose(task: Task, method: str, look: Look | None, options: Options | None) -> Route:
    """The route for a task. With `options` it is for one permutation, and within their limits."""
    if options is None:
        routes, refusals = offers(task, method, math.inf, look)
        if not routes or (refusals and routes[0].cost.seconds > LONGEST_WAIT):
            raise JobTooLargeError(*refusals[:1])
        return next((r for r in routes if has_memory(r.cost.memory + r.setup.memory())), routes[0])
    if resumed := _resumed(task, method, options):
        admit_cost(resumed.cost.times(0), 1, options, *_in_words(task))
        require_memory(resumed.setup.memory(), *_in_words(task))
        return resumed
    longest_call = 0 if options.needs_job else LONGEST_CALL
    try:
        return _first_admitted(offers(task, method, longest_call, look), task, options)
    except JobTooLargeError as refusal:
        message = str(refusal)
    with contextlib.suppress(JobTooLargeError):
        if method != "auto" and _first_admitted(offers(task, "auto", 0, look), task, options):
            message += " The method 'auto' is within the limits."
    raise JobTooLargeError(message)


def short_route(method: str, task: Task) -> Route:
    """The best route for any data, if that is a short call of a kernel. If not, it raises."""
    for route in offers(task, method, LONGEST_CALL, None).routes[:1]:
        if route.kernel:
            return route
    raise JobTooLargeError


def resumed_names(options: Options | None) -> list[str]:
    """The names of the jobs that the checkpoint holds, if there is one."""
    name = options and job_to_resume(options)
    return name.split(JOINT) if name else []


def _resumed(task: Task, method: str, options: Options) -> Route | None:
    """The route of a job in the checkpoint. Under "auto" that may be of any method."""
    names = resumed_names(options)
    methods = catalog.methods_for(task, None if method == "auto" else method) if names else []
    route = next(filter(None, (entry.route_named(task, names) for entry in methods)), None)
    return route and route._replace(kernel=None)


def _first_admitted(offered: Offers, task: Task, options: Options) -> Route:
    refusals: list[str] = []
    for route in offered.routes:
        if route.kernel:
            return route
        is_way_out = refusals or (offered.refusals and not task.pattern)
        if is_way_out and route.seconds(task) > LONGEST_WAIT:
            break  # That would be of no use, even without max_hours.
        try:
            admit(route.as_job, options, *_in_words(task))
            require_memory(route.setup.memory(), *_in_words(task))
        except JobTooLargeError as refusal:
            refusals.append(str(refusal))
        else:
            return route
    raise JobTooLargeError(*(refusals + offered.refusals)[:1])


def _in_words(task: Task) -> tuple[str, str]:
    """What the task is, and what to do if it is too large."""
    if task.pattern is None:
        advice = "Use pp.estimate (--samples), a smaller k or fewer points"
        return f"the exact {task.k}-profile of {task.n:,} points", advice
    sampling = "pp.estimate (permprofile profile --samples), " * (
        task.k <= MAX_PROFILE_LENGTH and task.shading == task.ties == "none"
    )
    what = f"counting {task.mesh.text:.40} exactly in {task.n:,} points"
    return what, f"Use {sampling}a shorter pattern or fewer points"


# The routes that the methods offer for a task, from the cheapest on.
#
# First come the estimates that hold for any data. If the best of those is long enough to be worth
# it, methods whose time depends on the data look at some rows. All of this goes by estimated times
# for one reference processor, and never by a clock, so the order is the same on every machine.


def offers(task: Task, method: str, longest_call: float, look: Look | None) -> Offers:
    """The routes that are worth finding. Kernels that take over `longest_call` are left out."""
    blind, probing = blind_offers(task, method, longest_call)
    best = blind.routes[0].seconds(task) if blind.routes else math.inf
    if not look or not probing or not _may_spend(_price(probing[0], task), best):
        return blind
    found = _probed(task, probing, best, look)
    # An estimate from the data replaces the same method's worst case.
    others = [route for route in blind.routes if route.name not in {new.name for new in found}]
    return blind._replace(routes=_in_order(found + others, task, longest_call))


@functools.lru_cache(maxsize=4096)
def blind_offers(task: Task, method: str, longest_call: float) -> tuple[Offers, list[Method]]:
    """The offers without a look at the data, and the methods that could look, cheapest first."""
    routes: list[Route] = []
    refusals, methods = [], catalog.methods_for(task, method)
    for entry in methods:
        if not routes or entry.least_seconds(task) < routes[0].seconds(task):
            try:
                routes = _in_order(routes + entry.routes_for(task), task, longest_call)
            except JobTooLargeError as refusal:
                refusals.append(str(refusal))
    probing = sorted((entry for entry in methods if entry.probe), key=lambda m: _price(m, task))
    return Offers(routes, refusals), probing


def _in_order(routes: list[Route], task: Task, longest_call: float) -> list[Route]:
    usable = (r if r.seconds(task) < longest_call else r._replace(kernel=None) for r in routes)
    return sorted((r for r in usable if r.job or r.kernel), key=lambda r: r.seconds(task))


def _price(method: Method, task: Task) -> float:
    return method.probe_seconds(task) + task.setup_share * method.search_seconds(task)


def _may_spend(planning: float, job: float) -> bool:
    return planning < max(_PLANNING_SHARE * job, min(job / 2, _SHORT_PLANNING))


def _probed(task: Task, methods: list[Method], blind_best: float, look: Look) -> list[Route]:
    """Routes with their mean estimates over a sample of rows, which doubles while it is cheap."""
    rows = _spread(task.rows)
    sample: list[_RowEstimate] = []
    while True:
        for row in itertools.islice(rows, max(len(sample), 1)):
            ranks = look(row) if task.n <= _MOST_POINTS_LOOKED_AT else None
            sample.append(_estimate(task, methods, blind_best, ranks))
        alike = collections.defaultdict(list)
        for route in (route for estimate in sample for route in estimate.routes):
            if task.rows == 1 or not route.is_for_one_row:
                alike[route.name, route.job and route.job.name].append(route)
        routes = [*map(_mean, alike.values())]
        if ranks is None or task.rows == 1:
            return routes
        if all(estimate.routes for estimate in sample):
            routes.append(_own_plans(task, sample))
        job = min([blind_best, *(route.seconds(task) for route in routes)])
        spent = sum(estimate.seconds for estimate in sample)
        if len(sample) == task.rows or 2 * spent > min(_SAMPLING_SHARE * job, _LONGEST_SAMPLING):
            return routes


class _RowEstimate(NamedTuple):
    """The routes that a look at one row gave, and the time of that look."""

    routes: list[Route]
    seconds: float


def _estimate(
    task: Task, methods: list[Method], best: float, ranks: Permutation | None
) -> _RowEstimate:
    """Ask each method whose look is worth its price, if all rows were like this one."""
    routes, looking = [], 0.0
    for method in methods:
        price = looking + _price(method, task)
        if _may_spend(price, best) and price + method.least_seconds(task) < best / 2:
            looking += method.probe_seconds(task)
            routes += method.probed_routes(task, ranks)
            best = min([best, *(route.seconds(task) for route in routes)])
    return _RowEstimate(routes, looking + costs.PLAN_CALL)


def _spread(rows: int) -> Iterator[int]:
    """All row numbers, in an order that covers the whole range from the start."""
    step = next(m for m in range(round(0.618 * rows), 2 * rows) if math.gcd(m, rows) == 1)
    return ((rows // 2 + i * step) % rows for i in range(rows))


def _mean(routes: list[Route]) -> Route:
    """One route with the mean of some estimates. It allows the work of the hardest row."""
    seconds = [route.cost.seconds for route in routes]
    return routes[seconds.index(max(seconds))].scaled(sum(seconds) / len(seconds) / max(seconds))


def _own_plans(task: Task, sample: list[_RowEstimate]) -> Route:
    """A route that gives up on every row at once, so that each gets a plan of its own."""
    one_row = task._replace(rows=1, setup_share=0)
    best = [min(estimate.routes, key=lambda route: route.seconds(one_row)) for estimate in sample]
    seconds = sum(route.seconds(one_row) for route in best) + sum(e.seconds for e in sample)
    cost = Cost(seconds / len(sample) / _WORTH_OF_OWN_PLANS, max(r.cost.memory for r in best))
    return Route(kernel=Kernel(_give_up, cost), name="a plan for each row")


def _give_up(batch: Permutation) -> Integers:
    return np.full((len(batch), 1), -1)
