"""Kinds of file that people have, each with its right counts and what the user must be told."""

import csv
import io
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import oracles
import pandas as pd
import polars as pl
import pytest
from processes import COMMAND

import permprofile as pp
from permprofile.cli import main

INPUTS = Path(__file__).parents[1] / "files" / "inputs"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """With content, the input is a file that holds it. Gives the CSV's rows and the notes."""
    monkeypatch.chdir(INPUTS)

    def run(line, content=None, status=0):
        (tmp_path / "input").write_text(content or "", "utf-8")
        line = line.format(tmp_path / "input").replace(os.sep, "/")  # shlex drops backslashes.
        outcome = main(shlex.split(f"{line} --format csv"))
        out, notes = capsys.readouterr()
        assert outcome == status, notes
        return list(csv.reader(io.StringIO(out)))[1:], notes

    return run


@pytest.mark.parametrize(
    ("line", "counts", "note"),
    [
        ("sentinel.txt --column co2 --missing none", "1 0 2 1 0 0", ""),
        ("sentinel.txt --column co2 --missing -99.990", "1 0 0 0 0 0", "1 row with a missing"),
        ("newest_first.csv --column Price", "4 0 0 0 0 0", "in the order of 'Date'"),
        ("newest_first.csv --column Price --by row", "0 0 0 0 0 4", ""),
        ("newest_first.csv --column Price --by Date", "4 0 0 0 0 0", ""),
        ("scope.csv --column 2", "0 1 0 0 0 0", "the name of column 3"),
        ("comment_as_data.txt --column 3", "0 0 1 0 0 0", ""),
        ("comment_as_header.txt --column 3", "0 0 1 0 0 0", ""),
        ("pandas_zero.csv --header none", "1 2 0 0 1 0", ""),
        ("pandas_zero.csv --header 1", "0 0 0 0 1 0", ""),
        ("perms_compact.txt --column 1", "1 0 2 1 0 0", ""),
        ("by_date_ties.csv --column rate --by date --ties position", "10 0 0 0 0 0", ""),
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
        ("sentinel.txt --column co2", "--missing -99.99"),
        ("pandas_zero.csv", "--header 1"),
        ("pandas_header.csv --rows", "--header 1"),
        ("class_first.tsv --rows", "--columns 2:5"),
        ("wristband.csv", "--lines 3:"),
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
    rows, notes = run("profile {} -k 2 --rows --missing -9 --ties position", content)
    assert rows == [["'=x", "1", "2"], ["y", "1", "2"]]
    assert "4 cells with a missing value omitted" in notes
    for delay, expected in [("--global", 0.918296), ("--delay 1", 0)]:
        assert float(
            run(f"entropy {{}} -k 2 --rows --ties position --missing none {delay}", content)[0][0][
                1
            ]
        ) == pytest.approx(expected)
    assert (
        main(["count", str(tmp_path / "input"), "12", "--rows", "--missing=none", "--format=json"])
        == 0
    )
    document = json.loads(capsys.readouterr().out)
    assert document == {"rows": ["=x", "y"], "patterns": ["12"], "counts": [[1], [1]]}


@pytest.mark.parametrize(
    ("line", "first", "note"),
    [
        (
            "class_last.csv --rows",
            "a 2 4",
            "'x1' to 'x4', with 'name' as labels, and leaving out 'class'",
        ),
        ("class_last.csv --rows --columns x1:x3,class", "a 1 5", "leaving out 'x4'"),
        ("class_last.csv --rows --columns 4,2", "a 1 0", "reading 'x3', 'x1'"),
        ("subject_steps.csv --rows", "1 2 4", "'subject' as labels"),
        ("id_ref.tsv --rows", "7892501 2 1", "'ID_REF' as labels"),
        ("class_first.tsv --rows --columns 1:", "1 2 8", "reading column 1 to column 5"),
        ("class_first.tsv --rows --columns 2:", "1 2 4", "leaving out column 1"),
        ("pandas_header.csv --rows --header none", "1 6 0", ""),
        ("pandas_header.csv --rows --header 1", "1 2 4", "reading '0' to '3'"),
        ("censored.csv --rows", "a 2 4", "'<5' is ranked between 0 and 5"),
        ("censored.csv --rows --columns x1,x3:", "a 0 3", "leaving out 'x2'"),
        ("labelled.ts --rows --columns :3", "1 1 2", "leaving out column 4"),
        ("ragged_label.csv --rows", "a 1 2", "differ in length"),
        ("classes.arff --rows", "1 1 0", "leaving out 'target'"),
    ],
)
def test_labelled_rows(run, line, first, note):
    rows, notes = run(f"profile {line} -k 2")
    assert (" ".join(rows[0]), note in notes, "omitted" in notes) == (first, True, False)


@pytest.mark.parametrize(
    ("line", "counts", "note"),
    [
        ("wristband.csv --lines 1:", "5 10", ""),
        ("wristband.csv --lines 3:", "5 1", ""),
        ("labview.lvm --column Force", "3 3", "'Comment'"),
        ("gauge.rdb --column flow", "4 2", "skipped line 2"),
        ("classes.arff --column 1", "2 1", ""),
        ("classes.arff --column b", "2 1", ""),
        ("rdsamp.csv --column MLII", "3 3", "skipped line 2"),
        ("rdsamp.csv --column MLII --by 'Elapsed time'", "3 3", "skipped line 2"),
    ],
)
def test_files_of_instruments(run, line, counts, note):
    rows, notes = run(f"profile {line} -k 2")
    assert " ".join(row[1] for row in rows) == counts
    assert note in notes if note else not notes


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rankings.soc --rows", "'9: 4'"),
        ("labelled.ts --rows", "'2.0:1'"),
        ("flags_last.tsv --rows", "'12 p'"),
        ("flags.tsv --rows --header 1", "'11 b'"),
        ("class_last.csv --rows --columns x3:x1", "backwards"),
        ("class_last.csv --rows --columns x1,2", "twice"),
        ("class_last.csv --rows --columns x1,", "empty item"),
        ("class_last.csv --rows --columns x9", "no column 'x9'"),
    ],
)
def test_no_column_with_numbers_is_dropped(run, line, message):
    assert message in run(f"profile {line} -k 2", status=2)[1]


def test_general_rules_for_rows(run):
    def first(content, status=0):
        rows, notes = run("count {} 21 --rows", content, status)
        return notes if status else rows

    assert first("no,a,b\n1,5,4\n2,6,7\n") == [["1", "1"], ["2", "0"]]
    assert first("run,a,b\n10,5,4\n20,6,7\n30,1,2\n40,2,1\n")[0] == ["10", "1"]
    assert first("x1,x2,x3\n1,5,4\n2,6,7\n3,1,2\n4,2,1\n")[2] == ["3", "2"]
    assert first("a,3,2,1\nb,1,2\nc,2,1\nd,2,1\n")[0] == ["a", "3"]
    assert first("n,a,b,when\nx,2 kg,1 kg,2020-01-01\ny,1 kg,3 kg,2020-01-02\n")[0] == ["x", "1"]
    assert "column 'b': '10 g' lacks the unit" in first("n,a,b\nx,2 kg,10 g\ny,1 kg,30 g\n", 2)
    assert "has 4 cells" in first("n,a,b\nx,1,2\ny,1,2,3\nz,2,1\n", 2)


def test_all_pairs_names_its_columns(run):
    rows, notes = run("test multi.csv --all-pairs")
    assert [row[:2] for row in rows] == [["age", "score"]]
    assert "reading 'age', 'score', and leaving out 'id', 'q'" in notes
    assert "'1,2,4' is not a number" in notes
    assert [row[:2] for row in run("test multi.csv --all-pairs --columns score,1")[0]] == [
        ["score", "id"]
    ]
    assert "'1,2,4'" in run("test multi.csv --all-pairs --columns 2:", status=2)[1]
    content = "a,ok\n" + "".join(f"{i},{i > 3}\n" for i in range(9))
    assert run("test {} --all-pairs", content)[0][0][:2] == ["a", "ok"]


@pytest.mark.parametrize("library", ["pandas feather", "pandas parquet", "polars ipc"])
def test_ordered_labels_in_typed_files(run, tmp_path, library):
    grades, path = ["low", "mid", "high"], tmp_path / "typed"
    columns = {
        "g": ["low", "mid", None, "high", "high", "mid"],
        "ok": [False] * 3 + [True] * 3,
        "t": [*"abcdef"],
    }
    if library == "polars ipc":
        frame = pl.DataFrame(columns, {"g": pl.Enum(grades), "ok": pl.Boolean, "t": pl.Categorical})
        frame.with_columns(text=pl.Series([*"213456"])).write_ipc(path)
        assert run(f"count {path} 21 --column text")[0][0][1] == "1"
    else:
        frame = pd.DataFrame(columns | {"g": pd.Categorical(columns["g"], grades, ordered=True)})
        getattr(frame, f"to_{library.split()[1]}")(path)
    assert run(f"count {path} 21 --column g")[0][0][1] == "2"
    assert run(f"count {path} 21 --column g --missing high")[0][0][1] == "0"
    assert run(f"find {path} 132 --column g")[0] == [["1", "1 4 6", "low high mid"]]
    assert run(f"test {path} --all-pairs")[0][0][:2] == ["g", "ok"]


def test_measures_of_the_command(run, tmp_path):
    values = np.random.default_rng(0).normal(size=(2, 200))
    column, lines = "\n".join(map(str, values[0])), "\n".join(",".join(map(str, v)) for v in values)
    for options, content, many in [
        ("--delay 2 --weighted", column, pp.profiles(values[:1], 3, delay=2, weighted=True)),
        ("--rows --delay 2 --weighted", lines, pp.profiles(values, 3, delay=2, weighted=True)),
        ("--rows --global", lines, pp.profiles(values, 3)),
        ("--scales 2:4", column, pp.multiscale(values[0], 3, [2, 3, 4])),
        ("--global --window 100 --step 50", column, pp.rolling(values[0], 3, 100, step=50)),
    ]:
        line = f"entropy {{}} -k 3 --complexity --plot {tmp_path / 'plot.svg'} {options}"
        rows = np.array(run(line, content)[0], float)[:, -2:]
        assert rows.T.tolist() == [many.entropy().tolist(), many.complexity().tolist()]
        assert (b"bound-3" in (tmp_path / "plot.svg").read_bytes()) == ("window" not in options)
    assert "add --delay 1" in run("entropy {} -k 3 --global --weighted", column, 2)[1]


def test_long_results_are_streamed(run, tmp_path, monkeypatch, capsys):
    assert run("find {} 12", "-2\n-1.5\n")[0] == [["1", "1 2", "-2 -1.5"]]
    monkeypatch.setattr("permprofile.cli.patterns._CELLS_AT_ONCE", 5)
    rows, _ = run("find 123456 12 --limit 14")
    assert [row[0] for row in rows] == [*map(str, range(1, 15))]
    assert main(["find", "123456", "12", "--limit", "99", "--format", "json"]) == 0
    assert len(json.loads(capsys.readouterr().out)["occurrences"]) == 15
    matrix = np.random.default_rng(0).random((5000, 9))
    np.savetxt(tmp_path / "rows", matrix)
    (tmp_path / "long").write_text("\n".join(map(str, range(10**5))))
    for line in ("profile rows --rows -k 8", "find long 123 --limit 1000000000"):
        words = [*COMMAND, *line.split(), "--format", "csv"]
        if sys.platform == "linux":
            words = ["sh", "-c", 'ulimit -v 4000000; exec "$@"', "sh", *words]
        with subprocess.Popen(words, stdout=subprocess.PIPE, cwd=tmp_path) as child:
            assert [child.stdout.readline() for _ in range(3)][2].startswith(b"2,")
            child.stdout.close()
            assert child.wait() == 0


def test_against_constants_and_namesakes(run):
    content = "a,flat,a,y\n" + "".join(f"{i},7,{i * 5 % 11},{i % 4}\n" for i in range(11))
    rows, notes = run("test {} --all-pairs --against y", content)
    assert [row[:2] for row in rows] == [
        ["y", "a (column 1)"],
        ["y", "flat"],
        ["y", "a (column 3)"],
    ]
    assert "constant columns, whose p-values are all 1: 'flat'" in notes
    rows, _ = run("test {} --all-pairs --columns 2:3 --against 1 --against 3", content)
    assert len(rows) == 3
    assert "by number" in run("test {} --all-pairs --against a", content, 2)[1]
    assert "goes with --all-pairs" in run("test {} --against y", content, 2)[1]


@pytest.mark.parametrize(
    ("line", "counts"),
    [
        *(
            (f"{name} --rows", "3 3 6")
            for name in (
                *("mathematica_list.txt", "python_tuples.txt", "maple_set.txt", "numpy_matrix.txt"),
                *("permuta_list.txt", "compact_header.csv", "compact_numbered.txt"),
                *("compact_strings.json", "compact_with_statistic.csv", "length_prefix.txt"),
                "compact_with_statistic.csv --columns perm",
            )
        ),
        ("mathematica_reals.txt --rows", "1 3"),
        ("mathematica_table.txt --column 2", "9"),
        ("list_cells.csv --rows", "3 3"),
        ("sage_all_lengths.txt --rows", "0 0 1 2 3"),
        ("by_length.json --rows", "0 1 1 2 3"),
        ("empty_permutation.txt --rows", "0 0 1 2"),
        ("findstat.txt --rows", "0 1 1 2"),
        ("gap_wrapped.txt --rows", "30 34"),
        ("r_wrapped.txt --rows", "30"),
        ("compact_one_line.txt --rows", "0 1 1 2 2 3"),
        ("numbered_rows.txt --rows", "3 3 6 1 1"),
        ("grimm.txt --rows", "2 4"),
        ("length_line.txt", "5"),
        ("chart_first.xls --column price", "1"),
        ("footer_remark.csv --column price", "2"),
        ("trend_footer.txt --column Globe", "2"),
        ("flagged.txt --column tmax --marks", "4"),
    ],
)
def test_inversions_in_printed_lists_and_untidy_tables(run, line, counts):
    rows, notes = run(f"count {line} 21")
    assert (" ".join(row[1] for row in rows), "omitted" in notes) == (counts, False)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("numpy_abridged.txt --rows", "abridged"),
        ("numpy_abridged.txt", "abridged"),
        ("gap_range.txt", "range"),
        ("gap_cycles.txt --rows", "cycle notation"),
        ("gap_cycle_list.txt --rows", "cycle notation"),
        ("mathematica_cycles.txt --rows", "cycle notation"),
        ("flagged.txt --column tmax", "--marks"),
    ],
)
def test_refusals_of_printed_lists_and_marks(run, line, message):
    assert message in run(f"count {line} 21", status=2)[1]


def test_doubled_carriage_returns(run):
    assert b"\r\r\n" in (INPUTS / "crcrlf.csv").read_bytes()
    rows, notes = run("count crcrlf.csv 21-")
    assert (rows[0][1], notes) == ("2", "")


@pytest.mark.parametrize("content", ["a\n1\n>0.5\n3\n4\n", "a,b\n1,2\n>0.5,>1\n3,5\n4,1\n"])
def test_a_spoilt_value_is_not_offered_as_a_header(run, content):
    message = run("count {} --column a 21", content, status=2)[1]
    assert "'>0.5' is not a number" in message
    assert "largest regular block" not in message


@pytest.mark.parametrize(
    ("line", "content", "count"),
    [
        ("years_first.dat --column 2", None, "1"),
        ("site_line.dat --column 5", None, "2"),
        ("{} --column v", "t,v\n1,9\n2,9,9\n3,3\n4,2\n5,1\n", "3"),
        ("{} --column 2", "a,b\n1,2\n\nt,v\n3,3\n4,2\n5,1\nx,y\n1,1\n", "3"),
    ],
)
def test_a_refusal_gives_the_lines_that_work(run, line, content, count):
    message = run(f"count {line} 21", content, status=2)[1]
    options = re.search(r"(--lines \d.*) reads the largest regular block", message)[1]
    assert run(f"count {line} 21 {options}", content)[0][0][1] == count
