"""The parts of a graded plan, on short permutations."""

import dataclasses
import itertools
import math

import numpy as np
import oracles
import pytest
import scipy.linalg
from oracles import SHAPES, permutation

from permprofile import native
from permprofile.arithmetic import from_wide
from permprofile.formulas.mirror_blocks import block_of, blocks_of_length
from permprofile.formulas.notation import weighted
from permprofile.formulas.scans import ScanSums
from permprofile.formulas.small_values import SmallValues
from permprofile.methods.sweep.compiler import compile_sweep
from permprofile.methods.sweep.graded_plan import Grade, GradedPlan, Probes, Tier, load_graded_plan
from permprofile.methods.sweep.grades import Triangle
from permprofile.methods.sweep.plans import Equations, load_plan
from tools.plans import graded_search
from tools.plans.grades import grade_of
from tools.plans.proof import proven_graded_rank


@pytest.mark.parametrize("n", [1, 5, 8])
def test_small_values_are_those_of_the_sweep(up_to_avx2, n):
    plan = Equations(6, tuple(map(weighted, load_plan("sweep", 6).equations)))
    batch = np.array([permutation(s, n, seed) for s in SHAPES for seed in range(15)], np.int32)
    weights = np.random.default_rng(n).choice([-1, 1], batch.shape)
    swept = native.sweep(batch, weights, compile_sweep(plan.others, n), 0, n)
    expected = np.hstack([ScanSums(plan.corners, n)(batch, weights), from_wide(swept)])
    assert np.array_equal(SmallValues(plan.equations)(batch, weights).T, expected[:, plan.places])


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 4, 8), (3, 7, 13), (5, 9, 3)])
def test_widened_products(up_to_avx2, shape):
    count, rows, columns = shape
    generator = np.random.default_rng(0)
    vectors, matrix = (generator.integers(-(2**24), 2**24, (m, columns)) for m in (count, rows))
    product = native.widened_product(vectors.astype(np.float64), matrix.astype(np.float32))
    assert np.array_equal(product, vectors @ matrix.T)


@pytest.mark.parametrize(
    ("equation", "grade"),
    [
        ("T(1)*T(1)", ((1, 1, 1), (1, 1, 1))),
        ("D(X(1))*Y(1)", ((3, 1), (3, 1))),
        ("P(X(V)*Y(H))", ((2, 2), (2, 2))),
        ("P(H*X(H*Y(H)))*T(1)", None),
        ("P(H*X(V)*Y(1))*X(1)", ((4, 1), (2, 2, 1))),
    ],
)
def test_grades(equation, grade):
    assert grade_of(equation) == (grade and Grade(*grade))


def test_an_equation_is_blind_to_the_probes_of_other_grades_that_are_no_lower():
    equations = [e for e in load_plan("sweep", 5).equations if sum((grade_of(e) or [()])[0]) == 5]
    values, probes = SmallValues(equations)(blocks_of_length(5).representatives), Probes(5)
    grades, seeing, blind = [*map(grade_of, equations)], 0, 0
    for grade in set(grades):
        seen = values @ probes.matrix(grade, np.arange(120)).T
        seeing += seen[[other == grade for other in grades]].any()
        for row, other in zip(seen, grades, strict=True):
            if other != grade and other.block == grade.block and other.height <= grade.height:
                assert not row.any()
                blind += 1
    assert seeing > 20
    assert blind > 100


def test_the_shipped_plan_is_in_order():
    plan = load_graded_plan(8)
    for grade, rows, starts in plan.tiers:
        assert len(starts) == len(plan.equations[rows])
        assert {(grade_of(e), block_of(e)) for e in plan.equations[rows]} == {(grade, grade.block)}
    graded = sum(grade.sides * len(starts) for grade, _, starts in plan.tiers)
    assert graded + len(plan.free) == math.factorial(8) < graded + len(plan.anchored)


def test_folding_keeps_a_profile_and_follows_its_inverse():
    blocks, values = blocks_of_length(5), permutation("random", 12)
    counts, inverse = (
        np.array([[*oracles.profile(side, 5).values()]], float)
        for side in (values, np.argsort(values))
    )
    by_orbit = [blocks.folded(counts, block) for block in range(4)]
    assert np.array_equal(blocks.unfolded(by_orbit), counts)
    for dtype in (np.int64, object):
        by_unknown = [
            folded[:, blocks.orbit[leaders]].astype(np.int64).astype(dtype)
            for folded, leaders in zip(by_orbit, blocks.unknowns, strict=True)
        ]
        assert np.array_equal(blocks.unfolded(by_unknown), counts)
    for block, twin in enumerate((0, 2, 1, 3)):
        assert np.array_equal(blocks.inverted(by_orbit[block], block), blocks.folded(inverse, twin))


def test_the_proof_counts_what_is_missing():
    """At k = 4, corner-trees lack one dimension, which an anchor supplies."""
    corners = tuple(e for e in load_plan("sweep", 4).corners if sum(grade_of(e).x) == 4)
    plan = dataclasses.replace(load_graded_plan(8), k=4, equations=corners, anchored=("W",))
    scans = [f"{kind}({w})" for kind in "XYD" for w in "1W"]
    anchored = tuple(f"{a}*W*{b}" for a, b in itertools.product(scans, repeat=2))
    assert proven_graded_rank(plan) == 23
    assert proven_graded_rank(dataclasses.replace(plan, anchored=anchored)) == 24


def test_the_chooser_spans_and_likes_what_is_paid_for():
    chooser = graded_search.Chooser(10, 100)
    equations = ["P(X(V)*Y(H))", "P(H*X(V)*Y(H))", "P(X(V)*X(Y(H)))", "D(1)*D(1)*D(1)"]
    vectors = np.array([[1.0, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1]])
    assert sorted(chooser.choose(equations, vectors)) == [0, 1, 3]


def test_threads_may_share_a_triangle(monkeypatch):
    """SciPy's solver changes its row swaps meanwhile. Here it never puts them back."""

    def solve_and_spoil(factors, *arguments, **options):
        solution = lu_solve(factors, *arguments, **options)
        factors[1][:] = len(factors[1]) - 1
        return solution

    lu_solve, generator = scipy.linalg.lu_solve, np.random.default_rng(0)
    grade = Grade((3, 2), (3, 2))
    equations, starts = graded_search._squares(5, generator)[grade]
    tiers = [Tier(grade, slice(0, len(starts)), starts)]
    plan = GradedPlan(5, tuple(equations), tiers, (), starts[:0], np.zeros((0, 0)))
    triangle = Triangle(plan, each := lambda function, items: [*map(function, items)])
    wanted, start = generator.random((2, 1, len(plan.equations))), np.zeros((1, 120))
    expected = triangle.solve(wanted, start, each)
    monkeypatch.setattr(scipy.linalg, "lu_solve", solve_and_spoil)
    assert all(np.array_equal(triangle.solve(wanted, start, each), expected) for _ in range(2))
