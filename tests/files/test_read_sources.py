"""Paths, pipes, typed permutations, limits and the command-line options."""

import gzip
import io
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import click
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from reading_support import EXAMPLES, refusal

from permprofile.cli import options
from permprofile.cli.arguments import command
from permprofile.files import ReadError, Selection, arrow, read_data
from permprofile.files.errors import LIMITS


@pytest.mark.parametrize("text", ["2413", "2 4 1 3", "[2,4,1,3]", "{2, 4, 1, 3}", "(1, 3, 0, 2)"])
def test_typed_permutations(text):
    data = read_data(text, Selection())
    assert (data.values.tolist(), data.by) == ([2, 4, 1, 3], None)


def test_a_typed_permutation_may_be_longer_than_any_path():
    ranks = list(range(5000, 0, -1))
    assert read_data(str(ranks), Selection()).values.tolist() == ranks


def test_a_file_wins_over_a_typed_reading(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "21").write_text("5\n7\n")
    data = read_data("21", Selection())
    assert data.values.tolist() == [5, 7]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("absent.csv", "absent.csv: there is no such file"),
        ("2024", "no such file as '2024', nor is it a permutation"),
        (".", "directory"),
        ("a\0b", "cannot read"),
    ],
)
def test_bad_sources(source, words):
    with pytest.raises(ReadError, match=words):
        read_data(source, Selection())


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(gzip.compress(b"312\n"))))
    assert read_data("-", Selection()).values.tolist() == [3, 1, 2]


def test_a_terminal_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=SimpleNamespace(isatty=lambda: True)))
    with pytest.raises(ReadError, match="standard input: it is a terminal"):
        read_data("-", Selection())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_parquet_through_a_named_pipe(tmp_path):
    pq.write_table(pa.table({"v": [3, 1, 2]}), file := io.BytesIO())
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[file.getvalue()], daemon=True).start()
    assert read_data(str(pipe), Selection()).values.tolist() == [3, 1, 2]


@pytest.mark.parametrize("unit", ["bytes", "rows", "columns"])
def test_limits(unit, monkeypatch):
    monkeypatch.setitem(LIMITS, unit, 2)
    assert f"limit of 2 {unit}" in refusal("a,b,c\n1,2,3\n4,5,6\n")


def test_arrows_threads_hold_no_memory_of_pythons():
    """They would need the GIL to free it, which aborts a process that is exiting."""
    content = b"1,2\n" * 99
    references = sys.getrefcount(content)
    reader = arrow.reader(content)
    assert (sys.getrefcount(content), reader.read()) == (references, content)


def test_heavy_libraries_are_imported_only_when_used(tmp_path):
    pq.write_table(pa.table({"v": pa.array([1, None], pa.timestamp("ns"))}), tmp_path / "typed")
    (tmp_path / "untidy").write_text("d;v\n13.01.2024; 1.234,5\n\n14.01.2024;0,1234567890123456\n")
    script = """
import sys
from permprofile.files import Selection
from permprofile.files import read_data
read_data("2413", Selection())
assert "pyarrow" not in sys.modules
for path in sys.argv[1:]:
    read_data(path, Selection(column="1", by="1" if path.endswith("typed") else "2"))
assert not {"pandas", "xlrd"} & set(sys.modules)
"""
    paths = [EXAMPLES / "co2.csv", tmp_path / "typed", tmp_path / "untidy"]
    subprocess.run([sys.executable, "-c", script, *paths], check=True)


@command(options.INPUT, *options.READING, *options.WRITING, click.option("-k", default=3))
def show(args):
    click.echo(repr((args.source, args.selection, args.k)))


def test_the_options_arrive_as_one_selection():
    line = "x --column a --by 2 --sheet s --header none --delimiter tab --decimal comma --dates dmy"
    result = CliRunner().invoke(show, f"{line} --encoding cp1252 -k 4")
    expected = Selection("a", "2", "s", 0, "\t", ",", "dmy", "cp1252")
    assert result.output.strip() == repr(("x", expected, 4))
    assert CliRunner().invoke(show, "x").output.strip() == repr(("x", Selection(), 3))


@pytest.mark.parametrize("option", ["--header 0", "--delimiter ab", "--decimal x"])
def test_bad_options(option):
    result = CliRunner().invoke(show, f"x {option}")
    assert result.exit_code == 2
    assert "give " in result.output
