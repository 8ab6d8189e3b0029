"""One pattern by a walk that drops hopeless beginnings: O(n^k) time at worst, and O(k) memory."""

import functools
from collections.abc import Iterator

import numpy as np

from permprofile import native
from permprofile.exact.binomials import approximate_comb
from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, Job, costs
from permprofile.methods.method import Method
from permprofile.methods.route import BatchRoute, Route
from permprofile.methods.task import Task
from permprofile.patterns.classical import Pattern, Permutation, format_pattern
from permprofile.ranking.ranks import GAP

_NARROWEST_PROBE, _WIDEST_PROBE, _PROBED_POSITIONS = 16, 512, 10**7


def pattern_route(n: int, pattern: Pattern, ranks: Permutation | None) -> Route:
    """With `ranks`, the estimate comes from seeded descents into the walk."""
    k, goal = len(pattern), np.array(pattern, np.int32)
    seconds = _worst_seconds(n, k)
    if ranks is not None:
        steps, inner, last = native.probe_walk(ranks, goal, _probe_width(n, k), 0)
        seconds = costs.WALK_STEP * steps + costs.WALK_POSITION * inner
        seconds += costs.WALK_LAST_POSITION * last
    part = functools.partial(_part, goal)
    return Route(Job(f"{format_pattern(pattern)} by direct", n - k + 1, part, Cost(seconds, 0)))


def _part(pattern: Permutation, ranks: Permutation, first: int, last: int) -> Integers:
    return np.array([native.count_occurrences(ranks, pattern, first, last)], object)


def _worst_seconds(n: int, k: int) -> float:
    """If the walk can never drop a beginning."""
    walk = costs.WALK_LAST_POSITION * approximate_comb(n, k) + costs.COUNTER * k * k
    return walk + 2 * costs.WALK_STEP * approximate_comb(n, k - 1)


def _probe_width(n: int, k: int) -> int:
    return max(min(_PROBED_POSITIONS // (n * k), _WIDEST_PROBE), _NARROWEST_PROBE)


def _probing_seconds(task: Task) -> float:
    n, k = task.n, task.k
    return _probe_width(n, k) * k * (2 * costs.WALK_POSITION * n + costs.PROBED_NODE)


def _probed_routes(task: Task) -> Iterator[Route]:
    if (ranks := task.data()) is not None:
        yield pattern_route(task.n, task.goal, ranks)


def _batches(task: Task) -> list[BatchRoute]:
    n, goal, seconds = task.n, np.array(task.goal, np.int32), _worst_seconds(task.n, task.k)

    def single(batch: Permutation) -> int:
        return native.kernels().count_occurrences(batch[0], goal, 0, n)  # type: ignore[no-any-return]

    def counts(batch: Permutation) -> Integers:
        return np.array([[single(row)] for row in batch[:, None]])

    return [BatchRoute(counts, Cost(seconds + costs.ARRAY_CALL, 0), seconds, single)]


def _zero_route(task: Task) -> Route:
    name = f"{task.mesh.text} by its longest chains"
    return Route(Job(name, 1, _zero_part, Cost(0, 0)))


def _zero_part(ranks: Permutation, first: int, last: int) -> Integers:
    return np.zeros(1, np.int64)


def _absent_routes(task: Task) -> Iterator[Route]:
    """The count 0, if the pattern has a longer monotone chain than the data."""
    if (ranks := task.data()) is not None:
        own = native.longest_chains(np.array(task.goal, np.int32))
        given = native.longest_chains(ranks[ranks != GAP])
        if own[0] > given[0] or own[1] > given[1]:
            yield _zero_route(task)


WALK = Method(
    name="walk",
    public="direct",
    asked_by=("auto", "direct"),
    for_patterns=True,
    routes=lambda task: [pattern_route(task.n, task.goal, None)],
    batches=_batches,
    least_call=0,
)
PROBED_WALK = Method(
    name="probed walk",
    public="direct",
    asked_by=("auto", "direct"),
    for_patterns=True,
    routes=_probed_routes,
    planning=_probing_seconds,
    variants=lambda *_: [],
)
LONGEST_CHAINS = Method(
    name="longest chains",
    public="direct",
    for_patterns=True,
    shadings=("none", "adjacencies", "boxes"),
    routes=_absent_routes,
    planning=lambda task: costs.LONGEST_CHAINS_POINT * task.n,
)
