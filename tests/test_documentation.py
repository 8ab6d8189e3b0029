"""The examples in docstrings, and the shell examples in the manual. pytest runs its Python ones."""

import doctest
import importlib
import inspect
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


PUBLIC = {
    f"{prefix}.{name}": getattr(module, name)
    for prefix, module in [
        ("pp", permprofile),
        *((name, getattr(permprofile, name)) for name in ("stats", "trees", "rectangles")),
    ]
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
BUILT_BY_USERS = ("CornerTree", "PatternTree", "RectangleTree", "PairRectangleTree")
REFERENCE = (ROOT / "docs" / "reference.md").read_text()


def members(item):
    """The public attributes that the package itself gives a class."""
    classes = [
        own for own in getattr(item, "__mro__", ()) if own.__module__.startswith("permprofile")
    ]
    names = {
        name for own in classes for name in [*vars(own), *vars(own).get("__annotations__", ())]
    }
    return sorted(name for name in names - {"items", "values"} if not name.startswith("_"))


@pytest.mark.parametrize("name", PUBLIC)
def test_the_reference_has_every_name(name):
    sections = re.split(r"^#+ ", REFERENCE, flags=re.MULTILINE)
    (section,) = (text for text in sections if f"`{name}`" in text.partition("\n")[0])
    assert [own for own in members(PUBLIC[name]) if not re.search(rf"`{own}\b", section)] == []
    if inspect.isfunction(PUBLIC[name]):
        signature = re.search(rf"{name}\((.*?)\)\n", section, re.DOTALL)[1]
        signature = signature.replace("RANKING", "by ties seed nan_policy")
        signature = signature.replace("RUNNING", "threads progress max_hours executor")
        named = set(re.findall(r"\w+", re.sub(r"=[^,]*", "", signature)))
        assert named == set(inspect.signature(PUBLIC[name]).parameters)


@pytest.mark.parametrize("name", PUBLIC)
def test_docstrings_list_their_parameters(name):
    item = PUBLIC[name]
    calls = [getattr(item, member, None) for member in members(item)]
    calls = [call for call in [item, *calls] if inspect.isroutine(call)]
    for call in calls + [item] * name.endswith(BUILT_BY_USERS):
        listed = " ".join(re.findall(r"^    ([\w, ]+):", inspect.getdoc(call), re.MULTILINE))
        assert {*inspect.signature(call).parameters} - {"self"} <= {*re.findall(r"\w+", listed)}
