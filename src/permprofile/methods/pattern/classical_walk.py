"""One classical pattern by backtracking: O(n^k) time at worst, and O(k) memory.

The walk places the points from left to right, and drops a beginning that leaves no room for the
rest. So its time depends on the data. cpp/pattern/classical_walk.h has the kernel.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from permprofile import native
from permprofile.exact.binomials import approximate_comb
from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, Job, costs
from permprofile.methods.method import Method
from permprofile.methods.route import ANY_WORK, Kernel, Route, work_allowed
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation

_NARROWEST_PROBE, _WIDEST_PROBE, _PROBED_POSITIONS = 8, 512, 5 * 10**6
_NODE_WORK = 24  # Two steps of the kernel, down and up, in its units of work


def _route(task: Task, nodes: float, inner: float, last: float, most_work: int) -> Route:
    """For a walk that scans so many positions for the last point, and so many for the others."""
    pattern, k = np.array(task.mesh.ranks, np.int32), task.k
    seconds = (
        costs.WALK_NODE * nodes + costs.WALK_POSITION * inner + costs.WALK_LAST_POSITION * last
    )
    cost = Cost(seconds + costs.WALK_ROW + costs.WALK_PAIR * k * k, 0)
    job = Job(
        f"{task.mesh.text} by direct", task.n - k + 1, functools.partial(_part, pattern), cost
    )
    counts = functools.partial(_counts, pattern, most_work)
    return Route(job, kernel=Kernel(counts, cost, single=functools.partial(_single, pattern)))


def _part(pattern: Permutation, ranks: Permutation, first: int, last: int) -> Integers:
    return np.array([native.count_occurrences(ranks, pattern, first, last)], object)


def _counts(pattern: Permutation, most_work: int, batch: Permutation) -> Integers:
    return native.count_in_rows(batch, pattern, most_work)


def _single(pattern: Permutation, batch: Permutation) -> int:
    return native.kernels().count_occurrences(batch[0], pattern, 0, batch.size)  # type: ignore[no-any-return]


def _worst_case(task: Task) -> list[Route]:
    """If no beginning is ever dropped, there are C(n, k − 1) of them in all."""
    nodes, last = approximate_comb(task.n, task.k - 1), approximate_comb(task.n, task.k)
    return [_route(task, nodes, nodes, last, ANY_WORK)]


def _probed(task: Task, ranks: Permutation | None) -> Iterator[Route]:
    if ranks is not None:
        search = native.ClassicalSearch(ranks, np.array(task.mesh.ranks, np.int32))
        nodes, positions = zip(*search.probe(_probe_width(task)), strict=True)
        inner, last = sum(positions[: task.k - 1]), sum(positions[task.k - 1 :])
        most_work = work_allowed(task, _NODE_WORK * sum(nodes) + inner + last)
        yield _route(task, sum(nodes), inner, last, most_work)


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
    asked_by=("auto", "direct"),
    for_patterns=True,
    ties=("none", "values", "by"),
    routes=_worst_case,
    probe=_probed,
    probe_seconds=_probe_seconds,
)
