"""pp.profiles and pp.counts: the profile, or some patterns, of each of many series."""

import os
from collections.abc import Iterable, Set
from typing import Any

import numpy as np

from permprofile.api.count import counts_of
from permprofile.arithmetic import summable
from permprofile.jobs import Cost, Options, Progress
from permprofile.jobs.job import in_stages
from permprofile.jobs.limits import new_table
from permprofile.patterns.parse import Sum, SumLike, one_or_many, read_sum
from permprofile.planner import catalog, tiny
from permprofile.planner.batches import plan_batch, rows_by_length
from permprofile.planner.plans import count_type, patterns_in, plan
from permprofile.planner.windows import WindowCounter
from permprofile.ranking.cutting import separate_windows
from permprofile.ranking.sample import Sample
from permprofile.ranking.series import Series
from permprofile.ranking.ties import Ranking
from permprofile.results.profiles import Profiles
from permprofile.support.hints import Array


def profiles(
    data: object,
    k: int,
    *,
    axis: int | str | None = None,
    delay: int | None = None,
    weighted: bool = False,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Profiles[Any]:
    """Make a profile for each of many series.

    Parameters
    ----------
    data : array_like, data frame, mapping, iterable or groups
        An array of two or more dimensions, or a data frame; an iterable, a mapping or a column of
        sequences, which may differ in length; or the groups of pandas, Polars or xarray. See
        `docs/series.md#many-series` and `docs/series.md#groups`.
    k : int
        The length of the patterns, from 1 to 10.
    axis : int or str, optional
        The axis along which the series run, such as 0 for columns, or the name of an xarray's
        dimension. The default is the last axis, unless that is in doubt.
    delay : int, optional
        With a delay, each series gets the patterns of `pp.consecutive` in place of its profile.
    weighted : bool
        As in `pp.consecutive`. It needs a delay.
    by : array_like or column name, optional
        One order for all series, as in `pp.profile`. A pandas series must have the frame's labels.
        To order each series on its own, give it the shape of `data`, or for groups pass a column
        of their table.
    ties, seed, nan_policy, method, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    Profiles
        A sequence with an item for each series, which is counted when it is asked for.

    Raises
    ------
    JobTooLargeError
        If counting all series would be beyond `max_hours` or the memory.
    ValueError
        If `axis` is not given and is in doubt: for a data frame, for a last axis of length 1, and
        for named dimensions whose last is not time.

    Notes
    -----
    Each series costs at most what `pp.profile` does, without the overhead of a call. With a
    delay, it costs what `pp.consecutive` does.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.profiles([[1, 2, 3], [3, 1, 2]], 2).densities().round(2)
    array([[1.  , 0.  ],
           [0.33, 0.67]])
    """
    counter = WindowCounter.checked(k, method, delay, weighted)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    for_one = "pp.profile" if delay is None else "pp.consecutive"
    series = Series(data, by, ranking, axis, for_one=for_one)
    assert series.batch
    windows, labels = counter.whole(series, options), series.batch.labels
    return Profiles(windows, counter, options, labels, "series", series.batch.shape)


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
    checkpoint: str | os.PathLike[str] | None = None,
) -> Array:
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
    checkpoint : str or path, optional
        As in `pp.profile`, if `rows` is a list of one series.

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
    catalog.check_method(method, patterns=patterns_in(sums))
    if by is executor is axis is checkpoint is None and progress is False:
        few = tiny.table(rows, sums, method, ties, seed, nan_policy, threads, max_hours)
        if few is not None:
            return few
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy, is_for_patterns=True)
    options = Options(threads, progress, max_hours, executor, checkpoint)
    if checkpoint is not None:
        if not isinstance(rows, list) or len(rows) != 1 or axis is not None:
            raise ValueError("a checkpoint is for one series; pass [series], or leave it out")
        found = counts_of(Sample(rows[0], by, ranking), sums, method, options)
        return summable(np.array([found], object))
    series = Series(rows, by, ranking, axis, for_one="pp.count")
    assert series.batch
    return _table(series, sums, method, options).reshape(*series.batch.shape, len(sums))


def _table(series: Series, sums: tuple[Sum, ...], method: str, options: Options) -> Array:
    """A row with the value of each sum for each series."""
    rows, longest = len(series.lengths), int(series.lengths.max(initial=0))
    what = f"counting exactly in {rows:,} series of up to {longest:,} points"
    series.admit(rows, what)
    advice = "Use fewer or shorter patterns or series"
    table = new_table((rows, len(sums)), count_type(sums, longest), what, advice)
    ordered = series.in_order()
    closed = separate_windows(ordered, series.ranking, options.threads, series.place)
    closed.kept_ties.admit_patterns(sums)
    if not rows or not sums:
        return summable(table)
    parts = [(sums, closed)]
    # Only adjacent positions tell a series with gaps from one without.
    if (missing := ordered.column.missing) is not None:
        spaced = closed.with_gaps(missing, ordered.lengths)
        parts = [(_terms_with(sums, False), closed), (_terms_with(sums, True), spaced)]
    plans = [plan_batch(goal, rows_by_length(part.n), method, part) for goal, part in parts]
    if closed.kept_ties.where != "none":
        closed.kept_ties.admit_cost(
            Cost.of_all([planned.cost for planned in plans]),
            lambda: plan(sums, longest, rows=rows, look=lambda _: None).cost,
            options,
        )
    for planned in plans:
        planned.admit(options, what, advice)
    with in_stages(options, [planned.cost.seconds for planned in plans]) as stages:
        plans[0].fill(table, closed, stages[0])
        if missing is not None:
            table += plans[1].fill(np.empty_like(table), spaced, stages[1])
    return summable(table)


def _terms_with(sums: tuple[Sum, ...], columns: bool) -> tuple[Sum, ...]:
    """The sums with only their terms that have adjacent positions, or only the others."""
    return tuple(tuple(t for t in terms if bool(t[0].columns) == columns) for terms in sums)
