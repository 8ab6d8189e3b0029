"""pp.counts: some patterns, or sums of them, in each of many series."""

from collections.abc import Iterable, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.api.windows import admit_ranking, ranked_series
from permprofile.exact.integers import summable
from permprofile.jobs import Cost, Options, Progress, costs, require_memory
from permprofile.jobs.progress import in_stages
from permprofile.patterns.parse import Sum, SumLike, one_or_many, read_sum
from permprofile.planner import catalog, tiny
from permprofile.planner.batches import plan_batch, rows_by_length
from permprofile.planner.goals import count_type, patterns_in
from permprofile.planner.plans import plan
from permprofile.ranking.collection import SeriesCollection, read_collection
from permprofile.ranking.ties import Ranking
from permprofile.ranking.windows import Windows

_ADVICE = "Use fewer or shorter patterns, or fewer or shorter series"


def counts(
    rows: object,
    patterns: SumLike | Iterable[SumLike],
    *,
    axis: int | str | None = None,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> NDArray[Any]:
    """Count each of several patterns in each of many series.

    Parameters
    ----------
    rows : array_like, data frame, mapping, iterable or groups
        The series, in any form that `pp.profiles` takes.
    patterns : list
        Patterns or sums, each as `pp.count` takes it. A single one needs no list.
    axis, by
        As in `pp.profiles`.
    ties
        As in `pp.count`.
    seed, nan_policy, method, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    numpy.ndarray
        The counts. The array has the input's axes but the one along which the series run, and a
        last axis for the patterns, even if there is only one. Its type is int64 if that holds
        the sum of the whole array, and otherwise object, for Python's integers.

    Raises
    ------
    JobTooLargeError
        If the whole job is beyond `max_hours` or the memory.

    Notes
    -----
    The methods are chosen for the job as a whole. See `docs/how-it-works.md#the-planner`.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.counts([[1, 3, 2, 4], [4, 3, 2, 1]], ["21", "21-", "1-32 + 2-31 + 3-21 + 21-"])
    array([[1, 1, 2],
           [6, 3, 6]])
    """
    if isinstance(patterns, Set):
        raise TypeError("patterns is a set, which gives the counts no order; pass a list")
    sums = tuple(map(read_sum, one_or_many(patterns)))
    catalog.check_method_for(method, patterns_in(sums))
    if by is executor is axis is None and progress is False:
        few = tiny.table(rows, sums, method, ties, seed, nan_policy, threads, max_hours)
        if few is not None:
            return few
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy, is_for_patterns=True)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    series = read_collection(rows, axis, "pp.count")
    table, _ = counts_in_series(series, by, sums, method, ranking, options)
    return table.reshape(*series.shape, len(sums))


def counts_in_series(
    series: SeriesCollection,
    by: object,
    sums: tuple[Sum, ...],
    method: str,
    ranking: Ranking,
    options: Options,
) -> tuple[NDArray[Any], Windows]:
    """A row with the value of each sum for each series, and the ranked series without gaps."""
    rows, longest = len(series.lengths), int(series.lengths.max(initial=0))
    what = f"counting exactly in {rows:,} series of up to {longest:,} points"
    admit_ranking(int(series.lengths.sum()), rows, what)
    dtype = count_type(sums, longest)
    cell_bytes = costs.COUNTER_BYTES if dtype is object else 8
    require_memory(rows * len(sums) * cell_bytes, what, _ADVICE)
    spaced = ranked_series(series, by, ranking, options.threads, keeps_places=True)
    spaced.kept_ties.admit_patterns(sums)
    closed = spaced.without_gaps()
    if not rows or not sums:
        return np.zeros((rows, len(sums)), np.int64), closed
    parts = [(sums, closed)]
    if closed is not spaced:  # Only adjacent positions tell a series with gaps from one without.
        parts = [(_terms_with(sums, False), closed), (_terms_with(sums, True), spaced)]
    plans = [plan_batch(goal, rows_by_length(part.n), method, part) for goal, part in parts]
    if spaced.kept_ties.where != "none":
        spaced.kept_ties.admit_cost(
            Cost.of_all([planned.cost for planned in plans]),
            lambda: plan(sums, longest, rows=rows, look=lambda _: None).cost,
            options,
        )
    for planned in plans:
        planned.admit(options, what, _ADVICE)
    with in_stages(options, [planned.cost.seconds for planned in plans]) as stages:
        table, *others = (
            planned.fill(np.empty((rows, len(sums)), dtype), part, stage)
            for planned, (_, part), stage in zip(plans, parts, stages, strict=True)
        )
    return summable(sum(others, table)), closed


def _terms_with(sums: tuple[Sum, ...], columns: bool) -> tuple[Sum, ...]:
    """The sums with only their terms that have adjacent positions, or only the others."""
    return tuple(tuple(t for t in terms if bool(t[0].columns) == columns) for terms in sums)
