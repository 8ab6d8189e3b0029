"""Several jobs on the same data as one, with one limit, one progress bar and one checkpoint."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from permprofile.exact.integers import Integers
from permprofile.jobs.costs import Cost
from permprofile.jobs.job import Job

JOINT = " & "
"""The separator between the jobs' names in the name of a joined job."""
_SHARES = 4096


def joined(jobs: Sequence[Job]) -> Job:
    """One job that does several jobs on the same data.

    Each unit is an equal share of every job, and the sums of the jobs follow each other.
    """
    if len(jobs) == 1:
        return jobs[0]
    cost = Cost.of_all([job.cost for job in jobs])
    name, width = JOINT.join(job.name for job in jobs), sum(job.width for job in jobs)
    return Job(name, _SHARES, functools.partial(_part, jobs), cost, width)


def sums_of_each(jobs: Sequence[Job], sums: Integers) -> list[Integers]:
    """The sums of a joined job, split into those of its jobs."""
    return np.split(sums, np.cumsum([job.width for job in jobs])[:-1])


def _part(jobs: Sequence[Job], data: Any, first: int, last: int) -> Integers:
    sums = []
    for job in jobs:
        start, stop = job.units * first // _SHARES, job.units * last // _SHARES
        share = job.part(data, start, stop) if start < stop else np.zeros(job.width, np.int64)
        sums.append(share.astype(object))
    return np.concatenate(sums)
