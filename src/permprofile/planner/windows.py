"""What `Profiles` counts in each of its windows: a profile, or consecutive patterns."""

import functools
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from permprofile import native
from permprofile.arithmetic import WORD_LIMIT, Integers
from permprofile.jobs import Cost, Options, costs
from permprofile.planner import catalog
from permprofile.planner.batches import BatchPlan, plan_batch, ranks_of, rows_by_length
from permprofile.planner.plans import CELLS_AT_ONCE, count_type, plan
from permprofile.ranking import cutting
from permprofile.ranking.cutting import Ordered
from permprofile.ranking.series import Series
from permprofile.ranking.windows import Windows
from permprofile.support import arguments
from permprofile.support.hints import Array

_LONG_JUMP = 200  # entries, through which sliding costs about as much as a call


@dataclass(frozen=True)
class WindowCounter:
    """The arguments that say what to count in each window."""

    k: int
    method: str
    delay: int | None = None
    """With one, the windows hold the codes of consecutive patterns."""
    is_weighted: bool = False

    @classmethod
    def checked(cls, k: object, method: str, delay: Any = None, weighted: Any = False) -> Self:
        catalog.check_method(method, length := catalog.check_length(k))
        if not isinstance(weighted, bool | np.bool_):
            raise TypeError(f"weighted must be True or False, not {weighted!r:.60}")
        if delay is None and weighted:
            raise ValueError("only consecutive patterns are weighted; add delay=1 for those")
        if delay is None:
            return cls(length, method)
        if method != "auto":
            raise ValueError(
                f"method={method!r} is for profiles; leave it out when there is a delay"
            )
        return cls(length, method, arguments.integer("delay", delay, 1), bool(weighted))

    def admitted(
        self, data: Series, lengths: Mapping[int, int], stride: float, options: Options
    ) -> Ordered:
        """The series in order, if so many windows of each length are within the limits."""
        count, widest = sum(lengths.values()), max(lengths, default=0)
        what = f"{count:,} exact {self.k}-profiles of up to {widest:,} points"
        if count:
            advice = "Use a smaller k, or fewer or shorter series"
            self.plan(lengths, stride).admit(options, what, advice)
        data.admit(count, what)
        return data.in_order(cutting.WEIGHTING if self.is_weighted else None)

    def whole(self, data: Series, options: Options) -> Windows:
        """Each series as one window."""
        ordered = self.admitted(data, rows_by_length(data.lengths), math.inf, options)
        if self.delay is None:
            windows = cutting.separate_windows(ordered, data.ranking, options.threads, data.place)
        else:
            ends = ordered.starts, ordered.lengths
            windows = cutting.coded_windows(
                ordered, *ends, self.k, self.delay, data.ranking, data.place
            )
        windows.omitted[:] += data.lengths - ordered.lengths
        return windows

    def plan(self, lengths: Mapping[int, int], stride: float = math.inf) -> BatchPlan:
        """The plan for so many windows of each length, which move on by `stride` on average."""
        rows, patterns = sum(lengths.values()), math.factorial(self.k)
        if self.delay is None:
            sliding = self.method == "auto" and _plan_sliding(self.k, max(lengths), rows, stride)
            return sliding or plan_batch(self.k, lengths, self.method)
        width = sum(n * count for n, count in lengths.items()) / rows
        codes = width if self.is_weighted else min(2 * stride, width)
        seconds = rows * (costs.COUNTED_CODE * codes + costs.BATCH_CELL * patterns)
        memory = costs.BATCH_CELL_BYTES * max(patterns, CELLS_AT_ONCE)
        cost = Cost(seconds, memory, costs.COUNTED_CODE * width + costs.BATCH_CALL)
        return BatchPlan(self.k, rows, cost, kernel=self.count_codes)

    def plan_for(self, windows: Windows) -> BatchPlan:
        moves = np.concatenate([np.diff(windows.starts), np.diff(windows.stops)])
        if not len(moves) or moves.min() < 0:
            return self.plan(rows_by_length(windows.n))
        # The mean allows for the jumps from one series to the next.
        stride = max(moves.reshape(2, -1).mean(axis=1).max(), 1)
        return self.plan(rows_by_length(windows.n), math.ceil(stride))

    def count_codes(self, windows: Windows) -> Array:
        """The counts of the consecutive patterns in each window, or the sums of their weights."""
        codes, ends = windows.entries, (windows.starts, windows.stops)
        if windows.weights is None:
            return native.count_codes(codes, *ends, self.k)
        return native.weigh_codes(codes, windows.weights, *ends, self.k)


def _plan_sliding(k: int, width: int, rows: int, stride: float) -> BatchPlan | None:
    """The plan that gets each profile from the one before, if that beats counting each afresh."""
    if k not in costs.SLIDING_PAIR or not max(stride, k - 1) < width <= native.MAX_SLIDING_WINDOW:
        return None
    seconds = rows * stride * (costs.SLIDING_PAIR[k] * width + costs.SLIDING_STEP[k])
    afresh, first = plan(k, width, rows=rows).steps[0], plan(k, width).cost
    if seconds >= afresh.route.seconds(afresh.task):
        return None
    setup = first.seconds + costs.BATCH_CALL
    seconds += rows * costs.BATCH_CELL * math.factorial(k) + setup
    cost = Cost(seconds, first.memory, setup, "vectors")
    return BatchPlan(k, rows, cost, kernel=functools.partial(_slid, k, width))


def _slid(k: int, width: int, windows: Windows) -> Integers:
    """The profiles by sliding. The first, and each after a long jump, is counted afresh."""
    moves, tables = np.maximum(np.diff(windows.starts), np.diff(windows.stops)), []
    # The change in a count must fit a word.
    longest = min(max(width // 2, _LONG_JUMP), WORD_LIMIT // (2 * math.comb(width, k - 1)))
    for ends in itertools.pairwise([0, *(1 + np.flatnonzero(moves > longest)), len(windows)]):
        run = windows[slice(*ends)]
        changes = native.slide(run.entries, run.starts, run.stops, k)
        counts: Integers = changes.astype(count_type(k, width), copy=False)
        counts[0] = plan(k, len(first := ranks_of(run, 0))).counts(first[None])[0]
        tables.append(np.cumsum(counts, axis=0, out=counts))
    return tables[0] if len(tables) == 1 else np.concatenate(tables)
