"""The search for occurrences: a complete walk, and two ways around it when it finds nothing.

The walk goes in lexicographic order, so one bad early choice can hold it up for ever. While it is
fruitless, it takes turns with random guesses. If both stay fruitless for a fair share of the time
of a count, a count settles whether anything is left, and further counts close in on it.

All decisions go by work done and by estimates, so the order is the same on any machine.
"""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from permprofile import native
from permprofile.jobs import JobTooLargeError, Options, costs
from permprofile.methods.mesh_walk import compile_mesh, mesh_search
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.planner.plans import Plan, plan
from permprofile.ranking.ranks import GAP, Levels, as_word, coordinates
from permprofile.ranking.ties import NO_TIES, KeptTies
from permprofile.support.hints import Indices
from permprofile.support.lazy import lazy_property

Occurrence: TypeAlias = tuple[int, ...]
"""The position of each point of a pattern."""


_FIRST_TURN, _LONGEST_TURN = 2**14, 2**22  # in positions scanned
_MOST_AT_ONCE, _MOST_REMEMBERED = 2**10, 2**12
_SECONDS_BEFORE_REFUSING = 5


class Walk:
    """A place in the walk over all occurrences, which skips those found ahead of it."""

    def __init__(self, ranks: Permutation, pattern: Mesh) -> None:
        self._kernel: native.Search
        if pattern.is_classical:
            self._kernel = native.ClassicalSearch(ranks, np.array(pattern.ranks, np.int32))
            self._order = tuple(range(pattern.k))
        else:
            self._kernel, self._order = mesh_search(ranks, pattern), compile_mesh(pattern).order
        self._state, self._seeds = np.zeros(pattern.k + 1, np.int32), itertools.count()
        self._ahead: set[Occurrence] = set()

    @property
    def is_done(self) -> bool:
        """Whether the walk has passed every occurrence."""
        return bool(self._state[-1] < 0)

    def advance(self, work: int, most: int) -> list[Occurrence]:
        """The new occurrences in the next stretch of the walk, which ends at either limit."""
        positions = iter(self._kernel.walk_on(self._state, work, most))
        found = list(zip(*[positions] * len(self._order), strict=True))
        if not self._ahead:
            return found
        new = [occurrence for occurrence in found if occurrence not in self._ahead]
        self._ahead.difference_update(found)
        return new

    def guess(self, work: int) -> tuple[Occurrence, int]:
        """An occurrence from random attempts, or (), and their work, which may exceed `work`."""
        found, left = self._kernel.guess(next(self._seeds), work)
        return tuple(found), work - left

    def claim(self, found: Occurrence) -> list[Occurrence]:
        """A list of an occurrence that was found by other means, or [] if it is not new."""
        steps = [found[point] for point in self._order] if found else []
        if found in self._ahead or steps < self._state[: self._state[-1] + 1].tolist():
            return []
        self._ahead.add(found)
        return [found]


class Narrower:
    """Counts the occurrences of a pattern, once a search has gone on long enough to be worth it."""

    def __init__(self, ranks: Permutation, pattern: Mesh, options: Options, ties: KeptTies) -> None:
        self._ranks, self._pattern, self._options, self._ties = ranks, pattern, options, ties
        self._plan: Plan | None = None
        self.total: int | None = None
        """The number of occurrences, once they have been counted."""

    def is_due(self, seconds: float) -> bool:
        """Whether a count is worth its time after a search of so many seconds."""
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

    def _count_among(self, positions: Indices) -> int:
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


def exists(ranks: Permutation, pattern: Mesh, options: Options, ties: KeptTies = NO_TIES) -> bool:
    """Whether the pattern occurs."""
    narrower = Narrower(ranks, pattern, options, ties)
    return any(found or narrower.total for found in _turns(ranks, pattern, narrower))


def search(
    ranks: Permutation, pattern: Mesh, options: Options, ties: KeptTies = NO_TIES
) -> Iterator[Occurrence]:
    """All occurrences, each found when it is asked for."""
    narrower = Narrower(ranks, pattern, options, ties)
    return itertools.chain.from_iterable(_turns(ranks, pattern, narrower))


def _turns(ranks: Permutation, pattern: Mesh, narrower: Narrower) -> Iterator[list[Occurrence]]:
    """The new occurrences of each turn, until there are no more."""
    walk = Walk(ranks, pattern)
    least_work = _FIRST_TURN + pattern.k**2
    given, fruitless = 0, 0
    remembered: list[Occurrence] = []
    while not walk.is_done and given != narrower.total:
        work = max(min(fruitless // 2, _LONGEST_TURN - least_work), 0) + least_work
        found = walk.advance(work, min(1 + given, _MOST_AT_ONCE))
        if not found and not walk.is_done:
            guess, spent = walk.guess(work)
            found, fruitless = walk.claim(guess), fruitless + work + spent
            seconds = costs.SEARCH_WORK * fruitless
            if not found and seconds > 10 * costs.ROW_CALL:
                if narrower.total is None:
                    narrower.count_if_due(seconds, given)
                elif given == len(remembered) and narrower.should_close_in(seconds):
                    found = walk.claim(narrower.close_in(remembered))
        if found:
            given, fruitless = given + len(found), 0
            remembered += found if given <= _MOST_REMEMBERED else []
        yield found
