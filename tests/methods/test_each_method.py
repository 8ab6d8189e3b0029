"""Each method alone against enumeration, so that no shortcut can answer in its place."""

import dataclasses
import pickle

import numpy as np
import oracles
import pytest
from oracles import SHAPES, permutation

import permprofile as pp
from permprofile.jobs import Options
from permprofile.methods.method import Task
from permprofile.patterns.parse import read_mesh
from permprofile.planner import catalog

pytestmark = pytest.mark.kernel

BY_NAME = {method.name: method for method in catalog.ALL_METHODS}
PROFILES = {
    "enumeration": [1, 4, 8],
    "small batches": [2, 5],
    "pivot sweep": [1, 3, 4, 6],
    "band sweep": [5],
    "anchors": [8],
    "subquadratic": [3, 4, 5],
    "split trees": [3],
}
PATTERNS = {
    "corner-trees": ["1234", "2143", "21354", "54312"],
    "walk": ["1", "132", "25314"],
    "short rows": ["1", "132", "25314", "1532746"],
    "narrow trees": ["21", "2413", "25314"],
    "a split tree": ["132", "2413"],
    "pivot sweep": ["2413"],
    "subquadratic": ["2413"],
}
TESTED_ELSEWHERE = {"longest chains", "mesh walk", "grades"}
ROWS = np.array([permutation(shape, 11) for shape in SHAPES], np.int32)


def test_no_method_is_left_out():
    assert {*PROFILES, *PATTERNS, *TESTED_ELSEWHERE} == BY_NAME.keys()


def by_every_route(method, task):
    """The counts of all rows, in a batch and as jobs, with and without a look at the data."""
    task, results = task._replace(rows=len(ROWS)), []
    for route in method.routes_for(task) + method.probed_routes(task, ROWS[0]):
        results.append(pickle.loads(pickle.dumps(route)).counts(ROWS).tolist())
        if route.job:
            results.append(
                [route._replace(kernel=None).run(row, Options()).tolist() for row in ROWS]
            )
    assert results
    return results


@pytest.mark.parametrize(
    ("name", "k"),
    [
        pytest.param(name, k, marks=[pytest.mark.slow] * (name == "anchors"))
        for name in PROFILES
        for k in PROFILES[name]
    ],
)
def test_profiles(name, k):
    expected = [[*oracles.profile(row, k).values()] for row in ROWS.tolist()]
    assert all(counts == expected for counts in by_every_route(BY_NAME[name], Task(11, k)))


@pytest.mark.parametrize(("name", "text"), [(n, text) for n in PATTERNS for text in PATTERNS[n]])
def test_patterns(name, text):
    expected = [[oracles.profile(row, len(text))[text]] for row in ROWS.tolist()]
    task = Task.of(read_mesh(text), 11)
    assert all(counts == expected for counts in by_every_route(BY_NAME[name], task))


def test_longest_chains_answer_only_where_the_count_is_zero():
    answered = 0
    for row in ROWS:
        for text, count in oracles.profile(row.tolist(), 4).items():
            task = Task.of(read_mesh(text), 11)
            for route in BY_NAME["longest chains"].probed_routes(task, row):
                assert route.run(row, Options()).tolist() == [count]
                answered += 1
    assert answered >= 2 * 23


def test_a_batch_beyond_the_sweep_is_refused():
    with pytest.raises(pp.JobTooLargeError, match="limited to 25,000 points"):
        pp.profiles([np.arange(25_001)], 8, max_hours=None)


@pytest.mark.parametrize("error", [1, -(192**5)])
def test_a_wrong_sum_of_corner_trees_is_caught(error):
    (route,) = BY_NAME["corner-trees"].routes_for(Task.of(read_mesh("2143"), 11))
    job = dataclasses.replace(route.job, part=lambda *a: route.job.part(*a) + error)
    with pytest.raises(pp.ExactnessError):
        route._replace(job=job).run(ROWS[0], Options())
