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
from permprofile.api.windows import counter_for
from permprofile.jobs import Cost, costs
from permprofile.jobs.limits import seconds_here
from permprofile.methods.pattern import classical_walk, corner_trees, narrow_trees
from permprofile.methods.profile import enumeration, split_trees, subquadratic
from permprofile.methods.profile.long import anchors, grades
from permprofile.methods.profile.sweep import pivots
from permprofile.methods.route import Route
from permprofile.patterns.classical import Permutation, parse_pattern
from permprofile.patterns.parse import read_mesh
from permprofile.ranking.ranks import Levels
from permprofile.stats.null.p_values import shuffle_cost
from permprofile.stats.sample.margins import Margin
from permprofile.stats.statistic.coefficients import TAU_STAR

Probe = tuple[str, Cost | float, Callable[[], object]]


def _ranks(n: int) -> Permutation:
    return random_permutation(n).astype(np.int32)


def _job(constants: str, route: Route | None, n: int, share: float = 1) -> Probe:
    """A share of the units, from the middle."""
    assert route is not None
    job = route.job
    first = round(job.units * (1 - share) / 2)
    last = first + round(job.units * share)
    seconds = job.cost.seconds * (last - first) / job.units + job.cost.setup * (share < 1)
    return constants, job.cost._replace(seconds=seconds), partial(job.part, _ranks(n), first, last)


def profiles() -> Iterator[Probe]:
    for k, n in [(2, 10**6), (3, 10**6), (5, 100), (6, 50), (7, 30)]:
        yield _job(f"SWEEP_POINT[{k}]", pivots.profile_route(n, k), n)
    for k, n, share in [(5, 10**5, 0.01), (6, 10**4, 0.1), (7, 900, 1), (7, 10**4, 0.02)]:
        yield _job(f"SWEEP_PAIR[{k}], n = {n}", pivots.profile_route(n, k), n, share)
    for k, n in [(7, 1000), (8, 20)]:
        route = (pivots if k == 7 else anchors).profile_route(n, k)
        sums = route.job.part(_ranks(n), 0, n)
        route.finish(sums)  # The first call also inverts the plan.
        yield f"SOLVE[{k}]", route.finish_seconds, partial(route.finish, sums)
    for k, n, share in [(8, 30, 1), (8, 400, 0.03), (9, 70, 0.06)]:
        yield _job(f"ANCHORED_*[{k}], n = {n}", anchors.profile_route(n, k), n, share)
    for n, share in [(400, 0.5), (1500, 0.05)]:
        yield _job(f"GRADED_POINT, _PAIR, _TRIPLE, n = {n}", grades.profile_route(n), n, share)
    route = grades.profile_route(600)
    sums = route.job.part(_ranks(600), 0, 600)
    route.finish(sums)
    yield "GRADED_SOLVE", route.finish_seconds, partial(route.finish, sums)
    for k, n, share in [(4, 10**3, 1), (4, 10**5, 1), (5, 10**5, 0.034), (5, 5 * 10**5, 0.008)]:
        constants = "CYCLES, CYCLES_POINT" if k == 4 else "GADGET[4]"
        yield _job(f"{constants}, n = {n}", subquadratic.profile_route(n, k), n, share)
    for k, n in [(3, 700), (8, 34)]:
        yield _job(f"PROFILE_SUBSET, PROFILE_PREFIX, k = {k}", enumeration.profile_route(n, k), n)


def patterns() -> Iterator[Probe]:
    yield _job("SCAN_STEPS", corner_trees.pattern_route(10**5, (1, 0, 3, 2)), 10**5)
    yield _job("CHAIN_POINT", corner_trees.pattern_route(10**5, (0, 1, 2, 3, 4)), 10**5)
    for text, n in [("132", 1500), ("25314867", 130)]:
        yield _job(
            f"WALK_*, {text}", classical_walk.pattern_route(n, parse_pattern(text), _ranks(n)), n
        )
    for text, n in [("25314867", 700), ("15372846", 250)]:
        route = narrow_trees.pattern_routes(n, read_mesh(text), _ranks(n))[0]
        yield _job(f"NARROW_*, {text}", route, n)
    yield _job("TREE_*", split_trees.pattern_route(100, parse_pattern("25314867")), 100)


def calls() -> Iterator[Probe]:
    for k, n in [(3, 20), (3, 300), (4, 20), (4, 120), (5, 20), (5, 45), (6, 50)]:
        rows = np.random.default_rng(0).random((2 * 10**4 // n * (20 if k < 6 else 1), n))
        cost = counter_for(k, "auto").cost(len(rows), n, n)
        constants = f"LANE_*[{k}], BATCH_CELL, n = {n}" if k < 6 else "BATCH_SOLVE_ENTRY"
        yield constants, cost, pp.profiles(rows, k, threads=1).counts
    for k in (2, 3, 4):
        windows = pp.rolling(_ranks(10**4), k, 1000, threads=1)
        cost = counter_for(k, "auto").cost(len(windows), 1000, 1)
        yield f"SLIDING_*[{k}]", cost, windows.counts
    yield (
        "DISTRIBUTED",
        costs.DISTRIBUTED * 39_916_800,
        partial(pp.distribution, "1324", 11, threads=1),
    )
    sampling = partial(pp.estimate, _ranks(10**4), 8, samples=10**6, threads=1)
    yield "SAMPLED_POINT", costs.SAMPLED_POINT * 8e6, sampling
    for constants, levels in [("SHUFFLED_POINT", 1000), ("DEALT_POINT", 4), ("TIED_CELL", 500)]:
        x, y = np.arange(1000, dtype=np.int32) % levels, _ranks(1000) % levels
        margin = Margin.of(Levels(x, levels))
        test = partial(pp.stats.tau_star, x, y, resamples=3000, threads=1)
        yield constants, 3000 * shuffle_cost(TAU_STAR, margin, margin, None)[0].seconds, test


def main() -> None:
    print(measuring.describe_machine())
    measuring.print_header("Constants", "Estimated, s", "Measured, s", "Ratio")
    for constants, cost, call in (probe for own in (profiles, patterns, calls) for probe in own()):
        estimated, measured = (
            seconds_here(cost if isinstance(cost, Cost) else Cost(cost, 0)),
            measuring.best_time(call, 0.3),
        )
        measuring.print_row(
            [constants, *(f"{v:.2g}" for v in (estimated, measured, measured / estimated))]
        )


if __name__ == "__main__":
    main()
