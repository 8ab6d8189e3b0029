"""Batches and windows against one call per series, and estimates against exact densities."""

import math
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import SHAPES, permutation

import permprofile as pp

LENIENT = {"ties": "position", "nan_policy": "omit"}


def check(batch, series, k, **options):
    expected = [pp.profile(values, k, **options) for values in series]
    assert [p.to_json().replace(p.method, "") for p in batch] == [
        p.to_json().replace(p.method, "") for p in expected
    ]
    densities = np.reshape(
        [list(p.densities().values()) for p in expected], (-1, math.factorial(k))
    )
    np.testing.assert_allclose(batch.densities(), densities, rtol=1e-15)
    for normalize in (True, False):
        np.testing.assert_allclose(
            batch.entropy(normalize), [p.entropy(normalize) for p in expected], atol=1e-14
        )


@pytest.mark.parametrize(
    ("k", "n"), [(2, 5), (3, 70), (4, 50), (5, 600), (6, 50), (7, 40), (7, 450), (8, 10)]
)
def test_batches(simd, k, n):
    matrix = np.array([permutation(shape, n) for shape in SHAPES])
    check(pp.profiles(matrix, k, method="sweep" if k < 8 else "auto"), matrix, k)


@pytest.mark.parametrize("method", ["auto", "direct", "subquadratic", "trees"])
def test_other_methods_and_axes(method):
    matrix = np.random.default_rng(0).integers(0, 9, (12, 5)).astype(float)
    matrix[3:5, 2] = math.nan
    check(pp.profiles(matrix, 4, axis=0, method=method, **LENIENT), matrix.T, 4, **LENIENT)


def test_frames_masks_and_a_shared_order():
    frame = pd.DataFrame({"a": [2**53 + 1, 2**53, 2**53 + 2], "b": [0.5, 0.25, 0.0]})
    assert [p["12"] for p in pp.profiles(frame, 2, axis=0, ties="raise")] == [2, 0]
    frame = pl.DataFrame({"a": [2**53 + 1, None, 2**53]})
    assert pp.profiles(frame, 2, axis=0, ties="raise", nan_policy="omit")[0]["21"] == 1
    rows = [np.ma.masked_equal([1, 9, 2], 9), np.ma.masked_equal([3, 2, 1], 9)]
    assert [(p.n, p["21"]) for p in pp.profiles(rows, 2, nan_policy="omit")] == [(2, 0), (3, 3)]
    matrix, by = [[1, 2, 3, 4], [2, 1, 4, 3]], [3, None, 1, 2]
    check(pp.profiles(matrix, 2, by=by, nan_policy="omit"), matrix, 2, by=by, nan_policy="omit")


@given(
    st.lists(st.none() | st.integers(0, 6), max_size=25),
    st.integers(1, 4),
    st.integers(1, 12),
    st.integers(1, 5),
)
def test_windows_with_ties_and_gaps(values, k, window, step):
    windows = [values[start : start + window] for start in range(0, len(values) - window + 1, step)]
    check(pp.rolling(values, k, window, step=step, **LENIENT), windows, k, **LENIENT)


def test_windows_follow_by():
    values, by = [5, 1, None, 4, 2, 9], [3, 1, 2, None, 5, 4]
    check(
        pp.rolling(values, 2, 3, by=by, **LENIENT),
        [[1, None, 5], [None, 5, 9], [5, 9, 2]],
        2,
        **LENIENT,
    )


def test_only_ties_within_a_window_count():
    assert len(pp.rolling([1, 2, 3, 1, 2, 3], 2, 3, ties="raise")) == 4
    assert len(pp.profiles([[1, 2], [2, 1]], 2, ties="raise")) == 2
    with pytest.raises(ValueError, match="has ties"):
        pp.rolling([1, 2, 3, 1, 2, 3], 2, 4, ties="raise")
    with pytest.warns(pp.TiesWarning) as caught:
        pp.rolling([1] * 50, 2, 4).entropy()
    assert len(caught) == 1


def test_a_sequence():
    values = permutation("random", 30)
    batch = pp.rolling(values, 3, 10)
    assert batch[-1] == batch[20] == pp.profile(values[20:], 3)
    assert list(batch[::-7]) == [batch[20], batch[13], batch[6]]
    with pytest.raises(IndexError):
        batch[21]
    assert pp.profiles(np.zeros((0, 5)), 3).densities().shape == (0, 6)
    assert [p.n for p in pp.profiles(np.zeros((2, 0)), 3)] == [0, 0]


def test_many_windows_in_bounded_memory():
    values = permutation("random", 100_000)
    tracemalloc.start()
    entropy = pp.rolling(values, 5, 9).entropy()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(entropy) * 120 * 8 / 2
    for start in (0, 54_321, len(entropy) - 1):
        assert entropy[start] == pytest.approx(pp.profile(values[start : start + 9], 5).entropy())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pp.profiles([1, 2, 3], 2), "must be 2-D"),
        (lambda: pp.profiles([[1, 2]], 2, axis=2), "axis"),
        (lambda: pp.profiles([[1, None]], 2), "missing"),
        (lambda: pp.profiles([[1, 2]], 2, by=[1]), "each series has 2"),
        (lambda: pp.rolling([1, 2], 2, 0), "window"),
        (lambda: pp.rolling([1, 2], 2, 2, step=0), "step"),
        (lambda: pp.rolling(range(10**6), 7, 10**4), "would take about"),
        (lambda: pp.estimate([1, 2], 2, samples=0), "samples"),
        (lambda: pp.estimate([1, 2], 11, samples=9), "at most 10"),
        (lambda: pp.estimate([1, 2], 2, samples=10**18), "would take about"),
        (lambda: pp.estimate([1, 2], 2, samples=9).intervals(95), "between 0 and 1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("n", "k"), [(1, 1), (5, 4), (7, 7), (60, 5)])
def test_estimates_are_unbiased(simd, shape, n, k):
    values, samples = permutation(shape, n), 100_000
    exact = np.array(list(pp.profile(values, k).densities().values()))
    estimated = np.array(list(pp.estimate(values, k, samples=samples).densities().values()))
    assert np.all(np.abs(estimated - exact) <= 5 * np.sqrt(exact * (1 - exact) / samples))


def test_the_longest_estimate():
    values = permutation("random", 10)
    hits = pp.estimate(values, 10, samples=100)._hits
    assert hits.argmax() == np.argmax(list(pp.profile(values, 10).values()))
    assert hits.max() == 100


@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_intervals_cover(confidence):
    values = permutation("blocks", 200)
    exact = pp.profile(values, 4).densities()
    intervals = [
        pp.estimate(values, 4, samples=3000, seed=seed).intervals(confidence) for seed in range(300)
    ]
    covered = np.mean([own[p][0] <= exact[p] <= own[p][1] for own in intervals for p in exact])
    assert confidence - 0.01 <= covered <= confidence + 0.05


def test_an_estimate_depends_on_the_seed_alone(simd):
    values = permutation("random", 1000)
    first, second, third = (
        pp.estimate(values, 3, samples=500_001, seed=seed, threads=threads)
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    assert first.densities() == second.densities() != third.densities()
    assert sum(first.densities().values()) == pytest.approx(1, abs=1e-12)
    assert not isinstance(first, pp.Profile)
    assert set(pp.estimate([1], 2, samples=9).intervals().values()) == {(0, 0)}
