"""The terms of a weighted equation of size 7 in which some of its points coincide.

Its value is a polynomial of degree 7 in the weights. The terms with seven distinct points are the
plan's own, but the others depend on how often each point is used. Such a use is a *word*: a pattern
with its points repeated, as in 0 2 2 1. The coefficient of a word is a finite difference of the
equation over its subwords, on which repeats become weights. Mirror images share one evaluation.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.exact.errors import ExactnessError
from permprofile.exact.integers import Integers, Words, exact_product
from permprofile.formulas.mirror_blocks import CHARACTERS, MIRRORS
from permprofile.patterns.classical import Pattern, Permutation

SIZE = 7
_Word: TypeAlias = tuple[Pattern, tuple[int, ...]]
"""A pattern, and how often each of its points is used."""


def compositions(total: int, parts: int, least: int = 1) -> list[tuple[int, ...]]:
    """The ways to write a total as an ordered sum, of terms from `least` up."""
    extra = 1 - least
    end = total + extra * parts
    edges = ((0, *cuts, end) for cuts in itertools.combinations(range(1, end), parts - 1))
    return [tuple(b - a - extra for a, b in itertools.pairwise(ends)) for ends in edges]


@functools.cache
def words(size: int) -> list[_Word]:
    """The words with `size` uses of fewer than seven points: by length, repeats and pattern."""
    return [
        (pattern, repeats)
        for length in range(1, min(size + 1, SIZE))
        for repeats in compositions(size, length)
        for pattern in itertools.permutations(range(length))
    ]


class Coincidences:
    """The values of the equations on all words, from which their coinciding terms follow.

    `evaluate` gives the equations on a weighted batch, and `blocks` the mirror block of each.
    """

    def __init__(
        self, evaluate: Callable[[Permutation, Words], Integers], blocks: NDArray[np.intp]
    ) -> None:
        everything = [word for size in range(1, SIZE + 1) for word in words(size)]
        images = [min((_image(word, m), m) for m in range(len(MIRRORS))) for word in everything]
        leaders = sorted({leader for leader, _ in images}, key=lambda word: (len(word[0]), word))
        number = {leader: i for i, leader in enumerate(leaders)}
        self._leaders = np.array([number[leader] for leader, _ in images])
        self._signs = CHARACTERS[:, [mirror for _, mirror in images]]
        self._columns = [np.flatnonzero(blocks == block) for block in range(len(CHARACTERS))]
        values = []
        for _, group in itertools.groupby(leaders, lambda word: len(word[0])):
            patterns, repeats = np.array(list(group)).swapaxes(0, 1).copy()
            for chunk in (slice(i, i + 64) for i in range(0, len(patterns), 64)):
                sums = evaluate(patterns[chunk].astype(np.int32), repeats[chunk])
                values.append(sums.astype(np.int32))
        self._values = [np.concatenate([v[:, chosen] for v in values]) for chosen in self._columns]

    def terms(self, uses: Integers) -> Integers:
        """The coinciding terms of each equation, for each row of counts of the words of size 7."""
        orders = [math.factorial(SIZE) // math.prod(map(math.factorial, r)) for _, r in words(SIZE)]
        levels = [uses.T * np.array(orders, object)[:, None]]
        for size in range(SIZE, 1, -1):
            sources, targets, ways = _subwords(size)
            shorter = np.zeros((len(words(size - 1)), len(uses)), object)
            np.add.at(shorter, targets, levels[0][sources] * ways[:, None])
            levels.insert(0, -shorter // (SIZE + 1 - size))
        factors = np.concatenate(levels)
        result = np.empty((len(uses), sum(map(len, self._columns))), object)
        for signs, columns, values in zip(self._signs, self._columns, self._values, strict=True):
            folded = np.zeros((len(values), len(uses)), object)
            np.add.at(folded, self._leaders, factors * signs[:, None])
            result[:, columns] = exact_product(folded.T, values)
        return divided(result, math.factorial(SIZE))


def divided(values: Integers, divisor: int) -> Integers:
    """The quotients of a division that must be exact, or else an `ExactnessError`."""
    if np.any(values % divisor):
        raise ExactnessError("the equations have no solution in integers")
    return values // divisor


def _image(word: _Word, number: int) -> _Word:
    """The image of a word in the mirror with this number."""
    (pattern, repeats), mirror = word, MIRRORS[number]
    if mirror.complement:
        pattern = tuple([len(pattern) - 1 - rank for rank in pattern])
    return (pattern[::-1], repeats[::-1]) if mirror.reverse else (pattern, repeats)


@functools.cache
def _subwords(size: int) -> NDArray[np.int64]:
    """Three rows: a word, a word that is left when it loses one use, and in how many ways."""
    number, rows = {word: i for i, word in enumerate(words(size - 1))}, []
    for source, (pattern, repeats) in enumerate(words(size)):
        for i, (rank, count) in enumerate(zip(pattern, repeats, strict=True)):
            left = pattern if count > 1 else tuple([r - (r > rank) for r in pattern if r != rank])
            fewer = (*repeats[:i], *[count - 1] * (count > 1), *repeats[i + 1 :])
            rows.append((source, number[left, fewer], count))
    return np.array(rows).T
