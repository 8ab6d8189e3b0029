"""The serial test, the p-values of departures, and what results say about themselves."""

import itertools
import math
import pickle
from collections import Counter

import numpy as np
import pytest
from matplotlib.figure import Figure
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile import stats
from permprofile.stats.pattern_law import density_variances

NOISE, OTHER = np.random.default_rng(1).normal(size=(2, 1200))
GAPPY = np.where(OTHER > 1.3, np.nan, NOISE.round())


def shortfall(values, k, delay=1, **options):
    options = {"ties": "position", "nan_policy": "omit"} | options
    return 1 - pp.consecutive(values, k, delay=delay, **options).entropy()


@pytest.mark.parametrize("k", [2, 4, 6, 7])
@pytest.mark.parametrize("values", [GAPPY, *(permutation(shape, 90) for shape in SHAPES)])
def test_the_statistic(values, k):
    for ties, by in itertools.product(
        ["position", "random"], [None, OTHER[: len(values)].round(1)]
    ):
        options = {"ties": ties, "by": by, "seed": 3, "nan_policy": "omit"}
        result = stats.serial_test(values, k, delay=[5, 1], resamples=19, **options)
        assert result.statistic == pytest.approx(shortfall(values, k, result.delay, **options))


@pytest.mark.parametrize("ties", ["position", "random"])
def test_shuffles_keep_the_ties_and_the_gaps(ties):
    def with_gap(values):
        return [*values[:3], None, *values[3:]]

    values = (0, 0, 0, 2, 0, 1, 1, 2)
    observed = shortfall(with_gap(values), 3, ties=ties, seed=0)
    others = [
        shortfall(with_gap(other), 3, ties=ties, seed=0)
        for other in {*itertools.permutations(values)}
    ]
    exact = np.mean(np.array(others) >= observed - 1e-9)
    result = stats.serial_test(
        with_gap(values), 3, ties=ties, seed=0, nan_policy="omit", resamples=20_000
    )
    assert abs(result.pvalue - exact) < 4 * math.sqrt(exact * (1 - exact) / 20_000) + 1e-9
    assert (result.n, result.omitted, result.ties) == (8, 1, 5)
    assert stats.serial_test([4] * 50, 3, ties=ties, delay=[1, 2]).pvalue == 1


def weak_shortfall(values, k, delay):
    """By the definition, with the chances counted over all ordered draws of k values."""

    def orders(tuples):
        return Counter(tuple(sum(u < v for u in row) for v in row) for row in tuples)

    spans = (values[i::delay][:k] for i in range(len(values) - (k - 1) * delay))
    found = orders(span for span in spans if None not in span)
    sizes, chances = Counter(v for v in values if v is not None), Counter()
    for row in itertools.product(sizes, repeat=k):
        ways = math.prod(math.perm(sizes[v], count) for v, count in Counter(row).items())
        chances[next(iter(orders([row])))] += ways / math.perm(sizes.total(), k)
    shares = {order: count / found.total() for order, count in found.items()}
    return sum(p * math.log(p / chances[o]) for o, p in shares.items()) / math.lgamma(k + 1)


@pytest.mark.parametrize(("k", "levels"), [(2, 9), (3, 9), (4, 5), (6, 4), (10, 2)])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("gaps", [False, True])
def test_patterns_keep_their_ties(k, levels, shape, gaps):
    values = (permutation(shape, 90) * levels // 90).tolist()
    values[40] = None if gaps else values[40]
    result = stats.serial_test(values, k, delay=[1, 3], nan_policy="omit", resamples=9)
    assert result.statistic == pytest.approx(weak_shortfall(values, k, result.delay))


@pytest.mark.parametrize(("switching", "is_found"), [(0.05, True), (0.5, False), (0.7, True)])
def test_bits(switching, is_found):
    bits = np.cumsum(np.random.default_rng(0).random(300) < switching) % 2
    assert (stats.serial_test(bits, 3).pvalue <= 0.01) == is_found


def test_size_on_mostly_zeros():
    rows = np.random.default_rng(0).normal(size=(200, 80)).clip(0.5)
    results = [
        stats.serial_test(row, 3, delay=range(1, 6), resamples=39, seed=seed)
        for seed, row in enumerate(rows)
    ]
    assert 2 <= sum(result.pvalue <= 0.05 for result in results) <= 18
    assert 0.44 < np.mean([result.pvalue for result in results]) < 0.58


def test_it_finds_the_delay():
    series = NOISE + np.roll(NOISE, 7)
    result = stats.serial_test(series, 3, delay=range(1, 11), threads=1)
    assert (result.delay, result[1], result.method) == (7, 0.001, "permutation")
    assert pickle.loads(pickle.dumps(result)) == result
    assert result == stats.serial_test(series, 3, delay=np.arange(10, 0, -1), threads=2)
    alone = stats.serial_test(series, 3, delay=range(1, 11), resamples=0)
    assert (alone.delay, alone.method, math.isnan(alone.pvalue)) == (7, "none", True)
    assert not alone.plot(Figure().subplots()).collections


def test_the_plot_marks_a_delay_just_if_the_test_rejects():
    outcomes = set()
    for weight in (0, 0.2, 0.3, 0.4, 0.6):
        result = stats.serial_test(NOISE + weight * np.roll(NOISE, 2), 3, delay=(1, 2, 3))
        curve, marks = result.plot(Figure().subplots()).lines
        assert curve.get_ydata()[result.delay - 1] == pytest.approx(1 - result.statistic)
        outcomes.add((result.pvalue <= 0.05, len(marks.get_xdata()) > 0))
    assert outcomes == {(True, True), (False, False)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 1}, "at least 2"),
        ({"delay": 0}, "at least 1"),
        ({"delay": itertools.count(1)}, "one integer"),
        ({"delay": [1, 10**11]}, "no complete pattern of length 3 at delay 100,000,000,000"),
        ({"values": []}, "no complete pattern"),
        ({"values": GAPPY}, "missing"),
        ({"values": [1, 2, 3, 4, 1], "ties": "raise"}, "has ties"),
        ({"ties": "average"}, "cannot average"),
        ({"resamples": 10**12}, "fewer resamples"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        stats.serial_test(**{"values": NOISE, "k": 3} | options)


def test_departures_are_adjusted_for_all_patterns():
    y, spreads = [0, 1, 4, 2, 5, 3], np.sqrt(density_variances(6, 3))
    densities = pp.profiles(itertools.permutations(y), 3).densities()
    largest = np.abs((densities - 1 / 6) / spreads).max(axis=1)
    for departure in stats.pattern_test(range(6), y, 3, resamples=20_000).departures:
        assert departure.pvalue == pytest.approx(
            np.mean(largest >= abs(departure.z) - 1e-9), abs=0.015
        )


def test_departures_follow_the_method():
    def first(x, y, k=3, **options):
        return stats.pattern_test(x, y, k, ties="random", **options).departures[0]

    x, y = (np.convolve(e, 0.97 ** np.arange(200), "valid") for e in (NOISE, OTHER))
    assert abs(first(x, y, block=100).z) > 4
    assert first(x, y, block=1).pvalue == 0.001 < 0.05 < first(x, y, block=100).pvalue
    for values in (OTHER + NOISE / 14, (OTHER + NOISE / 14).round()):
        law, shuffled = (
            first(NOISE, values, method=m).pvalue for m in ("asymptotic", "permutation")
        )
        assert shuffled - 0.01 < law < 4 * shuffled + 0.01
    assert math.isnan(first(x, y, resamples=0).pvalue)
    _, density, _, _ = flat = pickle.loads(pickle.dumps(first(x, 0 * y)))
    assert (flat.pvalue, flat.density) == (1, density)


@pytest.mark.parametrize("test", [stats.tau_star, stats.smooth_test])
def test_a_result_says_when_it_is_at_the_floor(test):
    assert repr(test(NOISE, NOISE, resamples=99)).endswith("the floor that 99 shuffles set)")
    assert "floor" not in repr(test(NOISE, OTHER, resamples=99)) + repr(test(NOISE, NOISE))


def test_intervals_are_not_needlessly_wide():
    x, e = NOISE[:1000], OTHER[:1000]
    plain, blocked = (
        stats.tau_star(x, 0.6 * x + 0.8 * e, resamples=0, block=block).confidence_interval()
        for block in (None, 100)
    )
    assert blocked.high - blocked.low < 1.6 * (plain.high - plain.low)
    low, high = stats.tau_star(x[:400], np.cos(2 * x[:400]) + e[:400] / 2).confidence_interval()
    assert high - low < 1.5 * 3.92 * 0.0044  # That is the statistic's standard deviation.


def test_long_runs_count_as_few_rows():
    runs = np.repeat(NOISE[:20], 50)
    by_row, by_run = (
        stats.tau_star(runs, runs, resamples=0, block=block).confidence_interval()
        for block in (1, 50)
    )
    assert by_run.high - by_run.low > 5 * (by_row.high - by_row.low)
