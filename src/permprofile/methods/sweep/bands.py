"""The sweep for k = 5 by bands, which is the fastest for all but short inputs.

It has the equations of the pivot sweep. Those with a single scan, Σₚ weight(p) Σ_q V·X(V)·f(q) with
or without the factor H, are *triangles*, and take O(n log n) time. With a = Y(H) and b = X(V), the
others sum a·b or a·b² over all pairs of points. cpp/sweep/band_sweep.h says how.
"""

import collections
import functools
from collections.abc import Iterable

import numpy as np

from permprofile import native
from permprofile.arithmetic import WORD_LIMIT, Integers, from_wide
from permprofile.formulas.notation import Formula, factors, product, read_equation
from permprofile.formulas.scans import PointValues
from permprofile.jobs import Cost, Job, costs
from permprofile.methods.method import Method, Route
from permprofile.methods.sweep import pivots
from permprofile.methods.sweep.plans import load_plan
from permprofile.patterns.classical import Permutation

_K = 5
_WEIGHTS = ("1", "X(1)", "Y(1)", "D(1)", "T(1)")


def _cost(n: int) -> Cost:
    seconds = n * (n * costs.BAND_PAIR + costs.BAND_POINT)
    return Cost(seconds, n * costs.BAND_BYTES, n * costs.BAND_SETUP_POINT, "vectors")


def profile_route(n: int) -> Route:
    """The route whose units are the pivots. The first also brings the corners and triangles."""
    plan = load_plan("sweep", _K)
    name = f"the {_K}-profile by {plan.name} in bands"
    # Long runs are quicker. With three, one thread does two while the other does the first.
    run = -(-n // max(-(-n // native.LONGEST_PIVOT_RUN), 3))
    job = Job(name, n, _part, _cost(n), len(plan.equations), grain=run)
    return Route(job, functools.partial(pivots.solve, ("sweep", _K), n), costs.SOLVE[_K])


def _part(ranks: Permutation, first: int, last: int) -> Integers:
    plan, values = load_plan("sweep", _K), PointValues(ranks)
    sums = dict.fromkeys(plan.others, 0) | ({} if first else triangle_sums(plan.others, values))
    weights = np.array([values[weight] for weight in _WEIGHTS])
    totals = native.band_sweep(ranks, weights, _in_two_words(ranks), first, last)
    *products, cubes = from_wide(totals)
    for equation in (equation for equation in plan.others if not is_triangle(equation)):
        weight, integrand, by_side = read_equation(equation)
        is_cubic = factors(integrand).count("X(V)") == 2
        by_sign = cubes if is_cubic else products[_WEIGHTS.index(weight)]
        sums[equation] = by_sign[by_side + 2 * ("V" in factors(integrand))]
    return pivots.with_corners(plan, ranks, first, np.array([*sums.values()], object))


def _in_two_words(ranks: Permutation) -> bool:
    """Whether the sums of one pivot may outgrow a word."""
    return len(ranks) ** 3 >= WORD_LIMIT


def is_triangle(equation: Formula) -> bool:
    return "P(" in equation and "Y(H)" not in equation


def triangle_sums(equations: Iterable[Formula], values: PointValues) -> dict[Formula, int]:
    """The values of the triangles among some equations, from one pass for each f."""
    by_factor = collections.defaultdict(list)
    for equation in filter(is_triangle, equations):
        integrand = read_equation(equation).integrand
        by_factor[product(*{*factors(integrand)} - {"V", "X(V)"})].append(equation)
    sums = {}
    for f, triangles in by_factor.items():
        weights = sorted({read_equation(equation).weight for equation in triangles})
        columns = np.array([values[weight] for weight in weights])
        wides = native.sum_triangles(values.ranks, values[f], columns, _in_two_words(values.ranks))
        totals = from_wide(wides)
        for equation in triangles:
            weight, _, by_side = read_equation(equation)
            sums[equation] = totals[weights.index(weight), int(by_side)]
    return sums


BAND_SWEEP = Method(
    name="band sweep",
    public="sweep",
    lengths=range(_K, _K + 1),
    routes=lambda task: [profile_route(task.n)],
    least_seconds=lambda task: task.rows * (costs.SOLVE[_K] + _cost(task.n).seconds),
)
