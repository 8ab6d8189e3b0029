"""Kendall's τ-b, which gives the pairs of a screen a sign."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import Cost, costs
from permprofile.planner.plans import plan
from permprofile.stats.sample.margins import Margin


class Kendall:
    """τ-b, as a statistic that can be observed. It is NaN for classes and constant columns."""

    name = "Kendall's τ"
    least_points = 2

    def batch_key(self, y: Margin) -> Hashable:
        return y.tied_share, y.is_unordered

    def observed(self, x: Margin, y: Margin, batch: NDArray[np.int32]) -> list[Any]:
        """τ-b for each row of a batch, which holds the levels of some y in order of x."""
        if any(margin.is_unordered or margin.is_constant for margin in (x, y)):
            return [math.nan] * len(batch)
        places, pairs = np.arange(x.n), math.comb(x.n, 2)
        cells = np.sort(x.sorted_levels().astype(np.int64) << 32 | batch, axis=1)
        firsts = np.maximum.accumulate(places * (np.diff(cells, prepend=-1) != 0), axis=1)
        tied_in_both = (places - firsts).sum(axis=1)
        order = np.sort((cells & 0xFFFFFFFF) << 32 | places, axis=1) & 0xFFFFFFFF
        discordant = plan(2, x.n, rows=len(batch)).counts(order.astype(np.int32))[:, 1]
        free_x, free_y = (round(pairs * (1 - margin.tied_share)) for margin in (x, y))
        untied = free_x + free_y - pairs + tied_in_both
        return list(((untied - 2 * discordant) / math.sqrt(free_x * free_y)).tolist())

    def cost(self, x: Margin, y: Margin) -> Cost:
        return Cost(2 * costs.SORTED_ENTRY * x.n, 60 * x.n, costs.STATISTIC_CALL)
