"""pp.contains and pp.occurrences: whether a pattern occurs, and where."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from permprofile.jobs import Options, Progress
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import MeshLike, read_mesh
from permprofile.ranking.ranks import GAP, Ranking, Sample
from permprofile.ranking.spacing import spaced_ranks
from permprofile.search.occurrences import exists, search
from permprofile.search.walk import Occurrence


def contains(
    values: object,
    pattern: MeshLike,
    *,
    by: object = None,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> bool:
    """Whether a pattern, of any length, occurs. The search stops at the first occurrence.

    Where there is none, it takes little longer than `count`.

    Args:
        values: A 1-D sequence of ordered values.
        pattern: What `count` takes, but no sum.
        by, ties, seed, nan_policy: As in `profile`.
        threads, progress, max_hours, executor: As in `profile`, for the count that settles a
            fruitless search.

    Raises:
        JobTooLargeError: If some seconds of search find nothing, and that count is too large.

    >>> contains([2, 4, 7, 1, 6, 3, 5], "2413"), contains([2, 4, 7, 1, 6, 3, 5], "4321")
    (True, False)
    """
    mesh = read_mesh(pattern)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    sample = Sample(values, by, Ranking(ties=ties, seed=seed, nan_policy=nan_policy))
    return mesh.k <= len(sample.ranks) and exists(_ranks_for(sample, mesh), mesh, options)


def occurrences(
    values: object,
    pattern: MeshLike,
    *,
    by: object = None,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Iterator[tuple[int, ...]]:
    """The occurrences of a pattern, each once, found as they are asked for.

    Args:
        values: A 1-D sequence of ordered values.
        pattern: What `count` takes, but no sum.
        by, ties, seed, nan_policy, threads, progress, max_hours, executor: As in `contains`.

    Returns:
        An iterator of tuples: for each point of the pattern, its position in the input as given,
        from 0. Their order is the same in every run, but is not sorted.

    Raises:
        JobTooLargeError: As in `contains`, when the next one is asked for.

    >>> sorted(occurrences([2, None, 4, 1, 3, 0], "231", nan_policy="omit"))
    [(0, 2, 3), (0, 2, 5), (0, 4, 5), (3, 4, 5)]
    """
    mesh = read_mesh(pattern)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    sample = Sample(values, by, Ranking(ties=ties, seed=seed, nan_policy=nan_policy))
    return occurrences_in(sample, mesh, options)


def occurrences_in(sample: Sample, mesh: Mesh, options: Options) -> Iterator[Occurrence]:
    """`occurrences` for a sample that has been read."""
    ranks, rows = _ranks_for(sample, mesh), sample.rows
    if mesh.k > sample.n:
        return iter(())
    found = search(ranks, mesh, options)
    if rows is None:
        return found
    at = rows[np.cumsum(ranks != GAP) - 1] if len(ranks) > sample.n else rows
    return (tuple(at.take(positions).tolist()) for positions in found)


def _ranks_for(sample: Sample, mesh: Mesh) -> Permutation:
    return spaced_ranks(sample) if mesh.columns else sample.ranks
