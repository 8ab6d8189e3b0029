"""A route: one way to do a task, with its estimated cost. All its parts can be pickled."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, Job, Options, costs, run
from permprofile.jobs.progress import in_stages
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation

ANY_WORK = 2**62
"""A limit on a kernel's work that is never reached."""


class Setup(NamedTuple):
    """What `Route.finish` needs once in a process, for any number of permutations."""

    seconds: float = 0.0
    memory: Callable[[], float] = float
    """The bytes that it needs and does not hold yet."""
    make: Callable[[Options], object] | None = None
    """Makes it with the caller's threads and progress. Without this, it is made on demand."""


class Kernel(NamedTuple):
    """A function that counts in a whole batch of permutations, on the calling thread."""

    counts: Callable[[Any], Integers]
    """From rows of ranks to rows of counts. A row on which it gives up gets the count −1."""
    cost: Cost
    """For each row."""
    call_seconds: float = 0.0
    lanes: int = 1
    """The number of rows that go side by side. Fewer take as long."""
    single: Callable[[Permutation], int] | None = None
    """The one count of a batch of one row, where that needs no array."""


class Route(NamedTuple):
    """A job for one permutation, a kernel for batches, or both."""

    job: Job | None = None
    finish: Callable[[Integers], Integers] = np.asarray
    """From the job's sums to counts."""
    finish_seconds: float = 0.0
    setup: Setup = Setup()
    kernel: Kernel | None = None
    slides: bool = False
    """Whether the kernel takes overlapping `Windows`, and gives the change at each of them."""
    is_for_one_row: bool = False
    """Whether it is right only for the permutation that the method has looked at."""
    # `Method` fills in the rest.
    width: int = 1
    """The number of counts that it works out for each row, whether or not it returns them all."""
    name: str = ""
    method: str = ""

    @property
    def as_job(self) -> Job:
        """The job, of a route that is known to have one."""
        assert self.job is not None
        return self.job

    @property
    def cost(self) -> Cost:
        """For each row of a batch."""
        if self.kernel:
            return self.kernel.cost
        cost = self.as_job.cost
        return cost._replace(seconds=cost.seconds + self.finish_seconds + costs.ROW_CALL)

    def seconds(self, task: Task) -> float:
        """The estimated time for all rows of a task, on one core."""
        if kernel := self.kernel:
            rows = math.ceil(task.rows / kernel.lanes) * kernel.lanes
            return kernel.call_seconds + rows * kernel.cost.seconds
        return task.rows * self.cost.seconds + task.setup_share * self.setup.seconds

    def scaled(self, factor: float) -> "Route":
        """The same route, with an estimate for each row that is so many times as long."""
        job, kernel = self.job, self.kernel
        return self._replace(
            job=job and dataclasses.replace(job, cost=job.cost.times(factor)),
            kernel=kernel and kernel._replace(cost=kernel.cost.times(factor)),
        )

    def counts(self, batch: Any) -> Integers:
        """A row of counts for each permutation, on the calling thread."""
        if self.kernel:
            return self.kernel.counts(batch)
        job = self.as_job
        return np.array([self.finish(job.part(row, 0, job.units)) for row in batch])

    def run(self, ranks: Permutation, options: Options) -> Integers:
        """The counts of one permutation: by the kernel, or else as a job with these options."""
        if self.kernel:
            return self.kernel.counts(ranks[None]).ravel()
        with then_set_up([self], options) as job_options:
            sums = run(self.as_job, ranks, job_options)
        return self.finish(sums)


def work_allowed(task: Task, expected: float) -> int:
    """The work after which a walk gives up on a row that is much harder than those looked at."""
    return ANY_WORK if task.rows == 1 else int(min(4 * expected + costs.SPARE_WORK, ANY_WORK))


@contextlib.contextmanager
def then_set_up(routes: Sequence[Route], options: Options) -> Iterator[Options]:
    """Gives the options for the routes' jobs, and then makes their set-up, under one progress."""
    setups = {setup.make: setup.seconds for setup in (r.setup for r in routes) if setup.make}
    with in_stages(options, [sum(r.cost.seconds for r in routes), *setups.values()]) as stages:
        yield stages[0]
        for make, stage in zip(setups, stages[1:], strict=True):
            make(stage)
