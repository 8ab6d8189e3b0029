"""The choice of a route for a task: the one that a checkpoint names, or the cheapest that fits.

First come the estimates that hold for any data. If the best of those is long enough to be worth it,
methods whose time depends on the data probe some rows. All of this goes by estimated times for one
reference processor, and never by a clock, so the order is the same on every machine.
"""

import collections
import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from permprofile.arithmetic import Integers
from permprofile.jobs import Cost, JobTooLargeError, Options, costs, job_to_resume
from permprofile.jobs.job import JOINT
from permprofile.jobs.limits import LONGEST_WAIT, admit, admit_cost, has_memory, require_memory
from permprofile.methods.method import Method, Route, Task
from permprofile.patterns.classical import Permutation
from permprofile.planner import catalog

Look: TypeAlias = Callable[[int], Permutation | None]
"""Gives the ranks of a task's row by its number, or None for "about like a random one"."""
Offers: TypeAlias = tuple[list[Route], list[str]]
"""The routes for a task, cheapest first, and the refusals of methods that end below its size."""

LONGEST_CALL = 2e-3
"""The seconds from which a single count is run as a job, which can use threads."""
_PLANNING_SHARE = 0.2
_SHORT_PLANNING = 0.1  # Up to so many seconds, a probe may take half as long as the job.
_MOST_POINTS_PROBED = 10**7
# Beyond the first row of a batch, probing may take this share of the job, and this many seconds.
_SAMPLING_SHARE, _LONGEST_SAMPLING = 0.1, 1.0
_WORTH_OF_OWN_PLANS = 1.1  # They suit the rows that were not probed, too.


def choose(task: Task, method: str, look: Look | None, options: Options | None) -> Route:
    """The route for a task. With `options` it is for one permutation, and within their limits."""
    if options is None:
        routes, refusals = _offers(task, method, math.inf, look)
        if not routes or (refusals and routes[0].cost.seconds > LONGEST_WAIT):
            raise JobTooLargeError(*refusals[:1])
        fitting = (r for r in routes if has_memory(r.cost.memory + r.setup.missing_bytes()))
        return next(fitting, routes[0])
    names = resumed_names(options)
    for entry in catalog.methods_for(task, None if method == "auto" else method) if names else ():
        if route := entry.route_named(task, names):
            route = route._replace(kernel=None)
            admit_cost(route.cost.times(0), 1, options, *_in_words(task))
            require_memory(route.setup.missing_bytes(), *_in_words(task))
            return route
    longest_call = 0 if options.needs_job else LONGEST_CALL
    try:
        return _first_admitted(task, options, *_offers(task, method, longest_call, look))
    except JobTooLargeError as refusal:
        message = str(refusal)
    with contextlib.suppress(JobTooLargeError):
        if method != "auto" and _first_admitted(task, options, *_offers(task, "auto", 0, look)):
            message += " The method 'auto' is within the limits."
    raise JobTooLargeError(message)


def resumed_names(options: Options | None) -> list[str]:
    """The names of the jobs that the checkpoint holds, if there is one."""
    name = options and job_to_resume(options)
    return name.split(JOINT) if name else []


def _first_admitted(task: Task, options: Options, routes: list[Route], ended: list[str]) -> Route:
    refusals: list[str] = []
    for route in routes:
        if route.kernel:
            return route
        if (refusals or (ended and not task.pattern)) and route.seconds(task) > LONGEST_WAIT:
            break  # Such a substitute would be of no use, even without max_hours.
        try:
            admit(route.as_job, options, *_in_words(task))
            require_memory(route.setup.missing_bytes(), *_in_words(task))
            return route
        except JobTooLargeError as refusal:
            refusals.append(str(refusal))
    raise JobTooLargeError(*(refusals + ended)[:1])


def _in_words(task: Task) -> tuple[str, str]:
    """What the task is, and what to do if it is too large."""
    if task.pattern is None:
        advice = "Use pp.estimate (--samples), a smaller k or fewer points"
        return f"the exact {task.k}-profile of {task.n:,} points", advice
    sampling = "pp.estimate (permprofile profile --samples), " * task.is_in_profile
    what = f"counting {task.mesh.text:.40} exactly in {task.n:,} points"
    return what, f"Use {sampling}a shorter pattern or fewer points"


def _offers(task: Task, method: str, longest_call: float, look: Look | None) -> Offers:
    """The routes that are worth finding. Kernels that take over `longest_call` are left out."""
    routes, refusals, probing = blind_offers(task, method, longest_call)
    best = routes[0].seconds(task) if routes else math.inf
    if look and probing and _may_spend(_price(probing[0], task), best):
        found = _probed(task, probing, best, look)
        # An estimate from the data replaces the same method's worst case.
        others = [route for route in routes if route.name not in {new.name for new in found}]
        routes = _in_order(found + others, task, longest_call)
    return routes, refusals


@functools.lru_cache(maxsize=4096)
def blind_offers(
    task: Task, method: str, longest_call: float
) -> tuple[list[Route], list[str], list[Method]]:
    """The `Offers` that hold for any data, and the methods that could probe it, cheapest first."""
    routes: list[Route] = []
    refusals: list[str] = []
    methods = catalog.methods_for(task, method)
    # A profile reports its method, so neither the need for a job nor a limit may change that.
    if not task.pattern and not longest_call:
        usual, refusals, _ = blind_offers(task, method, LONGEST_CALL)
        methods = [entry for entry in methods if usual and entry.public == usual[0].method]
    for entry in methods:
        if not routes or entry.least_seconds(task) < routes[0].seconds(task):
            try:
                routes = _in_order(routes + entry.routes_for(task), task, longest_call)
            except JobTooLargeError as refusal:
                refusals = [*refusals, str(refusal)]
    routes = [route for route in routes if task.pattern or route.method == routes[0].method]
    return routes, refusals, sorted((m for m in methods if m.probe), key=lambda m: _price(m, task))


def _in_order(routes: list[Route], task: Task, longest_call: float) -> list[Route]:
    usable = (r if r.seconds(task) < longest_call else r._replace(kernel=None) for r in routes)
    return sorted((r for r in usable if r.job or r.kernel), key=lambda r: r.seconds(task))


def _price(method: Method, task: Task) -> float:
    return method.probe_seconds(task) + task.setup_share * method.search_seconds(task)


def _may_spend(planning: float, job: float) -> bool:
    return planning < max(_PLANNING_SHARE * job, min(job / 2, _SHORT_PLANNING))


def _probed(task: Task, methods: list[Method], blind_best: float, look: Look) -> list[Route]:
    """Routes with their mean estimates over a sample of rows, which doubles while it is cheap."""
    rows, spent = task.rows, 0.0
    # Steps of the golden ratio cover the whole batch from the start, and meet each row once.
    step = next(m for m in range(round(0.618 * rows), 2 * rows) if math.gcd(m, rows) == 1)
    sample: list[list[Route]] = []
    while True:
        for i in range(len(sample), min(2 * len(sample) or 1, rows)):
            ranks = look((rows // 2 + i * step) % rows) if task.n <= _MOST_POINTS_PROBED else None
            found, seconds = _probed_row(task, methods, blind_best, ranks)
            sample.append(found)
            spent += seconds + costs.PLAN_CALL
        alike = collections.defaultdict(list)
        for route in itertools.chain(*sample):
            if rows == 1 or not route.is_for_one_row:
                alike[route.name, route.job and route.job.name].append(route)
        routes = [*map(_mean, alike.values())]
        if ranks is None or rows == 1:
            return routes
        routes += [_own_plans(task, sample, spent)] if all(sample) else []
        job = min([blind_best, *(route.seconds(task) for route in routes)])
        if len(sample) == rows or 2 * spent > min(_SAMPLING_SHARE * job, _LONGEST_SAMPLING):
            return routes


def _probed_row(
    task: Task, methods: list[Method], best: float, ranks: Permutation | None
) -> tuple[list[Route], float]:
    """Probe one row by each method that is worth its time. Return the routes and that time."""
    routes, spent = [], 0.0
    for method in methods:
        price = spent + _price(method, task)
        if _may_spend(price, best) and price + method.least_seconds(task) < best / 2:
            spent += method.probe_seconds(task)
            routes += method.probed_routes(task, ranks)
            best = min([best, *(route.seconds(task) for route in routes)])
    return routes, spent


def _mean(routes: list[Route]) -> Route:
    """The route with the mean cost of some probes, and the limit on work of the hardest."""
    hardest = max(routes, key=lambda route: route.cost.seconds)
    factor = sum(route.cost.seconds for route in routes) / len(routes) / hardest.cost.seconds
    job = hardest.job and dataclasses.replace(hardest.job, cost=hardest.job.cost.times(factor))
    return hardest._replace(job=job, row_cost=hardest.row_cost and hardest.row_cost.times(factor))


def _own_plans(task: Task, sample: list[list[Route]], probing: float) -> Route:
    """A route that gives up on every row at once, so that each gets a plan of its own."""
    one_row = task._replace(rows=1, setup_share=0)
    best = [min(routes, key=lambda route: route.seconds(one_row)) for routes in sample]
    seconds = sum(route.seconds(one_row) for route in best) + probing
    cost = Cost(seconds / len(sample) / _WORTH_OF_OWN_PLANS, max(r.cost.memory for r in best))
    return Route(kernel=_give_up, row_cost=cost, name="a plan for each row")


def _give_up(batch: Permutation) -> Integers:
    return np.full((len(batch), 1), -1)
