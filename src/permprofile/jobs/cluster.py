"""Running the parts of a job on a Dask cluster."""

import collections
import contextlib
import time
from typing import Any

import numpy as np

from permprofile.jobs import stopping
from permprofile.jobs.job import Job
from permprofile.support.release import __version__
from permprofile.support.warning import warn_user

_ASK_EVERY = 2.0  # seconds, for workers that came or went
_USABLE_MEMORY = 0.8  # of a worker's limit, beyond which Dask pauses it


def is_dask(executor: object) -> bool:
    return hasattr(executor, "scheduler_info")


def memory_limits(client: Any) -> dict[str, float]:
    """The bytes that each worker may use before Dask pauses it."""
    try:
        workers = client.scheduler_info(n_workers=-1)["workers"]
    except TypeError:  # Older releases always list all workers.
        workers = client.scheduler_info()["workers"]
    limits = {name: facts.get("memory_limit") or np.inf for name, facts in workers.items()}
    return {name: _USABLE_MEMORY * limit for name, limit in limits.items()}


def slots(client: Any, memory: float) -> dict[str, int]:
    """How many parts each worker can run at once, if each needs `memory` bytes."""
    limits = memory_limits(client)
    return {
        worker: int(min(threads, limits.get(worker, np.inf) / max(memory, 1)))
        for worker, threads in client.nthreads().items()
    }


class ClusterSubmitter:
    """A `Submitter` that sends each part to the Dask worker with the fewest waiting.

    Each worker fetches one copy of the data. Left alone, Dask would queue all parts on the worker
    that has the data already.
    """

    def __init__(self, client: Any, job: Job, data: Any, token: str) -> None:
        self._client, self._job, self._token = client, job, token
        self._waiting: dict[str, list[Any]] = collections.defaultdict(list)
        self._slots: dict[str, int] = {}
        self._is_cramped, self._due = False, 0.0
        self._look_around()
        if not self._slots:
            warn_user("the cluster has no workers yet, so the job waits for them", UserWarning)
        # Scattered data would be lost with the last worker that holds it. The result of a task is
        # not, because the scheduler can run the task again.
        self._data = data if job.is_sliced else client.submit(np.asarray, data, pure=False)

    def room(self, planned: int) -> int:
        """How many parts should be under way. If memory is short, it is no more than the slots."""
        self._look_around()
        total = sum(self._slots.values())
        return max(total, 1) if self._is_cramped else 2 * (total or planned) + 2

    def submit(self, first: int, last: int) -> Any:
        hint = sorted(filter(self._slots.get, self._slots), key=self._load)[:1]
        future = self._client.submit(
            stopping.stoppable,
            *(self._token, None, self._job.part, self._job.data_for(self._data, first, last)),
            *(first, last),
            pure=False,
            workers=hint or None,
            allow_other_workers=bool(hint),
        )
        for worker in hint:
            self._waiting[worker].append(future)
        return future

    def stop(self) -> None:
        with contextlib.suppress(Exception):  # The cluster may be the reason for stopping.
            self._client.run(stopping.stop, self._token, on_error="ignore")

    def _look_around(self) -> None:
        """Update the workers and their slots now and then, and check the release of new ones."""
        if time.monotonic() > self._due:
            known, self._slots = {*self._slots}, slots(self._client, self._job.cost.memory)
            self._is_cramped = self._slots != self._client.nthreads()
            if new := [*{*self._slots} - known]:
                _check_releases(self._client, new)
            self._due = time.monotonic() + _ASK_EVERY

    def _load(self, worker: str) -> float:
        self._waiting[worker] = [future for future in self._waiting[worker] if not future.done()]
        return len(self._waiting[worker]) / self._slots[worker]


def _check_releases(client: Any, workers: list[str]) -> None:
    def release() -> str:
        """The worker's release. It is pickled by value, since another release may lack it."""
        try:
            return f"permprofile {__import__('permprofile').__version__}"
        except ImportError:
            return "no permprofile"

    for worker, installed in client.run(release, workers=workers, on_error="ignore").items():
        if installed != f"permprofile {__version__}":
            raise ValueError(
                f"the worker {worker} has {installed}, and this is permprofile {__version__}; "
                "install the same release on every worker"
            )
