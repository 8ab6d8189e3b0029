"""The candidates from which a plan's equations are chosen."""

import functools
import random
from collections.abc import Iterator, Sequence

import numpy as np

from permprofile.formulas.notation import (
    ONE,
    WEIGHT,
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


def _fewest_signs_first(formula: Formula) -> tuple[int, tuple[int, int, int, Formula]]:
    return sum(map(formula.count, "XYDD")), _simplest_first(formula)


@functools.cache
def weights(total: int, by_grade: bool = False) -> list[Formula]:
    """A basis of the functions of a point that corner-trees with `total` further points give.

    If it is `by_grade`, no function needs members with more signs than it has itself.
    """
    if total == 0:
        return [ONE]
    shorter = [f for size in range(total) for f in weights(size, by_grade)]
    scans = [call(kind, f) for f in shorter for kind in "XYDT"]
    vectors = Vectors(total + 1, 1)
    candidates = sorted(
        products(scans, total), key=_fewest_signs_first if by_grade else _simplest_first
    )
    values = np.array([vectors.pointwise(formula) for formula in candidates])
    # Functions of lower degree come with equations of their own, so they count as spanned.
    span = Span(values.shape[1])
    for lower in shorter:
        span.add(vectors.pointwise(lower))
    return [formula for formula, row in zip(candidates, values, strict=True) if span.add(row)]


def corner_equations(size: int, by_grade: bool = False) -> list[Formula]:
    """Signed corner-trees of `size` points, rooted at the centroid, with the cheapest first."""
    scans = {
        f for total in range(size // 2 + 1) for w in weights(total, by_grade) for f in factors(w)
    }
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
    if k >= 8:
        fixed = [f for f in weights(2) if "T" not in f and len(factors(f)) == 1]
        inner = [A, B, *FIRST_SCANS, *_scans_of([A, B, *FIRST_SCANS]), *fixed]
        pairs = list(products(inner, 2))
        scans += _scans_of(pairs) + [call("D", f) for f in pairs if depends_on_pivot(f)]
    return list(dict.fromkeys(scans))


def _scans_of(arguments: list[Formula]) -> list[Formula]:
    """The pivot-dependent scans of some arguments. X(H*f) and Y(V*f) follow from X(f) and Y(f)."""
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


def sweep_equations(integrand: Formula, size: int, by_grade: bool = False) -> list[Formula]:
    """The equations of `size` points with one integrand: with or without H, and with any weight."""
    sums = [call("P", product(sign, integrand)) for sign in (ONE, "H")]
    return [
        product(w, total) for w in weights(size - 2 - degree(integrand), by_grade) for total in sums
    ]


def anchored_pool() -> list[Formula]:
    """The factors of anchored equations. Deep ones scan along the last pass, which is cheap."""
    fixed = _with_anchor("XYD", [ONE])
    first = [*fixed, *_with_anchor("X", ["V"]), *_with_anchor("Y", ["H"])]
    inner = [product(sign, f) for sign in (ONE, "V") for f in [*first, *products(first, 2)]]
    return [
        *first,
        *_with_anchor("XYD", fixed),
        *filter(depends_on_pivot, _with_anchor("X", inner)),
    ]


def _with_anchor(kinds: str, arguments: Sequence[Formula]) -> list[Formula]:
    """Each kind of scan of each argument, with and without the anchor's sign W."""
    return [call(kind, product(w, f)) for kind in kinds for f in arguments for w in (ONE, WEIGHT)]


def anchored_corners(size: int, count: int, generator: random.Random) -> list[Formula]:
    """Random corner-trees with the anchor's sign."""
    fixed = [f for f in anchored_pool() if not depends_on_pivot(f)]
    pool = [*fixed, *_with_anchor("XYD", list(products(fixed, 2)))]
    return [_draw(pool, size - 1, generator) for _ in range(count)]


def anchored_equations(
    pool: Sequence[Formula], size: int, generator: random.Random
) -> list[Formula]:
    """The anchored equations of one random integrand, with some random weights for the pivot."""
    spare = generator.choice([0] * 20 + [1] * 3 + [2])
    integrand = product(_draw(pool, size - 2 - spare, generator), generator.choice([ONE, "V"]))
    fixed = [f for f in pool if not depends_on_pivot(f)]
    drawn = {_draw(fixed, spare, generator) for _ in range(8 * 4**spare)}
    sums = [call("P", product(sign, integrand)) for sign in (ONE, "H")]
    return [product(w, total) for w in drawn for total in sums if depends_on_pivot(integrand)]


def _draw(pool: Sequence[Formula], total: int, generator: random.Random) -> Formula:
    """A random product of this degree, with or without the factor W."""
    if total == 0:
        return generator.choice([ONE, WEIGHT])
    size = generator.choice(sorted({degree(f) for f in pool if degree(f) <= total}))
    factor = generator.choice([f for f in pool if degree(f) == size])
    return product(factor, _draw(pool, total - size, generator))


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
