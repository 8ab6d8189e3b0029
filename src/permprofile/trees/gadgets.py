"""The gadgets 3214 and 43215 and their mirror images, marked at the point that stands apart.

That point, the apex, has a monotone chain running across one of its quadrants. The kernel in
cpp/subquadratic/chains.h counts those in the south-west, in Õ(n^(5/3)) time, and the other
quadrants are mirrored there.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.jobs import Cost, costs
from permprofile.patterns.classical import Pattern, Permutation, Symmetry, invert
from permprofile.support.hints import Int32s, Int64s

_MIRRORS = {
    "SW": Symmetry(),
    "NW": Symmetry(complement=True),
    "SE": Symmetry(reverse=True),
    "NE": Symmetry(reverse=True, complement=True),
}


class Gadget(NamedTuple):
    """A monotone chain that runs across one quadrant of a further point, the apex."""

    quadrant: str
    length: int
    """The number of points in the chain: 3, which may have weights, or 4, which may not."""

    @property
    def apex(self) -> int:
        """The place of the apex in the pattern, from 0."""
        return self.length if "W" in self.quadrant else 0

    @property
    def pattern(self) -> Pattern:
        return _MIRRORS[self.quadrant].of_pattern((*range(self.length - 1, -1, -1), self.length))

    def most_per_apex(self, n: int) -> int:
        """A bound on what any share of the strips gives at one apex, with weights of 1.

        For chains of four, the terms of one run cancel only against those of the other.
        """
        return math.comb(n - 1, 3) if self.length == 3 else 16 * n**4

    def cost(self, n: int) -> Cost:
        seconds = costs.GADGET[self.length] * n ** (5 / 3) + costs.TREE_VERTEX
        return Cost(seconds, costs.GADGET_BYTES * n, costs.GADGET_SETUP_POINT * n)

    def evaluate(
        self, ranks: Permutation, weights: Sequence[Int64s], modulus: int, strip: int, strips: range
    ) -> tuple[Int32s, NDArray[np.uint64]]:
        """The counts from some strips: positions of the apex, which may repeat, and wide integers.

        `weights` are for the points of the chain, from left to right. The counts have one column,
        and for chains of four a second with the unweighted chains of three.
        """
        mirror, n = _MIRRORS[self.quadrant], len(ranks)
        image = mirror.of_array(ranks)
        origins = mirror.destinations(ranks)  # A mirror is its own inverse.
        rows = np.array(weights, np.int64).reshape(-1, n)[:: -1 if mirror.reverse else 1]
        by_rank = invert(image)
        positions, counts = [], []
        views = [(False, image, origins), (True, by_rank, origins[by_rank])]
        for transposed, view, places in views:
            moved = np.ascontiguousarray(rows[:: -1 if transposed else 1, places])
            span = strips.start, strips.stop
            counts.append(native.count_chains(view, moved, strip, transposed, modulus, *span))
            positions.append(places[strips.start * strip : strips.stop * strip])
        return np.concatenate(positions), np.concatenate(counts)


GADGETS = {g.pattern: g for g in (Gadget(q, length) for q in _MIRRORS for length in (3, 4))}


def strip_width(n: int) -> int:
    """The fastest width of strips, as measured. Trees' checkpoints rely on it without naming it."""
    return max(min(round(3 * n ** (1 / 3)), widest_strip(n)), 1)


def widest_strip(n: int) -> int:
    """The greatest width of strips that cpp/subquadratic/chains.h allows."""
    return min(n, 2**60 // n**2)
