"""pp.profile: the exact counts of all patterns of one length."""

import os
from typing import Any

from permprofile.files.writing.stored import Record
from permprofile.jobs import Options, Progress
from permprofile.planner import catalog, tiny
from permprofile.planner.plans import plan
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking
from permprofile.results.profile import Profile


def profile(
    values: object,
    k: int,
    *,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Profile:
    """Count how often each of the k! patterns occurs among all subsets of k points.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of real numbers, dates, times, durations or ordered categories. See
        `docs/series.md#containers`.
    k : int
        The length of the patterns, from 1 to 10.
    by : array_like, optional
        The other coordinate of a paired sample. `values` is read in its order.
    ties : {"position", "random", "raise"}, optional
        How equal values are ordered. With "position" the one read first is the lower, "random"
        draws their order from `seed`, and "raise" refuses them. By default they are broken at
        random with a `TiesWarning`, and refused if they are heavy. See `docs/usage.md#ties`.
    seed : int, optional
        The seed for random ties. By default it is a hash of the data's order, so a call repeats
        its result, and other data gets other draws.
    nan_policy : {"raise", "omit"}
        Whether missing values are refused or left out. They are NaN, NaT, None, NA and masked
        entries. With `by`, the whole pair is left out.
    method : {"auto", "direct", "sweep", "subquadratic", "trees"}
        The algorithm; all give the same counts. "sweep" goes up to k = 9, and "subquadratic" up
        to k = 5. See `docs/how-it-works.md#methods`.
    threads : int, optional
        The number of threads. The default is all the cores that the process may use.
    progress : bool or callable
        True shows a progress bar. A function is called with the fraction done.
    max_hours : float or None
        A job that is estimated to take longer is refused at once. None lifts the limit.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        The workers on which the parts of the job run. See `docs/usage.md#long-runs`.
    checkpoint : str or path, optional
        A file that keeps the finished parts. The same call resumes from it.

    Returns
    -------
    Profile
        The counts, as exact integers. All are 0 if there are fewer than k points.

    Raises
    ------
    JobTooLargeError
        At once, if the job would take more than `max_hours`, or more memory than there is.
    CheckpointError
        If the checkpoint is of other data or another job, is damaged, or cannot be written.
    ExactnessError
        If the result fails its own check.

    Notes
    -----
    The method sets the cost: O(n log n) up to k = 3, Õ(n²) or less up to k = 7, Õ(n³) for 8,
    Õ(n⁴) for 9, and O(n¹⁰) for 10. For measured times, see `docs/performance.md`.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.profile([10, -2, 1, 7], 3)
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
