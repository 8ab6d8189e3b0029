"""The smooth and serial tests in the command, and its notes on results that would mislead."""

import json
import shlex
import shutil

import numpy as np
import pytest
from oracles import EXAMPLES

from benchmarks.samples import draw
from permprofile import stats
from permprofile.cli import main

ENGEL = "test engel.csv --column foodexp --by income"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        outcome, captured = main(shlex.split(line)), capsys.readouterr()
        assert outcome == status, captured.err
        return captured

    return run


def test_smooth(run, tmp_path):
    expected = stats.smooth_test(*np.loadtxt("engel.csv", delimiter=",", skiprows=1).T, (3, 5))
    found = json.loads(run(f"{ENGEL} --statistic smooth -k 3,5 --format json --plot a.png").out)
    assert [found[name] for name in ("statistic", "pvalue", "k")] == [*expected, expected.k]
    assert (tmp_path / "a.png").stat().st_size > 10_000
    screen = json.loads(
        run("test engel.csv --all-pairs --statistic smooth -k 3,5 --format json").out
    )
    assert screen["pairs"][0]["statistic"] == pytest.approx(expected.statistic)


def test_serial(run, tmp_path):
    values = np.loadtxt("sunspots.csv", delimiter=",", skiprows=1)[:, 1]
    expected = stats.serial_test(values, 3, delay=range(2, 6))
    out, notes = run(
        "test sunspots.csv --statistic serial -k 3 --delay 2:5 --format json --plot a.svg"
    )
    found = json.loads(out)
    assert [found[name] for name in ("statistic", "pvalue", "delay")] == [*expected, expected.delay]
    assert "the p-value is the floor that 999 shuffles set" in notes
    assert "row numbers" not in notes
    assert (tmp_path / "a.svg").exists()


def test_departures(run):
    line = f"{ENGEL} --statistic patterns -k 3 --resamples"
    assert run(f"{line} 99").out.splitlines()[4].split()[::3] == ["123", "0.01"]
    assert json.loads(run(f"{line} 0 --format json").out)["departures"][0]["pvalue"] is None
    assert run(f"{line} 99 --format csv").out.split(",")[-1].startswith("0.01 ")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--delay 2", "--delay goes with"),
        ("--statistic serial --block 5", "leave out --block"),
        ("--statistic serial -k 3,4", "takes one -k"),
        ("--statistic serial --delay 5:1", "one integer"),
        ("--statistic smooth -k 65", "at most 64"),
        ("--statistic smooth --confidence 0.9", "--confidence is for"),
    ],
)
def test_wrong_options(run, options, message):
    assert message in run(f"{ENGEL} {options}", 2).err


def test_a_short_series(run):
    line = "entropy sunspots.csv --ties position"
    assert "303 patterns cap the normalized entropy at 0.67" in run(f"{line} -k 7 --delay 1").err
    assert "2 of the scales are too short" in run(f"{line} -k 4 --scales 10:13").err
    assert "windows are too short" in run(f"{line} -k 4 --global --window 6").err
    assert "too short" not in run(f"{line} -k 5 --delay 1").err + run(f"{line} -k 5 --global").err


@pytest.mark.parametrize(
    "line", ["entropy -k 4 --global", "entropy -k 4 --delay 1", "profile -k 3"]
)
def test_heavy_ties(run, line):
    np.savetxt("zeros.txt", np.random.default_rng(0).normal(size=300).clip(0.52))
    assert "--ties random or --ties position" in run(f"{line} zeros.txt", status=2).err
    assert not run(f"{line} zeros.txt --ties random").err
    assert "broken at random, so the counts depend on the draw" in run(f"{line} sunspots.csv").err


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_column_of_words_is_a_set_of_classes(suffix, tmp_path, capsys):
    import pandas as pd

    random = np.random.default_rng(0)
    species = random.choice(np.array(["ash", "elm", "oak", None]), 300)
    height = random.normal(20, np.where(species == "elm", 6, 3)).round(3)
    frame = pd.DataFrame({"species": species, "height": height, "site": "north"})
    frame["mass"] = [f"{value} kg" for value in height]
    path = str(tmp_path / f"trees.{suffix}")
    getattr(frame, f"to_{suffix}")(path, index=False)

    def statistic(*options):
        assert main(["test", path, "--statistic", "smooth", "--format", "json", *options]) == 0
        result = json.loads(capsys.readouterr().out)
        return result.get("pairs", [result])[0]["statistic"]

    expected = stats.smooth_test(species, height, nan_policy="omit").statistic
    assert statistic("--column", "height", "--by", "species") == expected > 2
    assert statistic("--column", "mass", "--by", "species") == expected
    assert statistic("--all-pairs", "--against", "species") == pytest.approx(expected)
    assert statistic("--all-pairs", "--columns", "species:site") == pytest.approx(expected)
    assert main(["test", path, "--column", "height", "--by", "species"]) == 2


def test_serial_rows(run):
    walks = np.transpose(draw("walks", 300, 0))
    np.savetxt("walks.csv", walks, delimiter=",", header="a,b", comments="")
    for options in ("--column a --by b", "--all-pairs"):
        assert "pass --block 1 if" in run(f"test walks.csv {options}", 2).err
        assert "asymptotic" in run(f"test walks.csv {options} --block 1").out
    np.savetxt("level.txt", draw("AR 0.9", 500, 2)[0])
    out, notes = run("test level.txt --format json")
    assert "they stay in blocks of 50" in notes
    assert json.loads(out)["pvalue"] > 0.05
    assert json.loads(run("test co2.csv --format json --resamples 999").out)["pvalue"] <= 0.002
