"""What is to be counted, and the ways to it that a method can offer."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, Job, Options, run
from permprofile.jobs.progress import reporter, within
from permprofile.patterns.classical import Permutation
from permprofile.ranking.windows import Windows


class Setup(NamedTuple):
    """What `finish` needs once in a process, for any number of permutations."""

    cost: Cost = Cost(0, 0)
    make: Callable[[Options], object] | None = None
    """Ahead of time, with the caller's threads and progress. Without that, it is made on demand."""


class Route(NamedTuple):
    """For one permutation, as a job. `Method` fills in the two names."""

    job: Job
    finish: Callable[[Integers], Integers] = lambda sums: sums
    """From the job's sums to counts."""
    finish_seconds: float = 0.0
    setup: Setup = Setup()
    name: str = ""
    method: str = ""

    @property
    def seconds(self) -> float:
        return self.job.cost.seconds + self.finish_seconds + self.setup.cost.seconds

    def run(self, ranks: Permutation, options: Options) -> Integers:
        with then_set_up([self], options) as own:
            sums = run(self.job, ranks, own)
        return self.finish(sums)


@contextlib.contextmanager
def then_set_up(routes: Sequence[Route], options: Options) -> Iterator[Options]:
    """Gives the options for the routes' jobs, and then makes their set-up, under one progress."""
    setups = {setup.make: setup.cost.seconds for setup in (r.setup for r in routes) if setup.make}
    if not setups:
        yield options
        return
    seconds = sum(route.job.cost.seconds for route in routes) + sum(setups.values())
    done = 1 - sum(setups.values()) / seconds
    with reporter(options.progress) as report:
        yield within(report, 0, done, options)
        for make, own in setups.items():
            make(within(report, done, own / seconds, options))
            done += own / seconds


class BatchRoute(NamedTuple):
    """For permutations of one size, which share one call of each kernel and one solve."""

    counts: Callable[[Permutation], Integers]
    """From rows of ranks to rows of counts."""
    cost: Cost
    """Per row."""
    alone: float = math.inf
    """The seconds for a batch of one row, if that can be quicker than setting up a job."""
    single: Callable[[Permutation], int] | None = None
    """The one count of such a batch, if that can be had without making an array."""
    name: str = ""
    method: str = ""

    @property
    def seconds(self) -> float:
        return self.cost.seconds


class SlidingRoute(NamedTuple):
    """For overlapping windows, each from the one before."""

    changes: Callable[[Windows], Integers]
    cost: Cost
    """Per window."""
