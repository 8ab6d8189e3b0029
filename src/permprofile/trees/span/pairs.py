"""The rank g(2, k), from an upper bound that is proved first and a sample of trees that meets it.

The rank is at most k!, and at most k! - 1 if a non-zero vector is orthogonal to every tree. Where
there is a barrier vector it is tried against all the trees of the coarsest templates, which span
the family; it fails at k = 4 and passes at k = 8. Then random integer combinations of trees are
reduced modulo a prime until as many are independent as the ceiling allows. Chance affects only how
soon that happens: if the sample stalls below the ceiling, no rank is given.

At k = 8 the ceiling takes 2048·8! table look-ups for each of five templates, and the elimination
about 2·10¹² operations.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from permprofile.formulas.mirror_blocks import COPIES, blocks_of_length
from permprofile.patterns.classical import all_patterns, parse_pattern
from permprofile.trees.barrier import BARRIER_LENGTHS, barrier_vector
from permprofile.trees.span.certificate import Certificate, CertificationError
from permprofile.trees.span.modular import BATCH, PRIME, Echelon, Matrix
from permprofile.trees.span.templates import TemplateTrees, coarsest_templates

COMBINATIONS_PER_DRAW = 8
"""Combinations taken from one template and x-orientation. More are cheaper but less varied."""
PATIENCE = 8
"""Batches that may add nothing to the rank before the sample is given up."""


def certify_pair_trees(k: int, progress: Callable[[float], object]) -> Certificate:
    """The rank of the trees of k points and maximum size 2."""
    progress(0.0)
    family = [TemplateTrees(template) for template in coarsest_templates(k)]
    rank, upper = _ceiling(family, k)
    reach_rank(rank, family, k, progress)
    return Certificate(
        rank,
        lower=f"The rank is at least {rank}: that many combinations of sampled trees and their "
        f"symmetric images are independent modulo the prime {PRIME}, and so over the rationals.",
        upper=upper,
    )


def is_barrier(vector: Mapping[str, int], family: Sequence[TemplateTrees]) -> bool:
    """Whether a vector of small integers is non-zero and orthogonal to every tree of the family."""
    support = np.array([parse_pattern(pattern) for pattern in vector], np.int8)
    entries = np.array(list(vector.values()), np.float64)
    return bool(entries.any()) and not any(
        np.asarray(entries @ trees.vectors(x_orientation, support)).any()
        for trees in family
        for x_orientation in range(trees.orientations)
    )


def reach_rank(
    ceiling: int, family: Sequence[TemplateTrees], k: int, progress: Callable[[float], object]
) -> None:
    """Sample the family until its rank is proved to equal a known upper bound, or raise."""
    random = np.random.default_rng(0)
    echelons = {block: Echelon.empty(len(blocks_of_length(k).representatives)) for block in COPIES}
    rank = fruitless = 0
    while rank < ceiling and fruitless < PATIENCE:
        draws = (_draw(family, k, random) for _ in range(BATCH // COMBINATIONS_PER_DRAW))
        sample = np.hstack([*draws]).T
        for block in COPIES:
            echelons[block] = echelons[block].extended(blocks_of_length(k).folded(sample, block))
        previous, rank = rank, sum(COPIES[block] * echelons[block].rank for block in COPIES)
        fruitless += rank == previous
        progress(min(rank / ceiling, 1.0))
    if rank != ceiling:
        raise CertificationError(
            f"the bounds on g(2, {k}) do not meet: the lower is {rank} and the upper is {ceiling}"
        )


def _ceiling(family: Sequence[TemplateTrees], k: int) -> tuple[int, str]:
    """An upper bound on the rank, and what proves it."""
    patterns = math.factorial(k)
    if k in BARRIER_LENGTHS and is_barrier(barrier_vector(k), family):
        checked = sum(trees.orientations**2 for trees in family)
        return patterns - 1, (
            f"The rank is at most {k}! - 1 = {patterns - 1}: exact integer arithmetic shows that "
            f"the barrier vector is orthogonal to all {checked} trees of the {len(family)} "
            "coarsest templates, and every other tree is a sum of those."
        )
    return patterns, f"The rank is at most {k}! = {patterns}, the number of patterns."


def _draw(family: Sequence[TemplateTrees], k: int, random: np.random.Generator) -> Matrix:
    """Random combinations of one template's trees of one x-orientation. Entries are below k!·p."""
    trees = family[int(random.integers(len(family)))]
    vectors = trees.vectors(int(random.integers(trees.orientations)), all_patterns(k))
    weights = random.integers(PRIME, size=(trees.orientations, COMBINATIONS_PER_DRAW))
    return np.asarray(vectors @ weights)
