"""A job, which is work in independent units; the options for running it; and its progress."""

import contextlib
import functools
import itertools
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from permprofile.arithmetic import Integers
from permprofile.jobs.costs import Cost
from permprofile.support import arguments
from permprofile.support.hints import Array

Progress: TypeAlias = bool | Callable[[float], object]
Part: TypeAlias = Callable[[Any, int, int], Array]

JOINT = " & "
"""The separator between the jobs' names in the name of a joined job."""
_SHARES = 4096  # the units of a joined job
_QUIET_SECONDS = 0.3  # A shorter job shows no bar.


@dataclass(frozen=True)
class Job:
    """Independent units of work. `part(data, first, last)` does a range of them, and pickles.

    The units and the `name`, which tells jobs on the same data apart, are stored in checkpoints. So
    neither may depend on the machine, the threads or the release.
    """

    name: str
    units: int
    part: Part
    cost: Cost
    width: int = 1
    """The number of sums in a checkpoint."""
    grain: int = 1
    """Parts are fastest if they start at a multiple of this."""
    most: int | None = None
    """The most units in a part, for results that grow with them."""
    is_sliced: bool = False
    """Whether a part needs, and gets, only `data[first:last]`."""

    def data_for(self, data: Any, first: int, last: int) -> Any:
        """The data that the part for a range of units gets."""
        return data[first:last] if self.is_sliced else data


@dataclass(frozen=True)
class Options:
    """The arguments of a public call that say how its jobs are run."""

    threads: int | None = None
    progress: Progress = False
    max_hours: float | None = 24
    executor: Any = None
    checkpoint: str | os.PathLike[str] | None = None

    @property
    def needs_job(self) -> bool:
        """Whether even the shortest count must be run as a job, for what the caller asks."""
        is_impatient = self.max_hours is not None and self.max_hours < 1e-4
        is_watched = self.progress or self.executor is not None or self.checkpoint is not None
        return bool(is_impatient or is_watched)

    def __post_init__(self) -> None:
        if self.threads is not None:
            arguments.integer("threads", self.threads, 1)
        if self.max_hours is not None:
            arguments.positive("max_hours", self.max_hours)
        if not (isinstance(self.progress, bool | None) or callable(self.progress)):
            raise TypeError(
                f"progress must be True, False or a function of the fraction done, "
                f"not {self.progress!r:.60}"
            )
        if self.executor is not None and not callable(getattr(self.executor, "submit", None)):
            raise TypeError(
                "executor must be a concurrent.futures.Executor or a dask.distributed.Client, "
                f"not {self.executor!r:.60}"
            )
        if not isinstance(self.checkpoint, str | os.PathLike | None):
            raise TypeError(f"checkpoint must be a path, not {self.checkpoint!r:.60}")


def joined(jobs: Sequence[Job]) -> Job:
    """Several jobs on the same data as one, with one limit, progress bar and checkpoint.

    Each unit is an equal share of every job, and the sums of the jobs follow each other.
    """
    if len(jobs) == 1:
        return jobs[0]
    cost = Cost.of_all([job.cost for job in jobs])
    name, width = JOINT.join(job.name for job in jobs), sum(job.width for job in jobs)
    return Job(name, _SHARES, functools.partial(_joined_part, jobs), cost, width)


def sums_of_each(jobs: Sequence[Job], sums: Integers) -> list[Integers]:
    """The sums of a joined job, split into those of its jobs."""
    return np.split(sums, np.cumsum([job.width for job in jobs])[:-1])


def _joined_part(jobs: Sequence[Job], data: Any, first: int, last: int) -> Integers:
    sums = []
    for job in jobs:
        start, stop = job.units * first // _SHARES, job.units * last // _SHARES
        share = job.part(data, start, stop) if start < stop else np.zeros(job.width, np.int64)
        sums.append(share.astype(object))
    return np.concatenate(sums)


@contextlib.contextmanager
def reporter(progress: Progress) -> Iterator[Callable[[float], object]]:
    """Gives the function to call with the fraction done, for a value of the argument `progress`."""
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda fraction: None
    else:
        with contextlib.ExitStack() as stack:
            due, bar = time.monotonic() + _QUIET_SECONDS, None

            def report(fraction: float) -> None:
                nonlocal bar
                if bar is None and fraction < 1 and time.monotonic() > due:
                    bar = stack.enter_context(_new_bar(fraction))
                if bar is not None:
                    bar.update(bar.task_ids[0], completed=1000 * fraction)

            yield report


def _new_bar(fraction: float) -> Any:
    from rich import console, progress

    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeRemainingColumn()
    stderr = console.Console(stderr=True)
    bar = progress.Progress(
        "counting", *columns, "left", console=stderr, transient=True, redirect_stdout=False
    )
    bar.add_task("", total=1000, completed=int(1000 * fraction))
    return bar


@contextlib.contextmanager
def in_stages(options: Options, sizes: Sequence[float]) -> Iterator[list[Options]]:
    """Gives the options for jobs of these relative sizes, which run in turn under one progress."""
    if not options.progress:
        yield [options] * len(sizes)
        return
    total, starts = sum(sizes), itertools.accumulate(sizes, initial=0)
    with reporter(options.progress) as report:

        def stage(start: float, size: float) -> Options:
            return replace(
                options, progress=lambda done: report(min((start + size * done) / total, 1))
            )

        yield [*map(stage, starts, sizes)]
        report(1.0)
