"""The limit law of τ*, D and R under independence: X = c Σᵢⱼ (Z²ᵢⱼ − 1) / (ij)², with c = 36/π⁴.

X + 1 has the moment generating function M(s) = Πᵢⱼ (1 − 2cs/(ij)²)^(−1/2), and

    P(X + 1 > y) = (1/π) Im ∫ M(s) exp(−sy) ds/s

along any ray that leaves the real axis between 0 and the first singularity, 1/2c, and goes up and
to the right. From near the saddle point the integrand is no larger than the result, so tiny
p-values keep their relative accuracy: nothing is taken from 1.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

_C = 36 / math.pi**4
_DIRECTION = np.exp(1j * math.pi / 3)
# The trapezoid rule in the logarithm of the distance converges geometrically.
_STEP = 0.1
_DISTANCES = np.exp(np.arange(-32, 7.5, _STEP))
_EXACT_FACTORS = 128
_SERIES_TERMS = 8
# Below this, P(X + 1 ≤ y) is less than the rounding error of 1.
_LEAST = 0.05


def survival(x: float) -> float:
    """P(X > x). It is accurate to about nine digits, until it underflows near 10⁻³⁰⁸.

    >>> round(survival(72 * 1.5 / math.pi**4 - 1), 4)
    0.2924
    """
    y = x + 1
    if y < _LEAST:
        return 1.0
    start = max(1 / (2 * _C) - 1 / (2 * y), 1 / (4 * _C))
    offsets = _DIRECTION * _DISTANCES
    s = start + offsets
    integral = _STEP * np.sum(np.exp(_log_mgf(s) - offsets * y) * offsets / s).imag
    return min(max(float(integral) / math.pi * math.exp(-start * y), 0.0), 1.0)


def _log_mgf(s: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Factors with the same product m = ij go together, and those of large m as a power series."""
    divisors, tails = _tables()
    z = 2 * _C * s
    near = np.log1p(-np.outer(z, 1 / np.arange(1.0, _EXACT_FACTORS + 1) ** 2)) @ divisors
    far = sum(z**power * tail / power for power, tail in enumerate(tails, 1))
    return np.asarray((far - near) / 2)


@functools.cache
def _tables() -> tuple[NDArray[np.float64], list[float]]:
    """The number of divisors d(m) for small m, and Σ d(m)/m^(2r) over the other m, for each r."""
    size = 2**14
    divisors = np.zeros(size + 1)
    for small in range(1, math.isqrt(size) + 1):
        divisors[small * small :: small] += 2
        divisors[small * small] -= 1
    near, far = np.split(np.arange(1.0, size + 1), [_EXACT_FACTORS])
    near_divisors, far_divisors = np.split(divisors[1:], [_EXACT_FACTORS])
    # The first two sums converge slowly, but over all m they are ζ(2)² and ζ(4)².
    tails = [
        zeta**2 - near_divisors @ near**-power
        for power, zeta in [(2, math.pi**2 / 6), (4, math.pi**4 / 90)]
    ]
    tails += [far_divisors @ far ** (-2 * r) for r in range(3, _SERIES_TERMS + 1)]
    return near_divisors, [float(tail) for tail in tails]
