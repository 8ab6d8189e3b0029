"""A series whose time labels fall is refused, wherever the order of its rows matters."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import permprofile as pp

DATES = pd.date_range("2020-01-30", periods=4)
TIMES = {
    "dates": DATES,
    "zoned": DATES.tz_localize("Europe/Paris"),
    "periods": DATES.to_period(),
    "durations": DATES - DATES[0],
    "objects": pd.Index(DATES.date),
    "text": DATES.strftime("%Y-%m-%d"),
    "arrow": DATES.astype("timestamp[s][pyarrow]"),
    "years": pd.Index([1998, 1999, 2000, 2001], name="Year"),
    "parts": pd.MultiIndex.from_product([[2020], [9, 10, 11, 12]], names=["year", "month"]),
    "panel": pd.MultiIndex.from_product([["a"], DATES]),
}
CALLS = {
    "count": lambda series: pp.count(series, "12"),
    "profile": lambda series: pp.profile(series, 2)["12"],
    "consecutive": lambda series: 2 * pp.consecutive(series, 2)["12"],
    "rolling": lambda series: pp.rolling(series, 2, 4)[0]["12"],
    "list": lambda series: pp.counts([series], "12").item(),
    "mapping": lambda series: pp.profiles({"a": series}, 2)[0]["12"],
    "columns": lambda series: pp.counts(series.to_frame(), "12", axis=0).item(),
    "rows": lambda series: pp.counts(series.to_frame().T, "12", axis=1).item(),
    "frames": lambda series: pp.counts([series.to_frame()], "12", axis=1).item(),
    "groups": lambda series: pp.counts(series.groupby(np.zeros(4)), "12").item(),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_falling_times_are_refused(call):
    for index in TIMES.values():
        series = pd.Series([1, 2, 3, 4], index)
        for rows in ([3, 2, 1, 0], [0, 2, 1, 3]):
            with pytest.raises(ValueError, match=r"time labels .* fall.*sort_index"):
                call(series.iloc[rows])
            assert call(series.iloc[rows].sort_index()) == 6


def test_xarray():
    for times in (DATES, xr.date_range("2020", periods=4, calendar="noleap", use_cftime=True)):
        array = xr.DataArray([[4, 3, 2, 1]], {"site": ["a"], "when": times[::-1]})
        for call, data in ((pp.count, array[0]), (pp.counts, array)):
            with pytest.raises(ValueError, match="fall"):
                call(data, "12")
            assert call(data.sortby("when"), "12") == 6


def test_other_orders_stay():
    newest_first = pd.Series([4, 3, 2, 1], DATES[::-1])
    assert pp.count(newest_first, "12", by=newest_first.index) == 6
    assert pp.count(newest_first.to_numpy(), "12") == 0
    for index in ([3, 1, 2, 0], [*"dcba"], DATES[[0, 0, 1, 1]], [DATES[0], pd.NaT, *DATES[2:]]):
        assert pp.count(pd.Series([1, 2, 3, 4], index), "12") == 6


def test_time_may_begin_again_in_each_group():
    panel = pd.Series(range(8), pd.MultiIndex.from_product([["a", "b"], DATES]))
    assert pp.counts(panel.groupby(level=0), "12").tolist() == [[6], [6]]
    with pytest.raises(ValueError, match="fall"):
        pp.count(panel, "12")
