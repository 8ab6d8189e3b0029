"""The method "direct" for classical patterns, in O(n^k) time at worst.

A profile comes from *enumerating* all sets of k points. One pattern comes from a *walk*, which
places its points from left to right, and drops a beginning that leaves no room for the rest. So its
time depends on the data. cpp/pattern/classical_walk.h has that kernel. No walk is needed if the
pattern has a longer monotone subsequence than the data.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from permprofile import native
from permprofile.arithmetic import WORD_LIMIT, Integers, approximate_comb
from permprofile.jobs import Cost, Job, JobTooLargeError, costs
from permprofile.methods.method import ANY_WORK, Method, Route, Task, work_allowed
from permprofile.patterns.classical import MAX_PROFILE_LENGTH, Permutation
from permprofile.ranking.ranks import GAP

_NARROWEST_PROBE, _WIDEST_PROBE, _PROBED_POSITIONS = 8, 512, 5 * 10**6
_NODE_WORK = 24  # A step down and up, in the units in which the kernel counts its work


def profile_route(n: int, k: int) -> Route:
    """The route whose units are the subsets."""
    subsets, patterns = math.comb(n, k), math.factorial(k)
    setup = costs.COUNTER * (patterns + n * k)
    seconds = costs.PROFILE_SUBSET * subsets + costs.PROFILE_PREFIX * math.comb(n - 1, k - 1)
    cost = Cost(seconds + setup, costs.COUNTER_BYTES * patterns + 9 * k * n, setup)
    part, counts = functools.partial(_subsets_part, k), functools.partial(_profiles, k, 0, subsets)
    job = Job(f"the {k}-profile by direct", subsets, part, cost, patterns)
    return Route(job, kernel=counts, call_seconds=costs.ARRAY_CALL)


def _subsets_part(k: int, ranks: Permutation, first: int, last: int) -> Integers:
    return _profiles(k, first, last, ranks[None]).ravel()


def _profiles(k: int, first: int, last: int, batch: Permutation) -> Integers:
    if math.comb(batch.shape[1], k) >= WORD_LIMIT:
        raise JobTooLargeError(
            "enumeration is limited to 2^63 subsets. Use pp.estimate (--samples)."
        )
    return native.enumerate_profiles(batch, k, first, last)


ENUMERATION = Method(
    name="enumeration",
    public="direct",
    lengths=range(1, MAX_PROFILE_LENGTH + 1),
    routes=lambda task: [profile_route(task.n, task.k)],
    least_seconds=lambda task: costs.ARRAY_CALL,
)


def _walk_route(task: Task, nodes: float, inner: float, last: float, most_work: int) -> Route:
    """The route for a walk of so many nodes, which scans `last` positions for the last point."""
    pattern, k = np.array(task.mesh.ranks, np.int32), task.k
    scanning = costs.WALK_POSITION * inner + costs.WALK_LAST_POSITION * last
    cost = Cost(costs.WALK_NODE * nodes + scanning + costs.WALK_ROW + costs.WALK_PAIR * k * k, 0)
    part = functools.partial(_walk_part, pattern)
    job = Job(f"{task.mesh.text} by direct", task.n - k + 1, part, cost)
    counts = functools.partial(_walk_counts, pattern, most_work)
    return Route(job, kernel=counts, single=functools.partial(_single, pattern))


def _walk_part(pattern: Permutation, ranks: Permutation, first: int, last: int) -> Integers:
    return np.array([native.count_occurrences(ranks, pattern, first, last)], object)


def _walk_counts(pattern: Permutation, most_work: int, batch: Permutation) -> Integers:
    return native.count_in_rows(batch, pattern, most_work)


def _single(pattern: Permutation, batch: Permutation) -> int:
    return native.kernels().count_occurrences(batch[0], pattern, 0, batch.size)  # type: ignore[no-any-return]


def _worst_case(task: Task) -> list[Route]:
    """If no beginning is ever dropped, there are C(n, k − 1) of them in all."""
    nodes, last = approximate_comb(task.n, task.k - 1), approximate_comb(task.n, task.k)
    return [_walk_route(task, nodes, nodes, last, ANY_WORK)]


def _probed_walk(task: Task, ranks: Permutation | None) -> Iterator[Route]:
    if ranks is not None:
        search = native.ClassicalSearch(ranks, np.array(task.mesh.ranks, np.int32))
        nodes, positions = zip(*search.probe(_probe_width(task)), strict=True)
        inner, last = sum(positions[: task.k - 1]), sum(positions[task.k - 1 :])
        most_work = work_allowed(task, _NODE_WORK * sum(nodes) + inner + last)
        yield _walk_route(task, sum(nodes), inner, last, most_work)


def _probe_width(task: Task) -> int:
    """In a large batch, narrow probes of many rows tell more than a wide one of a few."""
    n, k = task.n, task.k
    width = min(_PROBED_POSITIONS // (n * k), 2 * k**2, n**2 // 16, _WIDEST_PROBE)
    return max(width // min(math.isqrt(task.rows), 4), _NARROWEST_PROBE)


def _probe_seconds(task: Task) -> float:
    node = 2 * costs.WALK_POSITION * task.n + costs.PROBED_NODE
    return costs.PROBE_CALL + _probe_width(task) * task.k * node


WALK = Method(
    name="walk",
    public="direct",
    for_patterns=True,
    ties=("none", "values", "by"),
    routes=_worst_case,
    probe=_probed_walk,
    probe_seconds=_probe_seconds,
)


def _zero_route(task: Task) -> Route:
    job = Job(f"{task.mesh.text} by its longest chains", 1, _zero, Cost(0, 0))
    return Route(job, is_for_one_row=True)


def _zero(ranks: Permutation, first: int, last: int) -> Integers:
    return np.zeros(1, np.int64)


def _probed_chains(task: Task, ranks: Permutation | None) -> Iterator[Route]:
    if ranks is not None:
        needed = native.longest_chains(np.array(task.mesh.ranks, np.int32))
        present = native.longest_chains(ranks[ranks != GAP])
        if needed[0] > present[0] or needed[1] > present[1]:
            yield _zero_route(task)


LONGEST_CHAINS = Method(
    name="longest chains",
    public="direct",
    asked_by=("auto",),
    for_patterns=True,
    ties=("none", "values", "by"),
    shadings=("none", "adjacencies", "boxes"),
    probe=_probed_chains,
    probe_seconds=lambda task: costs.PROBE_CALL + costs.LONGEST_CHAINS_POINT * task.n,
    # The checkpoint itself refuses other data than those that were probed.
    variants=lambda task, _: [_zero_route(task)],
)
