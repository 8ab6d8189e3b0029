"""Lists of permutations as programs print them, in files, cells and typed input."""

import json
import tempfile
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import permuta
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from reading_support import assert_data_or_read_error, refusal, values
from sympy.combinatorics import Permutation

from permprofile.files import ReadError, Selection, read_batch, read_data

ROWS = [[2, 4, 1, 3], [3, 1, 4, 2], [4, 3, 2, 1]]


def as_lists(series):
    keys, ends = np.ravel(series.column.keys).tolist(), np.cumsum(series.lengths).tolist()
    return [keys[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def rows_of(content, **options):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "input")).write_bytes(content.encode())
        return as_lists(read_batch(str(path), Selection(by_rows=True, **options))[0].series)


def wrapped(text):
    return textwrap.fill(text, 24, break_long_words=False, subsequent_indent="  ")


def gap(rows):
    return wrapped(str(rows).replace("[", "[ ").replace("]", " ]")) + ";\n"


def r_vector(row):
    lines = (
        f"{f'[{i + 1}]':>4} " + " ".join(map(str, row[i : i + 5])) for i in range(0, len(row), 5)
    )
    return "\n".join(lines) or "integer(0)"


STYLES = {
    "Python": str,
    "tuples": lambda rows: str([*map(tuple, rows)]),
    "lines": lambda rows: "\r\n".join(map(str, rows)),
    "a dictionary": lambda rows: str(dict(enumerate(rows))),
    "JSON by length": lambda rows: json.dumps({i: [row] for i, row in enumerate(rows)}, indent=1),
    "NumPy's repr": lambda rows: repr([np.array(row, np.int8) for row in rows]),
    "NumPy's str": lambda rows: "\n".join(np.array2string(np.array(row), 20) for row in rows),
    "NumPy's scalars": lambda rows: repr([list(np.array(row)) for row in rows]),
    "Sage": lambda rows: "sage: L\n" + wrapped(f"[{', '.join(f'Permutation({r})' for r in rows)}]"),
    "GAP": gap,
    "a GAP session": lambda rows: f"gap> List([1..3], f);\nperms := {gap(rows)}",
    "Maple": lambda rows: f"L := {{{str(rows)[1:-1]}}};",
    "Mathematica": lambda rows: "Out[7]= " + wrapped(str(rows)).translate({91: "{", 93: "}"}),
    "FullForm": lambda rows: str(rows).replace("[", "List["),
    "R's list": lambda rows: "".join(f"[[{i}]]\n{r_vector(r)}\n\n" for i, r in enumerate(rows, 1)),
    "R's dput": lambda rows: "list({})".format(
        ", ".join(f"c({', '.join(f'{value}L' for value in row)})" for row in rows)
    ),
    "FindStat": lambda rows: "".join(f"{row} => {len(row)}\n".replace(", ", ",") for row in rows),
    "cells": lambda rows: pd.DataFrame({"perm": rows}).to_csv(),
    "JSON records": lambda rows: json.dumps([{"perm": row, "n": len(row)} for row in rows]),
}


@pytest.mark.parametrize("style", STYLES)
def test_random_permutations_are_read_back(style):
    random = np.random.default_rng(0)
    for trial in range(12):
        lengths = [random.integers(4, 30), *random.integers(0, 14, trial % 5)]
        rows = [(random.permutation(n) + 1).tolist() for n in random.permutation(lengths)]
        assert rows_of(STYLES[style](rows)) == rows
    many = [(random.permutation(12) + 1).tolist() for _ in range(300)]
    assert rows_of(STYLES[style](many)) == many


def test_what_permuta_prints():
    perms = [permuta.Perm(ranks) for ranks in ([1, 0, 2], [], [0], range(12, -1, -1))]
    assert rows_of(repr(perms)) == [*map(list, perms)]
    assert rows_of(f"{perms[3]}\n{perms[3]}\n") == [[*perms[3]]] * 2


@pytest.mark.parametrize(
    "text",
    [
        repr(np.array(ROWS)),
        str(np.array(ROWS, float)),
        str(np.array([ROWS[:1], ROWS[1:2], ROWS[2:]])),
        repr(sympy.Matrix(ROWS)),
        "[2 4 1 3]\n[3 1 4 2]\n[4 3 2 1]",
        "((2 4 1 3) (3 1 4 2) (4 3 2 1))",
        "(2,4,1,3)\n(3,1,4,2)\n(4,3,2,1)",
        "# S4\n```\nx = [[2, 4, 1, 3],  # first\n [3, 1, 4, 2], [4, 3, 2, 1],]\n```\n",
        " [,1] [,2] [,3]\n[1,] 2 4 1\n[2,] 3 1 4\n[3,] 4 3 2\n     [,4]\n[1,] 3\n[2,] 2\n[3,] 1",
        "$a\n[1] 2 4 1 3\n\n$b\n[1] 3 1 4 2\n\n$c\n[1] 4 3 2 1\n",
        "Vector[row]([2, 4, 1, 3]), Vector[row]([3, 1, 4, 2]), Vector[row]([4, 3, 2, 1])",
        "{{2., 4.`16., 1, 30*^-1}, {3, 1, 4, 2}, \\\n{4, 3, 2, 1}}",
        "{(2, 4, 1, 3): 3, (3, 1, 4, 2): 3, (4, 3, 2, 1): 6}",
        '{"3": [], "4": [[2, 4, 1, 3], [3, 1, 4, 2], [4, 3, 2, 1]]}',
        "[('a', 2, 4, 1, 3), ('b', 3, 1, 4, 2), ('c', 4, 3, 2, 1)]",
        "<|1 -> {2, 4, 1, 3}, 2 -> {3, 1, 4, 2}, 3 -> {4, 3, 2, 1}|>",
        "1: [2,4,1,3]\n2: [3,1,4,2]\n3: [4,3,2,1]",
        "1 [2, 4, 1, 3]\n2 [3, 1, 4, 2]\n3 [4, 3, 2, 1]",
        "[2,4,1,3],1\n[3,1,4,2],0\n[4,3,2,1],0",
        "[2,4,1,3]\t1\n[3,1,4,2]\t0\n[4,3,2,1]\t0",
        "perm\n[2, 4, 1, 3]\n[3, 1, 4, 2]\n[4, 3, 2, 1]",
        '"[2, 4, 1, 3]"\n"[3, 1, 4, 2]"\n"[4, 3, 2, 1]"',
        "a;(2, 4, 1, 3)\nb;(3, 1, 4, 2)\nc;(4, 3, 2, 1)",
        "name,w\na,2 4 1 3\nb,3 1 4 2\nc,4 3 2 1",
        str(pd.DataFrame({"perm": ROWS})),
        "2413 3142\n4321",
        "[2413, 3142, 4321]",
        "['2413', '3142', '4321']",
        '[1] "2413" "3142" "4321"',
        "2413;3142;4321",
        "w,inv,des\n2413,3,1\n3142,3,2\n4321,6,3",
        "perm,n\n2413.0,1\n3142.0,0\n4321.0,0",
        "2413 3\n3142 3\n4321 6",
        "0 2 4 1 3\n1 3 1 4 2\n2 4 3 2 1",
    ],
)
def test_further_spellings_of_rows(text):
    assert rows_of(text) == ROWS


@pytest.mark.parametrize(
    ("text", "options", "rows"),
    [
        ("120 123 132", {"span": "1:"}, [[120, 123, 132]]),
        ("120 123 140", {}, [[120, 123, 140]]),
        ("a,b,c\n120,5,7\n132,3,2", {}, [[120, 5, 7], [132, 3, 2]]),
        ("1 3 1 2\n2 1 2 3", {"span": "1:"}, [[1, 3, 1, 2], [2, 1, 2, 3]]),
        ("0 2 1 3\n0 1 2 3", {}, [[0, 2, 1, 3], [0, 1, 2, 3]]),
        ("[[1, 3, 1, 2], [2, 1, 2, 3]]", {}, [[1, 3, 1, 2], [2, 1, 2, 3]]),
        ("[[12], [5]]", {}, [[12], [5]]),
        ("[(1, 5), (2, 3), (3, 9)]", {}, [[1, 5], [2, 3], [3, 9]]),
        ("(1,2,3)\n(1,3,2)", {}, [[1, 2, 3], [1, 3, 2]]),
        ('a,b,ci\n5,4,"[1.5, 2]"\n6,7,"[1, 3]"', {}, [[5, 4], [6, 7]]),
        ('a,b,ci\n5,4,"[1.5, 2]"\n6,7,"[1, 3]"', {"span": "ci"}, [[1.5, 2], [1, 3]]),
        ("p,q\n231,312\n123,123\n132,132", {"span": "q"}, [[3, 1, 2], [1, 2, 3], [1, 3, 2]]),
        ("ε\n0\n01\n10\n", {}, [[], [0], [0, 1], [1, 0]]),
        ("[00:00:02, 00:00:01]", {}, [[2 * 10**6, 10**6]]),
        ("perm\n021\n10\n", {}, [[0, 2, 1], [1, 0]]),
    ],
)
def test_what_only_looks_like_permutations_or_cycles(text, options, rows):
    assert rows_of(text, **options) == rows


def test_without_rows_one_list_is_a_series_and_several_are_a_table():
    for text in (
        "[[2, 4, 1]]",
        "x <- c(2L, 4L, 1L)",
        "[np.float64(2.0), np.int8(4), Decimal('1')]",
    ):
        assert values(text) == [2, 4, 1]
    for text in ('{{"t", "v"}, {1, 5}, {2, 3}}', "[('t', 'v'), ('a', 5), ('b', 3)]"):
        assert values(text, column="v") == [5, 3]
    assert values("[1] 0.5\n[1] -2\n[1] 7\n") == [0.5, -2, 7]
    assert "--rows" in refusal("{'t': [1, 2, 3], 'v': [5, 3, 4]}", column="2")
    for header in ("x[1],y[2]", "[s],[m]", "mass(g),f(2)", "a[1 2],b[1 2]"):
        assert values(f"{header}\n" + "1,5\n2,3\n" * 999, column="2") == [5, 3] * 999


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *(
            (text, "cycle notation")
            for text in (
                repr(Permutation([1, 2, 0, 3])),
                str(Permutation([1, 0, 3, 2])),
                str(Permutation([0, 2, 3, 1])) + "\n(1 3)",
                repr([Permutation([1, 2, 0])] * 2),
                "Permutation([[0, 1], [2, 3]])",
                "Permutation([(1, 2), (3, 4)])",
                "Perm([[1, 3, 2], [4, 5]])",
                "{Cycles[{}], Cycles[{{1, 2}}]}",
                "[(1, 3), (2, 5, 4)]",
                "[ (1,2,3), (1,3,2) ]",
                "( 1, 5,12)( 2,10)",
                "( 1, 5,12)",
                "(1, 3) (2, 4)",
                "Group([ (1,2,3,4), (1,2) ])",
                "[(), (1,2)]",
            )
        ),
        *(
            (text, "range")
            for text in ("[ [ 1, 3 .. 9 ], [ 2, 1 ] ]", "range(1, 6)", "Range[5]", "c(1:3, 5)")
        ),
        *(
            (text, "abridged")
            for text in (
                repr(np.arange(2000)),
                str(np.arange(4000).reshape(-1, 2)),
                "{1, 5, <<96>>, 2, 7}",
                "{{1, 2}, <<4>>, {2, 1}}",
                '[1] 1 5 2\n [ reached getOption("max.print") -- omitted 7 entries ]',
                "[Perm((0, 1)), Perm((1, 0)), ...]",
            )
        ),
        ("[Fraction(1, 2), Fraction(1, 3)]", "arguments"),
        *(
            (text, "may change the list")
            for text in (
                "Reverse[{1,2,3}]",
                "rev(c(1,3,2))",
                "sorted([3,1,2])",
                "Inverse[{2,3,1}]",
                "MeshPatt(Perm((1, 0)), [(0, 1)])",
            )
        ),
        ("     [,1] [,2]\n[0,] 2 1\n[1,] 1 2", "counts from 1"),
        ("list(1:3, c(2L, 1L))", "range"),
        ("[1, 2, 3, 4, 5]\nThere are 5", "line 2 is no list"),
        ("{{1, 2}, {2, 1", "cut short"),
        ("[([2, 1], 1), ([1, 2], 0)]", "both lists and other items"),
        (" [1] 1 2 3\n [9] 4 5", "does not go on"),
        pytest.param("{" * 10**6 + "}" * 10**6, "nested", id="deep"),
    ],
)
def test_what_is_no_whole_list_is_refused_by_name(text, cause):
    assert cause in refusal(text)
    with pytest.raises(ReadError, match=cause):
        rows_of(text)


@pytest.mark.parametrize(
    "text",
    [
        "[3 1 2]'",
        "-[3,1,2]",
        "2*[3, 1, 2]",
        "[3,1,2].reverse()",
        "{3,1,2}//Reverse",
        "[3 1 2]'\n[1 2 3]'",
    ],
)
def test_a_list_within_an_expression_is_refused(text):
    assert "list" in refusal(text)
    with pytest.raises(ReadError):
        rows_of(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("perm\n2413\n3142\n4331\n", "line 4, column 'perm'"),
        ('perm\n"[2, 1]"\n"[1, 2]"\n"[1, ..., 9]"', "line 4, column 'perm'"),
        ("p,q\n231,312\n123,123\n132,132", "--columns 1 or --columns 2"),
        ("[1,2] => [2,1]\n[1,3,2] => [2,3,1]", "--columns"),
        (',perm\n0,"[2, 1]"\nx,"[1, 2]"\n2,\n', "line 4, column 'perm'"),
        ('w,\n"[2, 1]",0\n"[1, 2]",1\n', "line 1, column 'column 1': 'w'"),
        ("1, 5, 2, ..., 9", "abridged"),
    ],
)
def test_faults_in_rows(text, cause):
    with pytest.raises(ReadError, match=cause):
        rows_of(text)


@pytest.mark.parametrize("text", ["123, 132, 21", "w\n123\n132\n21", '["123", "132", "21"]'])
def test_advice_to_add_rows_works(text):
    assert "--rows" in refusal(text)
    assert values(text, column="1") == [123, 132, 21]
    assert rows_of(text) == [[1, 2, 3], [1, 3, 2], [2, 1]]


@pytest.mark.parametrize(
    "text", [str(ROWS), "{{2,4,1,3},{3,1,4,2},{4,3,2,1}}", "2413,3142,4321", "[1302, 2031, 3210]"]
)
def test_typed_lists(text):
    assert as_lists(read_batch(text, Selection(by_rows=True))[0].series) == ROWS
    with pytest.raises(ReadError, match="3 permutations; --rows"):
        read_data(text, Selection())


@pytest.mark.parametrize("text", ["[", "[1]", "(1)", "c(", "x =", "[1] 1\n", "1", "[[1],", "gap>"])
def test_long_runs_take_linear_time(text):
    """A parser that is quadratic in them would take many minutes."""
    for filler in (" ", "\n", "a"):
        assert_data_or_read_error(text + filler * 10**5 + "]")


PIECES = [*"[](){},,  \n12031", "Perm(", "[1] ", "[,1]", "=>", ":", "..", '"', "'", "213", "a", "-"]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_bracketed_text_is_read_or_refused(text):
    assert_data_or_read_error(text)
    try:
        rows = rows_of(text)
    except ReadError as error:
        rows = str(error)
    assert rows
