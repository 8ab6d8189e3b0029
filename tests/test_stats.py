"""The statistics against their definitions and published values, and their p-values."""

import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import SHAPES, permutation
from scipy import integrate

import permprofile as pp
from permprofile import stats
from permprofile.stats.limit_law import survival

TESTS = (stats.tau_star, stats.hoeffding_d, stats.bkr_r)
CONCORDANT = ["1234", "1243", "2134", "2143", "3412", "3421", "4312", "4321"]


def tau_star_by_definition(x, y):
    def a(z1, z2, z3, z4):
        def apart(p, q, r, s):
            return max(p, q) < min(r, s) or max(r, s) < min(p, q)

        return apart(z1, z3, z2, z4) - apart(z1, z2, z3, z4)

    rows = itertools.permutations(range(len(x)), 4)
    return Fraction(
        sum(a(*(x[i] for i in row)) * a(*(y[i] for i in row)) for row in rows), math.perm(len(x), 4)
    )


def hoeffding_by_definition(x, y):
    def below(p, q):
        return Fraction((p < q) + (p <= q), 2)

    n, total = len(x), 0
    for i in range(n):
        halves = [(below(x[j], x[i]), below(y[j], y[i])) for j in range(n) if j != i]
        a, b, c = (
            sum(u for u, _ in halves),
            sum(v for _, v in halves),
            sum(u * v for u, v in halves),
        )
        total += (
            a * (a - 1) * b * (b - 1)
            - 2 * (n - 2) * (a - 1) * (b - 1) * c
            + (n - 2) * (n - 3) * c * (c - 1)
        )
    return total / math.perm(n, 5)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [5, 8, 40])
def test_definitions(simd, shape, n):
    y = permutation(shape, n).tolist()
    tau, d, r = (test(range(n), y, resamples=1).exact for test in TESTS)
    counts = pp.profile(y, 4, method="direct")
    assert tau == Fraction(sum(counts[p] for p in CONCORDANT), math.comb(n, 4)) - Fraction(1, 3)
    assert d == hoeffding_by_definition(range(n), y)
    assert tau == 12 * d + 24 * r


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 4)), min_size=5, max_size=8))
def test_definitions_with_ties(pairs):
    x, y = zip(*pairs, strict=True)
    assert stats.tau_star(x, y, ties="keep", resamples=1).exact == tau_star_by_definition(x, y)
    assert stats.hoeffding_d(x, y, ties="keep", resamples=1).exact == hoeffding_by_definition(x, y)


def test_published_values(simd):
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
    assert stats.tau_star(range(n), known.values).exact == Fraction(
        concordant, math.comb(n, 4)
    ) - Fraction(1, 3)
    halves = np.arange(400_000) // 200_000
    expected = Fraction(2 * math.comb(200_000, 2) ** 2, 3 * math.comb(400_000, 4))
    assert stats.tau_star(halves, halves, ties="keep", resamples=1).exact == expected


def test_the_table_of_blum_kiefer_and_rosenblatt():
    table = {
        0.6: 0.04867,
        0.9: 0.29652,
        1.2: 0.54354,
        1.5: 0.70763,
        1.8: 0.80922,
        3.9: 0.98546,
        9: 0.99994,
    }
    for z, probability in table.items():
        assert 1 - survival(72 * z / math.pi**4 - 1) == pytest.approx(probability, abs=1e-4)


def test_the_law_has_the_right_moments():
    assert integrate.quad(survival, -1, 40)[0] == pytest.approx(1, abs=1e-7)
    # The variance is 2 c² ζ(4)² = 8/25.
    assert integrate.quad(lambda x: 2 * (x + 1) * survival(x), -1, 40)[0] == pytest.approx(
        1 + 8 / 25, abs=1e-7
    )


def far_tail(x):
    """Smirnov's integral along the first branch cut, by products of sines. Later cuts vanish."""
    c = 36 / mpmath.pi**4

    def integrand(t):
        z = mpmath.sqrt(1 + t * t)
        first = mpmath.sinpi(z) / (mpmath.pi * z * t * t) if t > 1e-6 else -0.5
        rest = mpmath.fprod(mpmath.sincpi(z / i) for i in range(2, 300))
        rest *= mpmath.exp(-((mpmath.pi * z) ** 2) / 6 * mpmath.zeta(2, 300))
        return (
            2
            * mpmath.exp(-z * z * (x + 1) / (2 * c))
            / (z * z * mpmath.sqrt(-first * rest) * mpmath.pi)
        )

    with mpmath.workdps(25):
        nodes, weights = np.polynomial.legendre.leggauss(30)
        end = min(7 / math.sqrt(x), 1.5)
        return float(
            sum(
                w * integrand(mpmath.mpf(end * (t + 1) / 2))
                for t, w in zip(nodes, weights, strict=True)
            )
            * end
            / 2
        )


@pytest.mark.parametrize("x", [8, 30, 90, 170, 450])
def test_the_far_tail(x):
    assert survival(x) == pytest.approx(far_tail(x), rel=1e-4, abs=0)
    assert survival(170) < 1e-100


def test_p_values_stay_in_range_and_fall():
    values = [survival(x) for x in [-5, *np.linspace(-1, 3, 200), 10, 500, 600, 1e9]]
    assert (values[0], values[-1]) == (1, 0)
    assert all(
        0 <= later <= earlier + 1e-12 and later <= 1
        for earlier, later in itertools.pairwise(values)
    )


@pytest.mark.parametrize("test", TESTS)
def test_which_p_value_is_used(test):
    small, large = (test(range(n), permutation("random", n)) for n in (199, 200))
    assert (small.method, small.resamples) == ("permutation", 9999)
    assert (large.method, large.resamples) == ("asymptotic", 0)
    shuffled = test(range(200), permutation("random", 200), resamples=20_000)
    assert shuffled.pvalue == pytest.approx(large.pvalue, abs=0.03)
    assert tuple(large) == (large.statistic, large.pvalue)


def test_the_permutation_p_value_is_that_of_all_permutations():
    y = [0, 2, 1, 4, 3, 5]

    def concordant(values):
        return sum(map(oracles.profile(values, 4).get, CONCORDANT))

    share = np.mean([concordant(p) >= concordant(y) for p in itertools.permutations(range(6))])
    assert stats.tau_star(range(6), y, resamples=50_000).pvalue == pytest.approx(share, abs=0.01)
    assert stats.tau_star(range(30), range(30), resamples=99).pvalue == 0.01


@pytest.mark.parametrize("ties", ["random", "keep"])
def test_results_depend_on_neither_threads_nor_row_order(ties):
    x, y = np.random.default_rng(0).integers(0, 5, (2, 150))
    rows = np.lexsort((y, x))
    result = stats.tau_star(x, y, ties=ties, threads=1)
    assert result == stats.tau_star(x[rows], y[rows], ties=ties, threads=3)
    assert result.pvalue > 0.01
    assert result.pvalue != stats.tau_star(x, y, ties=ties, seed=1).pvalue


def test_the_pattern_test():
    x = np.linspace(-1, 1, 80)
    y = np.abs(x) + np.random.default_rng(0).normal(0, 0.05, 80)
    result = stats.pattern_test(x, y, 4, resamples=199)
    densities = pp.profile(y, 4).densities()
    assert result.statistic == pytest.approx(
        24 * sum((d - 1 / 24) ** 2 for d in densities.values())
    )
    assert (result.pvalue, result.k, result.method) == (1 / 200, 4, "permutation")
    assert all(densities[d.pattern] == pytest.approx(d.density) for d in result.departures)
    assert {d.pattern for d in result.departures if d.z > 0} <= {
        "1234",
        "4321",
        "2134",
        "3124",
        "4123",
        "3214",
        "4213",
        "4312",
    }
    assert result == stats.pattern_test(x, y, 4, resamples=199, threads=1)


def test_departures_are_scaled_by_the_true_spread():
    """For k = 2 that is the known one of Kendall's τ, far above the binomial."""
    n = 60
    departure = stats.pattern_test(
        range(n), permutation("random", n), 2, resamples=20_000
    ).departures[0]
    spread = math.sqrt((2 * n + 5) / (18 * n * (n - 1)))
    assert departure.z == pytest.approx((departure.density - 0.5) / spread, rel=0.03)


def test_the_pattern_test_holds_its_level():
    samples = [permutation("random", 20, seed) for seed in range(200)]
    p_values = [
        stats.pattern_test(range(20), y, 3, resamples=19, seed=seed).pvalue
        for seed, y in enumerate(samples)
    ]
    assert 0.12 < np.mean(np.array(p_values) <= 0.2) < 0.28


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.tau_star([1, 2, 3], [1, 2, 3]), "at least 4 pairs"),
        (lambda: stats.hoeffding_d(range(4), range(4)), "at least 5 pairs"),
        (lambda: stats.tau_star(range(5), range(6)), "equal lengths"),
        (lambda: stats.tau_star([1, 2, None, 4], range(4)), "x has missing"),
        (lambda: stats.tau_star(range(5), range(5), resamples=0), "resamples"),
        (lambda: stats.tau_star(range(5), range(5), ties="mid"), "'keep'"),
        (lambda: stats.bkr_r(range(5), range(5), ties="keep"), "no definition for tied data"),
        (lambda: stats.pattern_test(range(5), range(5), 3, ties="keep"), "patterns have no ties"),
        (lambda: stats.pattern_test(range(5), range(5), 6), "at least 6 pairs"),
        (lambda: stats.pattern_test(range(10**5), range(10**5), 7), "would take about"),
        (
            lambda: stats.tau_star([0, *range(10**5)], [0, *range(10**5)], ties="keep"),
            "would take about",
        ),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
