"""The rank g(1, k) of the corner-trees, from the whole list of signed forests.

In each mirror block, make a matrix with a row per pattern and a column per forest, and reduce it
modulo a prime. The pivot columns are independent, which is the lower bound. The echelon form also
writes every other column as a combination of them, but only modulo the prime. These relations are
lifted to fractions over k! and checked in exact integer arithmetic. If they hold, the pivot columns
span the block over the rationals, which is the upper bound. The denominator k! is a guess, and the
proof does not rest on it: a wrong guess fails the check.

At k = 8 a block has about 10,000 rows and 7,000 columns, and takes some 10¹² operations.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from permprofile.formulas.mirror_blocks import COPIES, blocks_of_length
from permprofile.trees.span.certificate import Certificate, CertificationError
from permprofile.trees.span.forests import Forest, ForestVectors, block_of_forest, signed_forests
from permprofile.trees.span.modular import BATCH, PRIME, Echelon, Matrix, residues

STAGES = 3
"""The loops for each mirror block: it is built, reduced and checked."""


def certify_corner_trees(k: int, progress: Callable[[float], object]) -> Certificate:
    """The rank of the corner-trees of k vertices."""
    forests = signed_forests(k)
    vectors = ForestVectors(blocks_of_length(k).representatives)
    meter = _Meter(progress, STAGES * len(COPIES))
    rank = 0
    for block in COPIES:
        members = [forest for forest in forests if block_of_forest(forest) == block]
        rank += COPIES[block] * _exact_rank(vectors, members, k, meter)
    progress(1.0)
    return Certificate(
        rank,
        lower=f"The rank is at least {rank}: that many combinations of corner-trees are "
        f"independent modulo the prime {PRIME}, and so over the rationals.",
        upper=f"The rank is at most {rank}: the corner-trees have the same span as "
        f"{len(forests)} signed forests, and exact integer arithmetic shows that, up to "
        f"symmetry, each of those is a rational combination of the {rank} independent ones.",
    )


def relations_hold(rows: Matrix, echelon: Echelon, numerators: Matrix, denominator: int) -> bool:
    """Whether the free columns are exactly the pivot columns times `numerators / denominator`."""
    largest_weight = np.abs(numerators).sum(axis=0).max(initial=denominator)
    if np.abs(rows).max(initial=0) * largest_weight >= 2**52:
        raise CertificationError("the relations among the trees are too large to check exactly")
    combinations = rows.take(echelon.pivots, axis=1) @ numerators
    return np.array_equal(combinations, denominator * rows.take(echelon.free, axis=1))


class _Meter:
    """Reports progress through a known number of loops, which count equally."""

    def __init__(self, progress: Callable[[float], object], loops: int) -> None:
        self._progress, self._loops, self._done = progress, loops, 0

    def batches(self, length: int) -> Iterator[slice]:
        for start in range(0, length, BATCH):
            self._progress((self._done + start / length) / self._loops)
            yield slice(start, start + BATCH)
        self._done += 1


def _exact_rank(vectors: ForestVectors, forests: Sequence[Forest], k: int, meter: _Meter) -> int:
    """The rank over the rationals of some forests of one mirror block, proved from both sides."""
    matrix = np.empty((len(blocks_of_length(k).representatives), len(forests)))
    for batch in meter.batches(len(forests)):
        matrix[:, batch] = vectors.of(forests[batch])

    echelon = Echelon.empty(len(forests))
    for batch in meter.batches(len(matrix)):
        echelon = echelon.extended(matrix[batch])

    denominator = math.factorial(k)
    numerators = residues(denominator * echelon.tail)
    for batch in meter.batches(len(matrix)):
        if not relations_hold(matrix[batch], echelon, numerators, denominator):
            raise CertificationError(
                f"no upper bound on g(1, {k}) was proved: the relations found modulo {PRIME} "
                "do not lift to the rationals"
            )
    return echelon.rank
