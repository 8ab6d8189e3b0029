"""The search for occurrences: a complete walk, and two ways around it when it finds nothing.

The walk goes in lexicographic order, so one bad early choice can hold it up for ever. While it is
fruitless, it takes turns with random guesses. If both stay fruitless for a fair share of the time
of a count, a count settles whether anything is left, and further counts close in on it.

All decisions go by work done and by estimates, so the order is the same on any machine.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from permprofile import native
from permprofile.jobs import Options, costs
from permprofile.methods.pattern import mesh_walk
from permprofile.methods.pattern.mesh_program import compile_mesh
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.search.narrow_down import Occurrence, Settler

_FIRST_TURN, _LONGEST_TURN = 2**14, 2**22  # in positions scanned
_MOST_AT_ONCE, _MOST_REMEMBERED = 2**10, 2**12


class Walker(NamedTuple):
    """The kernels for one pattern in one permutation."""

    order: Sequence[int]
    """In which the walk places the points."""
    walk_on: Callable[[Permutation, int, int], list[int]]
    guess: Callable[[int, int], tuple[list[int], int]]

    @classmethod
    def of(cls, ranks: Permutation, mesh: Mesh) -> "Walker":
        if not mesh.is_classical:
            own = mesh_walk.walker(ranks, mesh)
            return cls(compile_mesh(mesh).order, own.walk_on, own.guess)
        given, core = (ranks, np.array(mesh.ranks, np.int32)), native.kernels()
        guess = functools.partial(core.guess_occurrence, *given)
        return cls(range(mesh.k), functools.partial(core.walk_on, *given), guess)


class Cursor:
    """A place in the walk. It passes over the occurrences that were found ahead of it."""

    def __init__(self, walker: Walker) -> None:
        self._walker, self._state = walker, np.zeros(len(walker.order) + 1, np.int32)
        self._ahead: set[Occurrence] = set()

    @property
    def is_done(self) -> bool:
        return bool(self._state[-1] < 0)

    def advance(self, work: int, most: int) -> list[Occurrence]:
        positions = iter(self._walker.walk_on(self._state, work, most))
        found = list(zip(*[positions] * len(self._walker.order), strict=True))
        if not self._ahead:
            return found
        new = [occurrence for occurrence in found if occurrence not in self._ahead]
        self._ahead.difference_update(found)
        return new

    def claim(self, found: Occurrence) -> list[Occurrence]:
        """What was found elsewhere, if that is an occurrence and a new one."""
        steps = [found[point] for point in self._walker.order] if found else []
        if found in self._ahead or steps < self._state[: self._state[-1] + 1].tolist():
            return []
        self._ahead.add(found)
        return [found]


class Guesser:
    def __init__(self, walker: Walker) -> None:
        self._walker, self._seeds = walker, itertools.count()

    def guess(self, work: int) -> tuple[Occurrence, int]:
        """It is empty if every attempt fails. With the work done, which may be more than asked."""
        found, left = self._walker.guess(next(self._seeds), work)
        return tuple(found), work - left


def exists(ranks: Permutation, pattern: Mesh, options: Options) -> bool:
    settler = Settler(ranks, pattern, options)
    return any(found or settler.total for found in _turns(ranks, pattern, settler))


def search(ranks: Permutation, pattern: Mesh, options: Options) -> Iterator[Occurrence]:
    return itertools.chain.from_iterable(_turns(ranks, pattern, Settler(ranks, pattern, options)))


def _turns(ranks: Permutation, pattern: Mesh, settler: Settler) -> Iterator[list[Occurrence]]:
    """The new occurrences of each turn, until there are no more."""
    walker = Walker.of(ranks, pattern)
    cursor, guesser = Cursor(walker), Guesser(walker)
    least_work = _FIRST_TURN + pattern.k**2
    given, fruitless = 0, 0
    remembered: list[Occurrence] = []
    while not cursor.is_done and given != settler.total:
        work = max(min(fruitless // 2, _LONGEST_TURN - least_work), 0) + least_work
        found = cursor.advance(work, min(1 + given, _MOST_AT_ONCE))
        if not found and not cursor.is_done:
            guess, spent = guesser.guess(work)
            found, fruitless = cursor.claim(guess), fruitless + work + spent
            seconds = costs.SEARCH_WORK * fruitless
            if not found and seconds > costs.JOB:
                if settler.total is None:
                    settler.count_if_due(seconds, given)
                elif given == len(remembered) and settler.should_close_in(seconds):
                    found = cursor.claim(settler.close_in(remembered))
        if found:
            given, fruitless = given + len(found), 0
            remembered += found if given <= _MOST_REMEMBERED else []
        yield found
