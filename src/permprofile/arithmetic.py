"""Exact integers: from the kernels' words, from their 192-bit sums, and from residues.

An array of exact integers has dtype int64 where a proven bound allows that, and object otherwise.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.support.hints import Array, Floats, Int64s

Integers: TypeAlias = Array

WORD_LIMIT = 2**63
_LARGEST_DENOMINATOR = 10**4
WRAP = 0
"""The modulus that stands for 2**64, which plain machine arithmetic gives for free."""


class ExactnessError(RuntimeError):
    """A result failed its own check, and is not returned.

    The cause is faulty memory, a damaged installation or a bug.
    """

    __module__ = "permprofile"

    def __init__(self, detail: str = "the equations contradict each other") -> None:
        super().__init__(detail)

    def __str__(self) -> str:
        return f"no counts are returned, because a check failed: {self.args[0]}"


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


def limbs_of(values: Integers, bits: int) -> Iterator[Floats]:
    """The digits of integers in base 2**bits, lowest first. Only the last digit has a sign."""
    while max(values.max(), -values.min()) > 2**bits:
        yield (values & 2**bits - 1).astype(np.float64)
        values = values >> bits
    yield values.astype(np.float64)


def modulus_count(bits: int) -> int:
    """How many moduli determine a signed integer of this many bits. Each prime has over 30."""
    return 1 + max(-(-(bits - 63) // 30), 0)


def first_moduli(count: int) -> list[int]:
    """The first moduli in the order of their use: WRAP, and then primes down from 2³¹."""
    moduli = [WRAP]
    while len(moduli) < count:
        moduli.append(_prime_below(moduli[-1] or 2**31))
    return moduli


def moduli_for(bound: int) -> list[int]:
    """Moduli whose residues determine any integer of size up to `bound`."""
    return first_moduli(modulus_count(bound.bit_length()))


@functools.cache
def _prime_below(limit: int) -> int:
    divisors = np.arange(2, math.isqrt(limit) + 1, dtype=np.int32)
    return next(m for m in range(limit - 1, 1, -1) if m % 2 and m % 3 and np.all(m % divisors))


def to_residues(values: Integers, modulus: int) -> Int64s:
    """Words that are congruent to the values, and small enough to multiply under this modulus."""
    if modulus:
        return np.asarray(values % modulus, np.int64)
    if values.dtype == object:
        return (values % 2**64).astype(np.uint64).view(np.int64)
    return values


def multiply(a: Int64s, b: Int64s, modulus: int) -> Int64s:
    return to_residues(a * b, modulus)


def total(residues: Int64s) -> Int64s:
    """The sum of residues, as an array of one word. For a prime it is not reduced."""
    return np.array([residues.sum()])


def from_residues(residues: Sequence[Integers], moduli: Sequence[int]) -> Integers:
    """The integers nearest to zero that have these residues."""
    result, span = np.zeros(residues[0].shape, object), 1
    for residue, modulus in zip(residues, (m or 2**64 for m in moduli), strict=True):
        digit = (residue.astype(object) - result) % modulus * pow(span, -1, modulus) % modulus
        result += digit * span
        span *= modulus
    return np.asarray((result + span // 2) % span - span // 2)


def approximate_comb(n: int, k: int) -> float:
    """C(n, k) for estimates of cost: quick at any size, and capped below the range of floats."""
    return math.exp(min(log_comb(n, k), 600)) if 0 <= k <= n else 0.0


def log_comb(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def independent_columns(matrix: Array) -> list[int]:
    """The columns of a small integer matrix that are no combination of those before them."""
    basis, chosen = np.zeros((0, len(matrix))), list[int]()
    for i, column in enumerate(matrix.T):
        if (size := np.linalg.norm(rest := column - column @ basis.T @ basis)) > 1e-6:
            basis, chosen = np.vstack([basis, rest / size]), [*chosen, i]
    return chosen


def rational_solution(matrix: Int64s, wanted: Int64s) -> tuple[Int64s, int]:
    """The x for which matrix @ x = wanted, as numerators over one small denominator.

    Floats guess it, and integers confirm it.
    """
    from fractions import Fraction

    guess, denominator = np.linalg.lstsq(matrix, wanted)[0], 1
    while (errors := np.abs(denominator * guess - np.rint(denominator * guess))).max(
        initial=0
    ) > 1e-4:
        worst = Fraction(errors.max()).limit_denominator(_LARGEST_DENOMINATOR)
        denominator *= max(worst.denominator, 2)
    numerators = np.rint(denominator * guess).astype(np.int64)
    if not np.array_equal(matrix @ numerators, denominator * wanted):
        raise ExactnessError("a system of equations has no solution with a small denominator")
    return numerators, denominator


def divided(values: Integers, divisor: int) -> Integers:
    """The quotients of a division that must be exact, or else an `ExactnessError`."""
    if np.any(values % divisor):
        raise ExactnessError("the equations have no solution in integers")
    return values // divisor
