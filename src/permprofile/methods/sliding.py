"""Windows that slide: each profile from the one before, for k ≤ 4, in O(window) time per entry."""

import functools
from collections.abc import Iterator

from permprofile import native
from permprofile.arithmetic import Integers
from permprofile.jobs import Cost, costs
from permprofile.methods.method import Kernel, Method, Route, Task
from permprofile.ranking.windows import Windows


def _routes(task: Task) -> Iterator[Route]:
    """A route, if the windows overlap."""
    width, k, stride = task.n, task.k, task.stride
    if task.pattern is None and stride < width <= native.MAX_SLIDING_WINDOW:
        seconds = stride * (costs.SLIDING_PAIR[k] * width + costs.SLIDING_STEP[k])
        yield Route(
            kernel=Kernel(functools.partial(_changes, k), Cost(seconds, 0, kernels="vectors")),
            slides=True,
        )


def _changes(k: int, windows: Windows) -> Integers:
    return native.slide(windows.entries, windows.starts, windows.stops, k)


SLIDING = Method(name="sliding", public="sweep", lengths=range(2, 5), routes=_routes)
