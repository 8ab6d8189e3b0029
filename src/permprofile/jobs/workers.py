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
    """The runner's view of an executor, for the parts of one job."""

    def submit(self, first: int, last: int) -> "Future[Any]": ...

    def room(self, planned: int) -> int:
        """How many parts should be under way, if the job was cut for so many workers."""

    def stop(self) -> None:
        """Interrupt the parts that are running."""


def is_local(executor: object) -> bool:
    """Whether an executor's parts use this machine's cores and memory."""
    return executor is None or _is_pool(executor, "thread") or _is_pool(executor, "process")


def _is_pool(executor: object, kind: str) -> bool:
    """Whether it is the standard "thread" or "process" pool. Asking imports neither."""
    module = sys.modules.get(f"concurrent.futures.{kind}")
    return isinstance(executor, getattr(module, f"{kind.title()}PoolExecutor", ()))


def check_open(executor: Any) -> None:
    """Raise if the executor has been shut down. The standard pools have no public way to ask."""
    is_shut = any(getattr(executor, flag, 0) is True for flag in ("_shutdown", "_shutdown_thread"))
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
    """A `Submitter` for one job: on the executor, or without one on so many new threads."""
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
    """A `Submitter` for a pool. It has no token if the pool stops its parts itself."""

    def __init__(
        self, pool: Any, job: Job, data: Any, token: str | None, lifeline: Path | None
    ) -> None:
        self._pool, self._job, self._data, self._token = pool, job, data, token
        self._guard = () if token is None else (stopping.stoppable, token, lifeline)

    def submit(self, first: int, last: int) -> Any:
        data = self._job.data_for(self._data, first, last)
        return self._pool.submit(*self._guard, self._job.part, data, first, last)

    def room(self, planned: int) -> int:
        """How many parts should be under way. If memory is short, only as many as fit."""
        return planned if planned < capacity_of(self._pool) else 2 * planned + 2

    def stop(self) -> None:
        if self._token is not None:
            stopping.stop(self._token)
