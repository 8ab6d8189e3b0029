"""`contains` and `occurrences` against all subsets, and on inputs that trap a plain walk."""

import itertools

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile import search
from permprofile.search import Walk

pytestmark = pytest.mark.kernel


def by_definition(values, pattern):
    subsets = itertools.combinations(range(len(values)), len(pattern))
    return [own for own in subsets if oracles.pattern_of([values[i] for i in own]) == pattern]


@pytest.mark.parametrize("turn", [1, 2**14])
@pytest.mark.parametrize("shape", SHAPES)
def test_against_all_subsets(monkeypatch, shape, turn):
    """Short turns mix the walk, the guesses and the counts on small inputs."""
    monkeypatch.setattr(search, "_FIRST_TURN", turn)
    monkeypatch.setattr("permprofile.jobs.costs.ROW_CALL", 0)
    values = permutation(shape, 14).tolist()
    for k, seed in itertools.product((1, 3, 5, 6), range(4)):
        pattern = oracles.pattern_of(permutation("random", k, seed).tolist())
        expected = by_definition(values, pattern)
        assert sorted(pp.occurrences(values, pattern)) == expected
        assert pp.contains(values, pattern) == bool(expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_counts_alone_find_every_occurrence(monkeypatch, shape):
    """The walk stands still and every guess fails, so each one is closed in on."""
    monkeypatch.setattr(Walk, "advance", lambda *_: [])
    monkeypatch.setattr(Walk, "guess", lambda *_: ((), 10**9))
    values = permutation(shape, 9).tolist()
    for pattern in [(1,), (2, 1), (1, 3, 2), (1, 2, 3, 4, 5, 6, 7), (3, 1, 4, 2)]:
        expected = by_definition(values, pattern)
        assert sorted(pp.occurrences(values, pattern)) == expected
        assert pp.contains(values, pattern) == bool(expected)


def test_the_order_is_the_same_on_every_processor(on_every_instruction_set):
    values, patterns = (
        permutation("random", 1000),
        [permutation("random", 25, i) for i in range(40)],
    )

    def first_ones(threads=1):
        return [
            [*itertools.islice(pp.occurrences(values, p, threads=threads), 3)] for p in patterns
        ]

    assert all(found == first_ones(3) for found in on_every_instruction_set(first_ones))


@given(st.lists(st.tuples(*[st.none() | st.integers(0, 9)] * 2), max_size=9))
def test_positions_are_those_of_the_input(rows):
    values, by = [[row[i] for row in rows] for i in (0, 1)]
    kept = sorted((b, i) for i, (v, b) in enumerate(rows) if None not in (v, b))
    keys = [(values[i], place) for place, (_, i) in enumerate(kept)]
    expected = {tuple(kept[i][1] for i in own) for own in by_definition(keys, (2, 3, 1))}
    found = pp.occurrences(values, "231", by=by, ties="position", nan_policy="omit")
    assert set(found) == expected


@pytest.mark.parametrize("k", [12, 25])
def test_long_patterns_are_found_at_once(k):
    values = permutation("random", 1000)
    for seed in range(20):
        pattern = oracles.pattern_of(permutation("random", k, seed).tolist())
        first = list(itertools.islice(pp.occurrences(values, pattern), 50))
        assert first == list(itertools.islice(pp.occurrences(values, pattern), 50))
        assert len(set(first)) == 50
        assert {oracles.pattern_of(values[list(own)].tolist()) for own in first} == {pattern}


def test_needles_behind_a_haystack():
    """The walk meets C(n, 4) beginnings that lead nowhere, and no guess finds the exceptions."""
    n = 3000
    assert not pp.contains(range(n), "12354")
    assert list(pp.occurrences(range(n), "123465")) == []
    values = np.r_[10 + np.arange(n), 0, 1, 2, 3, 4, 6, 5]
    assert pp.contains(values, "123465")
    found = sorted(pp.occurrences(values, "123465"))
    assert found == [(*own, n + 5, n + 6) for own in itertools.combinations(range(n, n + 5), 4)]


def test_counts_close_in_on_an_occurrence(monkeypatch):
    monkeypatch.setattr(Walk, "guess", lambda _, work: ((), work))
    values = np.r_[10 + np.arange(2000), 0, 1, 2, 3, 5, 4]
    assert list(pp.occurrences(values, "123465")) == [tuple(range(2000, 2006))]


def test_a_hopeless_search_is_refused(monkeypatch):
    monkeypatch.setattr(search, "_SECONDS_BEFORE_REFUSING", 0.01)
    values = permutation("random", 3000)
    with pytest.raises(pp.JobTooLargeError, match="found no occurrence"):
        pp.contains(values, permutation("random", 200))


def test_bad_input_is_refused_at_the_call():
    with pytest.raises(ValueError, match="missing"):
        pp.occurrences([1, None], "1")
    assert (pp.contains([], "1"), list(pp.occurrences([2, 1], "123"))) == (False, [])
