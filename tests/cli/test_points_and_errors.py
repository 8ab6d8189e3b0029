"""The command's counts by point, intervals, and windows of batches equal the library's."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.lines import Line2D

import permprofile as pp
from permprofile.cli import main


@pytest.fixture
def frame(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x, noise = np.random.default_rng(0).normal(size=(2, 300)).round(6)
    frame = pd.DataFrame({"x": x, "y": (x + noise).round(6)})
    frame.iloc[7, 1] = np.nan
    frame.to_csv("pairs.csv", index=False)
    return frame


def written(line, name="out.csv"):
    assert main([*line.split(), "--output", name]) == 0
    return pd.read_csv(name) if name.endswith("csv") else json.loads(Path(name).read_bytes())


def test_counts_by_point(frame):
    table = written("profile pairs.csv -k 3 --column y --by x --by-point").set_index("row")
    expected = pp.point_profiles(frame.y, 3, by=frame.x, nan_policy="omit").counts()
    assert (table.index.tolist(), table.to_numpy().tolist()) == (
        [*range(1, 301)],
        expected.tolist(),
    )


def test_intervals_of_pairs(frame):
    table = written("profile pairs.csv -k 3 --column y --by x --confidence 0.9 --plot out.png")
    expected = pp.stats.densities(frame.y, 3, by=frame.x, nan_policy="omit").to_pandas(0.9)
    assert table.iloc[:, 1:].to_numpy() == pytest.approx(expected.to_numpy())


def test_the_interval_of_an_entropy(frame):
    facts = written("entropy pairs.csv -k 3 --column y --delay 2 --confidence 0.9", "out.json")
    expected = pp.stats.densities(frame.y, 3, delay=2, nan_policy="omit").entropy_interval(0.9)
    assert (facts["low"], facts["high"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "call"),
    [
        (
            "--delay 1 --window 100 --step 90",
            lambda *a, **k: pp.rolling(*a, 100, step=90, delay=1, **k),
        ),
        ("--scales 1:2", lambda *a, **k: pp.multiscale(*a, [1, 2], **k)),
    ],
)
def test_windows_and_scales_of_a_batch(frame, options, call):
    table = written(f"entropy pairs.csv -k 3 --columns x,y {options}")
    expected = call(frame, 3, axis=0, nan_policy="omit").entropy()
    assert table["entropy"].tolist() == pytest.approx(expected.ravel())
    assert table["row"].tolist() == np.repeat(["x", "y"], expected.shape[1]).tolist()


@pytest.mark.parametrize(("power", "is_joined"), [(1, False), (2, True)])
def test_only_a_series_is_joined_by_lines(frame, monkeypatch, power, is_joined):
    np.savetxt("values.txt", np.random.default_rng(0).permutation(60) ** power, "%d")
    drawn, draw = [], Line2D.draw
    monkeypatch.setattr(Line2D, "draw", lambda line, to: (drawn.append(line), draw(line, to)))
    assert main(["find", "values.txt", "2413", "--plot", "out.png"]) == 0
    styles = {line.get_linestyle() for line in drawn if len(line.get_xdata()) in (4, 60)}
    assert ("-" in styles) == is_joined
