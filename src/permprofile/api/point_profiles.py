"""pp.point_profiles: the occurrences of each pattern that hold each point."""

import math
from typing import Any

import numpy as np

from permprofile.jobs import Options, Progress, require_memory
from permprofile.planner import catalog
from permprofile.planner.leaving_out import admit_by_point, counts_by_point
from permprofile.ranking.containers import index_of
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking
from permprofile.results.points import PointProfiles, axes_of


def point_profiles(
    values: object,
    k: int,
    *,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> PointProfiles:
    """Count, for each point, how many occurrences of each of the k! patterns hold it.

    Parameters
    ----------
    values, k, by, ties, seed, nan_policy, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    PointProfiles
        The exact counts, with a row for each entry of the input.

    Raises
    ------
    JobTooLargeError, ExactnessError
        As in `pp.profile`.

    Notes
    -----
    It takes O(n log n) time up to k = 3, and O(n²) for k = 4. From k = 5 on, it takes the profile
    without each point in turn. See `docs/series.md#counts-by-point`.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.point_profiles([2, 3, 1, 4], 2).counts()
    array([[2, 1],
           [2, 1],
           [1, 2],
           [3, 0]])
    """
    k = catalog.check_length(k)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    sample = Sample(values, by, Ranking(ties=ties, seed=seed, nan_policy=nan_policy))
    shape = sample.n + sample.omitted, math.factorial(k)
    require_memory(8 * math.prod(shape), "the table of counts by point", "Use a smaller k")
    if sample.n >= k:
        admit_by_point(sample.n, k, options)
    ranks, rows = sample.ranks, sample.rows
    counts = counts_by_point(ranks, k, options) if sample.n >= k else np.zeros(shape, np.int64)
    if rows is not None and sample.n >= k:
        in_order, counts = counts, np.zeros(shape, counts.dtype)
        counts[rows] = in_order
    axes = axes_of(sample.columns, values, by)
    return PointProfiles(k, sample.n, sample.ties, sample.omitted, counts, index_of(values), axes)
