"""The statistics against their definitions and published values."""

import itertools
import math
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
import oracles
import pytest
from definitions import CONCORDANT, hoeffding_by_definition, tau_star_by_definition, tie_breakings
from hypothesis import given
from hypothesis import strategies as st
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile import stats

TESTS = (stats.tau_star, stats.hoeffding_d, stats.bkr_r)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [5, 8, 40])
@pytest.mark.kernel
def test_definitions(up_to_avx2, shape, n):
    y = permutation(shape, n).tolist()
    tau, d, r = (test(range(n), y, resamples=0).exact for test in TESTS)
    counts = pp.profile(y, 4, method="direct")
    assert tau == Fraction(sum(counts[p] for p in CONCORDANT), math.comb(n, 4)) - Fraction(1, 3)
    assert d == hoeffding_by_definition(range(n), y)
    assert tau == 12 * d + 24 * r


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 4)), min_size=5, max_size=8))
@pytest.mark.kernel
def test_definitions_with_kept_ties(pairs):
    x, y = zip(*pairs, strict=True)
    assert stats.tau_star(x, y, ties="keep", resamples=0).exact == tau_star_by_definition(x, y)
    assert stats.hoeffding_d(x, y, ties="keep", resamples=0).exact == hoeffding_by_definition(x, y)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.kernel
def test_the_mean_over_all_tie_breakings(seed):
    x, y = np.random.default_rng(seed).integers(3 + seed % 3, size=(2, 6)).tolist()
    orders = Counter(
        oracles.pattern_of([b for _, b in sorted(zip(xs, ys, strict=True))])
        for xs in tie_breakings(x)
        for ys in tie_breakings(y)
    )
    tau, d, r = (test(x, y, resamples=0).exact for test in TESTS)
    concordant = sum(
        count * sum(map(oracles.profile(order, 4).get, CONCORDANT))
        for order, count in orders.items()
    )
    assert tau == Fraction(concordant, 15 * orders.total()) - Fraction(1, 3)
    assert d * orders.total() == sum(
        count * hoeffding_by_definition(range(6), order) for order, count in orders.items()
    )
    assert tau == 12 * d + 24 * r


def test_known_means():
    with warnings.catch_warnings(action="error"):
        found = [test([0, 0, 1, 1, 1, 2], [0, 1, 0, 1, 1, 1]).exact for test in TESTS]
    assert found == [Fraction(-2, 45), Fraction(-1, 810), Fraction(-1, 810)]
    halves = [0, 0, 0, 1, 1, 1]
    found = [test(halves, halves, ties="average").exact for test in TESTS]
    assert found == [Fraction(2, 5), Fraction(1, 90), Fraction(1, 90)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [700, 750, 1000, 2048, 2049, 70_000])
def test_one_tie_is_the_mean_of_two_orders(shape, n):
    """The sizes lie on both sides of the changes from words to wider integers."""
    y = permutation(shape, n)
    tied, swapped = (np.where(y == 5, 6, np.where(y == 6, other, y)) for other in (6, 5))
    for test in TESTS:
        a, b, mean = (test(range(n), ys, resamples=0).exact for ys in (y, swapped, tied))
        assert 2 * mean == a + b


def kept_tau_star_by_table(x, y):
    """Each quadruple is counted at the cell of its second smallest x and y."""
    table = np.zeros((max(x) + 1, max(y) + 1), object)
    np.add.at(table, (x, y), 1)
    total = 0
    for i, j in np.ndindex(table.shape):
        for left, low in itertools.product((0, 1), repeat=2):
            sw, nw = table[: i + left, : j + low].sum(), table[: i + left, j + 1 :].sum()
            se, ne = table[i + 1 :, : j + low].sum(), table[i + 1 :, j + 1 :].sum()
            concordant = math.comb(sw, 2) * math.comb(ne, 2) + math.comb(nw, 2) * math.comb(se, 2)
            total += (-1) ** (left + low) * (2 * concordant - sw * nw * se * ne)
    return Fraction(total, 3 * math.comb(len(x), 4))


@pytest.mark.parametrize(("n", "levels"), [(40, 20), (300, 25), (2000, 9), (400_000, 4)])
@pytest.mark.parametrize("slope", [0, 1, -1])
def test_kept_tau_star_against_the_table(n, levels, slope):
    x, noise = np.random.default_rng(n).integers(levels, size=(2, n))
    y = (slope * x + noise // (1 + 3 * abs(slope))) % levels
    assert stats.tau_star(x, y, ties="keep", resamples=0).exact == kept_tau_star_by_table(x, y)


def test_two_large_halves():
    n = 10**6
    halves = np.arange(n) // (n // 2)
    tau = Fraction(2 * math.comb(n // 2, 2) ** 2, 3 * math.comb(n, 4))
    found = [test(halves, halves, resamples=0).exact for test in TESTS]
    assert found == [tau, tau / 36, tau / 36]


def test_published_values():
    y = [9, 6, 8, 0, 4, 2, 7, 3, 1, 5]
    assert [test(range(10), y).exact for test in TESTS] == [
        Fraction(1, 42),
        Fraction(-1, 945),
        Fraction(23, 15120),
    ]
    assert stats.tau_star(range(101), [24 * i % 101 for i in range(101)]).exact == Fraction(
        -10, 1111
    )
    x, y = (
        [55, 62, 68, 70, 72, 65, 67, 78, 78, 78],
        [125, 145, 160, 156, 190, 150, 165, 250, 250, 250],
    )
    assert 30 * stats.hoeffding_d(x, y, ties="keep").exact == Fraction(23, 56)
    kept = stats.tau_star(x, y, ties="keep")
    assert (kept.exact, kept.method, kept.ties) == (Fraction(277, 630), "permutation", 4)


@pytest.mark.parametrize("n", [6300, 55_108, 55_109, 10**6])
def test_no_overflow(n):
    results = [test(range(n), range(n, 0, -1)) for test in TESTS]
    assert [result.exact for result in results] == [
        Fraction(2, 3),
        Fraction(1, 30),
        Fraction(1, 90),
    ]
    assert all(result.pvalue < 1e-300 for result in results)


def test_large_samples_against_other_kernels():
    known = oracles.nested(4, 9, 9, 8, -300)
    n, concordant = len(known.values), sum(known.profile()[p] for p in CONCORDANT)
    assert stats.tau_star(range(n), known.values, resamples=0).exact == Fraction(
        concordant, math.comb(n, 4)
    ) - Fraction(1, 3)
    halves = np.arange(400_000) // 200_000
    expected = Fraction(2 * math.comb(200_000, 2) ** 2, 3 * math.comb(400_000, 4))
    assert stats.tau_star(halves, halves, ties="keep", resamples=0).exact == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.tau_star([1, 2, 3], [1, 2, 3]), "at least 4 pairs"),
        (lambda: stats.hoeffding_d(range(4), range(4)), "at least 5 pairs"),
        (lambda: stats.tau_star(range(5), range(6)), "equal lengths"),
        (lambda: stats.tau_star([1, 2, None, 4], range(4)), "x has missing"),
        (lambda: stats.tau_star(range(5), range(5), resamples=-1), "resamples"),
        (lambda: stats.tau_star(range(5), range(5), ties="mid"), "'keep'"),
        (lambda: stats.bkr_r(range(5), range(5), ties="keep"), "no definition for tied data"),
        (lambda: stats.pattern_test(range(5), range(5), 3, ties="keep"), "patterns have no ties"),
        (lambda: stats.pattern_test(range(5), range(5), 6), "at least 6 pairs"),
        (
            lambda: stats.pattern_test(range(10**5), range(10**5), 7, method="permutation"),
            "would take about",
        ),
        (lambda: stats.tau_star(range(99), range(99), resamples=10**12), "would take about"),
        (lambda: stats.pattern_test(range(10**8), range(10**8), 6), "would take about"),
        (lambda: stats.pattern_test(range(5), range(5), 3, ties="average"), "have no ties"),
        (lambda: stats.tau_star([1, 1, 2, 3], range(4), ties="raise"), "has ties"),
        (lambda: stats.tau_star(range(9), range(9), method="exact"), "'asymptotic'"),
        (lambda: stats.tau_star(range(9), range(9), block=5), "longer than half of the 9 rows"),
        (lambda: stats.tau_star(range(9), range(9), block=0), "block must be at least 1"),
        (
            lambda: stats.bkr_r(range(9), range(9), block=2, method="asymptotic"),
            "block=2 asks for shuffles",
        ),
        (
            lambda: stats.hoeffding_d([0, *range(8)], range(9), ties="keep", method="asymptotic"),
            "no limit law",
        ),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
