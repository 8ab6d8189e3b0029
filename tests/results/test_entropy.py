"""Weights, complexity and scales, against their definitions and against ordpy."""

import itertools
import math
import pickle
import statistics
from fractions import Fraction

import numpy as np
import oracles
import ordpy
import pandas as pd
import pytest
from matplotlib.figure import Figure
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile.results.entropy import plane_bounds

LENIENT = {"ties": "position", "nan_policy": "omit"}
NOISE = np.random.default_rng(0).normal(size=1500)


def weighed(values, k, delay=1, weight=statistics.pvariance):
    """In fractions. None is a gap, and of equal values the earlier is the lower."""
    totals = dict.fromkeys(itertools.permutations(range(1, k + 1)), 0)
    for start in range(len(values) - (k - 1) * delay):
        if None not in (own := values[start : start + k * delay : delay]):
            totals[oracles.pattern_of([*zip(own, range(k), strict=True)])] += weight(
                [*map(Fraction, own)]
            )
    return [*map(float, totals.values())]


def counted(values, k, delay=1):
    return weighed(values, k, delay, lambda _: 1)


SERIES = {shape: permutation(shape, 600).tolist() for shape in SHAPES} | {
    "tied": NOISE[:600].round().tolist(),
    "gappy": [None if value > 1.5 else value for value in NOISE[:600].tolist()],
    "far": (1e9 + NOISE[:600] / 1000).tolist(),
    "beyond floats": (2**62 + permutation("random", 600)).tolist(),
    "beyond words": [10**30 + value for value in permutation("random", 600).tolist()],
    "both ends of a word": [-(2**63), 2**63 - 1, 0, -(2**62), 2**62, 5 * 2**59],
}


@pytest.mark.parametrize("name", SERIES)
@pytest.mark.parametrize(("k", "delay"), [(2, 1), (4, 3)])
@pytest.mark.kernel
def test_weights(name, k, delay):
    own = pp.consecutive(SERIES[name], k, delay=delay, weighted=True, **LENIENT)
    assert np.asarray(own).tolist() == pytest.approx(weighed(SERIES[name], k, delay), rel=1e-12)


def test_known_values():
    plain, weighted = (
        pp.consecutive([4, 7, 9, 10, 6, 11, 3], 3, weighted=w) for w in (False, True)
    )
    found = [plain.entropy(), plain.complexity(), weighted.entropy()]
    assert found == pytest.approx([0.588762155916294, 0.2899544464646183, 0.546995039859119], 1e-13)
    assert pickle.loads(pickle.dumps(weighted)) == weighted
    assert weighted.to_pandas()["count"].tolist() == [*weighted.values()]
    assert "Weighted" in weighted._repr_html_()


@pytest.mark.parametrize(("k", "delay"), [(2, 1), (3, 2), (6, 1)])
def test_the_measures_equal_those_of_ordpy(k, delay):
    values = np.cumsum(NOISE) / 1e4
    own, weighted = (pp.consecutive(values, k, delay=delay, weighted=w) for w in (False, True))
    expected = ordpy.complexity_entropy(values, k, taux=delay)
    assert [own.entropy(), own.complexity()] == pytest.approx(expected, abs=1e-13)
    expected = ordpy.weighted_permutation_entropy(values, k, taux=delay)
    assert weighted.entropy() == pytest.approx(expected, 1e-11)
    assert sum(weighted.densities().values()) == pytest.approx(1)


@pytest.mark.kernel
@pytest.mark.parametrize(("k", "n"), [(2, 9), (3, 40), (4, 7), (4, 300), (5, 60), (6, 25)])
def test_entropies_round_alike_on_every_processor(on_every_instruction_set, k, n):
    result = pp.profiles([permutation(shape, n, seed) for shape in SHAPES for seed in (0, 1)], k)
    shares = [[c / math.comb(n, k) for c in row if c] for row in result.counts().tolist()]
    expected = [-math.fsum(p * math.log2(p) for p in row) for row in shares]
    first, *others = on_every_instruction_set(lambda: result.entropy(normalize=False).tolist())
    assert first == pytest.approx(expected, rel=1e-14, abs=0)
    assert all(other == first for other in others)


def test_complexity_at_its_ends():
    rows = pp.profiles([range(9), [3, 4, 9, 8, 5, 2, 1, 6, 7], [1]], 3)
    np.testing.assert_equal(rows.complexity(), [0, 0, np.nan])
    assert pp.profile([1, 2], 1).complexity() == 0
    assert math.isnan(pp.consecutive([1, 1, 1], 2, weighted=True, ties="position").entropy())


@pytest.mark.parametrize("k", [3, 4])
def test_the_bounds_equal_those_of_ordpy(k):
    curves = ordpy.minimum_complexity_entropy(k), ordpy.maximum_complexity_entropy(k, m=4)
    for (entropy, complexity), theirs in zip(plane_bounds(math.factorial(k)), curves, strict=True):
        assert np.all(np.diff(entropy) > -1e-12)
        assert np.interp(theirs[:, 0], entropy, complexity) == pytest.approx(theirs[:, 1], abs=1e-3)


@pytest.mark.parametrize("weighted", [False, True])
def test_many_series(weighted):
    oracle, rows = weighed if weighted else counted, [[], [1.5], *(s[:40] for s in SERIES.values())]
    for data in (rows, dict(enumerate(rows))):
        many = pp.profiles(data, 3, delay=2, weighted=weighted, **LENIENT)
        expected = np.array([oracle(row, 3, 2) for row in rows])
        assert many.counts() == pytest.approx(expected, rel=1e-12)
    alone = [pp.consecutive(row, 3, delay=2, weighted=weighted, **LENIENT) for row in rows]
    assert [(p.n, p.ties, p.omitted, p.delay) for p in many] == [
        (p.n, p.ties, p.omitted, 2) for p in alone
    ]
    for name in ("entropy", "complexity"):
        np.testing.assert_allclose(getattr(many, name)(), [getattr(p, name)() for p in alone])
    epochs, by = NOISE.reshape(5, 100, 3), [None, *permutation("random", 99)]
    many = pp.profiles(epochs, 3, axis=1, delay=1, weighted=weighted, by=by, **LENIENT)
    expected = oracle(epochs[4, 1:, 2][np.argsort(by[1:])].tolist(), 3)
    assert many.counts()[4, 2].tolist() == pytest.approx(expected)
    assert many[-1].omitted == 1


def test_a_spike_leaves_no_trace_in_later_windows():
    values = NOISE[:300].tolist()
    values[5], values[100] = 1e12, None
    many = pp.rolling(values, 3, 50, step=7, delay=1, weighted=True, **LENIENT)
    expected = [weighed(values[start : start + 50], 3) for start in range(0, 251, 7)]
    assert many.counts() == pytest.approx(np.array(expected), rel=1e-12)
    assert many[3:].counts().tolist() == many.counts()[3:].tolist()


@pytest.mark.parametrize("name", SERIES)
@pytest.mark.kernel
def test_scales(name):
    values, scales = SERIES[name], [3, 1, 2, 7, 601]
    by_mean, by_delay = (
        pp.multiscale(values, 3, scales, coarsen=c, **LENIENT) for c in ("mean", "delay")
    )
    runs = [[values[i : i + s] for i in range(0, len(values) - s + 1, s)] for s in scales]
    means = [[None if None in run else sum(map(Fraction, run)) for run in own] for own in runs]
    if name != "far":  # There two sums may round to one float.
        assert by_mean.counts().tolist() == [counted(own, 3) for own in means]
    assert by_delay.counts().tolist() == [counted(values, 3, scale) for scale in scales]
    assert [own.delay for own in by_delay] == [*by_mean.to_pandas().index] == scales
    assert [own.omitted for own in by_mean] == [own.count(None) for own in means]


def test_runs_of_the_same_values_tie():
    runs = [0.1, 0.2, 0.3, 0.3, 0.2, 0.1]
    assert pp.multiscale(runs, 2, [3], ties="position")[0].ties == 1
    by = permutation("random", 1500)
    expected = pp.multiscale(NOISE[np.argsort(by)], 3, 4).counts()
    assert pp.multiscale(NOISE, 3, range(1, 5), by=by).counts().tolist() == expected.tolist()


def test_results_as_arrays_and_with_labels():
    first, second = pp.profile([1, 3, 2], 2), pp.profile([3, 2, 1], 2)
    assert (np.asarray(first).tolist(), np.asarray(first).dtype) == ([2, 1], np.int64)
    assert np.array([first, second], float).tolist() == [[2, 1], [0, 3]]
    assert np.asarray(pp.profile(range(3000), 7))[0] == math.comb(3000, 7)
    assert pd.Series(first).to_dict() == {"12": 2, "21": 1}
    for rows in ([first, second], pp.profiles([[1, 3, 2], [3, 2, 1]], 2)):
        assert pd.DataFrame(rows).to_dict("list") == {"12": [2, 0], "21": [1, 3]}
    assert pd.DataFrame.from_dict({"a": first}, orient="index").loc["a", "21"] == 1


def test_plots():
    values = pd.Series(NOISE[:100].copy(), pd.date_range("2020", periods=100, tz="Europe/Paris"))
    values.iloc[[5, 45, 46, 47]] = np.nan
    many = pp.rolling(values, 3, 20, step=20, delay=1, nan_policy="omit")
    line, marks = many.plot(Figure().subplots()).lines
    assert line.get_ydata().tolist() == many.entropy().tolist()
    assert line.get_xdata()[0] == np.datetime64("2020-01-20")
    assert marks.get_ydata().tolist() == [many.entropy()[2]]
    *bounds, points, _ = many.plot(Figure().subplots(), "plane").lines
    assert (len(bounds), points.get_ydata().tolist()) == (2, many.complexity().tolist())
    for data, label in [({"$a": NOISE, "b": NOISE}, "$a"), (NOISE.reshape(2, 3, -1), "0, 0")]:
        axes = pp.profiles(data, 3, delay=1).plot(Figure().subplots())
        assert axes.get_xticklabels()[0].get_text() == label
    months = pp.profiles(values.dropna().groupby(pd.Grouper(freq="MS")), 3)
    assert months.plot(Figure().subplots()).lines[0].get_xdata()[1] == np.datetime64("2020-02-01")
    assert pp.multiscale(NOISE, 3, 4).plot(Figure().subplots()).get_xlabel() == "scale"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pp.profiles([[1, 2]], 2, weighted=True), "add delay=1"),
        (lambda: pp.rolling([1, 2], 2, 2, weighted=True), "add delay=1"),
        (lambda: pp.consecutive([1, 2], 2, weighted="yes"), "True or False"),
        (lambda: pp.consecutive([1, math.inf], 2, weighted=True), "finite"),
        (lambda: pp.consecutive([1, 10**400], 2, weighted=True), "finite"),
        (lambda: pp.consecutive([1e-200, 0], 2, weighted=True), "rescale"),
        (lambda: pp.consecutive(pd.Categorical([1, 2], ordered=True), 2, weighted=True), "numbers"),
        (lambda: pp.multiscale(np.arange(4).astype("M8[D]"), 2, 2), "numbers, and not dates"),
        (lambda: pp.multiscale([1, 2], 2, [0]), "at least 1"),
        (lambda: pp.multiscale([1, 2], 2, []), "from 1 to"),
        (lambda: pp.multiscale([1, 2], 2, itertools.count(1)), "from 1 to"),
        (lambda: pp.multiscale([1, 2], 2, 2, coarsen="sum"), "coarsen must"),
        (lambda: pp.multiscale([1, 2], 2, 2).plot(kind="line"), "kind must"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
