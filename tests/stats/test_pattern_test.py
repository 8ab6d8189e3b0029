"""The pattern test: its statistic, exact z-scores, limit law and tied data."""

import itertools
import math

import numpy as np
import oracles
import pytest
from oracles import permutation
from scipy.stats import kendalltau

import permprofile as pp
from permprofile import stats
from permprofile.jobs import Options
from permprofile.planner.plans import plan
from permprofile.stats.p_values import Settings
from permprofile.stats.pattern_law import density_variances
from permprofile.stats.samples import PairedSample, read_ordered
from permprofile.stats.uniform_profile import _Uniformity


def test_the_pattern_test():
    x = np.linspace(-1, 1, 80)
    y = np.abs(x) + np.random.default_rng(0).normal(0, 0.05, 80)
    result = stats.pattern_test(x, y, 4, resamples=199)
    densities = pp.profile(y, 4).densities()
    assert result.statistic == pytest.approx(
        24 * sum((d - 1 / 24) ** 2 for d in densities.values())
    )
    assert (result.pvalue, result.k, result.method) == (1 / 200, 4, "permutation")
    assert all(densities[d.pattern] == pytest.approx(d.density) for d in result.departures)
    assert {d.pattern for d in result.departures if d.z > 0} <= {
        "1234",
        "4321",
        "2134",
        "3124",
        "4123",
        "3214",
        "4213",
        "4312",
    }
    assert result == stats.pattern_test(x, y, 4, resamples=199, threads=1)


def test_departures_are_scaled_by_the_true_spread():
    """For k = 2 that is the known one of Kendall's τ, far above the binomial."""
    n = 60
    departure = stats.pattern_test(range(n), permutation("random", n), 2, resamples=0).departures[0]
    spread = math.sqrt((2 * n + 5) / (18 * n * (n - 1)))
    assert departure.z == pytest.approx((departure.density - 0.5) / spread, rel=1e-12)


def test_the_pattern_test_holds_its_level():
    samples = [permutation("random", 20, seed) for seed in range(200)]
    p_values = [
        stats.pattern_test(range(20), y, 3, resamples=19, seed=seed).pvalue
        for seed, y in enumerate(samples)
    ]
    assert 0.12 < np.mean(np.array(p_values) <= 0.2) < 0.28


@pytest.mark.parametrize(("n", "k"), [(4, 4), (6, 2), (6, 3), (6, 4), (6, 5)])
def test_variances_against_all_permutations(n, k):
    counts = [[*oracles.profile(p, k).values()] for p in itertools.permutations(range(n))]
    assert density_variances(n, k) == pytest.approx(np.var(counts, axis=0) / math.comb(n, k) ** 2)


def test_known_second_moments():
    for pattern, moment in {"132": 2254 / 45, "2413": 443 / 72, "1324": 17789 / 2520}.items():
        k = len(pattern)
        variance = density_variances(7, k)[list(oracles.profile([], k)).index(pattern)]
        assert (variance + math.factorial(k) ** -2) * math.comb(7, k) ** 2 == pytest.approx(moment)
    assert density_variances(8, 8) == pytest.approx(np.full(40320, 40319 / 40320**2))


def test_the_law_for_pairs_is_kendalls():
    y = permutation("random", 500)
    result = stats.pattern_test(range(500), y, 2, method="asymptotic")
    assert result.pvalue == pytest.approx(kendalltau(range(500), y).pvalue)


@pytest.mark.parametrize("levels", [10**9, 3])
@pytest.mark.parametrize("k", [3, 4])
def test_the_law_agrees_with_shuffles(k, levels):
    x, y = np.random.default_rng(k).integers(levels, size=(2, 400))
    law = stats.pattern_test(x, y, k, ties="random", method="asymptotic")
    shuffled = stats.pattern_test(x, y, k, ties="random", resamples=2000)
    assert (law.method, law.resamples, law.exact) == ("asymptotic", 0, shuffled.exact)
    assert law.pvalue == pytest.approx(shuffled.pvalue, abs=0.05)
    assert law.exact == stats.pattern_test(x, y, k, ties="random", resamples=0).exact
    densities = pp.profile(y, k, by=x, ties="random").densities()
    assert all(densities[d.pattern] == d.density for d in law.departures)


@pytest.mark.parametrize("levels", [10**12, 5])
def test_a_large_sample_costs_one_profile(levels):
    x, y = np.random.default_rng(0).integers(levels, size=(2, 20_000))
    assert stats.pattern_test(x, y, 4, ties="random").method == "asymptotic"


@pytest.mark.parametrize(("x_levels", "y_levels"), [(3, 4), (10**9, 4), (3, 10**9), (1, 1)])
@pytest.mark.parametrize("seed", [None, 7])
def test_shuffles_are_ranked_like_the_sample(x_levels, y_levels, seed):
    random, settings = (
        np.random.default_rng(0),
        Settings(None, seed, "raise", "auto", 0, 1, Options()),
    )
    x, y = random.integers(x_levels, size=50), random.integers(y_levels, size=50)
    pairs, _ = (sample := PairedSample(x, y, settings, read_ordered)).ranked()
    ranks = _Uniformity(2, plan(2, 50), *pairs.margins, sample).ranks(pairs.y_by_x()[None])
    assert ranks.tolist() == [sample.ranks.tolist()]
    assert pairs.broken(settings.ranking).y_by_x().tolist() == sample.ranks.tolist()


@pytest.mark.filterwarnings("error")
def test_heavy_ties_need_no_option():
    rows = np.random.default_rng(0).random((200, 2, 60)) < 0.3
    p_values = np.array([stats.pattern_test(x, y, 3, resamples=19).pvalue for x, y in rows])
    assert 0.1 < np.mean(p_values <= 0.2) < 0.28
    x, y = rows[0]
    assert stats.pattern_test(x, x, 3).pvalue == 0.001
    with pytest.raises(ValueError, match="resamples=0"):
        stats.pattern_test(x, y, 3, ties="position")
    alone = stats.pattern_test(x, y, 3, ties="position", resamples=0).departures[0]
    assert alone.density == pp.profile(y, 3, by=x, ties="position").densities()[alone.pattern]


@pytest.mark.parametrize(("n", "method"), [(2499, "permutation"), (2500, "asymptotic")])
def test_the_source_of_the_p_value_is_the_same_on_every_processor(
    n, method, on_every_instruction_set, monkeypatch
):
    monkeypatch.setattr("permprofile.stats.uniform_profile._Uniformity.resamples", 9)
    x, y = np.random.default_rng(0).random((2, n))
    expected = pp.stats.pattern_test(x, y, 5, threads=1)
    assert expected.method == method
    assert {*on_every_instruction_set(lambda: pp.stats.pattern_test(x, y, 5))} == {expected}
