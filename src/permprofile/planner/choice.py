"""The list of methods, and the one place that chooses among them.

The choice is the route that a checkpoint names, and otherwise the cheapest. It goes by costs that
are the same on every machine, so only the limits on time and memory can make it differ.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from permprofile.exact.integers import Integers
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
from permprofile.jobs.joining import JOINT
from permprofile.jobs.limits import LONGEST_WAIT, has_memory
from permprofile.methods.method import Method
from permprofile.methods.pattern import (
    classical_walk,
    corner_trees,
    mesh_walk,
    narrow_trees,
    short_rows,
)
from permprofile.methods.profile import enumeration, sliding, split_trees, subquadratic
from permprofile.methods.profile.long import anchors, grades
from permprofile.methods.profile.sweep import pivots, small_batches
from permprofile.methods.route import BatchRoute, Route, SlidingRoute
from permprofile.methods.task import Task
from permprofile.patterns.classical import MAX_PROFILE_LENGTH, Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.support import arguments

# A method whose planning takes time comes after those that may make it needless.
ALL_METHODS = (
    corner_trees.CORNER_CHAINS,
    classical_walk.WALK,
    mesh_walk.BLOCKS,
    short_rows.BYTE_LANES,
    enumeration.ENUMERATION,
    small_batches.LANES,
    pivots.PIVOT_SWEEP,
    anchors.ANCHORS,
    grades.GRADES,
    subquadratic.STRIPS,
    sliding.SLIDING,
    classical_walk.PROBED_WALK,
    mesh_walk.PROBED_BLOCKS,
    classical_walk.LONGEST_CHAINS,
    narrow_trees.NARROW_TREES,
    split_trees.SPLIT_TREE,
    split_trees.SPLIT_TREES,
)
METHODS = ("auto", "direct", "sweep", "subquadratic", "trees")
"""The values of `method`."""

_AnyRoute = TypeVar("_AnyRoute", Route, BatchRoute)


def check_length(k: object) -> int:
    length = arguments.integer("k", k, 1)
    if length > MAX_PROFILE_LENGTH:
        raise ValueError(
            f"k must be at most {MAX_PROFILE_LENGTH}, not {length}, as a profile has k! entries; "
            "pp.count (permprofile count) takes a single longer pattern"
        )
    return length


def check_method(method: object, k: int) -> None:
    name = arguments.one_of("method", method, METHODS)
    if k > (longest := max(own.lengths[-1] for own in ALL_METHODS if name in own.asked_by)):
        raise ValueError(f"the method {name!r} goes up to k = {longest}, not {k}; use 'auto'")


def check_method_for(method: object, patterns: Sequence[Mesh]) -> None:
    check_method(method, max((mesh.k for mesh in patterns), default=1))
    for task in (Task.of(mesh, mesh.k) for mesh in patterns):
        if not _asked(task, str(method)):
            raise ValueError(
                f"the method {method!r} takes only classical patterns, and {task.mesh.text:.60} is "
                "none; use method='auto' or method='direct'"
            )


def resumed_names(options: Options) -> list[str]:
    """Of the jobs that the checkpoint holds."""
    name = job_to_resume(options)
    return [] if name is None else name.split(JOINT)


def for_job(task: Task, method: str, options: Options) -> Route:
    """The route for one permutation, if there is one within the limits."""
    if resumed := _resumed(task, method, options):
        admit_cost(resumed.job.cost._replace(seconds=0), 1, options, *_in_words(task))
        require_memory(resumed.setup.cost.memory, *_in_words(task))
        return resumed
    try:
        return _first_admitted(*_offers(task, method, Method.routes_for), task, options)
    except JobTooLargeError as refusal:
        if method == "auto" or not _would_do(task, options):
            raise
        raise JobTooLargeError(f"{refusal} The method 'auto' is within the limits.") from None


def least_seconds(task: Task) -> float:
    """Of the job that "auto" would run if there were no limits."""
    return _offers(task, "auto", Method.routes_for)[0][0].seconds


@functools.lru_cache(maxsize=4096)
def for_batch(task: Task, method: str) -> BatchRoute:
    """The cheapest route for each row of a batch. Here the rows may be shorter than k."""
    if task.n < task.k:
        zeros = functools.partial(_zeros, 1 if task.pattern else math.factorial(task.k))
        return BatchRoute(zeros, Cost(0, 0), method="direct" if method == "auto" else method)
    offered, beyond = _offers(task, method, Method.batches_for)
    if beyond and (not offered or offered[0].seconds > LONGEST_WAIT):
        raise beyond[0]
    return next((route for route in offered if has_memory(route.cost.memory)), offered[0])


def for_sliding(task: Task, method: str, stride: float) -> SlidingRoute | None:
    offered = (route for own in _asked(task, method) for route in own.slides(task, stride))
    return min(offered, key=lambda route: route.cost.seconds, default=None)


def at_once(task: Task, method: str) -> BatchRoute | None:
    """A route for a batch of one row, if one takes less time than setting up a job would."""
    best = None
    for own in _asked(task, method) if task.k <= task.n else ():
        if own.least_call < (best.alone if best else costs.JOB):
            with contextlib.suppress(JobTooLargeError):
                quick = [route for route in own.batches_for(task) if route.alone < costs.JOB]
                best = min(filter(None, [best, *quick]), key=lambda r: r.alone, default=None)
    return best


def _asked(task: Task, method: str) -> list[Method]:
    asked = (own for own in ALL_METHODS if method in own.asked_by + own.stands_in_for)
    return [own for own in asked if own.takes(task)]


def _offers(
    task: Task, method: str, offer: Callable[[Method, Task], list[_AnyRoute]]
) -> tuple[list[_AnyRoute], list[JobTooLargeError]]:
    """The routes from the cheapest on, and what the methods say that end below this size."""
    offered: list[_AnyRoute] = []
    beyond = []
    for own in _asked(task, method):
        if all(own.planning(task) < route.seconds for route in offered):
            try:
                offered += offer(own, task)
            except JobTooLargeError as refusal:
                beyond.append(refusal)
    return sorted(offered, key=lambda route: route.seconds), beyond


def _resumed(task: Task, method: str, options: Options) -> Route | None:
    """Under "auto" it may be of any method. If none knows the name, the checkpoint will object."""
    if not (names := resumed_names(options)):
        return None
    methods = (
        [m for m in ALL_METHODS if m.takes(task)] if method == "auto" else _asked(task, method)
    )
    return next(filter(None, (own.route_named(task, names) for own in methods)), None)


def _first_admitted(
    offered: list[Route], beyond: list[JobTooLargeError], task: Task, options: Options
) -> Route:
    refusals: list[JobTooLargeError] = []
    for route in offered:
        if (refusals or (beyond and not task.pattern)) and route.seconds > LONGEST_WAIT:
            break  # That is no way out, even without max_hours.
        try:
            admit(route.job, options, *_in_words(task))
            require_memory(route.setup.cost.memory, *_in_words(task))
        except JobTooLargeError as refusal:
            refusals.append(refusal)
        else:
            return route
    raise (refusals + beyond)[0]


def _would_do(task: Task, options: Options) -> bool:
    with contextlib.suppress(JobTooLargeError):
        return bool(_first_admitted(*_offers(task, "auto", Method.routes_for), task, options))
    return False


def _in_words(task: Task) -> tuple[str, str]:
    """What the task is, and what to do if it is too large."""
    if task.pattern is None:
        advice = "Use pp.estimate (--samples), a smaller k or fewer points"
        return f"the exact {task.k}-profile of {task.n:,} points", advice
    sampling = "pp.estimate (permprofile profile --samples), " * (
        task.k <= MAX_PROFILE_LENGTH and task.shading == "none"
    )
    what = f"counting {task.mesh.text:.40} exactly in {task.n:,} points"
    return what, f"Use {sampling}a shorter pattern or fewer points"


def _zeros(width: int, batch: Permutation) -> Integers:
    return np.zeros((len(batch), width), np.int64)
