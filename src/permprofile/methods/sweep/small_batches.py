"""The sweep for short permutations, with another permutation in each vector lane.

Up to k = 5 the inverse of a plan has small entries, so the kernel solves by one linear map modulo
2⁶⁴. An odd denominator has an inverse there, and a power of two becomes a shift.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from permprofile import native
from permprofile.arithmetic import ExactnessError, Integers, rational_solution
from permprofile.formulas import notation
from permprofile.formulas.mirror_blocks import blocks_of_length
from permprofile.formulas.notation import ONE, Formula, depends_on_pivot, product, read_equation
from permprofile.formulas.scans import SUM, Step, by_operands, compile_scans, compile_steps
from permprofile.jobs import Cost, costs
from permprofile.methods.method import Method, Route, Task
from permprofile.methods.sweep.compiler import arrange
from permprofile.methods.sweep.plans import SweepPlan, load_plan
from permprofile.native.programs import LaneProgram
from permprofile.patterns.classical import Permutation
from permprofile.support.hints import Indices, Int64s

MOST_LANE_POINTS = {2: 2000, 3: 2000, 4: 2000, 5: 2000, 6: 456, 7: 190}
"""From k = 6 on, the sums are floats, so n to the power of k must be below 2⁵³."""
_LANES = 8  # with AVX2
_FETCH = SUM + 1  # kFetch in cpp/sweep/small_batches.h

# Those that `sweep_in_registers` has, in cpp/sweep/small_batches.cpp.
_FUSED_INTEGRANDS = [
    *(product(sign, f) for f in ("X(V)*Y(H)", "X(V)*X(V)*Y(H)") for sign in ("1", "V")),
    *(product("V*X(V)", f) for f in ("X(1)", "D(1)")),
]


def _routes(task: Task) -> Iterator[Route]:
    n, k = task.n, task.k
    # The solver for floats must first invert its matrices, which a few rows would not repay.
    if n <= MOST_LANE_POINTS[k] and (k <= 5 or task.rows >= _LANES):
        slowdown = costs.WIDE_LANE_SLOWDOWN if k <= 5 and _word_bits(n, k) > 32 else 1
        cost = Cost(slowdown * _row_seconds(task), 0, kernels="vectors")
        counts = functools.partial(batch_profiles, k=k)
        yield Route(kernel=counts, call_seconds=costs.LANE_CALL, row_cost=cost, lanes=_LANES)


def _row_seconds(task: Task) -> float:
    n, k = task.n, task.k
    return n * (costs.LANE_PAIR[k] * n + costs.LANE_POINT[k]) + costs.LANE_SOLVE.get(k, 0)


def batch_profiles(batch: Permutation, k: int) -> Integers:
    (rows, n), plan, program = batch.shape, load_plan("sweep", k), _compile(k)
    if k > 5:
        values = native.lane_values(batch, program, len(plan.equations), n ** (k - 1) < 2**31)
        return plan.solver.many_profiles(values, n)
    terms, shift = linear_solution(plan)
    counts = native.lane_profiles(batch, program, terms, math.factorial(k), shift, _word_bits(n, k))
    if counts is None or (int(counts.sum()) - rows * math.comb(n, k)) % 2**64:
        raise ExactnessError("the solution is not a profile")
    return counts


@functools.lru_cache(maxsize=1024)
def _word_bits(n: int, k: int) -> int:
    bits = math.comb(n, k).bit_length() + linear_solution(load_plan("sweep", k))[1]
    assert bits <= 64
    return 32 if bits <= 32 else 64


@functools.cache
def _compile(k: int) -> LaneProgram:
    plan = load_plan("sweep", k)
    used = frozenset(read_equation(equation).integrand for equation in plan.others)
    if k <= 5:
        fused = (_FUSED_INTEGRANDS[:size] for size in (0, 1, 6))
        given = _pivot_sums(next(some for some in fused if used <= {*some}))
        scans = compile_scans(plan.equations, given=given)
        return LaneProgram(scans.steps, scans.width, [scans.columns[formula] for formula in given])
    products = [
        (integrand, product(panel.sign, panel.row), column)
        for panel in arrange(used)
        for integrand, column in panel.columns.items()
    ]
    assert max(notation.degree(row) for _, row, _ in products) <= 3  # So factors fit 32 bits.
    fixed = sorted({f for i in used for f in notation.nested_factors(i) if not depends_on_pivot(f)})
    columns = sorted({column for _, _, column in products}, key=depends_on_pivot)
    once = [*fixed, *(column for column in columns if not depends_on_pivot(column))]
    sums = [Step(SUM, i, row, column) for i, (_, row, column) in enumerate(products)]
    inner = compile_steps(sums, "HV", [*once, *sorted(columns)])
    given = _pivot_sums([integrand for integrand, _, _ in products])
    by_block = [plan.equations[row] for rows in plan.rows() for row in rows]
    outer = compile_steps(_fetching(by_block, given), (), ())
    places = [outer.columns[formula] for formula in given]
    steps_once = len(compile_steps([], "HV", once).steps)
    return LaneProgram(outer.steps, outer.width, places, inner.steps, inner.width, steps_once)


def _pivot_sums(integrands: list[Formula]) -> tuple[Formula, ...]:
    return tuple(notation.call("P", product(side, f)) for f in integrands for side in ("1", "H"))


def _fetching(equations: list[Formula], given: tuple[Formula, ...]) -> list[Step]:
    """Steps that sum the equations, and fetch each of the pivots' sums just before its uses.

    So those sums, of which k = 7 has nearly a thousand, share one column, which stays in the cache.
    """
    corners, uses = [], {formula: [Step(_FETCH, formula, ONE)] for formula in given}
    for i, equation in enumerate(equations):
        if own := next((f for f in notation.factors(equation) if f in uses), None):
            uses[own].append(Step(SUM, i, own, read_equation(equation).weight))
        else:
            corners.append(Step(SUM, i, *notation.halves(equation)))
    return [*by_operands(corners), *itertools.chain(*uses.values())]


@functools.cache
def linear_solution(plan: SweepPlan) -> tuple[Int64s, int]:
    """The terms of the map from a plan's values to its counts, and the bits to shift those by.

    The terms are the LinearTerms of cpp/sweep/small_batches.h. The last value that they give is
    zero if the spare equations hold.
    """
    blocks, matrices = blocks_of_length(plan.k), [m.astype(np.int64) for m in plan.matrices()]
    solved = [rational_solution(m[: m.shape[1]], np.eye(m.shape[1], dtype=int)) for m in matrices]
    denominator = math.lcm(*(own for _, own in solved))
    inverses = [numerators * (denominator // own) for numerators, own in solved]
    values: list[dict[int, int]] = []
    check: dict[int, int] = {}
    places = []
    for rows, matrix, inverse, leaders in zip(
        plan.rows(), matrices, inverses, blocks.unknowns, strict=True
    ):
        size, first = len(inverse), len(plan.equations) + len(values)
        places.append({leader: first + i for i, leader in enumerate(leaders.tolist())})
        values += [_combination(rows[:size], row) for row in inverse[size - len(leaders) :]]
        # The spare equations are checked together, each with an odd weight of its own.
        weights = 2 * np.arange(len(matrix) - size) + 1
        check |= _combination(rows, [*-weights @ matrix[size:] @ inverse, *denominator * weights])
    twos = (denominator & -denominator).bit_length() - 1
    odd_inverse = pow(denominator >> twos, -1, 2**64)
    for leader, signs in zip(blocks.leader.tolist(), blocks.signs.T.tolist(), strict=True):
        share = 4 // sum(map(abs, signs)) * odd_inverse
        by_block = zip(places, signs, strict=True)
        values.append({place[leader]: sign * share for place, sign in by_block if sign})
    terms = [
        (target, source, coefficient % 2**64)
        for target, value in enumerate([*values, check or {0: 0}], len(plan.equations))
        for source, coefficient in value.items()
    ]
    return np.array(terms, np.uint64).view(np.int64), twos + 2


def _combination(sources: Indices, coefficients: Any) -> dict[int, int]:
    return {int(s): int(c) for s, c in zip(sources, coefficients, strict=True) if c}


SMALL_BATCHES = Method(
    name="small batches",
    public="sweep",
    asked_by=("auto",),
    lengths=range(2, 8),
    routes=_routes,
    least_seconds=lambda task: costs.LANE_CALL + max(task.rows, _LANES) * _row_seconds(task),
)
