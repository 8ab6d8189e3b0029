"""What differs between systems: libraries, memory, names, open files and encodings."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from oracles import permutation
from processes import COMMAND, IS_WINDOWS, start_python

import permprofile as pp
from permprofile import native
from permprofile.cli import main
from permprofile.native import _core
from permprofile.support import system

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
FOREIGN = "données-שלום-数据"
SUPPORTED = _core.instruction_sets()


def test_the_widest_instruction_set_is_in_use():
    """Otherwise a library that does not load would only shorten the list of tests."""
    cap = native.INSTRUCTION_SETS.index(os.environ.get("PERMPROFILE_SIMD") or "avx512")
    assert native.instruction_set() == SUPPORTED[: cap + 1][-1]


def test_the_processor_is_asked_for_every_feature_that_is_compiled_in():
    flags = re.findall(r" -m(\w+)(?=[ )])", (ROOT / "CMakeLists.txt").read_text("utf-8"))
    asked = re.findall(r'HAS\("(\w+)"\)', (ROOT / "cpp/module.cpp").read_text("utf-8"))
    assert "avx2" in flags
    assert {*flags} == {*asked}


def test_the_wheels_are_tested_beside_every_file_that_the_manual_links_to():
    sources = {*PROJECT["tool"]["cibuildwheel"]["test-sources"]}
    paths = {
        (page.parent / link).resolve().relative_to(ROOT.resolve()).parts[0]
        for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
        for link in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8"))
    }
    assert {"LICENSE", "src"} <= paths <= sources


@pytest.mark.parametrize(
    ("name", "fault", "expected"),
    [
        ("avx512", "missing", "avx2"),
        ("avx512", "another library", "avx2"),
        ("avx2", "missing", "portable"),
        ("avx2", "no library", "portable"),
    ],
)
def test_a_faulty_library_gives_way_to_narrower_kernels(name, fault, expected, tmp_path):
    """The copy of the libraries is in a folder whose name is beyond ASCII."""
    if name not in SUPPORTED:
        pytest.skip(f"the processor lacks {name}")
    folder = shutil.copytree(Path(_core.__file__).parent, tmp_path / FOREIGN)
    library = folder / f"kernels.{name}{system.LIBRARY_SUFFIX}"
    library.unlink()
    if fault != "missing":
        library.write_bytes(b"text" if fault == "no library" else Path(_core.__file__).read_bytes())
    code = """
        import os
        from permprofile import native
        os.environ.pop("PERMPROFILE_SIMD", None)
        native._core.__file__ = sys.argv[1]
        values = np.random.default_rng([0, 300]).permutation(300)
        print(pp.profile(values, 5)["25314"], native.instruction_set())
    """
    with start_python(code, folder / "_core") as process:
        output, errors = process.communicate()
    assert output.split() == [str(pp.count(permutation("random", 300), "25314")), expected]
    assert errors.count(f"RuntimeWarning: the {name} kernels cannot be loaded") == 1


def test_the_memory_guard_without_proc(monkeypatch):
    """On macOS and Windows it goes by the memory that is free, and not by all that there is."""
    monkeypatch.setattr(system, "_IS_LINUX", False)
    assert 0 < system.available_memory() < psutil.virtual_memory().total
    assert system.usable_cores() == os.cpu_count()
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10**8))
    with pytest.raises(pp.JobTooLargeError, match=r"and 0\.1 GB are available"):
        pp.profile(range(10**7), 3)


@pytest.fixture
def held_open(tmp_path, monkeypatch):
    """A file that a reader keeps open. Other systems are made to refuse as Windows does."""

    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    if not IS_WINDOWS:
        monkeypatch.setattr(system, "_IS_WINDOWS", True)
        monkeypatch.setattr(Path, "replace", refuse)
    (path := tmp_path / "result.csv").write_bytes(b"old")
    with path.open("rb"):
        yield path
    assert path.read_bytes() == b"old"


def test_a_result_that_cannot_replace_an_open_file_is_kept(held_open, capsys):
    assert main(["count", "2413", "21", "-o", str(held_open)]) == 2
    (spare,) = {*held_open.parent.iterdir()} - {held_open}
    assert (spare.suffix, "21,3," in spare.read_text("utf-8")) == (".csv", True)
    assert spare.name in capsys.readouterr().err


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: pp.profile(permutation("random", 1500), 6, **options),
        lambda **options: pp.distribution("21", 25, **options),
    ],
    ids=["parts", "states"],
)
def test_a_run_goes_on_while_its_checkpoint_is_open(call, tmp_path, monkeypatch):
    """Windows refuses the second save here."""
    saves, replace = [], Path.replace

    def refuse_once(draft, target):
        saves.append(target)
        if len(saves) == 2:
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(system, "_IS_WINDOWS", True)
    monkeypatch.setattr(Path, "replace", refuse_once)
    assert call(checkpoint=tmp_path / "run") == call()
    assert (len(saves) > 2, [*tmp_path.iterdir()]) == (True, [tmp_path / "run"])


def test_paths_and_columns_beyond_ascii(tmp_path):
    (folder := tmp_path / FOREIGN).mkdir()
    rows = "".join(f"{i},{i * 5 % 11},{i * i % 13}\n" for i in range(11))
    (folder / f"{FOREIGN}.csv").write_text(f"זמן,température,数量\n{rows}", "utf-8")

    def run(*arguments, status=0):
        done = subprocess.run([*COMMAND, *arguments], cwd=folder, capture_output=True)
        assert done.returncode == status, done.stderr
        return done.stdout.decode(), done.stderr.decode()

    screen = ["test", f"{FOREIGN}.csv", "--all-pairs", "--format", "csv"]
    piped, _ = run(*screen)
    assert "\nזמן,数量," in piped
    run(*screen, "-o", "结果.csv")
    assert (folder / "结果.csv").read_bytes() == piped.encode()

    count = ["profile", str(folder / f"{FOREIGN}.csv"), "-k", "3", "--format", "json"]
    output, _ = run(*count, "--column", "température", "--by", "זמן", "--checkpoint", "检查点")
    assert pp.Profile.from_json(output) == pp.profile([i * 5 % 11 for i in range(11)], 3)
    assert json.loads((folder / "检查点").read_bytes())["done"]
    assert "数量" in run(*count, "--column", "חסר", status=2)[1]


def test_an_encoding_that_the_user_sets_is_kept():
    line, settings = [*COMMAND, "profile", "é数.csv", "-k", "2"], {"PYTHONIOENCODING": "latin-1"}
    done = subprocess.run(line, env=os.environ | settings, capture_output=True)
    assert b"\xe9\\u6570.csv" in done.stderr


def test_an_argument_is_no_glob(tmp_path):
    (tmp_path / "1").touch()
    line = [*COMMAND, "count", "[3,1,2]", "21", "--format", "json"]
    assert json.loads(subprocess.check_output(line, cwd=tmp_path))["counts"] == {"21": 2}


def test_the_installed_command_starts_as_the_module_does():
    (entry,) = PROJECT["project"]["scripts"].values()
    code = f"import pkgutil, sys; sys.exit(pkgutil.resolve_name({entry!r})())"
    output = subprocess.check_output([sys.executable, "-c", code, "--version"], text=True)
    assert output == f"permprofile {pp.__version__}\n"


@pytest.mark.parametrize("code", "bBhHiIlLqQpPefdg")
def test_every_type_of_c(code):
    """Their widths differ between systems, and two of one width may be different types."""
    values = permutation("random", 100)
    typed = values.astype(code)
    assert pp.profile(typed, 4) == pp.profile(values.tolist(), 4)
    assert pp.stats.tau_star(typed, typed[::-1]) == pp.stats.tau_star(values, values[::-1])
    weighted = [pp.consecutive(data, 3, weighted=True).entropy() for data in (typed, values)]
    assert weighted[0] == weighted[1]
    if np.dtype(code).kind in "iu":
        extremes = np.array([np.iinfo(code).max, np.iinfo(code).min, np.iinfo(code).max - 1], code)
        assert pp.profile(extremes, 3)["312"] == 1


def test_the_deepest_jobs_fit_the_smallest_stack():
    """That of a thread on macOS."""
    code = """
        import threading
        def count():
            longest = np.random.default_rng(0).permutation(256)
            print(pp.count([*longest, 256], pp.MeshPattern(longest, [(0, 0)]), threads=1))
            print(pp.count([*range(2000, 0, -1), 2001], range(2000, 0, -1), threads=1))
            print(len(next(iter(pp.avoiders("21", 2000, threads=1)))))
            print(pp.profile(range(500), 6, threads=1)["123456"] > 0)
        threading.stack_size(512 * 1024)
        threading.Thread(target=count).start()
    """
    with start_python(code) as process:
        assert process.communicate() == ("1\n1\n2000\nTrue\n", "")
