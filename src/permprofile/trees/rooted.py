"""Counts by point for patterns of up to four points, from trees that are not summed over the root.

A formula's value at a point is a fixed combination of the occurrences that hold that point. So the
combination of formulas that gives a count on the permutations of up to k points gives it on all.
Corner-trees suffice for k ≤ 3, in O(n log n) time. For k = 4 the counts need the 4-cycles at each
point, in Õ(n^(3/2)), and the counts by role the sweep's triangles and Σ a·b, in O(n²).
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from permprofile import native
from permprofile.arithmetic import ExactnessError, independent_columns, rational_solution
from permprofile.formulas.notation import (
    ONE,
    Formula,
    call,
    degree,
    depends_on_pivot,
    factors,
    nested_factors,
    parts,
    product,
)
from permprofile.formulas.scans import PointValues
from permprofile.jobs import Cost, Job, Options, admit_cost, costs, run
from permprofile.jobs.runner import gather, run_each
from permprofile.jobs.workers import serial_blas
from permprofile.patterns.classical import Pattern, Permutation, invert, pattern_indices
from permprofile.support.hints import Int64s

Role: TypeAlias = tuple[Pattern, int] | None

MOST_POINTS = {1: 10**9, 2: 10**9, 3: 10**9, 4: 2**21 - 1}
"""By k. A sum at a point is up to n to the power of k − 1, and must fit a word."""

_SCANS, _POINTS_AT_ONCE = "TXYD", 4096
_PAIR_SUMS = [call("P", product(sign, "X(V)*Y(H)")) for sign in ("1", "H", "V", "H*V")]
_CYCLES, _TRANSPOSED = "CYCLE(1)", str.maketrans("XYHV", "YXVH")


def counts_by_point(
    n: int, ranks: Callable[[], Permutation], k: int, options: Options, role: Role = None
) -> Int64s:
    """For each point, a row with the occurrences of each pattern of length k that hold it.

    A `role` is a pattern and one of its places. The row then has just the occurrences of that
    pattern in which the point stands there. The ranks are asked for once the job is admitted.
    """
    formulas, weights, denominator = _combination(k, role)
    stages = [_sums_job(n, f).cost for f in (_CYCLES, _PAIR_SUMS[0]) if f in formulas]
    stages.append(Cost(costs.ROOTED_POINT * n * len(formulas), 8 * n * sum(weights.shape)))
    what = f"counting at each of {n:,} points"
    admit_cost(Cost.of_all(stages), n, options, what, "Use fewer points or a smaller k")
    values = _PointValues(ranks(), options)
    scans = {f for g in formulas for f in nested_factors(g) if f[0] in _SCANS}
    scans -= {*filter(depends_on_pivot, scans)}
    for _, group in itertools.groupby(sorted(scans, key=degree), degree):
        seconds = 2 * costs.ROOTED_POINT * n * len(some := [*group])
        run_each(values.__getitem__, some, seconds, Options(threads=options.threads))
    terms = [[values[f] for f in factors(formula) or [ONE]] for formula in formulas]
    counts: Int64s = np.empty((n, weights.shape[1]), np.int64)
    with serial_blas():
        for points in (slice(i, i + _POINTS_AT_ONCE) for i in range(0, n, _POINTS_AT_ONCE)):
            rows = [functools.reduce(np.multiply, (own[points] for own in term)) for term in terms]
            counts[points] = _quotients(np.array(rows).T, weights, denominator)
    if role is None and np.any(np.einsum("ij->i", counts) != math.comb(n - 1, k - 1)):
        raise ExactnessError("the counts at a point do not add up")
    return counts


def _quotients(values: Int64s, weights: Int64s, denominator: int) -> Int64s:
    """The exact values @ weights / denominator, from products of floats for each half of a word."""
    high, low = (
        (half.astype(np.float64) @ weights.astype(np.float64)).astype(np.int64)
        for half in (values >> 32, values & 0xFFFFFFFF)
    )
    upper = high // denominator
    low += (high - upper * denominator) << 32
    lower = low // denominator
    counts: Int64s = (upper << 32) + lower
    if np.any(lower * denominator != low) or counts.min() < 0:
        raise ExactnessError("a count by point is no natural number")
    return counts


class _PointValues(PointValues):
    """The values of formulas at each point, including the sums P(...) around it as a pivot."""

    def __init__(self, ranks: Permutation, options: Options) -> None:
        super().__init__(ranks)
        self._options = options

    def __missing__(self, formula: Formula) -> Int64s:
        if len(factors(formula)) > 1 or formula[0] in _SCANS:
            return super().__missing__(formula)
        if formula == _CYCLES:
            self[formula] = run(_sums_job(len(self.ranks), formula), self.ranks, self._options)
        elif formula in _PAIR_SUMS:
            sums = np.empty((n := len(self.ranks), len(_PAIR_SUMS)), np.int64)
            gather(_sums_job(n, formula), self.ranks, sums, self._options)
            self.update(zip(_PAIR_SUMS, sums.T, strict=True))
        else:
            self._add_triangles(parts(formula)[1][0])
        return self[formula]

    def _add_triangles(self, integrand: Formula) -> None:
        """The kernel has those with X(V). Those with Y(H) are the same in the inverse."""
        f = product(*{*factors(integrand)} - {"H", "V", "X(V)", "Y(H)"})
        if is_transposed := "Y(H)" in factors(integrand):
            positions = invert(self.ranks)
            sums = native.triangles_by_pivot(positions, self[f][positions])[self.ranks]
        else:
            sums = native.triangles_by_pivot(self.ranks, self[f])
        self.update(zip(_triangles(f, is_transposed), sums.T, strict=True))


def _sums_job(n: int, formula: Formula) -> Job:
    """The job for the 4-cycles at each point, by strips; or for all `_PAIR_SUMS`, by bands."""
    if formula == _CYCLES:
        strip = math.isqrt(n) // 2 + 1
        seconds, setup = costs.CYCLES_BY_POINT * n**1.5, costs.CYCLES_SETUP_POINT * n
        part = functools.partial(_cycles, strip)
        cost = Cost(seconds + setup, costs.CYCLES_BYTES * n, setup)
        return Job(formula, -(-n // (strip * native.STRIPS_PER_BUNDLE)), part, cost)
    seconds = n * (n * costs.BAND_PAIR + costs.BAND_POINT / 4)
    cost = Cost(seconds, n * costs.BAND_BYTES, n * costs.BAND_SETUP_POINT / 4, "vectors")
    grain = -(-n // max(-(-n // native.LONGEST_PIVOT_RUN), 2))
    return Job(formula, n, _pair_sums, cost, grain=grain)


def _cycles(strip: int, ranks: Permutation, first: int, last: int) -> Int64s:
    return native.count_cycles_by_point(ranks, strip, first, last)


def _pair_sums(ranks: Permutation, first: int, last: int) -> Int64s:
    return native.band_sums_by_pivot(ranks, first, last)


def _triangles(f: Formula, is_transposed: bool) -> list[Formula]:
    integrands = (g.translate(_TRANSPOSED) if is_transposed else g for g in ("V*X(V)", "H*V*X(V)"))
    return [call("P", product(integrand, f)) for integrand in integrands]


@functools.cache
def _corner_trees(size: int) -> list[Formula]:
    """The formulas of scans with so many points beside the root, the least nested first."""
    trees = {
        product(call(name, inner), rest)
        for own in range(size)
        for name, inner in itertools.product(_SCANS, _corner_trees(own))
        for rest in _corner_trees(size - 1 - own)
    }
    return sorted(trees or {ONE}, key=lambda tree: (-tree.count("(1)"), tree.count("D"), tree))


@functools.cache
def _combination(k: int, role: Role) -> tuple[list[Formula], Int64s, int]:
    """Formulas, their weights in a column for each count, and the denominator of those."""
    formulas, table, roles = _small_cases(k, role is not None)
    wanted = roles.sum(axis=2)
    if role is not None:
        wanted = roles[:, pattern_indices(np.array([role[0]])), role[1]]
    weights, denominator = rational_solution(table, wanted)
    assert max(np.abs(weights).sum(axis=0).max(), denominator) < 2**21  # for `_quotients`
    used = np.flatnonzero(weights.any(axis=1))
    return [formulas[i] for i in used], weights[used], denominator


@functools.cache
def _small_cases(k: int, by_role: bool) -> tuple[list[Formula], Int64s, Int64s]:
    """Independent formulas, the cheapest first; their values, and the occurrences by role.

    Both tables have a row for each point of each permutation of up to k points.
    """
    formulas = [tree for size in range(k) for tree in _corner_trees(size)]
    if k == 4 and by_role:
        leaves, ways = _corner_trees(0) + _corner_trees(1), (False, True)
        formulas += [product(g, w) for t in ways for g in _triangles(ONE, t) for w in leaves]
        formulas += [g for t in ways for f in leaves for g in _triangles(f, t)]
    formulas += (_PAIR_SUMS if by_role else [_CYCLES]) * (k == 4)
    small = [np.array(p, np.int32) for n in range(k) for p in itertools.permutations(range(n + 1))]
    values = (_PointValues(ranks, Options(threads=1)) for ranks in small)
    table = np.hstack([[own[formula] for formula in formulas] for own in values]).T
    chosen = independent_columns(table)
    roles = np.eye(len(table), points := k * math.factorial(k), points - len(table), np.int64)
    return [formulas[i] for i in chosen], table[:, chosen], roles.reshape(len(table), -1, k)
