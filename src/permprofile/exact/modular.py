"""Arithmetic modulo 2⁶⁴ and modulo primes, and the Chinese remainder theorem."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from permprofile.exact.integers import Integers, Words

WRAP = 0
"""The modulus that stands for 2**64, which plain machine arithmetic gives for free."""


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


def to_residues(values: Integers, modulus: int) -> Words:
    """Words that are congruent to the values, and small enough to multiply under this modulus."""
    if modulus:
        return np.asarray(values % modulus, np.int64)
    if values.dtype == object:
        return (values % 2**64).astype(np.uint64).view(np.int64)
    return values


def multiply(a: Words, b: Words, modulus: int) -> Words:
    return to_residues(a * b, modulus)


def total(residues: Words) -> Words:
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
