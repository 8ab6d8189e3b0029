"""Checkpoints and pickles that travel between systems: python tests/exchange.py STEP FOLDER.

`make test-windows` runs three steps. On Linux, `begin` leaves checkpoints and pickles. On Windows,
`carry` checks them, takes them further, and adds its own. On Linux, `end` checks all. A checkpoint
is checked by finishing a copy of it, and a pickle against a fresh result.
"""

import contextlib
import pickle
import shutil
import sys
from pathlib import Path

sys.path += [str(Path(__file__).parent / folder) for folder in ("classes", "migrations", "jobs")]

import test_checkpoints
import test_level_checkpoints
import test_pickles

from permprofile.jobs import runner

SLOW = ("sweep8", "sweep9", "graded8")
PARTS = {name: call for name, call in test_checkpoints.CALLS.items() if name not in SLOW}
JOBS = PARTS | {f"states-{name}": call for name, call in test_level_checkpoints.CALLS.items()}
RESULTS = test_pickles.BY_RELEASE[max(test_pickles.BY_RELEASE)]


class StoppedError(Exception):
    pass


def run_until(goal, name, path):
    def stop(fraction):
        if fraction > goal:
            raise StoppedError

    options = {"executor": test_checkpoints.InOrder(), "threads": 2} if name in PARTS else {}
    with contextlib.suppress(StoppedError):
        JOBS[name](checkpoint=path, progress=stop, **options)


def check(folder, origins):
    for name, call in JOBS.items():
        expected = call()
        for origin in origins:
            copy, fractions = shutil.copy(folder / f"{origin}-{name}", folder / "copy"), []
            assert call(checkpoint=copy, progress=fractions.append) == expected, (origin, name)
            assert fractions[0] > 0, f"{origin}-{name} was not resumed"
    for name, call in RESULTS.items():
        expected = test_pickles.content(call())
        for origin in origins:
            loaded = pickle.loads((folder / f"{origin}-{name}.pickle").read_bytes())
            assert test_pickles.content(loaded) == expected, (origin, name)
    counts = len(origins) * len(JOBS), len(origins) * len(RESULTS)
    print(f"{sys.platform} resumed {counts[0]} checkpoints and loaded {counts[1]} pickles")


def leave(folder, origin):
    for name in JOBS:
        run_until(0.3, name, folder / f"{origin}-{name}")
    for name, call in RESULTS.items():
        (folder / f"{origin}-{name}.pickle").write_bytes(pickle.dumps(call()))


def take_further(folder, origin):
    for name in JOBS:
        run_until(0.6, name, folder / f"{origin}-{name}")
    for path in folder.glob(f"{origin}-*.pickle"):
        path.write_bytes(pickle.dumps(pickle.loads(path.read_bytes())))


if __name__ == "__main__":
    runner.SHORTEST_PART = 0
    step, folder = sys.argv[1], Path(sys.argv[2])
    if step == "begin":
        folder.mkdir()
        leave(folder, "first")
    elif step == "carry":
        check(folder, ["first"])
        take_further(folder, "first")
        leave(folder, "second")
    else:
        check(folder, ["first", "second"])
