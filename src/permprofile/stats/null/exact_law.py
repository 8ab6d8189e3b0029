"""The law of a statistic on two binary columns: a sum over all tables with their margins."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.stats.null.chi_squares import Reals
from permprofile.stats.sample.margins import Margin

# Further from the mode than so many standard deviations and steps, a chance is below every float.
_DEVIATIONS, _STEPS = 40, 200


def exact_p_values(
    scores_of: Callable[[Margin, Margin, NDArray[np.int32]], NDArray[Any]],
    case: tuple[Margin, Margin, Sequence[Any]],
) -> Reals:
    """The exact p-value of each observed score, in a case (x margin, y margin, scores)."""
    x, y, observed = case
    n, a, b = x.n, int(x.sizes[0]), int(y.sizes[0])
    mode, reach = (a + 1) * (b + 1) // (n + 2), tables_in(x, y) // 2
    both = np.arange(max(mode - reach, a + b - n, 0), min(mode + reach, a, b) + 1)
    tables = np.array([[both, a - both], [b - both, n - a - b + both]], np.int32)
    scores = scores_of(x, y, np.ascontiguousarray(np.moveaxis(tables, 2, 0)))
    # The hypergeometric chances, each from its neighbour on the side of the mode.
    (upper, right), (lower, last) = tables.astype(np.float64)
    rises, middle = (right * lower / ((upper + 1) * (last + 1)))[:-1], mode - both[0]
    chances = np.r_[np.cumprod(1 / rises[:middle][::-1])[::-1], 1, np.cumprod(rises[middle:])]
    order = np.argsort(scores, kind="stable")
    tails = np.append(np.cumsum(chances[order[::-1]])[::-1], 0)
    places = scores[order].searchsorted(np.array(observed, scores.dtype))
    return np.asarray(tails[places] / tails[0])


def tables_in(x: Margin, y: Margin) -> int:
    """About how many tables with these binary margins the exact law must go through."""
    spread = x.off_mode * (x.n - x.off_mode) * y.off_mode * (y.n - y.off_mode)
    variance = spread / x.n**2 / (x.n - 1)
    return 2 * min(int(_DEVIATIONS * variance**0.5) + _STEPS, x.off_mode, y.off_mode)
