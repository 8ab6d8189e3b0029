"""Each method for mesh patterns alone, against enumeration and against each other."""

import math

import numpy as np
import oracles
import pytest
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile import native
from permprofile.arithmetic import from_wide
from permprofile.jobs import Options
from permprofile.methods import mesh_walk, narrow_trees, short_rows
from permprofile.methods.mesh_walk import compile_mesh
from permprofile.methods.method import ANY_WORK, Task
from permprofile.methods.narrow_trees import find_narrow_trees
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import read_mesh, read_sum
from permprofile.planner.plans import plan

GAPPY = [[None, 3, 0, None, 4, 1, 2, 5, None], [1, 0, 5, None, None, 6, 2, 4, 3]]
SERIES = [permutation(shape, 9).tolist() for shape in SHAPES] + GAPPY
ROWS = np.array([[-1 if value is None else value for value in row] for row in SERIES], np.int32)


def cases(boxes):
    random = np.random.default_rng(0)
    shaded = [oracles.random_mesh(random, 5, boxes) for _ in range(150)]
    shaded += [(ranks, shading) for _, ranks, shading in oracles.vincular_patterns(4)]
    return [
        (Mesh.shaded(*own), [len(oracles.mesh_occurrences(row, *own)) for row in SERIES])
        for own in shaded
        if own[1]
    ]


@pytest.fixture(scope="module")
def any_shading():
    return cases(0.15)


@pytest.fixture(scope="module")
def adjacencies():
    return [case for case in cases(0) if not case[0].boxes]


def by_walking(batch, mesh, is_tabulated):
    n = batch.shape[1]
    halves = [(0, n // 2), (n // 2, n)]
    program = compile_mesh(mesh)
    return sum(
        from_wide(native.count_mesh(batch, program, is_tabulated, *half, ANY_WORK))
        for half in halves
    )


@pytest.mark.parametrize("is_tabulated", [False, True])
def test_the_walk_over_blocks(up_to_avx2, any_shading, is_tabulated):
    assert sum(any(counts) for _, counts in any_shading) > 200
    for mesh, counts in any_shading:
        assert by_walking(ROWS, mesh, is_tabulated).tolist() == counts, mesh.text


def test_byte_lanes(simd, any_shading):
    for mesh, counts in any_shading:
        (route,) = short_rows.SHORT_ROWS.routes_for(Task(9, mesh.k, mesh, rows=70))
        assert route.counts(np.tile(ROWS, (10, 1))).ravel().tolist() == counts * 10, mesh.text


def test_narrow_trees(simd, adjacencies):
    for mesh, counts in adjacencies:
        trees = find_narrow_trees(mesh.ranks, 10)
        for tree in {trees[0], trees[len(trees) // 2], trees[-1]}:
            job = narrow_trees._route(Task.of(mesh, 9), tree, None).job
            assert [job.part(row, 0, job.units)[0] for row in ROWS] == counts, (mesh.text, tree)


@pytest.mark.parametrize("n", [63, 64, 65, 126])
@pytest.mark.parametrize(
    "text",
    [
        "2-41-3",
        "1-23-4",
        "132:(1,2)(2,1)",
        "312:(1,1)",
        "213:(0,2)",
        "1:(0,1)",
        "12:(0,2)(1,2)(2,2)",
    ],
)
def test_the_methods_agree_around_a_word_of_points(simd, n, text):
    mesh, batch = read_mesh(text), np.array([permutation(shape, n) for shape in SHAPES], np.int32)
    expected = native.count_in_bytes(batch, compile_mesh(mesh), ANY_WORK).tolist()
    assert (
        by_walking(batch, mesh, False).tolist()
        == by_walking(batch, mesh, True).tolist()
        == expected
    )


@pytest.mark.parametrize("n", [126, 127])
def test_on_both_sides_of_a_byte(simd, only, n):
    rows = [permutation(shape, n) for shape in SHAPES]
    expected = [[pp.count(row, own) for own in ("123", "321", "2-31")] for row in rows]
    only("enumeration", *(["short rows"] if n == 126 else ["mesh walk", "walk"]))
    assert bool(short_rows.SHORT_ROWS.routes_for(Task(n, 1, Mesh((0,)), rows=2))) == (n == 126)
    assert pp.counts(rows, ["123", "321", "2-31"]).tolist() == expected


@pytest.mark.parametrize("n", [mesh_walk.MOST_TABULATED, mesh_walk.MOST_TABULATED + 1])
@pytest.mark.parametrize("shape", ["random", "blocks"])
def test_on_both_sides_of_the_table(n, shape):
    mesh, ranks = read_mesh("2-41-3"), permutation(shape, n).astype(np.int32)
    assert mesh_walk.is_tabulated(n, mesh) == (n == mesh_walk.MOST_TABULATED)
    expected = 0
    for x in range(n // 2, n // 2 + 40):
        low, high = ranks[x + 1], ranks[x]
        left, right = (
            np.sort(own[(low < own) & (own < high)]) for own in (ranks[:x], ranks[x + 2 :])
        )
        expected += left.searchsorted(right).sum()
    (route,) = mesh_walk.MESH_WALK.routes_for(Task.of(mesh, n))
    assert route.job.part(ranks, n // 2, n // 2 + 40)[0] == expected > 0


@pytest.mark.parametrize(
    ("name", "text", "blocks", "n"),
    [("narrow trees", "1-2-3-4-5-6-7-89", 8, 3000), ("mesh walk", "1-23-4-56-7", 5, 400)],
)
def test_long_patterns_in_sorted_data(only, name, text, blocks, n):
    only(name)
    k = len(text.replace("-", ""))
    assert pp.count(range(n), text) == math.comb(n - k + blocks, blocks)


@pytest.mark.slow
def test_a_product_beyond_a_word():
    """With 23 at x and 56 half way from there to the end, the loose points have over 2⁶⁴ places."""
    side = 3 * 10**6
    program = compile_mesh(read_mesh("1-23-4-56-7"))
    ranks, x = np.arange(3 * side, dtype=np.int32)[None], side
    (count,) = from_wide(native.count_mesh(ranks, program, False, x, x + 1, ANY_WORK))
    assert count == x * math.comb(3 * side - x - 3, 3)


def test_probes_foresee_the_walk():
    for shape, text in [("random", "13-25-4-6"), ("sorted", "12-34-5-6"), ("blocks", "2413:(2,2)")]:
        search = mesh_walk.mesh_search(permutation(shape, 60).astype(np.int32), read_mesh(text))
        exact, probed = (np.sum(search.probe(width), axis=0) for width in (10**6, 64))
        assert probed == pytest.approx(exact, rel=0.6)


def test_the_probed_walk_counts_what_the_worst_case_would_refuse(only):
    values = permutation("random", 100)
    pattern = pp.MeshPattern(oracles.pattern_of(values[::5].tolist()), [(0, 0)])
    only("mesh walk")
    with pytest.raises(pp.JobTooLargeError):
        plan((read_sum(pattern),), 100, options=Options())
    assert pp.count(values, pattern) >= 1
