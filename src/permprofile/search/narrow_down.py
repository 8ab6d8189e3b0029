"""Settling a fruitless search by counts: whether an occurrence is left, and where."""

import dataclasses
import functools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import JobTooLargeError, Options
from permprofile.methods.route import Route
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation, invert
from permprofile.patterns.mesh import Mesh
from permprofile.planner import choice
from permprofile.ranking.ranks import GAP

Occurrence: TypeAlias = tuple[int, ...]

_SECONDS_BEFORE_REFUSING = 5


class Settler:
    def __init__(self, ranks: Permutation, pattern: Mesh, options: Options) -> None:
        self._ranks, self._pattern, self._options = ranks, pattern, options
        self._route: Route | None = None
        self.total: int | None = None
        """The number of occurrences, once they have been counted."""

    def is_due(self, seconds: float) -> bool:
        """Whether a count is worth its time, after a search of so many seconds."""
        return 4 * seconds > self._counting_seconds

    def should_close_in(self, seconds: float) -> bool:
        """Dropping points would empty shaded boxes, and could make another point the highest."""
        mesh = self._pattern
        return not mesh.boxes and mesh.k not in mesh.rows and self.is_due(seconds / mesh.k)

    def count_if_due(self, seconds: float, given: int) -> None:
        """A count that is beyond the limits is refused long before it would be due."""
        if self._route is None and (self.is_due(seconds) or seconds > _SECONDS_BEFORE_REFUSING):
            try:
                self._route = choice.for_job(self._task(self._ranks), "auto", self._options)
            except JobTooLargeError as refusal:
                raise JobTooLargeError(
                    f"a search found no {'further ' * bool(given)}occurrence, and to be sure it "
                    f"would have to count: {refusal}"
                ) from None
        if self._route and self.is_due(seconds):
            self.total = int(self._route.run(self._ranks, self._options)[0])

    def close_in(self, known: list[Occurrence]) -> Occurrence:
        """Drop blocks of points for as long as an unknown occurrence remains among the others."""
        k, kept = self._pattern.k, np.flatnonzero(self._ranks != GAP)
        while len(kept) > k:
            for block in np.array_split(kept, min(2 * k, len(kept))):
                rest = np.setdiff1d(kept, block, assume_unique=True)
                if self._count_among(rest) > np.isin(known, rest).reshape(-1, k).all(axis=1).sum():
                    kept = rest
        return tuple(kept.tolist())

    @functools.cached_property
    def _counting_seconds(self) -> float:
        return choice.least_seconds(self._task(self._ranks))

    def _task(self, ranks: Permutation) -> Task:
        return Task.of(self._pattern, len(ranks), lambda: ranks)

    def _count_among(self, positions: NDArray[np.intp]) -> int:
        if len(positions) < self._pattern.k:
            return 0
        if self._pattern.is_classical:
            ranks = invert(np.argsort(self._ranks[positions]).astype(np.int32))
        else:  # The points that are dropped keep their places, or others would become neighbours.
            ranks = np.full_like(self._ranks, GAP)
            ranks[positions] = self._ranks[positions]
        options = dataclasses.replace(self._options, progress=False, max_hours=None)
        return int(choice.for_job(self._task(ranks), "auto", options).run(ranks, options)[0])
