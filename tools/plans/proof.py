"""The proof that a plan determines the profile.

In each block, the equations of each size form a square matrix over the unknowns of that length, and
have no part in longer ones. A determinant that is not zero modulo a prime is not zero, so full rank
of these squares modulo one prime proves full rank over the rationals.

The proof for a graded plan does not rely on the grades. It finds all that the equations of each
block do not see, by plain elimination, and then what the anchored ones see of that.
"""

import flint
import numpy as np

from permprofile.formulas.mirror_blocks import TWINS, block_of, blocks_of_length
from permprofile.formulas.small_values import SmallValues
from permprofile.methods.sweep.graded_plan import GradedPlan
from permprofile.methods.sweep.grades import anchored_values
from permprofile.methods.sweep.plans import SweepPlan
from tools.plans.vectors import Matrix

PRIME = 2**19 - 1
"""Doubles hold the sums of 2¹⁵ products of its residues."""
_ROWS_AT_ONCE = 400


def proven_rank(plan: SweepPlan) -> int:
    """A lower bound on a plan's rank, which is 1! + ... + k! if the plan is complete."""
    rank = 0
    for block, matrix in enumerate(plan.matrices()):
        start = 0
        for length in range(1, plan.k + 1):
            end = start + len(blocks_of_length(length, plan.blocks).unknowns[block])
            if start < end and not np.any(matrix[start:end, end:]):
                rank += flint.nmod_mat(matrix[start:end, start:end].tolist(), PRIME).rank()
            start = end
    return rank


def proven_graded_rank(plan: GradedPlan) -> int:
    """A lower bound on the rank over the longest patterns. It is k! if the plan is complete."""
    blocks = blocks_of_length(plan.k)
    *_, anchored = anchored_values(plan.anchored, plan.k)
    seen = []
    for block, unknowns in enumerate(blocks.unknowns):
        direct, twins = (
            SmallValues([e for e in plan.equations if block_of(e) == b])(blocks.representatives)
            for b in (block, TWINS[block])
        )
        rows = np.vstack([direct, blocks.inverted(twins.astype(np.float64), TWINS[block])])
        unseen = _null_space(rows[:, blocks.orbit[unknowns]])
        sizes = blocks.orbit_sizes[blocks.unknowns[0]]
        anchors = 4 * blocks.folded(anchored.astype(np.float64), block) / sizes
        seen.append(unseen @ (anchors[:, blocks.orbit[unknowns]].T % PRIME) % PRIME)
    return len(blocks.leader) - len(_null_space(np.vstack(seen).T))


def _null_space(rows: Matrix) -> Matrix:
    """A basis of the vectors that are orthogonal to the rows, modulo the prime."""
    basis = np.eye(rows.shape[1])
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        if not len(basis):
            break
        seen = (rows[first : first + _ROWS_AT_ONCE] % PRIME @ basis.T).astype(np.int64) % PRIME
        echelon, rank = flint.nmod_mat(seen.tolist(), PRIME).rref()
        entries = np.fromiter(map(int, echelon.entries()), np.float64, rank * len(basis))
        reduced = entries.reshape(rank, len(basis))
        pivots = [np.flatnonzero(row)[0] for row in reduced]
        rest = np.delete(basis - reduced.T @ basis[pivots], pivots, axis=0)
        basis = (rest.astype(np.int64) % PRIME).astype(np.float64)
    return basis
