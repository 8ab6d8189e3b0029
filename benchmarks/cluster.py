"""Dask workers on loopback, and the cost of a part of a huge job: python -m benchmarks.cluster."""

import contextlib
from functools import partial
from typing import Any

import distributed
import numpy as np

import permprofile as pp
from benchmarks import measuring
from benchmarks.measuring import figure, random_permutation, timed
from permprofile.counting import sweep

_ROUNDS = 5
_CLUSTER_CORES = 1000


def scaling() -> None:
    """The runs take turns, so that all see the same moods of the machine."""
    dask: Any = distributed
    values, calls = random_permutation(5000), []
    with contextlib.ExitStack() as stack:
        for workers in (1, 2):
            cluster = dask.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
            )
            client = stack.enter_context(dask.Client(stack.enter_context(cluster)))
            calls.append(partial(pp.profile, values, 7, executor=client))
        assert calls[0]() == calls[1]()
        calls += [partial(pp.profile, values, 7, threads=threads) for threads in (1, 2)]
        times = np.min([[timed(call) for call in calls] for _ in range(_ROUNDS)], axis=0)
    measuring.print_header("k = 7, n = 5,000", "One, s", "Two, s", "Speed-up")
    for name, (one, two) in zip(("Dask workers", "Threads"), times.reshape(2, 2), strict=True):
        measuring.print_row([name, figure(one), figure(two), figure(one / two)])


def part_cost(n: int, pivots: int) -> tuple[float, float]:
    part, ranks = sweep.profile_route(n, 7).job.part, random_permutation(n).astype(np.int32)
    return timed(partial(part, ranks, n // 2, n // 2 + pivots)), measuring.peak_megabytes()


def projection() -> None:
    measuring.print_header(
        "n",
        "Pivots in the part",
        "Seconds",
        "Peak MB",
        "Projected core-hours",
        f"Projected minutes on {_CLUSTER_CORES:,} cores",
    )
    for n, pivots in [(10**5, 160), (10**6, 32)]:
        seconds, megabytes = measuring.in_fresh_process(part_cost, n, pivots)
        hours = seconds * n / pivots / 3600
        measuring.print_row(
            [
                f"{n:,}",
                pivots,
                *map(figure, (seconds, megabytes, hours, 60 * hours / _CLUSTER_CORES)),
            ]
        )


if __name__ == "__main__":
    print(measuring.describe_machine())
    scaling()
    projection()
