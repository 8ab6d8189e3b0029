"""The eight symmetries of the square, which act on patterns and permutations."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.patterns.classical import Pattern, invert


class Symmetry(NamedTuple):
    """A symmetry of the square: swap the axes, then mirror x, then mirror y, each if asked."""

    inverse: bool = False
    reverse: bool = False
    complement: bool = False

    def of_array(self, ranks: NDArray[Any]) -> NDArray[Any]:
        """The image of each permutation along the last axis."""
        if self.inverse:
            ranks = invert(ranks)
        if self.reverse:
            ranks = ranks[..., ::-1]
        if self.complement:
            ranks = ranks.shape[-1] - 1 - ranks
        return np.ascontiguousarray(ranks)

    def of_pattern(self, pattern: Pattern) -> Pattern:
        """The image of one pattern.

        >>> Symmetry(reverse=True).of_pattern((0, 2, 1))
        (1, 2, 0)
        """
        return tuple(self.of_array(np.array(pattern)).tolist())

    def destinations(self, ranks: NDArray[Any]) -> NDArray[Any]:
        """For each point of a permutation, its position in the image."""
        places = ranks if self.inverse else np.arange(len(ranks), dtype=ranks.dtype)
        return len(ranks) - 1 - places if self.reverse else places


SYMMETRIES = tuple(Symmetry(*flags) for flags in itertools.product((False, True), repeat=3))
