"""Where parts run: on threads of this process, on a caller's executor, or on a Dask cluster."""

import collections
import contextlib
import functools
import math
import os
import sys
import threading
import time
import weakref
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np

from permprofile import native
from permprofile.jobs.job import Job, Part
from permprofile.support import __version__
from permprofile.support.arguments import warn_user
from permprofile.support.lazy import ForkSafeLock

_USABLE_MEMORY = 0.8  # of a Dask worker's limit, beyond which Dask pauses it
# An adaptive cluster grows only if each thread has over five seconds of work queued.
_QUEUED_PER_THREAD = 32
_POLL, _CLUSTER_TIMEOUT = 0.1, 2.0  # seconds
_STOPPED: set[str] = set()
_BLAS = ForkSafeLock()


def dask_client(executor: Any) -> Any:
    """The Dask client that an executor is, or whose `get_executor` made it. Otherwise None."""
    client = getattr(executor, "_client", executor)
    return client if hasattr(client, "scheduler_info") else None


def is_local(executor: object) -> bool:
    """Whether an executor uses this machine's cores and memory, as the standard's and loky's do."""
    classes = {kind.__name__ for kind in type(executor).__mro__}
    return executor is None or bool(classes & {"ThreadPoolExecutor", "ProcessPoolExecutor"})


def check_open(executor: Any) -> None:
    """Raise if the executor has been shut down. The standard pools have no public way to ask."""
    is_shut = any(getattr(executor, flag, 0) is True for flag in ("_shutdown", "_shutdown_thread"))
    if is_shut or ((client := dask_client(executor)) and client.status in ("closing", "closed")):
        raise ValueError(
            "the executor has closed. Profiles are counted when they are asked for, so ask while "
            "it is open, or leave out executor"
        )


def capacity_of(executor: Any) -> int:
    """How many parts a pool runs at once, or 0. The standard ones have no public way to ask."""
    return int(getattr(executor, "_max_workers", 0))


def dask_workers(client: Any, memory: float = 0) -> dict[str, tuple[int, int, float]]:
    """For each worker: how many parts of this memory fit, its threads, and its usable memory."""
    workers = {}
    for address, facts in client.scheduler_info(n_workers=-1)["workers"].items():
        threads, limit = facts["nthreads"], _USABLE_MEMORY * (facts["memory_limit"] or math.inf)
        workers[address] = int(min(threads, limit / max(memory, 1))), threads, limit
    return workers


class Threads:
    """Threads for the parts of one job. They end with it, so a fork has nothing to break."""

    def __init__(self, job: Job, data: Any, count: int) -> None:
        self._job, self._data, self._count, self._flag = job, data, count, native.StopFlag()
        self._pool: Any = None

    def room(self) -> int:
        """How many parts should be running or queued."""
        return 2 * self._count

    def submit(self, first: int, last: int) -> Any:
        import concurrent.futures as futures

        part = functools.partial(self._job.part, self._job.data_for(self._data, first, last))
        try:
            self._pool = self._pool or futures.ThreadPoolExecutor(
                self._count, "permprofile", self._flag.attach
            )
            return self._pool.submit(part, first, last)
        except RuntimeError as error:  # Pools take no work once the main thread has ended.
            if "shutdown" not in str(error):
                raise
        done: futures.Future[Any] = futures.Future()
        done.set_result(part(first, last))
        return done

    def close(self, unfinished: Collection[Any]) -> None:
        """Interrupt the parts that are running, and cancel the others."""
        self._flag.stop()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


class Pool:
    """A caller's executor, with the methods of `Threads`. Parts stop when a marker file exists."""

    def __init__(self, job: Job, data: Any, count: int, executor: Any) -> None:
        import tempfile

        self._job, self._data, self._count, self._executor = job, data, count, executor
        self._token = f"permprofile-{os.urandom(16).hex()}.stop"
        with contextlib.suppress(OSError):
            self._token = str(Path(tempfile.gettempdir(), self._token))

    def room(self) -> int:
        is_short_of_memory = self._count < capacity_of(self._executor)
        return self._count if is_short_of_memory else 2 * self._count + 2

    def submit(self, first: int, last: int) -> Any:
        data = self._job.data_for(self._data, first, last)
        return self._executor.submit(_stoppable, self._token, self._job.part, data, first, last)

    def close(self, unfinished: Collection[Any]) -> None:
        if running := [future for future in unfinished if not future.cancel()]:
            with contextlib.suppress(OSError):
                (file := Path(self._token)).touch()
                weakref.finalize(self, file.unlink, missing_ok=True)
            for future in running:  # Each keeps this object, and so the file, until it has ended.
                future.add_done_callback(lambda _: self)


class Cluster:
    """A Dask cluster, with the methods of `Threads`. Each worker fetches one copy of the data.

    A part goes to the worker with the shortest queue, since Dask would pick one that has the data.
    """

    def __init__(self, job: Job, data: Any, count: int, executor: Any) -> None:
        self._job, self._count, self._client = job, count, dask_client(executor)
        self._token, self._settings = os.urandom(16).hex(), getattr(executor, "_kwargs", {})
        self._queues: dict[str, set[Any]] = collections.defaultdict(set)
        self._slots: dict[str, int] = {}
        self._update_workers()
        if not self._slots:
            warn_user("the cluster has no workers yet, so the job waits for them", UserWarning)
        # Scattered data would be lost with the last worker that holds it. A task can run again.
        self._data = data if job.is_sliced else self._submit(np.asarray, data)

    def room(self) -> int:
        if time.monotonic() > self._due:
            self._update_workers()
        total = sum(self._slots.values())
        if self._is_short_of_memory:
            return max(total, 1)
        return _QUEUED_PER_THREAD * total or 2 * self._count

    def submit(self, first: int, last: int) -> Any:
        data = self._job.data_for(self._data, first, last)
        return self._submit(_stoppable, self._token, self._job.part, data, first, last)

    def close(self, unfinished: Collection[Any]) -> None:
        # The cluster may be the reason for stopping, and a frozen worker would never answer.
        with contextlib.suppress(Exception):
            if unfinished:
                self._client.cancel([*unfinished])
                self._client.run(_stop, self._token, callback_timeout=_CLUSTER_TIMEOUT)

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        loads = {name: len(self._queues[name]) / n for name, n in self._slots.items() if n}
        worker, settings = min(loads, key=loads.__getitem__, default=""), self._settings
        if worker and not settings.keys() & {"workers", "resources"}:
            settings = settings | {"workers": [worker], "allow_other_workers": True}
        future = self._client.submit(function, *arguments, **settings | {"pure": False})
        self._queues[worker].add(future)
        future.add_done_callback(self._queues[worker].discard)
        return future

    def _update_workers(self) -> None:
        def release() -> str:
            """It is pickled by value, since another release may lack it."""
            try:
                return f"permprofile {__import__('permprofile').__version__}"
            except ImportError:
                return "no permprofile"

        workers = dask_workers(self._client, self._job.cost.memory)
        new = [*workers.keys() - self._slots]
        answers = self._client.run(release, workers=new, on_error="ignore") if new else {}
        for worker, installed in answers.items():
            if installed != f"permprofile {__version__}":
                raise ValueError(
                    f"the worker {worker} has {installed}, and this is permprofile {__version__}; "
                    "install the same release on every worker"
                )
        self._slots = {name: slots for name, (slots, _, _) in workers.items()}
        self._is_short_of_memory = any(slots < threads for slots, threads, _ in workers.values())
        self._due = time.monotonic() + _CLUSTER_TIMEOUT


def _stoppable(token: str, part: Part, *arguments: Any) -> Any:
    """Run a part until its process is told to `_stop` the token, or a file has that name."""
    flag, done = native.StopFlag(), threading.Event()

    def watch() -> None:
        while token not in _STOPPED and not os.access(token, os.F_OK):
            if done.wait(_POLL):
                return
        flag.stop()

    flag.attach()
    try:
        threading.Thread(target=watch, daemon=True).start()
        return part(*arguments)
    finally:
        done.set()
        flag.detach()


def _stop(token: str) -> None:
    _STOPPED.add(token)


def serial_blas() -> contextlib.AbstractContextManager[object]:
    """Keep BLAS on one thread: its own would compete with the workers, and spin after each call.

    Each entry limits the libraries that are loaded and not yet limited, and puts back only those.
    So entries may nest, and overlap on several threads. An import that may load a BLAS, as SciPy's
    do, must be followed by an entry, which may be a nested one.
    """
    import threadpoolctl

    blas = _blas_libraries(threadpoolctl, len(sys.modules))
    with _BLAS.lock:
        paths = [one.filepath for one in blas.lib_controllers if (one.num_threads or 1) > 1]
        return blas.select(filepath=paths).limit(limits=1) if paths else contextlib.nullcontext()


@functools.lru_cache(maxsize=1)
def _blas_libraries(threadpoolctl: Any, module_count: int) -> Any:
    """The loaded BLAS libraries. The search is slow, so it is repeated only after an import."""
    return threadpoolctl.ThreadpoolController().select(user_api="blas")
