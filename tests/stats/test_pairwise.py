"""All pairs of a table, against one test for each."""

import itertools
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.figure import Figure
from scipy.stats import false_discovery_control

from permprofile import stats

TESTS = {"tau-star": stats.tau_star, "hoeffding": stats.hoeffding_d, "bkr": stats.bkr_r}


def table(n, gaps=False):
    a, b, c, d, e = np.random.default_rng(n).normal(size=(5, n))
    columns = np.column_stack([a, 0.15 * a + b, c.round(), (d + 0.2 * c).round(1), e > 1.5, 0 * e])
    if gaps:
        columns[::7, 1] = columns[::7, 2] = columns[3::11, 3] = np.nan
    return columns


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(
    ("name", "n", "options"),
    [
        *((name, 300, {}) for name in TESTS),
        *(("tau-star", 300, {"ties": ties}) for ties in ("keep", "random", "position")),
        ("hoeffding", 40, {"ties": "keep"}),
        ("tau-star", 40, {}),
        ("bkr", 1200, {"method": "asymptotic"}),
        ("tau-star", 60, {"block": 5, "resamples": 4000}),
        ("tau-star", 60, {"resamples": 0}),
    ],
    ids=str,
)
def test_against_single_tests(name, n, options, gaps):
    columns, options = table(n, gaps), options | {"nan_policy": "omit"}
    result = stats.pairwise(columns, name, **options)
    for matrix in result:
        np.testing.assert_array_equal(matrix, matrix.T)
    pairs = itertools.combinations(range(6), 2)
    for (i, j), row in zip(pairs, result.to_pandas().itertuples(), strict=True):
        single = TESTS[name](columns[:, i], columns[:, j], **options)
        assert (row.x, row.y, row.statistic, row.n) == (i, j, single.statistic, single.n)
        assert (row.method, row.resamples) == (single.method, single.resamples)
        error = 0.025 if single.resamples else 1e-9
        assert row.pvalue == pytest.approx(single.pvalue, abs=error, nan_ok=True)
    assert result.statistic[3, 3] == TESTS[name](columns[:, 3], columns[:, 3], **options)[0]


def test_kinds_of_table():
    columns = {"a": [2**60 + v for v in (3, 1, 4, 0, 5, 9)], "b": [0.5, 2, 1, 8, None, 3]}
    expected = stats.tau_star(*columns.values(), nan_policy="omit").statistic
    rows = list(zip(*columns.values(), strict=True))
    for kind in (
        columns,
        pd.DataFrame(columns),
        pl.DataFrame(columns, strict=False),
        pa.table(columns),
        rows,
    ):
        result = stats.pairwise(kind, nan_policy="omit")
        assert result[0][0, 1] == expected
        assert result.to_pandas().y[0] == (1 if kind is rows else "b")


def test_adjusted_p_values_and_the_heat_map():
    columns = table(300)
    result = stats.pairwise(pd.DataFrame(np.c_[columns, columns[:, 0] ** 2], columns=[*"abcdef$"]))
    frame = result.to_pandas()
    assert frame.adjusted.to_numpy() == pytest.approx(false_discovery_control(frame.pvalue))
    ax = result.plot(Figure().subplots())
    assert [label.get_text() for label in ax.get_xticklabels()] == [*"abcdef$"]
    assert len(ax.lines[0].get_xdata()) == 2 * (frame.adjusted <= 0.05).sum() > 0


@pytest.mark.parametrize("decimals", [9, 0])
def test_a_discovery_survives_the_correction(decimals):
    columns = np.random.default_rng(0).normal(size=(40, 35)).round(decimals)
    columns[:, 1] = columns[:, 0]
    with warnings.catch_warnings(action="error"):
        result = stats.pairwise(columns)
    frame = result.to_pandas()
    assert frame.index[frame.adjusted <= 0.05].tolist() == [0]
    assert 0.02 < np.mean(frame.pvalue <= 0.05) < 0.08
    assert "floor that their shuffles set, 1e-05: 1" in repr(result)


def test_a_floor_that_binds():
    columns = np.tile(np.arange(30), (5, 1)).T
    with pytest.warns(UserWarning, match=r"floor .* 0\.01: 10; .* resamples=200"):
        stats.pairwise(columns, resamples=99)
    with warnings.catch_warnings(action="error"):
        stats.pairwise(columns, resamples=200)


def test_sparse_columns_are_not_all_dependent():
    random = np.random.default_rng(0)
    columns = (random.random((1053, 16)) < 0.02) * random.exponential(size=(1053, 16))
    assert np.mean(stats.pairwise(columns).to_pandas().pvalue <= 0.05) < 0.1


def test_a_pair_with_too_few_rows():
    columns = table(20)[:, :3]
    columns[:9, 0] = columns[11:, 1] = np.nan
    with pytest.warns(UserWarning, match="too few complete rows, and so no statistic: 1"):
        frame = stats.pairwise(columns, nan_policy="omit").to_pandas()
    assert (frame.n.tolist(), frame.adjusted.isna().tolist()) == ([2, 11, 11], [True, False, False])


def test_threads_executors_and_progress():
    columns, fractions = table(60, gaps=True), []
    expected = stats.pairwise(columns, nan_policy="omit", threads=1, progress=fractions.append)
    assert (fractions[0], fractions[-1], sorted(fractions)) == (0, 1, fractions)
    with ProcessPoolExecutor(2) as pool:
        for options in ({"threads": 3}, {"executor": pool}):
            result = stats.pairwise(columns, nan_policy="omit", **options)
            np.testing.assert_array_equal(result.pvalue, expected.pvalue)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        (np.ones((9, 1)), {}, "at least 2 columns, and the table has 1"),
        (np.ones(9), {}, "at least 2 columns"),
        ([1, 2, 3], {}, "at least 2 columns"),
        (np.ones((3, 4)), {}, "at least 4 pairs, and there are 3"),
        (np.ones((0, 4)), {}, "at least 4 pairs, and there are 0"),
        (np.ones((3, 4, 5)), {}, "must be 2-D"),
        ([[1, 2], [3]], {}, "unequal length"),
        ({"a": range(5), "b": range(6)}, {}, "equal lengths"),
        ("text", {}, "2-D array or a data frame"),
        (pd.DataFrame({"a": range(5), "name": [*"abcde"]}), {}, "column 'name' holds"),
        (table(20, gaps=True), {}, "column 1 has missing entries"),
        (np.full((9, 2), np.nan), {"nan_policy": "omit"}, "at least 4 pairs, and there are 0"),
        (table(20), {"ties": "raise"}, "column 2 has ties"),
        (table(20), {"block": 11}, "longer than half"),
        (table(20), {"statistic": "kendall"}, "'tau-star'"),
        (table(20), {"statistic": "bkr", "ties": "keep"}, "no definition"),
    ],
)
def test_bad_tables(columns, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        stats.pairwise(columns, **options)
