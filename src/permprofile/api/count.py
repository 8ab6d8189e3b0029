"""pp.count: the exact count of one pattern, or of a sum of patterns."""

import functools
import os
from collections.abc import Sequence
from typing import Any

from permprofile.jobs import Options, Progress
from permprofile.methods.task import Task
from permprofile.patterns.parse import Sum, SumLike, read_sum
from permprofile.planner import choice, instant, short_way
from permprofile.planner.sums import count_all, patterns_in
from permprofile.ranking.ranks import Ranking, Sample
from permprofile.ranking.spacing import spaced_ranks, width_of

_MOST_INSTANT_PATTERNS = 8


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


def counts_of(sample: Sample, sums: Sequence[Sum], method: str, options: Options) -> list[int]:
    spaced = functools.cache(lambda: spaced_ranks(sample))
    tasks = [
        Task.of(mesh, sample.n, lambda: sample.ranks)
        if mesh.is_classical
        else Task.of(mesh, width_of(sample), spaced)
        for mesh in patterns_in(sums)
        if mesh.k <= sample.n
    ]
    is_short = len(tasks) <= _MOST_INSTANT_PATTERNS and short_way.is_unobserved(options)
    kernels = {t: instant.for_pattern(t.n, t.mesh, method) if is_short else None for t in tasks}
    counts = {}
    if jobs := [task for task in tasks if not kernels[task]]:
        data = spaced if any(task.shading != "none" for task in jobs) else lambda: sample.ranks
        counts = count_all(jobs, data, method, options)
    ranks = sample.ranks  # Ties are reported even if no pattern is short enough.
    for task, kernel in kernels.items():
        if kernel:
            counts[task.mesh] = kernel((ranks if task.shading == "none" else spaced())[None])
    return [sum(weight * counts.get(mesh, 0) for mesh, weight in terms) for terms in sums]
