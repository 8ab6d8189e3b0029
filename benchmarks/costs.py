"""The constants of jobs/costs.py beside what they measure: python -m benchmarks.costs.

Each row times a job that a few constants dominate, on one core. To calibrate them, multiply them by
the last column.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import permprofile as pp
from benchmarks import measuring
from benchmarks.measuring import random_permutation
from permprofile.jobs import Cost, costs
from permprofile.jobs.limits import seconds_here
from permprofile.methods import (
    corner_trees,
    direct,
    mesh_walk,
    narrow_trees,
    short_rows,
    split_trees,
    subquadratic,
)
from permprofile.methods.method import ONE_THREAD, Method, Route, Task
from permprofile.methods.sweep import anchors, bands, grades, pivots
from permprofile.patterns.classical import Permutation, parse_pattern
from permprofile.patterns.parse import read_mesh
from permprofile.planner.windows import WindowCounter
from permprofile.ranking.ranks import Levels
from permprofile.stats.coefficients import TAU_STAR
from permprofile.stats.margins import Margin

Trial = tuple[str, Cost | float, Callable[[], object]]


def _ranks(n: int) -> Permutation:
    return random_permutation(n).astype(np.int32)


def _job(constants: str, route: Route | None, n: int, share: float = 1) -> Trial:
    """The trial of a share of a job's units, from the middle."""
    assert route is not None
    job = route.as_job
    first = round(job.units * (1 - share) / 2)
    last = first + round(job.units * share)
    seconds = job.cost.seconds * (last - first) / job.units + job.cost.setup * (share < 1)
    return constants, job.cost._replace(seconds=seconds), partial(job.part, _ranks(n), first, last)


def _batch(constants: str, method: Method, text: str, n: int, rows: int) -> Trial:
    """The trial of a method's route for any data, on random rows."""
    task = Task.of(read_mesh(text), n)._replace(rows=rows)
    (route,) = method.routes_for(task)
    batch = np.argsort(np.random.default_rng(0).random((rows, n))).astype(np.int32)
    return constants, route.cost._replace(seconds=route.seconds(task)), partial(route.counts, batch)


def planning() -> Iterator[Trial]:
    for constants, method, text, n in [
        ("PROBE_CALL, PROBED_NODE", direct.WALK, "25314867", 60),
        ("PROBED_NODE, WALK_POSITION", direct.WALK, "25314867", 10**4),
        ("The mesh walk's probe", mesh_walk.MESH_WALK, "25314:(1,1)", 100),
        ("The mesh walk's probe", mesh_walk.MESH_WALK, "12-3-4-5", 10**6),
        ("The short rows' probe", short_rows.SHORT_ROWS, "25314867", 60),
        ("LONGEST_CHAINS_POINT", direct.LONGEST_CHAINS, "25314867", 10**5),
        ("NARROW_PROBE", narrow_trees.NARROW_TREES, "25314867", 300),
    ]:
        task = Task.of(read_mesh(text), n)._replace(rows=2)
        look = partial(method.probed_routes, task, _ranks(n))
        yield f"{constants}, n = {n}", method.probe_seconds(task), look

    def search(task: Task) -> None:
        narrow_trees._best_trees.cache_clear()
        narrow_trees.find_narrow_trees.cache_clear()
        narrow_trees.pattern_routes(task, None)

    for k in (5, 8, 12, 16):
        task = Task.of(read_mesh(random_permutation(k).tolist()), 100)
        seconds = narrow_trees.NARROW_TREES.search_seconds(task)
        yield f"NARROW_GRAPH, NARROW_TREE, k = {k}", seconds, partial(search, task)


def profiles() -> Iterator[Trial]:
    for k, n in [(2, 10**6), (3, 10**6), (5, 100), (6, 50), (7, 30)]:
        yield _job(f"SWEEP_POINT[{k}]", pivots.profile_route(n, k), n)
    for k, n, share in [(5, 10**5, 0.01), (6, 10**4, 0.1), (7, 900, 1), (7, 10**4, 0.02)]:
        yield _job(f"SWEEP_PAIR[{k}], n = {n}", pivots.profile_route(n, k), n, share)
    for n, share in [(1000, 1), (10**4, 1), (10**5, 0.2)]:
        yield _job(f"BAND_PAIR, BAND_POINT, n = {n}", bands.profile_route(n), n, share)
    for k, n in [(7, 1000), (8, 20)]:
        route = (pivots if k == 7 else anchors).profile_route(n, k)
        sums = route.as_job.part(_ranks(n), 0, n)
        route.finish(sums, ONE_THREAD)  # The first call also inverts the plan.
        yield f"SOLVE[{k}]", route.finish_seconds, partial(route.finish, sums, ONE_THREAD)
    for k, n, share in [(8, 30, 1), (8, 400, 0.03), (9, 70, 0.06)]:
        yield _job(f"ANCHORED_*[{k}], n = {n}", anchors.profile_route(n, k), n, share)
    for n, share in [(400, 0.5), (1500, 0.05)]:
        yield _job(f"GRADED_POINT, _PAIR, _TRIPLE, n = {n}", grades.profile_route(n), n, share)
    route = grades.profile_route(600)
    sums = route.as_job.part(_ranks(600), 0, 600)
    route.finish(sums, ONE_THREAD)
    yield "GRADED_SOLVE", route.finish_seconds, partial(route.finish, sums, ONE_THREAD)
    for k, n, share in [(4, 10**3, 1), (4, 10**5, 1), (5, 10**5, 0.034), (5, 5 * 10**5, 0.008)]:
        constants = "CYCLES, CYCLES_POINT" if k == 4 else "GADGET[4]"
        yield _job(f"{constants}, n = {n}", subquadratic.profile_route(n, k), n, share)
    for k, n in [(3, 700), (8, 34)]:
        yield _job(f"PROFILE_SUBSET, PROFILE_PREFIX, k = {k}", direct.profile_route(n, k), n)


def patterns() -> Iterator[Trial]:
    for constant, text in [("SCAN_STEPS", "2143"), ("CHAIN_POINT", "12345")]:
        yield _job(constant, corner_trees.pattern_route(Task.of(read_mesh(text), 10**5)), 10**5)
    for constants, method, text, n in [
        ("WALK_LAST_POSITION", direct.WALK, "132", 1500),
        ("WALK_NODE, WALK_POSITION", direct.WALK, "25314867", 130),
        ("NARROW_*", narrow_trees.NARROW_TREES, "25314867", 700),
        ("NARROW_*", narrow_trees.NARROW_TREES, "15372846", 250),
        ("NARROW_REJECTED", narrow_trees.NARROW_TREES, "2-5-3-1-4-8-67", 1000),
        ("MESH_WORK", mesh_walk.MESH_WALK, "2-41-3", 5000),
        ("MESH_WORK", mesh_walk.MESH_WALK, "25314:(1,1)", 300),
    ]:
        route = method.probed_routes(Task.of(read_mesh(text), n), _ranks(n))[0]
        yield _job(f"{constants}, {text}", route, n)
    for constants, text, n in [
        ("MESH_POINT, MESH_STEP", "321-", 10**6),
        ("MESH_TABLE_QUERY, MESH_STEP", "1-2-3:(1,1)", 2000),
        ("MESH_TABLE_ENTRY", "2-31", 300),
        ("MESH_LEVEL_*", "2-31", 10**6),
    ]:
        (route,) = mesh_walk.MESH_WALK.routes_for(Task.of(read_mesh(text), n))
        yield _job(f"{constants}, {text}", route, n)
    yield _batch("WALK_ROW, WALK_PAIR", direct.WALK, "1324", 5, 10**5)
    yield _batch("MESH_ROW", mesh_walk.MESH_WALK, "21-", 3, 10**5)
    yield _batch("BYTE_POINT", short_rows.SHORT_ROWS, "21-", 20, 10**5)
    yield _batch("BYTE_NODE, BYTE_VISIT", short_rows.SHORT_ROWS, "2413", 30, 10**4)
    yield _batch("BYTE_SCANNED", short_rows.SHORT_ROWS, "132:(1,2)(2,1)", 40, 10**4)
    yield _batch("ROW_CALL", corner_trees.CORNER_TREES, "2143", 8, 100)
    yield _job("TREE_*", split_trees.pattern_route(100, parse_pattern("25314867")), 100)


def calls() -> Iterator[Trial]:
    for k, n in [(3, 20), (3, 300), (4, 20), (4, 120), (5, 20), (5, 45), (6, 50)]:
        rows = np.random.default_rng(0).random((2 * 10**4 // n * (20 if k < 6 else 1), n))
        cost = WindowCounter.checked(k, "auto").plan({n: len(rows)}).cost
        constants = f"LANE_*[{k}], BATCH_CELL, n = {n}" if k < 6 else "BATCH_SOLVE_ENTRY"
        yield constants, cost, pp.profiles(rows, k, threads=1).counts
    for k in (2, 3, 4):
        windows = pp.rolling(_ranks(10**4), k, 1000, threads=1)
        cost = WindowCounter.checked(k, "auto").plan({1000: len(windows)}, 1).cost
        yield f"SLIDING_*[{k}]", cost, windows.counts
    sampling = partial(pp.estimate, _ranks(10**4), 8, samples=10**6, threads=1)
    yield "SAMPLED_POINT", costs.SAMPLED_POINT * 8e6, sampling
    for constants, levels in [("SHUFFLED_POINT", 1000), ("DEALT_POINT", 4), ("TIED_CELL", 500)]:
        x, y = np.arange(1000, dtype=np.int32) % levels, _ranks(1000) % levels
        margin = Margin.of(Levels(x, levels))
        test = partial(pp.stats.tau_star, x, y, resamples=3000, threads=1)
        shuffling = 0 if margin.is_tied else costs.SHUFFLED_POINT * margin.n
        yield constants, 3000 * (TAU_STAR.cost(margin, margin).seconds + shuffling), test


def main() -> None:
    print(measuring.describe_machine())
    measuring.print_header("Constants", "Estimated, s", "Measured, s", "Ratio")
    for constants, cost, call in (
        trial for group in (profiles, patterns, planning, calls) for trial in group()
    ):
        estimated, measured = (
            seconds_here(cost if isinstance(cost, Cost) else Cost(cost, 0)),
            measuring.best_time(call, 0.3),
        )
        measuring.print_row(
            [constants, *(f"{v:.2g}" for v in (estimated, measured, measured / estimated))]
        )


if __name__ == "__main__":
    main()
