"""The solver from the exact values of a graded plan to the profile, by the sweep's refinement.

In the basis of the probes the system is triangular, so a guess goes through the grades from the
lowest up, and factors only the small square of each. The anchored equations border that triangle: a
first pass shows what they miss, and a second starts from the free patterns that make up for it.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.exact.integers import Integers
from permprofile.formulas.mirror_blocks import TWINS, blocks_of_length
from permprofile.jobs.runner import Mapper
from permprofile.jobs.workers import serial_blas
from permprofile.methods.profile.long.graded_plan import GradedPlan, Tier
from permprofile.methods.profile.long.grading import Probes
from permprofile.methods.profile.long.value_matrix import Doubles, ValueMatrix, both_sides
from permprofile.methods.profile.sweep.solve import checked, solve_stages

# The mirror blocks that are solved apart. Twins go together, and take as long as the other two.
_CHAINS = ((1, 2), (0,), (3,))
_BITS_PER_GUESS = 13  # as measured, with the first guess's fewer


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
        squares = sorted(squares, key=lambda square: square.tier.grade.height)
        self._chains = [[s for s in squares if s.tier.grade.block in blocks] for blocks in _CHAINS]

    def solve(self, wanted: Doubles, start: Doubles, each: Mapper) -> Doubles:
        """Each row of `start`, plus the probes that give it the values wanted[side, row]."""
        state = both_sides(start, self._k)
        each(functools.partial(self._climb, wanted, state), self._chains)
        return blocks_of_length(self._k).unfolded([*state[:, 0]])

    def _climb(self, wanted: Doubles, state: Doubles, squares: list[_Square]) -> None:
        """Add the probes of some grades to their blocks of `state`, from the lowest grade up."""
        from scipy.linalg import lu_solve

        blocks = blocks_of_length(self._k)
        for (grade, rows, _), probes, (lu, swaps) in squares:
            unknowns = state[grade.block, : grade.sides]
            seen = native.widened_product(np.vstack([*unknowns]), self.matrix.graded[self._k][rows])
            missed = np.vstack([*wanted[: grade.sides, :, rows]]) - seen
            # SciPy renumbers the swaps in place while it solves, so threads may not share them.
            shares = lu_solve((lu, swaps.copy()), missed.T, check_finite=False)
            step = (probes @ shares).T.reshape(unknowns.shape)
            unknowns += step
            state[TWINS[grade.block], ::-1][: grade.sides] += blocks.inverted(step, grade.block)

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


def rounds_of_solve(n: int, k: int) -> int:
    """About how often a solve calls its `Mapper`: for each shorter length, and thrice a guess."""
    typical_count = math.comb(n, k) // math.factorial(k)
    return k - 1 + 3 * (1 + typical_count.bit_length() // _BITS_PER_GUESS)


class GradedSolver:
    """The exact solver of a graded plan: a single `System`, since shorter profiles are given."""

    first_row = 0

    def __init__(self, plan: GradedPlan, triangle: Triangle, each: Mapper) -> None:
        self._plan, self._triangle, self._each = plan, triangle, each
        is_needed = np.ones(plan.width, bool)
        is_needed[2 * len(plan.equations) + len(plan.free) :] = False
        for grade, rows, _ in plan.tiers:
            is_needed[len(plan.equations) :][rows] = grade.sides == 2
        self._order = np.argsort(~is_needed, kind="stable")
        """The order of the values with the spare equations last, as the refinement expects."""
        self.width, self.step_bits = int(is_needed.sum()), self._triangle.matrix.exact_bits

    def profile(self, values: Integers, shorter: Integers, n: int) -> Integers:
        """The k-profile of n points, from the plan's values and the (k − 1)-profile."""
        known = self._triangle.matrix.shorter_terms(shorter, n, self._each)
        residual = (values - known)[None, self._order]
        with serial_blas():
            counts = solve_stages([self], residual)[0]
        return checked(counts, shorter, n, self._plan.k)

    def guess(self, values: Doubles) -> Doubles:
        plan, wanted = self._plan, np.zeros((len(values), self._plan.width))
        wanted[:, self._order[: self.width]] = values
        *sides, anchored = np.hsplit(wanted, [len(plan.equations), 2 * len(plan.equations)])
        first = self._triangle.solve(np.array(sides), np.zeros_like(values), self._each)
        missed = anchored - native.widened_product(first, self._triangle.matrix.anchored[plan.k])
        start = np.zeros_like(values)
        start[:, plan.free] = missed[:, : len(plan.free)] @ plan.border.T
        return self._triangle.solve(np.array(sides), start, self._each)

    def effect(self, step: Doubles) -> Doubles:
        return self._triangle.matrix.times(step, self._plan.k, self._each)[:, self._order]
