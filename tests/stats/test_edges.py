"""Binary columns, strong dependence, and screens that are wide, tied or long."""

import itertools
import math
import time
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from processes import press_ctrl_c, start_python
from scipy.stats import hypergeom

import permprofile as pp
from benchmarks.far_tail import sizes_of_the_tests
from benchmarks.samples import draw
from permprofile import stats
from permprofile.ranking.ranks import Levels
from permprofile.stats.coefficients import TAU_STAR
from permprofile.stats.margins import Margin

TESTS = (stats.tau_star, stats.hoeffding_d, stats.bkr_r)
KEPT = (partial(stats.tau_star, ties="keep"), partial(stats.hoeffding_d, ties="keep"))


def binary(n, a, b, both):
    return np.arange(n) < a, (a - both <= np.arange(n)) & (np.arange(n) < a - both + b)


@pytest.mark.parametrize("test", TESTS + KEPT)
@pytest.mark.parametrize(("n", "a", "b"), [(5, 1, 2), (12, 6, 6), (30, 22, 19), (3000, 40, 2100)])
@pytest.mark.kernel
def test_the_exact_law_is_a_sum_over_tables(up_to_avx2, test, n, a, b):
    possible = range(max(a + b - n, 0), min(a, b) + 1)
    results = {both: test(*binary(n, a, b, both)) for both in possible}
    for result in results.values():
        reached = (c for c in possible if results[c].exact >= result.exact)
        ways = sum(math.comb(a, c) * math.comb(n - a, b - c) for c in reached)
        assert result.pvalue == pytest.approx(
            float(Fraction(ways, math.comb(n, b))), rel=1e-12, abs=0
        )
        assert (result.method, result.resamples) == ("exact", 0)


def test_the_far_tail_of_sparse_columns():
    x, y = binary(10_000, 500, 500, 53)
    assert stats.tau_star(x, y).pvalue == pytest.approx(1.33e-7, rel=0.005)
    assert stats.tau_star(x, y, method="asymptotic").pvalue == pytest.approx(1.33e-7, rel=0.25)
    assert (
        stats.tau_star(x, y, resamples=9).method
        == stats.tau_star(x, y, block=500, resamples=9).method
        == "permutation"
    )
    far = stats.tau_star(*binary(10**5, 50_000, 50_000, 27_500)).pvalue
    assert far == pytest.approx(2 * hypergeom.sf(27_499, 10**5, 50_000, 50_000), rel=1e-7, abs=0)
    assert stats.tau_star(*binary(10**5, 50_000, 50_000, 50_000)).pvalue == 0


@pytest.mark.parametrize("sizes", [(9000, 500, 500), (500, 9000, 500)])
def test_the_limit_law_holds_far_out_on_sparse_columns(sizes):
    ratios = sizes_of_the_tests(250, np.array(sizes))
    assert np.all((ratios > 0.1) & (ratios < 1.5))


@pytest.mark.parametrize("sizes", [(2, 2, 2), (3, 3, 4)], ids=["sorted draws", "counted draws"])
@pytest.mark.kernel
def test_both_kinds_of_tied_shuffle_are_uniform(up_to_avx2, sizes):
    x, y = np.repeat([0, 1, 2], sizes), np.arange(sum(sizes)) % 2
    ones = itertools.combinations(range(len(x)), int(y.sum()))
    every = np.array([np.isin(range(len(x)), places) for places in ones], np.int32)
    margins = Margin.of(Levels(x, 3)), Margin.of(Levels(y, 2))
    expected = TAU_STAR.numerators(margins[0], True, every)
    found = TAU_STAR.shuffled_numerators(*margins, np.arange(40_000))
    for value in {*expected, *found}:
        assert np.mean(found == value) == pytest.approx(np.mean(expected == value), abs=0.01)


@pytest.mark.parametrize("test", TESTS + KEPT)
def test_no_interval_collapses(test):
    samples = [(range(10), [1, 0, 2, 3, 4, 5, 6, 7, 9, 8]), (range(6), range(6, 0, -1))]
    samples += [
        binary(*case) for case in [(50, 1, 1, 1), (50, 1, 1, 0), (100, 50, 50, 50), (8, 1, 4, 0)]
    ]
    for sample in samples:
        result = test(*sample, resamples=0)
        low, high = result.confidence_interval()
        assert low <= result.statistic <= high
        assert high - low > 1e-5


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize(
    ("shape", "n"),
    [("y = x, 5% noise", 30), ("y = x, 50% ones", 30), ("y = x, 5% ones", 50), ("normal 0.95", 6)],
)
def test_intervals_cover_at_the_edges(test, shape, n):
    truth = test(*draw(shape, 10**5, 0), resamples=0).statistic
    samples = [xy for i in range(40) if np.ptp(1.0 * (xy := draw(shape, n, i))[0])]
    ends = np.array([test(*xy, resamples=0).confidence_interval() for xy in samples])
    assert np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1])) >= 0.92


def table(n, gaps):
    a, b, c, d = np.random.default_rng(n).normal(size=(4, n))
    columns = {"a": a, "b": a + b, "up": a > 0, "near": a > 0.05, "c": (a + c).round(), "0": 0 * d}
    frame = pd.DataFrame(columns).astype(float)
    if gaps:
        frame.iloc[::7, 1] = frame.iloc[3::5, 3] = np.nan
    return frame


@pytest.mark.parametrize("test", [*TESTS, *KEPT])
def test_normalized(test):
    _, x, _, y, *_, constant = table(60, False).to_numpy().T
    root = math.sqrt(test(x, x, resamples=0).statistic * test(y, y, resamples=0).statistic)
    assert test(x, y, resamples=0).normalized == pytest.approx(test(x, y, resamples=0)[0] / root)
    assert test(y, y).normalized == pytest.approx(1)
    assert math.isnan(test(x, constant).normalized)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("ties", [None, "keep", "random", "position"])
def test_a_screen_normalizes_each_pair_on_its_own_rows(gaps, ties):
    frame, options = table(300, gaps), {"nan_policy": "omit", "ties": ties}
    result = stats.pairwise(frame, **options)
    expected = [
        [stats.tau_star(frame[x], frame[y], resamples=0, **options).normalized for y in frame]
        for x in frame
    ]
    upper = np.triu_indices(6)
    np.testing.assert_allclose(result.normalized[upper], np.array(expected)[upper])
    shown = result.plot(Figure().subplots()).images[0].get_array()
    assert shown[3, 2] == result.normalized[2, 3] > 0.7
    assert shown.mask[2, 2]


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(
    ("against", "rows"), [("up", [2]), (4, [4]), (["near", 0, "a", "0"], [3, 0, 5])]
)
def test_against(against, rows, gaps):
    frame = table(300, gaps)
    whole, result = (
        stats.pairwise(frame, against=targets, nan_policy="omit") for targets in (None, against)
    )
    for name in ("statistic", "pvalue", "normalized"):
        np.testing.assert_allclose(getattr(result, name), getattr(whole, name)[rows], rtol=1e-9)
    pairs, names = result.to_pandas(), frame.columns[rows]
    expected = {frozenset(pair) for pair in itertools.combinations(frame, 2) if {*pair} & {*names}}
    assert (len(pairs), {*map(frozenset, zip(pairs.x, pairs.y, strict=True))}) == (
        len(expected),
        expected,
    )
    assert ("exact" in {*pairs.method}) == (against != 4)
    assert pairs.adjusted.min() == pytest.approx(pairs.pvalue.min() * len(pairs))
    axes = result.plot(Figure().subplots())
    assert [label.get_text() for label in axes.get_yticklabels()] == [*names]


def test_against_takes_linear_room_and_any_executor():
    columns = np.random.default_rng(0).normal(size=(200, 3000))
    columns[:, 2999] = columns[:, 7] ** 2
    with ProcessPoolExecutor(2) as pool:
        result = stats.pairwise(columns, against=7, executor=pool)
    assert result.pvalue.shape == (1, 3000)
    assert result.to_pandas().query("adjusted < 0.001").y.tolist() == [2999]
    assert result.pvalue[0, 1500] == pytest.approx(stats.tau_star(*columns.T[[7, 1500]]).pvalue)


@pytest.mark.parametrize("against", ["z", 6, [], True, "twice"])
def test_bad_targets(against):
    frame = table(20, False).rename(columns={"a": "twice", "b": "twice"})
    with pytest.raises(ValueError, match="against"):
        stats.pairwise(frame, against=against)


def test_early_stops_keep_the_level():
    columns = np.random.default_rng(1).integers(1, 6, (150, 60))
    columns[:, 1] = columns[:, 0]
    pairs = stats.pairwise(columns).to_pandas()
    assert pairs.resamples.median() < 200
    assert pairs.index[pairs.adjusted <= 0.05].tolist() == [0]
    for level in (0.01, 0.05, 0.2, 0.5):
        error = 3 * math.sqrt(level / len(pairs))
        assert np.mean(pairs.pvalue <= level) == pytest.approx(level, abs=error)


def test_a_wide_table_is_refused_before_it_is_ranked(monkeypatch):
    monkeypatch.setattr("permprofile.stats.screen.rank_table", None)
    wide = np.broadcast_to(0.0, (500, 10**5))
    for given in (wide, dict(enumerate(wide.T))):
        with pytest.raises(pp.JobTooLargeError, match="100,000 columns"):
            stats.pairwise(given)


@pytest.mark.slow
@pytest.mark.parametrize("gaps", [0, 1])
def test_ctrl_c_in_a_long_table(gaps):
    code = """
        table = np.random.default_rng(0).random((60, 10**6)).T
        table[range(int(sys.argv[1]) * 60), range(int(sys.argv[1]) * 60)] = np.nan
        pp.stats.pairwise(table, nan_policy="omit", progress=lambda _: print(flush=True))
    """
    with start_python(code, gaps) as process:
        process.stdout.readline()
        time.sleep(0.5)
        press_ctrl_c(process)
        sent = time.monotonic()
        assert "KeyboardInterrupt" in process.stderr.read()
        assert time.monotonic() - sent < 4
