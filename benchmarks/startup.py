"""Whole processes, beside one that only imports NumPy: python -m benchmarks.startup."""

import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

from benchmarks import measuring
from benchmarks.measuring import figure

_PROFILE = [
    "-m",
    "permprofile",
    "profile",
    str(Path(__file__).parents[1] / "examples/sunspots.csv"),
]
_ROUNDS = 21
# Python's arguments, and the target in times NumPy's import.
PROCESSES = {
    "import numpy": (["-c", "import numpy"], ""),
    "import permprofile": (["-c", "import permprofile"], "1.4"),
    "the same and a tiny count": (["-c", "import permprofile as p; p.count([1, 2], '12')"], ""),
    "profile sunspots.csv -k 3": ([*_PROFILE, "-k", "3"], "2.8"),
    "profile sunspots.csv -k 7": ([*_PROFILE, "-k", "7"], "8"),
}


def main() -> None:
    """The processes take turns, and each figure is a median."""
    run = partial(subprocess.run, check=True, capture_output=True)
    calls = [partial(run, [sys.executable, *line]) for line, _ in PROCESSES.values()]
    rounds = [[*map(measuring.timed, calls)] for _ in range(_ROUNDS)]
    medians = [*map(statistics.median, zip(*rounds, strict=True))]
    print(measuring.describe_machine())
    measuring.print_header("Process", "Seconds", "Times NumPy's", "Target")
    for (name, (_, target)), seconds in zip(PROCESSES.items(), medians, strict=True):
        measuring.print_row([name, figure(seconds), figure(seconds / medians[0]), target])


if __name__ == "__main__":
    main()
