"""Exact arithmetic in machine numbers: formulas as graphs of operations whose results provably fit.

Every node carries a bound on its size, which follows from those of its operands. Where an operation
could leave the range in which the numbers are exact, its operands are first split into limbs. So a
number is a list of nodes with their shifts, and it has a single limb for as long as that is safe.
"""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from permprofile.formulas.notation import (
    ONE,
    Formula,
    degree,
    depends_on_pivot,
    factors,
    halves,
    parts,
)


class Precision(NamedTuple):
    """The exact range of a number type of cpp/sweep/numbers.h. Fewer bits mean more limbs."""

    in_words: bool
    value_bits: int
    """A value of this many bits is exact."""
    tile_bits: int
    """A sum of the products of one tile is exact up to this many bits."""

    @property
    def scan_room(self) -> int:
        """By what factor a scan may pass its bound on the way. Words may wrap, and need no room."""
        return 1 if self.in_words else 6

    @property
    def narrow_limit(self) -> int:
        """The bound below which a value fits a number of half the width."""
        return 1 << min(15 if self.in_words else 31, self.value_bits)

    def less(self, bits: int) -> "Precision":
        """This precision with some bits held in reserve."""
        return Precision(self.in_words, self.value_bits - bits, self.tile_bits - bits)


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


class Arithmetic:
    """A builder of nodes that stay exact in some precision, for up to n points."""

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

    def halves_of(self, node: Node) -> tuple[Node, Node]:
        """The high and the low limb of the split to which a node belongs."""
        assert isinstance(node.detail, int)
        return self._split(node.operands[0], node.detail)

    def _build(self, formula: Formula) -> Number:
        if len(factors(formula)) > 1:
            a, b = map(self.number, halves(formula))
            pairs = self.pairs(a, b, self.limit)
            return [self._product(u, v) for limbs, v in pairs for u in limbs]
        if formula in (ONE, "H", "V"):
            return [Limb(self._node(formula, 1), 0)]
        if not depends_on_pivot(formula):
            bound, full = self._n ** degree(formula), WORDS if self.precision.in_words else FLOATS
            assert bound <= 2**full.value_bits
            return [Limb(self._node("fixed", bound, (), formula), 0)]
        kind, (argument,) = parts(formula)
        limit = self.limit // (self.precision.scan_room * self._n)
        terms = self.pairs(self.number(argument), self.number(ONE), limit)
        return [Limb(self._scan(kind, node), shift) for limbs, _ in terms for node, shift in limbs]

    def _product(self, u: Limb, v: Limb) -> Limb:
        node = self._node("product", u.node.bound * v.node.bound, (u.node, v.node))
        return Limb(node, u.shift + v.shift)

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
                rest, low = self._split(rest, width)
                pieces.append(Limb(low, i * width))
            self._pieces[node, count] = [*pieces, Limb(rest, (count - 1) * width)]
        return [Limb(piece, limb.shift + shift) for piece, shift in self._pieces[node, count]]

    def _split(self, node: Node, width: int) -> tuple[Node, Node]:
        half = 2 ** (width - 1)
        high = self._node("high", (node.bound + half) >> width, (node,), width)
        return high, self._node("low", half, (node,), width)


def largest(number: Number) -> int:
    """The largest bound among the limbs of a number."""
    return max(limb.node.bound for limb in number)
