"""Scheduling the nodes of a sweep into passes over the points, as code for cpp/sweep/sweep.cpp.

The last pass goes from left to right, and each pass asks the one before it for what it lacks. A
scan along the pass is computed on the fly, once the earlier pass has found its total. A scan across
it is computed and saved by the earlier pass, which goes in that direction.
"""

import collections
import enum
from collections.abc import Sequence

from permprofile.formulas.notation import Formula
from permprofile.formulas.registers import allocate
from permprofile.methods.profile.sweep.limbs import Arithmetic, Node


class Operation(enum.IntEnum):
    """The instructions of a pass: SweepOperation in cpp/sweep/sweep.h, which has the operands."""

    SIGN, FIXED, MULTIPLY, SPLIT, TOTAL, SCAN, SAVE, RESTORE, CROSS, PRODUCTS = range(10)


class Pass:
    """The instructions of one pass over the points, along the axis "X" or "Y".

    `used` counts the carries, slots and trees that all passes of the sweep have taken.
    """

    def __init__(self, arithmetic: Arithmetic, axis: str, used: collections.Counter[str]) -> None:
        self._arithmetic, self._axis, self._used = arithmetic, axis, used
        self._steps: list[tuple[Operation, Sequence[Node], Sequence[Node | Formula | int]]] = []
        self._ready = {arithmetic.one}
        self._earlier: Pass | None = None

    def emit(
        self, operation: Operation, outputs: Sequence[Node], *operands: Node | Formula | int
    ) -> None:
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
        flows = [
            (out, [o for o in operands if isinstance(o, Node)]) for _, out, operands in self._steps
        ]
        tiles = allocate(flows, self._arithmetic.one)

        def number(word: Node | Formula | int) -> int:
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
                limbs = self._arithmetic.halves_of(node)
                self.emit(Operation.SPLIT, limbs, *self._two_factors(node), node.detail)
            case "D":
                assert self._axis == "X", "the plans keep D out of other scans"
                tree, carry = self._new("trees"), self._new("carries")
                self.emit(Operation.CROSS, [node], *node.operands, tree, carry)
            case self._axis:
                carry = self._new("carries")
                self._before().emit(Operation.TOTAL, [], carry, *self._two_factors(node))
                self.emit(Operation.SCAN, [node], *self._two_factors(node), carry)
            case _:
                width = 1 if 2 * node.bound < self._arithmetic.precision.narrow_limit else 2
                slot, carry = self._new("slots", width), self._new("carries")
                factors = self._two_factors(node)
                self._before().emit(Operation.SAVE, [], slot, width, *factors, carry)
                self.emit(Operation.RESTORE, [node], slot, width, carry)

    def _two_factors(self, node: Node) -> tuple[Node, ...]:
        """A node's operand as two factors, since instructions multiply their inputs for free."""
        operand = node.operands[0]
        return operand.operands if operand.kind == "product" else (operand, self._arithmetic.one)

    def _before(self) -> "Pass":
        """The pass before this one, along the other axis. It is made when first needed."""
        if self._earlier is None:
            self._earlier = Pass(self._arithmetic, "Y" if self._axis == "X" else "X", self._used)
        return self._earlier

    def _new(self, resource: str, amount: int = 1) -> int:
        """The number of the first of some unused carries, slots or trees, which are now taken."""
        self._used[resource] += amount
        return self._used[resource] - amount
