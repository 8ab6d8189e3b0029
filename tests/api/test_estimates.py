"""Estimates against exact densities."""

import numpy as np
import pytest
from oracles import SHAPES, permutation

import permprofile as pp

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("n", "k"), [(1, 1), (5, 4), (7, 7), (60, 5)])
def test_estimates_are_unbiased(up_to_avx2, shape, n, k):
    values, samples = permutation(shape, n), 100_000
    exact = np.array(list(pp.profile(values, k).densities().values()))
    estimated = np.array(list(pp.estimate(values, k, samples=samples).densities().values()))
    assert np.all(np.abs(estimated - exact) <= 5 * np.sqrt(exact * (1 - exact) / samples))


def test_the_longest_estimate():
    values = permutation("random", 10)
    hits = pp.estimate(values, 10, samples=100)._hits
    assert hits.argmax() == np.argmax(list(pp.profile(values, 10).values()))
    assert hits.max() == 100


@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_intervals_cover(confidence):
    values = permutation("blocks", 200)
    exact = pp.profile(values, 4).densities()
    intervals = [
        pp.estimate(values, 4, samples=3000, seed=seed).intervals(confidence) for seed in range(300)
    ]
    covered = np.mean([own[p][0] <= exact[p] <= own[p][1] for own in intervals for p in exact])
    assert confidence - 0.01 <= covered <= confidence + 0.05


def test_an_estimate_depends_on_the_seed_alone():
    values = permutation("random", 1000)
    first, second, third = (
        pp.estimate(values, 3, samples=500_001, seed=seed, threads=threads)
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    assert first.densities() == second.densities() != third.densities()
    assert sum(first.densities().values()) == pytest.approx(1, abs=1e-12)
    assert not isinstance(first, pp.Profile)
    assert set(pp.estimate([1], 2, samples=9).intervals().values()) == {(0, 0)}


def test_an_entropy_needs_enough_samples():
    noise = np.random.default_rng(0).random(5000)
    with pytest.raises(ValueError, match=r"too few for an entropy.*samples=59120 "):
        pp.estimate(noise, 7, samples=10_000).entropy()
    assert pp.estimate(noise, 7, samples=59_120).entropy() > 0.99
    assert pp.estimate(range(5000), 7, samples=100).entropy() == 0
