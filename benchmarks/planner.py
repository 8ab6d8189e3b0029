"""How well the planner chooses, over a grid of jobs: python -m benchmarks.planner.

The chosen route is timed with its planning, on one thread. Every other route runs until it has
taken longer than that. All start without remembered searches, and must agree on the counts.
"""

import itertools
import math
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import click
import numpy as np

import permprofile as pp
from benchmarks import measuring
from benchmarks.measuring import THREADS, figure
from permprofile import native
from permprofile.arithmetic import Integers
from permprofile.jobs import JobTooLargeError
from permprofile.jobs.limits import seconds_here
from permprofile.methods import narrow_trees
from permprofile.methods.method import Method, Task
from permprofile.patterns.classical import Permutation
from permprofile.patterns.parse import read_mesh
from permprofile.planner import catalog, choice, plans
from permprofile.planner.plans import plan

PATTERNS = [
    *("132", "2413", "2143", "25314", "132465", "2531476", "13245768", "25314867"),
    *("2,7,4,9,1,6,10,3,8,5", "1,3,2,4,5,6,7,8,9,11,10,12"),
    *("2-31", "2-41-3", "12-3-4-5", "1-32-4-65-7", "132:(1,2)(2,1)", "25314:(1,1)"),
]
LENGTHS, ROWS = (12, 30, 64, 120, 400, 2000), (1, 4, 320)
NOISES = {"random": math.inf, "weak trend": 0.2, "strong trend": 0.03}
"""The noise around a rising line, as a share of its height."""
_LONGEST = 0.5  # Jobs that are estimated to take more seconds are left out.
_NEGLIGIBLE = 5e-4  # So many seconds are added to each time, as no user would notice them.


class Outcome(NamedTuple):
    job: str
    chosen: str
    best: str
    seconds: float
    to_best: float
    to_estimate: float
    to_loop: float
    """Of the public calls `counts` and `count`, with two threads."""


def _rows(count: int, n: int, noise: float) -> Permutation:
    values = np.random.default_rng(n).normal(size=(count, n)) + np.arange(n) / n / noise
    return np.argsort(np.argsort(values)).astype(np.int32)


def _cold_time(call: Callable[[], object], most: float = math.inf) -> float:
    """The best of a few runs, each without remembered searches. It is infinite beyond `most`."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 0.02:
        for cache in (
            choice.blind_offers,
            plans.short_plan,
            narrow_trees._best_trees,
            narrow_trees.find_narrow_trees,
        ):
            cache.cache_clear()
        flag = native.StopFlag()
        timer = threading.Timer(min(most, 3600), flag.stop)
        flag.attach()
        timer.start()
        try:
            times.append(measuring.timed(call))
        except (RuntimeError, JobTooLargeError):
            return math.inf
        finally:
            timer.cancel()
            flag.detach()
    return min(times)


def _by_route(
    method: Method, task: Task, index: int, batch: Permutation, found: list[Integers]
) -> None:
    route = (method.routes_for(task) or method.probed_routes(task, None))[index]
    for first in range(0, len(batch), size := len(batch) if route.kernel else 1):
        native.check_interrupt()
        found.append(route.counts(batch[first : first + size]))


def _rivals(
    task: Task, batch: Permutation, most: float, counts: Integers
) -> Iterator[tuple[float, str]]:
    for method in catalog.methods_for(task, "auto"):
        routes = method.routes_for(task) or (
            method.probed_routes(task, None) if method.variants else []
        )
        for index, route in enumerate(routes):
            # These could not be interrupted in time, and take longer than any job here.
            if not route.setup.seconds and route.cost.memory < 2**27:
                found: list[Integers] = []
                seconds = _cold_time(partial(_by_route, method, task, index, batch, found), most)
                if seconds < math.inf and not np.array_equal(
                    np.concatenate(found)[: len(batch)], counts
                ):
                    raise click.ClickException(f"{method.name} disagrees on {task}")
                yield seconds, method.name


def _measure(text: str, n: int, rows: int, trend: str) -> Outcome | None:
    mesh, batch = read_mesh(text), _rows(rows, n, NOISES[trend])
    planning = partial(plan, (((mesh, 1),),), n, rows=rows, look=batch.__getitem__)
    if mesh.k > n or (planned := planning()).cost.seconds > _LONGEST:
        return None
    counts, running = planned.counts(batch), _cold_time(partial(planned.counts, batch))
    seconds = _cold_time(lambda: planning().counts(batch))
    best, name = min(_rivals(Task(n, mesh.k, mesh, rows), batch, seconds, counts))
    some = batch[: max(int(0.01 / seconds * rows), 8)]
    start = time.perf_counter()
    for row in some:
        pp.count(row, text, threads=THREADS)
    loop = (time.perf_counter() - start) * rows / len(some)
    together = measuring.best_time(partial(pp.counts, batch, text, threads=THREADS), 0.02)
    times = [(seconds, min(best, seconds)), (seconds_here(planned.cost), running), (together, loop)]
    ratios = ((a + _NEGLIGIBLE) / (b + _NEGLIGIBLE) for a, b in times)
    job = f"{text} in {rows} × {n}, {trend}"
    return Outcome(job, planned.steps[0].route.name, name, seconds, *ratios)


@click.command()
@click.argument("patterns", nargs=-1)
@click.option("--worst", default=5, help="How many jobs to show for each ratio.")
def main(patterns: tuple[str, ...], worst: int) -> None:
    """Print the jobs with the worst ratios, for some PATTERNS or for the whole grid."""
    pp.profile(range(1000), 7)  # Its plan is inverted once in a process.
    grid = itertools.product(patterns or PATTERNS, LENGTHS, ROWS, NOISES)
    outcomes = [outcome for job in grid if (outcome := _measure(*job))]
    print(f"{measuring.describe_machine()}; {len(outcomes)} jobs")
    ratios: dict[str, Callable[[Outcome], float]] = {
        "Chosen / best": lambda outcome: outcome.to_best,
        "Estimate / time": lambda outcome: outcome.to_estimate,
        "Time / estimate": lambda outcome: 1 / outcome.to_estimate,
        "counts / loop": lambda outcome: outcome.to_loop,
    }
    for name, ratio in ratios.items():
        measuring.print_header("Job", "Chosen", "Best of all", "Seconds", name)
        for outcome in sorted(outcomes, key=ratio, reverse=True)[:worst]:
            measuring.print_row([*outcome[:3], figure(outcome.seconds), figure(ratio(outcome))])
        measuring.print_row(["Median", "", "", "", figure(np.median([*map(ratio, outcomes)]))])


if __name__ == "__main__":
    main()
