"""Binomial coefficients as floats, for estimates of cost."""

import math


def approximate_comb(n: int, k: int) -> float:
    """C(n, k) for estimates of cost: quick at any size, and capped below the range of floats."""
    return math.exp(min(log_comb(n, k), 600)) if 0 <= k <= n else 0.0


def log_comb(n: int, k: int) -> float:
    """The natural logarithm of C(n, k)."""
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
