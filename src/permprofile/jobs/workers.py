"""Where parts run: on threads of this process, on a caller's executor, or on a Dask cluster."""

import collections
import contextlib
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeAlias

import numpy as np

from permprofile import native
from permprofile.jobs.job import Job

Submit: TypeAlias = Callable[[int, int], "Future[Any]"]


def is_dask(executor: object) -> bool:
    return hasattr(executor, "scheduler_info")


def capacity_of(executor: Any) -> int:
    """How many parts the executor runs at once, or 0 if it does not tell."""
    if is_dask(executor):
        return int(sum(executor.nthreads().values()))
    # The pools of the standard library have no public way to ask.
    return int(getattr(executor, "_max_workers", 0))


@contextlib.contextmanager
def submitter(job: Job, data: Any, executor: Any, threads: int) -> Iterator[Submit]:
    """A function that starts the part for a range of units."""

    def submit_to(pool: Any) -> Submit:
        return lambda *span: pool.submit(job.part, job.data_for(data, *span), *span)

    if is_dask(executor):
        yield _DaskSubmitter(executor, job, data)
    elif executor is not None:
        yield submit_to(executor)
    else:
        # The threads live only as long as the job, so there is nothing that a fork could break.
        flag = native.StopFlag()
        with ThreadPoolExecutor(threads, "permprofile", initializer=flag.attach) as pool:
            try:
                yield submit_to(pool)
            finally:
                flag.stop()


class _DaskSubmitter:
    """Each worker fetches one copy of the data, and parts go wherever the fewest are waiting.

    Left alone, Dask would queue them all on the worker that has the data already.
    """

    _ASK_EVERY = 2.0  # seconds, for workers that came or went

    def __init__(self, client: Any, job: Job, data: Any) -> None:
        self._client, self._job = client, job
        # Scattered data would be lost with the last worker that holds it. The result of a task is
        # not, because the scheduler can run the task again.
        self._data = data if job.is_sliced else client.submit(np.asarray, data, pure=False)
        self._waiting: dict[str, list[Any]] = collections.defaultdict(list)
        self._threads: dict[str, int] = {}
        self._due = 0.0

    def __call__(self, first: int, last: int) -> Any:
        if time.monotonic() > self._due:
            self._threads, self._due = self._client.nthreads(), time.monotonic() + self._ASK_EVERY
        hint = sorted(self._threads, key=self._load)[:1]
        future = self._client.submit(
            self._job.part,
            self._job.data_for(self._data, first, last),
            first,
            last,
            pure=False,
            workers=hint or None,
            allow_other_workers=bool(hint),
        )
        for worker in hint:
            self._waiting[worker].append(future)
        return future

    def _load(self, worker: str) -> float:
        self._waiting[worker] = [future for future in self._waiting[worker] if not future.done()]
        return len(self._waiting[worker]) / self._threads[worker]
