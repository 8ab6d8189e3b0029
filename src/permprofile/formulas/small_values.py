"""The values of many equations on many permutations of up to eight points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.formulas.mirror_blocks import blocks_of_length
from permprofile.formulas.notation import WEIGHT, Formula, depends_on_pivot, halves, read_equation
from permprofile.formulas.scans import Step, by_operands, schedule
from permprofile.patterns.classical import pattern_indices
from permprofile.support.hints import Array

# The further operations of SmallStep in cpp/sweep/small_values.h.
_PIVOT_SUMS, _TOTAL, _SIDE_TOTAL = range(2, 5)
_GIVEN, _SCANS = ("H", "V", WEIGHT), "TXYD"


class SmallValues:
    """Some equations, compiled for evaluation on permutations of up to eight points."""

    def __init__(self, equations: Sequence[Formula]) -> None:
        self.rows = len(equations)
        steps, registers = schedule(_goals(equations), _GIVEN)
        words = {f: 2 * register + depends_on_pivot(f) for f, register in registers.items()}
        code = []
        for operation, target, a, b, scan in steps:
            place = words[target] if isinstance(target, str) else target
            code.append((operation, place, words[a], _SCANS.index(scan) if scan else words[b]))
        self._program = np.array(code, np.int32).reshape(-1, 4)
        self._registers = max(registers.values()) + 1

    def __call__(self, batch: Array, weights: Any = 1) -> NDArray[np.float32]:
        """The values: a row for each equation, and a column for each permutation of the batch."""
        result = np.empty((self.rows, len(batch)), np.float32)
        self.fill(result, 0, batch, weights)
        return result

    def fill(self, result: Array, first: int, batch: Array, weights: Any = 1) -> None:
        """Write the values on a batch into `result`, from column `first` on."""
        ranks, given = np.zeros((2, len(batch), native.SMALL_POINTS), np.int32)
        ranks[:], present = -1, np.s_[:, : batch.shape[1]]
        ranks[present], given[present] = batch, weights
        flat, stride = result.reshape(-1)[first:], result.shape[1]
        native.small_values(self._program, self._registers, ranks, given, flat, self.rows, stride)


def _goals(equations: Sequence[Formula]) -> list[Step]:
    """The steps that sum the equations: corner-trees first, and then by shared integrand."""
    corners: list[Step] = []
    totals: dict[Formula, list[Step]] = {}
    for row, equation in enumerate(equations):
        if "P(" in equation:
            weight, integrand, by_side = read_equation(equation)
            total = Step(_SIDE_TOTAL if by_side else _TOTAL, row, weight, f"P({integrand})")
            totals.setdefault(integrand, []).append(total)
        else:
            corners.append(Step(_TOTAL, row, *halves(equation)))
    goals = by_operands(corners)
    for integrand in sorted(totals, key=halves):
        goals += [Step(_PIVOT_SUMS, f"P({integrand})", *halves(integrand)), *totals[integrand]]
    return goals


def vectors_of(equations: Sequence[Formula], k: int, block: int) -> NDArray[np.int16]:
    """The coefficients of a mirror block's unknowns, shortest first, in each of its equations.

    The coefficient of a pattern is the value on it, less what its shorter patterns account for.
    """
    program, columns = SmallValues(equations), []
    shorter, inside = np.zeros((len(equations), 0), np.float32), np.zeros((0, 1), np.float32)
    for length in range(1, k + 1):
        blocks = blocks_of_length(length)
        coefficients = program(blocks.representatives)
        coefficients -= shorter @ inside
        columns.append(coefficients.astype(np.int16).take(blocks.orbit[blocks.unknowns[block]], 1))
        if length < k:
            shorter, inside = np.hstack([shorter, coefficients]), _longer(inside, length, block)
    return np.hstack(columns)


def _longer(inside: NDArray[np.float32], length: int, block: int) -> NDArray[np.float32]:
    """How often each shorter orbit occurs in each representative of length + 1, with signs.

    `inside` is the same for `length`. Deleting one point at a time reaches a pattern that is i
    points shorter in i ways, one for each choice of the first point to go.
    """
    patterns, blocks = blocks_of_length(length + 1).representatives, blocks_of_length(length)
    deleted = np.zeros((len(blocks.representatives), len(patterns)), np.float32)
    for point in range(length + 1):
        rest = pattern_indices(np.delete(patterns, point, 1))
        deleted[blocks.orbit[rest], np.arange(len(patterns))] += blocks.signs[block, rest]
    sizes = [len(blocks_of_length(j).representatives) for j in range(1, length)]
    ways = np.repeat(np.arange(length, 1, -1, dtype=np.float32), sizes)
    return np.vstack([inside @ deleted / ways[:, None], deleted])
