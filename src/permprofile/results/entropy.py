"""Permutation entropy and statistical complexity of rows of counts, and the plane of the two.

With N patterns, S Shannon's entropy and U uniform, the complexity of P is H · J / J_max. There
H = S(P) / log N, J = S((P + U)/2) − S(P)/2 − S(U)/2, and J_max is J for a single pattern (Rosso and
others, Distinguishing Noise from Chaos, 2007).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from permprofile import native
from permprofile.support.hints import Array, Floats


def shares_of(counts: Array) -> Floats:
    """Each row divided by its total. A row of zeros stays as it is."""
    totals = np.einsum("ij->i", counts)
    return np.asarray(counts / np.where(totals > 0, totals, 1)[:, None], np.float64)


def entropies(counts: Array, normalize: bool = True) -> Floats:
    """The entropy of each row of counts, in bits or over its maximum. A row of zeros gets NaN."""
    counts, most = np.asarray(counts, np.float64), math.log2(counts.shape[1])
    # Rounding must not give −0.0, or a value beside the maximum for a uniform profile.
    bits = np.clip(native.shannon_bits(shares_of(counts)), 0, most) + 0.0
    near = np.flatnonzero(bits > most - 1e-6)
    bits[near[np.ptp(counts[near], axis=1) == 0]] = most
    unit = most if normalize and most else 1
    return np.where(np.einsum("ij->i", counts) > 0, bits / unit, np.nan)


def complexities(counts: Array) -> Floats:
    """The statistical complexity of each row of counts. A row of zeros gets NaN."""
    size = counts.shape[1]
    return _complexity(
        entropies(counts), native.shannon_bits((shares_of(counts) + 1 / size) / 2), size
    )


def plane_bounds(size: int) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
    """The lower and the upper curve, as entropies and complexities, for so many patterns.

    On both, one share is free and the others are equal. On the upper one some are 0 instead
    (Martín, Plastino and Rosso, Generalized Statistical Complexity Measures, 2006).
    """
    steps = np.linspace(0, 1, 400)
    lower = _curve(size, np.array(size), 1 - steps * (1 - 1 / size))
    present = np.unique(np.geomspace(2, size, 200).round())[:, None]
    return lower, _curve(size, present, np.linspace(0, 1, 50) ** 2 / present)


def complexity_slope(size: int) -> float:
    """The complexity over 1 − the entropy, close to the uniform profile of so many patterns."""
    return math.log2(size) / 4 / _largest_divergence(size)


def _curve(size: int, present: Floats, free: Floats) -> tuple[Floats, Floats]:
    """Entropies and complexities where one of `present` patterns has a `free` share."""
    groups: Any = [(1, free), (present - 1, (1 - free) / (present - 1)), (size - present, 0 * free)]

    def bits(mix: Callable[[Floats], Floats]) -> Floats:
        terms = [n * native.shannon_bits(mix(p).reshape(-1, 1)).reshape(p.shape) for n, p in groups]
        return np.ravel(np.sum(terms, axis=0))

    entropy = bits(np.asarray) / math.log2(size)
    return entropy, _complexity(entropy, bits(lambda shares: (shares + 1 / size) / 2), size)


def _complexity(entropy: Floats, mixed_bits: Floats, size: int) -> Floats:
    most = math.log2(size)
    divergence = np.where(entropy == 1, 0, np.maximum(mixed_bits - (1 + entropy) * most / 2, 0))
    return np.asarray(entropy * divergence / (_largest_divergence(size) or 1))


def _largest_divergence(size: int) -> float:
    return 1 + (math.log2(size) - (1 + 1 / size) * math.log2(size + 1)) / 2
