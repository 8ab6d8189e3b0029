"""The choice between single rows, blocks and a refusal."""

import math
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from oracles import EXAMPLES, SHAPES, permutation
from scipy.stats import rankdata

from benchmarks.samples import draw
from permprofile import native, stats
from permprofile.stats.samples import Variable

TESTS = [stats.tau_star, stats.hoeffding_d, stats.bkr_r, stats.smooth_test]
TESTS += [partial(stats.pattern_test, k=3)]


def block_of(x, y, **options):
    return stats.tau_star(x, y, resamples=0, **options).block


def dated(values):
    return pd.Series(values, pd.date_range("2001-01-01", periods=len(values)))


def signs_by_definition(values):
    n, ranks = len(values), rankdata(values) - (len(values) + 1) / 2
    lags, memory, swings = np.arange(1, min(24, n // 4) + 1), [], []
    for score in (ranks, ranks**2 - np.mean(ranks**2)):
        correlations = np.correlate(score, score, "full")[n:][: len(lags)] / (score @ score)
        z, variance = (correlations + 1 / n) * np.sqrt(n * (n + 2) / (n - lags)), 2 / 9 / len(lags)
        memory += [z[0], (np.cbrt(np.mean(z**2)) - 1 + variance) / math.sqrt(variance)]
        swings.append(max(-z[: max(6, n // 60)].min(), 0))
    far, near = np.abs(ranks[3:] - ranks[:-3]), np.abs(ranks[2:-1] - ranks[1:-2])
    excess = (far - near) / np.maximum(far + near, 1e-9)
    return max(memory), swings[0], excess.mean(), excess.sum() / math.sqrt(excess @ excess)


@pytest.mark.kernel
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("n", "levels"), [(32, 32), (256, 256), (400, 7), (2500, 40)])
def test_the_signs_against_their_definitions(shape, n, levels):
    values = (permutation(shape, n) * levels // n).astype(np.int32)
    expected = pytest.approx(signs_by_definition(values), rel=0.03, abs=0.06)
    assert native.serial_signs(values, -99) == expected
    assert native.serial_signs(np.insert(values, [0, 9], -1), -99) == expected


@pytest.mark.kernel
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("n", "levels", "width"), [(64, 64, 1), (2500, 40, 3)])
def test_the_sums_for_a_trend(shape, n, levels, width):
    values = (permutation(shape, n) * levels // n).astype(np.int32)
    ranks = (rankdata(values) - (n + 1) / 2) * 1024 / n
    spreads = (ranks**2 - np.mean(ranks**2)) / 512
    for score, found in zip((ranks, spreads), native.trend_sums(values, width), strict=True):
        bins = score[: n - n % width].reshape(-1, width).sum(axis=1)
        assert found[:-2] == pytest.approx(bins, abs=4 * width)
        assert found[-2:] == pytest.approx([score @ score, np.sum(np.diff(score) ** 2)], rel=0.05)


@pytest.mark.parametrize("test", TESTS)
def test_every_test_follows_the_rule(test):
    x, y = draw("AR 0.9", 1000, 1)
    result = test(x, y, resamples=99)
    assert (result.method, result.block) == ("permutation", block_of(x, y))
    assert result == test(x, y, block=result.block, resamples=99, threads=1)
    assert result.pvalue > 0.05 > test(x, y, block=1, resamples=99).pvalue
    assert test(x, x + y, resamples=99).pvalue == 0.01
    with pytest.raises(ValueError, match=r"x and y change so slowly.* block=1"):
        test(*draw("walks", 300, 0))
    with pytest.raises(ValueError, match="leave out method='asymptotic'"):
        test(x, y, method="asymptotic")
    assert test(x, y, method="asymptotic", block=1).method == "asymptotic"


@pytest.mark.parametrize("shape", ["AR 0.5", "AR 0.9", "AR 0.9 rounded", "AR 0.9 against time"])
def test_blocks_hold_the_level(shape):
    samples = [xy for i in range(100) if block_of(*(xy := draw(shape, 1000, i)))]
    results = [stats.tau_star(*xy, resamples=19) for xy in samples]
    assert len(results) > 90
    assert min(result.block for result in results) > 10
    assert np.mean([result.pvalue <= 0.05 for result in results]) < 0.12


@pytest.mark.parametrize("n", [100, 1000])
@pytest.mark.parametrize("shape", ["walks", "seasons", "walks against time"])
def test_what_no_blocks_allow_for_is_refused(shape, n):
    assert sum(block_of(*draw(shape, n, i)) is None for i in range(50)) >= 42


@pytest.mark.parametrize("n", [12, 100, 1000])
@pytest.mark.parametrize(
    "shape", ["continuous", "ratings", "sorted by x", "sorted by a strong cause", "3 groups"]
)
def test_independent_rows_stay_single(shape, n):
    assert sum(block_of(*draw(shape, n, i)) == 1 for i in range(100)) >= 98


@pytest.mark.parametrize("n", [10, 30, 300, 5000])
def test_a_trend_against_time_is_found(n):
    time, noise = np.arange(n), np.random.default_rng(n).normal(size=n)
    for y in (time, (time - n / 3) ** 2, time + noise * n / 20):
        result = stats.smooth_test(time, y, 4, resamples=99)
        assert (result.block, result.pvalue < 0.05) == (1, True)


def test_the_trend_of_carbon_dioxide_is_found():
    table = pd.read_csv(EXAMPLES / "co2.csv").dropna()
    for time in (pd.to_datetime(table.date.astype(str)), table.date, range(len(table))):
        assert stats.tau_star(time, table.co2, resamples=999).pvalue <= 0.002


def test_what_counts_as_the_time():
    walk, days = draw("walks", 300, 1)[0], np.arange(300)
    dates = np.datetime64("2001-01-01") + days**2
    times = [
        range(300),
        days + 1.0,
        1950 + days[::-1],
        60 * days,
        days + days // 9,
        dates,
        dates.tolist(),
    ]
    assert [block_of(time, walk) for time in times] == [None] * len(times)
    assert block_of(walk, pl.Series(dates)) is None
    assert block_of(days, np.where(days % 9, walk, np.nan), nan_policy="omit") is None
    others = [days**2, days - 150, days / 7, dates[days // 2]]
    assert [block_of(x, walk) for x in others] == [1] * len(others)


def test_a_time_index_makes_a_time_series():
    x, y = draw("sorted by a strong cause", 300, 0)
    assert block_of(x, y) == 1
    assert block_of(dated(x), y) is block_of(x, dated(y).to_xarray()) is None
    assert block_of(dated(np.sort(x)), np.sort(y)) is None
    assert block_of(pd.Series(x, dated(x).index.repeat(2)[:300]), y) == 1
    assert block_of(*map(dated, draw("normal 0.5", 300, 0))) == 1


def test_rows_are_put_in_order_of_time():
    frame = pd.DataFrame(dict(zip("xy", map(dated, draw("AR 0.9 with 0.3", 600, 0)), strict=True)))
    mixed = frame.sample(frac=1, random_state=0)
    expected, found = (stats.tau_star(f.x, f.y, resamples=99) for f in (frame, mixed))
    assert (found, found.confidence_interval()) == (expected, expected.confidence_interval())
    assert found.block > 1 == block_of(mixed.x.to_numpy(), mixed.y.to_numpy())
    for table in (mixed, dict(mixed), pl.DataFrame(mixed.reset_index().to_dict("list"))):
        assert stats.pairwise(table, resamples=0).block[-1, -2] == found.block


def test_intervals_follow_the_rule():
    x, y = draw("AR 0.9 with 0.6", 1000, 0)
    chosen, single = (stats.tau_star(x, y, resamples=0, block=block) for block in (None, 1))
    assert np.ptp(chosen.confidence_interval()) > 2 * np.ptp(single.confidence_interval())
    with pytest.raises(ValueError, match="random walks"):
        stats.tau_star(*draw("walks", 300, 0), resamples=0).confidence_interval()


@pytest.mark.parametrize(("n", "resamples"), [(1000, 9999), (10_001, 999)])
def test_a_long_series_gets_fewer_shuffles(n, resamples):
    assert stats.tau_star(*draw("AR 0.9", n, 0)).resamples == resamples


@pytest.mark.parametrize(("name", "test"), [("bkr", stats.bkr_r), ("smooth", stats.smooth_test)])
def test_a_screen_follows_the_rule_pair_by_pair(name, test):
    shapes = "AR 0.9 rounded", "walks", "continuous against time"
    columns = [column for shape in shapes for column in draw(shape, 500, 3)]
    columns[0][::11] = np.nan
    options = {"nan_policy": "omit", "resamples": 499, "seed": 0}
    with pytest.warns(UserWarning, match="too slowly or too regularly"):
        pairs = stats.pairwise(dict(enumerate(columns)), name, **options).to_pandas()
    assert {0, 1} < {*pairs.block}
    for row in pairs.itertuples():
        x, y = columns[row.x], columns[row.y]
        assert row.block == (block_of(x, y, nan_policy="omit") or 0)
        assert math.isnan(row.pvalue) == (row.block == 0)
        if row.block > 1:
            assert row.pvalue == pytest.approx(test(x, y, **options).pvalue, abs=0.08)
    with pytest.raises(ValueError, match="column 0 and column 1 change so slowly"):
        stats.pairwise(np.transpose(columns[2:4]), name)


def test_the_command_can_name_the_time():
    (x, y), days = draw("sorted by a strong cause", 300, 0), np.arange(300) ** 2
    assert block_of(x, Variable(y, "y", days)) is None
    assert block_of(Variable(days, "day", days), np.sort(y)) == 1
