"""Classical patterns: their notation and their lexicographic order.

Inside the package a pattern is a tuple of 0-based ranks. Users see 1-based text, such as "312".
"""

import functools
import itertools
import math
import operator
import re
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.arithmetic import Integers, exact_type
from permprofile.support.hints import Array, Int32s, Int64s

Pattern: TypeAlias = tuple[int, ...]
PatternLike: TypeAlias = str | Collection[SupportsIndex]
Permutation: TypeAlias = Int32s
"""The ranks 0..n-1 in one-line notation, contiguous along the last axis."""

MAX_PROFILE_LENGTH = 10
MAX_TREE_POINTS = 60
_LONGEST_RANGE = 10**7
SEPARATOR = re.compile(r"\s*+,\s*+|\s++")
"""What stands between two ranks. It takes a run of blanks whole, and so in linear time."""


def parse_pattern(pattern: PatternLike) -> Pattern:
    """Read a pattern given as text or as ranks, counted from 0 or from 1.

    >>> parse_pattern("312"), parse_pattern((3, 1, 2)), parse_pattern([2, 0, 1])
    ((2, 0, 1), (2, 0, 1), (2, 0, 1))
    """
    if isinstance(pattern, str):
        return _parse_text(pattern)
    return _from_zero(_ranks_of_sequence(pattern), pattern)


@functools.lru_cache(maxsize=1 << 13)
def _parse_text(text: str) -> Pattern:
    return _from_zero(_ranks_of_text(text), text)


def _from_zero(ranks: list[int], pattern: PatternLike) -> Pattern:
    if not ranks:
        raise ValueError("the pattern is empty; give at least one rank, as in '312'")
    first = min(ranks)
    if first not in (0, 1) or sorted(ranks) != list(range(first, first + len(ranks))):
        raise ValueError(
            f"the pattern {pattern!r:.60} is not a permutation: it must hold each of "
            f"1..{len(ranks)} once, as in '312', with commas from length 10 on"
        )
    return tuple([rank - 1 for rank in ranks] if first else ranks)


def _ranks_of_text(text: str) -> list[int]:
    body = text.strip()
    if body[:1] + body[-1:] in ("()", "[]", "{}"):
        body = body[1:-1].strip()
    words = list(body) if body.isdigit() or not body else SEPARATOR.split(body)
    if not all(re.fullmatch(r"[0-9]{1,10}", word) for word in words):
        raise ValueError(
            f"the pattern {text!r:.60} is not a permutation: write its ranks as '312' or '3,1,2'"
        )
    return [int(word) for word in words]


def _ranks_of_sequence(ranks: Collection[SupportsIndex]) -> list[int]:
    if isinstance(ranks, range) and ranks[_LONGEST_RANGE:]:
        raise ValueError(f"the pattern is longer than the limit of {_LONGEST_RANGE:,} points")
    is_plain = isinstance(ranks, list | tuple)  # The test for any collection is slow.
    if is_plain or (isinstance(ranks, Collection) and not isinstance(ranks, Set | Mapping | bytes)):
        try:
            return [*map(operator.index, ranks)]
        except TypeError:
            pass
    if hasattr(ranks, "array_form"):  # SymPy's Permutation.
        return [*map(operator.index, ranks.array_form)]
    raise TypeError(
        f"a pattern is text such as '312' or a sequence of integer ranks, not {ranks!r:.60}"
    )


def format_pattern(pattern: Sequence[int]) -> str:
    """Write 0-based ranks as users see them, with commas from length 10 on.

    >>> format_pattern((2, 0, 1))
    '312'
    """
    return ("" if len(pattern) < 10 else ",").join(str(rank + 1) for rank in pattern)


def standardize(values: Sequence[int]) -> Pattern:
    """The pattern that distinct values form.

    >>> standardize([10, -2, 1])
    (2, 0, 1)
    """
    rank = {value: rank for rank, value in enumerate(sorted(values))}
    return tuple(rank[value] for value in values)


@functools.cache
def all_patterns(k: int) -> NDArray[np.int8]:
    """The k! patterns of length k in lexicographic order, one per row. Read-only."""
    if k == 0:
        return np.zeros((1, 0), np.int8)
    tails = all_patterns(k - 1)
    table = np.concatenate(
        [np.insert(tails + (tails >= first), 0, first, axis=1) for first in range(k)]
    )
    table.flags.writeable = False
    return table


def pattern_keys(k: int) -> Iterable[str]:
    """The text of each pattern of length k, in lexicographic order."""
    digits = [str(rank + 1) for rank in range(k)]
    return map(("" if k < 10 else ",").join, itertools.permutations(digits))


def pattern_index(pattern: Sequence[int]) -> int:
    """The place of a pattern in the lexicographic order of its length."""
    index = 0
    for i, rank in enumerate(pattern):
        index = index * (len(pattern) - i) + sum(later < rank for later in pattern[i + 1 :])
    return index


def pattern_indices(rows: NDArray[np.integer[Any]]) -> Int64s:
    """The lexicographic place of the pattern that each row of distinct values forms."""
    k = rows.shape[-1]
    indices = np.zeros(rows.shape[:-1], np.int64)
    for i in range(k - 1):
        indices += math.factorial(k - 1 - i) * (rows[..., i + 1 :] < rows[..., i, None]).sum(-1)
    return indices


def invert(ranks: Array) -> Array:
    """The inverse of each permutation along the last axis."""
    inverse = np.empty(ranks.shape, ranks.dtype)
    np.put_along_axis(inverse, ranks, np.arange(ranks.shape[-1], dtype=ranks.dtype), axis=-1)
    return inverse


def project(counts: Integers, k: int) -> Integers:
    """The (k − 1)-profile that a k-profile of n points implies, times n − k + 1.

    That factor is the number of k-subsets that hold a given subset of k − 1 points.
    """
    exact = counts.astype(exact_type(k * sum(counts.tolist())))
    present = np.flatnonzero(exact)
    shorter = np.zeros(math.factorial(k - 1), exact.dtype)
    for point in range(k):
        rest = np.delete(all_patterns(k)[present], point, 1)
        np.add.at(shorter, pattern_indices(rest), exact[present])
    return shorter


class Symmetry(NamedTuple):
    """A symmetry of the square: swap the axes, then mirror x, then mirror y, each if asked."""

    inverse: bool = False
    reverse: bool = False
    complement: bool = False

    def of_array(self, ranks: Array) -> Array:
        if self.inverse:
            ranks = invert(ranks)
        if self.reverse:
            ranks = ranks[..., ::-1]
        if self.complement:
            ranks = ranks.shape[-1] - 1 - ranks
        return np.ascontiguousarray(ranks)

    def of_pattern(self, pattern: Pattern) -> Pattern:
        """The image of one pattern.

        >>> Symmetry(reverse=True).of_pattern((0, 2, 1))
        (1, 2, 0)
        """
        return tuple(self.of_array(np.array(pattern)).tolist())

    def destinations(self, ranks: Array) -> Array:
        """For each point of a permutation, its position in the image."""
        places = ranks if self.inverse else np.arange(len(ranks), dtype=ranks.dtype)
        return len(ranks) - 1 - places if self.reverse else places


SYMMETRIES = tuple(Symmetry(*flags) for flags in itertools.product((False, True), repeat=3))
