"""The bands of noise in plots, the advice on heavy ties, and the summaries of an estimate."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnnotationBbox

import permprofile as pp
from permprofile.results import noise
from permprofile.results.noise import Noise

NOISE = np.random.default_rng(5).normal(size=(300, 600))
ZEROS = NOISE[0].clip(0.52)


@pytest.mark.parametrize(
    ("kind", "n", "simulated"),
    [
        (Noise(2), 50, None),
        (Noise(4), 600, 60),
        (Noise(5), 40, None),
        (Noise(5), 200, 30),
        (Noise(4, 1), 600, None),
        (Noise(3, 7), 600, 150),
        (Noise(7, 1), 300, None),
        (Noise(3, 1, True), 200, None),
    ],
)
def test_noise_stays_in_its_bands(kind, n, simulated, monkeypatch):
    if simulated:
        monkeypatch.setattr(Noise, "_largest", simulated)
    many = pp.profiles(NOISE[:, :n], kind.k, delay=kind.delay, weighted=kind.is_weighted)
    size, densities = n - (kind.k - 1) * (kind.delay or 0), many.densities()
    low, high = kind.density_band(size)
    assert ((densities < low) | (densities > high)).any(axis=1).mean() < 0.08
    assert high - 1 / densities.shape[1] < 2.5 * (densities.max() - 1 / densities.shape[1])
    bands = kind.measure_bands(np.array([size]))[0]
    for values, (low, high) in zip([many.entropy(), many.complexity()], bands, strict=True):
        assert 0.88 < np.mean((low <= values) & (values <= high)) < 0.995


def test_many_sizes_are_interpolated():
    kind, sizes = Noise(4, 1), np.arange(0, 3000)
    bands = kind.measure_bands(sizes)
    assert np.isnan(bands[0]).all()
    for size in (37, 1234):
        alone = kind.measure_bands(np.array([size]))[0, 0]
        assert 1 - bands[size, 0] == pytest.approx(1 - alone, rel=0.2)
    assert noise._limits(2)[1] == pytest.approx(5.024 * 4 / 9 / 2 / math.log(2), rel=0.1)


def test_estimates_widen_the_band():
    estimate = pp.estimate(NOISE[0], 5, samples=2000)
    low, high = Noise(5).density_band(600, 2000)
    assert Noise(5).density_band(600)[1] < max(estimate.densities().values()) < high < 0.04
    assert low <= min(estimate.densities().values())


def test_only_findings_are_highlighted():
    def diagrams(values):
        ax = pp.profile(values, 6).plot(Figure().subplots())
        assert len(ax.collections) == 1
        return sum(isinstance(artist, AnnotationBbox) for artist in ax.artists)

    assert diagrams(NOISE[0, :100]) == 0
    assert diagrams(NOISE[0, :100] + np.arange(100) / 20) > 5


@pytest.mark.parametrize("coarsen", ["mean", "delay"])
def test_multiscale_noise_lies_in_its_band(coarsen):
    values = np.where(NOISE[5:9].ravel() > 2, np.nan, NOISE[:4].ravel())
    scales = pp.multiscale(values, 4, 12, coarsen=coarsen, nan_policy="omit")
    assert scales._sizes().tolist() == scales.counts().sum(axis=1).tolist()
    edge = scales.plot(Figure().subplots()).collections[0].get_paths()[0].vertices
    bounds = [edge[edge[:, 0] == scale, 1] for scale in range(1, 13)]
    assert sum(b.min() <= h <= b.max() for b, h in zip(bounds, scales.entropy(), strict=True)) >= 10
    assert len(scales.plot(Figure().subplots(), "plane").collections[0].get_paths()) > 1


def test_summaries_of_an_estimate():
    values = NOISE[0].cumsum()
    estimate, exact = pp.estimate(values, 4, samples=10**5), pp.profile(values, 4)
    assert estimate.entropy() == pytest.approx(exact.entropy(), abs=0.005)
    assert estimate.entropy(False) == pytest.approx(estimate.entropy() * math.log2(24))
    frame = estimate.to_pandas(0.9)
    assert frame["density"].to_dict() == estimate.densities()
    assert (*frame.loc["1324", ["low", "high"]],) == estimate.intervals(0.9)["1324"]
    assert math.isnan(pp.estimate([1], 3, samples=5).entropy())
