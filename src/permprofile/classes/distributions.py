"""The distribution of a sum of patterns over a class, in time proportional to the class."""

import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from permprofile.classes import enumeration
from permprofile.classes.basis import Basis
from permprofile.classes.listing import filter_seconds, passing, vincular_members
from permprofile.classes.states import StateTable
from permprofile.exact.errors import ExactnessError
from permprofile.exact.integers import WORD_LIMIT
from permprofile.jobs import Job, JobTooLargeError, Options, admit, costs, job_to_resume, run
from permprofile.patterns.classical import Permutation
from permprofile.patterns.parse import Sum, format_sum

_ROWS_IN_A_UNIT, _MOST_UNITS = 1000, 2**14
_MOST_WITHOUT_JUDGING = 1000


def tally_within(basis: Basis, terms: Sum, n: int, options: Options) -> list[int]:
    """It is empty for an empty class."""
    table = StateTable(basis)
    job = admitted_job(table, terms, n, options)
    if not (size := table.sizes[n]):
        return []
    firsts = table.members_at([size * unit // job.units for unit in range(job.units)])
    tally: list[int] = np.trim_zeros(run(job, firsts, options), "b").tolist()
    if not basis.others and sum(tally) != size:
        raise ExactnessError("the distribution has the wrong total")
    return tally


def admitted_job(table: StateTable, terms: Sum, n: int, options: Options) -> Job:
    """Grows the table up to n, unless a shorter length shows that the class is too large."""
    what, advice, is_resumed = (
        f"going through the class of length {n:,}",
        "",
        job_to_resume(options),
    )
    for length in range(n + 1):
        size = table.size_at(length, options)
        if length == n or (size > _MOST_WITHOUT_JUDGING and not is_resumed):
            advice = advice or "Use a smaller n"
            if size >= WORD_LIMIT:
                raise JobTooLargeError(f"{what} is out of reach, with over 2^63 members. {advice}.")
            job = _job(table.basis, terms, length, size)
            admit(job, options, what if length == n else f"{what}, and even of {length},", advice)
            advice = f"Use n = {length} or less"
    return job


def _job(basis: Basis, terms: Sum, n: int, size: int) -> Job:
    """A unit is an equal share of the members before the filter. The data are the first of each."""
    name = f"the distribution of {format_sum(terms)} over the avoiders of {basis.text} in S{n}"
    units = max(min(size // _ROWS_IN_A_UNIT, _MOST_UNITS), 1)
    making = costs.LISTED_POINT * n + filter_seconds(basis, n)
    batches = functools.partial(_batches, basis, size, units)
    job = enumeration.over_batches(name, terms, n, batches, units, size, making)
    cost = job.cost._replace(setup=job.cost.setup + costs.LISTING_SETUP)
    return dataclasses.replace(job, cost=cost, is_sliced=True)


def _batches(
    basis: Basis, size: int, units: int, firsts: Permutation, first: int, last: int
) -> Iterator[Permutation]:
    count = size * last // units - size * first // units
    batches = vincular_members(basis, firsts[0].tolist(), count)
    return filter(len, (passing(basis, batch) for batch in batches))
