"""The short way through a call on a small, plain input. Whatever is unusual takes the long one.

So every error and warning comes from there, and is the same for inputs of any size.
"""

import functools
from typing import Any

import numpy as np

from permprofile import native
from permprofile.jobs import Options
from permprofile.patterns.classical import Permutation
from permprofile.planner.instant import MOST_INSTANT_POINTS
from permprofile.ranking.ranks import Ranking

_AMPLE_HOURS = 1e-4


def ranked(
    values: Any, method: object, ties: object, *settings: object
) -> tuple[Permutation, int] | None:
    """A batch of one row and its ties. `settings` are seed, nan_policy, threads and max_hours."""
    try:
        if type(method) is not str or not _are_valid(ties, *settings):
            return None
    except (TypeError, ValueError):
        return None
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iuf":
        values = values.tolist() if len(values) <= MOST_INSTANT_POINTS else None
    if not isinstance(values, list | tuple) or len(values) > MOST_INSTANT_POINTS:
        return None
    found: tuple[Permutation, int] | None = native.kernels().rank_numbers(values)
    return None if found and found[1] and ties != "position" else found


def is_unobserved(options: Options) -> bool:
    """Whether nothing that the caller asked for needs a job."""
    is_ample = options.max_hours is None or options.max_hours >= _AMPLE_HOURS
    return is_ample and not options.progress and options.executor is options.checkpoint is None


@functools.lru_cache(maxsize=256, typed=True)
def _are_valid(ties: Any, seed: Any, nan_policy: Any, threads: Any, max_hours: Any) -> bool:
    Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    return is_unobserved(Options(threads=threads, max_hours=max_hours))
