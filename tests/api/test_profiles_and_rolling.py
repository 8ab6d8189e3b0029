"""Batches and windows against one call per series."""

import math
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import permuta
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
    assert batch.counts().tolist() == [list(p.values()) for p in expected]
    densities = np.reshape(
        [list(p.densities().values()) for p in expected], (-1, math.factorial(k))
    )
    np.testing.assert_allclose(batch.densities(), densities, rtol=1e-15)
    for normalize in (True, False):
        np.testing.assert_allclose(
            batch.entropy(normalize), [p.entropy(normalize) for p in expected], atol=1e-14
        )


@pytest.mark.parametrize(
    ("k", "n"),
    [
        (2, 5),
        (3, 70),
        (4, 50),
        (5, 600),
        (6, 50),
        (7, 40),
        pytest.param(7, 450, marks=pytest.mark.large),
        pytest.param(8, 10, marks=pytest.mark.large),
    ],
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
        pp.rolling([1, 2, 3] * 50, 2, 4).entropy()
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
        (lambda: pp.profiles([1, 2, 3], 2), "single series, use pp.profile$"),
        (lambda: pp.profiles([[[1, 2]], [[1]]], 2), "unequal length"),
        (lambda: pp.profiles([[1, 2], [1]], 2, axis=0), "no columns"),
        (lambda: pp.profiles([[1, 2], [1]], 2, by=[1, 2]), "differ in length"),
        (lambda: pp.rolling([1, 2], 2, 2, delay=1, method="sweep"), "leave it out"),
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


@given(
    st.lists(st.lists(st.none() | st.integers(0, 9), max_size=12), max_size=6), st.integers(1, 5)
)
def test_rows_of_unequal_length(rows, k):
    check(pp.profiles(iter(rows), k, **LENIENT), rows, k, **LENIENT)


def test_iterables():
    perms = list(permuta.Perm.of_length(4))
    assert np.array_equal(pp.profiles(permuta.Perm.of_length(4), 4).counts(), np.eye(24))
    check(pp.profiles(map(np.array, perms), 3), perms, 3)
    dates = pd.Series(pd.to_datetime(["2020-01-03", "2020-01-01", None, "2020-01-02"]))
    rows = [dates, range(5, 0, -1), np.array([2**63, 2**63 - 1], np.uint64), [0.5, 2**70, 1]]
    check(pp.profiles(rows, 2, **LENIENT), rows, 2, **LENIENT)
    named = pd.Series({"a": [1, 2, 3], "b": [2, 1]})
    assert pp.profiles(named, 2).to_pandas().to_dict() == {
        "12": {"a": 3, "b": 0},
        "21": {"a": 0, "b": 1},
    }


def test_frames_are_labelled_and_need_an_axis():
    frame = pd.DataFrame({"a": [1, 2, 3], "b": [3, 1, 2.5]}, index=[*"xyz"])
    with pytest.raises(ValueError, match=r"axis=0.*axis=1"):
        pp.profiles(frame, 2)
    assert pp.profiles(frame, 2, axis=1).to_pandas()["12"].to_dict() == {"x": 1, "y": 0, "z": 0}
    by = pd.Series([3, 2, 1], index=[*"xyz"])
    assert pp.profiles(frame, 2, axis=0, by=by).to_pandas()["12"].to_dict() == {"a": 0, "b": 2}
    assert [*pp.profiles(pl.from_dict(frame.to_dict("list")), 2, axis=0)[1:].to_pandas().index] == [
        "b"
    ]
    with pytest.raises(ValueError, match="different indexes"):
        pp.profiles(frame, 2, axis=0, by=by[::-1])


def test_windows_line_up_with_the_index():
    series = pd.Series([5, 1, None, 4, 2, 9], pd.date_range("2020-01-01", periods=6))
    frame = pp.rolling(series, 2, 3, step=2, **LENIENT).to_pandas()
    assert frame.index.equals(series.index[2::2])
    assert frame.to_numpy().tolist() == [[0, 1], [0, 1]]
    by = pd.Series([6, 5, 4, 3, 2, 1], series.index)
    assert [*pp.rolling(series, 2, 5, by=by, **LENIENT).to_pandas().index] == [*series.index[1::-1]]


def test_windows_on_an_executor():
    values = permutation("random", 3000)
    with ProcessPoolExecutor(2) as pool:
        for options in ({"window": 500}, {"window": 9}, {"window": 50, "delay": 2}):
            counts = pp.rolling(values, 4, executor=pool, **options).counts()
            assert np.array_equal(counts, pp.rolling(values, 4, **options).counts())
