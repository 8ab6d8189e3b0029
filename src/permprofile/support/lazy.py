"""Values that are made on first use, in ways that are safe across threads and forks."""

import contextlib
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from permprofile.support import system

_Value = TypeVar("_Value")


class lazy_property(Generic[_Value]):
    """`functools.cached_property` without the lock of Python 3.11, which a fork can leave held."""

    def __init__(self, make: Callable[[Any], _Value]) -> None:
        self._make, self.__doc__ = make, make.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> _Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value: _Value = vars(instance).setdefault(self._make.__name__, self._make(instance))
        return value


class ForkSafeLock:
    """A `lock` that is free in a forked child, even if a thread of the parent held it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        system.after_fork(lambda: setattr(self, "lock", threading.Lock()))


class ExpiringCache(Generic[_Value]):
    """Holds a large `value` for so many seconds after it was last asked for, and None otherwise."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._making = seconds, ForkSafeLock()
        self.value: _Value | None = None
        self._timer: threading.Timer | None = None
        system.after_fork(lambda: self._start_timer() if self.value else None)

    def get(self, make: Callable[[], _Value]) -> _Value:
        """The value. If there is none, one caller makes it while the others wait."""
        with self._making.lock:
            if self._timer:
                self._timer.cancel()
            value = self.value = self.value or make()
            self._start_timer()
            return value

    def _start_timer(self) -> None:
        self._timer = threading.Timer(self.seconds, setattr, (self, "value", None))
        self._timer.name, self._timer.daemon = "permprofile timer", True
        with contextlib.suppress(RuntimeError):  # Python 3.12 starts no thread at exit.
            self._timer.start()
