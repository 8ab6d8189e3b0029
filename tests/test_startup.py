"""Nothing is imported before it is used."""

import os
import subprocess
import sys

import pytest
from oracles import EXAMPLES

import permprofile as pp

RARE = [
    *("stats", "trees", "rectangles", "migrations.old_classes"),
    *(f"files.{name}" for name in ("binary", "workbooks")),
]
HEAVY = ["numpy.ma", "scipy", "pandas", "matplotlib", "rich"]
COMMAND = ["profile", str(EXAMPLES / "sunspots.csv"), "-k", "3", "-o", os.devnull]


@pytest.mark.parametrize(
    ("code", "unused"),
    [
        ("pass", ["numpy", "multiprocessing", "permprofile.methods"]),
        (
            "pp.profile(range(3000), 4), pp.count([1, 3, 2], '12')",
            ["pyarrow", "click", "multiprocessing"],
        ),
        (f"from permprofile.cli import main; assert main({COMMAND}) == 0", []),
    ],
    ids=["import", "calls", "command"],
)
def test_what_stays_unloaded(code, unused):
    line = [sys.executable, "-c", f"import sys, permprofile as pp; {code}; print(*sys.modules)"]
    loaded = {*subprocess.check_output(line, text=True).split()}
    assert "permprofile" in loaded
    assert loaded & {*unused, *HEAVY, *(f"permprofile.{name}" for name in RARE)} == set()


@pytest.mark.parametrize("package", [pp, pp.stats, pp.trees])
def test_every_name_is_listed_and_found(package):
    assert {*package.__all__} <= {*dir(package)}
    assert all(getattr(package, name).__name__.endswith(name) for name in package.__all__)
    with pytest.raises(AttributeError, match="attribute nothing"):
        package.nothing  # noqa: B018
