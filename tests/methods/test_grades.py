"""The 8-profile by grades, against enumeration, the anchors and the formula for inflations."""

import math
import threading
import time
import weakref
from itertools import count

import numpy as np
import oracles
import pytest
from distributed import Client, LocalCluster
from oracles import SHAPES, permutation
from planning import route_for
from processes import press_ctrl_c, start_python

import permprofile as pp
from permprofile.jobs import Options, limits
from permprofile.methods.sweep import anchors, grades
from permprofile.support.lazy import ExpiringCache


@pytest.fixture
def by_grades(only):
    only("grades")


@pytest.fixture
def set_ups(monkeypatch):
    """An entry for each matrix that has been made, in a process that had none."""
    made, make = [], grades.Triangle
    monkeypatch.setattr(grades, "_TRIANGLE", ExpiringCache(seconds=120))
    monkeypatch.setattr(grades, "Triangle", lambda *given: (make(*given), made.append(1))[0])
    return made


def test_against_enumeration(by_grades):
    for shape, n in zip(SHAPES, (15, 8, 9, 14, 17), strict=True):
        values = permutation(shape, n)
        assert pp.profile(values, 8) == oracles.profile(values, 8)


@pytest.mark.slow
def test_a_set_up_on_each_instruction_set(by_grades, set_ups, up_to_avx2):
    tied = permutation("random", 33) % 7
    result = pp.profile(tied, 8, ties="position", threads=3)
    ranks = np.argsort(np.argsort(tied, kind="stable")).astype(np.int32)
    assert pp.profile(ranks[:14], 8, threads=1) == oracles.profile(ranks[:14], 8)
    assert len(set_ups) == 1
    assert [*result.values()] == anchors.profile_route(33, 8).run(ranks, Options()).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_against_the_anchors(shape):
    ranks = permutation(shape, 130).astype(np.int32)
    expected = anchors.profile_route(130, 8).run(ranks, Options())
    assert np.array_equal(grades.profile_route(130).run(ranks, Options()), expected)


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(10, 11, 9), (9, -120)])
def test_inflations_with_default_options(sizes, monkeypatch):
    """The anchors of these sweep both in words and in floats."""
    monkeypatch.delattr(anchors, "_sums")
    known = oracles.nested(8, *sizes)
    assert math.comb(len(known.values), 8) > 2**64
    assert pp.profile(known.values, 8) == known.profile()


@pytest.mark.slow
def test_a_single_count_above_64_bits():
    assert pp.profile(range(1000), 8)["12345678"] == math.comb(1000, 8) > 2**64


@pytest.mark.parametrize(("n", "name"), [(30, "enumeration"), (200, "anchors"), (700, "grades")])
def test_the_choice(n, name):
    assert route_for(8, n).name == name


def test_without_the_memory_the_anchors_stand_in(set_ups, only, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**9)
    only("anchors", "grades")
    assert route_for(8, 700).name == "anchors"
    assert route_for(8, 700, rows=10).name == "anchors"
    only("grades")
    with pytest.raises(pp.JobTooLargeError, match="GB of memory"):
        pp.profile(range(700), 8)
    assert not set_ups


@pytest.mark.slow
@pytest.mark.parametrize("rows", [1, 3])
def test_progress_runs_through_the_one_set_up(by_grades, set_ups, rows):
    seen, batch = [], [permutation("random", 10, seed) for seed in range(rows)]
    options = {"threads": 2, "progress": lambda done: seen.append((done, len(set_ups)))}
    if rows == 1:
        found = [[*pp.profile(*batch, 8, **options).values()]]
    else:
        found = pp.profiles(batch, 8, **options).counts().tolist()
    assert found == [[*oracles.profile(row, 8).values()] for row in batch]
    assert len(set_ups) == 1
    fractions = [done for done, _ in seen]
    assert min(np.diff(fractions)) > -1e-9
    assert fractions[-1] == pytest.approx(1)
    assert len({done for done, is_made in seen if not is_made}) > 8


@pytest.mark.parametrize("threads", [1, 2])
def test_the_solve_has_the_threads_and_the_progress_of_the_call(threads, monkeypatch):
    def climb(*given):
        climbers.add(threading.get_ident())
        meeting.wait(timeout=60) if next(calls) < threads else None
        plain_climb(*given)

    route, ranks = grades.profile_route(12), permutation("blocks", 12).astype(np.int32)
    sums, seen, climbers = route.job.part(ranks, 0, 12), [], set()
    plain_climb, meeting, calls = grades.Triangle._climb, threading.Barrier(threads), count()
    monkeypatch.setattr(grades.Triangle, "_climb", climb)
    counts = route.finish(sums, Options(threads, seen.append if threads > 1 else False))
    assert counts.tolist() == [*oracles.profile(ranks, 8).values()]
    if threads == 1:
        assert climbers == {threading.get_ident()}
    else:
        assert min(np.diff(seen)) > -1e-9
        assert max(np.diff([0, *seen, 1])) < 0.15


@pytest.mark.slow
def test_the_matrix_is_let_go_and_made_again(by_grades, set_ups):
    values = permutation("random", 9)
    first = pp.profile(values, 8)
    matrix = weakref.ref(grades._TRIANGLE.value.matrix.graded[8])
    grades._TRIANGLE.seconds = 0
    assert pp.profile(values, 8) == first
    grades._TRIANGLE._timer.join()
    assert (matrix(), len(set_ups)) == (None, 1)
    grades._TRIANGLE.seconds = 120
    assert pp.profile(values, 8) == first
    assert len(set_ups) == 2


@pytest.mark.slow
def test_workers_need_no_set_up(by_grades):
    values = permutation("blocks", 16)
    shape = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "1GB"}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **shape) as cluster,
        Client(cluster) as client,
    ):
        assert pp.profile(values, 8, executor=client) == oracles.profile(values, 8)


@pytest.mark.slow
@pytest.mark.parametrize("place", [7, 7000, -30_000, -20, -1])
def test_a_damaged_sum_is_caught(place):
    """Of the 7-profile, of a grade on either side, of the border, and a spare one."""
    route = grades.profile_route(10)
    sums = route.job.part(permutation("random", 10).astype(np.int32), 0, 10)
    sums[place] += 1
    with pytest.raises(pp.ExactnessError):
        route.finish(sums, Options())


@pytest.mark.slow
def test_ctrl_c_in_the_set_up():
    process = start_python(
        """
        import signal
        from permprofile.methods.sweep import grades
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            pp.profile(range(600), 8, progress=lambda done: done > 0.5 and print(flush=True))
        except KeyboardInterrupt:
            print(grades._TRIANGLE.value, file=sys.stderr)
        """
    )
    with process:
        process.stdout.readline()
        time.sleep(0.1)
        press_ctrl_c(process)
        assert process.communicate(timeout=60)[1] == "None\n"
