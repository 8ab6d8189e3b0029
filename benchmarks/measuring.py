"""What the benchmarks share: the unit K, timing, and a fresh process for each measurement."""

import multiprocessing
import platform
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from permprofile import native

THREADS = 2
Result = TypeVar("Result")


def timed(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def best_time(call: Callable[[], object], budget: float = 4.0) -> float:
    """The best of up to five runs after a warm-up, as many as fit the budget in seconds.

    A first run that is ten times over the budget counts itself: warming up is lost in it.
    """
    if (first := timed(call)) > 10 * budget:
        return first
    times = [timed(call)]
    while len(times) < 5 and sum(times) < budget:
        times.append(timed(call))
    return min(times)


def unit_k() -> float:
    """The best of five runs of SciPy's Kendall τ on two arrays of a million random floats."""
    from scipy.stats import kendalltau

    x, y = np.random.default_rng(0).random((2, 10**6))
    return min(timed(lambda: kendalltau(x, y)) for _ in range(5))


def random_permutation(n: int) -> NDArray[np.int64]:
    return np.random.default_rng(n).permutation(n)


def peak_megabytes() -> float:
    """The most that this process has held at once."""
    if sys.platform == "win32":
        import psutil

        return float(psutil.Process().memory_info().peak_wset / 1e6)
    if sys.platform == "linux":  # There getrusage would also count the parent process.
        return 1024 * int(_field("/proc/self/status", "VmHWM").split()[0]) / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _field(file: str, label: str) -> str:
    """The value of a line `label: value`, or "" if there is no such file or line."""
    lines = Path(file).read_text("utf-8").splitlines() if Path(file).exists() else []
    return next((line for line in lines if line.startswith(label)), "").partition(":")[2].strip()


def in_fresh_process(function: Callable[..., Result], *arguments: Any) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def describe_machine() -> str:
    processor = _field("/proc/cpuinfo", "model name") or platform.processor() or platform.machine()
    return f"{processor}, {native.instruction_set()}, {THREADS} threads"


def print_header(*names: str) -> None:
    print()
    print_row(names)
    print("|" + "---|" * len(names))


def print_row(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def figure(value: float) -> str:
    """Three digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.10g}"
