"""The search for occurrences: a complete walk, and two ways around it when it finds nothing.

The walk goes in lexicographic order, so one bad early choice can hold it up for ever. While it is
fruitless, it takes turns with random guesses. If both stay fruitless for as long as a count would
take, a count settles whether anything is left, and further counts close in on it.
"""

import dataclasses
import itertools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.jobs import JobTooLargeError, Options, costs, run
from permprofile.methods import choice
from permprofile.methods.route import Route
from permprofile.patterns import Pattern, Permutation, invert

Occurrence = tuple[int, ...]

_FIRST_TURN, _LONGEST_TURN = 2**14, 2**22  # in positions scanned
_MOST_AT_ONCE, _MOST_REMEMBERED = 2**10, 2**12
_SECONDS_BEFORE_REFUSING = 10


class Search:
    """All decisions go by work done and by estimates, so the order is the same on any machine."""

    def __init__(self, ranks: Permutation, pattern: Pattern, options: Options) -> None:
        self._ranks, self._pattern, self._options = ranks, pattern, options
        self._goal, self._state = np.array(pattern, np.int32), np.zeros(len(pattern) + 1, np.int32)
        self._ahead: set[Occurrence] = set()
        self._remembered: list[Occurrence] = []
        self._given, self._turns = 0, itertools.count()
        self._total: int | None = None
        self._count_seconds: float | None = None

    def exists(self) -> bool:
        return bool(self._next(lambda: bool(self._total))) or bool(self._total)

    def __iter__(self) -> Iterator[Occurrence]:
        while self._given != self._total and (found := self._next(lambda: False)):
            self._given += len(found)
            if self._given <= _MOST_REMEMBERED:
                self._remembered += found
            yield from found

    def _next(self, is_settled: Callable[[], bool]) -> list[Occurrence]:
        """Some new occurrences, or none if there are no more."""
        work, seconds = _FIRST_TURN + len(self._pattern) ** 2, 0.0
        while self._state[-1] >= 0 and self._given != self._total and not is_settled():
            if found := self._walk(work) or (self._state[-1] >= 0 and self._guess(work)):
                return found
            seconds += 2 * work * costs.WALK_POSITION
            work = max(min(2 * work, _LONGEST_TURN), work)
            if seconds < costs.JOB or self._state[-1] < 0:
                continue
            if self._total is None:
                self._count_if_due(seconds)
            elif self._given == len(self._remembered) and self._is_due(
                seconds / len(self._pattern)
            ):
                return [self._close_in()]
        return []

    def _walk(self, work: int) -> list[Occurrence]:
        most = min(1 + self._given, _MOST_AT_ONCE)
        positions = iter(native.walk_on(self._ranks, self._goal, self._state, work, most))
        found = list(zip(*[positions] * len(self._pattern), strict=True))
        new = [occurrence for occurrence in found if occurrence not in self._ahead]
        self._ahead.difference_update(found)
        return new

    def _guess(self, work: int) -> list[Occurrence]:
        guess = tuple(native.guess_occurrence(self._ranks, self._goal, next(self._turns), work))
        if guess in self._ahead or guess < tuple(self._state[: self._state[-1] + 1].tolist()):
            return []
        self._ahead.add(guess)
        return [guess]

    def _is_due(self, seconds: float) -> bool:
        if self._count_seconds is None:
            n = len(self._ranks)
            routes = choice.pattern_routes(n, self._pattern, "auto", None, lambda: self._ranks)
            self._count_seconds = min(route.seconds for route in routes)
        return 4 * seconds > self._count_seconds

    def _count_if_due(self, seconds: float) -> None:
        is_patient = self._is_due(seconds)
        if is_patient or seconds > _SECONDS_BEFORE_REFUSING:
            try:
                route = self._route(self._ranks, self._options)
            except JobTooLargeError as refusal:
                raise JobTooLargeError(
                    f"a search found no {'further ' * bool(self._given)}occurrence, and to be sure "
                    f"it would have to count: {refusal}"
                ) from None
            if is_patient:
                self._total = int(route.finish(run(route.job, self._ranks, self._options))[0])
            else:
                self._options = dataclasses.replace(self._options, max_hours=None)

    def _route(self, ranks: Permutation, options: Options) -> Route:
        return choice.for_pattern(len(ranks), self._pattern, "auto", options, lambda: ranks)

    def _close_in(self) -> Occurrence:
        """Drop blocks of points for as long as a new occurrence remains among the others."""
        k, kept = len(self._pattern), np.arange(len(self._ranks))
        while len(kept) > k:
            for block in np.array_split(kept, min(2 * k, len(kept))):
                if self._has_new(rest := np.setdiff1d(kept, block, assume_unique=True)):
                    kept = rest
        found = tuple(kept.tolist())
        self._ahead.add(found)
        return found

    def _has_new(self, positions: NDArray[np.intp]) -> bool:
        if len(positions) < len(self._pattern):
            return False
        ranks = invert(np.argsort(self._ranks[positions]).astype(np.int32))
        options = dataclasses.replace(self._options, progress=False, max_hours=None)
        route, known = self._route(ranks, options), np.isin(self._remembered, positions)
        count = route.finish(run(route.job, ranks, options))[0]
        return bool(count > known.reshape(-1, len(self._pattern)).all(axis=1).sum())
