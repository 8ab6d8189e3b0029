"""The vectors of equations: which combination of pattern counts each one is.

An equation is evaluated on every small permutation straight from the definitions, with dense
matrices and no code of the native core. Inclusion and exclusion over subsets turns those values
into coefficients. All numbers are small integers, held in floats for the speed of BLAS.
"""

import itertools
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.formulas.mirror_blocks import block_of, blocks_of_length
from permprofile.formulas.notation import SCAN_SIGNS, Formula, factors, halves, parts
from permprofile.patterns.classical import pattern_indices

Matrix: TypeAlias = NDArray[np.float64]
Values: TypeAlias = NDArray[np.float32]
"""A function of (permutation, pivot, point). An axis of length 1 stands for no dependence."""

QUADRANTS = ("SW", "NW", "SE", "NE")


class Vectors:
    """The vectors of equations over the patterns of length 1 to k, in `count` mirror blocks."""

    def __init__(self, k: int, count: int = 4) -> None:
        self.k, self.count = k, count
        self._blocks = [blocks_of_length(length, count) for length in range(1, k + 1)]
        leaders = [blocks.representatives for blocks in self._blocks]
        self._starts = np.cumsum([0, *map(len, leaders)])
        self._inversions = [self._inversion(leaders, block) for block in range(count)]

        # Shorter permutations are padded with absent points, which lie in nobody's quadrant.
        ranks = np.vstack(
            [np.pad(r, [(0, 0), (0, k - r.shape[1])], constant_values=-1) for r in leaders]
        )
        self._present = (ranks >= 0).astype(np.float32)[:, None, :]
        both = self._present * self._present.mT
        x_signs = np.sign(np.arange(k) - np.arange(k)[:, None], dtype=np.float32) * both
        y_signs = np.sign(ranks[:, None, :] - ranks[:, :, None], dtype=np.float32) * both
        # _sees[quadrant][permutation, r, q] is 1 where r lies in that quadrant of q.
        self._sees = {
            name: ((x_signs == x) & (y_signs == y)).astype(np.float32)
            for name, x, y in zip(QUADRANTS, (1, 1, -1, -1), (1, -1, 1, -1), strict=True)
        }
        self._known: dict[Formula, Values] = {"H": x_signs, "V": y_signs}

    def block(self, equation: Formula) -> int:
        return block_of(equation) if self.count > 1 else 0

    def width(self, length: int, block: int) -> int:
        """The number of unknowns that the patterns of this length have in a block."""
        return len(self._blocks[length - 1].unknowns[block])

    def of(self, equations: Sequence[Formula], block: int) -> Matrix:
        """The vector of each equation of a mirror block, with the unknowns in order of length."""
        totals = np.zeros((len(equations), self._starts[-1]))
        for row, equation in zip(totals, equations, strict=True):
            row[:] = np.einsum("npq->n", self._product(equation))
        return totals @ self._inversions[block]

    def pointwise(self, formula: Formula) -> Matrix:
        """The values of a function of a point, at every point of every small permutation."""
        return self._product(formula)[:, 0].ravel().astype(np.float64)

    def _inversion(self, leaders: list[NDArray[np.int8]], block: int) -> Matrix:
        """The matrix from an equation's values on the leaders to its coefficients."""
        columns = []
        for length, (patterns, longest) in enumerate(zip(leaders, self._blocks, strict=True), 1):
            patterns = patterns[longest.signs[block, longest.unknowns[0]] != 0]
            matrix = np.zeros((self._starts[-1], len(patterns)))
            for size, blocks in enumerate(self._blocks[:length], 1):
                for subset in itertools.combinations(range(length), size):
                    index = pattern_indices(patterns[:, subset])
                    rows = np.searchsorted(blocks.unknowns[0], blocks.leader[index])
                    signs = (-1) ** (length - size) * blocks.signs[block, index]
                    matrix[self._starts[size - 1] + rows, np.arange(len(patterns))] += signs
            columns.append(matrix)
        return np.hstack(columns)

    def _product(self, formula: Formula) -> Values:
        values = self._present
        for factor in factors(formula):
            if factor not in self._known:
                self._known[factor] = self._factor(*parts(factor))
            values = values * self._known[factor]
        return values

    def _remembered(self, formula: Formula) -> Values:
        if formula not in self._known:
            self._known[formula] = self._product(formula)
        return self._known[formula]

    def _factor(self, name: str, arguments: tuple[Formula, ...]) -> Values:
        if name == "CYCLE":
            left = self._sees["SW"] + self._sees["NW"]
            below = self._sees["SW"] + self._sees["SE"]
            return _summed("nrp,nrq,nsq,nsp->np", left, below, left, below)
        if name == "P":
            large, small = map(self._remembered, halves(arguments[0]))
            return _summed("npq,npq->np", large, small)
        values = [self._product(argument) for argument in arguments]
        if name.startswith("CHAIN"):
            return self._chains(name.removeprefix("CHAIN"), values)
        signs = zip(SCAN_SIGNS[name], QUADRANTS, strict=True)
        return values[0] @ sum(sign * self._sees[quadrant] for sign, quadrant in signs)

    def _chains(self, quadrant: str, weights: list[Values]) -> Values:
        """The weighted chains that run across a quadrant of each point, from left to right."""
        inside = self._sees[quadrant].mT
        step = self._sees["NW" if quadrant in ("SW", "NE") else "SW"]
        ends = inside * weights[0]
        for weight in weights[1:]:
            ends = (ends @ step) * inside * weight
        return _summed("nqr->nq", ends)


def _summed(subscripts: str, *operands: Values) -> Values:
    """A sum that leaves a function of one point."""
    return np.expand_dims(np.einsum(subscripts, *operands), 1)
