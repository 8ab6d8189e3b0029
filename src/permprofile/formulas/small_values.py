"""The values of many equations on many permutations of up to eight points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.formulas.mirror_blocks import blocks_of_length
from permprofile.formulas.notation import (
    ONE,
    WEIGHT,
    Formula,
    depends_on_pivot,
    halves,
    parts,
    read_equation,
)
from permprofile.formulas.registers import allocate
from permprofile.patterns.classical import pattern_indices

# The operations of SmallStep in cpp/sweep/small_values.h.
_MULTIPLY, _SCAN, _PIVOT_SUMS, _TOTAL, _SIDE_TOTAL = range(5)
_GIVEN, _SIGNS = (ONE, "H", "V", WEIGHT), "TXYD"


class SmallValues:
    def __init__(self, equations: Sequence[Formula]) -> None:
        self.rows = len(equations)
        self._steps: list[tuple[int, Formula | int, Formula, Formula | int]] = []
        self._computed = {*_GIVEN}
        pivot_sums: dict[Formula, list[tuple[int, Formula, bool]]] = {}
        corners = []
        for row, equation in enumerate(equations):
            if "P(" in equation:
                weight, integrand, by_side = read_equation(equation)
                pivot_sums.setdefault(integrand, []).append((row, weight, by_side))
            else:
                corners.append((halves(equation), row))
        # Those that share their larger half come together, so that its register is soon free again.
        for pair, row in sorted(corners):
            self._emit(_TOTAL, row, *pair)
        for integrand in sorted(pivot_sums, key=halves):
            self._emit(_PIVOT_SUMS, total := f"P({integrand})", *halves(integrand))
            for row, weight, by_side in pivot_sums[integrand]:
                self._emit(_TOTAL + by_side, row, weight, total)
        self._program, self._registers = self._encoded()

    def __call__(
        self, batch: NDArray[Any], weights: NDArray[Any] | None = None
    ) -> NDArray[np.float32]:
        """A row for each equation, with a column for each permutation of the batch."""
        result = np.empty((self.rows, len(batch)), np.float32)
        self.fill(result, 0, batch, weights)
        return result

    def fill(
        self,
        result: NDArray[np.float32],
        first: int,
        batch: NDArray[Any],
        weights: NDArray[Any] | None = None,
    ) -> None:
        """Some of those columns, from the first on."""
        ranks, given = np.zeros((2, len(batch), native.SMALL_POINTS), np.int32)
        ranks[:], own = -1, np.s_[:, : batch.shape[1]]
        ranks[own], given[own] = batch, 1 if weights is None else weights
        flat, stride = result.reshape(-1)[first:], result.shape[1]
        native.small_values(self._program, self._registers, ranks, given, flat, self.rows, stride)

    def _emit(self, operation: int, target: Formula | int, a: Formula, b: Formula | int) -> None:
        for operand in (a, b):
            if isinstance(operand, str) and operand not in self._computed:
                if (pair := halves(operand))[0] != operand:
                    self._emit(_MULTIPLY, operand, *pair)
                else:
                    name, (argument,) = parts(operand)
                    self._emit(_SCAN, operand, argument, _SIGNS.index(name))
        self._steps.append((operation, target, a, b))
        if isinstance(target, str):
            self._computed.add(target)

    def _encoded(self) -> tuple[NDArray[np.int32], int]:
        flows = [
            ([target] * isinstance(target, str), [a, b] if isinstance(b, str) else [a])
            for _, target, a, b in self._steps
        ]
        registers = allocate([(_GIVEN[1:], _GIVEN[1:]), *flows], ONE, _GIVEN)
        words = {f: 2 * i + depends_on_pivot(str(f)) for f, i in registers.items()}
        rows = [(own, *(words.get(word, word) for word in rest)) for own, *rest in self._steps]
        return np.array(rows, np.int32).reshape(-1, 4), max(registers.values()) + 1


def vectors_of(equations: Sequence[Formula], k: int, block: int) -> NDArray[np.int16]:
    """Which combination of pattern counts each equation of a block is, in order of length.

    The coefficient of a pattern is the value on it, less what its shorter patterns account for.
    """
    program, columns = SmallValues(equations), []
    shorter, inside = np.zeros((len(equations), 0), np.float32), np.zeros((0, 1), np.float32)
    for length in range(1, k + 1):
        blocks = blocks_of_length(length)
        own = program(blocks.representatives)
        own -= shorter @ inside
        columns.append(own.astype(np.int16).take(blocks.orbit[blocks.unknowns[block]], axis=1))
        if length < k:
            shorter, inside = np.hstack([shorter, own]), _longer(inside, length, block)
    return np.hstack(columns)


def _longer(inside: NDArray[np.float32], length: int, block: int) -> NDArray[np.float32]:
    """How often each shorter orbit lies in the representatives: from one length to the next.

    A pattern that is i points shorter is reached through i ways to delete a first one.
    """
    patterns, blocks = blocks_of_length(length + 1).representatives, blocks_of_length(length)
    deleted = np.zeros((len(blocks.representatives), len(patterns)), np.float32)
    for point in range(length + 1):
        rest = pattern_indices(np.delete(patterns, point, 1))
        deleted[blocks.orbit[rest], np.arange(len(patterns))] += blocks.signs[block, rest]
    sizes = [len(blocks_of_length(j).representatives) for j in range(1, length)]
    ways = np.repeat(np.arange(length, 1, -1, dtype=np.float32), sizes)
    return np.vstack([inside @ deleted / ways[:, None], deleted])
