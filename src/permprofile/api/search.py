"""pp.contains and pp.occurrences: whether a pattern occurs, and where."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from permprofile.jobs import Options, Progress
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import MeshLike, read_mesh
from permprofile.ranking.ranks import GAP
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking
from permprofile.search.occurrences import exists, search
from permprofile.search.walk import Occurrence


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
    return occurrences_in(sample, mesh, options)


def occurrences_in(sample: Sample, mesh: Mesh, options: Options) -> Iterator[Occurrence]:
    """`occurrences` for a sample that has been read."""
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
