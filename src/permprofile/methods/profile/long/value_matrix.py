"""The matrix of a plan, made of its values on the small permutations.

An equation f of size k sees only k points at a time. So on n ≥ k points it is a combination of
pattern counts, whose coefficients are its own values on the patterns:

    f(π) = Σ_{j ≤ k} (−1)^(k − j) C(n − j − 1, k − j) Σ_{τ ∈ S_j} f(τ) #τ(π)
"""

import functools
import math
import operator
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.exact.integers import Integers, limbs_of
from permprofile.formulas.mirror_blocks import blocks_of_length
from permprofile.formulas.notation import Formula
from permprofile.formulas.small_values import SmallValues
from permprofile.jobs.runner import Mapper
from permprofile.methods.profile.long.graded_plan import GradedPlan
from permprofile.patterns.classical import all_patterns, pattern_indices
from permprofile.patterns.projection import project

Doubles: TypeAlias = NDArray[np.float64]

_COLUMNS_AT_ONCE = 256


class ValueMatrix:
    """The values of a graded plan's equations on all patterns of up to k points."""

    def __init__(self, plan: GradedPlan, each: Mapper) -> None:
        self._plan, lengths = plan, range(1, plan.k + 1)
        self.exact_bits = 53 - (plan.k**plan.k * sum(map(math.factorial, lengths))).bit_length()
        """Doubles hold all products with integers of this many bits, since no value exceeds k^k."""
        leaders = {j: blocks_of_length(j).representatives for j in lengths}
        self.graded = {
            j: np.empty((len(plan.equations), len(leaders[j])), np.float32) for j in lengths
        }
        """By length, a row for each graded equation and a column for each mirror orbit."""
        # The system takes longer to hand over fresh memory than the kernel takes to fill it. So one
        # thread claims it while another compiles.
        claims = [
            functools.partial(rows.fill, 0) for rows in np.array_split(self.graded[plan.k], 15)
        ]
        program, *_ = each(operator.call, [functools.partial(SmallValues, plan.equations), *claims])

        def fill(j: int, first: int) -> None:
            program.fill(self.graded[j], first, leaders[j][first : first + _COLUMNS_AT_ONCE])

        starts = {j: range(0, len(leaders[j]), _COLUMNS_AT_ONCE) for j in lengths}
        fills = [functools.partial(fill, j, first) for j in lengths for first in starts[j]]
        anchored, *_ = each(
            operator.call, [lambda: [*anchored_values(plan.anchored, plan.k)], *fills]
        )
        self.anchored = dict(zip(lengths, anchored, strict=True))
        """For each length, the anchored equations in rows and the patterns in columns."""
        ends = {tier.grade.block: tier.rows.stop for tier in plan.tiers}.values()
        self._blocks = [*map(slice, [0, *ends], ends)]

    def times(self, counts: Doubles, length: int, each: Mapper) -> Doubles:
        """The product of the matrix for one length with each row of counts of its patterns."""
        unknowns, graded = both_sides(counts, length), self.graded[length]
        factors = [
            (np.vstack([*sides]), graded[rows])
            for sides, rows in zip(unknowns, self._blocks, strict=True)
        ]
        *by_block, anchored = each(
            lambda pair: native.widened_product(*pair), [*factors, (counts, self.anchored[length])]
        )
        return np.hstack([*np.vsplit(np.hstack(by_block), 2), anchored])

    def shorter_terms(self, counts: Integers, n: int, each: Mapper) -> Integers:
        """The terms with j < k in the formula above, for each value, from the (k − 1)-profile."""
        k, terms, total = self._plan.k, [], np.zeros(self._plan.width, object)
        for j in range(k - 1, 0, -1):
            terms.append((-1) ** (k - j) * math.comb(n - j - 1, k - j) * counts.astype(object))
            counts = project(counts, j) // (n - j + 1) if j > 1 else counts
        ends = np.cumsum([*map(len, terms)])
        limbs = np.array([*limbs_of(np.concatenate(terms), self.exact_bits)])
        by_length = zip(np.split(limbs, ends[:-1], axis=1), range(k - 1, 0, -1), strict=True)
        products = [self.times(part.copy(), j, each) for part, j in by_length]
        for limb in np.sum(products, axis=0)[::-1]:
            total = (total << self.exact_bits) + limb.astype(np.int64).astype(object)
        return total


def both_sides(counts: Doubles, length: int) -> Doubles:
    """The unknowns of profiles (side 0) and their inverses (1), by block, side, row and orbit."""
    blocks = blocks_of_length(length)
    sides = counts, counts[:, blocks.inverse]
    return np.array([[blocks.folded(side, block) for side in sides] for block in range(4)])


def anchored_values(equations: Sequence[Formula], k: int) -> Iterator[NDArray[np.float32]]:
    """The values of anchored equations on all patterns of length 1, then 2, and so on up to k.

    The value on a pattern is that on its prefix, plus the term with its last point as the anchor.
    """
    program, values = SmallValues(equations), np.zeros((len(equations), 1), np.float32)
    for length in range(1, k + 1):
        prefixes, anchors = np.hsplit(all_patterns(length), [-1])
        values = values.take(pattern_indices(prefixes), axis=1)
        values += program(prefixes, np.sign(prefixes - anchors))
        yield values
