"""Jobs whose results are kept apart, unit by unit, and are not added up."""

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


def gather(job: Job, data: Any, result: NDArray[Any], options: Options) -> NDArray[Any]:
    """Run a job whose parts give an entry for each of their units, and put those into `result`."""
    with contextlib.closing(run_parts(job, data, options)) as parts:
        for (first, last), entries in parts:
            result[first:last] = entries
    return result


def run_each(
    function: Callable[[_Item], _Result], items: Sequence[_Item], seconds: float, options: Options
) -> list[_Result]:
    """The function's result for each item. All of them together take about so many seconds."""
    if not len(items):
        return []
    part = functools.partial(_part, function)
    job = Job("each", len(items), part, Cost(seconds, 0), is_sliced=True)
    return [*gather(job, np.fromiter(items, object), np.empty(len(items), object), options)]


def _part(
    function: Callable[[Any], Any], items: NDArray[np.object_], *_: int
) -> NDArray[np.object_]:
    results = np.empty(len(items), object)
    for i, item in enumerate(items):
        native.check_interrupt()
        results[i] = function(item)
    return results
