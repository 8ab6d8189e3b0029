"""What the threads of a process must agree on, in a way that survives a fork."""

import contextlib
import functools
import os
import threading
from collections.abc import Iterator
from typing import Any


class ForkSafeLock:
    """Holds a lock that is open in a forked child, whichever thread of the parent held it."""

    def __init__(self) -> None:
        self._renew()
        os.register_at_fork(after_in_child=self._renew)

    def _renew(self) -> None:
        self.lock = threading.Lock()


_BLAS_OWNER = ForkSafeLock()


@contextlib.contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS on one thread: its own would compete with the workers, and spin after each call.

    The setting is the whole process's, so only the first thread to ask changes and restores it.
    """
    lock = _BLAS_OWNER.lock
    if not lock.acquire(blocking=False):
        yield
        return
    try:
        with _thread_pools().limit(limits=1, user_api="blas"):
            yield
    finally:
        lock.release()


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
