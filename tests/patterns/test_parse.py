"""The notation of mesh patterns and of sums, and `MeshPattern`."""

import pickle
import re
import xml.etree.ElementTree as ET

import numpy as np
import oracles
import pandas as pd
import permuta
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy.combinatorics import Permutation

import permprofile as pp
from permprofile.trees import CornerTree

VALUES = [2, 4, 7, 1, 6, 3, 5]


@pytest.mark.parametrize(
    ("spelling", "ranks", "shading", "text"),
    [
        *((own, (0, 2, 1), [], "132") for own in ("132", "[132]", "(132)", (0, 2, 1), "1-3-2")),
        *(
            (own, (1, 3, 0, 2), oracles.lines(4, [2]), "2-41-3")
            for own in ("2-41-3", "(2-41-3)", "-2-41-3-", " 2 - 4,1 - 3 ", "1-30-2")
        ),
        ("21-", (1, 0), oracles.lines(2, [1]), "21-"),
        ("-132", (0, 2, 1), oracles.lines(3, [1, 2]), "132-"),
        ("3241:(2,0), (1, 4)", (2, 1, 3, 0), [(1, 4), (2, 0)], "3241:(1,4)(2,0)"),
        ("12:(1,0)(1,1)(1,2)", (0, 1), oracles.lines(2, [1]), "12-"),
        ("1-2-3-4-5-6-7-8-9-10", tuple(range(10)), [], "1,2,3,4,5,6,7,8,9,10"),
        (
            "2,4-1,10-3-5-6-7-8-9",
            (1, 3, 0, 9, 2, 4, 5, 6, 7, 8),
            oracles.lines(10, [1, 3]),
            "2,4-1,10-3-5-6-7-8-9",
        ),
        (
            permuta.CovincularPatt(permuta.Perm((1, 0)), [1]),
            (1, 0),
            oracles.lines(2, [], [1]),
            "21:(0,1)(1,1)(2,1)",
        ),
    ],
)
def test_spellings(spelling, ranks, shading, text):
    pattern = pp.MeshPattern(spelling)
    assert (pattern.pattern, pattern.shading, str(pattern)) == (ranks, set(shading), text)


def test_an_object_survives_its_text_and_a_pickle():
    random = np.random.default_rng(0)
    for _ in range(200):
        ranks, shading = oracles.random_mesh(random, 11)
        pattern = pp.MeshPattern(ranks, shading)
        assert (pattern.pattern, pattern.shading) == (ranks, set(shading))
        assert {pattern, pp.MeshPattern(str(pattern)), pickle.loads(pickle.dumps(pattern))} == {
            pattern
        }
    assert pp.MeshPattern("12") != pp.MeshPattern("12-")


def test_the_diagram():
    shapes = [*ET.fromstring(pp.MeshPattern("3241", [(1, 4)])._repr_svg_())]
    assert [(own.get("x"), own.get("y")) for own in shapes if own.get("x")] == [("1", "0")]
    assert [own.get("cy") for own in shapes if own.get("cy")] == ["2", "3", "1", "4"]


def test_sums():
    terms = {"1-32": 1, "2-31": 2, "21-": -3, (0, 1): 10**30, pp.MeshPattern("1:(0,1)"): np.int8(2)}
    expected = sum(int(weight) * pp.count(VALUES, own) for own, weight in terms.items())
    text = f"1-32 + 2-31+2-31 + -3 * 21- + {10**30}*1-2 + 2*1:(0,1) + 0*3-2-1"
    assert pp.count(VALUES, terms) == pp.count(VALUES, text) == expected
    assert pp.counts([VALUES], [terms, {}]).tolist() == [[expected, 0]]
    assert pp.count(VALUES, {}) == 0


def test_the_vector_of_a_tree_is_a_sum():
    tree, values = CornerTree("NW(SE,SW),NW"), oracles.permutation("random", 400)
    assert pp.count(values, tree.vector()) == tree.count(values)


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("2-41-2", "each rank once"),
        ("1--2", "each rank once"),
        ("-", "each rank once"),
        ("[1-23)", "fix a point at an end"),
        ("123 - 321", "negative weight"),
        ("132:(1,4)", r"box \(1,4\) is off the grid"),
        ("132:(-1,0)", "off the grid"),
        ("132:(1;2)", "cannot read the boxes"),
        ("0.5*21", "must be an integer"),
        ({"21": 0.5}, "must be an integer"),
        ({"21": True}, "must be an integer"),
        ("21 +", "lacks a pattern"),
        ({"21 + 12": 1}, "is a sum"),
    ],
)
def test_errors_show_a_right_spelling(pattern, cause):
    with pytest.raises(ValueError, match=cause) as error:
        pp.count(VALUES, pattern)
    assert pp.count(VALUES, re.findall(r"'([^']+)'", str(error.value))[-1]) is not None


@pytest.mark.parametrize("shading", [[1, 4], "14", [(1.0, 4)], [(1, 2, 3)], 7, [{1, 2}]])
def test_not_a_shading(shading):
    with pytest.raises(TypeError, match=r"MeshPattern\('3241', \[\(1, 4\)\]\)"):
        pp.MeshPattern("3241", shading)


def test_what_takes_no_sum_or_no_shading():
    for call in (pp.contains, pp.occurrences):
        with pytest.raises(ValueError, match="is a sum"):
            call(VALUES, "12 + 21")
    with pytest.raises(ValueError, match="no negative weight"):
        pp.distribution("12 + -1*21", 4)
    for method in ("sweep", "subquadratic", "trees"):
        with pytest.raises(ValueError, match=r"only classical patterns.*method='direct'"):
            pp.count(VALUES, "1-2 + 2-31", method=method)
    with pytest.raises(ValueError, match="at most 256 points"):
        pp.count(VALUES, ",".join(map(str, range(300))) + "-")


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.text("0123,-+*:() ", max_size=14))
def test_any_text_is_counted_or_a_clear_error(text):
    try:
        message = f"pattern {pp.count(VALUES, text):d}"
    except ValueError as error:
        message = str(error)
    assert "pattern" in message


@pytest.mark.parametrize(
    ("spelling", "plain"),
    [
        ("_2_1_-_3_", "21-3"),
        ("_[_2_,_1_3_]_", "213"),
        ("_2_1_:_(_1_,_1_)_,_(_0_,_0_)_", "21:(1,1)(0,0)"),
        ("_2_*_2_1_-_+_1_2_", "2*21- + 12"),
    ],
)
def test_long_runs_of_spaces(spelling, plain):
    """A parser that is quadratic in them would take many minutes."""
    text = spelling.replace("_", " " * 300_000)
    assert pp.count(VALUES, text) == pp.count(VALUES, plain)
    for spoilt in (f"{text}x", f"x{text}"):
        with pytest.raises(ValueError, match="pattern"):
            pp.count(VALUES, spoilt)


def test_a_pandas_series_is_weights_if_patterns_index_it():
    values, weights = [1, 3, 2, 4], pd.Series({"132": 1, "21-": 2})
    assert pp.count(values, weights) == 3
    assert pp.counts([values], weights).tolist() == [[3]]
    assert pp.count(values, pd.Series({(1, 2): 2, (2, 1): 1})) == 11
    assert pp.counts([values], pd.Series(["12", "21"])).tolist() == [[5, 1]]
    for index in (None, ["a", "b"], ["1", "2"]):
        assert pp.count(values, pd.Series([1, 2], index)) == 5
    with pytest.raises(ValueError, match="'133' is not a permutation"):
        pp.count(values, pd.Series({"133": 1, "21-": 2}))
    with pytest.raises(ValueError, match="is a sum"):
        pp.contains(values, weights)


def test_a_sympy_permutation_is_a_pattern():
    pattern, expected = Permutation([1, 0, 2]), pp.count(VALUES, "213")
    assert pp.count(VALUES, pattern) == pp.profile(VALUES, 3)[pattern] == expected
    assert pp.counts([VALUES], pattern).tolist() == [[expected]]


@pytest.mark.parametrize(
    ("written", "meaning", "other"),
    [
        ("123 + -321", "123 + 321-", "123 + -1*321"),
        ("1-32 + 2-31 + 3-21 + 21", "1-32 + 2-31 + 3-21 + 2-1", "1-32 + 2-31 + 3-21 + 21-"),
        ({"1-32": 1, "21": 1}, "1-32 + 2-1", "1-32 + 21-"),
    ],
)
def test_doubtful_notation_is_refused_with_both_readings(written, meaning, other):
    assert pp.count(VALUES, meaning) != pp.count(VALUES, other)
    with pytest.raises(ValueError, match="write") as caught:
        pp.count(VALUES, written)
    assert all(f"'{text.split()[-1]}'" in str(caught.value) for text in (meaning, other))
