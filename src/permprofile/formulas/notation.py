"""Formulas: the notation for functions on the points of a permutation, used by plans and trees.

A formula is a product of factors joined by `*`, or `1`. A factor is a name, or a name applied to
formulas. The *scans* sum their argument over the other points r, with a sign that depends on where
r lies as seen from the point q at which the formula is evaluated:

    X(f)(q) = Σ sign(q.x − r.x) f(r)          T(f)(q) = Σ f(r) over all r ≠ q
    Y(f)(q) = Σ sign(q.y − r.y) f(r)          SW(f)(q) = Σ f(r) over r south-west of q,
    D(f)(q) = Σ sign(q.x − r.x) sign(q.y − r.y) f(r)          and so NW, SE and NE

A formula made of scans is a corner-tree, or a signed sum of them. `P(f)(p)` is the pivot sweep: the
sum of f over all q, where f may use H = sign(q.x − p.x) and V = sign(q.y − p.y) at any depth.
`W` is a given weight of each point.

Formulas are canonical text, so they hash quickly and read well in a plan:

>>> product("Y(H)", call("X", product("V", "1")))
'X(V)*Y(H)'
"""

import functools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

Formula: TypeAlias = str
ONE: Formula = "1"
WEIGHT: Formula = "W"

# The sign that each scan gives to points in the south-west, north-west, south-east and north-east.
SCAN_SIGNS = {
    "X": (1, 1, -1, -1),
    "Y": (1, -1, 1, -1),
    "D": (1, -1, -1, 1),
    "T": (1, 1, 1, 1),
    "SW": (1, 0, 0, 0),
    "NW": (0, 1, 0, 0),
    "SE": (0, 0, 1, 0),
    "NE": (0, 0, 0, 1),
}

_PIVOT_SIGN, _WEIGHT_FACTOR = re.compile(r"\b[HV]\b"), re.compile(rf"\b{WEIGHT}\b")
_memoize = functools.lru_cache(maxsize=1 << 16)


def call(name: str, *arguments: Formula) -> Formula:
    return f"{name}({','.join(arguments)})"


def product(*formulas: Formula) -> Formula:
    """The product of some formulas, with its factors in canonical order."""
    return "*".join(sorted(f for formula in formulas for f in factors(formula))) or ONE


@_memoize
def factors(formula: Formula) -> tuple[Formula, ...]:
    return () if formula == ONE else _split(formula, "*")


@_memoize
def parts(factor: Formula) -> tuple[str, tuple[Formula, ...]]:
    name, bracket, rest = factor.partition("(")
    return name, _split(rest[:-1], ",") if bracket else ()


@_memoize
def degree(formula: Formula) -> int:
    """The number of points that a formula sums over. Its values are at most n**degree in size."""
    return sum(1 + degree(f) for factor in factors(formula) for f in parts(factor)[1])


def nested_factors(formula: Formula) -> Iterator[Formula]:
    """The factors of a formula and of its arguments, at every depth."""
    for factor in factors(formula):
        yield factor
        for argument in parts(factor)[1]:
            yield from nested_factors(argument)


def depends_on_pivot(formula: Formula) -> bool:
    return _PIVOT_SIGN.search(formula) is not None


@_memoize
def weighted(formula: Formula) -> Formula:
    """The formula in which every point, summed over or not, counts with its weight W.

    >>> weighted("P(H*X(1))")
    'P(H*W*X(W))*W'
    """
    calls = map(parts, factors(formula))
    nested = (call(name, *map(weighted, inner)) if inner else name for name, inner in calls)
    return product(WEIGHT, *nested)


def uses_weights(formulas: Iterable[Formula]) -> bool:
    return any(WEIGHT in formula and _WEIGHT_FACTOR.search(formula) for formula in formulas)


@_memoize
def halves(formula: Formula) -> tuple[Formula, Formula]:
    """A formula as the product of two of nearly equal degree, with the higher degree first."""
    sides: list[list[Formula]] = [[], []]
    loads = [(0, 0), (0, 0)]  # The degree of each side, and its number of factors.
    for factor in sorted(factors(formula), key=degree, reverse=True):
        lighter = loads[1] < loads[0]
        sides[lighter].append(factor)
        loads[lighter] = loads[lighter][0] + degree(factor), len(sides[lighter])
    first, second = ("*".join(sorted(side)) or ONE for side in sides)
    return (second, first) if loads[1][0] > loads[0][0] else (first, second)


class SweepEquation(NamedTuple):
    """An equation Σₚ weight(p) Σ_q integrand(p, q), with a factor H if it is `by_side`."""

    weight: Formula
    integrand: Formula
    """It lacks the factor H, since the kernel keeps the two sides of the pivot apart anyway."""
    by_side: bool


@_memoize
def read_equation(equation: Formula) -> SweepEquation:
    (total,) = (factor for factor in factors(equation) if factor.startswith("P("))
    inner = factors(parts(total)[1][0])
    weight = product(*(factor for factor in factors(equation) if factor != total))
    return SweepEquation(weight, product(*(f for f in inner if f != "H")), "H" in inner)


def _split(text: str, separator: str) -> tuple[str, ...]:
    """Split at the separators that stand outside all brackets."""
    pieces: list[str] = []
    unclosed = 0
    for piece in text.split(separator):
        if unclosed:
            pieces[-1] += separator + piece
        else:
            pieces.append(piece)
        unclosed += piece.count("(") - piece.count(")")
    return tuple(pieces)
