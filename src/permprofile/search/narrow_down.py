"""Narrowing down a fruitless search by counts: whether an occurrence is left, and where."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import JobTooLargeError, Options
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.planner.plans import Plan, plan
from permprofile.ranking.ranks import GAP, Levels, as_word, coordinates
from permprofile.ranking.ties import KeptTies
from permprofile.search.walk import Occurrence
from permprofile.support.lazy import lazy_property

_SECONDS_BEFORE_REFUSING = 5


class Narrower:
    """Counts the occurrences of a pattern, once a search has gone on long enough to be worth it."""

    def __init__(self, ranks: Permutation, pattern: Mesh, options: Options, ties: KeptTies) -> None:
        self._ranks, self._pattern, self._options, self._ties = ranks, pattern, options, ties
        self._plan: Plan | None = None
        self.total: int | None = None
        """The number of occurrences, once they have been counted."""

    def is_due(self, seconds: float) -> bool:
        """Whether a count is worth its time, after a search of so many seconds."""
        return 4 * seconds > self._counting_seconds

    def should_close_in(self, seconds: float) -> bool:
        """Whether `close_in` is worth its time, and sound for the pattern.

        Dropping points would empty shaded boxes, and could make another point the highest.
        """
        mesh = self._pattern
        return not mesh.boxes and mesh.k not in mesh.rows and self.is_due(seconds / mesh.k)

    def count_if_due(self, seconds: float, given: int) -> None:
        """Set `total` if a count is due. One that is beyond the limits is refused long before."""
        if self._plan is None and (self.is_due(seconds) or seconds > _SECONDS_BEFORE_REFUSING):
            try:
                self._plan = self._plan_for(self._ranks, self._options)
            except JobTooLargeError as refusal:
                raise JobTooLargeError(
                    f"a search found no {'further ' * bool(given)}occurrence, and to be sure it "
                    f"would have to count: {refusal}"
                ) from None
        if self._plan and self.is_due(seconds):
            self.total = self._plan.run(self._ranks, self._options)[0]

    def close_in(self, known: list[Occurrence]) -> Occurrence:
        """A new occurrence, found by dropping runs of points for as long as one remains."""
        k, kept = self._pattern.k, np.flatnonzero(self._ranks != GAP)
        while len(kept) > k:
            for run in np.array_split(kept, min(2 * k, len(kept))):
                rest = np.setdiff1d(kept, run, assume_unique=True)
                if self._count_among(rest) > np.isin(known, rest).reshape(-1, k).all(axis=1).sum():
                    kept = rest
        return tuple(kept.tolist())

    @lazy_property
    def _counting_seconds(self) -> float:
        return self._plan_for(self._ranks, None).cost.seconds

    def _plan_for(self, ranks: Permutation, options: Options | None) -> Plan:
        goal = (((self._pattern, 1),),)
        return plan(goal, len(ranks), look=lambda _: ranks, options=options, ties=self._ties)

    def _count_among(self, positions: NDArray[np.intp]) -> int:
        if len(positions) < self._pattern.k:
            return 0
        if self._pattern.is_classical:
            columns, levels = coordinates(self._ranks)
            ranks = as_word(Levels.closing_gaps(levels[positions]).of, columns[positions])
        else:  # The points that are dropped keep their places, or others would become neighbours.
            ranks = np.full_like(self._ranks, GAP)
            ranks[positions] = self._ranks[positions]
        options = dataclasses.replace(self._options, progress=False, max_hours=None)
        return self._plan_for(ranks, options).run(ranks, options)[0]
