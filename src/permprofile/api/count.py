"""pp.count, pp.contains and pp.occurrences: one pattern in one sample."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from permprofile.jobs import Options, Progress
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import MeshLike, Sum, SumLike, read_mesh, read_sum
from permprofile.planner import catalog, tiny
from permprofile.planner.plans import patterns_in, plan
from permprofile.ranking.ranks import GAP
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking
from permprofile.search import exists, search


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
        settings = ties, seed, nan_policy, threads, max_hours
        if small := tiny.prepared(tiny.counter_for, terms[0][0], values, method, *settings):
            counter, batch, _ = small
            return terms[0][1] * counter(batch)
    catalog.check_method(method, patterns=[mesh for mesh, _ in terms])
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


def contains(
    values: object,
    pattern: MeshLike,
    *,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> bool:
    """Tell whether a pattern of any length occurs. The search stops at the first occurrence.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values.
    pattern : str, sequence of int or MeshPattern
        One pattern, as `pp.count` takes it. It may not be a sum.
    ties
        As in `pp.count`, so by default an occurrence has no equal values.
    by, seed, nan_policy
        As in `pp.profile`.
    threads, progress, max_hours, executor
        As in `pp.profile`. They apply to the count that settles a search which finds nothing.

    Returns
    -------
    bool
        True if the pattern occurs at least once.

    Raises
    ------
    JobTooLargeError
        If some seconds of search find nothing, and the count is beyond `max_hours` or the memory.

    Notes
    -----
    Where occurrences abound, finding one takes about O(n log k) time once the values are ranked.
    Where there is none, the call takes little longer than `pp.count`.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.contains([2, 4, 7, 1, 6, 3, 5], "2413")
    True
    >>> pp.contains([2, 4, 7, 1, 6, 3, 5], "4321")
    False
    """
    mesh = read_mesh(pattern)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy, is_for_patterns=True)
    sample = Sample(values, by, ranking)
    ranks = _ranks_for(sample, mesh)
    return mesh.k <= sample.n and exists(ranks, mesh, options, sample.kept_ties)


def occurrences(
    values: object,
    pattern: MeshLike,
    *,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Iterator[tuple[int, ...]]:
    """Iterate over the occurrences of a pattern, which are found as they are asked for.

    Parameters
    ----------
    values, pattern, by, ties, seed, nan_policy, threads, progress, max_hours, executor
        As in `pp.contains`.

    Returns
    -------
    iterator of tuple of int
        Each occurrence once, as the positions of its points in the input as given, from 0. The
        occurrences come in the same order in every run, but are not sorted.

    Raises
    ------
    JobTooLargeError
        As in `pp.contains`, when the next occurrence is asked for.

    Notes
    -----
    Finding the first occurrence, or that there is none, costs what `pp.contains` does.

    Examples
    --------
    >>> import permprofile as pp
    >>> sorted(pp.occurrences([2, None, 4, 1, 3, 0], "231", nan_policy="omit"))
    [(0, 2, 3), (0, 2, 5), (0, 4, 5), (3, 4, 5)]
    """
    mesh = read_mesh(pattern)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy, is_for_patterns=True)
    sample = Sample(values, by, ranking)
    ranks, rows = _ranks_for(sample, mesh), sample.rows
    if mesh.k > sample.n:
        return iter(())
    found = search(ranks, mesh, options, sample.kept_ties)
    if rows is None:
        return found
    at = rows[np.cumsum(ranks != GAP) - 1] if len(ranks) > sample.n else rows
    return (tuple(at.take(positions).tolist()) for positions in found)


def _ranks_for(sample: Sample, mesh: Mesh) -> Permutation:
    sample.kept_ties.admit_patterns([((mesh, 1),)])
    return sample.spaced_ranks if mesh.columns else sample.ranks
