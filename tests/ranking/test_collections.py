"""Frames, arrays, mappings and groups give the counts that their series give alone."""

import datetime
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import oracles
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from processes import needs_linux, start_python

import permprofile as pp

GRADES = ["low", "mid", "high"]
FRAME = pd.DataFrame(
    {
        "backwards": pd.Categorical([4, 3, 2, 1], categories=[4, 3, 2, 1], ordered=True),
        "grade": pd.Categorical(["mid", None, "high", "low"], GRADES, ordered=True),
        "day": pd.to_datetime(["2020-01-02", "2020-01-01", "2020-01-04", "2020-01-03"]),
        "large": [2**60 + 1, 2**60, 2**60 + 3, 2**60 - 1],
        "float": [0.5, 0.25, np.nan, 1.0],
    }
)
EXPECTED = [[6, 0], [1, 2], [4, 2], [2, 4], [2, 1]]
STRICT = {"ties": "raise", "nan_policy": "omit"}


def as_polars(frame):
    own = pl.from_arrow(pa.table(frame.drop(columns=["backwards", "grade"])))
    grades = [
        pl.Series("backwards", [*"dcba"], pl.Enum([*"dcba"])),
        pl.Series("grade", ["mid", None, "high", "low"], pl.Enum(GRADES)),
    ]
    return pl.DataFrame([*grades, *own.get_columns()])


@pytest.mark.parametrize(
    "container",
    [
        pd.DataFrame,
        pa.table,
        pa.RecordBatch.from_pandas,
        as_polars,
        lambda frame: pa.table(frame).to_pandas(types_mapper=pd.ArrowDtype),
    ],
)
def test_columns_keep_their_types(container):
    many = pp.profiles(container(FRAME), 2, axis=0, **STRICT)
    assert many.counts().tolist() == EXPECTED
    assert [*many.to_pandas().index] == [*FRAME]
    counted = pp.counts(container(FRAME), ["12", "21"], axis=0, **STRICT)
    assert counted.tolist() == EXPECTED


def test_chunks_of_an_ordered_dictionary():
    def chunk(codes, labels):
        return pa.DictionaryArray.from_arrays(pa.array(codes, pa.int8()), labels, ordered=True)

    whole = pa.chunked_array([chunk([1, None], ["low", "high"]), chunk([1, 0], GRADES)])
    assert pp.count(whole, "321", nan_policy="omit") == 1
    with pytest.raises(ValueError, match="disagree"):
        pp.count(pa.chunked_array([chunk([0], ["high", "low"]), chunk([1], GRADES)]), "12")


@pytest.mark.parametrize("container", [pd.DataFrame, pa.table, pl.DataFrame])
def test_rows_run_across_types_exactly(container):
    table = container({"a": [2**60 + 1, 1], "b": [2.0**60, None], "c": [2**60 + 2, 0]})
    assert pp.profiles(table, 2, axis=1, **STRICT).counts().tolist() == [[2, 1], [0, 1]]


def test_rows_of_grades_and_of_times():
    grades = pd.DataFrame({"a": ["high", "low"], "b": ["low", "mid"]})
    graded = grades.astype(pd.CategoricalDtype(GRADES, ordered=True))
    assert pp.counts(graded, "12", axis=1).ravel().tolist() == [0, 1]
    days = FRAME["day"].astype("M8[s]")
    times = pd.DataFrame({"a": days, "b": days[::-1].to_numpy().astype("M8[ns]")})
    assert pp.counts(times, "12", axis=1).ravel().tolist() == [1, 1, 0, 0]
    for names in (["day", "float"], ["backwards", "grade"], ["backwards", "large"]):
        with pytest.raises(TypeError, match="runs across them has no order"):
            pp.profiles(FRAME[names], 2, axis=1, **STRICT)


def test_columns_of_rows_that_differ_in_type():
    rows = [np.array([5, 1]), np.array([2.5, 3.5]), range(7, 9)]
    assert pp.profiles(rows, 2, axis=0).counts().tolist() == [[2, 1], [3, 0]]
    days = [datetime.date(2020, 1, day) for day in (2, 1)]
    assert pp.profiles([days, [1, 2]], 2).counts().tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("axis", [None, 0, 1, -2])
@pytest.mark.parametrize("container", [np.array, np.ndarray.tolist, list, xr.DataArray])
def test_arrays_keep_their_other_axes(container, axis):
    array = np.random.default_rng(0).random((4, 5, 6))
    array[1, 2, 3] = np.nan
    series = np.moveaxis(array, -1 if axis is None else axis, -1)
    expected = [[[*oracles.profile(s[s == s], 3).values()] for s in plane] for plane in series]
    many = pp.profiles(container(array), 3, axis=axis, nan_policy="omit")
    assert many.counts().tolist() == np.asarray(many).tolist() == expected
    assert many.entropy().shape == many.complexity().shape == many.densities().shape[:-1]
    assert [[*own.values()] for own in many] == [own for plane in expected for own in plane]
    assert many.to_pandas().loc[(1, 2)].tolist() == expected[1][2]
    assert many[1:3].to_pandas().index.tolist() == [(0, 1), (0, 2)]
    counted = pp.counts(container(array), "132", axis=axis, nan_policy="omit")
    assert counted.tolist() == np.array(expected)[..., 1:2].tolist()


def test_mappings_and_groups_are_labelled():
    frame = pd.DataFrame({"id": [*"babba"], "value": [1, 5, 3, 2, 4], "other": range(5)})
    expected = {"12": {"a": 0, "b": 2}, "21": {"a": 1, "b": 1}}
    groups = frame.groupby("id")
    for data in (groups["value"], groups[["value"]], {"a": [5, 4], "b": np.array([1, 3, 2])}):
        assert pp.profiles(data, 2).to_pandas().to_dict() == expected
    with pytest.raises(ValueError, match="choose one"):
        pp.profiles(groups, 2)
    with pytest.raises(ValueError, match="leave out axis"):
        pp.profiles({"a": [1, 2]}, 2, axis=0)
    assert len(pp.profiles({}, 2)) == len(pp.profiles(pd.DataFrame(), 2, axis=0)) == 0


def test_coordinates_must_agree():
    def series(times):
        return xr.DataArray([1, 3, 2, 4, 0], {"time": times})

    x, shifted = series(range(5)), series(range(1, 6))
    matrix = xr.DataArray([x.data, x.data], {"site": [*"ab"], "time": range(5)})
    for call in (
        lambda y: pp.profile(x, 2, by=y),
        lambda y: pp.stats.tau_star(x, y),
        lambda y: pp.stats.pairwise({"x": x, "y": y}),
        lambda y: pp.profile(x.to_pandas(), 2, by=y),
        lambda y: pp.profiles(matrix, 2, by=y),
    ):
        assert call(series(range(5))) is not None
        with pytest.raises(ValueError, match="different indexes or coordinates"):
            call(shifted)
    assert [*pp.profiles(matrix, 2).to_pandas().index] == ["a", "b"]
    assert [*pp.rolling(shifted, 2, 4).to_pandas().index] == [4, 5]


@pytest.mark.parametrize(
    ("call", "total"),
    [
        (lambda: pp.profiles([[1, 1, 1, 0, 5], [1, 2, 2], [2, 2, 3]], 2), 4),
        (lambda: pp.profiles([[1, 1, 2, 0], [2, 3, 3, 0], [3, 3, 4, 0]], 2, delay=1), 3),
        (lambda: pp.rolling([1, 1, 2, 2, 3, 3], 2, 3), 3),
        (lambda: pp.rolling([1, 1, 2, 2, 3, 3, 4, 5, 6, 7, 8], 2, 3, delay=1), 3),
        (lambda: pp.multiscale([1, 1, 0, 2, 3, 3, 4, 5], 2, 2), 3),
    ],
)
def test_one_warning_gives_all_ties(call, total):
    with pytest.warns(pp.TiesWarning, match=rf"ties \({total}\)") as caught:
        call()
    assert len(caught) == 1


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_profiles_outlive_their_executor_only_as_pickles(kind):
    with kind(1) as pool:
        many = pp.profiles([[1, 3, 2]], 2, executor=pool, progress=lambda _: None)
        copy = pickle.loads(pickle.dumps(many))
    assert copy.counts().tolist() == [[2, 1]]
    for call in (many.entropy, lambda: pp.profile(range(9), 2, executor=pool)):
        with pytest.raises(ValueError, match="executor has closed"):
            call()


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda data: pp.profile(data, 2), ", or use pp.profiles"),
        (lambda data: pp.count(data, "12"), ", or use pp.counts"),
        (lambda data: pp.consecutive(data, 2, delay=3), ", or use pp.profiles with delay=3"),
        (lambda data: pp.contains(data, "12"), ""),
        (lambda data: pp.rolling(data, 2, 2), ", or use axis"),
        (lambda data: pp.profile([1, 2], 2, by=data), ""),
        (lambda data: pp.stats.tau_star(data, data), ""),
    ],
)
def test_advice_for_a_table_fits_the_call(call, advice):
    for data in (np.eye(2), FRAME):
        with pytest.raises(ValueError, match=f"pass one column{advice}$"):
            call(data)


@needs_linux("a limit on address space")
def test_vast_inputs_are_refused_before_they_take_memory():
    code = """
        import itertools, resource
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
        vast = range(10**9)
        for call in [
            lambda: pp.contains(vast, "21"),
            lambda: pp.estimate(vast, 3, samples=9),
            lambda: pp.profiles(vast, 2),
            lambda: pp.profiles([vast], 2),
            lambda: pp.counts({"a": vast}, "12"),
            lambda: pp.profiles(itertools.repeat((1, 2) * 500), 2),
            lambda: pp.multiscale(vast, 3, 2),
            lambda: pp.stats.pairwise(vast),
            lambda: pp.stats.pairwise({"a": vast, "b": vast}),
            lambda: pp.stats.tau_star(vast, vast),
            lambda: pp.trees.marked_counts(vast, "12", 1),
        ]:
            try:
                call()
            except ValueError:
                print("refused")
    """
    with start_python(code) as process:
        assert process.communicate() == ("refused\n" * 11, "")
