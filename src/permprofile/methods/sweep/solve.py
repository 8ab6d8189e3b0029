"""The solver from the exact values of a plan's equations to exact profiles.

The unknowns of each length are found in turn, by refinement: a floating-point inverse guesses the
leading bits of what is left to find, and their effect is taken off the residual in exact
arithmetic. Floats only guess. A profile is returned only if the residual ends at exactly zero, in
the spare equations too, and since the plan has full rank it is then the one solution.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.arithmetic import ExactnessError, Integers
from permprofile.formulas.mirror_blocks import blocks_of_length
from permprofile.jobs import Options
from permprofile.jobs.runner import run_each
from permprofile.jobs.workers import serial_blas
from permprofile.patterns.classical import project
from permprofile.support.hints import Floats, Indices

_MAX_REFINEMENTS, _GUESSES_BEFORE_INVERTING = 40, 2
_FEW_VALUES = 500  # for which BLAS starts no threads anyway


class System(Protocol):
    """A square system of `width` equations from `first_row` on, and any later ones it affects."""

    first_row: int
    width: int
    step_bits: int
    """Steps of this many bits have effects that doubles hold exactly."""

    def guess(self, values: Floats) -> Floats:
        """An approximate solution of the square system, for each row of values."""

    def effect(self, step: Floats) -> Floats:
        """What each row of unknowns adds to the equations from `first_row` on, exactly."""


class _Stage:
    """The `System` for the unknowns of one length in one mirror block."""

    def __init__(self, first_row: int, coefficients: NDArray[np.int16]) -> None:
        self.first_row, self.width = first_row, coefficients.shape[1]
        sizes = np.abs(coefficients).sum(axis=1, dtype=np.int32)
        self.step_bits = 53 - int(sizes.max(initial=0)).bit_length()
        # Rows of one size make for better guesses, and powers of two round nothing.
        self._scales = np.ldexp(1.0, -np.frexp(sizes)[1])
        self._rows = coefficients * self._scales[:, None]
        self._guesses = 0
        self._inverse: Floats | None = None

    def guess(self, values: Floats) -> Floats:
        """Solve in floats. One profile needs a guess or two, and an inverse costs five of them."""
        self._guesses += len(values)
        square, scales = self._rows[: self.width], self._scales[: self.width]
        if self._inverse is None:
            if self._guesses <= _GUESSES_BEFORE_INVERTING:
                return np.linalg.solve(square, (values * scales).T).T
            self._inverse = np.linalg.inv(square) * scales
        return values @ self._inverse.T

    def effect(self, step: Floats) -> Floats:
        return np.asarray(step @ self._rows.T / self._scales)


class _Inverse:
    """The solution for many rows of values, by one product of floats for each mirror block.

    The unknowns are rounded, and then checked against a random combination of all equations modulo
    2⁶⁴, which costs next to nothing.
    """

    def __init__(self, matrices: list[NDArray[np.int16]], k: int) -> None:
        blocks, self._parts = blocks_of_length(k), []
        weights = np.random.PCG64(0).random_raw(sum(map(len, matrices))).view(np.int64)
        row = column = 0
        combination, sources = [], []
        for matrix, leaders in zip(matrices, blocks.unknowns, strict=True):
            shorter = (width := matrix.shape[1]) - len(leaders)
            scales = np.ldexp(1.0, -np.frexp(np.abs(matrix[:width]).sum(axis=1, dtype=np.int32))[1])
            # Inverting the transpose keeps the error small on the side from which the values come.
            inverse = np.linalg.inv(matrix[:width].T * scales) * scales[:, None]
            for start, stop in [(0, shorter), (shorter, width)]:  # Each needs no later equation.
                places = slice(row, row + stop), slice(column + start, column + stop)
                self._parts.append((*places, inverse[:stop, start:stop]))
            combination += [np.einsum("i,ij", weights[row : row + len(matrix)], matrix)]
            sources += [np.full(len(blocks.leader), -1)]
            sources[-1][leaders] = range(column + shorter, column + width)
            row, column = row + len(matrix), column + width
        self._width, self._patterns = column, math.factorial(k)
        by_pattern = np.array([*sources, blocks.orbit_sizes // 2])
        orbits = np.vstack([blocks.images, by_pattern[:, blocks.unknowns[0]]])
        # The Unfolding of cpp/sweep/small_batches.h
        check = weights.view(np.uint64), np.concatenate(combination).view(np.uint64)
        self._unfolding = *check, orbits.T.astype(np.int32, "C")

    def solve(self, values: Floats) -> Integers:
        """The counts for each row of values. A row that fails its check starts with −1."""
        unknowns = np.empty((len(values), self._width))
        for rows, columns, inverse in self._parts:
            np.matmul(values[:, rows], inverse, out=unknowns[:, columns])
        return native.unfold_rounded(values, unknowns, self._patterns, *self._unfolding)


class Solver:
    """The exact solver of a plan for length k.

    `matrix(block)` is first called when values come. `rows` has, for each mirror block, where its
    equations stand among the values.
    """

    def __init__(
        self, k: int, matrix: Callable[[int], NDArray[np.int16]], rows: list[Indices]
    ) -> None:
        self._k, self._rows, self._is_new = k, rows, True
        self._stages = functools.cache(lambda block: _stages(matrix(block), k, block, len(rows)))
        self._inverse = functools.cache(lambda: _Inverse([*map(matrix, range(len(rows)))], k))

    def profiles(self, values: Integers, n: int) -> Integers:
        """The k-profile of a permutation of n points, for each row of the equations' values."""
        values = values.astype(np.int64 if n**self._k < 2**61 else object)
        with serial_blas() if values.size > _FEW_VALUES else contextlib.nullcontext():
            counts = self._solve(values, slice(None))
        _require_profiles(counts, n, self._k)
        return counts

    def many_profiles(self, values: Floats, n: int) -> Integers:
        """`profiles` for many rows of floats, in which the values stand block by block.

        Rows for which one product is not precise enough are refined as all others are.
        """
        with serial_blas():
            counts = self._inverse().solve(values)
        if (unsure := counts[:, 0] < 0).any():
            counts[unsure] = self.profiles(values[unsure][:, np.argsort(np.hstack(self._rows))], n)
        _require_profiles(counts, n, self._k)
        return counts

    def longest(self, values: Integers) -> Integers:
        """The counts of length k, from values that have no terms in shorter patterns."""
        with serial_blas():
            return self._solve(values, slice(-1, None))

    def _solve(self, values: Integers, lengths: slice) -> Integers:
        def solve(block: int) -> Integers:
            return solve_stages(self._stages(block)[lengths], values.take(self._rows[block], 1))

        is_new, self._is_new, blocks = self._is_new, False, range(len(self._rows))
        unfolded = blocks_of_length(self._k, len(blocks)).unfolded
        if not is_new or self._k < 7:
            return unfolded([*map(solve, blocks)])
        # This set-up takes longer than a short sweep.
        return unfolded(run_each(solve, blocks, 1, Options(threads=2)))


def checked(counts: Integers, shorter: Integers, n: int, k: int) -> Integers:
    """The counts, once they are seen to be a k-profile that projects onto the `shorter` one."""
    _require_profiles(counts, n, k)
    if np.any(project(counts, k) != shorter.astype(object) * (n - k + 1)):
        raise ExactnessError(f"the solution contradicts the {k - 1}-profile")
    return counts


def _require_profiles(counts: Integers, n: int, k: int) -> None:
    if counts.min() < 0 or np.any(counts.sum(axis=-1) != math.comb(n, k)):
        raise ExactnessError("the solution is not a profile")


def _stages(matrix: NDArray[np.int16], k: int, block: int, blocks: int) -> list[_Stage]:
    stages, start = [], 0
    for length in range(1, k + 1):
        width = len(blocks_of_length(length, blocks).unknowns[block])
        stages.append(_Stage(start, matrix[start:, start : start + width]))
        start += width
    return stages


def solve_stages(stages: Sequence[System], residual: Integers) -> Integers:
    """The unknowns of the last stage, after solving each in turn. It uses up `residual`."""
    solutions = [_refine(stage, residual[:, stage.first_row :]) for stage in stages]
    if residual.any():
        raise ExactnessError("a spare equation does not hold")
    return solutions[-1]


def _refine(stage: System, residual: Integers) -> Integers:
    """The unknowns of a stage. Their share is taken off the residual in place."""
    unexplained = residual[:, : stage.width]
    solution = np.zeros_like(unexplained)
    for _ in range(_MAX_REFINEMENTS):
        if not unexplained.any():
            return solution
        guess = stage.guess(unexplained.astype(np.float64))
        if np.abs(guess).max() < 0.51:  # The nearest integers have been found, and will not do.
            break
        shifts, steps = zip(*_steps(guess, stage.step_bits), strict=True)
        effects = np.split(stage.effect(np.vstack(steps)), len(steps))
        for shift, step, effect in zip(shifts, steps, effects, strict=True):
            for total, change in ((solution, step), (residual, -effect)):
                total += change.astype(np.int64).astype(unexplained.dtype, copy=False) << shift
    raise ExactnessError("the equations have no solution in integers")


def _steps(guess: Floats, bits: int) -> Iterator[tuple[int, Floats]]:
    """A guess as up to two steps with their shifts. It has more good bits than one step takes."""
    for _ in range(2):
        shift = max(math.frexp(np.abs(guess).max())[1] - bits, 0)
        yield shift, (step := np.rint(np.ldexp(guess, -shift)))
        if not shift:
            return
        guess = guess - np.ldexp(step, shift)
