"""Counts by point for patterns of up to four points, from trees that are not summed over the root.

A formula's value at a point is a fixed combination of the occurrences that hold that point. So the
combination of formulas that gives a count on the permutations of up to k points gives it on all.
Corner-trees suffice for k ≤ 3, in O(n log n) time. For k = 4 the counts need the sweep's Σ a·b,
which takes O(n²), and the counts by role also the triangles.
"""

import functools
import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.arithmetic import ExactnessError, Integers, Words
from permprofile.formulas.notation import (
    ONE,
    Formula,
    call,
    degree,
    factors,
    nested_factors,
    parts,
    product,
)
from permprofile.formulas.scans import PointValues
from permprofile.jobs import Cost, Job, Options, admit_cost, costs
from permprofile.jobs.runner import gather, run_each
from permprofile.jobs.workers import serial_blas
from permprofile.patterns.classical import Pattern, Permutation, invert, pattern_indices

MOST_POINTS = {1: 10**9, 2: 10**9, 3: 10**9, 4: 2**21 - 1}
"""By k. A sum at a point is up to n to the power of k − 1, and must fit a word."""

_SCANS, _POINTS_AT_ONCE = "TXYD", 4096
_PAIR_SUMS = [call("P", product(sign, "X(V)*Y(H)")) for sign in ("1", "H", "V", "H*V")]
_TRANSPOSED = str.maketrans("XYHV", "YXVH")


class _Combination(NamedTuple):
    """Some counts at a point, times the denominator, as sums of the values of formulas."""

    formulas: list[Formula]
    weights: NDArray[np.int64]
    """A row for each formula, and a column for each count."""
    denominator: int


def admit_by_point(n: int, k: int, role: tuple[Pattern, int] | None, options: Options) -> None:
    """Raise unless `counts_by_point` is within the limits."""
    formulas, weights, _ = _combination(k, role)
    linear = Cost(costs.ROOTED_POINT * n * len(formulas), 8 * n * sum(weights.shape))
    pairs = _pair_job(n).cost.times(any(formula in _PAIR_SUMS for formula in formulas))
    what = f"counting at each of {n:,} points"
    admit_cost(Cost.of_all([linear, pairs]), n, options, what, "Use fewer points or a smaller k")


def counts_by_point(
    ranks: Permutation, k: int, role: tuple[Pattern, int] | None, options: Options
) -> Integers:
    """For each point, a row with the occurrences of each pattern of length k that hold it.

    A `role` is a pattern and one of its places. The row then has just the occurrences of that
    pattern in which the point stands there.
    """
    formulas, weights, denominator = _combination(k, role)
    values, n = _PointValues(ranks, options), len(ranks)
    scans = {f for g in formulas for f in nested_factors(g) if not {*f} & {*"PHV"}}
    for _, group in itertools.groupby(sorted(scans, key=degree), degree):
        seconds = 2 * costs.ROOTED_POINT * n * len(some := [*group])
        run_each(values.__getitem__, some, seconds, Options(threads=options.threads))
    terms = [[values[f] for f in factors(formula) or [ONE]] for formula in formulas]
    counts: Words = np.empty((n, weights.shape[1]), np.int64)
    with serial_blas():
        for points in (slice(i, i + _POINTS_AT_ONCE) for i in range(0, n, _POINTS_AT_ONCE)):
            rows = [functools.reduce(np.multiply, (own[points] for own in term)) for term in terms]
            counts[points] = _quotients(np.array(rows).T, weights, denominator)
    if role is None and np.any(np.einsum("ij->i", counts) != math.comb(n - 1, k - 1)):
        raise ExactnessError("the counts at a point do not add up")
    return counts


def _quotients(values: Words, weights: Words, denominator: int) -> Words:
    """values @ weights / denominator. For half a word at a time, floats give the exact product."""
    high, low = (
        (half.astype(np.float64) @ weights.astype(np.float64)).astype(np.int64)
        for half in (values >> 32, values & 0xFFFFFFFF)
    )
    upper = high // denominator
    low += (high - upper * denominator) << 32
    lower = low // denominator
    counts: Words = (upper << 32) + lower
    if np.any(lower * denominator != low) or counts.min() < 0:
        raise ExactnessError("a count by point is no natural number")
    return counts


class _PointValues(PointValues):
    """The values of formulas at each point, including the sums P(...) around it as a pivot."""

    def __init__(self, ranks: Permutation, options: Options) -> None:
        super().__init__(ranks)
        self._options = options

    def __missing__(self, formula: Formula) -> Words:
        if len(factors(formula)) > 1 or not formula.startswith("P("):
            return super().__missing__(formula)
        if formula in _PAIR_SUMS:
            sums = np.empty((n := len(self.ranks), len(_PAIR_SUMS)), np.int64)
            gather(_pair_job(n), self.ranks, sums, self._options)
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


def _pair_job(n: int) -> Job:
    seconds = n * (n * costs.BAND_PAIR + costs.BAND_POINT / 4)
    cost = Cost(seconds, n * costs.BAND_BYTES, n * costs.BAND_SETUP_POINT / 4, "vectors")
    run = -(-n // max(-(-n // native.LONGEST_PIVOT_RUN), 2))
    return Job("sums by pivot", n, _pair_sums, cost, grain=run)


def _pair_sums(ranks: Permutation, first: int, last: int) -> Words:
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
def _combination(k: int, role: tuple[Pattern, int] | None) -> _Combination:
    """Floats find it, and integers confirm it."""
    formulas, table, roles = _small_cases(k, role is not None)
    wanted = roles.sum(axis=2)
    if role is not None:
        wanted = roles[:, pattern_indices(np.array([role[0]])), role[1]]
    solution = np.linalg.lstsq(table.astype(float), wanted)[0]
    fractions = (Fraction(x).limit_denominator(10**4) for x in {*solution.round(11).ravel()})
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    weights = np.rint(denominator * solution).astype(np.int64)
    if not np.array_equal(table @ weights, denominator * wanted):
        raise ExactnessError("the formulas do not give the counts by point")
    assert max(np.abs(weights).sum(axis=0).max(), denominator) < 2**21  # for `_quotients`
    is_used = weights.any(axis=1)
    return _Combination([*itertools.compress(formulas, is_used)], weights[is_used], denominator)


@functools.cache
def _small_cases(k: int, by_role: bool) -> tuple[list[Formula], Words, Words]:
    """Independent formulas, the cheapest first; their values, and the occurrences by role.

    Both tables have a row for each point of each permutation of up to k points.
    """
    formulas = [tree for size in range(k) for tree in _corner_trees(size)]
    if k == 4 and by_role:
        leaves, ways = _corner_trees(0) + _corner_trees(1), (False, True)
        formulas += [product(g, w) for t in ways for g in _triangles(ONE, t) for w in leaves]
        formulas += [g for t in ways for f in leaves for g in _triangles(f, t)]
    formulas += _PAIR_SUMS[: 4 if by_role else 1] * (k == 4)
    small = [np.array(p, np.int32) for n in range(k) for p in itertools.permutations(range(n + 1))]
    values = (_PointValues(ranks, Options(threads=1)) for ranks in small)
    table = np.hstack([[own[formula] for formula in formulas] for own in values]).T
    basis = np.zeros((0, len(table)))
    chosen: list[int] = []
    for i, column in enumerate(table.T):
        if (size := np.linalg.norm(rest := column - column @ basis.T @ basis)) > 1e-6:
            basis, chosen = np.vstack([basis, rest / size]), [*chosen, i]
    roles = np.eye(len(table), points := k * math.factorial(k), points - len(table), np.int64)
    return [formulas[i] for i in chosen], table[:, chosen], roles.reshape(len(table), -1, k)
