"""Classes that are too large, and work on them that is watched or stopped."""

import re
import signal
import subprocess
import time

import pytest
from processes import COMMAND

import permprofile as pp
from permprofile.classes import listing
from permprofile.classes.growth import projected


def advised_length(call, message):
    with pytest.raises(pp.JobTooLargeError, match=message) as refusal:
        call()
    return int(re.search(r"Use n = (\d+) or less", str(refusal.value))[1])


def test_the_length_advised_for_the_time_is_accepted():
    limit = {"max_hours": 0.3 / 3600, "threads": 1}
    n = advised_length(lambda: pp.avoiders("1324", 24, **limit).size, "max_hours")
    assert 16 <= n <= 19
    assert pp.avoiders("1324", n, **limit).sizes[8] == 15793


def test_the_length_advised_for_the_memory_is_accepted(monkeypatch):
    monkeypatch.setattr("permprofile.jobs.limits.available_memory", lambda: 10**8)
    n = advised_length(lambda: pp.avoiders("1324", 40).size, "GB of memory")
    assert 19 <= n <= 20
    assert pp.avoiders("1324", n).sizes[8] == 15793


@pytest.mark.parametrize(
    "call",
    [
        lambda n: pp.avoiders("3241:(1,4)", n, max_hours=1e-4).size,
        lambda n: pp.distribution("21-", n, avoiding="1324", max_hours=1e-4),
    ],
)
def test_the_length_advised_for_going_through_a_class_is_accepted(call):
    n = advised_length(lambda: call(40), "going through the class of length 40")
    assert n >= 8
    assert call(n)


def test_a_fruitless_listing_goes_on_only_within_the_limits(monkeypatch):
    """The one member is the last permutation. The vincular class is empty beyond 64."""
    monkeypatch.setattr(listing, "_MOST_FRUITLESS_SECONDS", 1e-9)
    assert [*pp.avoiders("12:(0,0)", 8)] == [(7, 6, 5, 4, 3, 2, 1, 0)]
    with pytest.raises(pp.JobTooLargeError, match="found no member, and going through"):
        next(iter(pp.avoiders("12:(0,0)", 40)))
    with pytest.raises(pp.JobTooLargeError, match="found no member, and counting"):
        next(iter(pp.avoiders(["123456789", "987654321"], 65, max_hours=1e-5)))


def test_samples_that_the_filter_would_reject_for_ever():
    with pytest.raises(pp.JobTooLargeError):
        pp.avoiders("12:(0,0)", 40).sample(1)


@pytest.mark.parametrize("growth", [lambda n: 3 * n**5, lambda n: n**2 * 2.5**n])
def test_growth_is_projected(growth):
    assert projected([*map(growth, range(20))], 30) == pytest.approx(growth(30))


def test_progress():
    fractions = []
    assert pp.avoiders("1324", 18, progress=fractions.append).size
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert any(0.3 < fraction < 0.95 for fraction in fractions)


def test_sizes_come_as_they_are_known_and_ctrl_c_stops():
    line = [*COMMAND, "avoiders", "1324", "-n", "22", "--format", "csv", "--threads", "1"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        assert "18,3421888118907\n" in iter(child.stdout.readline, "")
        child.send_signal(signal.SIGINT)
        sent = time.monotonic()
        assert child.wait() == 130
        assert time.monotonic() - sent < 5
        assert "22," not in child.stdout.read()
