"""The search for occurrences: a complete walk, and two ways around it when it finds nothing.

The walk goes in lexicographic order, so one bad early choice can hold it up for ever. While it is
fruitless, it takes turns with random guesses. If both stay fruitless for a fair share of the time
of a count, a count settles whether anything is left, and further counts close in on it.

All decisions go by work done and by estimates, so the order is the same on any machine.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from permprofile import native
from permprofile.jobs import Options, costs
from permprofile.methods.settling import Occurrence, Settler
from permprofile.patterns import Pattern, Permutation

_FIRST_TURN, _LONGEST_TURN = 2**14, 2**22  # in positions scanned
_MOST_AT_ONCE, _MOST_REMEMBERED = 2**10, 2**12


class Cursor:
    """A place in the walk. It passes over the occurrences that were found ahead of it."""

    def __init__(self, ranks: Permutation, pattern: Pattern) -> None:
        self._ranks, self._goal = ranks, np.array(pattern, np.int32)
        self._state = np.zeros(len(pattern) + 1, np.int32)
        self._ahead: set[Occurrence] = set()

    @property
    def is_done(self) -> bool:
        return bool(self._state[-1] < 0)

    def advance(self, work: int, most: int) -> list[Occurrence]:
        positions = iter(native.walk_on(self._ranks, self._goal, self._state, work, most))
        found = list(zip(*[positions] * len(self._goal), strict=True))
        new = [occurrence for occurrence in found if occurrence not in self._ahead]
        self._ahead.difference_update(found)
        return new

    def claim(self, found: Occurrence) -> list[Occurrence]:
        """What was found elsewhere, if that is an occurrence and a new one."""
        if found in self._ahead or found < tuple(self._state[: self._state[-1] + 1].tolist()):
            return []
        self._ahead.add(found)
        return [found]


class Guesser:
    def __init__(self, ranks: Permutation, pattern: Pattern) -> None:
        self._ranks, self._goal, self._seeds = ranks, np.array(pattern, np.int32), itertools.count()

    def guess(self, work: int) -> tuple[Occurrence, int]:
        """It is empty if every attempt fails. With the work done, which may be more than asked."""
        found, left = native.guess_occurrence(self._ranks, self._goal, next(self._seeds), work)
        return tuple(found), work - left


def exists(ranks: Permutation, pattern: Pattern, options: Options) -> bool:
    settler = Settler(ranks, pattern, options)
    return any(found or settler.total for found in _turns(ranks, pattern, settler))


def search(ranks: Permutation, pattern: Pattern, options: Options) -> Iterator[Occurrence]:
    return itertools.chain.from_iterable(_turns(ranks, pattern, Settler(ranks, pattern, options)))


def _turns(ranks: Permutation, pattern: Pattern, settler: Settler) -> Iterator[list[Occurrence]]:
    """The new occurrences of each turn, until there are no more."""
    cursor, guesser = Cursor(ranks, pattern), Guesser(ranks, pattern)
    least_work = _FIRST_TURN + len(pattern) ** 2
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
                elif given == len(remembered) and settler.is_due(seconds / len(pattern)):
                    found = cursor.claim(settler.close_in(remembered))
        if found:
            given, fruitless = given + len(found), 0
            remembered += found if given <= _MOST_REMEMBERED else []
        yield found
