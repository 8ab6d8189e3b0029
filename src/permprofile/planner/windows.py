"""The counts of many windows: each from scratch, or each from the one before."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.exact.integers import Integers, exact_type
from permprofile.jobs import Cost, costs
from permprofile.methods.route import SlidingRoute
from permprofile.methods.task import Task
from permprofile.planner import choice
from permprofile.planner.batch import CELLS_AT_ONCE, batch_cost, batch_profiles
from permprofile.ranking.windows import Windows


@dataclass(frozen=True)
class WindowCounter:
    k: int
    method: str
    delay: int | None = None
    """With one, the windows hold the codes of consecutive patterns."""
    is_weighted: bool = False

    def __call__(self, windows: Windows) -> NDArray[Any]:
        """A row of counts for each window."""
        if (weights := windows.weights) is not None:
            return native.weigh_codes(
                windows.entries, weights, windows.starts, windows.stops, self.k
            )
        if self.delay is not None:
            return native.count_codes(windows.entries, windows.starts, windows.stops, self.k)
        width = int(windows.n.max())
        route, _ = self._cheaper(len(windows), width, _stride(windows))
        if route is None:
            return self._recount(windows)
        counts = route.changes(windows).astype(exact_type(math.comb(width, self.k)), copy=False)
        counts[0] = self._recount(windows[:1])[0]
        return np.cumsum(counts, axis=0, out=counts)

    def cost(self, count: int, width: int, stride: float) -> Cost:
        """Of windows that each move on by `stride` entries."""
        if self.delay is not None:
            patterns = math.factorial(self.k)
            codes = width if self.is_weighted else min(2 * stride, width)
            each = costs.COUNTED_CODE * codes + costs.BATCH_CELL * patterns
            memory = costs.BATCH_CELL_BYTES * max(patterns, CELLS_AT_ONCE)
            return Cost(count * each, memory, costs.COUNTED_CODE * width + costs.BATCH_CALL)
        return self._cheaper(count, width, stride)[1]

    def cost_of(self, windows: Windows) -> Cost:
        stride = _stride(windows)
        if stride < math.inf:
            return self.cost(len(windows), int(windows.n.max()), stride)
        return self.cost_of_separate(windows.n)

    def cost_of_separate(self, lengths: Integers) -> Cost:
        if self.delay is not None:
            return self.cost(len(lengths), int(lengths.mean()), math.inf)
        return cost_of_lengths(self._recounting, lengths)

    def _recounting(self, count: int, width: int) -> Cost:
        return batch_cost(count, width, self.k, self.method)

    def _cheaper(self, count: int, width: int, stride: float) -> tuple[SlidingRoute | None, Cost]:
        """The route by which the windows slide, if that pays, and their cost."""
        recounting = self._recounting(count, width)
        if route := choice.for_sliding(Task(width, self.k), self.method, stride):
            setup = recounting.seconds / count + costs.BATCH_CALL
            if (seconds := count * route.cost.seconds + setup) < recounting.seconds:
                return route, Cost(seconds, recounting.memory, setup, route.cost.kernels)
        return None, recounting

    def _recount(self, windows: Windows) -> Integers:
        k, widest = self.k, int(windows.n.max())
        most_entries = CELLS_AT_ONCE * widest // max(widest, math.factorial(k))
        counts = np.empty((len(windows), math.factorial(k)), exact_type(math.comb(widest, k)))
        for chosen, batch in windows.batches(most_entries):
            counts[chosen] = batch_profiles(batch, k, self.method)
        return counts


def cost_of_lengths(cost: Callable[[int, int], Cost], lengths: Integers) -> Cost:
    """Of separate series, from the cost of so many that have one length."""
    counts = np.bincount(lengths - (least := int(lengths.min())))
    own = [cost(int(counts[i]), least + i) for i in np.flatnonzero(counts).tolist()]
    return own[-1]._replace(seconds=sum(c.seconds for c in own), setup=len(own) * own[0].setup)


def _stride(windows: Windows) -> float:
    """The most that a window moves on from the one before, if they overlap and go forwards."""
    moves = np.concatenate([np.diff(windows.starts), np.diff(windows.stops)])
    is_sliding = len(moves) and moves.min() >= 0 and moves.max() < windows.n.max()
    return float(moves.max()) if is_sliding else math.inf
