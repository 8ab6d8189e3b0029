"""The method "sweep": the paper's first theorem, for k ≤ 7.

Corner-trees give the whole profile up to k = 3, in O(n log n) time. From k = 4 on, the missing
equations are pattern-trees whose vertices of size 2 share a pivot: Õ(n²) time and O(n) memory.
"""

import functools
import math
from typing import Any

import numpy as np

from permprofile import native
from permprofile.arithmetic import Integers, from_wide
from permprofile.formulas.scans import NO_WEIGHTS, ScanSums
from permprofile.jobs import Cost, Job, Options, costs
from permprofile.methods.method import Method, Route
from permprofile.methods.sweep.compiler import MAX_FUSED_POINTS, compile_sweep
from permprofile.methods.sweep.plans import Equations, load_plan
from permprofile.patterns.classical import Permutation


def _cost(n: int, k: int) -> Cost:
    is_unfused = k in (4, 5) and n > MAX_FUSED_POINTS
    per_pair = costs.SWEEP_UNFUSED_PAIR if is_unfused else costs.SWEEP_PAIR.get(k, 0)
    seconds = n * (n * per_pair + costs.SWEEP_POINT[k])
    setup = n * costs.SWEEP_SETUP_POINT.get(k, 0)
    return Cost(seconds, n * costs.SWEEP_BYTES[k], setup, "sweep" if k > 3 else "plain")


def profile_route(n: int, k: int) -> Route:
    """The route whose units are the pivots. In a batch, the rows share one solve."""
    plan, cost = load_plan("sweep", k), _cost(n, k)
    name, part = f"the {k}-profile by {plan.name}", functools.partial(_part, k)
    job = Job(name, n if k > 3 else 1, part, cost, width=len(plan.equations), grain=8)
    solving = costs.BATCH_SOLVE_ENTRY * math.factorial(k) ** 2
    each = cost._replace(seconds=cost.seconds + solving)
    finish, kernel = (
        functools.partial(solve, ("sweep", k), n),
        functools.partial(batch_profiles, k=k),
    )
    return Route(
        job, finish, costs.SOLVE[k], kernel=kernel, call_seconds=costs.SOLVE[k], row_cost=each
    )


def solve(plan_key: tuple[Any, ...], n: int, sums: Integers, _: Options) -> Integers:
    """The profile that has these sums. The plan is named by the arguments of `load_plan`."""
    return load_plan(*plan_key).solver.profiles(sums[None], n).ravel()


def with_corners(plan: Equations, ranks: Permutation, first: int, others: Integers) -> Integers:
    """A part's sums: the corner-trees, which only the first part computes, and then the others."""
    if first:
        return np.concatenate([np.zeros(len(plan.corners), np.int64), others])
    return np.concatenate([*ScanSums(plan.corners, len(ranks))(ranks[None]), others])


def _part(k: int, ranks: Permutation, first: int, last: int) -> Integers:
    plan = load_plan("sweep", k)
    return with_corners(plan, ranks, first, pivot_sums(plan, ranks[None], first, last)[0])


def pivot_sums(plan: Equations, batch: Permutation, first: int, last: int) -> Integers:
    """For each permutation, the sweep's equations summed over a range of pivots."""
    if not plan.others:
        return np.zeros((len(batch), 0), np.int64)
    program = compile_sweep(plan.others, n := batch.shape[1])
    return from_wide(native.sweep(batch, NO_WEIGHTS, program, first, last), n**plan.k)


def batch_profiles(batch: Permutation, k: int) -> Integers:
    plan, n = load_plan("sweep", k), batch.shape[1]
    values = np.hstack([ScanSums(plan.corners, n)(batch), pivot_sums(plan, batch, 0, n)])
    return plan.solver.profiles(values, n)


PIVOT_SWEEP = Method(
    name="pivot sweep",
    public="sweep",
    lengths=range(1, 8),
    # The weight of a pivot, which is at most n³ for k = 7, must fit a word.
    most_points={7: 2**21 - 1},
    routes=lambda task: [profile_route(task.n, task.k)],
    least_seconds=lambda task: costs.SOLVE[task.k] + task.rows * _cost(task.n, task.k).seconds,
)
