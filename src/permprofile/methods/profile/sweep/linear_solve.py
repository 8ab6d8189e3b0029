"""A plan's solution as one linear map modulo 2⁶⁴, for the small k whose inverse has small entries.

An odd denominator has an inverse modulo 2⁶⁴, and a power of two becomes a shift.
"""

import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.exact.errors import ExactnessError
from permprofile.formulas.mirror_blocks import blocks_of_length
from permprofile.methods.profile.sweep.plans import Plan

_LARGEST_DENOMINATOR = 10**4


@functools.cache
def linear_solution(plan: Plan) -> tuple[NDArray[np.int64], int]:
    """The terms of the map from a plan's values to its counts, and the bits to shift those by.

    The terms are the LinearTerms of cpp/sweep/small_batches.h. The last value that they give is
    zero if the spare equations hold.
    """
    blocks, matrices = blocks_of_length(plan.k), [m.astype(np.int64) for m in plan.matrices()]
    inverses, denominator = _inverses([matrix[: matrix.shape[1]] for matrix in matrices])
    values: list[dict[int, int]] = []
    check: dict[int, int] = {}
    places = []
    for rows, matrix, inverse, leaders in zip(
        plan.rows(), matrices, inverses, blocks.unknowns, strict=True
    ):
        size, first = len(inverse), len(plan.equations) + len(values)
        places.append({leader: first + i for i, leader in enumerate(leaders.tolist())})
        values += [_combination(rows[:size], row) for row in inverse[size - len(leaders) :]]
        # The spare equations are checked together, each with an odd weight of its own.
        weights = 2 * np.arange(len(matrix) - size) + 1
        check |= _combination(rows, [*-weights @ matrix[size:] @ inverse, *denominator * weights])
    twos = (denominator & -denominator).bit_length() - 1
    odd_inverse = pow(denominator >> twos, -1, 2**64)
    for leader, signs in zip(blocks.leader.tolist(), blocks.signs.T.tolist(), strict=True):
        share = 4 // sum(map(abs, signs)) * odd_inverse
        by_block = zip(places, signs, strict=True)
        values.append({place[leader]: sign * share for place, sign in by_block if sign})
    terms = [
        (target, source, coefficient % 2**64)
        for target, value in enumerate([*values, check or {0: 0}], len(plan.equations))
        for source, coefficient in value.items()
    ]
    return np.array(terms, np.uint64).view(np.int64), twos + 2


def _combination(sources: NDArray[np.intp], coefficients: Any) -> dict[int, int]:
    return {int(s): int(c) for s, c in zip(sources, coefficients, strict=True) if c}


def _inverses(squares: list[NDArray[np.int64]]) -> tuple[list[NDArray[np.int64]], int]:
    """The inverses' numerators and their common denominator. Floats guess, and integers confirm."""
    guesses = [np.linalg.inv(square) for square in squares]
    fractions = np.concatenate([guess.ravel() for guess in guesses]).round(10) % 1
    denominator = 1
    for fraction in sorted({*fractions.tolist()}):
        if abs(fraction * denominator - round(fraction * denominator)) > 1e-5:
            needed = Fraction(fraction).limit_denominator(_LARGEST_DENOMINATOR).denominator
            denominator = math.lcm(denominator, needed)
    inverses = [np.rint(guess * denominator).astype(np.int64) for guess in guesses]
    for square, inverse in zip(squares, inverses, strict=True):
        if not np.array_equal(square @ inverse, denominator * np.eye(len(square), dtype=np.int64)):
            raise ExactnessError("a plan has no inverse with a small denominator")
    return inverses, denominator
