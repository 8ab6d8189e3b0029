"""Single patterns: every route, and the notation."""

import functools
import itertools
import math

import oracles
import permuta
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import SHAPES, permutation
from planning import route_for

import permprofile as pp
from permprofile.trees.structure import split
from permprofile.trees.subtrees import sides_of


@pytest.mark.parametrize("method", ["auto", "direct", "sweep", "subquadratic", "trees"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_short_pattern(method, shape):
    values = permutation(shape, 13)
    for k in range(1, 6 if shape == "random" else 5):
        for pattern, count in oracles.profile(values, k).items():
            assert pp.count(values, pattern, method=method) == count


@pytest.mark.parametrize("method", ["direct", "trees"])
@pytest.mark.parametrize("k", [6, 7, 8, 9, 12, 15])
def test_long_patterns(up_to_avx2, only, method, k):
    only("walk", "a split tree")
    values = permutation("blocks", 17)
    counts = oracles.subset_counts(values, k).most_common()
    for pattern, count in counts[:2] + counts[-2:]:
        assert pp.count(values, pattern, method=method) == count
    assert pp.count(range(17), counts[-1][0], method=method) == 0


@pytest.mark.parametrize("k", range(4, 10))
def test_patterns_in_the_span_of_corner_trees(up_to_avx2, only, k):
    only("corner-trees")
    for shape, (first, last) in itertools.product(
        SHAPES, itertools.product((False, True), repeat=2)
    ):
        pattern = [
            *([1, 0] if first else [0, 1]),
            *range(2, k - 2),
            *([k - 1, k - 2] if last else [k - 2, k - 1]),
        ]
        for image in (pattern, pattern[::-1]):
            values = permutation(shape, 16).tolist()
            assert pp.count(values, image) == counts_in(tuple(values), k)[oracles.pattern_of(image)]


counts_in = functools.cache(oracles.subset_counts)


@pytest.mark.parametrize("pattern", ["2143", "12354", "87654312"])
@pytest.mark.parametrize("method", ["auto", "sweep"])
def test_corner_trees_are_chosen(pattern, method):
    assert route_for(pattern, 10**7, method).name == "corner-trees"


def test_trees_are_chosen_for_a_long_pattern(only):
    values, pattern = permutation("random", 70), "25314867"
    assert route_for(pattern, 70).name == "narrow trees"
    only("walk", "narrow trees")
    assert pp.count(values, pattern) == pp.count(values, pattern, method="direct") > 0


@given(st.integers(2, 8).flatmap(lambda k: st.permutations(range(k))))
def test_the_split_needs_the_fewest_dimensions(pattern):
    k = len(pattern)

    def dimensions(root):
        return len(sides_of(split(tuple(pattern), root)[0], 0, 1))

    assert dimensions(()) == min(map(dimensions, itertools.combinations(range(k), k - k // 2)))


def test_patterns_as_long_as_the_data():
    assert pp.count([1, 2], "123") == pp.count([], "1") == 0
    values = permutation("random", 300)
    assert pp.count(values, values) == 1
    assert pp.count(range(70), range(68)) == math.comb(70, 68)


def test_an_impossible_count():
    with pytest.raises(pp.JobTooLargeError, match=r"would (take|need) about"):
        pp.count(oracles.permutation("random", 10**6), "253148679")
    assert pp.count(range(10**6), "253148679") == 0


@pytest.mark.parametrize(
    "pattern",
    ["312", "3,1,2", " 3 1 2 ", "[3, 1, 2]", "201", (3, 1, 2), [2, 0, 1], permuta.Perm((2, 0, 1))],
)
def test_a_pattern_is_ranks_not_an_argsort(pattern):
    assert pp.count([10, -2, 1], pattern) == 1
    assert pp.count([10, -2, 1], "231") == 0


@pytest.mark.parametrize(
    "pattern",
    [
        "",
        "122",
        "13",
        "234",
        "1,,2",
        "12a",
        "١٢",
        "²¹",
        "12345678910",
        (),
        (1, 1),
        (-1, 0),
        range(10**20),
    ],
)
def test_not_a_permutation(pattern):
    with pytest.raises(ValueError, match="pattern"):
        pp.count([1, 2, 3], pattern)


@pytest.mark.parametrize(
    "pattern", [312, None, (1.0, 2.0), {1, 2}, b"12", [[1, 2]], itertools.count()]
)
def test_not_a_pattern_at_all(pattern):
    with pytest.raises(TypeError, match="a pattern is"):
        pp.count([1, 2, 3], pattern)


@given(st.text("0123456789, ()[]-²x", max_size=14) | st.text(max_size=8))
def test_any_text_is_a_pattern_or_a_clear_error(text):
    try:
        pattern = pp.MeshPattern(text)
    except ValueError as error:
        message = str(error)
    else:
        assert pp.MeshPattern(str(pattern)) == pattern
        assert pp.count(pattern.pattern, text) == 1
        return
    assert "pattern" in message
