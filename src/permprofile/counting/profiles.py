"""Profiles: the profiles of many windows, as a sequence that counts them on demand."""

import contextlib
import dataclasses
import functools
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from permprofile.algebra.integers import Integers
from permprofile.files.stored import Record
from permprofile.jobs import Job, Options, require_memory, run_parts
from permprofile.jobs.machine import usable_cores
from permprofile.methods import choice
from permprofile.methods.batch import batch_cost, batch_profiles, rows_at_once
from permprofile.patterns import standardize
from permprofile.ranking.ranks import GAP
from permprofile.ranking.windows import Windows, permutations_in
from permprofile.result import Profile, entropies
from permprofile.support.locks import serial_blas

_Summary = Callable[[Integers], NDArray[Any]]
_SECONDS_AHEAD = 0.5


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
                points = window[window != GAP]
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
