"""pp.profile and pp.estimate: all patterns of one length, exactly or from random subsets."""

import functools
import math
import os
from typing import Any

import numpy as np

from permprofile import native
from permprofile.arithmetic import Integers
from permprofile.jobs import Cost, Job, Options, Progress, admit_cost, costs, run
from permprofile.patterns.classical import Permutation
from permprofile.planner import catalog, tiny
from permprofile.planner.plans import plan
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking
from permprofile.results.counts import Profile
from permprofile.results.estimates import Estimate
from permprofile.support import arguments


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
        settings = ties, seed, nan_policy, threads, max_hours
        if small := tiny.prepared(tiny.route_for, k, values, method, *settings):
            route, batch, tied = small
            counts = tuple(route.counts(batch)[0].tolist())
            return Profile(k, batch.size, tied, 0, counts, route.method)
    catalog.check_method(method, k)
    options = Options(threads, progress, max_hours, executor, checkpoint)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    sample = Sample(values, by, ranking, for_many="pp.profiles")
    planned = plan(k, sample.n, method, options=options)
    counts = tuple(planned.run(sample.ranks, options))
    data = tuple(sample.ranks.tolist()) if sample.n < k else None
    return Profile(k, sample.n, sample.ties, sample.omitted, counts, planned.method, data)


def estimate(
    values: object,
    k: int,
    *,
    samples: int,
    seed: int | None = None,
    by: object = None,
    ties: str | None = None,
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Estimate:
    """Estimate the densities of the k! patterns from uniformly random subsets of k points.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values.
    k : int
        The length of the patterns, from 1 to 10.
    samples : int
        The number of subsets to draw.
    seed : int, optional
        The seed for the subsets and for random ties, as in `pp.profile`. The result does not
        depend on the threads or the machine.
    by, ties, nan_policy, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    Estimate
        The estimated densities, with their confidence intervals.

    Raises
    ------
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Notes
    -----
    Once the values are ranked, it takes O(samples · k²) time, whatever n is.

    Examples
    --------
    >>> import permprofile as pp
    >>> low, high = pp.estimate([2, 4, 1, 3, 5], 2, samples=10_000).intervals(0.999)["12"]
    >>> low < 0.7 < high
    True
    """
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    sample = Sample(values, by, Ranking(ties=ties, seed=seed, nan_policy=nan_policy))
    k, samples = catalog.check_length(k), arguments.integer("samples", samples, 1, 2**62)
    patterns = math.factorial(k)
    seconds = costs.SAMPLED_POINT * k * samples
    cost = Cost(seconds, costs.COUNTER_BYTES * patterns, costs.COUNTER * patterns)
    admit_cost(cost, samples, options, f"drawing {samples:,} samples", "Use fewer")
    ranks, seed = sample.ranks, sample.seed
    key = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])
    job = Job("sampling", samples, functools.partial(_part, k, key), cost, patterns)
    hits = run(job, ranks, options) if sample.n >= k else np.zeros(patterns)
    return Estimate(k, sample.n, samples, seed, sample.ties, sample.omitted, hits.astype(np.int64))


def _part(k: int, key: int, ranks: Permutation, first: int, last: int) -> Integers:
    return native.sample_profile(ranks, k, key, first, last)
