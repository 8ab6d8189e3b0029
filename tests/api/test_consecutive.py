"""Bandt and Pompe's patterns against their definition."""

import math
import pickle
from collections import Counter

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from oracles import SHAPES, permutation

import permprofile as pp

LENIENT = {"ties": "position", "nan_policy": "omit"}


def by_definition(values, k, delay):
    runs = [values[i::delay][:k] for i in range(len(values) - (k - 1) * delay)]
    runs = [run for run in runs if None not in run]
    counts = Counter(oracles.pattern_of([(v, i) for i, v in enumerate(run)]) for run in runs)
    return oracles.as_profile(counts, k), sum(len(set(run)) < k for run in runs)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("k", "delay"), [(1, 1), (2, 5), (3, 1), (5, 2), (7, 1)])
def test_the_definition(up_to_avx2, shape, k, delay):
    values = permutation(shape, 700)
    expected = by_definition(values.tolist(), k, delay)[0]
    for own in (values, values / 3, values.astype(np.int32), 2**70 + values.astype(object)):
        assert pp.consecutive(own, k, delay=delay) == expected


@given(
    st.lists(st.none() | st.integers(0, 6), max_size=25),
    st.integers(1, 4),
    st.integers(1, 4),
    st.integers(1, 14),
    st.integers(1, 5),
)
def test_ties_gaps_and_windows(values, k, delay, window, step):
    windows = [values[start : start + window] for start in range(0, len(values) - window + 1, step)]
    found = pp.rolling(values, k, window, step=step, delay=delay, **LENIENT)
    whole = pp.consecutive(values, k, delay=delay, **LENIENT)
    for own, patterns in zip([values, *windows], [whole, *found], strict=True):
        assert (dict(patterns), patterns.ties) == by_definition(own, k, delay)
        assert (patterns.omitted, patterns.n + patterns.omitted) == (own.count(None), len(own))
    assert found[::-2].counts().tolist() == [[*patterns.values()] for patterns in found][::-2]
    np.testing.assert_allclose(found.entropy(), [patterns.entropy() for patterns in found])


def test_the_result():
    patterns = pp.consecutive([4, 7, 9, 10, 6, 11, 3], 3)
    assert not isinstance(patterns, pp.Profile)
    assert (patterns["231"], patterns.densities()["213"], patterns.delay) == (2, 0.2, 1)
    assert patterns.entropy(normalize=False) == pytest.approx(1.522, abs=1e-3)
    assert patterns.to_pandas()["count"].tolist() == [2, 0, 1, 2, 0, 0]
    assert "delay 1" in patterns.plot(Figure().subplots()).get_title()
    assert repr(pickle.loads(pickle.dumps(patterns))) == repr(patterns)
    assert math.isnan(pp.consecutive([1, 2, 3], 3, delay=10**30).entropy())
    ordered = pp.consecutive([1, 2, 3, 9], 2, by=[3, 2, 1, None], nan_policy="omit")
    assert (ordered["21"], ordered.n, ordered.omitted) == (2, 3, 1)


def test_ties():
    flips = np.random.default_rng(0).integers(2, size=100_000)
    assert pp.consecutive(flips, 4, ties="position").entropy() == pytest.approx(0.72, abs=0.01)
    at_random = pp.consecutive(flips, 4, ties="random")
    assert at_random.entropy() > 0.999
    assert pp.rolling(flips, 4, len(flips), delay=1, ties="random")[0] == at_random
    assert pp.consecutive([1, 2, 1, 2], 2, ties="raise")["12"] == 2
    with pytest.raises(ValueError, match="has ties"):
        pp.consecutive([1, 2, 1, 2], 2, delay=2, ties="raise")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"delay": 0}, "delay must be"), ({"delay": None}, "delay must be"), ({}, "missing")],
)
def test_bad_arguments(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pp.consecutive([1, None, 2], 2, **options)
