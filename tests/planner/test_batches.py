"""A batch is planned as a whole, and no row can make it much slower than a loop over `count`."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import oracles
import pytest
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile import native
from permprofile.jobs import costs
from permprofile.methods.mesh_walk import compile_mesh
from permprofile.methods.method import ANY_WORK, Method
from permprofile.patterns.parse import read_mesh, read_sum
from permprofile.planner import batches, choice
from permprofile.planner.plans import plan

NEARLY_SORTED = "1,3,2,4,5,6,7,8,9,11,10,12"


def random_rows(count, n):
    return np.array([permutation("random", n, seed) for seed in range(count)], np.int32)


def trend(n, seed=0):
    values = np.arange(n) + 2 * np.random.default_rng(seed).normal(size=n)
    return np.argsort(np.argsort(values)).astype(np.int32)


def planned(pattern, rows):
    return plan((read_sum(pattern),), len(rows[0]), rows=len(rows), look=rows.__getitem__)


@pytest.fixture
def single_plans(monkeypatch):
    """The routes that are chosen for one row at a time, and whether each may use threads."""
    made, choose = [], choice.choose

    def spy(task, method, look, options):
        route = choose(task, method, look, options)
        made.extend([(route.name, options is not None)] * (task.rows == 1))
        return route

    monkeypatch.setattr(choice, "choose", spy)
    return made


@pytest.mark.parametrize("n", [64, 80])
def test_planning_is_weighed_against_all_rows(n):
    assert planned("13245768", random_rows(320, n)).steps[0].route.name == "narrow trees"


def test_a_trend_is_seen():
    rows = np.array([trend(60, seed) for seed in range(2)])
    assert planned(NEARLY_SORTED, rows).steps[0].route.name not in ("short rows", "walk")
    counts = pp.counts(rows, NEARLY_SORTED).ravel().tolist()
    assert counts == [pp.count(row, NEARLY_SORTED) for row in rows]
    assert min(counts) > 10**8


def test_a_batch_is_not_refused_for_its_worst_case():
    rows, pattern = random_rows(100, 150), "2,7,4,9,1,6,10,3,8,5:(1,1)"
    assert plan((read_sum(pattern),), 150, rows=100).cost.seconds > 86400
    assert planned(pattern, rows).cost.seconds < 600
    rows = rows[:40, :50]
    counts = pp.counts(rows, pattern, max_hours=1e-3).ravel().tolist()
    assert counts == [pp.count(row, pattern) for row in rows]
    assert any(counts)


def test_a_look_that_would_outlast_the_job_is_not_taken(monkeypatch):
    looks, probe = [], Method.probed_routes
    monkeypatch.setattr(Method, "probed_routes", lambda *a: looks.append(a[:2]) or probe(*a))
    for pattern, n in [("12-3-4-5", 10**6), ("25314867", 3000), ("2-41-3", 10**4)]:
        looks.clear()
        job = planned(pattern, random_rows(1, n)).cost.seconds
        assert (
            0 < sum(m.probe_seconds(task) + m.search_seconds(task) for m, task in looks) < job / 5
        )


@pytest.mark.parametrize("pattern", ["21-", "2-41-3", "25314867", "132:(1,2)(2,1)"])
@pytest.mark.parametrize("n", [8, 20, 300])
def test_few_of_very_many_rows_are_looked_at(pattern, n):
    looked, ranks = [], random_rows(1, n)[0]
    job = plan((read_sum(pattern),), n, rows=10**6, look=lambda row: looked.append(row) or ranks)
    assert len(looked) * costs.PLAN_CALL <= min(job.cost.seconds / 5, 1)


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("short rows", "1234567"), ("walk", "1234567"), ("mesh walk", "1234567:(0,0)")],
)
def test_a_hard_row_that_no_look_met_gets_its_own_plan(simd, only, single_plans, name, pattern):
    only(name, *(["walk"] if name == "short rows" else []))
    rows = np.array([np.roll(np.arange(32)[::-1], shift) for shift in range(1000)], np.int32)
    rows[0] = np.arange(32)
    assert planned(pattern, rows).steps[0].route.name == name
    assert pp.counts(rows, pattern).ravel().tolist() == [
        math.comb(32, 7) if name != "mesh walk" else math.comb(31, 6),
        *[0] * 999,
    ]
    assert 1 <= len(single_plans) <= 65


def test_a_hard_row_beyond_the_limits_is_refused():
    rows = np.array([np.arange(120)[::-1]] * 1000, np.int32)
    rows[0] = np.arange(120)
    with pytest.raises(pp.JobTooLargeError, match="in 120 points would take"):
        pp.counts(rows, pp.MeshPattern(range(30), [(i, i) for i in range(0, 30, 9)]))


@pytest.mark.parametrize("shape", SHAPES)
def test_kernels_give_up_only_beyond_their_work(simd, shape):
    batch = np.array([permutation(shape, 30)] * 2, np.int32)
    mesh = read_mesh(oracles.pattern_of(batch[0, ::7].tolist()))
    program, expected = compile_mesh(mesh), oracles.profile(batch[0], 5)[mesh.text]
    kernels = [
        lambda work: native.count_in_rows(batch, np.array(mesh.ranks, np.int32), work)[:, 0],
        lambda work: native.count_in_bytes(batch, program, work),
        lambda work: native.count_mesh(batch, program, True, 0, 30, work)[:, 0].astype(np.int64),
    ]
    for kernel in kernels:
        results = [kernel(work).tolist() for work in (1, 10, 100, 1000, 10**4, ANY_WORK)]
        assert results == sorted(results)
        assert {*map(tuple, results)} == {(-1, -1), (expected, expected)}


def test_rows_of_two_kinds_each_get_their_own_plan(single_plans):
    rows = np.array([permutation("sorted" if i % 2 else "random", 500, i) for i in range(4)])
    counts = pp.counts(rows, ["25314867", "21"])
    names = {name for name, _ in single_plans}
    assert "narrow trees" in names
    assert names & {"walk", "longest chains"}
    assert counts.tolist() == [[pp.count(row, "25314867"), pp.count(row, "21")] for row in rows]


@pytest.mark.parametrize("threads", [1, 4])
def test_a_long_row_gets_all_threads(single_plans, threads):
    rows, seen = [permutation("random", n) for n in (9, 2500, 2, 30)], []
    many = pp.profiles(rows, 6, threads=threads, progress=seen.append)
    table = many.counts()
    assert [name for name, as_job in single_plans if as_job] == ["pivot sweep"] * (threads > 1)
    assert table.tolist() == [[*pp.profile(row, 6).values()] for row in rows]
    assert many.entropy()[1] == pp.profile(rows[1], 6).entropy()
    assert seen[: seen.index(1) + 1] == sorted(seen[: seen.index(1) + 1])


def test_gaps_in_rows_that_are_counted_alone(monkeypatch):
    monkeypatch.setattr(batches, "_LEAST_PATIENCE", 0)
    row = [None if i % 9 == 4 else value for i, value in enumerate(permutation("random", 200))]
    sums = ["2-41-3 + 2*2-4-1-3", "132:(1,1)"]
    counts = pp.counts([row], sums, nan_policy="omit", threads=2)
    assert counts.tolist() == [[pp.count(row, terms, nan_policy="omit") for terms in sums]]


def test_plans_travel_to_other_processes():
    rows = [permutation(shape, n) for shape in SHAPES for n in (12, 70)]
    sums = ["25314867", "2143 + 2413 + -1*3142", "1-23-4-56", "123456789"]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        counts = pp.counts(rows, sums, executor=pool)
    assert counts.tolist() == [[pp.count(row, terms) for terms in sums] for row in rows]
