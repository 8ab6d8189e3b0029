"""The split of a profile into four mirror blocks, by its signs under reverse and complement.

Mirroring a permutation left to right, or top to bottom, at most changes the sign of an equation
made of X, Y, D, T, H and V. The two signs sort the equations into four blocks. The equations of one
block see a profile only through signed sums over mirror images, so each block is a system of its
own with a quarter of the unknowns, and all four invert 16 times faster than the whole.

The span of any family of trees that is closed under mirrors splits into the same four blocks.
"""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from permprofile.formulas.notation import Formula
from permprofile.patterns.classical import SYMMETRIES, all_patterns, invert, pattern_indices
from permprofile.support.hints import Array, Floats, Indices, Int64s
from permprofile.support.lazy import lazy_property

MIRRORS = [symmetry for symmetry in SYMMETRIES if not symmetry.inverse]
# CHARACTERS[block, mirror] is the sign that the mirror gives to the equations of the block.
CHARACTERS = np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]])
COPIES = {0: 1, 3: 1, 1: 2}
"""How many of the four blocks each key stands for, since swapping the axes exchanges 1 and 2."""
TWINS = (0, 2, 1, 3)
"""The block that each block becomes when the axes are swapped."""
_BLOCK_OF_NAME = {"Y": 1, "V": 1, "X": 2, "H": 2, "D": 3}


def block_of(equation: Formula) -> int:
    """The mirror block of an equation, from the parity of its signs in x and in y."""
    block = 0
    for name, change in _BLOCK_OF_NAME.items():
        block ^= change * (equation.count(name) % 2)
    return block


class Blocks:
    """The unknowns of the mirror blocks, for patterns of length k. `count` is 4, or 1 for no split.

    A block has an unknown for each orbit of mirror images: the sum of the counts in the orbit,
    each with its sign. An orbit in which one pattern would get both signs has none.
    """

    def __init__(self, k: int, count: int) -> None:
        patterns = all_patterns(k)
        images = np.array([pattern_indices(m.of_array(patterns)) for m in MIRRORS[:count]])
        characters = CHARACTERS[:count, :count]
        fixed = images == np.arange(len(patterns))
        has_unknown = characters @ fixed != 0
        self.leader: Int64s = images.min(axis=0)
        """The first pattern of each pattern's orbit."""
        self.signs: Int64s = characters[:, images.argmin(axis=0)] * has_unknown
        """The sign of each pattern in each block's unknown, or 0."""
        self.unknowns = [np.flatnonzero(row & (self.leader == images[0])) for row in has_unknown]
        """For each block, the leaders of the orbits that have an unknown in it."""
        self.orbit_sizes = has_unknown.sum(axis=0)
        """The number of patterns in each pattern's orbit."""
        self.images = images[:, self.unknowns[0]]
        """For each mirror, its image of each orbit's leader."""
        self.representatives: NDArray[np.int8] = patterns[self.unknowns[0]]
        """The first pattern of each orbit."""

    @lazy_property
    def orbit(self) -> Indices:
        return self.unknowns[0].searchsorted(self.leader)

    @lazy_property
    def inverse(self) -> Int64s:
        return pattern_indices(invert(all_patterns(self.representatives.shape[1])))

    def folded(self, counts: Floats, block: int) -> Floats:
        """The unknowns of a block for each row of counts, by orbit, and 0 where there is none."""
        terms = zip(CHARACTERS[block], self.images, strict=True)
        total = sum(sign * counts[:, images] for sign, images in terms)
        return np.asarray(total * (self.orbit_sizes[self.unknowns[0]] / 4))

    def unfolded(self, solutions: Sequence[Array]) -> Array:
        """The profiles, one per row, in which the unknowns of each block have these values.

        A block's array has a column for each of its unknowns, or for each orbit as in `folded`.
        """
        total = np.zeros((len(solutions[0]), len(self.leader)), solutions[0].dtype)
        for solution, unknowns, signs in zip(solutions, self.unknowns, self.signs, strict=True):
            if width := solution.shape[1]:
                is_by_orbit = width == len(self.representatives)
                places = self.orbit if is_by_orbit else unknowns.searchsorted(self.leader)
                total += solution.take(places, 1, mode="clip") * signs
        sizes = self.orbit_sizes  # They are 1, 2 and 4, so a shift divides integers.
        return np.asarray(total / sizes if total.dtype.kind == "f" else total >> sizes // 2)

    def inverted(self, unknowns: Floats, block: int) -> Floats:
        """The unknowns of the twin block for the inverse permutation, from those of a block."""
        orbits, signs = self._inverse_orbits
        return np.asarray(unknowns.take(orbits, axis=-1) * signs[block])

    @lazy_property
    def _inverse_orbits(self) -> tuple[Indices, Floats]:
        """For each orbit, that of its leader's inverse, and the sign of that in each block."""
        places = self.inverse[self.unknowns[0]]
        return self.orbit[places], self.signs.take(places, axis=1).astype(np.float64)


@functools.cache
def blocks_of_length(k: int, count: int = 4) -> Blocks:
    return Blocks(k, count)
