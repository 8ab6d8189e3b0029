"""The solver from the exact values of a graded plan to the profile, by the sweep's refinement.

In the basis of the probes the system is triangular, so a guess goes through the grades from the
lowest up, and factors only the small square of each. The anchored equations border that triangle: a
first pass shows what they miss, and a second starts from the free patterns that make up for it.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.exact.integers import Integers
from permprofile.formulas.mirror_blocks import TWINS, blocks_of_length
from permprofile.methods.profile.long.graded_plan import GradedPlan, Tier
from permprofile.methods.profile.long.grading import Probes
from permprofile.methods.profile.long.value_matrix import Doubles, Mapper, ValueMatrix, both_sides
from permprofile.methods.profile.sweep.solve import checked, solve_stages
from permprofile.support.locks import serial_blas


class _Square(NamedTuple):
    """The diagonal square of one grade: its equations against its probes, as LU factors."""

    tier: Tier
    probes: Any
    """A sparse matrix with a column for each probe."""
    factors: tuple[Doubles, NDArray[np.int32]]


class Triangle:
    """The triangular system of the graded equations, without the anchored ones."""

    def __init__(self, plan: GradedPlan, each: Mapper) -> None:
        import scipy.linalg  # noqa: F401  It loads a BLAS, which `serial_blas` must find.

        self._k, self.matrix = plan.k, ValueMatrix(plan, each)
        with serial_blas():
            squares = each(functools.partial(self._square, Probes(plan.k)), plan.tiers)
        self._squares = sorted(squares, key=lambda square: square.tier.grade.height)

    def solve(self, wanted: Doubles, start: Doubles) -> Doubles:
        """Each row of `start`, plus the probes that give it the values wanted[side, row]."""
        from scipy.linalg import lu_solve

        blocks, state = blocks_of_length(self._k), both_sides(start, self._k)
        for (grade, rows, _), probes, (lu, swaps) in self._squares:
            unknowns = state[grade.block, : grade.sides]
            seen = native.widened_product(np.vstack([*unknowns]), self.matrix.graded[self._k][rows])
            missed = np.vstack([*wanted[: grade.sides, :, rows]]) - seen
            # SciPy renumbers the swaps in place while it solves, so threads may not share them.
            shares = lu_solve((lu, swaps.copy()), missed.T, check_finite=False)
            step = (probes @ shares).T.reshape(unknowns.shape)
            unknowns += step
            state[TWINS[grade.block], ::-1][: grade.sides] += blocks.inverted(step, grade.block)
        return blocks.unfolded([*state[:, 0]])

    def _square(self, probes: Probes, tier: Tier) -> _Square:
        from scipy.linalg import lu_factor
        from scipy.sparse import csc_array

        dense, unit = probes.matrix(tier.grade, tier.starts), 2.0**tier.grade.degree
        square = np.rint(self.matrix.graded[self._k][tier.rows] @ dense.T / unit) * unit
        places = np.flatnonzero(dense != 0)
        firsts = places.searchsorted(np.arange(len(dense) + 1) * dense.shape[1]).astype(np.int32)
        entries = dense.take(places).astype(np.float64), places.astype(np.int32) % dense.shape[1]
        sparse = csc_array((*entries, firsts), dense.T.shape)
        return _Square(tier, sparse, lu_factor(square.astype(np.float64)))


class GradedSolver:
    """The exact solver of a graded plan: a single `System`, since shorter profiles are given."""

    first_row = 0

    def __init__(self, plan: GradedPlan, each: Mapper) -> None:
        self._plan, self._triangle = plan, Triangle(plan, each)
        is_needed = np.ones(plan.width, bool)
        is_needed[2 * len(plan.equations) + len(plan.free) :] = False
        for grade, rows, _ in plan.tiers:
            is_needed[len(plan.equations) :][rows] = grade.sides == 2
        self._order = np.argsort(~is_needed, kind="stable")
        """The order of the values with the spare equations last, as the refinement expects."""
        self.width, self.step_bits = int(is_needed.sum()), self._triangle.matrix.exact_bits

    def profile(self, values: Integers, shorter: Integers, n: int) -> Integers:
        """The k-profile of n points, from the plan's values and the (k − 1)-profile."""
        residual = (values - self._triangle.matrix.shorter_terms(shorter, n))[None, self._order]
        with serial_blas():
            counts = solve_stages([self], residual)[0]
        return checked(counts, shorter, n, self._plan.k)

    def guess(self, values: Doubles) -> Doubles:
        plan, wanted = self._plan, np.zeros((len(values), self._plan.width))
        wanted[:, self._order[: self.width]] = values
        *sides, anchored = np.hsplit(wanted, [len(plan.equations), 2 * len(plan.equations)])
        first = self._triangle.solve(np.array(sides), np.zeros_like(values))
        missed = anchored - native.widened_product(first, self._triangle.matrix.anchored[plan.k])
        start = np.zeros_like(values)
        start[:, plan.free] = missed[:, : len(plan.free)] @ plan.border.T
        return self._triangle.solve(np.array(sides), start)

    def effect(self, step: Doubles) -> Doubles:
        return self._triangle.matrix.times(step, self._plan.k)[:, self._order]
