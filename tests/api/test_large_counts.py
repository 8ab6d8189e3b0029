"""Exactness far beyond enumeration, on both sides of each word size, by the inflation formula."""

import math

import numpy as np
import oracles
import pytest
from oracles import Known, nested

import permprofile as pp
from permprofile.formulas.mirror_blocks import blocks_of_length
from permprofile.methods.sweep.plans import load_plan


def test_the_inflation_formula_itself():
    known = nested(5, 3, -2, 3)
    assert known.profile() == oracles.profile(known.values, 5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("k", "method", "sizes"),
    [
        (3, "auto", (9, -700_000)),
        (4, "subquadratic", (-9, 9, 8, -300)),
        (5, "sweep", (-40, 9, 8, -7)),
        (5, "subquadratic", (-40, 9, 8, -7)),
        (6, "sweep", (-25, 9, 8, -3)),
        (7, "sweep", (-30, 9, 9)),
    ],
)
def test_counts_above_64_bits(k, method, sizes):
    known = nested(k, *sizes)
    assert math.comb(len(known.values), k) > 2**64
    assert pp.profile(known.values, k, method=method) == known.profile()


@pytest.mark.parametrize(
    ("k", "sizes"), [(4, (9, 9, 9, 6)), (5, (9, 9, 9, 6)), (6, (9, 9, 9)), (7, (9, 8, 7))]
)
@pytest.mark.large
def test_nested_random_blocks(simd, k, sizes):
    known = nested(k, *sizes)
    for method in ["sweep", "subquadratic"][: 1 + (k <= 5)]:
        assert pp.profile(known.values, k, method=method) == known.profile()


@pytest.mark.parametrize(("k", "bits"), [(k, bits) for k in (3, 5, 6, 7) for bits in (61, 63)])
def test_both_sides_of_the_switch_to_long_integers(k, bits):
    """Monotone data makes the sums as large as they get."""
    edge = int(2 ** (bits / k))
    for n in (edge - 1, edge + 1):
        result = pp.profile(range(n, 0, -1), k)
        assert list(result.values()) == [0] * (len(result) - 1) + [math.comb(n, k)]


@pytest.mark.parametrize(("k", "n"), [(4, 145_057), (5, 18_581), (6, 4_869), (7, 1_914)])
def test_the_first_size_at_which_a_count_passes_64_bits(k, n):
    assert math.comb(n - 1, k) < 2**64 < math.comb(n, k)
    assert next(iter(pp.profile(range(n), k).values())) == math.comb(n, k)


@pytest.mark.slow
def test_single_patterns_above_128_bits():
    known = Known.increasing(400_000, 7).inflated(Known.small([1, 0, 2], 7))
    for pattern in [(1, 2, 3, 4, 5, 6, 7), (2, 1, 3, 4, 5, 7, 6), (2, 1, 4, 3)]:
        assert pp.count(known.values, pattern) == known.counts[pattern]
    assert known.counts[1, 2, 3, 4, 5, 6, 7] > 2**128
    assert pp.count(range(1000), range(400)) == math.comb(1000, 400)


def equation_values(plan, known):
    """What the kernels would return for a permutation that is too large to run them on."""
    values = {}
    for block, (rows, matrix) in enumerate(zip(plan.rows(), plan.matrices(), strict=True)):
        unknowns = []
        for length in range(1, plan.k + 1):
            blocks = blocks_of_length(length, plan.blocks)
            counts = np.array(list(oracles.as_profile(known.counts, length).values()), object)
            sums = np.zeros(len(counts), object)
            np.add.at(sums, blocks.leader, counts * blocks.signs[block])
            unknowns += sums[blocks.unknowns[block]].tolist()
        totals = matrix.astype(object) @ np.array(unknowns, object)
        values |= {plan.equations[row]: total for row, total in zip(rows, totals, strict=True)}
    return np.array([[values[equation] for equation in plan.corners + plan.others]], object)


def test_the_solver_above_128_bits():
    plan, known = load_plan("sweep", 7), nested(7, 9, 9, -25_000)
    assert math.comb(len(known.values), 7) > 2**128
    solved = plan.solver.profiles(equation_values(plan, known), len(known.values))
    assert solved[0].tolist() == list(known.profile().values())


@pytest.mark.parametrize(
    ("method", "k"), [("sweep", 4), ("sweep", 5), ("sweep", 6), ("subquadratic", 5)]
)
def test_a_wrong_sum_never_gives_counts(method, k):
    plan, known = load_plan(method, k), nested(k, 8, 7, 6)
    values = equation_values(plan, known)
    # The first equation only counts the points, and nothing else depends on it.
    for index in range(1, values.shape[1], 1 + values.shape[1] // 100):
        for error in (1, 2**40):
            wrong = values.copy()
            wrong[0, index] += error
            with pytest.raises(pp.ExactnessError, match="no counts are returned"):
                plan.solver.profiles(wrong, len(known.values))


def test_a_spare_equation_catches_an_error_that_leaves_integers():
    plan = load_plan("sweep", 5)
    values = equation_values(plan, nested(5, 8, 7))
    spare = (plan.corners + plan.others).index(plan.equations[-1])
    values[0, spare] += 720
    with pytest.raises(pp.ExactnessError, match="spare equation"):
        plan.solver.profiles(values, 56)


def test_no_sum_of_a_table_overflows():
    trend, each = np.arange(100_003), math.comb(100_000, 4)
    windows = pp.rolling(trend, 4, 100_000)
    assert windows[:2].counts().dtype == np.int64
    assert windows.counts().sum(0)[0] == windows.to_pandas().sum()["1234"] == 4 * each
    assert pp.counts([trend[:100_000]] * 3, "1234").sum() == 3 * each
    assert pp.counts([[1, 2]] * 3, {"12": 2**62}).sum() == 3 * 2**62
