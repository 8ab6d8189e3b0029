"""The candidates from which a plan's equations are chosen."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from permprofile.algebra.formulas import (
    ONE,
    Formula,
    call,
    degree,
    depends_on_pivot,
    factors,
    product,
)
from tools.plans.span import Span
from tools.plans.vectors import QUADRANTS, Vectors

A, B = "Y(H)", "X(V)"
FIRST_SCANS = ("X(1)", "Y(1)", "D(1)")


def products(pool: Sequence[Formula], total: int) -> Iterator[Formula]:
    """Each product of factors from the pool that has this degree."""
    if total == 0:
        yield ONE
    for i, factor in enumerate(pool if total > 0 else ()):
        for rest in products(pool[i:], total - degree(factor)):
            yield product(factor, rest)


def _simplest_first(formula: Formula) -> tuple[int, int, int, Formula]:
    deepest = max(map(degree, factors(formula)), default=0)
    return deepest, formula.count("T"), formula.count("D"), formula


@functools.cache
def weights(total: int) -> list[Formula]:
    """A basis of the functions of a point that corner-trees with `total` further points give."""
    if total == 0:
        return [ONE]
    scans = [call(kind, f) for size in range(total) for f in weights(size) for kind in "XYDT"]
    vectors = Vectors(total + 1, 1)
    candidates = sorted(products(scans, total), key=_simplest_first)
    values = np.array([vectors.pointwise(formula) for formula in candidates])
    # Functions of lower degree come with equations of their own, so they count as spanned.
    span = Span(values.shape[1])
    for lower in itertools.chain(*map(weights, range(total))):
        span.add(vectors.pointwise(lower))
    return [formula for formula, row in zip(candidates, values, strict=True) if span.add(row)]


def corner_equations(size: int) -> list[Formula]:
    """Signed corner-trees of `size` points, rooted at the centroid, with the cheapest first."""
    scans = {f for total in range(size // 2 + 1) for w in weights(total) for f in factors(w)}
    return sorted(products(sorted(scans), size - 1), key=_simplest_first)


def pivot_scans(k: int) -> list[Formula]:
    """Scans that depend on the pivot: more than a k-profile needs."""
    scans = [A, B]
    if k >= 6:
        scans += [*_scans_of([A, B, *FIRST_SCANS]), call("D", A), call("D", B)]
    if k >= 7:
        squares = list(products([A, B], 2))
        scans += _scans_of(squares) + [call("D", square) for square in squares]
        scans += [call("X", product(v, call("Y", product(h, B)))) for v in "1V" for h in "1H"]
    return scans


def _scans_of(arguments: list[Formula]) -> list[Formula]:
    """X(H*f) and Y(V*f) are left out: they follow from X(f) and Y(f)."""
    signed = [("X", ONE), ("X", "V"), ("Y", ONE), ("Y", "H")]
    scans = [call(kind, product(sign, f)) for kind, sign in signed for f in arguments]
    return [scan for scan in scans if depends_on_pivot(scan)]


def integrands(scans: Sequence[Formula], size: int) -> list[Formula]:
    """The products that the sweep can sum over q, for trees of `size` points.

    Factors that do not depend on the pivot have degree at most 2, so that they fit a double.
    """
    fixed = [f for total in range(1, min(size - 3, 3)) for f in weights(total) if "T" not in f]
    pool = [*scans, *(f for f in fixed if len(factors(f)) == 1)]
    plain = [f for total in range(2, size - 1) for f in products(pool, total)]
    return [product(sign, f) for f in plain if depends_on_pivot(f) for sign in (ONE, "V")]


def sweep_equations(integrand: Formula, size: int) -> list[Formula]:
    """The equations that one integrand serves: the sweep gets H and the pivot's weight for free."""
    sums = [call("P", product(sign, integrand)) for sign in (ONE, "H")]
    return [product(w, total) for w in weights(size - 2 - degree(integrand)) for total in sums]


def gadget_equations(k: int, size: int) -> list[Formula]:
    """Trees that take less than quadratic time, the cheapest first."""
    if k == 4:
        return ["CYCLE"] if size == 4 else []
    names = ["CHAIN" + quadrant for quadrant in QUADRANTS]
    if size < 4:
        return []
    marked = [product(w, call(name, *[ONE] * 3)) for name in names for w in weights(size - 4)]
    if size == 4:
        return marked
    triangles = [
        product(w, call("P", product("H", "V", B, f))) for f in FIRST_SCANS for w in FIRST_SCANS
    ]
    return triangles + [call(name, *[ONE] * 4) for name in names] + marked
