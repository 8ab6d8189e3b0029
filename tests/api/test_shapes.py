"""Growing windows, windows and scales of a batch, a `by` for each row, and the ordinal sequence."""

import numpy as np
import pandas as pd
import pytest
from oracles import SHAPES, permutation

import permprofile as pp

RANDOM = np.random.default_rng(0)
CUBE, TIMES = RANDOM.random((2, 2, 3, 40))
RAGGED = {"a": CUBE[0, 0], "b": CUBE[0, 1, :5], "c": (1000 * CUBE[0, 2, :23]).astype(int)}


@pytest.mark.kernel
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("k", "step"), [(2, 1), (3, 7), (4, 1), (5, 30)])
def test_expanding(k, step, shape):
    values = permutation(shape, 150)
    expected = [[*pp.profile(values[:n], k).values()] for n in range(k, 151, step)]
    assert pp.expanding(values, k, step=step).counts().tolist() == expected


def test_expanding_with_gaps_labels_and_a_delay():
    series = pd.Series([3, None, 1, 2, 5], [*"abcde"])
    assert pp.expanding(series, 2, nan_policy="omit").to_pandas()["12"].to_dict() == dict(
        zip("bcde", [0, 0, 1, 4], strict=True)
    )
    grown = pp.expanding(CUBE[0, 0], 3, delay=2)
    assert [*grown] == [pp.consecutive(CUBE[0, 0, :n], 3, delay=2) for n in range(3, 41)]
    assert len(pp.expanding([1, 2], 3)) == 0
    with pytest.raises(pp.JobTooLargeError):
        pp.expanding(range(10**6), 6)


CALLS = {
    "slid": lambda x, **o: pp.rolling(x, 3, 20, **o),
    "anew": lambda x, **o: pp.rolling(x, 5, 12, step=5, **o),
    "consecutive": lambda x, **o: pp.rolling(x, 3, 9, step=2, delay=2, **o),
    "weighted": lambda x, **o: pp.rolling(x, 3, 9, delay=1, weighted=True, **o),
    "growing": lambda x, **o: pp.expanding(x, 3, step=2, **o),
    "means": lambda x, **o: pp.multiscale(x, 3, [1, 3, 7, 50], **o),
    "tallies": lambda x, **o: pp.multiscale(x, 2, 3, coarsen="delay", **o),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize("by", [None, TIMES[0, 0], TIMES], ids=["plain", "shared", "each"])
def test_a_batch_gives_what_each_series_does(call, by):
    cube = np.where(CUBE < 0.05, np.nan, CUBE)
    by = None if by is None else np.where(by < 0.1 * (by.ndim == 1), np.nan, by)
    bys = [None] * 6 if by is None else np.broadcast_to(by, cube.shape).reshape(6, -1)
    alone = [
        call(row, by=own, nan_policy="omit")
        for row, own in zip(cube.reshape(6, -1), bys, strict=True)
    ]
    expected = np.reshape([each.counts() for each in alone], (2, 3, len(alone[0]), -1))
    batch = call(cube, axis=-1, by=by, nan_policy="omit")
    assert batch.counts().tolist() == expected.tolist()
    assert batch.to_pandas().loc[1, 2].index.tolist() == alone[-1].to_pandas().index.tolist()
    turned = None if by is None else by.T
    assert np.array_equal(
        call(cube.T, axis=0, by=turned, nan_policy="omit").counts(), expected.swapaxes(0, 1)
    )


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_ragged_batch(call):
    table = call(RAGGED).to_pandas()
    expected = pd.concat({name: call(series).to_pandas() for name, series in RAGGED.items()})
    assert table.index.tolist() == expected.index.tolist()
    assert table.to_numpy().tolist() == expected.to_numpy().tolist()


def test_the_windows_of_columns_and_groups_keep_their_labels():
    frame = pd.DataFrame({"a": [1, 2, 3], "b": [3, 1, 2]}, pd.date_range("2020", periods=3))
    long = frame.stack().groupby(level=1)
    first, second = frame.index[1:]
    rises = {("a", first): 1, ("a", second): 1, ("b", first): 0, ("b", second): 1}
    assert pp.rolling(frame, 2, 2, axis=0).to_pandas()["12"].to_dict() == rises
    assert pp.rolling(dict(frame), 2, 2).to_pandas()["12"].to_dict() == rises
    assert pp.rolling(long, 2, 2).counts()[..., 0].tolist() == [[1, 1], [0, 1]]
    with pytest.raises(ValueError, match="use axis"):
        pp.rolling(frame, 2, 2)


def test_a_jump_between_series_whose_change_outgrows_a_word():
    rows = [np.arange(130_002), np.arange(130_002)[::-1]]
    whole = pp.profile(rows[0][:130_000], 4)["1234"]
    windows = pp.rolling(rows, 4, 130_000, axis=1)
    windows._plan = windows._counter.plan({130_000: 6}, 1)  # So few windows would not slide.
    assert windows.counts()[..., [0, -1]].tolist() == [[[whole, 0]] * 3, [[0, whole]] * 3]


def test_a_by_for_each_row():
    rows, times = CUBE[0], TIMES[0].round(1)
    expected = [pp.count(row, "132", by=by) for row, by in zip(rows, times, strict=True)]
    assert pp.counts(rows, "132", by=times).ravel().tolist() == expected
    by = {name: TIMES[0, 0, : len(series)] for name, series in RAGGED.items()}
    assert [*pp.profiles(RAGGED, 3, by=by)] == [pp.profile(RAGGED[i], 3, by=by[i]) for i in by]
    with pytest.raises(ValueError, match="shape of the data"):
        pp.profiles(rows, 3, by=times.T)
    with pytest.raises(ValueError, match="keys of the data"):
        pp.profiles({"a": rows[0], "b": rows[1]}, 3, by={"b": times[1], "a": times[0]})


@pytest.mark.parametrize("ties", ["position", "random"])
def test_the_ordinal_sequence(ties):
    values = np.where(CUBE[0, 0] < 0.1, np.nan, CUBE[0, 1].round(1))
    options = {"delay": 2, "ties": ties, "nan_policy": "omit"}
    sequence, counts = (
        pp.ordinal_sequence(values, 3, **options),
        pp.consecutive(values, 3, **options),
    )
    assert np.bincount(sequence[sequence >= 0], minlength=6).tolist() == [*counts.values()]
    for start, index in enumerate(sequence):
        own = values[start : start + 5 : 2]
        if np.isnan(own).any():
            assert index == -1
        elif ties == "position" or len({*own}) == 3:
            assert pp.profile(own, 3, ties="position")[[*counts][index]] == 1
    assert (len(sequence), len(pp.ordinal_sequence([1, 2], 3))) == (36, 0)
