"""The count 0, for a pattern that has a longer monotone subsequence than the data."""

from collections.abc import Iterator

import numpy as np

from permprofile import native
from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, Job, costs
from permprofile.methods.method import Method
from permprofile.methods.route import Route
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation
from permprofile.ranking.ranks import GAP


def _zero_route(task: Task) -> Route:
    job = Job(f"{task.mesh.text} by its longest chains", 1, _zero, Cost(0, 0))
    return Route(job, is_for_one_row=True)


def _zero(ranks: Permutation, first: int, last: int) -> Integers:
    return np.zeros(1, np.int64)


def _probed(task: Task, ranks: Permutation | None) -> Iterator[Route]:
    if ranks is not None:
        needed = native.longest_chains(np.array(task.mesh.ranks, np.int32))
        present = native.longest_chains(ranks[ranks != GAP])
        if needed[0] > present[0] or needed[1] > present[1]:
            yield _zero_route(task)


LONGEST_CHAINS = Method(
    name="longest chains",
    public="direct",
    for_patterns=True,
    ties=("none", "values", "by"),
    shadings=("none", "adjacencies", "boxes"),
    probe=_probed,
    probe_seconds=lambda task: costs.PROBE_CALL + costs.LONGEST_CHAINS_POINT * task.n,
    # The checkpoint itself refuses other data than those that were looked at.
    variants=lambda task, _: [_zero_route(task)],
)
