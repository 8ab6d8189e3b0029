"""The counts of many windows: each from scratch, or each from the one before."""

import math
from dataclasses import dataclass

import numpy as np

from permprofile import native
from permprofile.algebra.integers import WORD_LIMIT, Integers, exact_type
from permprofile.jobs import Cost, costs
from permprofile.methods.batch import CELLS_AT_ONCE, batch_cost, batch_profiles
from permprofile.ranking.windows import Windows


@dataclass(frozen=True)
class WindowCounter:
    k: int
    method: str
    delay: int | None = None
    """With one, the windows hold the codes of consecutive patterns."""

    def __call__(self, windows: Windows) -> Integers:
        """A row of counts for each window."""
        if self.delay is not None:
            return native.count_codes(windows.entries, windows.starts, windows.stops, self.k)
        shape = len(windows), int(windows.n.max()), _stride(windows)
        if self._sliding_seconds(*shape) < self._recounting(*shape[:2]).seconds:
            return self._slide(windows)
        return self._recount(windows)

    def cost(self, count: int, width: int, stride: float) -> Cost:
        """Of windows that each move on by `stride` entries."""
        if self.delay is not None:
            patterns = math.factorial(self.k)
            each = costs.COUNTED_CODE * min(2 * stride, width) + costs.BATCH_CELL * patterns
            memory = costs.BATCH_CELL_BYTES * max(patterns, CELLS_AT_ONCE)
            return Cost(count * each, memory, costs.COUNTED_CODE * width + costs.BATCH_CALL)
        recounting, sliding = (
            self._recounting(count, width),
            self._sliding_seconds(count, width, stride),
        )
        if recounting.seconds <= sliding:
            return recounting
        return Cost(sliding, recounting.memory, recounting.setup + recounting.seconds / count)

    def cost_of(self, windows: Windows) -> Cost:
        stride = _stride(windows)
        if stride < math.inf or self.delay is not None:
            return self.cost(len(windows), int(windows.n.max()), stride)
        return self.cost_of_separate(windows.n)

    def cost_of_separate(self, lengths: Integers) -> Cost:
        counts = np.bincount(lengths - (least := int(lengths.min())))
        own = [self._recounting(int(counts[i]), least + i) for i in np.flatnonzero(counts).tolist()]
        return Cost(sum(cost.seconds for cost in own), own[-1].memory, len(own) * own[0].setup)

    def _recounting(self, count: int, width: int) -> Cost:
        return batch_cost(count, width, self.k, self.method)

    def _sliding_seconds(self, count: int, width: int, stride: float) -> float:
        """Infinite unless windows can slide, with changes that fit a word."""
        k = self.k
        if self.method != "auto" or k not in costs.SLIDING_PAIR or stride >= width:
            return math.inf
        if width > native.MAX_SLIDING_WINDOW or 2 * stride * math.comb(width, k - 1) >= WORD_LIMIT:
            return math.inf
        each = stride * (costs.SLIDING_PAIR[k] * width + costs.SLIDING_STEP[k])
        each += costs.BATCH_CELL * math.factorial(k)
        return count * each + self._recounting(1, width).seconds + costs.BATCH_CALL

    def _recount(self, windows: Windows) -> Integers:
        k, widest = self.k, int(windows.n.max())
        most_entries = CELLS_AT_ONCE * widest // max(widest, math.factorial(k))
        counts = np.empty((len(windows), math.factorial(k)), exact_type(math.comb(widest, k)))
        for chosen, batch in windows.batches(most_entries):
            counts[chosen] = batch_profiles(batch, k, self.method)
        return counts

    def _slide(self, windows: Windows) -> Integers:
        changes = native.slide(windows.entries, windows.starts, windows.stops, self.k)
        counts = changes.astype(exact_type(math.comb(int(windows.n.max()), self.k)), copy=False)
        counts[0] = self._recount(windows[:1])[0]
        return np.cumsum(counts, axis=0, out=counts)


def _stride(windows: Windows) -> float:
    """The most that a window moves on from the one before, if they overlap and go forwards."""
    moves = np.concatenate([np.diff(windows.starts), np.diff(windows.stops)])
    is_sliding = len(moves) and moves.min() >= 0 and moves.max() < windows.n.max()
    return float(moves.max()) if is_sliding else math.inf
