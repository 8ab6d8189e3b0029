"""The barrier vectors v₄ and v₈: what pattern-trees of maximum size 1 and 2 cannot count.

Cut the square of a pattern into four equal quadrants. A pattern of length 4 is non-trivial if each
quadrant holds one point. A pattern of length 8 is non-trivial if each quadrant holds two points, an
odd number of these pairs ascend, and its left, right, bottom and top halves are non-trivial
(Beniamini and Lavee, "The case k = 8").

The barrier vector is ±1 on the non-trivial patterns and 0 elsewhere. The paper leaves the signs to
its program; here they follow a rule. Take the sign of the permutation, and negate it once for each
of the south-west and north-east quadrants that holds a descending pair. Building a vector tests
each of the k! patterns once.
"""

import itertools

from permprofile.patterns.classical import (
    Pattern,
    PatternLike,
    format_pattern,
    parse_pattern,
    standardize,
)
from permprofile.support import arguments

BARRIER_LENGTHS = (4, 8)


def barrier_vector(k: int) -> dict[str, int]:
    """Return the vector that is orthogonal to every tree of k points and maximum size k/4.

    Parameters
    ----------
    k : {4, 8}
        The length of the patterns.

    Returns
    -------
    dict
        The non-trivial patterns in lexicographic order, each with the value 1 or −1. That is the
        sign of the permutation, negated for k = 8 if just one of the south-west and north-east
        pairs descends.

    Notes
    -----
    It takes O(k!) time.

    Examples
    --------
    >>> from permprofile import trees
    >>> v4, v8 = trees.barrier_vector(4), trees.barrier_vector(8)
    >>> len(v4), v4["1324"], v4["1342"]
    (16, -1, 1)
    >>> len(v8), v8["15372846"]
    (2048, 1)
    """
    k = arguments.integer("k", k)
    if k not in BARRIER_LENGTHS:
        raise ValueError(f"barrier vectors are defined for k = 4 and k = 8, not for k = {k}")
    support = filter(_is_nontrivial, itertools.permutations(range(k)))
    return {format_pattern(pattern): _sign(pattern) for pattern in support}


def is_nontrivial(pattern: PatternLike) -> bool:
    """Tell whether a pattern is non-trivial, which means that `trees.barrier_vector` has it.

    Parameters
    ----------
    pattern : str or sequence of int
        The ranks of a pattern of length 4 or 8.

    Returns
    -------
    bool
        True if the pattern is non-trivial.

    Examples
    --------
    >>> from permprofile import trees
    >>> [trees.is_nontrivial(pattern) for pattern in ("2413", "2143", "15372846")]
    [True, False, True]
    """
    ranks = parse_pattern(pattern)
    if len(ranks) not in BARRIER_LENGTHS:
        raise ValueError(
            f"non-trivial patterns are defined for lengths 4 and 8, not for length {len(ranks)}"
        )
    return _is_nontrivial(ranks)


def _is_nontrivial(pattern: Pattern) -> bool:
    quadrants = _quadrants(pattern)
    if any(len(quadrant) != len(pattern) // 4 for quadrant in quadrants):
        return False
    if len(pattern) == 4:
        return True
    south_west, north_west, south_east, north_east = quadrants
    halves = pattern[:4], pattern[4:], south_west + south_east, north_west + north_east
    ascending = sum(first < second for first, second in quadrants)
    return ascending % 2 == 1 and all(_is_nontrivial(standardize(half)) for half in halves)


def _sign(pattern: Pattern) -> int:
    south_west, _, _, north_east = _quadrants(pattern)
    return -1 if sum(map(_inversions, (pattern, south_west, north_east))) % 2 else 1


def _quadrants(pattern: Pattern) -> list[tuple[int, ...]]:
    """The ranks in the south-west, north-west, south-east and north-east, from left to right."""
    middle = len(pattern) // 2
    return [
        tuple(rank for rank in side if (rank >= middle) == north)
        for side in (pattern[:middle], pattern[middle:])
        for north in (False, True)
    ]


def _inversions(ranks: tuple[int, ...]) -> int:
    return sum(first > second for first, second in itertools.combinations(ranks, 2))
