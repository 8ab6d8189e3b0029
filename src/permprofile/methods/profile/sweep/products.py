"""Arranging the integrands of a sweep as small matrix products.

An integrand is a sign times a *row* times a *column*. The sign is 1 or V, or either times the
weight W. Integrands that share their sign and row go into one instruction, and each instruction has
a fixed cost. So the aim is few, long rows.
"""

import collections
import functools
import itertools
from typing import NamedTuple, TypeAlias, TypeVar

from permprofile import native
from permprofile.formulas.notation import WEIGHT, Formula, degree, factors, halves, product
from permprofile.methods.profile.sweep.limbs import Arithmetic, Node, largest
from permprofile.methods.profile.sweep.passes import Operation, Pass

_Item = TypeVar("_Item")
Sums: TypeAlias = dict[Formula, list[tuple[int, int]]]
"""For each integrand, the kernel's sums that make it up, with their shifts."""

# Fewer columns than this, which need fewer limbs than the rest, are not worth an instruction.
_FEW_COLUMNS = 5
_SIGNS = {"V", WEIGHT}


class Panel(NamedTuple):
    """The integrands that share a sign and a row."""

    sign: Formula
    row: Formula
    columns: dict[Formula, Formula]
    """The remaining factor of each integrand."""


def emit_products(
    last: Pass, arithmetic: Arithmetic, integrands: frozenset[Formula], max_columns: int
) -> tuple[Sums, int]:
    """Add the integrands to the last pass. Return their sums, and a bound on the products."""
    sums: Sums = collections.defaultdict(list)
    count = bound = 0
    for panel in arrange(integrands):
        [(sign, _)] = arithmetic.number(panel.sign)
        for rows, all_columns in _in_limbs(arithmetic, panel).items():
            for columns in _chunks(all_columns, max_columns):
                nodes = [node for node, _, _ in columns]
                last.emit(Operation.PRODUCTS, [], count, sign, len(rows), len(nodes), *rows, *nodes)
                for c, (_, integrand, shifts) in enumerate(columns):
                    sums[integrand] += [
                        (count + r * len(nodes) + c, shift) for r, shift in enumerate(shifts)
                    ]
                count += len(rows) * len(nodes)
                bound = max(bound, max(r.bound for r in rows) * max(c.bound for c in nodes))
    return sums, bound


@functools.cache
def arrange(integrands: frozenset[Formula]) -> list[Panel]:
    """Panels that cover the integrands: greedily, by rows that serve most with existing columns."""
    known = {halves(_unsigned(integrand))[1] for integrand in integrands}
    offers: dict[tuple[Formula, Formula], dict[Formula, Formula]] = collections.defaultdict(dict)
    for integrand in sorted(integrands):
        pieces = factors(_unsigned(integrand))
        highest = max(degree(halves(_unsigned(integrand))[0]), 3)
        for sides in itertools.product((False, True), repeat=len(pieces)):
            column = product(*itertools.compress(pieces, sides))
            row = product(*(piece for piece, side in zip(pieces, sides, strict=True) if not side))
            if column in known and degree(column) <= degree(row) <= highest:
                offers[row, product(*_SIGNS.intersection(factors(integrand)))][integrand] = column
    panels, left = [], set(integrands)
    while left:
        row, sign = max(offers, key=lambda offer: len(left.intersection(offers[offer])))
        columns = {f: column for f, column in offers.pop((row, sign)).items() if f in left}
        left -= columns.keys()
        panels.append(Panel(sign, row, columns))
    return sorted(panels, key=lambda panel: (panel.row, panel.sign))


def _unsigned(integrand: Formula) -> Formula:
    return product(*(factor for factor in factors(integrand) if factor not in _SIGNS))


def _in_limbs(
    arithmetic: Arithmetic, panel: Panel
) -> dict[tuple[Node, ...], list[tuple[Node, Formula, list[int]]]]:
    """A panel's products, split into limbs and grouped by the limbs of the row.

    Each entry has a limb of a column, its integrand, and the shift of each of its products.
    """
    limit = (2**arithmetic.precision.tile_bits - 1) // native.TILE
    row = arithmetic.number(panel.row)
    columns = {f: arithmetic.number(column) for f, column in panel.columns.items()}
    pairs = {f: arithmetic.pairs(row, column, limit) for f, column in columns.items()}
    simple = [f for f in pairs if len(pairs[f]) == 1]
    finest = max((pairs[f][0][0] for f in simple), key=len, default=[])
    coarser = [f for f in simple if len(pairs[f][0][0]) < len(finest)]
    for f in coarser if len(coarser) < _FEW_COLUMNS else []:
        if largest(finest) * pairs[f][0][1].node.bound <= limit:
            pairs[f] = [(finest, pairs[f][0][1])]
    meetings = collections.defaultdict(list)
    for integrand, products in pairs.items():
        for limbs, other in products:
            for rows in _chunks(limbs, native.MAX_ROWS):
                shifts = [limb.shift + other.shift for limb in rows]
                meetings[tuple(limb.node for limb in rows)].append((other.node, integrand, shifts))
    return meetings


def _chunks(items: list[_Item], most: int) -> list[list[_Item]]:
    """The fewest chunks of at most this size, as equal as can be."""
    count = -(-len(items) // most)
    return [items[i::count] for i in range(count)]
