"""Whether a pattern occurs, and where."""

from collections.abc import Iterator
from typing import Any

from permprofile.jobs import Options, Progress
from permprofile.methods.finding import exists, search
from permprofile.methods.settling import Occurrence
from permprofile.patterns import Pattern, PatternLike, parse_pattern
from permprofile.ranking.ranks import Ranking, Sample


def contains(
    values: object,
    pattern: PatternLike,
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
        pattern: Its ranks, as text or as a sequence.
        by, ties, seed, nan_policy: As in `profile`.
        threads, progress, max_hours, executor: As in `profile`, for the count that settles a
            fruitless search.

    Raises:
        JobTooLargeError: If some seconds of search find nothing, and that count is too large.

    >>> contains([2, 4, 7, 1, 6, 3, 5], "2413"), contains([2, 4, 7, 1, 6, 3, 5], "4321")
    (True, False)
    """
    ranks = parse_pattern(pattern)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    data = Sample(values, by, Ranking(ties=ties, seed=seed, nan_policy=nan_policy)).ranks
    return len(ranks) <= len(data) and exists(data, ranks, options)


def occurrences(
    values: object,
    pattern: PatternLike,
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
        pattern: Its ranks, as text or as a sequence.
        by, ties, seed, nan_policy, threads, progress, max_hours, executor: As in `contains`.

    Returns:
        An iterator of tuples: for each point of the pattern, its position in the input as given,
        from 0. Their order is the same in every run, but is not sorted.

    Raises:
        JobTooLargeError: As in `contains`, when the next one is asked for.

    >>> sorted(occurrences([2, None, 4, 1, 3, 0], "231", nan_policy="omit"))
    [(0, 2, 3), (0, 2, 5), (0, 4, 5), (3, 4, 5)]
    """
    ranks = parse_pattern(pattern)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    sample = Sample(values, by, Ranking(ties=ties, seed=seed, nan_policy=nan_policy))
    return occurrences_in(sample, ranks, options)


def occurrences_in(sample: Sample, pattern: Pattern, options: Options) -> Iterator[Occurrence]:
    ranks, rows = sample.ranks, sample.rows
    found = search(ranks, pattern, options) if len(pattern) <= sample.n else iter(())
    return found if rows is None else (tuple(rows.take(own).tolist()) for own in found)
