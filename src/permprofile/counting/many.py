"""Many profiles at once: one for each series of a collection, or for each window of a series."""

import functools
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.counting.profiles import Profiles
from permprofile.jobs import Cost, Job, Options, Progress, admit_cost, costs, require_memory, run
from permprofile.methods import choice
from permprofile.methods.windowed import WindowCounter
from permprofile.ranking import cutting
from permprofile.ranking.collection import SeriesCollection, read_collection
from permprofile.ranking.magnitudes import magnitudes, magnitudes_of
from permprofile.ranking.ranks import Ranking, check_labels, read_pair
from permprofile.ranking.values import Column, index_of, read_column
from permprofile.ranking.windows import PerWindow, Windows
from permprofile.result import ConsecutivePatterns, Profile
from permprofile.support import arguments

WEIGHTING = "weighting patterns"
_ADVICE = "Use a smaller k, or fewer or shorter series"


@overload
def profiles(
    data: object, k: int, *, delay: int, **options: Any
) -> Profiles[ConsecutivePatterns]: ...
@overload
def profiles(data: object, k: int, *, delay: None = None, **options: Any) -> Profiles[Profile]: ...
@arguments.formerly(matrix="data")  # type: ignore[misc]
def profiles(
    data: object,
    k: int,
    *,
    axis: int | None = None,
    delay: int | None = None,
    weighted: bool = False,
    by: object = None,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Profiles[Any]:
    """A profile for each of many series.

    Args:
        data: An array of two or more dimensions or a data frame; or an iterable, a mapping or a
            pandas groupby of sequences, which may differ in length.
        k: The length of the patterns, from 1 to 10.
        axis: The axis along which the series run, such as 0 for columns. None means the last, with
            a warning for a data frame.
        delay, weighted: With a delay, each series gets the patterns of `consecutive` in place of
            its profile.
        by: One order for all series, as in `profile`. A pandas series must have the frame's labels.
        ties, seed, nan_policy, method, threads, progress, max_hours, executor: As in `profile`.

    Returns:
        `Profiles`, which counts them on demand.

    Raises:
        JobTooLargeError: If counting them all would be beyond the limits.

    >>> profiles([[1, 2, 3], [3, 1, 2]], 2).densities().round(2)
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
    """What the counter takes, if its job is within the limits."""
    if len(lengths := series.lengths):
        what = f"{len(lengths):,} exact {counter.k}-profiles of up to {lengths.max():,} points"
        admit_cost(counter.cost_of_separate(lengths), len(lengths), options, what, _ADVICE)
        admit_ranking(int(lengths.sum()), len(lengths), what)
    if counter.delay is None:
        return ranked_series(series, by, ranking, options.threads)
    floats = magnitudes_of(series, WEIGHTING) if counter.is_weighted else None
    ordered, dropped = _in_shared_order(series, by, ranking, floats)
    places = np.cumsum(lengths := lengths - dropped) - lengths
    windows = cutting.coded_windows(ordered, places, lengths, counter.k, counter.delay, ranking)
    windows.omitted[:] += dropped
    return windows


def ranked_series(
    series: SeriesCollection,
    by: object,
    ranking: Ranking,
    threads: int | None,
    keeps_places: bool = False,
) -> Windows:
    """With `keeps_places`, omitted values stay in the windows as GAP."""
    ordered, dropped = _in_shared_order(series, by, ranking)
    rank_all = functools.partial(_rank_all, threads)
    lengths, missing = series.lengths - dropped, ordered.column.missing
    windows = cutting.separate_windows(ordered, lengths, dropped, ranking, rank_all)
    return windows.with_gaps(missing, lengths) if keeps_places and missing is not None else windows


@overload
def rolling(
    values: object, k: int, window: int, *, delay: int, **options: Any
) -> Profiles[ConsecutivePatterns]: ...
@overload
def rolling(
    values: object, k: int, window: int, *, delay: None = None, **options: Any
) -> Profiles[Profile]: ...
def rolling(  # type: ignore[misc]
    values: object,
    k: int,
    window: int,
    *,
    step: int = 1,
    delay: int | None = None,
    weighted: bool = False,
    by: object = None,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Profiles[Any]:
    """A profile for each `window` consecutive entries, moving on by `step`.

    An omitted value keeps its place, so the windows over it have fewer points. An entry whose `by`
    is missing has no place, and is dropped before the windows are cut.

    Args:
        values: A 1-D sequence of ordered values.
        k: The length of the patterns, from 1 to 10.
        window, step: Numbers of entries. A window longer than the series gives no profiles.
        delay, weighted: With a delay, each window gets the patterns of `consecutive` in place of
            its profile.
        by, ties, seed, nan_policy, method, threads, progress, max_hours, executor: As in `profile`.

    Returns:
        `Profiles`, which counts them on demand.

    Raises:
        JobTooLargeError: If counting them all would be beyond the limits.

    >>> rolling([1, 2, 3, 6, 5, 4], 2, window=3).entropy().round(3)
    array([0.   , 0.   , 0.918, 0.   ])
    """
    counter, window = (
        counter_for(k, method, delay, weighted),
        arguments.integer("window", window, 1),
    )
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    return windows_of(values, by, window, step, counter, ranking, options)[0]


def consecutive(
    values: object,
    k: int,
    *,
    delay: int = 1,
    weighted: bool = False,
    by: object = None,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
) -> ConsecutivePatterns:
    """Bandt and Pompe's patterns: those at the positions i, i + delay, ..., i + (k − 1) delay.

    Args:
        values: A 1-D sequence of ordered values.
        k: The length of the patterns, from 1 to 10.
        delay: The distance between the points of a pattern.
        weighted: Each occurrence weighs the variance of its k values, so the counts are floats.
        ties: As in `profile`, but only equal values within one pattern are a tie.
        nan_policy: "raise", or "omit" to leave out the patterns that touch a missing value. The
            gap is not closed.
        by, seed: As in `profile`.

    Returns:
        `ConsecutivePatterns`, after O(n k²) time.

    >>> patterns = consecutive([4, 7, 9, 10, 6, 11, 3], 3)
    >>> dict(patterns), round(patterns.entropy(normalize=False), 3)
    ({'123': 2, '132': 0, '213': 1, '231': 2, '312': 0, '321': 0}, 1.522)
    """
    counter = counter_for(k, "auto", arguments.integer("delay", delay, 1), weighted)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    found: ConsecutivePatterns = windows_of(values, by, None, 1, counter, ranking, Options())[0][0]
    return found


def windows_of(
    values: Any,
    by: object,
    window: int | None,
    step: int,
    counter: WindowCounter,
    ranking: Ranking,
    options: Options,
) -> tuple[Profiles[Any], NDArray[np.intp]]:
    """The profiles, and the row of the input with which each window ends. None is one for all."""
    for_many = "" if window else f"pp.profiles with delay={counter.delay}"
    column, *order = read_pair(values, by, ranking, ("values", "by"), for_many)
    length = len(order[0].keys) if order else column.shape[0]
    width = length if window is None else min(window, length + 1)
    step = min(arguments.integer("step", step, 1), length + 1)
    count = len(range(0, length - width + 1, step))
    what = f"{count:,} exact {counter.k}-profiles of {width:,} points"
    if count:
        admit_cost(counter.cost(count, width, step), count, options, what, _ADVICE)
    admit_ranking(length, count, what)
    floats = magnitudes(column, WEIGHTING) if counter.is_weighted else None
    ordered = cutting.in_order(column, order[0] if order else None, ranking, floats)
    places = step * np.arange(count)
    if counter.delay is None:
        windows = cutting.sliding_windows(ordered, places, width, ranking)
    else:
        windows = cutting.coded_windows(ordered, places, width, counter.k, counter.delay, ranking)
    if window is None:
        windows.omitted[:] += column.shape[0] - length
    rows = places + width - 1
    rows = rows if ordered.rows is None or not width else ordered.rows[rows]
    labels = rows if (index := index_of(values)) is None or not width else index[rows]
    return Profiles(windows, counter, options, labels, "end of the window"), rows


def counter_for(
    k: object, method: str, delay: object = None, weighted: object = False
) -> WindowCounter:
    length = choice.check_length(k)
    choice.check_method(method, length)
    if not isinstance(weighted, bool | np.bool_):
        raise TypeError(f"weighted must be True or False, not {weighted!r:.60}")
    if delay is None and weighted:
        raise ValueError("only consecutive patterns are weighted; add delay=1 for those")
    if delay is None:
        return WindowCounter(length, method)
    if method != "auto":
        raise ValueError(f"method={method!r} is for profiles; leave it out when there is a delay")
    return WindowCounter(length, method, arguments.integer("delay", delay, 1), bool(weighted))


def _in_shared_order(
    series: SeriesCollection,
    by: object,
    ranking: Ranking,
    floats: NDArray[np.float64] | None = None,
) -> tuple[cutting.Ordered, int]:
    """With the number of entries that each series has lost, since their `by` is missing."""
    ranking.admit_missing(series.column, "data")
    order = None if by is None else _read_shared_order(by, series, ranking)
    dropped = 0 if order is None else order.shape[0] - len(order.keys)
    return cutting.in_order(series.column, order, ranking, floats), dropped


def _read_shared_order(by: Any, series: SeriesCollection, ranking: Ranking) -> Column:
    order, lengths = read_column(by, "by"), series.column.shape[1:][-1:]
    ranking.admit_missing(order, "by")
    if order.shape != lengths:
        others = f"each series has {lengths[0]:,}" if lengths else "the series differ in length"
        raise ValueError(f"by has {order.shape[0]:,} entries, and {others}")
    check_labels(series.entry_labels, index_of(by), "the series and by")
    return order


def admit_ranking(entries: int, windows: int, what: str) -> None:
    """The ranks are kept by the caller, wherever the counting is done."""
    size = costs.RANKED_ENTRY_BYTES * entries + costs.WINDOW_BYTES * windows
    require_memory(size, what, "Use fewer or shorter series")


def _rank_all(
    threads: int | None, keys: NDArray[Any], starts: PerWindow, stops: PerWindow
) -> tuple[NDArray[np.int32], PerWindow]:
    ranks, ties = np.empty(len(keys), np.int32), np.empty(len(starts), np.int64)

    def part(_: None, first: int, last: int) -> NDArray[np.int64]:
        own = slice(first, last)
        native.rank_windows(keys, starts[own], stops[own], ranks[starts[first] :], ties[own])
        return np.zeros(1, np.int64)

    if len(starts):
        cost = Cost(costs.RANKED_ENTRY * len(keys), 0)
        run(Job("ranking", len(starts), part, cost), None, Options(threads=threads))
    return ranks, ties
