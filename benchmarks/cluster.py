"""Dask workers on loopback, and the cost of a part of a huge job: python -m benchmarks.cluster."""

from functools import partial
from typing import Any

import distributed
import numpy as np

import permprofile as pp
from benchmarks import measuring
from benchmarks.measuring import figure, random_permutation, timed
from permprofile.methods.sweep import pivots

_TURNS, _RUNS = 3, 2
_CLUSTER_CORES = 1000


def on_cluster(workers: int) -> list[float]:
    """Each cluster runs alone, since even an idle one takes its share of two cores."""
    dask: Any = distributed
    shape = {"n_workers": workers, "threads_per_worker": 1}
    with (
        dask.LocalCluster(host="127.0.0.1", dashboard_address=None, **shape) as cluster,
        dask.Client(cluster) as client,
    ):
        call = partial(pp.profile, random_permutation(5000), 7, executor=client)
        call()
        return [timed(call) for _ in range(_RUNS)]


def on_threads(threads: int) -> list[float]:
    return [
        timed(partial(pp.profile, random_permutation(5000), 7, threads=threads))
        for _ in range(_RUNS)
    ]


def scaling() -> None:
    """One and two take turns, so that both see the same moods of the machine."""
    measuring.print_header("k = 7, n = 5,000", "One, s", "Two, s", "Speed-up", "Of the best runs")
    for name, times in [("Dask workers", on_cluster), ("Threads", on_threads)]:
        runs = np.array([[times(1), times(2)] for _ in range(_TURNS)])
        (one, two), best = np.median(runs, axis=(0, 2)), runs.min(axis=(0, 2))
        measuring.print_row([name, *map(figure, (one, two, one / two, best[0] / best[1]))])


def part_cost(n: int, sampled: int) -> tuple[float, float]:
    part, ranks = pivots.profile_route(n, 7).as_job.part, random_permutation(n).astype(np.int32)
    return timed(partial(part, ranks, n // 2, n // 2 + sampled)), measuring.peak_megabytes()


def projection() -> None:
    measuring.print_header(
        "n",
        "Pivots in the part",
        "Seconds",
        "Peak MB",
        "Projected core-hours",
        f"Projected minutes on {_CLUSTER_CORES:,} cores",
    )
    for n, sampled in [(10**5, 160), (10**6, 32)]:
        seconds, megabytes = measuring.in_fresh_process(part_cost, n, sampled)
        hours = seconds * n / sampled / 3600
        measuring.print_row(
            [
                f"{n:,}",
                sampled,
                *map(figure, (seconds, megabytes, hours, 60 * hours / _CLUSTER_CORES)),
            ]
        )


if __name__ == "__main__":
    print(measuring.describe_machine())
    scaling()
    projection()
