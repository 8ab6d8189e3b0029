"""The sweep's sums, pivot by pivot, against the definition of each formula."""

import itertools
import random

import numpy as np
import pytest
from oracles import SHAPES, permutation
from pivot_definitions import Definition, south_west

from permprofile import native
from permprofile.arithmetic import from_wide
from permprofile.formulas.notation import degree, factors
from permprofile.formulas.scans import NO_WEIGHTS, ScanSums
from permprofile.methods.sweep import pivots
from permprofile.methods.sweep.compiler import (
    FLOATS,
    MAX_FUSED_POINTS,
    MOST_POINTS_IN_WORDS,
    WORDS,
    Precision,
    compile_sweep,
)
from permprofile.methods.sweep.plans import load_plan


def test_the_oracle_itself():
    ranks, values = permutation("random", 77), permutation("random", 77, seed=1) - 30
    expected = [values[:i][ranks[:i] < ranks[i]].sum() for i in range(77)]
    assert south_west(ranks, values).tolist() == expected


def words():
    """The portable copy has only floats."""
    return FLOATS if native.instruction_set() == "portable" else WORDS


def sums_for(equations, ranks, first, last, precision=None):
    batch, program = ranks.astype(np.int32)[None], compile_sweep(equations, len(ranks), precision)
    return from_wide(native.sweep(batch, NO_WEIGHTS, program, first, last))[0].tolist()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("k", [4, 5, 6, 7])
def test_ranges_of_pivots(simd, shape, k):
    ranks, equations = permutation(shape, 45), load_plan("sweep", k).others
    for first, last in [(0, 1), (14, 17), (44, 45)]:
        pivots = [Definition(ranks, pivot) for pivot in range(first, last)]
        expected = [sum(pivot.equation(e) for pivot in pivots) for e in equations[::7]]
        for precision in (None, FLOATS, words()):
            assert sums_for(equations, ranks, first, last, precision)[::7] == expected


@pytest.mark.parametrize("k", [5, 6, 7])
@pytest.mark.parametrize(
    "precision", [Precision(False, 18, 16), Precision(False, 24, 22), Precision(True, 14, 24)]
)
def test_fewer_bits_give_the_same_sums(simd, k, precision):
    """With few bits, small inputs need all the splitting that otherwise only huge ones need."""
    if precision.in_words and not words().in_words:
        pytest.skip("no words")
    ranks, equations = permutation("blocks", 60), load_plan("sweep", k).others[::3]
    assert (
        compile_sweep(equations, 60, precision).sums > compile_sweep(equations, 60).sums or k == 5
    )
    assert sums_for(equations, ranks, 0, 60, precision) == sums_for(equations, ranks, 0, 60)


@pytest.mark.parametrize("k", [6, pytest.param(7, marks=pytest.mark.large)])
@pytest.mark.parametrize("shape", SHAPES)
def test_on_both_sides_of_the_change_to_floats(simd, k, shape):
    n, equations = MOST_POINTS_IN_WORDS[k], load_plan("sweep", k).others
    assert compile_sweep(equations, n).in_words == (native.instruction_set() != "portable")
    assert not compile_sweep(equations, n + 1).in_words
    for size, pivot in itertools.product((n, n + 1), (0, n // 2)):
        ranks = permutation(shape, size)
        sums, definition = sums_for(equations, ranks, pivot, pivot + 1), Definition(ranks, pivot)
        assert sums == sums_for(equations, ranks, pivot, pivot + 1, words() if size > n else FLOATS)
        assert sums[::97] == [definition.equation(equation) for equation in equations[::97]]


@pytest.mark.parametrize(("k", "n"), [(6, 3328), (7, 896)])
@pytest.mark.parametrize("shape", SHAPES)
def test_on_both_sides_of_weighing_a_group_in_one_word(simd, k, n, shape):
    equations = load_plan("sweep", k).others
    assert [compile_sweep(equations, size).group_fits_word for size in (n, n + 1)] == [True, False]
    for size in (n, n + 1):
        ranks = permutation(shape, size)
        pivots = [Definition(ranks, pivot) for pivot in range(native.TILE)]
        expected = [sum(pivot.equation(e) for pivot in pivots) for e in equations[k::499]]
        assert sums_for(equations, ranks, 0, native.TILE)[k::499] == expected


@pytest.mark.parametrize("shape", SHAPES)
def test_on_both_sides_of_saving_scans_in_16_bits(simd, shape):
    if not words().in_words:
        pytest.skip("no words")
    equations = ("P(X(V)*Y(H))", "P(Y(X(V)))")
    programs = [compile_sweep(equations, n, words()) for n in (2**14 - 2**10, 2**14)]
    assert programs[0].slots < programs[1].slots
    for n in (2**14 - 2**10, 2**14 + 9):
        ranks = permutation(shape, n)
        expected = [Definition(ranks, 0).equation(equation) for equation in equations]
        assert sums_for(equations, ranks, 0, 1, words()) == expected


@pytest.mark.parametrize(
    ("k", "n", "shape"),
    [
        (7, 10**5, "random"),
        (7, 10**5, "sorted"),
        pytest.param(7, 10**6, "blocks", marks=pytest.mark.slow),
        pytest.param(6, 10**6, "reversed", marks=pytest.mark.slow),
    ],
)
def test_a_single_part_of_a_huge_job(k, n, shape):
    ranks, plan = permutation(shape, n).astype(np.int32), load_plan("sweep", k)
    # The longest integrands with the deepest scans, and two more at random.
    by_depth = sorted(
        plan.others, key=lambda e: (max(map(degree, factors(e))), "D(X(V)*" in e, len(e))
    )
    chosen = by_depth[-2:] + random.Random(0).sample(plan.others, 2 if n > 10**5 else 12)
    sums = pivots.profile_route(n, k).job.part(ranks, 3, 4)[len(plan.corners) :]
    definition = Definition(ranks, 3)
    assert [sums[plan.others.index(e)] for e in chosen] == [definition.equation(e) for e in chosen]
    assert max(map(abs, sums)) > 2**64


@pytest.mark.slow
def test_the_fused_kernel_at_its_largest_size():
    n, equations = MAX_FUSED_POINTS, load_plan("sweep", 5).others
    assert not compile_sweep(equations, n).passes
    assert compile_sweep(equations, n + 1).passes
    assert sums_for(equations, np.arange(n), 3, 4) == sums_for(
        equations, np.arange(n), 3, 4, FLOATS
    )


@pytest.mark.parametrize("n", [55_108, 55_109])
def test_corner_sums_on_both_sides_of_the_switch_to_primes(up_to_avx2, n):
    formulas = ("X(X(1))*Y(X(1))*Y(Y(1))", "D(D(1))*T(T(1))*T(T(1))", "D(X(1)*Y(1))*X(D(1)*D(1))")
    ranks = permutation("layered", n)
    expected = [Definition(ranks, 0).product(formula, object).sum() for formula in formulas]
    assert ScanSums(formulas, n)(ranks.astype(np.int32)[None])[0].tolist() == expected
