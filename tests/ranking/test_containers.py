"""No container changes a count, and one that cannot be read says how to convert it."""

import datetime
import io
import warnings
from decimal import Decimal

import cftime
import dask.array as da
import dask.dataframe as dd
import netCDF4
import numpy as np
import oracles
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset
import pytest
import scipy.io
import scipy.sparse
import xarray as xr
from sympy.combinatorics import Permutation

import permprofile as pp

V = [3, 1, 4, 7, 5, 9, 2, 6]
PROFILE = [18, 14, 9, 10, 4, 1]
GAPPY = [*V[:3], None, *V[3:]]
MASKED = np.ma.masked_equal([-999 if value is None else value for value in GAPPY], -999)
HUGE = [value and 2**62 + value for value in GAPPY]
# The labels descend as the categories ascend.
GRADES = pd.Categorical([value and 10 - value for value in GAPPY], range(9, 0, -1), ordered=True)
STRICT = {"ties": "raise", "nan_policy": "omit"}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def netcdf(array, dimensions=("time",)):
    dataset = netCDF4.Dataset(f"{id(array)}-{len(DATASETS)}", "w", diskless=True)
    DATASETS.append(dataset)
    for name, size in zip(dimensions, array.shape, strict=True):
        dataset.createDimension(name, size)
    variable = dataset.createVariable("value", array.dtype, dimensions, fill_value=-999)
    variable[:] = array
    return variable


DATASETS = []  # A variable can be read only while its dataset lives.


def through_xarray(values):
    array = pd.DataFrame({"value": values}).to_xarray()["value"]
    if isinstance(array.dtype, np.dtype):
        pytest.skip("this xarray drops the type as it converts the frame")
    return array


def in_dask(values):
    return dd.from_pandas(pd.Series(values), npartitions=3)


def arrow_dictionary(ordered):
    """The null is one of the labels."""
    labels = [*range(1, 10), None]
    codes = [*map(labels.index, GAPPY)]
    return pa.DictionaryArray.from_arrays(codes, pa.array(labels), ordered=ordered)


def days(kind):
    return [value and kind(2000, 2, 19 + value) for value in GAPPY]


SERIES = {
    "netCDF": lambda: netcdf(MASKED),
    "masked Dask array": lambda: da.from_array(MASKED, 4),
    "Dask array of unknown length": lambda: (a := da.from_array(MASKED, 4))[da.ma.getdata(a) < 99],
    "list of Dask scalars": lambda: [*da.from_array(MASKED, 9)],
    "masked Dask array in xarray": lambda: xr.DataArray(da.from_array(MASKED, 4)),
    "Dask series": lambda: in_dask(pd.array(HUGE)),
    "Dask categorical": lambda: in_dask(GRADES),
    "xarray categorical": lambda: through_xarray(GRADES),
    "xarray nullable integers": lambda: through_xarray(pd.array(HUGE)),
    "xarray variable": lambda: through_xarray(GRADES).variable,
    "xarray coordinate": lambda: xr.Dataset(coords={"x": pd.CategoricalIndex(GRADES)})["x"],
    "Polars time": lambda: pl.Series(GAPPY).cast(pl.Time),
    "Polars duration": lambda: pl.Series(HUGE).cast(pl.Duration("ns")),
    "Polars zoned dates": lambda: pl.Series(HUGE).cast(pl.Datetime("ns", "UTC")),
    "Polars decimals": lambda: pl.Series([value and Decimal(value) for value in HUGE]),
    "Arrow time64": lambda: pa.array(GAPPY, pa.time64("ns")),
    "Arrow time32": lambda: pa.array(GAPPY, pa.time32("s")),
    "Arrow time64 in pandas": lambda: pd.Series(
        pd.arrays.ArrowExtensionArray(pa.array(GAPPY, pa.time64("ns")))
    ),
    "Arrow zoned dates": lambda: pa.array(HUGE, pa.timestamp("ns", "Asia/Tokyo")),
    "Arrow half floats": lambda: pa.array(MASKED.data.astype(np.float16), mask=MASKED.mask),
    "Arrow decimals": lambda: pa.array([value and Decimal(value) for value in HUGE]),
    "Arrow dictionary": lambda: pa.array(HUGE).dictionary_encode(),
    "Arrow dictionary, null label": lambda: arrow_dictionary(False),
    "Arrow ordered dictionary, null label": lambda: arrow_dictionary(True),
    "Arrow chunked dictionary": lambda: pa.chunked_array(
        [pa.array(part).dictionary_encode("encode") for part in (HUGE[:5], HUGE[5:])]
    ),
    "Arrow runs": lambda: pc.run_end_encode(pa.array(HUGE)),
    "Arrow sliced runs": lambda: pc.run_end_encode(pa.array([3, 3, *GAPPY, 6]))[2:-1],
    "Arrow chunked runs": lambda: pc.run_end_encode(pa.chunked_array([HUGE[:5], HUGE[5:]])),
    "sparse pandas": lambda: pd.Series(GAPPY, dtype="Sparse[float]"),
    "cftime": lambda: days(cftime.Datetime360Day),
    "cftime in xarray": lambda: xr.DataArray(np.array(days(cftime.DatetimeNoLeap))),
}


@pytest.mark.parametrize("name", SERIES)
def test_every_call_reads_a_series_with_its_gap(name):
    values, places = SERIES[name](), range(len(GAPPY))
    profile = pp.profile(values, 3, **STRICT)
    assert ([*profile.values()], profile.omitted) == (PROFILE, 1)
    with pytest.raises(ValueError, match=r"missing entries \(1, the first at position 3\)"):
        pp.count(values, "12")
    assert pp.profile(places, 3, by=values, **STRICT) == pp.profile(places, 3, by=GAPPY, **STRICT)
    assert pp.rolling(values, 3, 9, **STRICT).counts().tolist() == [PROFILE]
    assert pp.consecutive(values, 3, **STRICT) == pp.consecutive(GAPPY, 3, **STRICT)
    for many in ([values, values], {"a": values, "b": V}, [V, values]):
        assert pp.profiles(many, 3, **STRICT).counts().tolist() == [PROFILE] * 2
    assert pp.counts([[values], [values]], "132", **STRICT).tolist() == [[[14]], [[14]]]
    expected = pp.stats.tau_star(places, GAPPY, nan_policy="omit").statistic
    assert pp.stats.tau_star(places, values, nan_policy="omit").statistic == expected
    pairs = pp.stats.pairwise({"a": values, "b": places}, nan_policy="omit", resamples=0)
    assert pairs.statistic[0, 1] == expected


MATRIX = np.ma.stack([MASKED, MASKED[::-1]], axis=1)
FRAME = pd.DataFrame({"a": pd.array(HUGE), "b": GRADES[::-1]})
TABLES = {
    "netCDF": lambda: netcdf(MATRIX, ("time", "site")),
    "Dask array": lambda: da.from_array(MATRIX, 4),
    "Dask array in xarray": lambda: xr.DataArray(da.from_array(MATRIX, 4)),
    "Dask frame": lambda: dd.from_pandas(FRAME, npartitions=2),
    "Polars struct": lambda: pl.DataFrame({"a": HUGE, "b": HUGE[::-1]}).to_struct(),
    "rows in Dask": lambda: [*da.from_array(MATRIX, 4)],
}


@pytest.mark.parametrize("name", TABLES)
def test_tables(name):
    table, backwards = TABLES[name](), [*oracles.profile(V[::-1], 3).values()]
    assert pp.profiles(table, 3, axis=0, **STRICT).counts().tolist() == [PROFILE, backwards]
    assert pp.counts(table, "132", axis=0, **STRICT).tolist() == [[14], [backwards[1]]]
    expected = pp.stats.tau_star(GAPPY, GAPPY[::-1], nan_policy="omit").statistic
    assert pp.stats.pairwise(table, resamples=0, nan_policy="omit").statistic[0, 1] == expected


@pytest.mark.parametrize("table", [MATRIX, FRAME.assign(b=FRAME["a"]), netcdf(MATRIX, ("t", "x"))])
def test_a_list_of_tables_keeps_their_masks(table):
    assert pp.profiles([table, table], 3, axis=1, **STRICT).counts()[:, 0].tolist() == [PROFILE] * 2


def test_lists_that_are_no_array():
    endless = []
    endless.append(endless)
    with pytest.raises(ValueError, match="nested more than"):
        pp.profiles(endless, 2)
    for ragged in ([[[1, 2]], [[1, 2], [3, 4]]], [np.eye(2), MATRIX], [[[1, 2]], [[3]]]):
        with pytest.raises(ValueError, match="unequal length"):
            pp.profiles(ragged, 2)


def test_dask_keeps_its_labels():
    series = pd.Series(V, range(10, 18))
    lazy = dd.from_pandas(series, npartitions=2)
    assert [*pp.rolling(lazy, 2, 7).to_pandas().index] == [16, 17]
    assert [*pp.profiles(TABLES["Dask frame"](), 2, axis=0, **STRICT).to_pandas().index] == [*"ab"]
    assert pp.count(lazy, "12", by=series) == 28
    with pytest.raises(ValueError, match="different indexes"):
        pp.count(lazy, "12", by=pd.Series(V))


def test_a_vast_lazy_array_is_not_loaded():
    vast = da.zeros(10**11, chunks=10**10)
    for values in (vast, xr.DataArray(vast)):
        with pytest.raises(ValueError, match="more than the 1,000,000,000 entries"):
            pp.profile(values, 2)


def test_sympy_permutations():
    permutation = Permutation(np.argsort(np.argsort(V)).tolist())
    assert [*pp.profile(permutation, 3).values()] == PROFILE
    assert pp.profile(range(8), 3, by=~permutation) == pp.profile(V, 3)
    assert pp.counts([permutation, Permutation(3)], "123").tolist() == [[18], [4]]
    assert pp.counts([[permutation]], "123").tolist() == [[[18]]]
    with pytest.raises(ValueError, match="for a single series"):
        pp.profiles(permutation, 3)


def test_cftime_as_a_coordinate():
    times = [cftime.Datetime360Day(2000, 2, 30 - i) for i in range(8)]
    series = xr.DataArray(V[::-1], {"when": times})
    assert [*pp.profile(series, 3, by=series["when"]).values()] == PROFILE
    assert pp.profiles(series.expand_dims("site"), 3, by=times).counts().tolist() == [PROFILE]
    with pytest.raises(TypeError, match="no common order"):
        pp.profile([times[0], cftime.DatetimeNoLeap(2000, 1, 1)], 2)


ROWS = [HUGE, [], [2, 1, 3]]
LIST_COLUMNS = {
    "Arrow": lambda rows: pa.array(rows, pa.list_(pa.int64())),
    "Arrow, large and sliced": lambda rows: pa.array([[1], *rows], pa.large_list(pa.int64()))[1:],
    "Arrow views": lambda rows: pa.array(rows, pa.list_view(pa.int64())),
    "Arrow chunks": lambda rows: pa.chunked_array([rows[:1], rows[1:]], pa.list_(pa.int64())),
    "Arrow in pandas": lambda rows: pd.Series(rows, dtype=pd.ArrowDtype(pa.list_(pa.int64()))),
    "pandas": pd.Series,
    "Polars": lambda rows: pl.Series(rows, dtype=pl.List(pl.Int64)),
}


@pytest.mark.parametrize("name", LIST_COLUMNS)
def test_a_column_of_lists_holds_series(name):
    column = LIST_COLUMNS[name]
    expected = [PROFILE, [0] * 6, [0, 0, 1, 0, 0, 0]]
    assert pp.profiles(column(ROWS), 3, **STRICT).counts().tolist() == expected
    assert pp.counts(column([[1, 4], [2, 3]]), "12", axis=0).tolist() == [[1], [0]]
    with pytest.raises(ValueError, match="rows of unequal length"):
        pp.profiles(column(ROWS), 3, axis=0)
    with pytest.raises(TypeError, match=r"column of series to pp\.profiles"):
        pp.profile(column(ROWS), 3, **STRICT)
    with pytest.raises(ValueError, match="series 0 is missing altogether"):
        pp.profiles(gappy := column([None, V]), 3, **STRICT)
    drop = next(name for name in ("dropna", "drop_nulls", "drop_null") if hasattr(gappy, name))
    assert pp.profiles(getattr(gappy, drop)(), 3).counts().tolist() == [PROFILE]


def test_lists_of_one_size_and_of_categories():
    for column in (
        pa.array([HUGE], pa.list_(pa.int64(), 9)),
        pl.Series([HUGE], dtype=pl.Array(pl.Int64, 9)),
        pa.ListArray.from_arrays([0, 9], pa.array(GRADES)),
        pa.array([GAPPY], pa.list_(pa.time64("ns"))),
    ):
        assert pp.profiles(column, 3, **STRICT).counts().tolist() == [PROFILE]
    for deep, convert in [(pa.array([[V]]), "to_pylist"), (pl.Series([[V]]), "to_list")]:
        with pytest.raises(TypeError, match=convert):
            pp.profiles(deep, 3)
        assert pp.profiles(getattr(deep, convert)(), 3).counts().tolist() == [[PROFILE]]
    with pytest.raises(ValueError, match="series 1 is missing"):
        pp.profiles(pd.Series([V, np.nan]), 3)


CUBE = xr.DataArray(
    np.random.default_rng(0).random((7, 2, 3)),
    {"time": pd.date_range("2020", periods=7), "lat": [50.0, 40.0]},
    ("time", "lat", "lon"),
)


def test_an_xarray_gives_names_and_coordinates():
    expected = pp.profiles(CUBE.to_numpy(), 3, axis=0).counts().tolist()
    for cube in (CUBE, CUBE.transpose("lat", "time", "lon"), netcdf(CUBE.to_numpy(), CUBE.dims)):
        assert pp.profiles(cube, 3, axis="time").counts().tolist() == expected
        assert pp.counts(cube, "132", axis="time").tolist() == np.array(expected)[..., 1:2].tolist()
    frame = pp.profiles(CUBE, 3, axis="time").to_pandas()
    assert frame.index.names == ["lat", "lon"]
    assert frame.loc[(40.0, 2)].tolist() == expected[1][2]
    assert frame["132"].to_xarray().sel(lat=50.0, lon=1) == expected[0][1][1]
    with pytest.raises(ValueError, match=r"dimensions are \('time', 'lat', 'lon'\)"):
        pp.profiles(CUBE, 3, axis="day")
    with pytest.raises(TypeError, match="axis"):
        pp.profiles(CUBE.to_numpy(), 3, axis="time")


def test_a_doubtful_last_axis_is_refused():
    column = np.array(V)[:, None]
    for data, advice in [
        (CUBE, "axis='time'"),
        (netcdf(CUBE.to_numpy(), CUBE.dims), "axis='time'"),
        (column, "axis=0"),
    ]:
        for call in (lambda data: pp.profiles(data, 2), lambda data: pp.counts(data, "12")):
            with pytest.raises(ValueError, match=advice):
                call(data)
    assert pp.profiles(column, 3, axis=0).counts().tolist() == [PROFILE]
    with warnings.catch_warnings(action="error"):
        assert len(pp.profiles(column, 2, axis=-1)) == 8
        assert len(pp.profiles(CUBE.T, 2)) == len(pp.profiles(CUBE.T.rename(time="day"), 2)) == 6
        assert len(pp.profiles(xr.DataArray(CUBE.to_numpy()), 2)) == 14


def classic_netcdf():
    file = scipy.io.netcdf_file(io.BytesIO(), "w", maskandscale=True)
    file.createDimension("time", 8)
    variable = file.createVariable("value", "d", ("time",))
    variable[:] = np.array(V)
    return variable


LONG = {"id": [0] * 8, "value": V}


@pytest.mark.parametrize(
    ("make", "kind", "advice"),
    [
        (lambda: pl.LazyFrame([V], orient="row"), "LazyFrame", ".collect()"),
        (lambda: scipy.sparse.csr_array([V]), "csr_array", ".toarray()"),
        (lambda: scipy.sparse.dok_array(np.array([V])), "dok_array", ".toarray()"),
        (
            lambda: pa.table([[v] for v in V], [*"abcdefgh"]).to_reader(),
            "RecordBatchReader",
            ".read_all()",
        ),
        (
            lambda: pa.dataset.dataset(pa.table([[v] for v in V], [*"abcdefgh"])),
            "Dataset",
            ".to_table()",
        ),
    ],
)
def test_a_table_that_needs_one_call(make, kind, advice):
    for call in (pp.profile, pp.profiles, lambda data, _: pp.stats.pairwise(data)):
        with pytest.raises(TypeError, match=kind) as caught:
            call(make(), 3)
        assert advice in str(caught.value)
    assert pp.profiles(eval(f"make(){advice}"), 3, axis=1).counts().tolist() == [PROFILE]


@pytest.mark.parametrize(
    ("make", "kind", "names"),
    [
        (lambda: pl.LazyFrame(LONG).group_by("id"), "LazyGroupBy", {"frame": pl.LazyFrame(LONG)}),
        (lambda: pa.table(LONG).group_by("id"), "TableGroupBy", {"table": pa.table(LONG)}),
        (
            lambda: dd.from_dict(LONG, 2).groupby("id")["value"],
            "SeriesGroupBy",
            {"frame": dd.from_dict(LONG, 2)},
        ),
        (
            lambda: pd.DataFrame(LONG, pd.to_datetime(V)).groupby("id").resample("D"),
            "ResamplerGroup[Bb]y",
            {"frame": pd.DataFrame(LONG, pd.to_datetime(range(8))), "pd": pd},
        ),
    ],
)
def test_groups_that_need_another_spelling(make, kind, names):
    with pytest.raises(TypeError, match=kind) as caught:
        pp.profiles(make(), 3)
    example = str(caught.value).partition("as in ")[2]
    assert pp.profiles(eval(example, names), 3).counts().tolist() == [PROFILE]


@pytest.mark.parametrize(
    ("make", "message", "convert"),
    [
        (lambda: iter(V), r"list_iterator; convert it with list\(\)", list),
        (lambda: netcdf(np.array(V)).group(), r"Dataset.*\['value'\]", lambda data: data["value"]),
        (classic_netcdf, r"netcdf_variable.*variable\[:\]", lambda variable: variable[:]),
        (lambda: np.array(V) * 1j, r"complex.*np\.abs", np.abs),
        (lambda: np.array(V, [("name", int)]), r"records.*\['name'\]", lambda data: data["name"]),
        *(
            (
                lambda kind=kind: kind([*map(str, V)]),
                r"(text|type str).*np\.asarray\(values\)\.astype\(float\)",
                lambda values: np.asarray(values).astype(float),
            )
            for kind in (list, pd.Series, pl.Series, pa.array)
        ),
    ],
)
def test_a_series_that_needs_converting(make, message, convert):
    with pytest.raises(TypeError, match=message):
        pp.profile(make(), 3)
    assert [*pp.profile(convert(make()), 3).values()] == PROFILE


def test_pairs_of_keys_and_series():
    for pairs in ([("a", V)], xr.DataArray(V, dims="time").rolling(time=8)):
        with pytest.raises(TypeError, match=r"pass \[series for _, series in data\]"):
            pp.profiles(pairs, 3)
        assert [*pp.profiles([series for _, series in pairs], 3, **STRICT)[-1].values()] == PROFILE


def test_times_of_day_are_not_dates():
    table = pa.table({"a": [datetime.time(1)], "b": [datetime.datetime(2000, 1, 1)]})
    with pytest.raises(TypeError, match="times of day"):
        pp.profiles(table, 2, axis=1)


def test_weights_that_would_underflow_are_refused_as_they_are_alone():
    x = np.array(V, float)
    with pytest.raises(ValueError, match="rescale") as alone:
        pp.consecutive(x * 1e-170, 3, weighted=True)
    for call in (
        lambda: pp.profiles([x * 1e-170, x], 3, delay=1, weighted=True),
        lambda: pp.profiles({"a": x[:5], "b": x * -1e-170}, 3, delay=1, weighted=True),
        lambda: pp.rolling(np.r_[x, x * 1e-170], 3, 8, step=8, delay=1, weighted=True),
    ):
        with pytest.raises(ValueError, match="rescale") as among_others:
            call()
        assert str(among_others.value) == str(alone.value)
    rows = [0 * x, np.r_[1e-170, x[1:]], np.r_[0, x[1:]]]
    zeros, tiny, plain = pp.profiles(rows, 3, delay=1, weighted=True, ties="position").counts()
    assert (zeros.sum(), tiny.tolist()) == (0, plain.tolist())
