"""Comparisons of statistics in floating point that come out alike on every processor.

Matrix products and logarithms differ in their last bits between processors and libraries. Values
that are equal in exact arithmetic, as those of many shuffles are, must still count as equal.
"""

import numpy as np

from permprofile.support.hints import Array, Floats, Indices

_BITS, _TOLERANCE = 36, 1e-9


def rounded(values: Array, bits: int = _BITS) -> Floats:
    """The values with only so many significant bits, by default about eleven digits."""
    fractions, exponents = np.frexp(values)
    return np.asarray(np.ldexp(np.rint(fractions * 2.0**bits), exponents - bits))


def settled(values: Array) -> Floats:
    """Statistics of about unit size, rounded so that one which is 0 in theory becomes 0."""
    return rounded(1 + values) - 1


def lowered(scores: Array) -> Floats:
    """Scores of about unit size, less the tolerance within which a value reaches them."""
    return np.asarray(scores - _TOLERANCE * (1 + np.abs(scores)))


def first_greatest(scores: Array) -> Indices:
    """The place of the greatest score along the last axis, or of the first that reaches it."""
    return np.asarray(np.argmax(scores >= lowered(scores.max(axis=-1, keepdims=True)), axis=-1))
