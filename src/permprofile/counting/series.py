"""Many profiles at once: one for each series of a matrix, or for each window of a series."""

import contextlib
import dataclasses
import functools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from permprofile import arguments
from permprofile.counting import choice
from permprofile.counting.batch import batch_cost, batch_profiles, rows_at_once
from permprofile.counting.shared import serial_blas
from permprofile.counting.windows import MISSING, Windows, cut_windows, permutations_in, read_series
from permprofile.integers import Integers
from permprofile.jobs import Job, Options, Progress, admit, require_memory, run_parts
from permprofile.jobs.machine import usable_cores
from permprofile.patterns import standardize
from permprofile.ranks import Ranking, read_pair
from permprofile.result import Profile, entropies
from permprofile.stored import Record
from permprofile.values import Column, read_column

_Summary = Callable[[Integers], NDArray[Any]]
_SECONDS_AHEAD = 0.5


def profiles(
    matrix: object,
    k: int,
    *,
    axis: int = -1,
    by: object = None,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> "Profiles":
    """A profile for each series of a 2-D array. The series run along `axis`, and share one `by`.

    >>> profiles([[1, 2, 3], [3, 1, 2]], 2).densities().round(2)
    array([[1.  , 0.  ],
           [0.33, 0.67]])
    """
    k = choice.check_length(k)
    choice.check_method(method, k)
    ranking, options = (
        Ranking(ties, seed, nan_policy),
        Options(threads, progress, max_hours, executor),
    )
    column = read_column(matrix, "matrix", dimensions=2)
    if arguments.integer("axis", axis, -2, 1) % 2 == 0:
        column = _transposed(column)
    ranking.admit_missing(column, "matrix")
    count, length = column.shape
    order = None if by is None else read_column(by, "by")
    if order is not None:
        ranking.admit_missing(order, "by")
        if order.shape != (length,):
            raise ValueError(f"by has {order.shape[0]:,} entries, and each series has {length:,}")
    _admit(count, length, k, method, options)
    series = read_series(column, order, ranking)
    width = len(series.rows)
    starts = range(0, count * max(width, 1), max(width, 1))
    return Profiles(cut_windows(series, starts, width, ranking), k, method, options, length)


def rolling(
    values: object,
    k: int,
    window: int,
    *,
    step: int = 1,
    by: object = None,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> "Profiles":
    """A profile for each `window` consecutive entries, moving on by `step`.

    An omitted value keeps its place, so the windows over it have fewer points. An entry whose `by`
    is missing has no place, and is dropped before the windows are cut.

    >>> rolling([1, 2, 3, 6, 5, 4], 2, window=3).entropy().round(3)
    array([0.   , 0.   , 0.918, 0.   ])
    """
    options = Options(threads, progress, max_hours, executor)
    return rolling_with_rows(
        values, by, k, window, step, Ranking(ties, seed, nan_policy), method, options
    )[0]


def rolling_with_rows(
    values: object,
    by: object,
    k: int,
    window: int,
    step: int,
    ranking: Ranking,
    method: str,
    options: Options,
) -> tuple["Profiles", NDArray[np.intp]]:
    """The profiles, and the row of the input with which each window ends."""
    k, window = choice.check_length(k), arguments.integer("window", window, 1)
    choice.check_method(method, k)
    column, *order = read_pair(values, by, ranking, ("values", "by"))
    length = len(order[0].keys) if order else column.shape[0]
    window, step = min(window, length + 1), min(arguments.integer("step", step, 1), length + 1)
    starts = range(0, length - window + 1, step)
    _admit(len(starts), window, k, method, options)
    series = read_series(column, order[0] if order else None, ranking)
    windows = cut_windows(series, starts, window, ranking)
    return Profiles(windows, k, method, options, window), series.rows[window - 1 :: step]


def _admit(count: int, width: int, k: int, method: str, options: Options) -> None:
    if count:
        cost = batch_cost(count, width, k, method)
        what = f"{count:,} exact {k}-profiles of {width:,} points"
        admit(cost, count, options, what, "Use a smaller k, or fewer or shorter series")


def _transposed(column: Column) -> Column:
    present = (
        np.ones(column.shape, bool)
        if column.missing is None
        else ~column.missing.reshape(column.shape)
    )
    numbers = np.cumsum(present).reshape(column.shape) - 1
    missing = None if column.missing is None else ~present.T.ravel()
    return Column(np.asarray(column.keys)[numbers.T[present.T]], missing, column.shape[::-1])


class Profiles(Sequence[Profile]):
    """A sequence of profiles, which are counted when they are asked for and are not kept.

    So `entropy` needs little memory, however many there are. It and `densities` make no Python
    object per count.
    """

    def __init__(
        self, windows: Windows, k: int, method: str, options: Options, length: int
    ) -> None:
        """These come from `profiles` and `rolling`."""
        self._windows, self._k, self._method, self._options = windows, k, method, options
        self._length = length

    @property
    def k(self) -> int:
        return self._k

    def __len__(self) -> int:
        return len(self._windows.starts)

    def __repr__(self) -> str:
        return f"Profiles(k={self._k}, {len(self)} of up to {self._windows.width} points)"

    @overload
    def __getitem__(self, index: int) -> Profile: ...
    @overload
    def __getitem__(self, index: slice) -> "Profiles": ...
    def __getitem__(self, index: int | slice) -> "Profile | Profiles":
        if isinstance(index, slice):
            return Profiles(
                self._windows.select(index), self._k, self._method, self._options, self._length
            )
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no profile {index}, since there are {len(self)}")
        return next(iter(self[index % len(self) :][:1]))

    def __iter__(self) -> Iterator[Profile]:
        k, (ranks, starts, width, ties) = self._k, self._windows
        seconds = batch_cost(1, width, k, self._method).seconds if starts else 1
        size = max(
            min(rows_at_once(width, k), int(_SECONDS_AHEAD / seconds)),
            self._options.threads or usable_cores(),
        )
        quiet = dataclasses.replace(self._options, progress=False)
        for first in range(0, len(self), size):
            own = starts[first : first + size]
            chunk = self._gather(
                own, np.asarray, np.empty((len(own), math.factorial(k)), object), quiet
            )
            for i, counts in enumerate(chunk.tolist(), first):
                window = ranks[starts[i] : starts[i] + width]
                points = window[window != MISSING]
                n, data = len(points), standardize(points.tolist()) if len(points) < k else None
                method = _method_used(n, k, self._method)
                yield Profile(
                    Record(k, n, tuple(counts), method, int(ties[i]), self._length - n, data)
                )

    def densities(self) -> NDArray[np.float64]:
        """A row per profile, with the patterns in lexicographic order."""
        patterns = math.factorial(self._k)
        what = f"the densities of {len(self):,} profiles"
        require_memory(8 * len(self) * patterns, what, "Take a slice at a time, or use entropy()")
        return self._gather(
            self._windows.starts, _densities, np.empty((len(self), patterns)), self._options
        )

    def entropy(self, normalize: bool = True) -> NDArray[np.float64]:
        """`Profile.entropy` of each."""
        summary = functools.partial(_entropies, normalize)
        return self._gather(self._windows.starts, summary, np.empty(len(self)), self._options)

    def _gather(
        self, starts: range, summary: _Summary, result: NDArray[Any], options: Options
    ) -> NDArray[Any]:
        """Fill `result` with the summaries of the windows that have these starts."""
        if starts:
            k, width = self._k, self._windows.width
            part = functools.partial(_part, starts, width, k, self._method, summary)
            job = Job(
                "profiles", len(starts), part, batch_cost(len(starts), width, k, self._method)
            )
            results = run_parts(job, self._windows.ranks, options)
            with serial_blas(), contextlib.closing(results):
                for (first, last), rows in results:
                    result[first:last] = rows
        return result


@functools.lru_cache(maxsize=1024)
def _method_used(n: int, k: int, method: str) -> str:
    return (
        method if method != "auto" else "direct" if n < k else choice.for_batch(n, k, method).method
    )


def _part(
    starts: range,
    width: int,
    k: int,
    method: str,
    summary: _Summary,
    ranks: NDArray[np.int32],
    first: int,
    last: int,
) -> NDArray[Any]:
    size, chunks = rows_at_once(width, k), []
    for start in range(first, last, size):
        groups = list(permutations_in(ranks, starts[start : min(start + size, last)], width))
        order = np.argsort(np.concatenate([chosen for chosen, _ in groups]))
        chunks.append(
            np.concatenate([summary(batch_profiles(batch, k, method)) for _, batch in groups])[
                order
            ]
        )
    return np.concatenate(chunks)


def _densities(counts: Integers) -> NDArray[np.float64]:
    return np.asarray(counts / max(int(counts[0].sum()), 1), np.float64)


def _entropies(normalize: bool, counts: Integers) -> NDArray[np.float64]:
    return entropies(counts.astype(np.float64), normalize)
