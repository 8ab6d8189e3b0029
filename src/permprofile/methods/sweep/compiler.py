"""The compiler from a plan's sweep equations to a program for cpp/sweep/sweep.cpp.

An equation is Σ_p weight(p) Σ_q f(p, q). The weights become a program of scans, and the integrands
become passes over the points, unless the fused kernel has them all.
"""

import collections
import enum
import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from permprofile import native
from permprofile.arithmetic import WORD_LIMIT
from permprofile.formulas import notation
from permprofile.formulas.notation import ONE, WEIGHT, Formula, degree, factors, halves, product
from permprofile.formulas.scans import allocate, compile_scans
from permprofile.native.programs import SweepProgram
from permprofile.support.lazy import ForkSafeLock

_Item = TypeVar("_Item")
Sums: TypeAlias = dict[Formula, list[tuple[int, int]]]
"""For each integrand, the kernel's sums that make it up, with their shifts."""
# Fewer columns than this, which need fewer limbs than the rest, are not worth an instruction.
_FEW_COLUMNS = 5
_SIGNS = {"V", WEIGHT}
_COMPILING = ForkSafeLock()
MAX_FUSED_POINTS = 2**23
MOST_POINTS_IN_WORDS = {6: 11_264, 7: 960}  # by k. Beyond, words need limbs, and floats win.
# In floats, this many tiles stay below 2⁶⁰, so that any weight of a pivot may multiply them. In
# words n is small, and so are the weights.
_MOST_TILES = 500
_ALWAYS_WITHOUT_LIMBS = 640
_FUSED_FACTORS = ["X(1)", "D(1)"]


class Precision(NamedTuple):
    """The exact range of a number type of cpp/sweep/numbers.h. Fewer bits mean more limbs."""

    in_words: bool
    value_bits: int
    """A value of this many bits is exact."""
    tile_bits: int
    """A sum of the products of one tile is exact up to this many bits."""


FLOATS = Precision(False, 53, 51)
# Twice a scan fits 32 bits with its sign, and some tiles fit a word before they must be folded.
WORDS = Precision(True, 30, 58)


@dataclass(frozen=True, eq=False)
class Node:
    """An operation whose result is at most `bound` in size. Equal nodes are one object.

    `kind` is ONE, H, V, product, X, Y or D; "high" or "low" for a limb of a split; or "fixed" for a
    formula that does not depend on the pivot.
    """

    kind: str
    bound: int
    operands: tuple["Node", ...] = ()
    detail: Formula | int = 0
    """The formula of a fixed node, or the width of the low limb in a split."""


class Limb(NamedTuple):
    """One term of a number: the value of a node, times 2**shift."""

    node: Node
    shift: int


Number: TypeAlias = list[Limb]
_Operand: TypeAlias = Node | Formula | int


class Arithmetic:
    """A builder of nodes that stay exact in some precision, for up to n points.

    A node's bound follows from those of its operands. Where an operation could leave the exact
    range, its operands are first split into limbs. A number has one limb for as long as it can.
    """

    def __init__(self, n: int, precision: Precision) -> None:
        self._n, self.precision, self.limit = n, precision, 2**precision.value_bits - 1
        self._node = functools.cache(Node)
        self._numbers: dict[Formula, Number] = {}
        self._pieces: dict[tuple[Node, int], Number] = {}
        self.one = self._node(ONE, 1)

    def number(self, formula: Formula) -> Number:
        """The limbs whose sum is the value of a formula."""
        if formula not in self._numbers:
            self._numbers[formula] = self._build(formula)
        return self._numbers[formula]

    def pairs(self, a: Number, b: Number, limit: int) -> list[tuple[Number, Limb]]:
        """The product of two numbers as the fewest products of limbs that stay within a limit.

        Each item stands for the products of some limbs of `a` with one limb of `b`.
        """
        result = []
        for u, v in itertools.product(a, b):
            us, vs = next(
                (us, vs)
                for total in itertools.count(1)
                for count in range(1, total + 1)
                if total % count == 0
                for us, vs in [(self._cut(u, total // count), self._cut(v, count))]
                if largest(us) * largest(vs) <= limit
            )
            result += [(us, limb) for limb in vs]
        return result

    def _build(self, formula: Formula) -> Number:
        if len(factors(formula)) > 1:
            a, b = map(self.number, halves(formula))
            return [
                Limb(self._node("product", u.bound * v.bound, (u, v)), u_shift + v_shift)
                for limbs, (v, v_shift) in self.pairs(a, b, self.limit)
                for u, u_shift in limbs
            ]
        if formula in (ONE, "H", "V"):
            return [Limb(self._node(formula, 1), 0)]
        if not notation.depends_on_pivot(formula):
            bound, full = self._n ** degree(formula), WORDS if self.precision.in_words else FLOATS
            assert bound <= 2**full.value_bits
            return [Limb(self._node("fixed", bound, (), formula), 0)]
        kind, (argument,) = notation.parts(formula)
        # On its way a scan may pass its bound sixfold. Words may wrap, and need no such room.
        limit = self.limit // ((1 if self.precision.in_words else 6) * self._n)
        terms = self.pairs(self.number(argument), self.number(ONE), limit)
        return [Limb(self._scan(kind, node), shift) for limbs, _ in terms for node, shift in limbs]

    def _scan(self, kind: str, term: Node) -> Node:
        operands = (term, self._scan("Y", term)) if kind == "D" else (term,)
        return self._node(kind, self._n * term.bound, operands)

    def _cut(self, limb: Limb, count: int) -> Number:
        """The limb as `count` limbs of about equal width."""
        node = limb.node
        if (node, count) not in self._pieces:
            # The kernel's rounding needs the high limb below 2^51, hence three bits or more.
            width = max(-(-(2 * node.bound).bit_length() // count), 3)
            pieces, rest = [], node
            for i in range(count - 1):
                rest, low = self.split(rest, width)
                pieces.append(Limb(low, i * width))
            self._pieces[node, count] = [*pieces, Limb(rest, (count - 1) * width)]
        return [Limb(piece, limb.shift + shift) for piece, shift in self._pieces[node, count]]

    def split(self, node: Node, width: int) -> tuple[Node, Node]:
        half = 2 ** (width - 1)
        high = self._node("high", (node.bound + half) >> width, (node,), width)
        return high, self._node("low", half, (node,), width)


def largest(number: Number) -> int:
    return max(limb.node.bound for limb in number)


class Operation(enum.IntEnum):
    """The instructions of a pass: SweepOperation in cpp/sweep/sweep.h, which has the operands."""

    SIGN, FIXED, MULTIPLY, SPLIT, TOTAL, SCAN, SAVE, RESTORE, CROSS, PRODUCTS = range(10)


class Pass:
    """The instructions of one pass over the points, along the axis "X" or "Y".

    The last pass goes from left to right, and each pass asks the one before it for what it lacks. A
    scan along the pass is computed on the fly, once the earlier pass has found its total. A scan
    across it is computed and saved by the earlier pass, which goes in that direction.

    `used` counts the carries, slots and trees that all passes of the sweep have taken.
    """

    def __init__(self, arithmetic: Arithmetic, axis: str, used: collections.Counter[str]) -> None:
        self.arithmetic, self._axis, self._used = arithmetic, axis, used
        self._steps: list[tuple[Operation, Sequence[Node], Sequence[_Operand]]] = []
        self._ready = {arithmetic.one}
        self._earlier: Pass | None = None

    def emit(self, operation: Operation, outputs: Sequence[Node], *operands: _Operand) -> None:
        """Append an instruction, after those that compute its operands."""
        for operand in operands:
            if isinstance(operand, Node) and operand not in self._ready:
                self._compute(operand)
        self._steps.append((operation, outputs, operands))
        self._ready.update(outputs)

    def with_earlier(self) -> list["Pass"]:
        """The passes that this one needs and then itself, in the order in which they run."""
        return [*(self._earlier.with_earlier() if self._earlier else []), self]

    def fixed_formulas(self) -> list[Formula]:
        """The formulas that the pass reads, and that do not depend on the pivot."""
        return [o for _, _, operands in self._steps for o in operands if isinstance(o, str)]

    def encode(self, broadcast: list[Formula]) -> tuple[list[int], int]:
        """The kernel's code and the number of tiles it uses. `broadcast` has all fixed formulas."""
        flows = [(out, [o for o in used if isinstance(o, Node)]) for _, out, used in self._steps]
        tiles = allocate(flows, self.arithmetic.one)

        def number(word: _Operand) -> int:
            if isinstance(word, Node):
                return tiles[word]
            return broadcast.index(word) if isinstance(word, str) else int(word)

        words = (word for code, out, operands in self._steps for word in (code, *out, *operands))
        return [*map(number, words)], max(tiles.values()) + 1

    def _compute(self, node: Node) -> None:
        match node.kind:
            case "H" | "V":
                self.emit(Operation.SIGN, [node], "HV".index(node.kind))
            case "fixed":
                self.emit(Operation.FIXED, [node], node.detail)
            case "product":
                self.emit(Operation.MULTIPLY, [node], *node.operands)
            case "high" | "low":
                limbs = self.arithmetic.split(node.operands[0], int(node.detail))
                self.emit(Operation.SPLIT, limbs, *self._factors(node), node.detail)
            case "D":
                assert self._axis == "X", "the plans keep D out of other scans"
                tree, carry = self._new("trees"), self._new("carries")
                self.emit(Operation.CROSS, [node], *node.operands, tree, carry)
            case self._axis:
                carry = self._new("carries")
                self._before().emit(Operation.TOTAL, [], carry, *self._factors(node))
                self.emit(Operation.SCAN, [node], *self._factors(node), carry)
            case _:
                in_words, value_bits, _ = self.arithmetic.precision
                width = 1 if 2 * node.bound < 2 ** min(15 if in_words else 31, value_bits) else 2
                slot, carry = self._new("slots", width), self._new("carries")
                self._before().emit(Operation.SAVE, [], slot, width, *self._factors(node), carry)
                self.emit(Operation.RESTORE, [node], slot, width, carry)

    def _factors(self, node: Node) -> tuple[Node, ...]:
        """A node's operand as two factors, since instructions multiply their inputs for free."""
        operand = node.operands[0]
        return operand.operands if operand.kind == "product" else (operand, self.arithmetic.one)

    def _before(self) -> "Pass":
        """The pass before this one, along the other axis. It is made when first needed."""
        if self._earlier is None:
            self._earlier = Pass(self.arithmetic, "Y" if self._axis == "X" else "X", self._used)
        return self._earlier

    def _new(self, resource: str, amount: int = 1) -> int:
        """The number of the first of some unused carries, slots or trees, which are now taken."""
        self._used[resource] += amount
        return self._used[resource] - amount


class Panel(NamedTuple):
    """The integrands that share a sign and a row, and so go into one instruction.

    An integrand is a sign times a *row* times a *column*. The sign is 1 or V, or either times the
    weight W. Each instruction has a fixed cost, so the aim is few, long rows.
    """

    sign: Formula
    row: Formula
    columns: dict[Formula, Formula]
    """The remaining factor of each integrand."""


def emit_products(last: Pass, integrands: frozenset[Formula]) -> tuple[Sums, int]:
    """Add the integrands to the last pass. Return their sums, and a bound on the products."""
    sums: Sums = collections.defaultdict(list)
    arithmetic, count, bound = last.arithmetic, 0, 0
    for panel in arrange(integrands):
        [(sign, _)] = arithmetic.number(panel.sign)
        for rows, all_columns in _in_limbs(arithmetic, panel).items():
            for columns in _chunks(all_columns, native.max_columns()):
                nodes = [node for node, _, _ in columns]
                last.emit(Operation.PRODUCTS, [], count, sign, len(rows), len(nodes), *rows, *nodes)
                for c, (_, integrand, shifts) in enumerate(columns):
                    sums[integrand] += zip(itertools.count(count + c, len(nodes)), shifts)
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


def compile_sweep(
    equations: tuple[Formula, ...], n: int, precision: Precision | None = None
) -> SweepProgram:
    """A program for some equations that is exact up to n points, by default in the quickest type.

    With weights of up to 2 in size, n must bound the sum of those sizes.
    """
    # Sizes share a program if they need no limbs, or agree in their four leading bits.
    n = n if precision else max(n, _ALWAYS_WITHOUT_LIMBS)
    spare_bits = max(n.bit_length() - 4, 0)
    most = -(-n >> spare_bits) << spare_bits
    with _COMPILING.lock:  # Threads that start together would each compile the same program.
        return _compile(equations, most, precision, native.instruction_set())


@functools.lru_cache(maxsize=64)
def _compile(
    formulas: tuple[Formula, ...], n: int, precision: Precision | None, instruction_set: str
) -> SweepProgram:
    """The program for exactly this bound n, and for the instruction set in use."""
    has_vectors = instruction_set != "portable"
    equations = [notation.read_equation(formula) for formula in formulas]
    integrands = frozenset(equation.integrand for equation in equations)
    used: collections.Counter[str] = collections.Counter()
    passes: list[Pass] = []
    top = max(map(degree, formulas))
    # Scans of weights stay within their bounds, since n bounds the sum of their sizes. A single
    # weight is a factor of a term at most once, which costs one bit.
    spare = notation.uses_weights(formulas)
    split = max((n - 1).bit_length(), 3)
    fused = _fused_sums(split)
    if precision is None and n <= MAX_FUSED_POINTS and fused.keys() >= integrands:
        sums, broadcast, precision, fold_every = fused, _FUSED_FACTORS, FLOATS, _MOST_TILES
    else:
        is_small = n <= MOST_POINTS_IN_WORDS.get(top + 1, 0)
        precision = precision or (WORDS if is_small and has_vectors else FLOATS)
        assert has_vectors or not precision.in_words, "the portable copy has only floats"
        in_words, value_bits, tile_bits = precision
        arithmetic = Arithmetic(n, Precision(in_words, value_bits - spare, tile_bits - spare))
        last = Pass(arithmetic, "X", used)
        sums, bound = emit_products(last, integrands)
        fold_every = min(WORD_LIMIT // (native.TILE * bound << spare) - 2, _MOST_TILES)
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
        in_words=precision.in_words,
        fold_every=fold_every,
        # No limb is larger than the number that it is cut from.
        group_fits_word=native.TILE * n**top << spare < WORD_LIMIT,
        split=split,
    )


def _fused_sums(split: int) -> Sums:
    """The integrands of `fused_sweep` in cpp/sweep/sweep.h, with their sums and shifts."""
    return {
        "X(V)*Y(H)": [(0, 0)],
        "V*X(V)*Y(H)": [(1, 0)],
        "X(V)*X(V)*Y(H)": [(2, split), (3, 0)],
        "V*X(V)*X(V)*Y(H)": [(4, split), (5, 0)],
        **{product("V*X(V)", f): [(6 + i, 0)] for i, f in enumerate(_FUSED_FACTORS)},
    }
