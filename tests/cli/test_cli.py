"""The commands, as a user meets them."""

import contextlib
import csv
import io
import json
import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from oracles import EXAMPLES, permutation
from processes import COMMAND, needs_linux, needs_posix, press_ctrl_c, spawn, wait_until

import permprofile as pp
from permprofile.cli import command, main

SUNSPOTS_3 = [1069982, 842258, 967191, 725873, 648937, 615393]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder that has the example files, and returns both streams."""
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        outcome = main(shlex.split(line))
        captured = capsys.readouterr()
        assert outcome == status, captured.err
        return captured

    return run


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def on_a_terminal(*arguments):
    ours, theirs = os.openpty()
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    ):
        os.close(theirs)
        chunks = []
        with os.fdopen(ours, "rb", buffering=0) as screen, contextlib.suppress(OSError):
            chunks.extend(iter(lambda: screen.read(4096), b""))
    return b"".join(chunks).decode()


def test_the_three_formats(run):
    table, notes = run(command := "profile sunspots.csv -k 3 --ties position")
    assert [int(line.split()[1]) for line in table.splitlines()[1:]] == SUNSPOTS_3
    assert "SUNACTIVITY" in notes
    assert "ties" not in notes
    assert [int(row["count"]) for row in rows(run(f"{command} --format csv").out)] == SUNSPOTS_3
    text = run(f"{command} --format json").out
    assert list(pp.Profile.from_json(text).values()) == SUNSPOTS_3
    assert (
        json.loads(text).items()
        >= {"format": 1, "k": 3, "n": 309, "ties": 53, "omitted": 0}.items()
    )


@pytest.mark.parametrize("typed", ["13287654", "'1 3 2 8 7 6 5 4'", "[1,3,2,8,7,6,5,4]"])
def test_a_typed_permutation(run, typed):
    assert json.loads(run(f"count {typed} 132 21 123456789 --format json").out)["counts"] == {
        "132": 31,
        "21": 11,
        "123456789": 0,
    }


def test_standard_input_and_a_closed_pipe():
    process = subprocess.run(
        [*COMMAND, "count", "-", "21"], input="0.5\n-1\n0.25\n", capture_output=True, text=True
    )
    assert process.stdout.split()[3:5] == ["21", "2"]
    with subprocess.Popen(
        [*COMMAND, "profile", "123456789", "-k", "8"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        assert process.stdout.readline().startswith(b"pattern")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_missing_rows_are_omitted_with_a_note(run):
    out, notes = run("profile co2.csv -k 2 --format json")
    assert json.loads(out).items() >= {"n": 2225, "omitted": 59, "ties": 1644}.items()
    assert "59 rows with a missing value omitted" in notes


@needs_posix("os.openpty")
def test_a_terminal_gets_a_summary_and_a_bar(tmp_path):
    (tmp_path / "long.txt").write_text("\n".join(map(str, permutation("random", 15_000))))
    screen = on_a_terminal("profile", tmp_path / "long.txt", "-k", 6, "--threads", 1)
    assert re.search(r"counting.*\d+%.*\d:\d\d:\d\d", screen)
    summary = screen[screen.index("Exact 6-profile") :]
    assert len(summary.splitlines()) < 30
    assert all(
        text in summary for text in ["Most over-represented", "Most under-represented", "--all"]
    )
    assert len(on_a_terminal("profile", "123456", "-k", 5, "--all").splitlines()) == 121


def test_a_pipe_gets_every_row_and_no_bar(run):
    out, notes = run("profile 123456 -k 5")
    assert (len(out.splitlines()), notes) == (121, "")


def test_an_estimate(run):
    document = json.loads(run("profile sunspots.csv -k 3 --samples 100000 --format json").out)
    assert document["densities"]["123"] == pytest.approx(
        SUNSPOTS_3[0] / math.comb(309, 3), abs=0.005
    )
    assert "counts" not in document
    assert list(rows(run("profile sunspots.csv -k 3 --samples 9 --format csv").out)[0]) == [
        "pattern",
        "estimate",
        "low95",
        "high95",
    ]


def test_independence(run):
    typed = "'9 6 8 0 4 2 7 3 1 5'"
    for name, exact in {"tau-star": "1/42", "hoeffding": "-1/945", "bkr": "23/15120"}.items():
        assert (
            json.loads(run(f"test {typed} --statistic {name} --format json").out)["exact"] == exact
        )
    engel = "test engel.csv --column foodexp --by income"
    assert rows(run(f"{engel} --format csv").out)[0]["method"] == "asymptotic"
    out, notes = run(f"{engel} --ties keep --resamples 99 --format csv")
    assert (rows(out)[0]["pvalue"], "ties" in notes) == ("0.01", False)
    assert "13 ties, averaged over" in run(engel).err
    assert rows(run(f"{engel} --statistic patterns -k 3 --format csv").out)[0][
        "departures"
    ].startswith("123 ")


def test_options_of_the_tests(run):
    engel = "test engel.csv --column foodexp --by income --format json"
    out, notes = run(f"{engel} --confidence 0.9 --method permutation")
    result = json.loads(out)
    assert (result["method"], notes.splitlines()[0]) == (
        "permutation",
        "note: 13 ties, averaged over",
    )
    assert result["low"] < result["statistic"] < result["high"]
    assert json.loads(run(f"{engel} --resamples 0").out)["pvalue"] is None
    assert "stay in blocks" in run("test sunspots.csv").err
    out, notes = run("test sunspots.csv --block 33 --resamples 199 --format csv")
    assert "stay in blocks" not in notes
    assert float(rows(out)[0]["pvalue"]) > 0.01
    assert "--block 200 is longer than half" in run("test sunspots.csv --block 200", 2).err


def test_all_pairs(run, tmp_path):
    lines = [f"n{i},{i},{(i - 15) ** 2},,{i * 7 % 30 if i else ''}\n" for i in range(30)]
    (tmp_path / "t.csv").write_text("name,a,b,empty,c\n" + "".join(lines))
    out, notes = run("test t.csv --all-pairs --format csv --plot pairs.svg")
    assert [(row["x"], row["y"], row["n"]) for row in rows(out)] == [
        ("a", "b", "30"),
        ("a", "c", "29"),
        ("b", "c", "29"),
    ]
    single = rows(run("test t.csv --column a --by b --format csv").out)[0]
    assert rows(out)[0]["statistic"] == single["statistic"]
    assert "leaving out 'name', 'empty'" in notes
    assert "<svg" in (tmp_path / "pairs.svg").read_text("utf-8")
    assert "needs --resamples 60" in run("test t.csv --all-pairs --resamples 9").err
    document = json.loads(run("test t.csv --all-pairs --resamples 0 --format json").out)
    assert (document["columns"], document["pairs"][0]["pvalue"]) == (["a", "b", "c"], None)
    (tmp_path / "one.csv").write_text("name,a\nx,1\ny,2\n")
    for line in ("one.csv --all-pairs", "2413 --all-pairs"):
        assert "at least 2" in run(f"test {line}", 2).err


def test_find(run, tmp_path):
    (tmp_path / "t.csv").write_text("day,v\n4,0.5\n1,7\n2,\n3,9\n")
    out, _ = run("find t.csv 231 --column v --by day --format csv --plot found.svg")
    assert rows(out) == [{"occurrence": "1", "rows": "2 4 1", "values": "7 9 0.5", "by": "1 3 4"}]
    assert "An occurrence of 231" in (tmp_path / "found.svg").read_text("utf-8")
    found = json.loads(run("find 2471635 21 --limit 99 --format json").out)["occurrences"]
    assert (len(found), found[0]) == (9, {"rows": [1, 4], "values": ["2", "1"]})
    out, notes = run("find 1234 21 --format csv --plot none.png")
    assert (rows(out), notes) == ([], "note: 21 does not occur\n")


def test_distribution(run):
    assert run("distribution 132 -n 4 --format csv").out.split() == [
        "occurrences,permutations",
        "0,14",
        "1,5",
        "2,4",
        "3,1",
    ]
    assert json.loads(run("distribution 21 -n 3 --format json").out)["permutations"] == [1, 2, 2, 1]
    assert "smaller n" in run("distribution 1324 -n 19", 2).err


def test_entropy_with_a_delay(run):
    whole = json.loads(run("entropy 2456371 -k 3 --delay 1 --no-normalize --format json").out)
    assert (whole["delay"], round(whole["entropy"], 3)) == (1, 1.522)
    out = run(
        "entropy sunspots.csv -k 3 --delay 2 --window 100 --step 150 --format csv --plot a.svg"
    ).out
    values = np.loadtxt("sunspots.csv", delimiter=",", skiprows=1)[150:250, 1]
    expected = pp.consecutive(values, 3, delay=2, ties="position").entropy()
    assert float(rows(out)[1]["entropy"]) == expected
    assert "too short" in run("entropy sunspots.csv -k 3 --delay 5 --window 10", 2).err
    assert "smaller --delay" in run("entropy 2456371 -k 3 --delay 4", 2).err


def test_entropy(run, tmp_path):
    assert rows(run("entropy 349852167 -k 3 --global --format csv").out) == [
        {"k": "3", "n": "9", "entropy": "1.0"}
    ]
    assert [
        row["row"]
        for row in rows(run("entropy 123654 -k 2 --global --window 3 --step 2 --format csv").out)
    ] == ["3", "5"]
    (tmp_path / "days.csv").write_text(
        "=day(),v\n2020-01-03,1\n2020-01-01,2\n2020-01-02,3\n2020-01-04,\n2020-01-05,\n"
    )
    line = "entropy days.csv -k 2 --global --window 3 --by 1 --column v"
    assert run(f"{line} --format csv").out.splitlines()[::2] == [
        "'=day(),entropy",
        "2020-01-04,0.0",
    ]
    assert json.loads(run(f"{line} --format json").out)["entropy"] == [
        pytest.approx(0.918296),
        0,
        None,
    ]


def test_trees_and_spans(run):
    spec = "u: 132; v: 12; w: 1; u -> v: v2 = u2; u -> w: u2.x < w1.x < u3.x, w1.y < u3.y"
    document = json.loads(run(f"tree '{spec}' 2471635 --format json").out)
    assert (document["count"], document["vector"]["12534"]) == (24, 2)
    assert "213 + 312" in run("tree 'SE(NE)'").out
    assert run("span -s 1 -k 5").out.startswith("g(1, 5) = 100\nThe rank is at least 100")


@pytest.mark.parametrize(
    ("suffix", "opening"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")]
)
def test_plots(run, tmp_path, suffix, opening):
    (tmp_path / "odd.csv").write_text(
        "$\\frac{$,<b>&$x^$\n19580329,5\n19580405,inf\n19580412,\n19580419,2\n"
    )
    for line in ["profile odd.csv -k 2", "entropy odd.csv -k 2 --global --window 2"]:
        run(f"{line} --by 1 --column 2 --plot out.{suffix}")
        assert (tmp_path / f"out.{suffix}").read_bytes().startswith(opening)


@needs_posix("modes of files, nor symbolic links for all users")
def test_output_replaces_a_file_whole(run, tmp_path):
    (tmp_path / "real.json").write_text("old")
    (tmp_path / "real.json").chmod(0o600)
    (tmp_path / "link.json").symlink_to("real.json")
    run("profile sunspots.csv -k 3 --ties raise -o link.json", status=2)
    assert (tmp_path / "real.json").read_text() == "old"
    assert run("profile sunspots.csv -k 3 --ties position -o link.json").out == ""
    assert list(pp.Profile.from_json((tmp_path / "real.json").read_text()).values()) == SUNSPOTS_3
    assert (tmp_path / "real.json").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("option", ["--output", "--checkpoint", "--plot"])
def test_the_input_is_never_overwritten(run, tmp_path, option):
    (tmp_path / "alias.png").hardlink_to(tmp_path / "sunspots.csv")
    assert (
        "would overwrite the input"
        in run(f"profile sunspots.csv -k 3 {option} alias.png", status=2).err
    )
    with (tmp_path / "sunspots.csv").open() as file:
        process = subprocess.run(
            [*COMMAND, "profile", "-", "-k", "3", option, "alias.png"],
            stdin=file,
            capture_output=True,
        )
    assert process.returncode == 2
    assert (tmp_path / "sunspots.csv").read_bytes() == (EXAMPLES / "sunspots.csv").read_bytes()


def test_ctrl_c_leaves_the_output_alone(tmp_path):
    (tmp_path / "long.txt").write_text("\n".join(map(str, permutation("random", 100_000))))
    (tmp_path / "out.csv").write_text("old")
    arguments = [
        "profile",
        "long.txt",
        "-k",
        "6",
        "--output",
        "out.csv",
        "--checkpoint",
        "run.json",
    ]
    with spawn([*COMMAND, *arguments], cwd=tmp_path) as process:
        wait_until((tmp_path / "run.json").exists)
        press_ctrl_c(process)
        try:
            assert "Traceback" not in process.communicate(timeout=20)[1]
        finally:
            process.kill()
    # If Ctrl-C meets an import, `python -m` ends by the signal. A shell reports both as 130.
    assert process.returncode in (130, -signal.SIGINT)
    assert (tmp_path / "out.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("profile nothing.csv -k 3", "nothing.csv"),
        ("profile sunspots.csv", "Missing option '-k'"),
        ("profile sunspots.csv -k 0", "at least 1"),
        ("profile sunspots.csv -k 11", "permprofile count takes"),
        ("profile engel.csv -k 3", "foodexp"),
        ("profile co2.csv -k 9", "beyond --max-hours 24. Use --samples"),
        ("profile co2.csv -k 3 --nan-policy raise", "pass --nan-policy omit"),
        ("profile co2.csv -k 3 --ties raise", "pass --ties position or --ties random"),
        ("profile 123 -k 2 --max-hours 0", "--max-hours must be positive"),
        ("profile 123 -k 2 --plot out.jpg", ".png, .svg or .pdf"),
        ("profile 123 -k 2 -o no/such/out.csv", "no directory"),
        ("profile 123 -k 2 -o .", "is a directory"),
        ("profile 123 -k 2 -o a.png --plot a.png", "would overwrite the file of --output"),
        pytest.param("profile 123 -k 2 -o /dev/full", "No space", marks=needs_linux("/dev/full")),
        ("profile 123 -k 2 --checkpoint engel.csv", "not a permprofile checkpoint"),
        ("profile 123 -k 2 --samples 5 --method sweep", "do not go with --samples"),
        ("count 123 122", "not a permutation"),
        ("test engel.csv --all-pairs --by income", "takes no --column or --by"),
        ("test 12345 --confidence 95", "not in the range 0<x<1"),
        ("test 12345 --plot a.png", "goes with --all-pairs"),
        ("test 123", "at least 4 pairs"),
        ("test 12345 -k 3", "goes with --statistic patterns"),
        ("entropy 123 -k 2", "--delay 1 for Bandt and Pompe"),
        ("entropy 123 -k 2 --global --delay 1", "does not go with"),
        ("entropy 123 -k 2 --global --window 9", "longer than the series"),
        ("entropy 123 -k 3 --global --window 2", "too short"),
        ("entropy 123 -k 4 --global", "at least 4 values"),
        ("tree 'NE(SW'", "character 6"),
        ("span -s 3 -k 4", "at most 2"),
    ],
)
def test_bad_input(run, line, message):
    out, error = run(line, status=2)
    assert message in error
    assert not out


@pytest.mark.parametrize(
    ("module", "option", "extra"),
    [("matplotlib", "--plot a.png", "plot"), ("distributed", "--scheduler 127.0.0.1:1", "dask")],
)
def test_a_missing_extra(run, monkeypatch, module, option, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert f'pip install ".[{extra}]"' in run(f"profile 123 -k 2 {option}", status=2).err


def test_help_version_and_completion(run):
    assert run("--version").out == f"permprofile {pp.__version__}\n"
    assert all("Examples:" in run(f"{name} --help").out for name in ["", *command.commands])
    assert "_PERMPROFILE_COMPLETE" in run("completion bash").out
    request = {
        "_PERMPROFILE_COMPLETE": "bash_complete",
        "COMP_WORDS": "permprofile profile --meth",
        "COMP_CWORD": "2",
    }
    assert (
        "--method"
        in subprocess.run(COMMAND, env=os.environ | request, capture_output=True, text=True).stdout
    )


def test_start_up_loads_nothing_heavy():
    code = "import sys, permprofile.cli as c; c.main('profile 2413 -k 3'.split()); "
    code += "print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "permprofile.cli" in loaded
    assert not {"scipy", "pandas", "matplotlib", "pyarrow", "rich", "distributed"} & {*loaded}


def test_avoiders(run, tmp_path):
    assert run("avoiders 1324 -n 5 --format csv").out == "n,count\n1,1\n2,2\n3,6\n4,23\n5,103\n"
    assert json.loads(run("avoiders 2-41-3 3-14-2 -n 5 --format json").out)["counts"][-1] == 92
    assert run("avoiders 132 213 -n 3 --list").out == "1 2 3\n2 3 1\n3 1 2\n3 2 1\n"
    listed = json.loads(run("avoiders 1324 -n 6 --list --format json").out)["permutations"]
    assert listed == (np.array([*pp.avoiders("1324", 6)]) + 1).tolist()
    assert "does not go with" in run("avoiders 12 -n 3 --list --sample 2", status=2).err
    assert "none to sample" in run("avoiders 12 21 -n 3 --sample 2", status=2).err
    run("avoiders 132 -n 8 --plot class.svg")
    assert "<svg" in (tmp_path / "class.svg").read_text("utf-8")


@pytest.mark.parametrize("form", ["table", "csv"])
def test_samples_of_a_class_are_rows(run, form):
    run(f"avoiders 1234 -n 12 --sample 30 --seed 4 --format {form} --output drawn.txt")
    counted = rows(run("count drawn.txt 21- 1234 --rows --format csv").out)
    expected = pp.counts(pp.avoiders("1234", 12).sample(30, 4), ["21-", "1234"])
    assert [[int(row["21-"]), int(row["1234"])] for row in counted] == expected.tolist()


def test_a_distribution_over_a_class(run):
    tally = rows(run("distribution 21- -n 6 --avoiding 132 --avoiding 1432 --format csv").out)
    assert [int(row["permutations"]) for row in tally] == [1, 15, 50, 50, 15, 1]
