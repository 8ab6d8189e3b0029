"""Counts by point, against the subsets that hold each point."""

import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile import trees


def by_role(values, k):
    """For each point, pattern and place in it, the occurrences in which the point stands there."""
    index = {pattern: i for i, pattern in enumerate(itertools.permutations(range(k)))}
    roles = np.zeros((len(values), len(index), k), int)
    for subset in itertools.combinations(range(len(values)), k):
        own = [values[i] for i in subset]
        roles[subset, index[tuple(map(sorted(own).index, own))], range(k)] += 1
    return roles


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("k", "n"), [(1, 5), (2, 9), (3, 12), (4, 4), (4, 13), (5, 11), (7, 9)])
def test_each_length(k, n, shape, simd):
    values = permutation(shape, n)
    assert pp.point_profiles(values, k).counts().tolist() == by_role(values, k).sum(2).tolist()


@pytest.mark.kernel
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_marked_counts_of_each_role(k, shape):
    values = permutation(shape, 14)
    roles = by_role(values, k)
    for i, pattern in enumerate(itertools.permutations(range(k))):
        for place in range(k):
            assert trees.marked_counts(values, pattern, place + 1) == roles[:, i, place].tolist()


@pytest.mark.large
@pytest.mark.parametrize("shape", SHAPES)
def test_across_strips_and_runs_of_pivots(shape, simd):
    values = np.array(permutation(shape, 8300))
    counts, whole = pp.point_profiles(values, 4).counts(), np.asarray(pp.profile(values, 4))
    assert counts.sum(0).tolist() == (4 * whole).tolist()
    for point in (0, 127, 128, 2766, 2767, 8299):
        without = np.asarray(pp.profile(np.delete(values, point), 4))
        assert counts[point].tolist() == (whole - without).tolist()
    roles = [trees.marked_counts(values, "2413", mark) for mark in (1, 2, 3, 4)]
    assert np.sum(roles, axis=0).tolist() == counts[:, 10].tolist()


def test_in_pieces_and_beyond_the_trees(monkeypatch):
    values = permutation("random", 12)
    expected = by_role(values, 4).sum(2).tolist()
    monkeypatch.setattr("permprofile.trees.rooted._POINTS_AT_ONCE", 5)
    assert pp.point_profiles(values, 4).counts().tolist() == expected
    monkeypatch.setattr("permprofile.trees.rooted.MOST_POINTS", {})
    monkeypatch.setattr("permprofile.planner.leaving_out._ENTRIES_AT_ONCE", 50)
    assert pp.point_profiles(values, 4).counts().tolist() == expected


@pytest.mark.slow
def test_sums_that_wrap():
    n = 540_000
    counts = pp.point_profiles(range(n), 4).densities()
    assert 384 * math.comb(n - 1, 3) > 2**63
    assert np.all(counts[:, 0] == 1)
    assert not counts[:, 1:].any()


def test_rows_keep_the_order_of_the_input():
    frame = pd.DataFrame({"x": [4, 1, 3, None, 2, 5], "y": [1, 2, None, 5, 3, 4]}, [*"abcdef"])
    result = pp.point_profiles(frame.y, 2, by=frame.x, nan_policy="omit")
    expected = {"a": 1, "b": 2, "c": 0, "d": 0, "e": 2, "f": 3}
    assert pickle.loads(pickle.dumps(result)).to_pandas()["12"].to_dict() == expected
    assert result.densities()[5].tolist() == [1, 0]
    assert repr(result) == "PointProfiles(k=2, n=4, ties=0, omitted=2)"
    ax = result.plot("12", Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel(), len(ax.lines)) == ("x", "y", 0)
    assert ax.collections[0].get_offsets().tolist() == [[4, 1], [1, 2], [2, 3], [5, 4]]
    assert ax.collections[0].get_array().tolist() == [1 / 3, 2 / 3, 2 / 3, 1]


def test_ties_are_broken_as_in_a_profile():
    values = np.random.default_rng(0).integers(9, size=60)
    with pytest.warns(pp.TiesWarning):
        counts = pp.point_profiles(values, 3).counts()
    assert counts.sum(0).tolist() == [3 * c for c in pp.profile(values, 3, ties="random").values()]


def test_short_and_long_input():
    assert pp.point_profiles([2, 1], 3).counts().tolist() == [[0] * 6] * 2
    assert pp.point_profiles([], 2).densities().shape == (0, 2)
    assert pp.point_profiles(range(9), 8).counts()[:, 0].tolist() == [math.comb(8, 7)] * 9
    for n, k in ((10**6, 5), (10**7, 4), (10**4, 10)):
        with pytest.raises(pp.JobTooLargeError):
            pp.point_profiles(range(n), k)
    with pytest.raises(ValueError, match="length 2, not 3"):
        pp.point_profiles([1, 2], 2).plot("123")
