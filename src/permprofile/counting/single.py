"""The main job: the exact profile of a sample, and the exact counts of single patterns."""

import functools
import math
import os
from collections.abc import Sequence
from typing import Any

from permprofile.counting import short_way
from permprofile.files.writing.stored import Record
from permprofile.jobs import Options, Progress
from permprofile.meshes.spelling import Sum, SumLike, read_sum
from permprofile.methods import choice, instant, several
from permprofile.methods.route import BatchRoute, Task
from permprofile.patterns import Permutation
from permprofile.ranking.ranks import Ranking, Sample
from permprofile.ranking.spacing import spaced_ranks, width_of
from permprofile.result import Profile

_MOST_INSTANT_PATTERNS = 8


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
    k = choice.check_length(k)
    if by is executor is checkpoint is None and progress is False:
        small = short_way.ranked(values, method, ties, seed, nan_policy, threads, max_hours)
        if small and (quick := instant.for_profile(small[0].size, k, method)):
            return _instant_profile(quick, *small, 0, k)
    choice.check_method(method, k)
    options = Options(
        threads=threads,
        progress=progress,
        max_hours=max_hours,
        executor=executor,
        checkpoint=checkpoint,
    )
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    return profile_of(Sample(values, by, ranking, for_many="pp.profiles"), k, method, options)


def count(
    values: object,
    pattern: SumLike,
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
) -> int:
    """How often one pattern, of any length, occurs. For a sum of patterns, the sum of that.

    Args:
        values: A 1-D sequence of ordered values.
        pattern: Its ranks, from 1 or from 0: text such as "312", or a sequence of integers. With
            adjacencies, "2-41-3"; with shaded boxes, "3241:(1,4)" or a `MeshPattern`; and a sum,
            "1-32 + 2*21-" or {"1-32": 1, "21-": 2}.
        by, ties, seed, nan_policy, method: As in `profile`.
        threads, progress, max_hours, executor, checkpoint: As in `profile`.

    Returns:
        The exact count. It raises what `profile` does.

    >>> count([1, 3, 2, 8, 7, 6, 5, 4], "132")
    31
    >>> count([2, 4, 7, 1, 6, 3, 5], "2-41-3")
    6
    """
    terms = read_sum(pattern)
    if by is executor is checkpoint is None and progress is False and len(terms) == 1:
        small = short_way.ranked(values, method, ties, seed, nan_policy, threads, max_hours)
        if small and (kernel := instant.for_pattern(small[0].size, terms[0][0], method)):
            return terms[0][1] * kernel(small[0])
    choice.check_method_for(method, [mesh for mesh, _ in terms])
    options = Options(
        threads=threads,
        progress=progress,
        max_hours=max_hours,
        executor=executor,
        checkpoint=checkpoint,
    )
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    return counts_of(Sample(values, by, ranking, for_many="pp.counts"), [terms], method, options)[0]


def profile_of(sample: Sample, k: int, method: str, options: Options) -> Profile:
    if sample.n < k:
        zeros, data = (0,) * math.factorial(k), tuple(sample.ranks.tolist())
        method = "direct" if method == "auto" else method
        return Profile(Record(k, sample.n, zeros, method, sample.ties, sample.omitted, data))
    if short_way.is_unobserved(options) and (quick := instant.for_profile(sample.n, k, method)):
        return _instant_profile(quick, sample.ranks[None], sample.ties, sample.omitted, k)
    route = choice.for_job(Task(sample.n, k), method, options)
    counts = tuple(route.run(sample.ranks, options).tolist())
    return Profile(Record(k, sample.n, counts, route.method, sample.ties, sample.omitted))


def _instant_profile(
    route: BatchRoute, batch: Permutation, ties: int, omitted: int, k: int
) -> Profile:
    counts = tuple(route.counts(batch)[0].tolist())
    return Profile(Record(k, batch.size, counts, route.method, ties, omitted))


def counts_of(sample: Sample, sums: Sequence[Sum], method: str, options: Options) -> list[int]:
    spaced = functools.cache(lambda: spaced_ranks(sample))
    tasks = [
        Task.of(mesh, sample.n, lambda: sample.ranks)
        if mesh.is_classical
        else Task.of(mesh, width_of(sample), spaced)
        for mesh in several.patterns_in(sums)
        if mesh.k <= sample.n
    ]
    is_short = len(tasks) <= _MOST_INSTANT_PATTERNS and short_way.is_unobserved(options)
    kernels = {t: instant.for_pattern(t.n, t.mesh, method) if is_short else None for t in tasks}
    counts = {}
    if jobs := [task for task in tasks if not kernels[task]]:
        data = spaced if any(task.shading != "none" for task in jobs) else lambda: sample.ranks
        counts = several.count_all(jobs, data, method, options)
    ranks = sample.ranks  # Ties are reported even if no pattern is short enough.
    for task, kernel in kernels.items():
        if kernel:
            counts[task.mesh] = kernel((ranks if task.shading == "none" else spaced())[None])
    return [sum(weight * counts.get(mesh, 0) for mesh, weight in terms) for terms in sums]
