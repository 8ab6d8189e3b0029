"""permprofile beside other tools, on the same inputs: python -m benchmarks.peers [--plot FILE].

Each tool gets a fresh process per job, and a growing n. Each answer is compared with ours.
"""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np

import permprofile as pp
from benchmarks import measuring, small_jobs
from benchmarks.measuring import THREADS, figure, random_permutation
from permprofile.patterns.classical import pattern_index

LIMIT = 3.0  # seconds
MOST_POINTS = 10**8
HOEFFDING = 0
"""Stands in for k in the one job that is not a profile."""
COMMON_SIZES = {2: 1000, 3: 100, 4: 40, 5: 28, 6: 23, 7: 17, 8: 13, HOEFFDING: 10**6}
COLORS = {
    "permprofile": "#c2492d",
    "permprofile, direct": "#e0a030",
    "Permuta": "#2b6ca3",
    "permpy": "#5aa9a0",
    "SciPy": "#555555",
    "pyvinecopulib": "#8a5fb0",
}

Answer = list[int] | float


class Run(NamedTuple):
    n: int
    seconds: float
    megabytes: float
    answer: Answer


def prepare(tool: str, k: int, n: int) -> Callable[[], Answer]:
    """The input is put into the tool's own type before the clock starts."""
    values = random_permutation(n)
    if k == HOEFFDING:
        return _hoeffding(tool, np.arange(n) / n, values / n)
    if tool == "SciPy":
        from scipy.stats import kendalltau

        positions = np.arange(n)
        return lambda: float(kendalltau(positions, values).statistic)
    if tool == "Permuta":
        import permuta

        perm = permuta.Perm(values.tolist())
        return lambda: [perm.count_occurrences_of(pattern) for pattern in permuta.Perm.of_length(k)]
    if tool == "permpy":
        import permpy

        permutation = permpy.Permutation(values.tolist())
        return lambda: _in_order(permutation.pattern_counts(k), k)
    method = "direct" if "direct" in tool else "auto"
    return lambda: list(pp.profile(values, k, method=method, threads=THREADS).values())


def _hoeffding(tool: str, x: Any, y: Any) -> Callable[[], Answer]:
    if tool == "permprofile":
        return lambda: pp.stats.hoeffding_d(x, y, threads=THREADS).statistic
    from pyvinecopulib.utils import wdm

    return lambda: float(wdm(x, y, "hoeffding")) / 30


def _in_order(counts: dict[Any, int], k: int) -> list[int]:
    by_index = {pattern_index(tuple(pattern)): count for pattern, count in counts.items()}
    return [by_index.get(index, 0) for index in range(math.factorial(k))]


def climb(tool: str, k: int) -> list[Run]:
    """Runs at a size common to all tools, and then at sizes that close in on the time limit."""
    runs: list[Run] = []
    n = COMMON_SIZES[k]
    for warm_up in ([70] if k == 8 else [70, 1000]) if tool == "permprofile" else [10]:
        prepare(tool, k, warm_up)()
    while True:
        call, start = prepare(tool, k, n), time.perf_counter()
        answer = call()
        runs.append(
            Run(n, seconds := time.perf_counter() - start, measuring.peak_megabytes(), answer)
        )
        if seconds <= LIMIT and max(run.seconds for run in runs) > 0.7 * LIMIT:
            return runs
        goal = min(6 * seconds, 0.85 * LIMIT)
        n = min(round(n * min((goal / seconds) ** (1 / _exponent(tool, k, n)), 4)), MOST_POINTS)
        if any(run.n == n for run in runs):
            return runs


def _exponent(tool: str, k: int, n: int) -> float:
    """How fast the time is expected to grow with n."""
    if tool in ("permprofile", "SciPy", "pyvinecopulib"):
        return 1.15 if k <= 3 else 1.65 if k == 4 else 2 if k < 8 else 3
    return sum(n / (n - i) for i in range(k))


def check(tool: str, k: int, run: Run) -> None:
    ours = prepare("permprofile", k, run.n)()
    if tool == "SciPy":
        assert isinstance(ours, list)
        ours = (ours[0] - ours[1]) / sum(ours)
    agrees = (
        math.isclose(ours, run.answer, abs_tol=1e-11)
        if isinstance(ours, float) and isinstance(run.answer, float)
        else ours == run.answer
    )
    if not agrees:
        raise click.ClickException(f"{tool} disagrees on {_job_name(k)} at n = {run.n}")


def _job_name(k: int) -> str:
    return "Hoeffding's D" if k == HOEFFDING else f"k = {k}"


def draw(results: dict[tuple[int, str], list[Run]], path: Path) -> None:
    from matplotlib.figure import Figure

    drawing = Figure(figsize=(11, 5.4), layout="constrained")
    axes = dict(zip(range(2, 10), drawing.subplots(2, 4, sharey=True).flat, strict=True))
    key = axes.pop(9)
    key.set_axis_off()
    for (k, tool), runs in results.items():
        if k in axes:
            points = sorted((run.n, run.seconds) for run in runs)
            axes[k].loglog(
                *zip(*points, strict=True), "o-", color=COLORS[tool], markersize=3, label=tool
            )
    for k, ax in axes.items():
        ax.set(
            title=f"{k}-profile",
            xlabel="n" if k > 5 else "",
            ylabel="seconds" if k in (2, 6) else "",
        )
        ax.tick_params(which="minor", labelbottom=False)
        ax.axhline(LIMIT, color="0.7", linewidth=0.8, linestyle="--")
        ax.spines[["top", "right"]].set_visible(False)
    key.legend(*axes[2].get_legend_handles_labels(), loc="center", frameon=False)
    drawing.savefig(path, dpi=110)


@click.command()
@click.option("--plot", type=click.Path(path_type=Path), help="Draw the times against n here.")
def main(plot: Path | None) -> None:
    print(measuring.describe_machine())
    small_jobs.compare()
    measuring.print_header(
        "Job", "Tool", "Common n", "Seconds", f"Largest n in {LIMIT:g} s", "Seconds", "Peak MB"
    )
    results = {}
    for k in COMMON_SIZES:
        others = (
            ["pyvinecopulib"]
            if k == HOEFFDING
            else ["permprofile, direct", "Permuta", "permpy", *["SciPy"] * (k == 2)]
        )
        for tool in ["permprofile", *others]:
            runs = results[k, tool] = measuring.in_fresh_process(climb, tool, k)
            for run in runs if tool != "permprofile" else []:
                check(tool, k, run)
            best = max(run for run in runs if run.seconds <= LIMIT)
            figures = [
                f"{runs[0].n:,}",
                figure(runs[0].seconds),
                f"{best.n:,}",
                figure(best.seconds),
                figure(best.megabytes),
            ]
            measuring.print_row([_job_name(k), tool, *figures])
    if plot:
        draw(results, plot)


if __name__ == "__main__":
    main()
