"""The shipped plans: their rank, their vectors, and the generator that writes them."""

import itertools
import math

import numpy as np
import pytest

from permprofile.formulas.mirror_blocks import blocks_of_length
from permprofile.methods import corner_trees
from permprofile.methods.method import Task
from permprofile.methods.sweep.plans import DATA, load_plan
from permprofile.patterns.mesh import Mesh
from tools.plans.__main__ import NAMES, write_plan
from tools.plans.proof import proven_rank
from tools.plans.vectors import Vectors

PLANS = [(name[:-1], int(name[-1])) for name in NAMES]


@pytest.mark.parametrize(("method", "k"), PLANS)
def test_full_rank_with_spares(method, k):
    plan = load_plan(method, k)
    full = sum(math.factorial(length) for length in range(1, k + 1))
    assert proven_rank(plan) == full
    assert len(plan.equations) > full or k == 1


def test_the_proof_can_fail(monkeypatch):
    plan = load_plan("sweep", 5)
    matrices = plan.matrices()
    matrices[1][20] = matrices[1][19] + matrices[1][18]
    monkeypatch.setattr(plan, "matrices", lambda: matrices)
    assert proven_rank(plan) == 152


@pytest.mark.parametrize(("method", "k"), PLANS)
def test_the_matrices_are_the_vectors_of_the_equations(method, k):
    plan = load_plan(method, k)
    vectors = Vectors(k, plan.blocks)
    for block, (rows, matrix) in enumerate(zip(plan.rows(), plan.matrices(), strict=True)):
        assert np.array_equal(vectors.of([plan.equations[row] for row in rows], block), matrix)


@pytest.mark.parametrize(("method", "k"), [plan for plan in PLANS if plan[1] <= 6])
def test_the_generator_writes_the_shipped_plans(method, k, tmp_path):
    assert write_plan(method, k, 0, tmp_path).equations == load_plan(method, k).equations


def test_the_data_is_small():
    assert sum(path.stat().st_size for path in DATA.iterdir()) < 2 * 10**6


@pytest.mark.parametrize(("k", "rank"), [(4, 23), (5, 100), (6, 463), (7, 2323)])
def test_count_knows_every_pattern_in_the_span_of_corner_trees(k, rank):
    plan, blocks = load_plan("sweep", k), blocks_of_length(k, 4)
    in_span, corner_rank = np.ones(math.factorial(k), bool), 0
    for rows, matrix, unknowns in zip(plan.rows(), plan.matrices(), blocks.unknowns, strict=True):
        size, corners = matrix.shape[1], set(plan.corners)
        swept = np.array([plan.equations[row] not in corners for row in rows[:size]])
        inverse = np.linalg.inv(matrix[:size].astype(float))[-len(unknowns) :]
        in_span &= ~np.isin(
            blocks.leader, unknowns[np.any(np.abs(inverse[:, swept]) > 1e-8, axis=1)]
        )
        corner_rank += np.count_nonzero(~swept[-len(unknowns) :])
    routed = [
        corner_trees.pattern_route(Task.of(Mesh(p), 100)) is not None
        for p in itertools.permutations(range(k))
    ]
    assert routed == in_span.tolist()
    assert (sum(routed), corner_rank) == (8, rank)
