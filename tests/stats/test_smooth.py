"""The smooth test, against its definition in Bernstein polynomials."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.figure import Figure
from oracles import SHAPES, permutation
from scipy.stats import binom, chi2, fisher_exact, kendalltau, multivariate_normal, norm, spearmanr

import permprofile as pp
from permprofile import stats
from permprofile.stats import scores
from permprofile.stats.chi_squares import normal_scores, tails
from permprofile.stats.smooth_law import chance_of_greatest
from permprofile.stats.smooth_statistic import Smooth

X, Y, Z = np.random.default_rng(0).normal(size=(3, 2500))
LETTERS = np.array([*"abcd"])[(4 * norm.cdf(Z) ** 2).astype(int)]


def scores_of(values, k):
    values, n = np.asarray(values), len(values)
    levels, which = np.unique(values, return_inverse=True)
    if values.dtype.kind == "U":
        table = np.eye(len(levels))
    else:
        each = binom.pmf(np.arange(k), k - 1, (np.arange(n)[:, None] + 0.5) / n)
        table = np.array(
            [part.mean(0) for part in np.split(each, np.bincount(which).cumsum()[:-1])]
        )
    return table[which] - table[which].mean(0)


def defined(x, y, k):
    a, b = scores_of(x, k), scores_of(y, k)
    return np.square(a.T @ b).sum() * (len(a) - 1) / np.square(a).sum() / np.square(b).sum()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("k", [2, 3, 16, 64])
def test_the_definition(shape, k):
    for n in (4, 61):
        y = permutation(shape, n)
        found = stats.smooth_test(range(n), y, k, resamples=0).statistic
        assert found == pytest.approx(defined(range(n), y, k), abs=1e-9)


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(
    ("x", "y"),
    [
        (X, Y + X**2),
        (X.round(4), Y.round(2)),
        (X.round(), Y.round()),
        (X * (X > 1), Y),
        (Y, LETTERS),
    ],
)
def test_every_way_to_the_table(x, y, is_large, monkeypatch):
    if is_large:
        monkeypatch.setattr(scores, "_MOST_TABULATED", 5)
        monkeypatch.setattr(scores, "POINTS_AT_ONCE", 300)
        monkeypatch.setattr("permprofile.stats.smooth_statistic.POINTS_AT_ONCE", 300)
    for a, b in [(x, y), (y, x)]:
        result = stats.smooth_test(a, b, 12)
        assert result.statistic == pytest.approx(defined(a, b, 12), rel=1e-9)
        top = math.sqrt(defined(a, a, 12) * defined(b, b, 12))
        assert result.normalized == pytest.approx(result.statistic / top, rel=1e-8)


@pytest.mark.parametrize("x", [[1, 2, 3, 4, 5, 6], [0, 0, 0, 1, 2, 2], [*"aabbbc"]])
def test_shuffles_follow_the_exact_null(x):
    y = [0, 1, 1, 3, 2, 5]
    everything = np.array([defined(x, other, 4) for other in {*itertools.permutations(y)}])
    assert everything.mean() == pytest.approx(1)
    exact = np.mean(everything >= defined(x, y, 4) - 1e-9)
    found = stats.smooth_test(x, y, 4, resamples=40_000).pvalue
    assert abs(found - exact) < 4 * math.sqrt(exact / 40_000)


def test_two_is_spearman():
    result, rho = stats.smooth_test(X, Y + X / 30, 2), spearmanr(X, Y + X / 30)
    assert result.statistic == pytest.approx(2499 * rho.statistic**2)
    assert (result.method, result.pvalue) == ("asymptotic", pytest.approx(rho.pvalue, rel=0.06))


def test_two_binary_columns_have_an_exact_law():
    x, y = [0] * 20 + [1] * 20, ["a"] * 15 + ["b"] * 19 + ["a"] * 6
    result = stats.smooth_test(x, y)
    assert (result.method, result.k) == ("exact", 2)
    assert result.pvalue == pytest.approx(fisher_exact([[15, 5], [6, 14]]).pvalue)


@pytest.mark.parametrize(
    ("x", "y"),
    [(X[:500], Y[:500] + X[:500] ** 2 / 12), (LETTERS[:600], Y[:600]), (X * (X > 0.3), Y.round())],
)
def test_the_law_agrees_with_shuffles(x, y):
    law, shuffled = stats.smooth_test(x, y), stats.smooth_test(x, y, resamples=1999)
    assert (law.method, shuffled.method, law.k) == ("asymptotic", "permutation", shuffled.k)
    assert law.pvalue == pytest.approx(shuffled.pvalue, rel=0.25, abs=0.005)


def test_auto_takes_the_law_later_for_long_patterns():
    def method(n, k):
        return stats.smooth_test(X[:n], Y[:n], k).method

    assert [method(199, 2), method(200, 2)] == ["permutation", "asymptotic"]
    assert [method(250, 8), method(250, 32)] == ["asymptotic", "permutation"]


def test_tails_by_the_saddle_point():
    bounds = np.array([1e-9, 0.5, 0.99, 1, 1.01, 2, 4])
    for terms in (1, 5, 99):
        weights = np.full((len(bounds), terms), 1 / terms)
        found = norm.sf(normal_scores(weights, np.ones_like(weights), bounds))
        assert found == pytest.approx(chi2.sf(terms * bounds, terms), rel=0.04 / terms)
    weights = np.tile(0.5 ** np.arange(1, 12), (len(bounds), 1))
    exact = tails(weights, np.ones_like(weights), np.arange(len(bounds)), bounds)
    assert norm.sf(normal_scores(weights, 1 + 0 * weights, bounds)) == pytest.approx(
        exact, rel=0.05
    )


def test_the_chance_of_the_greatest_score():
    def chance(bound, *correlations):
        return chance_of_greatest(np.array([bound]), np.array([correlations]))[0]

    both_below = multivariate_normal(cov=[[1, 0.8], [0.8, 1]]).cdf([2, 2])
    assert chance(2, 0.8) == pytest.approx(1 - both_below, rel=1e-3)
    assert chance(2, 0, 0) == pytest.approx(1 - norm.cdf(2) ** 3)
    assert chance(2, 1, 1) == chance(2) == pytest.approx(norm.sf(2))
    assert repr(float(chance(99, 0.8))) == "0.0"
    assert chance(30, 0.8, 0.8) == pytest.approx(3 * norm.sf(30))


def test_it_picks_the_length_that_suits():
    chosen = set()
    for y in (Y + X / 20, Y + X**2 / 20, Y + np.cos(25 * norm.cdf(X)) / 2):
        each = [stats.smooth_test(X, y, k) for k in (2, 4, 8, 16, 32)]
        best, result = min(each, key=lambda one: one.pvalue), stats.smooth_test(X, y)
        assert (result.k, result.statistic) == (best.k, pytest.approx(best.statistic))
        assert best.pvalue < result.pvalue < 5 * best.pvalue
        chosen.add(result.k)
    assert len(chosen) > 1


def test_blocks():
    x, y = (np.convolve(e, 0.95 ** np.arange(100), "valid")[:1000] for e in (X, Y))
    assert stats.smooth_test(x, y, block=1).pvalue < 1e-6
    assert stats.smooth_test(x, y, block=100, resamples=199).pvalue > 0.05
    assert stats.smooth_test(x, y / 20 + x**2, block=100, resamples=199).pvalue == 0.005
    table = stats.pairwise({"x": x, "y": y}, "smooth", block=100, resamples=199, seed=0)
    assert (table.statistic[0, 1], table.pvalue[0, 1]) == (
        *stats.smooth_test(x, y, block=100, resamples=199, seed=0),
    )


def test_rounding_and_threads_change_nothing(monkeypatch):
    def results(**options):
        cases = [(X[:7], Y[:7], 2), (X[:30].round(), Y[:30].round(), (2, 8)), (X, Y, (2, 8))]
        return [(*stats.smooth_test(*case, **options),) for case in cases]

    expected, plain, random = results(threads=1), Smooth._of_tables, np.random.default_rng(0)
    with ThreadPoolExecutor(3) as pool:
        assert results(threads=2) == results(executor=pool) == expected

    def jittered(self, x, y, tables):
        return plain(self, x, y, tables * (1 + 1e-15 * random.normal(size=tables.shape)))

    monkeypatch.setattr(Smooth, "_of_tables", jittered)
    assert results() == expected


@pytest.mark.parametrize("n", [40, 700])
def test_the_coding_of_classes_changes_nothing(n):
    labels, y = [None, *LETTERS[1:n].tolist()], Y[:n] + (LETTERS[:n] == "b")
    renamed = [{"a": 7, "b": 1, "c": 9, "d": 0, None: None}[label] for label in labels]
    codings = [
        np.array(labels, object),
        np.ma.masked_array(LETTERS[:n], np.arange(n) == 0),
        pd.Series(labels, dtype="string"),
        pd.Categorical(labels, [*"dzcab"]),
        pd.Series(pd.Categorical(renamed)),
        pl.Series(labels),
        pl.Series(labels, dtype=pl.Categorical),
        pa.array(labels),
        pa.array(renamed).dictionary_encode(),
    ]
    options = {"nan_policy": "omit", "resamples": 199 if n < 100 else None}
    expected = stats.smooth_test(labels, y, **options)
    assert expected.statistic == pytest.approx(defined(LETTERS[1:n], y[1:], expected.k))
    assert all(stats.smooth_test(coding, y, **options) == expected for coding in codings)
    ordered = pd.Categorical(labels, [*"abcd"], ordered=True)
    assert stats.smooth_test(ordered, y, **options).statistic != expected.statistic


@pytest.mark.parametrize("n", [60, 900])
def test_screens_agree_with_single_tests(n):
    columns = {"x": X, "y": Y + X**2, "r": Y.round(), "g": np.where(X > 1, np.nan, Z), "c": LETTERS}
    frame = pd.DataFrame(columns | {"flat": 0 * X})[:n]
    options = {"nan_policy": "omit", "seed": 0, "resamples": 199 if n < 100 else None}
    with pytest.warns(UserWarning, match="floor") if n < 100 else np.errstate():
        result = stats.pairwise(frame, "smooth", **options)
    table = pickle.loads(pickle.dumps(result)).to_pandas(extra=True)
    for row in table.itertuples():
        alone = stats.smooth_test(frame[row.x], frame[row.y], **options)
        assert (row.statistic, row.normalized) == pytest.approx(
            (alone.statistic, alone.normalized), nan_ok=True
        )
        assert (row.pvalue, row.method) == (pytest.approx(alone.pvalue), alone.method)
    assert result.normalized.diagonal()[:-1] == pytest.approx(1)
    one = stats.pairwise(frame, "smooth", against="c", resamples=0, nan_policy="omit")
    assert one.statistic[0] == pytest.approx(result.statistic[4])


@pytest.mark.parametrize("k", [3, [2, 5]])
def test_a_screen_takes_the_lengths(k):
    result = stats.pairwise({"x": X, "y": Y + X**2}, "smooth", k=k, resamples=0)
    alone, usual = (stats.smooth_test(X, Y + X**2, *own, resamples=0) for own in ([k], []))
    assert usual.statistic != result.statistic[0, 1] == pytest.approx(alone.statistic)


def test_kendall_gives_the_sign():
    frame = pd.DataFrame({"x": X, "y": (Y - X).round(), "z": (Z + Y).round(1), "c": LETTERS})[:300]
    frame.loc[:9, "z"] = np.nan
    for against in (None, ["z", "x"]):
        result = stats.pairwise(frame, "smooth", against=against, nan_policy="omit", resamples=0)
        for row in result.to_pandas(extra=True).itertuples():
            both = frame[[row.x, row.y]].dropna().to_numpy().T
            expected = math.nan if "c" in (row.x, row.y) else kendalltau(*both).statistic
            assert row.kendall == pytest.approx(expected, nan_ok=True)


def test_the_map_shows_where_the_dependence_lies():
    y = np.where((norm.cdf(X) > 0.8) & (Z > 0), -0.7 + Y / 20, Y)
    result = pickle.loads(pickle.dumps(stats.smooth_test(X, y)))
    ax = result.plot(Figure().subplots())
    mesh = ax.collections[0]
    row, column = np.unravel_index(mesh.get_array().argmax(), mesh.get_array().shape)
    assert [*mesh.get_coordinates()[row, column] / 2500] == pytest.approx([0.92, 0.26], abs=0.08)
    noise = stats.smooth_test(X, Y, 64).plot(Figure().subplots()).collections[0].get_array()
    assert noise.std() == pytest.approx(1, abs=0.25)
    for other in (Y.round(), 0 * Y, LETTERS):
        ax = stats.smooth_test(LETTERS, other, resamples=0).plot(Figure().subplots())
        assert [label.get_text() for label in ax.get_xticklabels()] == [*"dcba"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stats.smooth_test(X, Y, 1), "at least 2"),
        (lambda: stats.smooth_test(X, Y, [2, 65]), "at most 64"),
        (lambda: stats.smooth_test(X, Y, []), "one integer"),
        (lambda: stats.smooth_test(X, Y, "4"), "must be an integer"),
        (lambda: stats.smooth_test([1, 2], [1, 2]), "at least 3 pairs"),
        (lambda: stats.smooth_test(X, Y, ties="keep"), "mean scores"),
        (lambda: stats.smooth_test(X, LETTERS, ties="random"), "y holds classes"),
        (lambda: stats.smooth_test(X.round(2).astype(str), Y), "at most 100"),
        (lambda: stats.smooth_test([*"abc"], [1, 2, 3]), "must repeat"),
        (lambda: stats.smooth_test(["a", 1, "a"], [1, 2, 3]), "text|str"),
        (lambda: stats.smooth_test([None, "a", "a"], [1, 2, 3]), "missing"),
        (lambda: stats.tau_star(LETTERS, Y), "Only the smooth test"),
        (lambda: stats.pairwise({"a": X, "b": LETTERS}), "Only the smooth test"),
        (lambda: stats.pairwise({"a": X, "b": Y}, k=3), "leave it out for 'tau-star'"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_limits():
    with pytest.raises(pp.JobTooLargeError, match="resamples"):
        stats.smooth_test(X, Y, resamples=10**11)
