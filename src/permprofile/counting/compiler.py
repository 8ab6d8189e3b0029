"""From the sweep equations of a plan to a program for cpp/sweep.cpp.

An equation is Σ_p weight(p) Σ_q f(p, q). Each integrand f becomes a product of two halves, a *row*
and a *column*, and integrands that share a row are multiplied together as one small matrix.
"""

import collections
import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.counting.limbs import EXACT_BITS, Arithmetic, Node
from permprofile.counting.passes import Operation, Pass
from permprofile.formulas import Formula, factors, halves, parts, product
from permprofile.scans import compile_scans


@dataclass(frozen=True)
class SweepProgram:
    """SweepProgram in cpp/sweep.h."""

    fixed_steps: NDArray[np.int32]
    fixed_columns: int
    passes: list[list[int]]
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
    return _compile(equations, -(-n >> spare_bits) << spare_bits, bits, native.MAX_PRODUCTS)


@functools.lru_cache(maxsize=64)
def _compile(formulas: tuple[Formula, ...], n: int, bits: int, max_products: int) -> SweepProgram:
    equations = [read_equation(formula) for formula in formulas]
    arithmetic = Arithmetic(n, bits)
    used: collections.Counter[str] = collections.Counter()
    last = Pass(arithmetic, "X", used)
    integrands = sorted({equation.integrand for equation in equations}, key=_row_and_column)
    sums, sum_count = _emit_products(last, arithmetic, integrands, max_products)

    passes = last.with_earlier()
    kept = {e.weight for e in equations}.union(*(p.fixed_formulas() for p in passes))
    fixed = compile_scans((), tuple(sorted(kept)))
    codes, tile_counts = zip(*(p.encode(fixed.columns) for p in passes), strict=True)
    terms = [
        (index, place, by_side, fixed.columns[weight], shift)
        for index, (weight, integrand, by_side) in enumerate(equations)
        for place, shift in sums[integrand]
    ]
    return SweepProgram(
        fixed_steps=fixed.steps,
        fixed_columns=fixed.width,
        passes=list(codes),
        terms=np.array(sorted(terms, key=lambda term: term[1]), np.int32),
        tiles=max(tile_counts),
        carries=used["carries"],
        slots=used["slots"],
        trees=used["trees"],
        sums=sum_count,
        equations=len(equations),
    )


@functools.cache
def _row_and_column(integrand: Formula) -> tuple[Formula, Formula]:
    """The sign V goes with the column, so that both forms of an integrand share their row."""
    row, column = halves(product(*(f for f in factors(integrand) if f != "V")))
    return row, product(column, "V") if "V" in factors(integrand) else column


def _emit_products(
    last: Pass, arithmetic: Arithmetic, integrands: Iterable[Formula], max_products: int
) -> tuple[dict[Formula, list[tuple[int, int]]], int]:
    """For each integrand, the sums that make it up, with their shifts; and the number of sums."""
    # The kernel adds up a tile of products within a quarter of the exact range.
    limit = (arithmetic.limit // 4 - 1) // native.TILE
    wanted: dict[Formula, list[tuple[Node, Node, int]]] = collections.defaultdict(list)
    columns_of: dict[tuple[Node, ...], dict[Node, None]] = collections.defaultdict(dict)
    for integrand in integrands:
        row, column = map(arithmetic.number, _row_and_column(integrand))
        for limbs, other in arithmetic.pairs(row, column, limit):
            columns_of[tuple(limb.node for limb in limbs)][other.node] = None
            wanted[integrand] += [(node, other.node, shift + other.shift) for node, shift in limbs]

    places: dict[tuple[Node, Node], int] = {}
    count = 0
    for all_rows, all_columns in columns_of.items():
        for rows in _chunks(list(all_rows), native.MAX_ROWS):
            for columns in _chunks(
                list(all_columns), min(max_products // len(rows), native.MAX_COLUMNS)
            ):
                last.emit(Operation.PRODUCTS, [], count, len(rows), len(columns), *rows, *columns)
                places |= {
                    (r, c): count + i * len(columns) + j
                    for i, r in enumerate(rows)
                    for j, c in enumerate(columns)
                }
                count += len(rows) * len(columns)
    return {f: [(places[r, c], shift) for r, c, shift in wanted[f]] for f in wanted}, count


def _chunks(nodes: list[Node], most: int) -> list[list[Node]]:
    """The fewest chunks of at most this size, as equal as can be."""
    count = -(-len(nodes) // most)
    return [nodes[i::count] for i in range(count)]
