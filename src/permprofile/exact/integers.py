"""Exact integers from the kernels' words and their 192-bit sums.

An array of exact integers has dtype int64 where a proven bound allows that, and object otherwise.
"""

import itertools
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[Any]
Words: TypeAlias = NDArray[np.int64]

WORD_LIMIT = 2**63


def exact_type(bound: int) -> Any:
    """The dtype for integers that are no larger than `bound` in size."""
    return np.int64 if bound < WORD_LIMIT else object


def summable(table: Integers) -> Integers:
    """The same integers: as int64 if no sum of some of them overflows, and otherwise as objects."""
    if table.dtype != object:
        largest = max(int(table.max(initial=0)), -int(table.min(initial=0)))
        if largest * table.size < WORD_LIMIT or np.abs(table).sum(dtype=float) < WORD_LIMIT / 2:
            return table
        table = table.astype(object)
    return table.astype(exact_type(np.abs(table).sum()), copy=False)


def from_wide(wides: NDArray[np.uint64], bound: int = WORD_LIMIT) -> Integers:
    """Integers of size up to `bound`, from the three words of each on the last axis."""
    if 4 * bound < WORD_LIMIT:  # The factor leaves room to add a few of them up.
        return wides[..., 0].astype(np.int64)
    low, middle = wides[..., 0].astype(object), wides[..., 1].astype(object)
    high = wides[..., 2].astype(np.int64).astype(object)
    return np.asarray(((high << 64) + middle << 64) + low)


class WideTotals:
    """Running sums of up to 2³¹ arrays of wide integers, with no Python object on the way."""

    def __init__(self, *shape: int) -> None:
        self._halves = np.zeros((*shape, 6), np.int64)

    def add(self, where: Any, wides: NDArray[np.uint64]) -> None:
        """Add 192-bit integers to the totals at the index `where`."""
        self._halves[where] += wides.view(np.uint32)

    def integers(self) -> Integers:
        """The totals as Python integers. They must be below 2¹²⁷ in size."""
        halves = self._halves[..., :4].copy()
        for i in range(3):
            halves[..., i + 1] += halves[..., i] >> 32
        low, high = np.moveaxis(halves.astype(np.uint32).view(np.uint64), -1, 0)
        return np.asarray((high.astype(np.int64).astype(object) << 64) + low.astype(object))


def exact_product(a: Integers, b: Integers) -> Integers:
    """The product of two integer matrices, from limbs so short that BLAS rounds nothing."""
    bits = (52 - len(b).bit_length()) // 2
    total = np.zeros((len(a), b.shape[1]), object)
    for (i, left), (j, right) in itertools.product(*(enumerate(limbs_of(m, bits)) for m in (a, b))):
        total += (left @ right).astype(np.int64).astype(object) << bits * (i + j)
    return total


def limbs_of(values: Integers, bits: int) -> Iterator[NDArray[np.float64]]:
    """The digits of integers in base 2**bits, lowest first. Only the last digit has a sign."""
    while max(values.max(), -values.min()) > 2**bits:
        yield (values & 2**bits - 1).astype(np.float64)
        values = values >> bits
    yield values.astype(np.float64)
