"""Small inputs skip the machinery of jobs, and nothing else about the call changes."""

import itertools
import math
import warnings

import numpy as np
import pytest
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile.planner import tiny

pytestmark = pytest.mark.kernel

INPUTS = [
    [3, 1, 2.5, 7],
    (0.0, -0.0, 1),
    [2**53 + 1, 2**53, 2.0**53, 5],
    [2**64, -(2**64), 1],
    [math.inf, -math.inf, 0],
    [1, math.nan, 2, 0],
    [1, None, 2, 0],
    [True, False, 2],
    [1, "2", 3],
    [[1, 2], [3, 4]],
    [],
    np.array([3, 1, 1, 2], np.uint8),
    np.array([1, 1 + 2.0**-52, 0.5]),
    np.ma.masked_equal([1, 9, 2, 0], 9),
]
OPTIONS = [
    {},
    *({"ties": ties} for ties in ("position", "random", "raise", "keep", [])),
    {"nan_policy": "omit"},
    {"nan_policy": "skip"},
    {"seed": -1},
    {"seed": 0.0},
    {"threads": True},
    {"max_hours": 1e-15},
    {"method": "direct"},
    {"method": ["auto"]},
    {"method": "quick"},
]


def outcome(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = call(*arguments, **options)
        except (TypeError, ValueError) as error:
            return repr(error)
    result = (result.tolist(), result.dtype) if call is pp.counts else result
    facts = (dict(result), result.n, result.ties, result.omitted) if call is pp.profile else result
    return facts, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("values", INPUTS, ids=repr)
def test_a_few_rows_are_as_many(values):
    sums = ["21", "2-31 + -2*12", {"12": 2**62}]
    for options, rows in itertools.product(OPTIONS, [values, [values], (values, [2, 0, 1])]):
        for what in (sums[:2], sums, [], "12345"):
            watched = outcome(pp.counts, rows, what, progress=lambda _: None, **options)
            assert outcome(pp.counts, rows, what, **options) == watched


def test_a_few_rows_skip_the_reader(monkeypatch):
    monkeypatch.delattr("permprofile.ranking.collection.read_collection")
    assert pp.counts(np.array([[1, 3, 2], [3, 2, 1]]), ["21", "21-"]).tolist() == [[1, 1], [3, 2]]


@pytest.mark.parametrize("values", INPUTS, ids=repr)
def test_the_same_results_errors_and_warnings(values):
    for options in OPTIONS:
        for call, what in [(pp.count, "21"), (pp.count, (2, 0, 1)), (pp.profile, 3)]:
            watched = outcome(call, values, what, progress=lambda _: None, **options)
            assert outcome(call, values, what, **options) == watched


@pytest.mark.parametrize("k", range(2, 8))
@pytest.mark.large
def test_on_both_sides_of_each_change(k):
    routes = [getattr(tiny.route_for(k, n, "auto"), "name", None) for n in range(2002)]
    changes = [n for n in range(k + 1, 2002) if routes[n] != routes[n - 1]]
    assert changes
    for n, shape in [(n - before, shape) for n in changes for before in (0, 1) for shape in SHAPES]:
        values = permutation(shape, n).tolist()
        expected = pp.profile(values, k, method="sweep")
        assert pp.profile(values, k) == expected
        pattern = max(expected, key=expected.get)
        assert pp.count(values, pattern) == expected[pattern]
