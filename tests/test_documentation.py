"""The examples in docstrings, and the shell examples in the manual. pytest runs its Python ones."""

import doctest
import importlib
import pkgutil
import re
import shlex
from pathlib import Path

import pytest

import permprofile
from permprofile.cli import main

ROOT = Path(__file__).parents[1]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [
    importlib.import_module(module.name)
    for module in pkgutil.walk_packages(permprofile.__path__, "permprofile.")
    if ".native._" not in module.name
]
DOCSTRINGS = [
    test for module in MODULES for test in doctest.DocTestFinder().find(module) if test.examples
]
TRANSCRIPTS = [
    example
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    for example in re.findall(
        r"^\$ permprofile (.*)\n((?:[^$`\n].*\n|\n)*)", page.read_text(), re.MULTILINE
    )
]


def test_there_are_examples():
    assert len(DOCSTRINGS) > 30
    assert len(TRANSCRIPTS) > 5


@pytest.mark.parametrize("test", DOCSTRINGS, ids=lambda test: test.name)
def test_docstring(test):
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test).failed == 0


@pytest.mark.parametrize(("line", "shown"), TRANSCRIPTS, ids=[line for line, _ in TRANSCRIPTS])
def test_transcript(line, shown, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(line)) == 0
    out, notes = capsys.readouterr()
    assert doctest.OutputChecker().check_output(shown, notes + out, FLAGS), notes + out
