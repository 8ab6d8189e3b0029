"""The sweep for short permutations and k ≤ 5, with another permutation in each vector lane."""

import dataclasses
import functools
import math
from collections.abc import Iterator

from permprofile import native
from permprofile.exact.errors import ExactnessError
from permprofile.exact.integers import Integers
from permprofile.formulas.notation import call, nested_factors, product
from permprofile.formulas.scans import compile_scans
from permprofile.jobs import Cost, costs
from permprofile.methods.method import Method
from permprofile.methods.profile.sweep.linear_solve import linear_solution
from permprofile.methods.profile.sweep.plans import load_plan
from permprofile.methods.route import Kernel, Route
from permprofile.methods.task import Task
from permprofile.native.programs import LaneProgram
from permprofile.patterns.classical import Permutation

MOST_LANE_POINTS = 2000
_LANES = 8  # with AVX2

# `pivot_columns` in cpp/sweep/small_batches.h.
_INTEGRANDS = [
    *(product(sign, f) for f in ("X(V)*Y(H)", "X(V)*X(V)*Y(H)") for sign in ("1", "V")),
    *(product("V*X(V)", f) for f in ("X(1)", "D(1)")),
]
_PIVOT_SUMS = tuple(call("P", product(side, f)) for f in _INTEGRANDS for side in ("1", "H"))


def _routes(task: Task) -> Iterator[Route]:
    n, k = task.n, task.k
    if n <= MOST_LANE_POINTS:
        slowdown = 1 if _program(n, k).word_bits == 32 else costs.WIDE_LANE_SLOWDOWN
        cost = Cost(slowdown * _row_seconds(task), 0, kernels="vectors")
        counts = functools.partial(batch_profiles, k=k)
        yield Route(kernel=Kernel(counts, cost, costs.LANE_CALL, _LANES))


def _row_seconds(task: Task) -> float:
    return task.n * (costs.LANE_PAIR[task.k] * task.n + costs.LANE_POINT[task.k])


def batch_profiles(batch: Permutation, k: int) -> Integers:
    """The k-profile of each row."""
    rows, n = batch.shape
    counts = native.lane_profiles(batch, _program(n, k))
    if counts is None or (int(counts.sum()) - rows * math.comb(n, k)) % 2**64:
        raise ExactnessError("the solution is not a profile")
    return counts


@functools.lru_cache(maxsize=1024)
def _program(n: int, k: int) -> LaneProgram:
    program = _compile(k)
    bits = math.comb(n, k).bit_length() + program.shift
    assert bits <= 64
    return dataclasses.replace(program, word_bits=32 if bits <= 32 else 64)


@functools.cache
def _compile(k: int) -> LaneProgram:
    plan = load_plan("sweep", k)
    used = {f for equation in plan.others for f in nested_factors(equation) if f.startswith("P(")}
    given = next(sums for size in (0, 2, 12) if used <= {*(sums := _PIVOT_SUMS[:size])})
    scans = compile_scans(plan.equations, given=given)
    terms, shift = linear_solution(plan)
    pivot_columns = [scans.columns[formula] for formula in given]
    return LaneProgram(scans.steps, scans.width, pivot_columns, terms, math.factorial(k), shift)


SMALL_BATCHES = Method(
    name="small batches",
    public="sweep",
    lengths=range(2, 6),
    routes=_routes,
    least_seconds=lambda task: costs.LANE_CALL + max(task.rows, _LANES) * _row_seconds(task),
)
