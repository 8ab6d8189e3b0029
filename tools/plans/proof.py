"""The proof that a plan determines the profile.

In each block, the equations of each size form a square matrix over the unknowns of that length, and
have no part in longer ones. A determinant that is not zero modulo a prime is not zero, so full rank
of these squares modulo one prime proves full rank over the rationals.
"""

import flint
import numpy as np

from permprofile.algebra.mirror_blocks import blocks_of_length
from permprofile.algebra.plans import Plan

PRIME = 2**31 - 1


def proven_rank(plan: Plan) -> int:
    """A lower bound on the rank. It is 1! + ... + k! if the plan is complete."""
    rank = 0
    for block, matrix in enumerate(plan.matrices()):
        start = 0
        for length in range(1, plan.k + 1):
            end = start + len(blocks_of_length(length, plan.blocks).unknowns[block])
            if start < end and not np.any(matrix[start:end, end:]):
                rank += flint.nmod_mat(matrix[start:end, start:end].tolist(), PRIME).rank()
            start = end
    return rank
