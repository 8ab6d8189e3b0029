"""Windows that slide: each profile from the one before, for k ≤ 4, in O(window) time per entry."""

import functools
import math
from collections.abc import Iterator

from permprofile import native
from permprofile.exact.integers import WORD_LIMIT, Integers
from permprofile.jobs import Cost, costs
from permprofile.methods.method import Method
from permprofile.methods.route import SlidingRoute
from permprofile.methods.task import Task
from permprofile.ranking.windows import Windows


def _slides(task: Task, stride: float) -> Iterator[SlidingRoute]:
    """If the windows overlap, and the changes fit a word."""
    width, k = task.n, task.k
    if stride < width <= native.MAX_SLIDING_WINDOW:
        each = stride * (costs.SLIDING_PAIR[k] * width + costs.SLIDING_STEP[k])
        cost = Cost(each + costs.BATCH_CELL * math.factorial(k), 0, kernels="vectors")
        if 2 * stride * math.comb(width, k - 1) < WORD_LIMIT:
            yield SlidingRoute(functools.partial(_changes, k), cost)


def _changes(k: int, windows: Windows) -> Integers:
    return native.slide(windows.entries, windows.starts, windows.stops, k)


SLIDING = Method(name="sliding", public="sweep", lengths=range(2, 5), slides=_slides)
