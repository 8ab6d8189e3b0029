"""Where parts run: on threads of this process, on a caller's executor, or on a Dask cluster."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeAlias

import numpy as np

from permprofile import native
from permprofile.jobs.job import Part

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
def submitter(part: Part, data: Any, executor: Any, threads: int) -> Iterator[Submit]:
    """A function that starts the part for a range of units."""
    if is_dask(executor):
        yield functools.partial(executor.submit, part, _shared(executor, data), pure=False)
    elif executor is not None:
        yield functools.partial(executor.submit, part, data)
    else:
        # The threads live only as long as the job, so there is nothing that a fork could break.
        flag = native.StopFlag()
        with ThreadPoolExecutor(threads, "permprofile", initializer=flag.attach) as pool:
            try:
                yield lambda first, last: pool.submit(part, data, first, last)
            finally:
                flag.stop()


def _shared(client: Any, data: Any) -> Any:
    """A future of the data, of which each worker gets one copy.

    Scattered data would be lost with the last worker that holds it. The result of a task is not,
    because the scheduler can run the task again.
    """
    future = client.submit(np.asarray, data, pure=False)
    future.exception()
    client.replicate([future])
    return future
