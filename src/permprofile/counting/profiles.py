"""Profiles: the profiles of many series or windows, as a sequence that counts them on demand."""

import contextlib
import dataclasses
import functools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from permprofile.algebra.integers import WORD_LIMIT, Integers, exact_type
from permprofile.files.writing.stored import Record
from permprofile.jobs import Job, Options, costs, require_memory, run_parts
from permprofile.jobs.machine import usable_cores
from permprofile.methods import choice
from permprofile.methods.batch import CELLS_AT_ONCE
from permprofile.methods.route import Task
from permprofile.methods.windowed import WindowCounter
from permprofile.patterns import pattern_keys, standardize
from permprofile.ranking.windows import Windows
from permprofile.result import ConsecutivePatterns, PatternCounts, Profile, entropies
from permprofile.support import extras
from permprofile.support.locks import serial_blas

if TYPE_CHECKING:
    import pandas as pd

_Counts = TypeVar("_Counts", bound=PatternCounts)
_Summary = Callable[[Integers], NDArray[Any]]
_SECONDS_AHEAD = 0.5


class Profiles(Sequence[_Counts], Generic[_Counts]):
    """A sequence of profiles, which are counted when they are asked for and are not kept.

    So `entropy` needs little memory, however many there are. It, `counts` and `densities` make no
    Python object per count. From `rolling` with a delay, the items are `ConsecutivePatterns`.
    """

    def __init__(
        self, windows: Windows, counter: WindowCounter, options: Options, labels: Any
    ) -> None:
        """These come from `profiles` and `rolling`."""
        self._windows, self._counter, self._options = windows, counter, options
        self._labels = labels

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_length" in state:  # From the first release, whose windows know how to catch up.
            windows, labels = state["_windows"].migrated(state["_length"])
            counter = WindowCounter(state["_k"], state["_method"])
            state = vars(Profiles(windows, counter, state["_options"], labels))
        vars(self).update(state)

    @property
    def k(self) -> int:
        """The length of the patterns."""
        return self._counter.k

    def __len__(self) -> int:
        return len(self._windows)

    def __repr__(self) -> str:
        most = self._windows.n.max(initial=0)
        return f"Profiles(k={self.k}, {len(self)} of up to {most} points)"

    @overload
    def __getitem__(self, index: int) -> _Counts: ...
    @overload
    def __getitem__(self, index: slice) -> "Profiles[_Counts]": ...
    def __getitem__(self, index: int | slice) -> "_Counts | Profiles[_Counts]":
        if isinstance(index, slice):
            return Profiles(self._windows[index], self._counter, self._options, self._labels[index])
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no profile {index}, since there are {len(self)}")
        return next(iter(self[index % len(self) : index % len(self) + 1]))

    def __iter__(self) -> Iterator[_Counts]:
        if not self:
            return
        seconds = self._counter.cost_of(self._windows).seconds / len(self)
        size = min(self._rows_at_once // 4, int(_SECONDS_AHEAD / seconds))
        size = max(size, self._options.threads or usable_cores())
        quiet = dataclasses.replace(self._options, progress=False)
        for first in range(0, len(self), size):
            windows = self._windows[first : first + size]
            rows = np.empty((len(windows), math.factorial(self.k)), object)
            for i, counts in enumerate(self._gather(windows, np.asarray, rows, quiet).tolist()):
                yield self._item(windows, i, tuple(counts))

    def counts(self) -> NDArray[Any]:
        """A row per profile, with the patterns in lexicographic order.

        The type is int64 if that holds every count, and otherwise object, for Python's integers.

        >>> import permprofile as pp
        >>> pp.profiles([[1, 2, 3], [3, 1, 2, 4]], 2).counts()
        array([[3, 0],
               [4, 2]])
        """
        most = int(self._windows.n.max(initial=0))
        exact = exact_type(most if self._counter.delay else math.comb(most, self.k))
        counts = self._table("counts", np.asarray, exact)
        return counts.astype(np.int64) if exact is object and counts.max() < WORD_LIMIT else counts

    def densities(self) -> NDArray[np.float64]:
        """Each row of `counts` divided by its total. A row without patterns is all 0."""
        return self._table("densities", _densities, np.float64)

    def entropy(self, normalize: bool = True) -> NDArray[np.float64]:
        """`Profile.entropy` of each.

        Args:
            normalize: Divide by log₂ k!, or else give bits.
        """
        summary = functools.partial(_entropies, normalize)
        return self._gather(self._windows, summary, np.empty(len(self)), self._options)

    def to_pandas(self) -> "pd.DataFrame":
        """`counts` as a frame, labelled like the input's series or by each window's last entry.

        An input without labels gives positions, from 0.

        >>> import permprofile as pp
        >>> pp.rolling([1, 2, 4, 3], 2, window=3).to_pandas()
        pattern  12  21
        2         3   0
        3         2   1
        """
        extras.require("pandas", "pandas", "to_pandas")
        import pandas as pd

        counts, columns = self.counts(), pd.Index(pattern_keys(self.k), name="pattern")
        return pd.DataFrame(counts, self._labels, columns, dtype=counts.dtype, copy=False)

    @property
    def _rows_at_once(self) -> int:
        return max(CELLS_AT_ONCE // math.factorial(self.k), 1)

    def _item(self, windows: Windows, i: int, counts: tuple[int, ...]) -> Any:
        k, method, delay = self.k, self._counter.method, self._counter.delay
        n, ties, omitted = int(windows.n[i]), int(windows.ties[i]), int(windows.omitted[i])
        if delay is not None:
            return ConsecutivePatterns(Record(k, n, counts, "direct", ties, omitted), delay)
        points = windows.entries[windows.starts[i] : windows.stops[i]]
        data = standardize(points.tolist()) if n < k else None
        method = choice.for_batch(Task(n, k), method).method
        return Profile(Record(k, n, counts, method, ties, omitted, data))

    def _table(self, what: str, summary: _Summary, dtype: type) -> NDArray[Any]:
        shape = len(self), math.factorial(self.k)
        size = math.prod(shape) * (costs.COUNTER_BYTES if dtype is object else 8)
        advice = "Take a slice at a time, or use entropy()"
        require_memory(size, f"the {what} of {len(self):,} profiles", advice)
        return self._gather(self._windows, summary, np.empty(shape, dtype), self._options)

    def _gather(
        self, windows: Windows, summary: _Summary, result: NDArray[Any], options: Options
    ) -> NDArray[Any]:
        """Fill `result` with the summaries of the windows."""
        if len(windows):
            part = functools.partial(_part, self._counter, summary)
            cost = self._counter.cost_of(windows)
            job = Job("profiles", len(windows), part, cost, most=self._rows_at_once, is_sliced=True)
            with serial_blas(), contextlib.closing(run_parts(job, windows, options)) as results:
                for (first, last), rows in results:
                    result[first:last] = rows
        return result


def _part(
    counter: WindowCounter, summary: _Summary, windows: Windows, first: int, last: int
) -> NDArray[Any]:
    return summary(counter(windows))


def _densities(counts: Integers) -> NDArray[np.float64]:
    return np.asarray(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1), np.float64)


def _entropies(normalize: bool, counts: Integers) -> NDArray[np.float64]:
    return entropies(counts.astype(np.float64), normalize)
