"""Many scales take the memory of one, and count as a loop over `consecutive` does."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import permprofile as pp

LENIENT = {"ties": "position", "nan_policy": "omit"}


def peak_bytes(call):
    call()
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("coarsen", ["mean", "delay"])
def test_many_scales_take_the_memory_of_one(coarsen, monkeypatch):
    values, admitted = np.random.default_rng(0).random(100_000), []
    values[7] = np.nan
    monkeypatch.setattr(
        "permprofile.ranking.series.require_memory", lambda size, *_: admitted.append(size)
    )
    one = peak_bytes(lambda: pp.consecutive(values, 4, **LENIENT))
    many = peak_bytes(lambda: pp.multiscale(values, 4, 40, coarsen=coarsen, **LENIENT).entropy())
    assert many < 1.5 * one
    assert many < admitted[-1] < 1.05 * admitted[0]


def test_the_result_keeps_no_codes():
    values = np.random.default_rng(0).random(100_000)
    assert len(pickle.dumps(pp.multiscale(values, 4, 20, coarsen="delay"))) < 10_000


@pytest.mark.parametrize("ties", ["position", "random"])
@pytest.mark.parametrize("n", [72, 73, 500], ids=["codes", "tallies", "long"])
def test_delays_equal_a_loop(n, ties):
    values, delays = np.random.default_rng(n).integers(9, size=n) * 1.0, [3, 1, 600, 2]
    values[20], options = np.nan, {"ties": ties, "nan_policy": "omit"}
    loop = [pp.consecutive(values, 4, delay=delay, **options) for delay in delays]

    def facts(items):
        return [(repr(p), [*p.values()], p.ties, p.omitted, p.delay) for p in items]

    with ThreadPoolExecutor(2) as pool:
        many = pp.multiscale(values, 4, delays, coarsen="delay", executor=pool, **options)
        assert (many._windows.weights is None) == (n == 72)
        assert facts(many) == facts(pickle.loads(pickle.dumps(many))) == facts(loop)
        assert facts(many[::-2]) == facts(loop[::-2])
        assert many.counts().dtype == np.int64
        assert many.counts().tolist() == [[*p.values()] for p in loop]
        np.testing.assert_allclose(many.entropy(), [p.entropy() for p in loop])
