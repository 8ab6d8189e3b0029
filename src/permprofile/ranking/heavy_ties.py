"""How heavy the ties of some values are: the share of their pairs that are equal."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

HEAVY_SHARE, FEWEST_HEAVY = 0.05, 10
"""From this share, and this number of ties, breaking them by position biases a result plainly."""
_MOST_WINDOWS = 50


def share_of_levels(levels: NDArray[Any]) -> float:
    """The tied share of the values with these levels."""
    sizes = np.bincount(levels).astype(np.float64)
    return float(sizes @ (sizes - 1)) / max(len(levels) * (len(levels) - 1), 1)


def share_in_windows(keys: NDArray[Any], starts: NDArray[Any], stops: NDArray[Any]) -> float:
    """The mean tied share within some windows, from a few that are evenly spaced."""
    chosen = slice(None, None, len(starts) // _MOST_WINDOWS + 1)
    windows = (keys[start:stop] for start, stop in zip(starts[chosen], stops[chosen], strict=True))
    return float(np.mean([share_of_levels(np.unique(w, return_inverse=True)[1]) for w in windows]))


def share_in_patterns(tied: int, patterns: int, k: int) -> float:
    """About the tied share at which so many of some patterns of length k hold equal values."""
    return float(1 - max(1 - tied / max(patterns, 1), 0) ** (1 / max(math.comb(k, 2), 1)))
