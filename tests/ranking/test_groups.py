"""Each group is a series, labelled as its library labels it."""

import itertools

import numpy as np
import oracles
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from matplotlib.figure import Figure

import permprofile as pp

RANDOM, N = np.random.default_rng(0), 40
FRAME = pd.DataFrame(
    {
        "id": RANDOM.choice(np.array(["c", "a", None, "b"]), N),
        "number": RANDOM.choice([2.0, np.nan, 1.0], N),
        "nullable": pd.array(RANDOM.choice([5, None, 4], N), "Int64"),
        "grade": pd.Categorical(RANDOM.choice(["x", None, "z"], N), [*"zyx"]),
        "day": pd.Timestamp("2020") + pd.to_timedelta(RANDOM.permutation(N) ** 2, "h"),
        "t": RANDOM.permutation(N),
        "v": RANDOM.permutation(N),
    },
    RANDOM.permutation(N),
)
KEYS = {
    "text": lambda: "id",
    "a list of one": lambda: ["id"],
    "floats": lambda: "number",
    "nullable": lambda: "nullable",
    "categories": lambda: "grade",
    "two": lambda: ["id", "grade"],
    "a series": lambda: FRAME["t"] % 3,
    "a grouper": lambda: pd.Grouper(key="t", sort=True),
    "days": lambda: pd.Grouper(key="day", freq="4D"),
    "text and days": lambda: ["id", pd.Grouper(key="day", freq="20D")],
}


def inversions(values):
    return oracles.profile([*values], 2)["21"]


def aggregated(groups):
    """An empty group has no inversions, though pandas may not ask."""
    return groups.agg(inversions).fillna(0).astype(int)


@pytest.mark.parametrize("name", KEYS)
def test_pandas_groups_equal_its_own_aggregation(name):
    for sort, dropna, observed in itertools.product([True, False], repeat=3):
        options = {"sort": sort, "dropna": dropna, "observed": observed}
        groups = FRAME.groupby(KEYS[name](), **options)["v"]
        many, expected = pp.profiles(groups, 2), aggregated(groups)
        pd.testing.assert_series_equal(many.to_pandas()["21"], expected, check_names=False)
        assert many.to_pandas().index.names == expected.index.names
        assert pp.counts(groups, "21").ravel().tolist() == expected.tolist()
        in_time = groups.agg(lambda v: inversions(v.iloc[np.argsort(FRAME["t"][v.index].array)]))
        assert pp.counts(groups, "21", by=FRAME["t"]).ravel().tolist() == [*in_time.fillna(0)]


@pytest.mark.parametrize("name", KEYS)
def test_every_group_is_plotted(name):
    many = pp.profiles(FRAME.groupby(KEYS[name](), dropna=False, observed=True)["v"], 2)
    figure = Figure()
    (line,) = many.plot(figure.add_subplot(121)).lines
    many.plot(figure.add_subplot(122), "plane")
    assert np.isfinite(line.get_xydata()[:, 0]).sum() == len(many)


def test_other_spellings_of_pandas_groups():
    expected = aggregated(FRAME.groupby("id")["v"])
    for groups in (
        FRAME.groupby("id", as_index=False)["v"],
        FRAME.groupby("id")[["v"]],
        FRAME[["id", "v"]].groupby("id"),
        FRAME.set_index("id")["v"].groupby(level="id"),
    ):
        assert pp.profiles(groups, 2).to_pandas()["21"].equals(expected)
    assert len(pp.profiles(FRAME[:0].groupby("id")["v"], 2)) == 0
    with pytest.raises(TypeError, match=r"SeriesGroupBy; for groups, use pp\.profiles"):
        pp.profile(FRAME.groupby("id")["v"], 2)


def test_pandas_windows_are_series():
    windows = pd.Series([3, 1, 2, 0]).rolling(3)
    assert pp.counts(windows, "21").ravel().tolist() == [0, 1, 2, 2]


def test_resampling():
    frame = FRAME.assign(day=FRAME["day"].mask(FRAME["t"] == 7))
    dated = frame.set_index("day")
    expected = aggregated(dated["v"].dropna().sort_index()[:-1].resample("4D"))
    for groups in (
        dated["v"].resample("4D"),
        dated.resample("4D")["v"],
        frame[["day", "v"]].resample("4D", on="day"),
        frame.groupby(pd.Grouper(key="day", freq="4D"))["v"],
    ):
        assert pp.profiles(groups, 2).to_pandas()["21"].equals(expected)
    assert pp.counts(dated["v"].resample("4D"), "21", by=dated["v"]).sum() == 0
    with pytest.raises(ValueError, match="through their labels"):
        pp.counts(dated["v"].resample("4D"), "21", by=dated["v"].to_numpy())


@pytest.mark.parametrize("options", [{}, {"delay": 1}, {"delay": 2, "weighted": True}])
def test_each_group_has_its_own_order_ties_and_gaps(options):
    frame = FRAME.assign(
        t=(FRAME["t"] // 3).mask(FRAME["v"] < 4), v=FRAME["v"].mask(FRAME["t"] < 5)
    )
    frame.index, options = [0] * N, options | {"ties": "position", "nan_policy": "omit"}
    call = pp.consecutive if "delay" in options else pp.profile
    alone = [call(group["v"], 3, by=group["t"], **options) for _, group in frame.groupby("id")]
    for by in (frame["t"], frame["t"].to_numpy()):
        many = pp.profiles(frame.groupby("id")["v"], 3, by=by, **options)
        assert [(dict(p), p.n, p.ties, p.omitted) for p in many] == [
            (dict(p), p.n, p.ties, p.omitted) for p in alone
        ]


def test_by_must_fit_the_groups():
    groups = FRAME.groupby(np.arange(N) % 2)["v"]
    backwards = [inversions(group[::-1]) for _, group in groups]
    assert pp.counts(groups, "21", by=range(N // 2, 0, -1)).ravel().tolist() == backwards
    with pytest.raises(ValueError, match="by has 3 entries, and the grouped table has 40"):
        pp.profiles(groups, 2, by=[1, 2, 3])
    with pytest.raises(ValueError, match="different indexes"):
        pp.profiles(groups, 2, by=FRAME["t"].sort_index())
    with pytest.raises(ValueError, match="by has missing entries"):
        pp.profiles(groups, 2, by=FRAME["number"])
    outside = FRAME["t"].mask(FRAME["id"].isna())
    assert len(pp.profiles(FRAME.groupby("id")["v"], 2, by=outside)) == 3


def test_polars_groups_come_in_the_order_of_their_first_rows():
    frame = pl.from_pandas(FRAME[["id", "t", "v"]]).with_columns(odd=pl.col("t") % 2)
    ours = FRAME.assign(odd=FRAME["t"] % 2)
    for keys in (["id"], ["id", "odd"]):
        groups = frame.select(*keys, "v").group_by(keys)
        many, theirs = pp.profiles(groups, 2), ours.groupby(keys, sort=False, dropna=False)["v"]
        assert many.counts()[:, 1].tolist() == [*aggregated(theirs)]
        assert many.to_pandas().index[0] == aggregated(theirs).index[0]
        in_time = pp.counts(theirs, "21", by=FRAME["t"])
        assert pp.counts(groups, "21", by=frame["t"]).tolist() == in_time.tolist()
    with pytest.raises(ValueError, match=r"choose one, as in frame\.select"):
        pp.profiles(frame.group_by("id"), 2)


def test_polars_windows():
    values = FRAME["v"].tolist()
    frame = pl.DataFrame({"t": range(N), "v": values})
    many = pp.profiles(frame.group_by_dynamic("t", every="10i", period="20i", offset="0i"), 2)
    expected = {start: inversions(values[start : start + 20]) for start in range(0, N, 10)}
    assert many.to_pandas()["21"].loc[0:].to_dict() == expected
    trailing = pp.counts(frame.rolling("t", period="5i"), "21").ravel().tolist()
    assert trailing == [inversions(values[max(end - 4, 0) : end + 1]) for end in range(N)]


def test_xarray_groups():
    frame = FRAME.sort_values("day").assign(third=FRAME["t"] % 3).set_index("day")
    dataset = frame[["third", "t", "v"]].to_xarray().set_coords("third")
    for ours, theirs in [
        (dataset["v"].groupby("third"), frame.groupby("third")["v"]),
        (dataset[["v"]].groupby("third"), frame.groupby("third")["v"]),
        (dataset["v"].resample(day="20D"), frame["v"].resample("20D")),
    ]:
        found, expected = pp.profiles(ours, 2).to_pandas()["21"], aggregated(theirs)
        assert (found.to_dict(), found.index.name) == (expected.to_dict(), expected.index.name)
        in_time = pp.counts(theirs, "21", by=frame["t"])
        assert pp.counts(ours, "21", by=dataset["t"]).tolist() == in_time.tolist()
    with pytest.raises(ValueError, match=r"choose one, as in dataset\['value'\]"):
        pp.profiles(dataset.groupby("third"), 2)
    with pytest.raises(ValueError, match="select a series before grouping"):
        pp.profiles(dataset["v"].expand_dims(site=2).groupby("third"), 2)


def test_xarray_bins_leave_out_what_is_beyond_them():
    series = xr.DataArray([3, 1, 2, 9, 5, 4], {"x": range(6)})
    bins = series.groupby_bins("x", [-1, 2, 4])
    assert pp.counts(bins, "21").tolist() == [[2], [1]]
    assert pp.counts(bins, "21", by=-series["x"]).tolist() == [[1], [0]]
