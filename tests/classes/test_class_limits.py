"""Classes that are too large, and work on them that is watched or stopped."""

import os
import re
import subprocess
import sys
import time

import numpy as np
import pytest
from processes import COMMAND, needs_linux, press_ctrl_c, spawn

import permprofile as pp
from permprofile.classes import descent, distributions, listing, race
from permprofile.classes.costs import Growth
from permprofile.classes.question import read_basis, read_question
from permprofile.classes.table import StateTable
from permprofile.jobs import Options
from permprofile.patterns.parse import read_sum


def advised_length(call, message):
    with pytest.raises(pp.JobTooLargeError, match=message) as refusal:
        call()
    return int(re.search(r"Use (n =|a smaller n, such as) (\d+)", str(refusal.value))[2])


LONG = np.random.default_rng(0).permutation(256).tolist()
MANY = [np.random.default_rng(seed).permutation(8).tolist() for seed in range(300)]


@pytest.mark.parametrize(
    ("call", "n", "least"),
    [
        (lambda n, **limit: pp.avoiders("1324", n, **limit).size, 24, 15),
        (lambda n, **limit: pp.avoiders("3241:(1,4)", n, **limit).size, 40, 12),
        (lambda n, **limit: pp.avoiders(MANY, n, **limit).size, 30, 8),
        (lambda n, **limit: pp.avoiders(LONG, n, **limit).size, 300, 150),
        (lambda n, **limit: pp.avoiders("1324", n, **limit).sample(1).size, 40, 15),
        (lambda n, **limit: pp.distribution("21-", n, avoiding="1324", **limit), 40, 13),
        (lambda n, **limit: pp.distribution("1324", n, **limit), 19, 10),
        (lambda n, **limit: pp.distribution("1324", n, **limit), 10**18, 10),
        (lambda n, **limit: pp.distribution(LONG, n, **limit), 300, 255),
        (lambda n, **limit: pp.distribution(range(300), n, **limit), 400, 299),
        (
            lambda n, **limit: pp.joint_distribution(["132", "21"], n, up_to=[3, None], **limit),
            900,
            9,
        ),
    ],
)
@pytest.mark.slow
def test_the_length_advised_for_the_time_is_accepted(call, n, least):
    limit = {"max_hours": 0.1 / 3600, "threads": 1}
    advised = advised_length(lambda: call(n, **limit), "max_hours|out of reach")
    assert least <= advised < n
    assert call(advised, **limit)


def test_a_job_that_short_trials_take_for_quick_is_judged_again(monkeypatch):
    class Hopeful(Growth):
        def at(self, n):
            return super().at(n if self.last > 12 else min(n, self.last + 1))

    expected = pp.distribution("132", 14)
    monkeypatch.setattr(race, "Growth", Hopeful)
    monkeypatch.setattr(distributions, "_ALWAYS_GRANTED", 0)
    assert pp.distribution("132", 14) == expected
    assert advised_length(lambda: pp.distribution("132", 40, max_hours=3e-5), "max_hours") < 20


def test_sizes_keep_two_levels_where_the_table_would_not_fit(monkeypatch):
    sizes = pp.avoiders("1324", 19).sizes
    monkeypatch.setattr("permprofile.jobs.limits.available_memory", lambda: 2 * 10**7)
    monkeypatch.setattr("permprofile.jobs.limits._NEGLIGIBLE_BYTES", 0)
    monkeypatch.setattr(race, "_MOST_IN_A_TRIAL", 3e7)
    assert advised_length(lambda: pp.avoiders("1324", 19).sample(1), "GB of memory") < 19
    assert pp.avoiders("1324", 19).sizes == sizes
    advised = advised_length(lambda: pp.avoiders("1324", 40, max_hours=None).size, "GB of memory")
    assert pp.avoiders("1324", advised).sizes[:19] == sizes[:19]


@pytest.mark.parametrize(
    "call", [lambda: pp.distribution("132", 17), lambda: pp.avoiders("1324", 18).sample(1)]
)
def test_a_kernel_stops_where_its_memory_ends(call, monkeypatch):
    monkeypatch.setattr("permprofile.classes.costs.available_memory", lambda: 10**5)
    with pytest.raises(pp.JobTooLargeError, match="needs more than"):
        call()


@needs_linux("/proc")
@pytest.mark.skipif("LD_PRELOAD" in os.environ, reason="needs the system's allocator")
def test_memory_goes_back():
    script = """if True:
        import permprofile as pp
        resident = lambda: int(open("/proc/self/statm").read().split()[1])
        pp.avoiders("1324", 15).sample(1)
        before, avoiders = resident(), pp.avoiders("1324", 20)
        avoiders.sample(1)
        held = resident()
        del avoiders
        print((resident() - before) / (held - before))
    """
    assert float(subprocess.check_output([sys.executable, "-c", script])) < 0.1


def test_a_fruitless_listing_goes_on_only_within_the_limits(monkeypatch):
    monkeypatch.setattr(listing, "_MOST_FRUITLESS_EFFORT", 1)
    with pytest.raises(pp.JobTooLargeError, match="found no member, and counting"):
        next(iter(pp.avoiders(["123456789", "987654321"], 64, max_hours=1e-5)))


@pytest.mark.parametrize("lengths", [range(20), [3, 7, 12, 13, 19]])
@pytest.mark.parametrize("law", [lambda n: 3 * n**5, lambda n: n**2 * 2.5**n])
def test_growth_is_projected(law, lengths):
    for start in (0, 100):
        growth = Growth([3, start + 4])
        growth.measured = {start + n: law(n) for n in lengths}
        assert growth.at(start + 30) == pytest.approx(law(30))


def test_a_projection_falls_only_where_the_growth_has_just_slowed():
    growth = Growth([3])
    growth.measured = {n: 3.0**n for n in range(10)}
    assert not growth.falls(40)
    growth.measured[10] = 2 * growth.measured[9]
    assert growth.falls(40)


def test_descents_among_a_thousand_points_are_not_refused():
    """They take about an hour on one core."""

    def stop(_):
        raise StopAsyncIteration

    with pytest.raises(StopAsyncIteration):
        pp.distribution("21-", 1000, threads=1, max_hours=3, progress=stop)


@pytest.mark.parametrize(
    ("pattern", "basis", "last", "n"),
    [("21-", None, 51, 170), ("21", "321", 51, 100), ("21-", "1234", 34, 60)],
)
def test_polynomial_growth_is_projected_within_a_factor_of_three(pattern, basis, last, n):
    question = read_question([read_sum(pattern)], n, basis, [None])
    trials = descent.Trials(descent.best_trials(question, n, Options(), {}).scheme, {})
    while trials.efforts.last < last:
        trials.try_length(race.next_length(trials.efforts, question.pattern_lengths, last), 1e9)
    projected = trials.needs(n)
    assert trials.try_length(n, 1e10)
    assert 1 / 3 < projected.seconds / trials.needs(n).seconds < 3
    assert 1 / 3 < projected.memory / trials.needs(n).memory < 3


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: pp.avoiders("1324", 18, **options).size,
        lambda **options: pp.distribution("132", 16, **options),
    ],
)
def test_progress(call):
    fractions = []
    assert call(progress=fractions.append)
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert any(0.3 < fraction < 0.95 for fraction in fractions)


def test_a_kernel_looks_up_from_its_work_with_many_threats():
    """It looks for Ctrl-C whenever it looks at its limits."""
    table = StateTable(read_basis(MANY, 30))
    assert not table.try_length(30, 3e7)
    assert table.efforts.at(table.efforts.last) < 3.1e7


def test_sizes_come_as_they_are_known_and_ctrl_c_stops():
    line = [*COMMAND, "avoiders", "1324", "-n", "22", "--format", "csv", "--threads", "1"]
    with spawn(line) as child:
        assert "18,3421888118907\n" in iter(child.stdout.readline, "")
        press_ctrl_c(child)
        sent = time.monotonic()
        assert child.wait() == 130
        assert time.monotonic() - sent < 5
        assert "22," not in child.stdout.read()
