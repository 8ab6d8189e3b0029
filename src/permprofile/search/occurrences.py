"""The search for occurrences: a complete walk, and two ways around it when it finds nothing.

The walk goes in lexicographic order, so one bad early choice can hold it up for ever. While it is
fruitless, it takes turns with random guesses. If both stay fruitless for a fair share of the time
of a count, a count settles whether anything is left, and further counts close in on it.

All decisions go by work done and by estimates, so the order is the same on any machine.
"""

import itertools
from collections.abc import Iterator

from permprofile.jobs import Options, costs
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.ranking.ties import NO_TIES, KeptTies
from permprofile.search.narrow_down import Narrower
from permprofile.search.walk import Occurrence, Walk

_FIRST_TURN, _LONGEST_TURN = 2**14, 2**22  # in positions scanned
_MOST_AT_ONCE, _MOST_REMEMBERED = 2**10, 2**12


def exists(ranks: Permutation, pattern: Mesh, options: Options, ties: KeptTies = NO_TIES) -> bool:
    """Whether the pattern occurs."""
    narrower = Narrower(ranks, pattern, options, ties)
    return any(found or narrower.total for found in _turns(ranks, pattern, narrower))


def search(
    ranks: Permutation, pattern: Mesh, options: Options, ties: KeptTies = NO_TIES
) -> Iterator[Occurrence]:
    """All occurrences, each found when it is asked for."""
    return itertools.chain.from_iterable(
        _turns(ranks, pattern, Narrower(ranks, pattern, options, ties))
    )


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
