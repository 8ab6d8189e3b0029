"""pp.count: the exact count of one pattern, or of a sum of patterns."""

import os
from collections.abc import Sequence
from typing import Any

from permprofile.jobs import Options, Progress
from permprofile.patterns.classical import Permutation
from permprofile.patterns.parse import Sum, SumLike, read_sum
from permprofile.planner import catalog, tiny
from permprofile.planner.goals import patterns_in
from permprofile.planner.plans import plan
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking


def count(
    values: object,
    pattern: SumLike,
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
) -> int:
    """Count the occurrences of one pattern of any length, or evaluate a sum of patterns.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values.
    pattern : str, sequence of int, MeshPattern or mapping
        A classical pattern is its ranks, from 1 or from 0, such as `"312"` or `(2, 0, 1)`.
        `"2-41-3"` has adjacencies, and `"3241:(1,4)"` a shaded box. A sum is written
        `"1-32 + 2*21-"` or `{"1-32": 1, "21-": 2}`. See `docs/patterns.md`.
    ties : {"strict", "position", "random", "raise"}, optional
        "strict", the default, counts the occurrences that have no two equal values and no two
        equal `by`. The others are as in `pp.profile`. Where a strict count is in doubt or slow,
        the call asks for a choice. See `docs/usage.md#ties`.
    by, seed, nan_policy, method, threads, progress, max_hours, executor, checkpoint
        As in `pp.profile`.

    Returns
    -------
    int
        The exact count.

    Raises
    ------
    JobTooLargeError, CheckpointError, ExactnessError
        As in `pp.profile`.

    Notes
    -----
    A classical pattern never costs more than the profile of its length. Most patterns of length 8
    take Õ(n³) time, and most up to length 14 take Õ(n⁴).

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.count([1, 3, 2, 8, 7, 6, 5, 4], "132")
    31
    >>> pp.count([2, 4, 7, 1, 6, 3, 5], "2-41-3")
    6
    >>> pp.count([1, 2, 2, 3], "123")
    2
    """
    terms = read_sum(pattern)
    if by is executor is checkpoint is None and progress is False and len(terms) == 1:
        small = tiny.ranked(values, method, ties, seed, nan_policy, threads, max_hours)
        if small and (counter := tiny.counter_for(terms[0][0], small[0].size, method)):
            return terms[0][1] * counter(small[0])
    catalog.check_method_for(method, [mesh for mesh, _ in terms])
    options = Options(threads, progress, max_hours, executor, checkpoint)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy, is_for_patterns=True)
    return counts_of(Sample(values, by, ranking, for_many="pp.counts"), [terms], method, options)[0]


def counts_of(sample: Sample, sums: Sequence[Sum], method: str, options: Options) -> list[int]:
    """The value of each of some sums of patterns in a sample that has been read."""
    has_shading = any(not mesh.is_classical and mesh.k <= sample.n for mesh in patterns_in(sums))
    gaps = sample.width - sample.n if has_shading else 0

    def ranks(row: int = 0) -> Permutation:
        return sample.spaced_ranks if gaps else sample.ranks

    (ties := sample.kept_ties).admit_patterns(sums)
    planned = plan(tuple(sums), sample.n, method, look=ranks, options=options, gaps=gaps, ties=ties)
    return planned.run(ranks(), options)
