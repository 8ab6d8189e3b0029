"""The method "sweep": the paper's first theorem, for k ≤ 7.

Corner-trees give the whole profile up to k = 3, in O(n log n) time. From k = 4 on, the missing
equations are pattern-trees whose vertices of size 2 share a pivot: Õ(n²) time and O(n) memory.
"""

import functools

import numpy as np

from permprofile import native
from permprofile.algebra.integers import Integers, from_wide
from permprofile.algebra.plans import Plan, load_plan
from permprofile.algebra.scans import ScanSums
from permprofile.jobs import Cost, Job
from permprofile.methods.route import Route
from permprofile.methods.sweep.compiler import MAX_FUSED_POINTS, compile_sweep
from permprofile.patterns import Permutation

MAX_POINTS_AT_7 = 2**21 - 1
"""The weight of a pivot, which is at most n³ for k = 7, must fit a word."""

# For k = 1 to 7, as measured: per pair of points, per point, and per point for each part.
_PAIR_NANOSECONDS = (0, 0, 0, 1.2, 1.2, 25, 170)
_POINT_NANOSECONDS = (10, 50, 70, 600, 900, 6000, 25000)
_SETUP_NANOSECONDS = (0, 0, 0, 60, 70, 500, 3000)
_UNFUSED_PAIR_NANOSECONDS = 10
_POINT_BYTES = (32, 48, 64, 250, 250, 800, 2400)
_SOLVE_SECONDS = (5e-4, 5e-4, 8e-4, 1e-3, 1.5e-3, 4e-3, 0.1)


def profile_route(n: int, k: int) -> Route:
    plan, i = load_plan("sweep", k), k - 1
    per_pair = (
        _UNFUSED_PAIR_NANOSECONDS if k in (4, 5) and n > MAX_FUSED_POINTS else _PAIR_NANOSECONDS[i]
    )
    seconds = 1e-9 * n * (n * per_pair + _POINT_NANOSECONDS[i])
    cost = Cost(seconds, n * _POINT_BYTES[i], 1e-9 * n * _SETUP_NANOSECONDS[i])
    job = Job(
        f"the {k}-profile by {plan.name}",
        n if k > 3 else 1,
        functools.partial(_part, k),
        cost,
        width=len(plan.equations),
        grain=8,
    )
    return Route("sweep", job, functools.partial(solve, plan, n), _SOLVE_SECONDS[i])


def solve(plan: Plan, n: int, sums: Integers) -> Integers:
    return plan.solver.profiles(sums[None], n).ravel()


def corner_sums(plan: Plan, ranks: Permutation, first: int) -> Integers:
    """The corner-trees of a plan go with the first part of its job."""
    if first:
        return np.zeros(len(plan.corners), np.int64)
    return ScanSums(plan.corners, len(ranks))(ranks[None]).ravel()


def _part(k: int, ranks: Permutation, first: int, last: int) -> Integers:
    plan = load_plan("sweep", k)
    return np.concatenate(
        [corner_sums(plan, ranks, first), *pivot_sums(plan, ranks[None], first, last)]
    )


def pivot_sums(plan: Plan, batch: Permutation, first: int, last: int) -> Integers:
    """For each permutation, the sweep's equations summed over a range of pivots."""
    if not plan.others:
        return np.zeros((len(batch), 0), np.int64)
    n = batch.shape[1]
    return from_wide(native.sweep(batch, compile_sweep(plan.others, n), first, last), n**plan.k)


def batch_profiles(batch: Permutation, k: int) -> Integers:
    plan, n = load_plan("sweep", k), batch.shape[1]
    return plan.solver.profiles(
        np.hstack([ScanSums(plan.corners, n)(batch), pivot_sums(plan, batch, 0, n)]), n
    )
