"""From what users hold to ranks: types, missing entries, ties and pairs."""

import array
import datetime
import math
import warnings
from collections import Counter, deque
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import permprofile as pp

BIG = 2**53
DAYS = np.array(["2020-01-02", "2021-01-01", "1999-12-31", "2020-06-01"], "M8[D]")
BERLIN = ZoneInfo("Europe/Berlin")


def only_pattern(values, **options):
    result = pp.profile(values, 4, **options)
    assert result.n == 4
    return max(result, key=result.get)


@pytest.mark.parametrize(
    "values",
    [
        [2, 4, 1, 3],
        (0.2, math.inf, -math.inf, 0.3),
        deque([2, 4, 1, 3]),
        array.array("h", [2, 4, 1, 3]),
        np.array([2, 0, 4, 0, 1, 0, 3])[::2],
        np.array([2, 4, 1, 3], ">i2"),
        np.array([-127, 127, -128, 0], np.int8),
        np.array([2, 4, 1, 3], np.float16),
        np.array([2, 4, 1, 3], np.longdouble),
        np.array([1, 3, 0, 2]) + BIG,
        np.array([1, 3, 0, 2], np.uint64) + np.uint64(2**64 - 4),
        np.array([1, 3, 0, 2]) + np.iinfo(np.int64).min,
        [BIG, BIG + 2, 0.5, BIG + 1],
        [np.int64(BIG + 1), np.int64(BIG + 3), float(BIG), np.uint64(BIG + 2)],
        [2**63, 2**63 + 2, -1, 2**63 + 1],
        [10**400, math.inf, -(10**400), 10**400 + 1],
        [Fraction(1, 3), Decimal("0.5"), 0, 0.4],
        DAYS,
        DAYS.tolist(),
        DAYS - DAYS[0],
        [
            datetime.datetime(2023, 10, 29, h, m, fold=f, tzinfo=BERLIN)
            for h, m, f in [(2, 50, 0), (3, 0, 0), (1, 0, 0), (2, 10, 1)]
        ],
        pd.Series([2, 4, 1, 3], index=[9, 8, 7, 6]),
        pd.Series([1, 3, 0, 2], dtype="Int64") + BIG,
        pd.Series([1, 3, 0, 2], dtype="int64[pyarrow]") + BIG,
        pd.Series(DAYS).dt.tz_localize("UTC"),
        pd.DatetimeIndex(DAYS).to_period("D"),
        pd.Series(pd.Categorical(list("bzca"), categories=list("cbaz"), ordered=True)),
        pl.Series([2, 4, 1, 3]),
        pl.Series(DAYS),
        pl.Series(list("bzca"), dtype=pl.Enum(list("cbaz"))),
        pl.Series([2**100 + i for i in (1, 3, 0, 2)], dtype=getattr(pl, "Int128", pl.Object)),
        pa.chunked_array([[2, 4], [1, 3]]),
    ],
    ids=lambda values: type(values).__name__,
)
def test_containers_and_types(values):
    assert only_pattern(values, ties="raise") == "2413"


@pytest.mark.parametrize(
    "values",
    [
        [2, math.nan, 4, 1, 3],
        [BIG + 1, math.nan, BIG + 3, BIG, BIG + 2],
        [BIG + 1, None, BIG + 3, BIG, BIG + 2],
        [2, pd.NA, 4, 1, 3],
        [2, np.ma.masked, 4, 1, 3],
        [Decimal(2), Decimal("sNaN"), 4, 1, 3],
        np.ma.masked_equal([2, 9, 4, 1, 3], 9),
        np.insert(DAYS, 1, np.datetime64("NaT")),
        [*DAYS.tolist()[:1], pd.NaT, *DAYS.tolist()[1:]],
        pd.Series([BIG + 1, None, BIG + 3, BIG, BIG + 2], dtype="Int64"),
        pd.Series(pd.Categorical([2, None, 4, 1, 3], ordered=True)),
        pl.Series([BIG + 1, None, BIG + 3, BIG, BIG + 2]),
        pl.Series([2.0, math.nan, 4.0, 1.0, 3.0]),
        pa.array([BIG + 1, None, BIG + 3, BIG, BIG + 2]),
    ],
    ids=lambda values: type(values).__name__,
)
def test_missing_entries(values):
    with pytest.raises(ValueError, match=r"missing entries \(1, the first at position 1\).*omit"):
        pp.profile(values, 2)
    assert only_pattern(values, nan_policy="omit", ties="raise") == "2413"
    assert pp.profile(values, 2, nan_policy="omit").omitted == 1


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ([[1, 2], [3, 4]], ValueError, "must be 1-D"),
        ([[1, 2], [3]], ValueError, "unequal length"),
        (pd.DataFrame({"a": [1, 2], "b": [0.5, 2]}), ValueError, "must be 1-D"),
        (np.float64(1), ValueError, "must be 1-D"),
        ([1j, 2], TypeError, "complex"),
        ([1j, None], TypeError, "holds 1j"),
        (["10", "9"], TypeError, "text"),
        (pd.Series(["10", "9"]), TypeError, "holds '10'"),
        ([{1}, {2}], TypeError, "holds"),
        ([1, datetime.date(2000, 1, 1)], TypeError, "no common order"),
        (pd.Series([1, 2], dtype="category"), TypeError, "unordered categorical"),
        ("2413", TypeError, "is text"),
        ({1, 2}, TypeError, "not a sequence"),
        (iter([1, 2]), TypeError, "must be a sequence"),
        (None, TypeError, "must be a sequence"),
        (range(10**30), ValueError, "more than"),
        (np.broadcast_to(0.0, 10**11), ValueError, "more than"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_bad_values(values, error, message):
    with pytest.raises(error, match=message):
        pp.profile(values, 2, nan_policy="omit")


@pytest.mark.parametrize(
    "values", [[], np.array([]), range(0), pd.Series([], dtype=object), [None], [7, 5]]
)
def test_too_few_points_give_zeros(values):
    assert list(pp.profile(values, 3, nan_policy="omit").values()) == [0] * 6


@given(st.lists(st.integers(-3, 3) | st.sampled_from([0.0, -0.0, math.inf]), max_size=40))
def test_ties_by_position_are_a_stable_sort(values):
    untied = np.argsort(np.argsort(values, kind="stable"))
    result = pp.profile(values, 3, ties="position")
    assert result == pp.profile(untied, 3)
    assert result.ties == len(values) - len(set(values))


def test_the_default_warns_once_at_the_caller():
    with pytest.warns(pp.TiesWarning, match="at random") as caught:
        assert pp.profile([1, 1, 2], 2)["12"] >= 2
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        pp.profile([1, 1, 1], 2, ties="position")
        pp.profile([1, 2, 3], 2)
    with pytest.raises(ValueError, match="has ties"):
        pp.profile([1, 1], 3, ties="raise")


def test_random_ties_are_seeded_and_uniform():
    def outcome(seed):
        return only_pattern([5, 5, 5, 9], ties="random", seed=seed)

    seen = Counter(map(outcome, range(600)))
    assert set(seen) == {"1234", "1324", "2134", "2314", "3124", "3214"}
    assert all(70 < times < 130 for times in seen.values())
    assert outcome(3) == outcome(3)


def test_by_gives_the_order_and_omits_pairs():
    assert only_pattern([3, 1, 4, 2], by=[40, 30, 20, 10]) == "2413"
    values, by = [3, None, 1, 7, 4, 2], [40, 5, 30, math.nan, 20, 10]
    assert only_pattern(values, by=by, nan_policy="omit") == "2413"
    assert pp.profile(values, 2, by=by, nan_policy="omit").omitted == 2
    assert only_pattern([1, 1, 1, 1], by=[4, 3, 2, 1], ties="position") == "1234"


def test_tied_pairs_neither_depend_on_row_order_nor_gain_dependence():
    random = np.random.default_rng(0)
    x, y = random.integers(0, 3, (2, 3000))
    rows = np.lexsort((y, x))
    in_order = pp.profile(y[rows], 2, by=x[rows], ties="random")
    assert in_order == pp.profile(y, 2, by=x, ties="random")
    assert in_order != pp.profile(y, 2, by=x, ties="random", seed=1)
    assert in_order.ties == 2 * 2997
    assert abs(in_order.densities()["12"] - 0.5) < 0.02


def test_pairs_that_do_not_match():
    with pytest.raises(ValueError, match="3 entries and by has 2"):
        pp.profile([1, 2, 3], 2, by=[1, 2])
    with pytest.raises(ValueError, match="different indexes"):
        pp.profile(pd.Series([1, 2]), 2, by=pd.Series([1, 2], index=[1, 0]))


def test_the_input_is_left_alone():
    values = np.array([3, 1, 2], np.int32)
    pp.profile(values, 2)
    assert values.tolist() == [3, 1, 2]
