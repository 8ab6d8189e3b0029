"""stats.densities against a plain jackknife, and stats.compare. Seeded simulations check both."""

import itertools
import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.signal import lfilter

import permprofile as pp
from permprofile import stats


def pairs(random, n, correlation=0.7):
    x, noise = random.normal(size=(2, n))
    return {"by": x, "values": correlation * x + math.sqrt(1 - correlation**2) * noise}


def series(random, n, memory=0.9):
    return {"values": lfilter([1], [1, -memory], random.normal(size=n + 100))[100:], "delay": 1}


def shares(patterns, k):
    kinds = [*itertools.permutations(range(k))]
    found = [tuple(np.argsort(np.argsort(values)).tolist()) for values in patterns]
    return np.array([found.count(kind) for kind in kinds]) / len(found)


def jackknife(left_out):
    return (len(left_out) - 1) * np.cov(np.transpose(left_out), bias=True)


@pytest.mark.parametrize("k", [2, 3, 4, 5])
def test_pairs_leave_out_each_point(k):
    sample = pairs(np.random.default_rng(k), 11)
    y = sample["values"][sample["by"].argsort()]
    result = stats.densities(**sample, k=k, block=1)
    left_out = [shares(itertools.combinations(np.delete(y, i), k), k) for i in range(len(y))]
    assert [*result.densities().values()] == pytest.approx(shares(itertools.combinations(y, k), k))
    assert result.covariance == pytest.approx(jackknife(left_out), abs=1e-9)


def test_serial_pairs_leave_out_runs_of_rows():
    x, y = pairs(np.random.default_rng(0), 24).values()
    kept = [np.flatnonzero(np.arange(24) // 4 != run) for run in range(6)]
    left_out = [shares(itertools.combinations(y[own][x[own].argsort()], 5), 5) for own in kept]
    result = stats.densities(y, 5, by=x, block=4)
    assert result.covariance == pytest.approx(jackknife(left_out), abs=1e-9)


@pytest.mark.parametrize("delay", [1, 3])
def test_a_series_leaves_out_runs_of_patterns(delay):
    values = np.random.default_rng(0).normal(size=200 + 2 * delay)
    patterns = np.array([values[i : i + 2 * delay + 1 : delay] for i in range(200)])
    left_out = [shares(patterns[np.arange(200) // 20 != run], 3) for run in range(10)]
    result = stats.densities(values, 3, delay=delay, block=20)
    assert result.densities() == pytest.approx(pp.consecutive(values, 3, delay=delay).densities())
    assert result.covariance == pytest.approx(jackknife(left_out), abs=1e-9)


@pytest.mark.parametrize(("draw", "n"), [(pairs, 100), (series, 2000)])
def test_coverage_width_and_size(draw, n):
    random = np.random.default_rng(1)
    whole = (pp.profile if draw is pairs else pp.consecutive)(**draw(random, 10**6), k=3)
    truth = np.array([*whole.densities().values(), whole.entropy()])
    results = [stats.densities(**draw(random, n), k=3) for _ in range(200)]
    values = np.array([[*own.densities().values(), own.entropy()] for own in results])
    ends = np.array([[*own.intervals().values(), own.entropy_interval()] for own in results])
    assert ((ends[..., 0] <= truth) & (truth <= ends[..., 1])).mean(axis=0).min() >= 0.9
    assert (np.median(np.ptp(ends, axis=2), axis=0) / (3.92 * values.std(axis=0))).max() < 1.3
    p = np.array([stats.compare(*two).pvalue for two in itertools.pairwise(results)])
    assert (np.mean(p <= 0.05) <= 0.08, np.mean(p <= 0.5) >= 0.25) == (True, True)


@pytest.mark.slow
def test_coverage_of_long_rare_patterns():
    random = np.random.default_rng(2)
    truth = np.mean([np.asarray(pp.profile(**pairs(random, 2000), k=6)) for _ in range(40)], axis=0)
    truth /= truth.sum()
    results = (stats.densities(**pairs(random, 100), k=6, block=1) for _ in range(400))
    low, high = np.array([[*own.intervals().values()] for own in results]).T
    assert np.quantile(((truth >= low.T) & (truth <= high.T)).mean(axis=0), 0.01) >= 0.91


def test_an_unseen_pattern_has_an_upper_bound():
    intervals = stats.densities(range(100), 3, by=range(100), block=1).intervals()
    assert intervals["321"][0] == 0 < intervals["321"][1] < 0.2
    assert 0.8 < intervals["123"][0] < intervals["123"][1] == 1


def test_a_difference_is_found_and_named():
    random = np.random.default_rng(2)
    first, second = (stats.densities(**pairs(random, n, r), k=3) for n, r in [(300, 0.7), (90, 0)])
    statistic, pvalue = result = stats.compare(first, second)
    top, difference = result.departures[0], first.densities()["123"] - second.densities()["123"]
    assert (pvalue, abs(top.z), top.pvalue) == (1e-4, statistic, pvalue)
    assert {d.pattern: d.density for d in result.departures}["123"] == pytest.approx(difference)
    assert stats.compare(second, first).departures[0].z == -top.z
    assert tuple(stats.compare(first, first)) == (0, 1)


def test_the_plots_show_the_intervals():
    random = np.random.default_rng(3)
    first, second = (stats.densities(**pairs(random, 200, r), k=4) for r in (0.7, 0.4))
    bars = first.plot(Figure().subplots(), 0.9).collections[0].get_segments()
    assert np.array(bars)[:, :, 1] == pytest.approx(first.to_pandas(0.9)[["low", "high"]])
    result = stats.compare(first, second)
    bars = np.array(result.plot(Figure().subplots()).collections[0].get_segments())[:, :, 1]
    apart = {key for key, ends in zip(first.densities(), bars, strict=True) if ends.prod() > 0}
    listed = {d.pattern: d.pvalue <= 0.05 for d in result.departures}
    assert any(listed.values())
    assert listed == {key: key in apart for key in listed}


def test_refusals():
    random = np.random.default_rng(4)
    of_pairs, of_series = (stats.densities(**draw(random, 400), k=3) for draw in (pairs, series))
    for call, message in [
        (lambda: stats.densities(range(100), 3), "pass by for a sample of pairs, or delay=1"),
        (lambda: stats.densities([1, 3, 2, 4], 3, delay=1), "errors need at least"),
        (lambda: stats.densities(*[(w := random.normal(size=900).cumsum()), 3], by=w), "slowly"),
        (lambda: stats.compare(of_pairs, of_series), "both of pairs or both of series"),
        (lambda: of_pairs.intervals(95), "confidence"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(TypeError, match="two results of"):
        stats.compare(of_pairs, pp.profile([1, 2, 3], 3))
