"""One function on each of many items, as a job."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.jobs.costs import Cost
from permprofile.jobs.job import Job, Options
from permprofile.jobs.runner import run_parts

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def run_each(
    function: Callable[[_Item], _Result], items: Sequence[_Item], seconds: float, options: Options
) -> list[_Result]:
    """All items together take about so many seconds."""
    results = np.empty(len(items), object)
    if len(items):
        job = Job(
            "each", len(items), functools.partial(_part, function), Cost(seconds, 0), is_sliced=True
        )
        with contextlib.closing(run_parts(job, np.fromiter(items, object), options)) as parts:
            for (first, last), own in parts:
                results[first:last] = own
    return [*results]


def _part(
    function: Callable[[Any], Any], items: NDArray[np.object_], *_: int
) -> NDArray[np.object_]:
    results = np.empty(len(items), object)
    for i, item in enumerate(items):
        native.check_interrupt()
        results[i] = function(item)
    return results
