"""What `Profiles` counts in each of its windows: a profile, or consecutive patterns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.jobs import Cost, costs
from permprofile.planner.batches import BatchPlan, plan_batch, plan_sliding, rows_by_length
from permprofile.planner.plans import CELLS_AT_ONCE
from permprofile.ranking.windows import Windows


@dataclass(frozen=True)
class WindowCounter:
    """The arguments that say what to count in each window. Pickled results hold one."""

    k: int
    method: str
    delay: int | None = None
    """With one, the windows hold the codes of consecutive patterns."""
    is_weighted: bool = False

    def plan(self, lengths: Mapping[int, int], stride: float = math.inf) -> BatchPlan:
        """The plan for so many windows of each length, which move on by `stride` on average."""
        rows, patterns = sum(lengths.values()), math.factorial(self.k)
        if self.delay is None:
            k, method = self.k, self.method
            sliding = stride < max(lengths) and plan_sliding(k, max(lengths), method, rows, stride)
            return sliding or plan_batch(k, lengths, method)
        width = sum(n * count for n, count in lengths.items()) / rows
        codes = width if self.is_weighted else min(2 * stride, width)
        seconds = rows * (costs.COUNTED_CODE * codes + costs.BATCH_CELL * patterns)
        memory = costs.BATCH_CELL_BYTES * max(patterns, CELLS_AT_ONCE)
        cost = Cost(seconds, memory, costs.COUNTED_CODE * width + costs.BATCH_CALL)
        return BatchPlan(self.k, rows, cost, kernel=self.count_codes)

    def plan_for(self, windows: Windows) -> BatchPlan:
        """The plan for these windows, of which there is at least one."""
        moves = np.concatenate([np.diff(windows.starts), np.diff(windows.stops)])
        if not len(moves) or moves.min() < 0:
            return self.plan(rows_by_length(windows.n))
        # The mean allows for the jumps from one series to the next.
        stride = max(moves.reshape(2, -1).mean(axis=1).max(), 1)
        return self.plan(rows_by_length(windows.n), math.ceil(stride))

    def count_codes(self, windows: Windows) -> NDArray[Any]:
        """The counts of the consecutive patterns in each window, or the sums of their weights."""
        codes, ends = windows.entries, (windows.starts, windows.stops)
        if windows.weights is None:
            return native.count_codes(codes, *ends, self.k)
        return native.weigh_codes(codes, windows.weights, *ends, self.k)
