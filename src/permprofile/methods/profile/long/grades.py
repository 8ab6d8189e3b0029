"""The sweep for k = 8 with a plan of its own, in O(n³) time with a small constant.

One quadratic sweep of the permutation and its inverse gives all but 137 of the 40,320 dimensions.
The rest take a short sweep for each anchor. The solver's matrix is made at first use, and kept
while it is used.
"""

import functools

import numpy as np

from permprofile import native
from permprofile.exact.integers import Integers, WideTotals
from permprofile.formulas.scans import ScanSums
from permprofile.jobs import Cost, Job, Options, costs
from permprofile.jobs.runner import in_rounds
from permprofile.methods.method import Method
from permprofile.methods.profile.long.anchors import MOST_ANCHORED_POINTS, anchor_of
from permprofile.methods.profile.long.graded_plan import load_graded_plan
from permprofile.methods.profile.long.graded_solve import GradedSolver, Triangle, rounds_of_solve
from permprofile.methods.profile.sweep import pivots
from permprofile.methods.profile.sweep.compiler import compile_sweep
from permprofile.methods.route import ONE_THREAD, Route, Setup
from permprofile.patterns.classical import Permutation, invert
from permprofile.support.lazy import ExpiringCache

_K = 8
_TRIANGLE: ExpiringCache[Triangle] = ExpiringCache(seconds=120)


def profile_route(n: int) -> Route:
    """The route whose units are each a pivot and an anchor. Its sums start with those for k = 7."""
    plan, shorter = load_graded_plan(_K), pivots.profile_route(n, _K - 1).as_job
    seconds = n * (costs.GRADED_POINT + n * (costs.GRADED_PAIR + n * costs.GRADED_TRIPLE))
    memory = costs.GRADED_BYTES + n * costs.GRADED_POINT_BYTES
    per_part = costs.GRADED_PART + n * costs.GRADED_PART_POINT
    cost = Cost(seconds + shorter.cost.seconds, memory, per_part, "sweep")
    name = f"the {_K}-profile by {plan.name} and {shorter.name}"
    job = Job(name, n, _part, cost, shorter.width + plan.width, shorter.grain)
    setup = Setup(costs.GRADED_SETUP, _missing_bytes, _triangle)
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


def _missing_bytes() -> float:
    return 0 if _TRIANGLE.value else costs.GRADED_SETUP_BYTES


def _triangle(options: Options) -> Triangle:
    """The solver's matrix and factors. Making them takes three rounds."""
    with in_rounds(options, 3, costs.GRADED_SETUP) as each:
        return _TRIANGLE.get(lambda: Triangle(load_graded_plan(_K), each))


def _finish(n: int, sums: Integers, options: Options) -> Integers:
    route, triangle = pivots.profile_route(n, _K - 1), _triangle(ONE_THREAD)
    shorter_sums, graded = np.split(sums, [route.as_job.width])
    shorter = route.finish(shorter_sums, ONE_THREAD)
    with in_rounds(options, rounds_of_solve(n, _K), costs.GRADED_SOLVE) as each:
        return GradedSolver(load_graded_plan(_K), triangle, each).profile(graded, shorter, n)


GRADES = Method(
    name="grades",
    public="sweep",
    asked_by=("auto", "sweep"),
    lengths=range(_K, _K + 1),
    most_points={_K: MOST_ANCHORED_POINTS},
    routes=lambda task: [profile_route(task.n)],
    least_seconds=lambda task: costs.GRADED_SOLVE,
)
