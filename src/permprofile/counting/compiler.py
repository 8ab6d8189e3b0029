"""From the sweep equations of a plan to a program for cpp/sweep.cpp.

An equation is Σ_p weight(p) Σ_q f(p, q). Each integrand f becomes a product of two halves, a *row*
and a *column*, and integrands that share a row are multiplied together as one small matrix.
"""

import collections
import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.counting.limbs import EXACT_BITS, Arithmetic, Node
from permprofile.counting.passes import Operation, Pass
from permprofile.formulas import ONE, Formula, factors, halves, parts, product
from permprofile.scans import compile_scans

Item = TypeVar("Item")
Sums: TypeAlias = dict[Formula, list[tuple[int, int]]]
"""For each integrand, the kernel's sums that make it up, with their shifts."""

_FUSED_FACTORS = ["X(1)", "D(1)"]


@dataclass(frozen=True)
class SweepProgram:
    """SweepProgram in cpp/sweep.h."""

    fixed_steps: NDArray[np.int32]
    fixed_columns: int
    broadcast: list[int]
    passes: list[list[int]]
    """Empty for the fused kernel."""
    terms: NDArray[np.int32]
    tiles: int
    carries: int
    slots: int
    trees: int
    sums: int
    equations: int


class SweepEquation(NamedTuple):
    weight: Formula
    integrand: Formula
    """Without the sign H, which the kernel gives for free."""
    by_side: bool


def read_equation(equation: Formula) -> SweepEquation:
    (total,) = (factor for factor in factors(equation) if factor.startswith("P("))
    inner = factors(parts(total)[1][0])
    weight = product(*(factor for factor in factors(equation) if factor != total))
    return SweepEquation(weight, product(*(f for f in inner if f != "H")), "H" in inner)


def compile_sweep(equations: tuple[Formula, ...], n: int, bits: int = EXACT_BITS) -> SweepProgram:
    """A program that is exact for n points. Fewer `bits` let tests reach many limbs at small n."""
    # Sizes that agree in their four leading bits share a program.
    spare_bits = max(n.bit_length() - 4, 0)
    return _compile(equations, -(-n >> spare_bits) << spare_bits, bits, native.MAX_COLUMNS)


@functools.lru_cache(maxsize=64)
def _compile(formulas: tuple[Formula, ...], n: int, bits: int, max_columns: int) -> SweepProgram:
    equations = [read_equation(formula) for formula in formulas]
    integrands = sorted({equation.integrand for equation in equations}, key=_row_sign_column)
    used: collections.Counter[str] = collections.Counter()
    passes: list[Pass] = []
    if bits == EXACT_BITS and n <= 2**native.FUSED_SPLIT and _fused_sums().keys() >= {*integrands}:
        sums, broadcast = _fused_sums(), _FUSED_FACTORS
    else:
        arithmetic = Arithmetic(n, bits)
        last = Pass(arithmetic, "X", used)
        sums = _emit_products(last, arithmetic, integrands, max_columns)
        passes = last.with_earlier()
        broadcast = sorted({formula for p in passes for formula in p.fixed_formulas()})
    fixed = compile_scans((), tuple(sorted({e.weight for e in equations}.union(broadcast))))
    encoded = [p.encode(broadcast) for p in passes]
    terms = [
        (index, place, by_side, fixed.columns[weight], shift)
        for index, (weight, integrand, by_side) in enumerate(equations)
        for place, shift in sums[integrand]
    ]
    return SweepProgram(
        fixed_steps=fixed.steps,
        fixed_columns=fixed.width,
        broadcast=[fixed.columns[formula] for formula in broadcast],
        passes=[code for code, _ in encoded],
        terms=np.array(sorted(terms, key=lambda term: term[1]), np.int32),
        tiles=max((tiles for _, tiles in encoded), default=0),
        carries=used["carries"],
        slots=used["slots"],
        trees=used["trees"],
        sums=1 + max(place for places in sums.values() for place, _ in places),
        equations=len(equations),
    )


def _fused_sums() -> Sums:
    """What `fused_sweep` in cpp/sweep.h computes."""
    return {
        "X(V)*Y(H)": [(0, 0)],
        "V*X(V)*Y(H)": [(1, 0)],
        "X(V)*X(V)*Y(H)": [(2, native.FUSED_SPLIT), (3, 0)],
        "V*X(V)*X(V)*Y(H)": [(4, native.FUSED_SPLIT), (5, 0)],
        **{product("V*X(V)", f): [(6 + i, 0)] for i, f in enumerate(_FUSED_FACTORS)},
    }


@functools.cache
def _row_sign_column(integrand: Formula) -> tuple[Formula, Formula, Formula]:
    row, column = halves(product(*(f for f in factors(integrand) if f != "V")))
    return row, "V" if "V" in factors(integrand) else ONE, column


def _emit_products(
    last: Pass, arithmetic: Arithmetic, integrands: Iterable[Formula], max_columns: int
) -> Sums:
    # The kernel adds up a tile of products within a quarter of the exact range.
    limit = (arithmetic.limit // 4 - 1) // native.TILE
    # The columns that each sign and row meet, with the integrand and the shift of each product.
    matrices: dict[tuple[Node, ...], list[tuple[Node, Formula, list[int]]]] = (
        collections.defaultdict(list)
    )
    for integrand in integrands:
        row, [sign], column = map(arithmetic.number, _row_sign_column(integrand))
        for limbs, other in arithmetic.pairs(row, column, limit):
            for rows in _chunks(limbs, native.MAX_ROWS):
                shifts = [limb.shift + other.shift for limb in rows]
                matrices[sign.node, *(limb.node for limb in rows)].append(
                    (other.node, integrand, shifts)
                )

    sums: Sums = collections.defaultdict(list)
    count = 0
    for (sign_node, *row_nodes), all_columns in matrices.items():
        for columns in _chunks(all_columns, max_columns):
            nodes = [node for node, _, _ in columns]
            last.emit(
                Operation.PRODUCTS,
                [],
                count,
                sign_node,
                len(row_nodes),
                len(nodes),
                *row_nodes,
                *nodes,
            )
            for c, (_, integrand, shifts) in enumerate(columns):
                sums[integrand] += [
                    (count + r * len(nodes) + c, shift) for r, shift in enumerate(shifts)
                ]
            count += len(row_nodes) * len(nodes)
    return sums


def _chunks(items: list[Item], most: int) -> list[list[Item]]:
    """The fewest chunks of at most this size, as equal as can be."""
    count = -(-len(items) // most)
    return [items[i::count] for i in range(count)]
