"""Several jobs on the same data as one, with one limit, one progress bar and one checkpoint."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from permprofile.exact.integers import Integers
from permprofile.jobs.costs import Cost
from permprofile.jobs.job import Job

JOINT = " & "
"""Between the names of the jobs."""
_SHARES = 4096


def joined(jobs: Sequence[Job]) -> Job:
    """Each unit is an equal share of every job, and the sums of the jobs follow each other."""
    if len(jobs) == 1:
        return jobs[0]
    costs = [job.cost for job in jobs]
    cost = Cost(
        sum(own.seconds for own in costs),
        max(own.memory for own in costs),
        sum(own.setup for own in costs),
        max(costs).kernels,
    )
    name, width = JOINT.join(job.name for job in jobs), sum(job.width for job in jobs)
    return Job(name, _SHARES, functools.partial(_part, jobs), cost, width)


def sums_of_each(jobs: Sequence[Job], sums: Integers) -> list[Integers]:
    return np.split(sums, np.cumsum([job.width for job in jobs])[:-1])


def _part(jobs: Sequence[Job], data: Any, first: int, last: int) -> Integers:
    sums = []
    for job in jobs:
        start, stop = job.units * first // _SHARES, job.units * last // _SHARES
        own = job.part(data, start, stop) if start < stop else np.zeros(job.width, np.int64)
        sums.append(own.astype(object))
    return np.concatenate(sums)
