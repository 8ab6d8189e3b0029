"""Some patterns, or sums of them, in each of many series."""

import contextlib
import functools
from collections.abc import Iterable, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.api.windows import admit_ranking, ranked_series
from permprofile.exact.integers import WORD_LIMIT, Integers
from permprofile.jobs import Job, Options, Progress, admit_cost, costs, require_memory, run_parts
from permprofile.patterns.parse import SumLike, one_or_many, read_sum
from permprofile.planner import choice
from permprofile.planner.batch import CELLS_AT_ONCE
from permprofile.planner.sums import SumCounter
from permprofile.planner.windows import cost_of_lengths
from permprofile.ranking.collection import SeriesCollection, read_collection
from permprofile.ranking.ranks import Ranking
from permprofile.ranking.windows import Windows
from permprofile.support.locks import serial_blas

_ADVICE = "Use fewer or shorter patterns, or fewer or shorter series"


def counts(
    rows: object,
    patterns: SumLike | Iterable[SumLike],
    *,
    axis: int | None = None,
    by: object = None,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> NDArray[Any]:
    """How often each of some patterns occurs in each of many series.

    Args:
        rows: The series, as in `profiles`.
        patterns: A list of what `count` takes, or just one.
        axis, by: As in `profiles`.
        ties, seed, nan_policy, method, threads, progress, max_hours, executor: As in `profile`.

    Returns:
        An array with the other axes of the series, and a last one for the patterns. Its type is
        int64 if that holds every count, and otherwise object, for Python's integers.

    Raises:
        JobTooLargeError: If the whole job is beyond the limits.

    >>> counts([[1, 3, 2, 4], [4, 3, 2, 1]], ["21", "21-", "1-32 + 2-31 + 3-21 + 21-"])
    array([[1, 1, 2],
           [6, 3, 6]])
    """
    if isinstance(patterns, Set):
        raise TypeError("patterns is a set, which gives the counts no order; pass a list")
    counter = SumCounter(tuple(map(read_sum, one_or_many(patterns))), method)
    choice.check_method_for(method, counter.patterns)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    series = read_collection(rows, axis, "pp.count")
    table, _ = counts_in_series(series, by, counter, ranking, options)
    return table.reshape(*series.shape, len(counter.sums))


def counts_in_series(
    series: SeriesCollection, by: object, counter: SumCounter, ranking: Ranking, options: Options
) -> tuple[NDArray[Any], Windows]:
    """With the ranked series."""
    count, width = len(series.lengths), len(counter.sums)
    what = f"counting exactly in {count:,} series of up to {series.lengths.max(initial=0):,} points"
    if count:
        admit_cost(cost_of_lengths(counter.cost, series.lengths), count, options, what, _ADVICE)
    admit_ranking(int(series.lengths.sum()), count, what)
    dtype = counter.zeros(0, int(series.lengths.max(initial=0))).dtype
    require_memory(count * width * (costs.COUNTER_BYTES if dtype == "O" else 8), what, _ADVICE)
    windows = ranked_series(series, by, ranking, options.threads, keeps_places=True)
    result = np.zeros((count, width), dtype)
    if result.size:
        part, cost = functools.partial(_part, counter), cost_of_lengths(counter.cost, windows.n)
        job = Job("counts", count, part, cost, most=-(-CELLS_AT_ONCE // width), is_sliced=True)
        with serial_blas(), contextlib.closing(run_parts(job, windows, options)) as results:
            for (first, last), own in results:
                result[first:last] = own
    fits = dtype == "O" and np.abs(result).max(initial=0) < WORD_LIMIT
    return result.astype(np.int64) if fits else result, windows


def _part(counter: SumCounter, windows: Windows, first: int, last: int) -> Integers:
    return counter(windows)
