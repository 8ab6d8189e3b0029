"""Gaussian elimination modulo a prime, as products of float64 matrices.

Rows that are independent modulo a prime are independent over the rationals, so the rank found here
is a lower bound on the true one.

Residues lie between -p/2 - 1 and p/2 + 1 with p < 2²⁰, so a product of two is at most 2³⁸. With
fewer than 2¹⁴ columns, every partial sum of a matrix product is an integer below 2⁵², and BLAS
computes it exactly in any order. Only the columns without a pivot are stored: a square matrix of
side n takes 2n³/3 operations, and its echelon form never has more than n²/4 entries.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from permprofile.support.hints import Floats, Indices

Matrix: TypeAlias = Floats
"""Integers below 2⁵² in absolute value, held exactly."""

PRIME = 1_048_573
MAX_COLUMNS = 2**14 - 1
BATCH = 512
"""The rows to handle at once: enough for BLAS to run at speed, few enough for a prompt Ctrl-C."""


class CertificationError(RuntimeError):
    """The bounds that could be proved do not meet, so no rank is given."""

    __module__ = "permprofile.trees"


class Echelon(NamedTuple):
    """A reduced echelon form: the identity in the columns `pivots`, `tail` in the columns `free`.

    >>> Echelon.empty(3).extended(np.array([[1.0, 2, 3], [2, 4, 6], [1, 3, 5]])).tail
    array([[-1.],
           [ 2.]])
    """

    pivots: Indices
    free: Indices
    tail: Matrix

    @staticmethod
    def empty(columns: int) -> "Echelon":
        if columns > MAX_COLUMNS:
            raise ValueError(f"elimination is exact up to {MAX_COLUMNS} columns, not {columns}")
        return Echelon(np.arange(0), np.arange(columns), np.zeros((0, columns)))

    @property
    def rank(self) -> int:
        return len(self.pivots)

    def extended(self, rows: Matrix) -> "Echelon":
        new = _echelon(self._remainders(residues(rows)))
        if not new.rank:
            return self
        return Echelon(
            np.concatenate([self.pivots, self.free[new.pivots]]),
            self.free[new.free],
            np.concatenate([new._remainders(self.tail), new.tail]),
        )

    def _remainders(self, rows: Matrix) -> Matrix:
        """What is left of `rows` in the free columns once their pivot columns are cleared."""
        return residues(rows.take(self.free, axis=1) - rows.take(self.pivots, axis=1) @ self.tail)


def residues(values: Matrix) -> Matrix:
    """The residues nearest to zero. Several times faster than `%` on floats."""
    multiples = np.rint(values / PRIME)
    multiples *= PRIME
    return np.subtract(values, multiples, out=multiples)


def _echelon(rows: Matrix) -> Echelon:
    """The echelon form of rows of residues, by halves."""
    if not rows.any():
        return Echelon.empty(rows.shape[1])
    if len(rows) > 1:
        half = len(rows) // 2
        return _echelon(rows[:half]).extended(rows[half:])
    pivot = np.flatnonzero(rows)[:1]
    free = np.delete(np.arange(rows.size), pivot)
    inverse = pow(int(rows[0, pivot[0]]), -1, PRIME)
    return Echelon(pivot, free, residues(rows[:, free] * inverse))
