"""pp.profile: the exact counts of all patterns of one length."""

import os
from typing import Any

from permprofile.files.writing.stored import Record
from permprofile.jobs import Options, Progress
from permprofile.planner import catalog, tiny
from permprofile.planner.plans import plan
from permprofile.ranking.ranks import Ranking, Sample
from permprofile.results.profile import Profile


def profile(
    values: object,
    k: int,
    *,
    by: object = None,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Profile:
    """How often each of the k! patterns occurs among all subsets of k points.

    Args:
        values: A 1-D sequence of ordered values.
        k: The length of the patterns, from 1 to 10.
        by: The other coordinate of a paired sample. `values` is read in its order.
        ties: "position" (the earlier is the lower), "random" (from `seed`) or "raise". None means
            "position" for a series and "random" with `by`, with a `TiesWarning`.
        seed: For random ties.
        nan_policy: "raise" or "omit", for NaN, NaT, None, NA and masked entries.
        method: "auto", "direct", "sweep" (k ≤ 9), "subquadratic" (k ≤ 5) or "trees".
        threads: None means all the cores that this process may use.
        progress: True for a bar, or a function that takes the fraction done.
        max_hours: A job estimated to take longer is refused at once. None lifts the limit.
        executor: A `concurrent.futures.Executor` or a `dask.distributed.Client` to run parts on.
        checkpoint: A file that keeps the finished parts, from which the same call resumes.

    Returns:
        A `Profile` of exact integers, all 0 if there are fewer than k points.

    Raises:
        JobTooLargeError: At once, if the job is beyond `max_hours` or the memory.
        CheckpointError: If the file is of another job, is damaged, or cannot be written.
        ExactnessError: If the result fails its own check.

    >>> profile([10, -2, 1, 7], 3)
    Profile(k=3, n=4, {'123': 1, '132': 0, '213': 0, '231': 0, '312': 3, '321': 0})
    """
    k = catalog.check_length(k)
    if by is executor is checkpoint is None and progress is False:
        small = tiny.ranked(values, method, ties, seed, nan_policy, threads, max_hours)
        if small and (route := tiny.route_for(k, n := small[0].size, method)):
            counts = tuple(route.counts(small[0])[0].tolist())
            return Profile(Record(k, n, counts, route.method, small[1], 0))
    catalog.check_method(method, k)
    options = Options(threads, progress, max_hours, executor, checkpoint)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    return profile_of(Sample(values, by, ranking, for_many="pp.profiles"), k, method, options)


def profile_of(sample: Sample, k: int, method: str, options: Options) -> Profile:
    """`profile` for a sample that has been read, with arguments that have been checked."""
    planned = plan(k, sample.n, method, options=options)
    counts = tuple(planned.run(sample.ranks, options))
    data = tuple(sample.ranks.tolist()) if sample.n < k else None
    return Profile(Record(k, sample.n, counts, planned.method, sample.ties, sample.omitted, data))
