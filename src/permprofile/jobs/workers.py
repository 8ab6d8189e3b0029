"""Where parts run: on threads of this process, on a caller's executor, or on a Dask cluster."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from permprofile.jobs import stopping
from permprofile.jobs.cluster import ClusterSubmitter, is_dask
from permprofile.jobs.job import Job

if TYPE_CHECKING:
    from concurrent.futures import Future


class Submitter(Protocol):
    def submit(self, first: int, last: int) -> "Future[Any]": ...

    def room(self, planned: int) -> int:
        """How many parts should be under way, if the job was cut for so many workers."""

    def stop(self) -> None:
        """Interrupt the parts that are running."""


def is_local(executor: object) -> bool:
    return executor is None or _is_pool(executor, "thread") or _is_pool(executor, "process")


def _is_pool(executor: object, kind: str) -> bool:
    """Whoever has a pool has imported its module, which a short run is quicker without."""
    module = sys.modules.get(f"concurrent.futures.{kind}")
    return module is not None and isinstance(
        executor, getattr(module, f"{kind.title()}PoolExecutor")
    )


def check_open(executor: Any) -> None:
    """The standard pools have no public way to ask."""
    is_shut = getattr(executor, "_shutdown", False) is True or getattr(
        executor, "_shutdown_thread", False
    )
    if is_shut or (is_dask(executor) and executor.status in ("closing", "closed")):
        raise ValueError(
            "the executor has closed. Profiles and classes are counted when they are asked for, so "
            "ask while it is open, or leave out executor"
        )


def capacity_of(executor: Any) -> int:
    """How many parts a pool runs at once, or 0. The standard ones have no public way to ask."""
    return int(getattr(executor, "_max_workers", 0))


@contextlib.contextmanager
def submitter(job: Job, data: Any, executor: Any, threads: int) -> Iterator[Submitter]:
    with contextlib.ExitStack() as stack:
        if executor is None:
            from permprofile.jobs.thread_pool import ThreadPool

            # The threads live only as long as the job, so there is nothing that a fork could break.
            yield _PoolSubmitter(stack.enter_context(ThreadPool(threads)), job, data, None, None)
        elif is_dask(executor):
            yield ClusterSubmitter(executor, job, data, os.urandom(32).hex())
        else:
            lifeline = None
            if _is_pool(executor, "process"):
                import tempfile

                with contextlib.suppress(OSError):
                    lifeline = Path(stack.enter_context(tempfile.NamedTemporaryFile()).name)
            yield _PoolSubmitter(executor, job, data, os.urandom(32).hex(), lifeline)


class _PoolSubmitter:
    """Without a token, the pool's threads are stopped by its owner."""

    def __init__(
        self, pool: Any, job: Job, data: Any, token: str | None, lifeline: Path | None
    ) -> None:
        self._pool, self._job, self._data, self._token = pool, job, data, token
        self._guard = () if token is None else (stopping.stoppable, token, lifeline)

    def submit(self, first: int, last: int) -> Any:
        data = self._job.data_for(self._data, first, last)
        return self._pool.submit(*self._guard, self._job.part, data, first, last)

    def room(self, planned: int) -> int:
        """A pool that memory does not suffice for gets no more than fit."""
        return planned if planned < capacity_of(self._pool) else 2 * planned + 2

    def stop(self) -> None:
        if self._token is not None:
            stopping.stop(self._token)
