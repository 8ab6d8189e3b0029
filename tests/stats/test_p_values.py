"""Where p-values come from, and that they hold their level with the default seed."""

import itertools
import math
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import oracles
import pytest
from definitions import CONCORDANT
from oracles import permutation

from benchmarks.samples import draw
from permprofile import stats

TESTS = (stats.tau_star, stats.hoeffding_d, stats.bkr_r)
VALID = {
    **{test.__name__: test for test in TESTS},
    "random": partial(stats.tau_star, ties="random"),
    "kept tau": partial(stats.tau_star, ties="keep"),
    "kept d": partial(stats.hoeffding_d, ties="keep"),
    "patterns": partial(stats.pattern_test, k=3, ties="random"),
}


@pytest.mark.parametrize("test", TESTS)
def test_which_p_value_is_used(test):
    small, large = (test(range(n), permutation("random", n)) for n in (199, 200))
    assert (small.method, small.resamples) == ("permutation", 9999)
    assert (large.method, large.resamples) == ("asymptotic", 0)
    shuffled = test(range(200), permutation("random", 200), resamples=20_000)
    assert shuffled.pvalue == pytest.approx(large.pvalue, abs=0.03)
    assert tuple(large) == large[:] == (large[0], large[-1]) == (large.statistic, large.pvalue)


def test_the_permutation_p_value_is_that_of_all_permutations():
    y = [0, 2, 1, 4, 3, 5]

    def concordant(values):
        return sum(map(oracles.profile(values, 4).get, CONCORDANT))

    share = np.mean([concordant(p) >= concordant(y) for p in itertools.permutations(range(6))])
    assert stats.tau_star(range(6), y, resamples=50_000).pvalue == pytest.approx(share, abs=0.01)
    assert stats.tau_star(range(30), range(30), resamples=99).pvalue == 0.01


@pytest.mark.parametrize("ties", [None, "random", "keep"])
def test_results_depend_on_neither_threads_nor_row_order(ties):
    x, y = np.random.default_rng(0).integers(0, 5, (2, 150))
    rows = np.lexsort((y, x))
    result = stats.tau_star(x, y, ties=ties, threads=1)
    assert result == stats.tau_star(x[rows], y[rows], ties=ties, threads=3)
    assert result.pvalue > 0.01
    assert result.pvalue != stats.tau_star(x, y, ties=ties, seed=1).pvalue


@pytest.mark.parametrize("ties", ["position", "random"])
@pytest.mark.parametrize("test", [stats.tau_star, stats.smooth_test])
def test_breaking_ties_changes_the_statistic_alone(test, ties):
    x, y = np.random.default_rng(0).integers(2, 5, (2, 600))
    broken, plain = test(x, y, ties=ties), test(x, y)
    assert broken.statistic != plain.statistic
    assert broken.pvalue == plain.pvalue > 0.05


def test_each_sample_draws_from_its_own_seed():
    samples = [draw("ratings", 50, i) for i in range(300)]

    def mean_density(**options):
        results = (stats.pattern_test(*xy, 2, resamples=0, **options) for xy in samples)
        return np.mean([dict(d[:2] for d in result.departures)["12"] for result in results])

    assert abs(mean_density() - 0.5) < 0.01 < 0.02 < abs(mean_density(seed=0) - 0.5)
    x, y = samples[0]
    assert stats.tau_star(x, y) == stats.tau_star([*x], np.exp(y))


def test_results_of_the_first_release():
    expected = {12: [0.4135, 0.3385, 0.4528, 0.154], 199: [0.9662, 0.9764, 0.9591, 1.0]}
    expected[300] = [0.8705074768376845, 0.8948598685682099, 0.8576945999579506, 0.773]
    for n, p_values in expected.items():
        y = np.random.RandomState(n).permutation(n)
        tests = (*TESTS, partial(stats.pattern_test, k=4))
        found = [test(range(n), y, seed=0).pvalue for test in tests]
        assert found == pytest.approx(p_values, abs=1e-9 if n == 300 else 0.02)
    x, y = np.arange(600).reshape(2, -1) * 389 % 1009 % [[5], [7]]
    found = [
        str(stats.tau_star(x, y, ties=ties, seed=0, block=1).exact)
        for ties in ("random", "position", "keep")
    ]
    assert found == ["-425911/330791175", "1958719/110263725", "-1900777/992373525"]


@pytest.mark.parametrize("name", VALID)
@pytest.mark.parametrize("n", [50, 1053])
def test_a_constant_column(name, n):
    for other in ([0] * n, range(n)):
        assert VALID[name]([0] * n, other).pvalue == VALID[name](other, [0] * n).pvalue == 1
    assert stats.bkr_r([0] * n, range(n), method="asymptotic")[:] == (0, 1)


@pytest.mark.parametrize("name", VALID)
def test_a_sparse_column_against_itself(name):
    column = np.zeros(1000)
    column[::49] = permutation("random", 21) + 1
    assert VALID[name](column, column).pvalue <= 0.001


@pytest.mark.parametrize("name", VALID)
@pytest.mark.parametrize(("shape", "n"), [("5% ones", 50), ("98% zeros", 200), ("ratings", 30)])
def test_the_level_of_shuffles(name, shape, n):
    found = [VALID[name](*draw(shape, n, i), resamples=99).pvalue for i in range(150)]
    assert np.mean(np.array(found) <= 0.1) < 0.17


@pytest.mark.parametrize("name", [name for name in VALID if name != "kept d"])
@pytest.mark.parametrize("shape", ["ratings", "rounded"])
def test_the_level_of_the_law(name, shape):
    found = [VALID[name](*draw(shape, 400, i), method="asymptotic").pvalue for i in range(200)]
    assert 0.12 < np.mean(np.array(found) <= 0.2) < 0.28


@pytest.mark.parametrize("name", ["tau_star", "hoeffding_d", "kept tau", "kept d"])
@pytest.mark.parametrize("y", [[0, 0, 1, 1, 1, 2], [2, 0, 2, 1, 2, 2], [1, 0, 2, 5, 3, 4]])
def test_tied_shuffles_are_uniform(name, y):
    x, test = [0, 0, 1, 1, 1, 2], VALID[name]
    observed = test(x, y, resamples=0).exact
    share = np.mean(
        [test(x, p, resamples=0).exact >= observed for p in {*itertools.permutations(y)}]
    )
    for block in (None, 1):
        assert test(x, y, resamples=40_000, block=block).pvalue == pytest.approx(share, abs=0.01)


@pytest.mark.parametrize(("ones", "method"), [(99, "permutation"), (100, "asymptotic")])
def test_sparse_data_is_shuffled(ones, method):
    x, y = np.maximum(np.arange(400) // 50 - 5, 0), permutation("random", 400) < ones
    assert stats.tau_star(x, y).method == stats.tau_star(x, y, ties="keep").method == method
    assert stats.hoeffding_d(x, y, ties="keep").method == "permutation"


@pytest.mark.parametrize("name", VALID)
def test_the_statistic_alone(name):
    result = VALID[name](*draw("ratings", 40, 0), resamples=0)
    assert (math.isnan(result.pvalue), result.method, result.resamples) == (True, "none", 0)
    assert result.exact == VALID[name](*draw("ratings", 40, 0), resamples=5).exact


@pytest.mark.parametrize(
    ("name", "y"),
    [
        ("tau_star", [3, 0, 1, 6, 7, 2, 5, 4]),
        ("tau_star", [1, 0, 0, 2, 1, 1, 2, 2]),
        ("patterns", [3, 0, 1, 6, 7, 2, 5, 4]),
    ],
)
def test_blocks_move_whole(name, y):
    x, test = [0, 2, 1, 3, 7, 5, 6, 4], VALID[name]
    orders = itertools.permutations([y[:3], y[3:6], y[6:]])
    found = [test(x, [*itertools.chain(*order)], resamples=0).exact for order in orders]
    share = np.mean([value >= found[0] for value in found])
    assert test(x, y, block=3, resamples=20_000).pvalue == pytest.approx(share, abs=0.015)


def test_blocks_allow_for_serial_dependence():
    samples = [draw("autoregressive", 600, i) for i in range(100)]
    plain, blocked = (
        np.mean(
            [stats.tau_star(x, y, block=block, resamples=39).pvalue <= 0.05 for x, y in samples]
        )
        for block in (1, 60)
    )
    assert plain > 0.5
    assert blocked < 0.14


def test_shuffles_on_an_executor():
    x, y = draw("ratings", 60, 0)
    with ProcessPoolExecutor(2) as pool:
        for test in (*VALID.values(), partial(stats.tau_star, block=5)):
            assert test(x, y, resamples=500, executor=pool) == test(x, y, resamples=500)


@pytest.mark.parametrize("name", ["tau_star", "hoeffding_d", "bkr_r", "kept tau"])
def test_intervals_cover(name):
    test = partial(VALID[name], resamples=0)
    truth = test(*draw("normal 0.6 rounded", 200_000, 0)).statistic
    ends = np.array(
        [test(*draw("normal 0.6 rounded", 40, i)).confidence_interval(0.8) for i in range(80)]
    )
    assert 0.67 < np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1])) < 0.95


def test_intervals():
    x, y = draw("normal 0.5", 3000, 0)
    result = stats.tau_star(x, y)
    wide, narrow = result.confidence_interval(0.99), result.confidence_interval(0.5)
    assert wide.low < narrow.low < result.statistic < narrow.high < wide.high
    assert stats.tau_star(x[::-1], y[::-1]).confidence_interval(0.99) == wide
    assert pickle.loads(pickle.dumps(result)).confidence_interval(0.99) == wide
    assert stats.tau_star(x, x).confidence_interval() == pytest.approx((0.6634, 2 / 3), abs=1e-4)
    x, noise = draw("autoregressive", 3000, 0)
    plain, blocked = (
        np.ptp(stats.tau_star(x, x + noise, block=block, resamples=0).confidence_interval())
        for block in (1, 100)
    )
    assert blocked > 1.5 * plain


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.tau_star(range(9), range(9)).confidence_interval(95), "between 0 and 1"),
        (lambda: stats.tau_star(range(4), range(4)).confidence_interval(), "too few"),
        (lambda: stats.tau_star(range(9), [0] * 9).confidence_interval(), "is constant"),
    ],
)
def test_impossible_intervals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
