"""Kinds of file that people have, each with its right counts and what the user must be told."""

import csv
import io
import json
import shlex
from pathlib import Path

import numpy as np
import oracles
import pytest

import permprofile as pp
from permprofile.cli import main

INPUTS = Path(__file__).parents[1] / "files" / "inputs"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """With content, the input is a file that holds it. Gives the CSV's rows and the notes."""
    monkeypatch.chdir(INPUTS)

    def run(line, content=None, status=0):
        (tmp_path / "input").write_text(content or "")
        outcome = main(shlex.split(f"{line.format(tmp_path / 'input')} --format csv"))
        out, notes = capsys.readouterr()
        assert outcome == status, notes
        return list(csv.reader(io.StringIO(out)))[1:], notes

    return run


@pytest.mark.parametrize(
    ("line", "counts", "note"),
    [
        ("sentinel.txt --column co2", "1 0 2 1 0 0", "--missing -99.99"),
        ("sentinel.txt --column co2 --missing -99.990", "1 0 0 0 0 0", "1 row with a missing"),
        (
            "newest_first.csv --column Price",
            "0 0 0 0 0 4",
            "descend, so time runs backwards; --by Date",
        ),
        ("newest_first.csv --column Price --by Date", "4 0 0 0 0 0", ""),
        ("scope.csv --column 2", "0 1 0 0 0 0", "the name of column 3"),
        ("comment_as_data.txt --column 3", "0 0 1 0 0 0", "see --header"),
        ("comment_as_header.txt --column 3", "0 0 1 0 0 0", "see --header"),
        ("pandas_zero.csv", "1 2 0 0 1 0", "--header 1"),
        ("pandas_zero.csv --header 1", "0 0 0 0 1 0", ""),
        ("perms_compact.txt", "1 0 2 1 0 0", "--rows"),
        (
            "by_date_ties.csv --column rate --by date",
            "0 0 6 0 0 4",
            "--ties position reads it as a series",
        ),
        ("stars.csv --column J-D", "0 0 1 0 0 0", "omitted"),
        ("percent.csv --column 'Change %'", "0 0 0 0 1 0", ""),
        ("yfinance.csv --column Close --by Date", "0 1 0 0 0 0", "above the data"),
        ("short_last.txt --column Jan", "0 0 0 2 0 2", "is short"),
        ("two_tables.csv --column SMB --lines 1:4", "1 0 0 0 0 0", ""),
        ("r_row_names.txt --column b", "0 1 0 0 0 0", ""),
        ("sage_print.txt", "1 3 3 2 1 0", ""),
        ("r_print.txt", "1 3 3 2 1 0", ""),
        ("'Perm((1, 3, 0, 4, 2))'", "1 3 3 2 1 0", ""),
        ("21", "0 0 0 0 0 0", "there are 2 values, so no pattern of length 3"),
    ],
)
def test_counts_and_notes(run, line, counts, note):
    rows, notes = run(f"profile {line} -k 3")
    assert " ".join(row[1] for row in rows) == counts
    assert note in notes if note else not notes
    assert "omitted" not in notes or "missing" in line or "stars" in line


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cycles.txt", "cycle notation"),
        ("'(1,3)(2,4)'", "cycle notation"),
        ("two_tables.csv --column SMB", "--lines"),
        ("perms_spaced.txt", "--rows"),
        ("wide.csv --rows", "--header 1"),
        ("wide.csv --rows --column 2", "--column does not go with --rows"),
        ("wide.csv --lines 3:2", "FIRST:LAST"),
        ("wide.csv --lines 9:", "selects nothing"),
    ],
)
def test_refusals(run, line, message):
    assert message in run(f"profile {line} -k 3", status=2)[1]


def test_rows_of_the_sample_files(run):
    def profiles(line):
        return [" ".join(row) for row in run(f"profile {line} -k 3 --rows")[0]]

    assert profiles("wide.csv --header 1") == ["Aruba 2 1 1 0 0 0", "Chad 4 0 0 0 0 0"]
    expected = ["1 0 1 1 1 1 0", "2 0 1 1 1 1 0", "3 4 0 0 0 0 0", "4 0 0 0 0 0 4"]
    assert (profiles("perms_spaced.txt"), profiles("perms_compact.txt")) == (expected[:3], expected)


PERMUTATIONS = [oracles.pattern_of(oracles.permutation("random", n).tolist()) for n in (9, 3, 7, 8)]


@pytest.mark.parametrize(
    "spell",
    [
        oracles.key,
        lambda own: " ".join(map(str, own)) + "\r",
        lambda own: ",".join(f"{value / 4}" for value in own),
        lambda own: f"{list(own)},\n",
        str,
        lambda own: f"Permutation({list(own)})",
        lambda own: "".join(f"({value - 1})" for value in own),
    ],
)
def test_rows_of_unequal_length(run, spell):
    content = "\n".join(map(spell, PERMUTATIONS))
    patterns = ["21", "132", oracles.key(PERMUTATIONS[2])]
    expected = [[i, *(pp.count(own, p) for p in patterns)] for i, own in enumerate(PERMUTATIONS, 1)]
    rows, notes = run(f"count {{}} {' '.join(patterns)} --rows", content)
    assert (np.array(rows, int).tolist(), "fewer than 7 values" in notes) == (expected, True)


def test_rows_of_a_table(run, capsys, tmp_path):
    content = "name,code,a,b,c,d,e\n=x,X,3,1.5,,2,\ny,Y,1,1,-9,0,\n"
    rows, notes = run("profile {} -k 2 --rows --missing -9", content)
    assert rows == [["'=x", "1", "2"], ["y", "1", "2"]]
    assert "4 cells with a missing value omitted\nnote: 1 tie" in notes
    for delay, expected in [("", 0.918296), ("--delay 1", 0)]:
        assert float(run(f"entropy {{}} -k 2 --rows {delay}", content)[0][0][1]) == pytest.approx(
            expected
        )
    assert main(["count", str(tmp_path / "input"), "12", "--rows", "--format", "json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert document == {"rows": ["=x", "y"], "patterns": ["12"], "counts": [[1], [2]]}
