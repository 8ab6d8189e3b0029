"""The public calls on mesh patterns and sums, against enumeration, Permuta and known values."""

import itertools
import json
import math
import re
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import oracles
import permuta
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile import search
from permprofile.cli import main
from permprofile.patterns.parse import read_mesh

LENIENT = {"ties": "position", "nan_policy": "omit"}
MAJOR = "1-32 + 2-31 + 3-21 + 21-"
SERIES = [
    *(permutation(shape, 10).tolist() for shape in SHAPES),
    [1, 1, 0, 2, 1, 0, 2, 2],
    [None, 3, 0, None, 4, 1, 1, 5, 2],
    [1, 0, 5, 6, 2, None],
    [None, 2],
    [],
]


def random_patterns(count, longest=4):
    random = np.random.default_rng(count)
    return [pp.MeshPattern(*oracles.random_mesh(random, longest)) for _ in range(count)]


def by_definition(values, pattern):
    return oracles.mesh_occurrences(values, pattern.pattern, pattern.shading)


def test_known_counts():
    texts = ["2-31", "31-2", "2-41-3", "21-", "1:(0,1)", "12:(1,1)"]
    assert [pp.count([2, 4, 7, 1, 6, 3, 5], text) for text in texts] == [3, 4, 6, 2, 3, 8]
    assert pp.distribution("2-31", 6) == [132, 220, 198, 112, 44, 12, 2]
    assert pp.distribution(MAJOR, 5) == [1, 4, 9, 15, 20, 22, 20, 15, 9, 4, 1]


def test_every_vincular_pattern():
    patterns = list(oracles.vincular_patterns(4))
    expected = [
        [len(oracles.mesh_occurrences(row, *own)) for _, *own in patterns] for row in SERIES
    ]
    assert pp.counts(SERIES, [text for text, *_ in patterns], **LENIENT).tolist() == expected
    for row in (0, 6):
        assert [pp.count(SERIES[row], text, **LENIENT) for text, *_ in patterns] == expected[row]


def test_random_shadings():
    patterns = random_patterns(60)
    expected = [[by_definition(row, pattern) for pattern in patterns] for row in SERIES]
    assert pp.counts(SERIES, patterns, **LENIENT).tolist() == [[*map(len, own)] for own in expected]
    for row, occurrences in zip(SERIES, expected, strict=True):
        for pattern, own in zip(patterns, occurrences, strict=True):
            assert pp.count(row, pattern, **LENIENT) == len(own)
            assert pp.count(row, pattern, progress=lambda _: None, **LENIENT) == len(own)
            assert sorted(pp.occurrences(row, pattern, **LENIENT)) == own
            assert pp.contains(row, pattern, **LENIENT) == bool(own)


def test_permuta_agrees():
    text, ranks = permuta.Perm(permutation("random", 22).tolist()), permuta.Perm((1, 2, 0))
    patterns = [
        permuta.VincularPatt(ranks, [0, 2]),
        permuta.CovincularPatt(ranks, [1]),
        permuta.BivincularPatt(ranks, [1], [1]),
        *(permuta.MeshPatt(permuta.Perm(p.pattern), p.shading) for p in random_patterns(20, 3)),
    ]
    for pattern in patterns:
        expected = sorted(pattern.occurrences_in(text))
        assert (pp.count(text, pattern), sorted(pp.occurrences(text, pattern))) == (
            len(expected),
            expected,
        )


@pytest.mark.parametrize("n", [30, 5000])
@pytest.mark.parametrize("ties", ["position", "random"])
@pytest.mark.parametrize("has_order", [False, True])
def test_adjacent_patterns_are_the_consecutive_ones(n, ties, has_order):
    random = np.random.default_rng(n)
    values = np.where(random.random(n) < 0.1, np.nan, random.integers(9, size=n))
    by = np.where(random.random(n) < 0.1, np.nan, random.permutation(n)) if has_order else None
    options = {"ties": ties, "nan_policy": "omit", "by": by}
    for text in ("21", "132"):
        expected = pp.consecutive(values, len(text), **options)[text]
        assert pp.count(values, f"{text}-", **options) == expected
        assert pp.counts([values], f"{text}-", **options).tolist() == [[expected]]


@given(st.lists(st.tuples(*[st.none() | st.integers(0, 5)] * 2), max_size=9))
def test_positions_are_those_of_the_input(rows):
    values, by = [[row[i] for row in rows] for i in (0, 1)]
    order = sorted((i for i, b in enumerate(by) if b is not None), key=by.__getitem__)
    found = by_definition([values[i] for i in order], pp.MeshPattern("2-31"))
    expected = {tuple(order[x] for x in own) for own in found}
    assert set(pp.occurrences(values, "2-31", by=by, **LENIENT)) == expected


def test_a_gap_among_equal_values_of_by_falls_at_random():
    def rises(seed):
        return pp.count(
            [1, None, 2], "12- + 21-", by=[0, 0, 0], ties="random", seed=seed, nan_policy="omit"
        )

    assert 40 < sum(map(rises, range(90))) < 80


@pytest.mark.parametrize("turn", [1, 2**14])
def test_guesses_the_walk_and_counts_take_turns(monkeypatch, turn):
    monkeypatch.setattr(search, "_FIRST_TURN", turn)
    monkeypatch.setattr("permprofile.jobs.costs.ROW_CALL", 0)
    for pattern, row in itertools.product(random_patterns(15, 5), SERIES[:7:2]):
        assert sorted(pp.occurrences(row, pattern, **LENIENT)) == by_definition(row, pattern)


@pytest.mark.parametrize("text", ["2-31", "13-2", "21:(0,1)(1,1)(2,1)", "21:(0,0)(0,1)(0,2)"])
def test_counts_alone_find_every_occurrence(monkeypatch, text):
    monkeypatch.setattr(search.Walk, "advance", lambda *_: [])
    monkeypatch.setattr(search.Walk, "guess", lambda *_: ((), 10**9))
    for row in SERIES[:8]:
        assert sorted(pp.occurrences(row, text, **LENIENT)) == by_definition(
            row, pp.MeshPattern(text)
        )


@pytest.mark.parametrize("shading", [oracles.lines(16, [3, 9]), [(5, 5), (0, 16)]])
def test_long_patterns_are_found_at_once(shading):
    values = permutation("random", 2000)
    for seed in range(5):
        pattern = pp.MeshPattern(permutation("random", 16, seed), shading)
        own = list(next(pp.occurrences(values, pattern, max_hours=1e-3)))
        assert oracles.pattern_of(values[own].tolist()) == tuple(r + 1 for r in pattern.pattern)
        others = np.setdiff1d(np.arange(2000), own)
        boxes = zip(
            np.searchsorted(own, others),
            np.sort(values[own]).searchsorted(values[others]),
            strict=True,
        )
        assert pattern.shading.isdisjoint(boxes)


def test_no_occurrence_behind_many_beginnings():
    assert not pp.contains(range(3000), "1-2-3-4-65")
    values = np.r_[10 + np.arange(3000), 0, 1, 2, 3, 5, 4]
    assert list(pp.occurrences(values, "1-2-3-4-65")) == [tuple(range(3000, 3006))]


@pytest.mark.parametrize("n", [0, 1, 3, 6])
def test_distributions(n):
    for pattern in random_patterns(12):
        counts = Counter(len(by_definition(p, pattern)) for p in itertools.permutations(range(n)))
        assert pp.distribution(pattern, n) == [counts[i] for i in range(max(counts) + 1)]


@pytest.mark.parametrize("n", [7, 8, 9])
def test_the_major_index_is_mahonian(simd, n):
    expected = [1]
    for length in range(2, n + 1):
        expected = np.convolve(expected, [1] * length).tolist()
    assert (
        pp.distribution(MAJOR, n)
        == pp.distribution({"1-32": 1, "2-31": 1, "3-21": 1, "21-": 1}, n)
        == expected
    )


def test_a_distribution_checks_its_size():
    with pytest.raises(pp.JobTooLargeError, match="smaller weights"):
        pp.distribution(f"{10**12}*21-", 5)
    with pytest.raises(pp.JobTooLargeError, match="would take about"):
        pp.distribution("2-41-3", 40, max_hours=1e-5)


def runs_of(values):
    return [*zip(values, values[1:], values[2:], strict=False)]


STATISTICS = {
    "Inversions": lambda p: sum(a > b for a, b in itertools.combinations(p, 2)),
    "Descents": lambda p: sum(a > b for a, b in itertools.pairwise(p)),
    "Peaks": lambda p: sum(a < b > c for a, b, c in runs_of(p)),
    "Valleys": lambda p: sum(a > b < c for a, b, c in runs_of(p)),
    "Double descents": lambda p: sum(a > b > c for a, b, c in runs_of(p)),
    "Major index": lambda p: sum(i for i in range(1, len(p)) if p[i - 1] > p[i]),
    "Left-to-right maxima": lambda p: sum(value == max(p[: i + 1]) for i, value in enumerate(p)),
    "Inverse descents": lambda p: sum(p.index(v) > p.index(v + 1) for v in range(len(p) - 1)),
    "Successions": lambda p: sum(a + 1 == b for a, b in itertools.pairwise(p)),
    "Strong fixed points": lambda p: sum(max(p[: i + 1]) == i == p[i] for i in range(len(p))),
}


def test_the_manuals_table_of_statistics():
    page = (Path(__file__).parents[2] / "docs" / "patterns.md").read_text("utf-8")
    section = page.partition("## Classical statistics")[2].partition("\n## ")[0]
    table = dict(re.findall(r"^\| ([\w -]+) \| `(.*)` \|", section, re.MULTILINE))
    assert table.keys() == STATISTICS.keys()
    rows = list(itertools.permutations(range(6)))
    expected = [[STATISTICS[name](row) for name in table] for row in rows]
    assert pp.counts(rows, [*table.values()]).tolist() == expected


def test_shapes_and_types_of_counts():
    rows = np.array([permutation("random", 12, seed) for seed in range(5)])
    expected = [[pp.count(row, "132")] for row in rows]
    for pattern in ("132", (0, 2, 1), [1, 3, 2], ["132"], iter(["132"]), {"132": 1}):
        assert pp.counts(rows, pattern).tolist() == expected
    assert pp.counts(rows.T, "132", axis=0).tolist() == expected
    assert (pp.counts(rows, []).shape, pp.counts(rows[:0], ["12", "21-"]).shape) == ((5, 0), (0, 2))
    assert pp.counts([range(3000)], range(8)).tolist() == [[math.comb(3000, 8)]]
    assert pp.counts([range(3000)], "87654321").dtype == np.int64
    with pytest.raises(TypeError, match="no order"):
        pp.counts(rows, {"12", "21"})


@pytest.mark.parametrize(("k", "n"), [(3, 40), (5, 20), (6, 150), (7, 16), (9, 14)])
def test_counts_of_a_few_and_of_many_classical_patterns(k, n):
    rows = [permutation(shape, n) for shape in SHAPES]
    everything = pp.profiles(rows, k, method="direct" if n < 50 else "sweep")
    for step in (math.factorial(k) // 2, math.factorial(k) // 120 or 1):
        keys = list(itertools.islice(everything[0], 0, None, step))
        assert np.array_equal(pp.counts(rows, keys), everything.counts()[:, ::step])


def test_workers_progress_and_limits():
    rows, patterns = np.random.default_rng(0).random((3000, 30)), [MAJOR, "2413", "132:(1,2)"]
    expected, fractions = pp.counts(rows, patterns, threads=1), []
    with ProcessPoolExecutor(2) as pool:
        assert np.array_equal(
            pp.counts(rows, patterns, executor=pool, progress=fractions.append), expected
        )
        assert pp.count(rows[0], MAJOR, executor=pool, progress=fractions.append) == expected[0, 0]
    assert (fractions[0], fractions[-1], fractions.count(0)) == (0, 1, 2)
    with pytest.raises(pp.JobTooLargeError, match="3,000 series"):
        pp.counts(rows, "25314867", max_hours=1e-7)
    with pytest.raises(pp.JobTooLargeError, match="2413:"):
        pp.count(permutation("random", 10**5), "2413:(2,2)")


@pytest.mark.parametrize(
    "text", ["2-31", "132-", "132", "12:(0,0)(0,1)(0,2)(2,0)(2,1)(2,2)", "12:(1,1)"]
)
def test_the_sets_of_positions_behind_a_density(text):
    mesh = read_mesh(text)
    for row in SERIES:
        rising = [None if value is None else x for x, value in enumerate(row)]
        expected = oracles.mesh_occurrences(
            rising, range(mesh.k), oracles.lines(mesh.k, mesh.columns)
        )
        assert mesh.position_sets(np.array([value is not None for value in row], bool)) == len(
            expected
        )


def test_the_commands(tmp_path, capsys):
    def run(*arguments):
        assert main([*map(str, arguments)]) == 0
        return capsys.readouterr().out

    (gappy := tmp_path / "gappy.csv").write_text("t,v\n1,3\n2,1\n3,\n4,2\n5,0\n6,5\n")
    lines = run("count", gappy, "--column", "v", "21-", "2*21-", "21", "--format", "csv").split()
    assert lines[1:] == ["21-,2,0.6666666666666666", "2*21-,4,", "21,5,0.5"]
    (rows := tmp_path / "rows.txt").write_text("1 3 2 4\n4 3 2 1\n")
    document = json.loads(run("count", rows, "--rows", MAJOR, "21-", "--format", "json"))
    assert (document["patterns"], document["counts"]) == ([MAJOR, "21-"], [[2, 1], [6, 3]])
    assert main(["count", str(rows), "--rows", "1234", "--max-hours", "1e-15"]) == 2
    assert "in 2 series" in capsys.readouterr().err
    assert run("distribution", "21-", "-n", 3, "--format", "csv").split()[1:] == [
        "0,1",
        "1,4",
        "2,1",
    ]
    found = run(
        "find", "2471635", "3-12:(0,3)", "--format", "csv", "--plot", tmp_path / "found.svg"
    )
    assert found.splitlines()[1] == "1,3 4 5,7 1 6"
    assert (tmp_path / "found.svg").read_text("utf-8").count("opacity: 0.18") == 5
