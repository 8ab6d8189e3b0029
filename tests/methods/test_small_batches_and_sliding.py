"""The kernels for many small inputs: ranks, lanes and sliding windows."""

import functools
import math

import numpy as np
import oracles
import pytest
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile import native
from permprofile.methods.sweep import small_batches

LENIENT = {"ties": "position", "nan_policy": "omit"}


@pytest.fixture
def in_lanes(only):
    """Gives the profiles of some rows by the lane kernel, which takes eight rows or more."""

    def counts(matrix, k):
        only("small batches")
        result = pp.profiles(np.tile(matrix, (2, 1)), k).counts()[: len(matrix)]
        only("enumeration", "pivot sweep", "band sweep")
        return result

    return counts


@functools.cache
def enumerated(k, n):
    matrix = np.array([permutation(shape, n, seed) for seed in range(7) for shape in SHAPES])
    return matrix, [[*oracles.profile(row, k).values()] for row in matrix.tolist()]


@pytest.mark.parametrize(
    ("k", "n"),
    [(2, 2), (3, 3), (3, 21), (4, 4), (4, 19), (5, 5), (5, 14), (6, 6), (6, 13), (7, 7), (7, 13)],
)
def test_lanes_against_enumeration(simd, only, k, n):
    matrix, expected = enumerated(k, n)
    only("small batches")
    assert pp.profiles(matrix, k).counts().tolist() == expected


@pytest.mark.parametrize(("k", "n"), [(3, 931), (4, 169), (5, 49)])
def test_lanes_on_both_sides_of_32_bits(simd, in_lanes, k, n):
    assert [small_batches._word_bits(size, k) for size in (n, n + 1)] == [32, 64]
    for size in (n, n + 1):
        matrix = np.array([permutation(shape, size) for shape in SHAPES], np.int32)
        expected = pp.profiles(matrix, k, method="sweep").counts()
        assert np.array_equal(in_lanes(matrix, k), expected)


@pytest.mark.parametrize("k", [3, 5, 6, 7])
def test_lanes_on_both_sides_of_scans_by_pairs(simd, in_lanes, k):
    """The change comes at three points for each lane, of which there are 2 to 16."""
    for n in (n for n in (6, 7, 12, 13, 24, 25, 48, 49) if k <= n and (k < 6 or n < 26)):
        matrix = np.array([permutation(shape, n) for shape in SHAPES], np.int32)
        expected = pp.profiles(matrix, k, method="direct").counts()
        assert np.array_equal(in_lanes(matrix, k), expected)


@pytest.mark.parametrize(("k", "n"), [(6, 73), pytest.param(7, 35, marks=pytest.mark.large)])
def test_lanes_on_both_sides_of_short_sums_at_a_pivot(simd, in_lanes, k, n):
    assert n ** (k - 1) < 2**31 < (n + 1) ** (k - 1)
    for size in (n, n + 1):
        matrix = np.array([permutation(shape, size) for shape in SHAPES], np.int32)
        expected = pp.profiles(matrix, k, method="sweep").counts()
        assert np.array_equal(in_lanes(matrix, k), expected)


@pytest.mark.large
@pytest.mark.parametrize("k", [6, 7])
def test_lanes_at_the_limit_of_floats(simd, k, only):
    n = small_batches.MOST_LANE_POINTS[k]
    assert n**k < 2**53 < (n + 1) ** k
    matrix = np.array([permutation(shape, n, seed) for seed in (0, 1) for shape in SHAPES])
    expected = pp.profiles(matrix, k, method="sweep").counts()
    only("small batches")
    assert np.array_equal(pp.profiles(matrix, k).counts(), expected)
    with pytest.raises(pp.JobTooLargeError):
        pp.profiles(np.tile(np.arange(n + 1), (10, 1)), k)


def test_a_row_that_one_product_gets_wrong_is_refined(in_lanes, monkeypatch):
    matrix = np.array([permutation(shape, 12) for shape in SHAPES], np.int32)
    expected, product = pp.profiles(matrix, 6, method="direct").counts(), np.matmul

    def imprecise(a, b, out):
        product(a, b, out=out)
        out[3, -1] += 4

    monkeypatch.setattr(np, "matmul", imprecise)
    assert np.array_equal(in_lanes(matrix, 6), expected)


@pytest.mark.parametrize("k", [4, 6])
def test_lanes_check_their_solution(k):
    with pytest.raises(pp.ExactnessError):
        small_batches.batch_profiles(np.array([[0, 3, 3, 1, 5, 2, 2]], np.int32), k)


@pytest.mark.parametrize("n", [4, 33, 800])
def test_cycles_in_a_batch(simd, n, only):
    matrix = np.array([permutation(shape, n) for shape in SHAPES])
    expected = pp.profiles(matrix, 4, method="direct" if n < 100 else "sweep").counts()
    only("subquadratic")
    assert np.array_equal(pp.profiles(matrix, 4).counts(), expected)


@pytest.mark.parametrize(
    "dtype", [np.int8, np.int32, np.int64, np.uint64, np.float32, float, object]
)
@pytest.mark.parametrize("n", [1, 3, 4, 9, 20, 96, 97, 193, 385, 800, 20_000])
def test_rows_are_ranked_stably(up_to_avx2, dtype, n):
    random = np.random.default_rng(n)
    rows = [random.integers(top, size=n) for top in (2, n, 10**7)]
    rising = 5 * np.arange(n)  # Dense integers would be counted rather than compared.
    rows += [rising, rising[::-1], rising % (5 * n // 32 + 1), rows[2] * rows[0], np.arange(n)]
    matrix = np.array([*rows, np.arange(n)[::-1]]).astype(dtype)
    if matrix.dtype.kind == "f":
        matrix[2, ::3], matrix[2, 1::7] = np.inf, -np.inf
    windows = pp.profiles(matrix, 2, axis=1, ties="position")._windows
    expected = np.argsort(np.argsort(matrix, kind="stable"))
    assert np.array_equal(windows.entries, expected.ravel())
    assert windows.ties.tolist() == [n - len(set(row)) for row in matrix.tolist()]


@pytest.fixture
def slides(monkeypatch):
    """Makes windows slide wherever they can, and records that they did."""
    calls, slide = [], native.slide
    for name in ("SLIDING_PAIR", "SLIDING_STEP"):
        monkeypatch.setattr(f"permprofile.jobs.costs.{name}", dict.fromkeys((2, 3, 4), 0))
    monkeypatch.setattr(native, "slide", lambda *a: calls.append(1) or slide(*a), raising=False)
    yield calls
    monkeypatch.undo()
    vars(native).pop("slide", None)


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("shape", [*SHAPES, "tied", "gappy"])
def test_sliding_against_enumeration(simd, slides, k, shape):
    values = permutation(shape if shape in SHAPES else "random", 45).astype(float)
    if shape not in SHAPES:
        values %= 7
        values[(values < 2) & (shape == "gappy")] = math.nan
    for window, step in [(5, 1), (13, 1), (18, 4)]:
        expected = [
            [*oracles.profile([(v, i) for i, v in enumerate(own) if v == v], k).values()]
            for own in (values[start : start + window] for start in range(0, 46 - window, step))
        ]
        assert pp.rolling(values, k, window, step=step, **LENIENT).counts().tolist() == expected
    assert slides


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("window", [1023, 1025, 5000])
def test_long_windows_slide_in_independent_parts(simd, k, window):
    values = np.cumsum(np.random.default_rng(0).normal(size=window + 4000))
    values[100:130] = math.nan
    counts = pp.rolling(values, k, window, step=3, threads=3, **LENIENT).counts()
    for i in (0, 1, 37, 700, len(counts) - 1):
        own = values[3 * i : 3 * i + window]
        assert counts[i].tolist() == [*pp.profile(own, k, method="sweep", **LENIENT).values()]


def test_sliding_beyond_a_word():
    values = np.r_[permutation("random", 20), 20 + np.arange(130_000)]
    counts = pp.rolling(values, 4, 130_000).counts()
    assert counts[0, 0] > 2**63
    assert counts[-1].tolist() == [math.comb(130_000, 4), *[0] * 23]
    assert counts[7].tolist() == [*pp.profile(values[7:130_007], 4).values()]


@pytest.mark.slow
def test_a_jump_whose_change_exceeds_a_word_is_counted_afresh(slides):
    window, step = 150_000, 40_000
    values = np.r_[np.arange(window), -1 - np.arange(step)]
    assert math.comb(window, 4) - math.comb(window - step, 4) > 2**63
    counts = pp.rolling(values, 4, window, step=step).counts()
    assert counts[1].tolist() == [*pp.profile(values[step:], 4).values()]
    assert slides
