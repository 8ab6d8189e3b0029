"""The sweep for k = 8 with a plan of its own, in O(n³) time with a small constant.

One quadratic sweep of the permutation and its inverse gives all but 137 of the 40,320 dimensions.
The rest take a short sweep for each anchor. The solver's matrix is made once in a process.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from permprofile import native
from permprofile.exact.integers import Integers, WideTotals
from permprofile.formulas.scans import ScanSums
from permprofile.jobs import Cost, Job, Options, costs
from permprofile.jobs.mapping import run_each
from permprofile.jobs.progress import in_stages
from permprofile.methods.method import Method
from permprofile.methods.profile.long.anchors import MOST_ANCHORED_POINTS, anchor_of
from permprofile.methods.profile.long.graded_plan import load_graded_plan
from permprofile.methods.profile.long.graded_solve import GradedSolver
from permprofile.methods.profile.sweep import pivots
from permprofile.methods.profile.sweep.compiler import compile_sweep
from permprofile.methods.route import Route, Setup
from permprofile.patterns.classical import Permutation, invert
from permprofile.support.locks import ForkSafeLock

_K = 8
_SETTING_UP = ForkSafeLock()
_solvers: list[GradedSolver] = []


def profile_route(n: int) -> Route:
    """The route whose units are each a pivot and an anchor. Its sums start with those for k = 7."""
    plan, shorter = load_graded_plan(_K), pivots.profile_route(n, _K - 1).as_job
    seconds = n * (costs.GRADED_POINT + n * (costs.GRADED_PAIR + n * costs.GRADED_TRIPLE))
    memory = costs.GRADED_BYTES + n * costs.GRADED_POINT_BYTES
    per_part = costs.GRADED_PART + n * costs.GRADED_PART_POINT
    cost = Cost(seconds + shorter.cost.seconds, memory, per_part, "sweep")
    name = f"the {_K}-profile by {plan.name} and {shorter.name}"
    job = Job(name, n, _part, cost, shorter.width + plan.width, shorter.grain)
    setup = Setup(costs.GRADED_SETUP, _solver_bytes, _solver)
    return Route(job, functools.partial(_finish, n), costs.GRADED_SOLVE, setup)


def _part(ranks: Permutation, first: int, last: int) -> Integers:
    plan, sides = load_graded_plan(_K).by_kernel[0], np.array([ranks, invert(ranks)])
    corners = [pivots.corner_sums(plan, side, first) for side in sides]
    graded = np.hstack([corners, pivots.pivot_sums(plan, sides, first, last)])[:, plan.places]
    shorter = pivots.profile_route(len(ranks), _K - 1).as_job.part(ranks, first, last)
    return np.concatenate([shorter, *graded, _anchored_sums(ranks, first, last)])


def _anchored_sums(ranks: Permutation, first: int, last: int) -> Integers:
    plan, n = load_graded_plan(_K).by_kernel[1], len(ranks)
    totals, scans = WideTotals(len(plan.equations)), ScanSums(plan.corners, n)
    for anchor in filter(None, (anchor_of(unit, n) for unit in range(first, last))):
        left = ranks[None, :anchor]
        batch = invert(np.argsort(left)).astype(np.int32)
        sides = np.where(left > ranks[anchor], 1, -1)
        swept = native.sweep(batch, sides, compile_sweep(plan.others, anchor), 0, anchor)
        totals.add(..., np.hstack([scans.wides(batch, sides), swept])[0])
    return totals.integers()[plan.places]


def _solver_bytes() -> float:
    return 0 if _solvers else costs.GRADED_SETUP_BYTES


def _solver(options: Options) -> GradedSolver:
    """The solver, which is made once in this process, in two rounds of about equal length."""
    here = dataclasses.replace(options, executor=None, checkpoint=None)
    with _SETTING_UP.lock, in_stages(here, [1, 1]) as rounds:

        def each(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
            return run_each(function, items, costs.GRADED_SETUP / 2, rounds.pop(0))

        if not _solvers:
            _solvers.append(GradedSolver(load_graded_plan(_K), each))
    return _solvers[0]


def _finish(n: int, sums: Integers) -> Integers:
    route = pivots.profile_route(n, _K - 1)
    shorter, graded = np.split(sums, [route.as_job.width])
    return _solver(Options(threads=1)).profile(graded, route.finish(shorter), n)


GRADES = Method(
    name="grades",
    public="sweep",
    asked_by=("auto", "sweep"),
    lengths=range(_K, _K + 1),
    most_points={_K: MOST_ANCHORED_POINTS},
    routes=lambda task: [profile_route(task.n)],
    least_seconds=lambda task: costs.GRADED_SOLVE,
)
