"""Permutation tests as jobs. The result depends on the seed, and not on how the job is cut up."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile import arguments
from permprofile.counting.shared import serial_blas
from permprofile.jobs import Cost, Job, Options, admit, run

Tally = Callable[[NDArray[np.int32]], NDArray[Any]]
"""From a batch of shuffled rows to integer totals, which add up over batches."""

_MOST_STREAMS = 256


class Resampling:
    """A number of shuffles of n values, each at some cost. Too large a job is refused at once."""

    def __init__(self, n: int, count: int, each: Cost, rows_at_once: int, options: Options) -> None:
        self.count = arguments.integer("resamples", count, 1, 10**12)
        self._rows_at_once, self._options = rows_at_once, options
        # Each stream of random numbers is a unit of the job, and should fill a fair batch.
        self._streams = min(-(-self.count // max(rows_at_once // 16, 1)), _MOST_STREAMS)
        self._cost = Cost(
            self.count * (each.seconds + 2e-8 * n) + self._streams * each.setup, each.memory
        )
        what = f"a permutation test with {self.count:,} resamples of {n:,} pairs"
        admit(self._cost, self._streams, options, what, "Use fewer resamples or fewer pairs")

    def totals(self, values: NDArray[np.int32], tally: Tally, seed: int) -> NDArray[Any]:
        part = functools.partial(_part, tally, self._rows_at_once, self.count, self._streams, seed)
        with serial_blas():
            return run(Job("resampling", self._streams, part, self._cost), values, self._options)

    def p_value(self, as_extreme: int) -> float:
        """The observed sample counts as one of the resamples, which makes the test exact."""
        return (1 + as_extreme) / (1 + self.count)


def _part(
    tally: Tally,
    rows_at_once: int,
    resamples: int,
    streams: int,
    seed: int,
    values: NDArray[np.int32],
    first: int,
    last: int,
) -> NDArray[Any]:
    totals = np.zeros(1, object)
    for stream in range(first, last):
        generator = np.random.default_rng([seed, 2, stream])
        own = len(range(stream, resamples, streams))
        for start in range(0, own, rows_at_once):
            rows = np.tile(values, (min(rows_at_once, own - start), 1))
            totals = totals + tally(generator.permuted(rows, axis=1, out=rows))
    return totals
