"""pp.profiles: a profile for each series of a collection."""

from typing import Any, overload

import numpy as np

from permprofile.api.windows import (
    _ADVICE,
    admit_ranking,
    counter_for,
    in_shared_order,
    ranked_series,
)
from permprofile.jobs import Options, Progress
from permprofile.planner.batches import rows_by_length
from permprofile.planner.windows import WindowCounter
from permprofile.ranking import cutting
from permprofile.ranking.collection import SeriesCollection, read_collection
from permprofile.ranking.magnitudes import WEIGHTING, magnitudes_of
from permprofile.ranking.ties import Ranking
from permprofile.ranking.windows import Windows
from permprofile.results.profile import ConsecutivePatterns, Profile
from permprofile.results.profiles import Profiles


@overload
def profiles(
    data: object, k: int, *, delay: int, **options: Any
) -> Profiles[ConsecutivePatterns]: ...
@overload
def profiles(data: object, k: int, *, delay: None = None, **options: Any) -> Profiles[Profile]: ...
def profiles(  # type: ignore[misc]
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
        sequences, which may differ in length; or the groups of pandas, Polars or xarray. `matrix`
        is another name for this argument. See `docs/series.md#many-series` and
        `docs/series.md#groups`.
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
    counter = counter_for(k, method, delay, weighted)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    series = read_collection(data, axis, "pp.profile" if delay is None else "pp.consecutive")
    windows = counted_windows(series, by, counter, ranking, options)
    return Profiles(windows, counter, options, series.labels, "series", series.shape)


def counted_windows(
    series: SeriesCollection, by: object, counter: WindowCounter, ranking: Ranking, options: Options
) -> Windows:
    """A window for each series, in the counter's form, if the job is within the limits."""
    if len(lengths := series.lengths):
        what = f"{len(lengths):,} exact {counter.k}-profiles of up to {lengths.max():,} points"
        counter.plan(rows_by_length(lengths)).admit(options, what, _ADVICE)
        admit_ranking(int(lengths.sum()), len(lengths), what)
    if counter.delay is None:
        return ranked_series(series, by, ranking, options.threads)
    floats = magnitudes_of(series, WEIGHTING) if counter.is_weighted else None
    ordered, dropped = in_shared_order(series, by, ranking, floats)
    places = np.cumsum(lengths := lengths - dropped) - lengths
    windows = cutting.coded_windows(
        ordered, places, lengths, counter.k, counter.delay, ranking, series.name_of
    )
    windows.omitted[:] += dropped
    return windows
