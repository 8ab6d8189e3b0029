"""The statistic of the serial test: 1 − the entropy of consecutive patterns, by delay."""

import math

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.jobs import Cost
from permprofile.jobs.costs import SHUFFLED_POINT, STATISTIC_CALL
from permprofile.patterns.classical import Permutation
from permprofile.ranking.ranks import GAP
from permprofile.stats.statistic import costs


class Shortfalls:
    """1 − the entropy at each of some delays, for series that all have the same gaps.

    Equal values ascend, unless `precedence` gives the order in which their places rank.
    """

    def __init__(
        self,
        k: int,
        delays: tuple[int, ...],
        is_present: NDArray[np.bool_],
        precedence: Permutation | None,
    ) -> None:
        self._k, self._delays, self._precedence = k, delays, precedence
        self._is_present, self._has_gaps = is_present, not is_present.all()
        self.patterns = np.array([np.count_nonzero(self._is_whole(delay)) for delay in delays])
        """The number of patterns at each delay that touch no gap."""

    def __call__(self, batch: NDArray[np.int32]) -> NDArray[np.float64]:
        """A row for each row of a batch, which holds the levels of the values that are present."""
        k, rows, length = self._k, len(batch), len(self._is_present)
        keys = (
            batch if self._precedence is None else batch.astype(np.int64) << 32 | self._precedence
        )
        flat = np.zeros(rows * length + (k - 1) * max(self._delays), keys.dtype)
        places = self._is_present if self._has_gaps else slice(None)
        flat[: rows * length].reshape(rows, length)[:, places] = keys
        bits = np.empty((rows, len(self._delays)))
        for column, (delay, total) in enumerate(zip(self._delays, self.patterns, strict=True)):
            codes = native.consecutive_codes(flat, k, delay)[: rows * length].reshape(rows, length)
            counts = self._counts(codes, delay)
            logs = np.log2(np.maximum(counts, 1))
            bits[:, column] = math.log2(total) - (counts * logs).sum(axis=1) / total
        return np.clip(1 - bits / math.log2(math.factorial(k)), 0, 1)

    def _counts(self, codes: NDArray[np.int32], delay: int) -> NDArray[np.int64]:
        """The counts of the patterns in each row of codes. Long patterns lose their order."""
        (rows, length), k = codes.shape, self._k
        width = length - (k - 1) * delay
        if math.factorial(k) > length:
            ordered = np.sort(codes[:, :width][:, self._is_whole(delay)] & ~native.TIED, axis=1)
            kinds = np.cumsum(np.diff(ordered, prepend=-1) != 0, axis=1) - 1
            cells = kinds + width * np.arange(rows)[:, None]
            return np.bincount(cells.ravel(), minlength=rows * width).reshape(rows, width)
        if self._has_gaps:
            codes[:, :width] |= np.where(self._is_whole(delay), 0, GAP).astype(np.int32)
        starts = length * np.arange(rows, dtype=np.int64)
        return native.count_codes(codes.ravel(), starts, starts + width, k)

    def _is_whole(self, delay: int) -> NDArray[np.bool_]:
        """For each place at which a pattern may start, whether all its values are present."""
        width = max(len(self._is_present) - (self._k - 1) * delay, 0)
        parts = [self._is_present[i * delay :][:width] for i in range(self._k)]
        return np.asarray(np.logical_and.reduce(parts))


def shortfall_cost(k: int, delays: int, length: int) -> Cost:
    """The cost of shuffling a series once, and of its entropy at so many delays."""
    each = costs.SERIAL_POINT * length + costs.SERIAL_PATTERN * min(math.factorial(k), 2 * length)
    seconds = SHUFFLED_POINT * length + delays * each
    return Cost(seconds, costs.SERIAL_POINT_BYTES * length, delays * STATISTIC_CALL)
