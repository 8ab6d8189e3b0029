"""The choice of a route: the one that a checkpoint names, or the cheapest within the limits."""

import contextlib
import math

from permprofile.jobs import (
    JobTooLargeError,
    Options,
    admit,
    admit_cost,
    job_to_resume,
    require_memory,
)
from permprofile.jobs.job import JOINT
from permprofile.jobs.limits import LONGEST_WAIT, has_memory
from permprofile.methods.route import Route
from permprofile.methods.task import Task
from permprofile.patterns.classical import MAX_PROFILE_LENGTH
from permprofile.planner import catalog
from permprofile.planner.offers import Look, Offers, offers

LONGEST_CALL = 2e-3
"""The seconds from which a single count is run as a job, which can use threads."""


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
