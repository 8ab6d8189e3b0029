"""The span of a family of trees, split by symmetry into blocks a quarter of its size.

The mirror image of a tree is a tree, so the span is closed under reversal and complement. These are
commuting involutions, and the span is the direct sum of its four parts that are even or odd under
each. Inversion also keeps the span, and exchanges the two mixed parts: only one need be computed.

A vector in a block is fixed by its entries at one pattern from each orbit, about k!/4 in all.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.patterns import SYMMETRIES, all_patterns, pattern_indices
from permprofile.trees.span.modular import Matrix

MIRRORS = tuple(symmetry for symmetry in SYMMETRIES if not symmetry.inverse)


class Block(NamedTuple):
    """The vectors that reversal and complement multiply by the given signs."""

    reverse: int
    complement: int

    @property
    def copies(self) -> int:
        """How many of the four parts this block stands for."""
        return 1 if self.reverse == self.complement else 2

    def project(self, vectors: Matrix, k: int) -> Matrix:
        """Four times the part of each column that is in this block, at the representatives."""
        parts = np.zeros((orbits(k).shape[1], vectors.shape[1]))
        for mirror, images in zip(MIRRORS, orbits(k), strict=True):
            sign = self.reverse**mirror.reverse * self.complement**mirror.complement
            parts += sign * vectors[images]
        return parts


BLOCKS = (Block(1, 1), Block(-1, -1), Block(1, -1))


@functools.cache
def orbits(k: int) -> NDArray[np.int64]:
    """Pattern indices, with a column for each orbit and a row for each of `MIRRORS`."""
    images = np.stack([pattern_indices(mirror.of_array(all_patterns(k))) for mirror in MIRRORS])
    return images.compress(images[0] == images.min(axis=0), axis=1)


def representatives(k: int) -> NDArray[np.int8]:
    """The first pattern of each orbit.

    >>> representatives(3).tolist()
    [[0, 1, 2], [0, 2, 1]]
    """
    return np.asarray(all_patterns(k)[orbits(k)[0]])
