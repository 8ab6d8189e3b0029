"""From the exact values of a plan's equations to exact profiles.

The unknowns of each length are found in turn, by refinement: a floating-point inverse guesses the
leading bits of what is left to find, and their effect is taken off the residual in exact
arithmetic. Floats only guess. A profile is returned only if the residual ends at exactly zero, in
the spare equations too, and since the plan has full rank it is then the one solution.
"""

import contextlib
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.algebra.integers import Integers
from permprofile.algebra.mirror_blocks import blocks_of_length
from permprofile.support.locks import serial_blas

_MAX_REFINEMENTS = 40
_FEW_VALUES = 500  # for which BLAS starts no threads anyway


class ExactnessError(RuntimeError):
    """A result failed its own check. Faulty memory, a damaged installation or a bug is to blame."""

    def __init__(self, detail: str = "the equations contradict each other") -> None:
        super().__init__(detail)

    def __str__(self) -> str:
        return f"no counts are returned, because a check failed: {self.args[0]}"


class _Stage(NamedTuple):
    """The unknowns of one length in one block."""

    first_row: int
    columns: NDArray[np.float64]
    """Their coefficients in the equations of this length, the longer ones and the spare ones."""
    inverse: NDArray[np.floating]
    step_bits: int
    """Steps of this many bits have products with the columns that doubles hold exactly."""


class Solver:
    def __init__(
        self, k: int, matrices: list[NDArray[np.int16]], rows: list[NDArray[np.intp]]
    ) -> None:
        self._k, self._rows = k, rows
        self._stages = [
            _stages(matrix, k, block, len(matrices)) for block, matrix in enumerate(matrices)
        ]

    def profiles(self, values: Integers, n: int) -> Integers:
        """A k-profile for each row of values, of a permutation of n points."""
        values = values.astype(np.int64 if n**self._k < 2**61 else object)
        with serial_blas() if values.size > _FEW_VALUES else contextlib.nullcontext():
            solutions = [
                _solve_block(stages, values.take(rows, axis=1))
                for rows, stages in zip(self._rows, self._stages, strict=True)
            ]
        counts = blocks_of_length(self._k, len(self._rows)).counts(solutions)
        if counts.min() < 0 or np.any(counts.sum(axis=1) != math.comb(n, self._k)):
            raise ExactnessError("the solution is not a profile")
        return counts

    def longest(self, values: Integers) -> Integers:
        """The counts of length k, from values that have no terms in shorter patterns."""
        with serial_blas():
            solutions = [
                _solve_block(stages[-1:], values.take(rows, axis=1))
                for rows, stages in zip(self._rows, self._stages, strict=True)
            ]
        return blocks_of_length(self._k, len(self._rows)).counts(solutions)


def _stages(matrix: NDArray[np.int16], k: int, block: int, blocks: int) -> list[_Stage]:
    stages, start = [], 0
    for length in range(1, k + 1):
        width = len(blocks_of_length(length, blocks).unknowns[block])
        columns = matrix[start:, start : start + width].astype(np.float64)
        largest_row = int(np.abs(columns).sum(axis=1).max(initial=0))
        stages.append(
            _Stage(start, columns, np.linalg.inv(columns[:width]), 53 - largest_row.bit_length())
        )
        start += width
    return stages


def _solve_block(stages: list[_Stage], residual: Integers) -> Integers:
    """The unknowns of the greatest length."""
    solutions = [_refine(stage, residual[:, stage.first_row :]) for stage in stages]
    if residual.any():
        raise ExactnessError("a spare equation does not hold")
    return solutions[-1]


def _refine(stage: _Stage, residual: Integers) -> Integers:
    """The unknowns of a stage. Their share is taken off the residual in place."""
    own = residual[:, : len(stage.inverse)]
    solution = np.zeros_like(own)
    for _ in range(_MAX_REFINEMENTS):
        if not own.any():
            return solution
        guess = own.astype(np.float64) @ stage.inverse.T
        shift = max(math.frexp(np.abs(guess).max())[1] - stage.step_bits, 0)
        step = np.rint(np.ldexp(guess, -shift))
        solution += step.astype(np.int64).astype(own.dtype, copy=False) << shift
        residual -= (step @ stage.columns.T).astype(np.int64).astype(own.dtype, copy=False) << shift
    raise ExactnessError("the equations have no solution in integers")
