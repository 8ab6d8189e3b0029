"""The calls that follow a series through time: its consecutive patterns, windows and scales."""

import dataclasses
import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from permprofile import native
from permprofile.jobs import Options, Progress
from permprofile.planner.batches import rows_by_length
from permprofile.planner.windows import WindowCounter
from permprofile.ranking import cutting
from permprofile.ranking.cutting import (
    WEIGHTING,
    Ordered,
    coarsened,
    coded_windows,
    sliding_windows,
)
from permprofile.ranking.series import Series
from permprofile.ranking.ties import Ranking, TiedPairs
from permprofile.ranking.windows import Windows
from permprofile.results.counts import ConsecutivePatterns
from permprofile.results.profiles import Profiles
from permprofile.support import arguments
from permprofile.support.hints import Int64s

_MOST_SCALES, _LARGEST_SCALE = 10**5, 10**12


def consecutive(
    values: object,
    k: int,
    *,
    delay: int = 1,
    weighted: bool = False,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
) -> ConsecutivePatterns:
    """Count the consecutive patterns of a series, which are Bandt and Pompe's ordinal patterns.

    These are the patterns at the positions i, i + delay, ..., i + (k − 1) delay, for every i.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values.
    k : int
        The length of the patterns, from 1 to 10.
    delay : int
        The distance between the points of a pattern.
    weighted : bool
        If true, each occurrence weighs the variance of its k values, so the counts are floats.
        See `docs/series.md#weights-complexity-and-scales`.
    ties : {"position", "random", "raise"}, optional
        As in `pp.profile`, but only equal values within one pattern are a tie.
    nan_policy : {"raise", "omit"}
        "omit" leaves out the patterns that touch a missing value. The gap is not closed.
    by, seed
        As in `pp.profile`.

    Returns
    -------
    ConsecutivePatterns
        The count of each of the k! patterns.

    Notes
    -----
    It takes O(n k²) time.

    Examples
    --------
    >>> import permprofile as pp
    >>> patterns = pp.consecutive([4, 7, 9, 10, 6, 11, 3], 3)
    >>> dict(patterns)
    {'123': 2, '132': 0, '213': 1, '231': 2, '312': 0, '321': 0}
    >>> round(patterns.entropy(normalize=False), 3)
    1.522
    """
    counter = WindowCounter.checked(k, "auto", arguments.integer("delay", delay, 1), weighted)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    data = Series(values, by, ranking, for_many=f"pp.profiles with delay={counter.delay}")
    window = counter.whole(data, options := Options(threads=1))
    return Profiles[ConsecutivePatterns](window, counter, options, range(1))[0]


def ordinal_sequence(
    values: object,
    k: int,
    *,
    delay: int = 1,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
) -> Int64s:
    """List the consecutive patterns of a series, in the order in which they occur.

    Parameters
    ----------
    values, k, delay, by, ties, seed, nan_policy
        As in `pp.consecutive`, which counts these very patterns.

    Returns
    -------
    numpy.ndarray
        For each of the first n − (k − 1) delay positions, the index of the pattern that starts
        there, in the lexicographic order of the k! patterns. It is −1 if the pattern touches an
        omitted value.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.ordinal_sequence([4, 7, 9, 10, 6, None, 3], 3, nan_policy="omit")  # 123 is 0, 231 is 3
    array([ 0,  0,  3, -1, -1])
    """
    counter = WindowCounter.checked(k, "auto", arguments.integer("delay", delay, 1))
    data = Series(values, by, Ranking(ties=ties, seed=seed, nan_policy=nan_policy))
    codes = counter.whole(data, Options()).entries.astype(np.int64)
    return np.where(codes >= native.TIED, codes - native.TIED, codes)


def rolling(
    values: object,
    k: int,
    window: int,
    *,
    step: int = 1,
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
    """Make a profile for each window that slides along a series.

    An omitted value keeps its place, so the windows over it have fewer points. An entry whose `by`
    is missing has no place, and is dropped before the windows are cut.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values.
    k : int
        The length of the patterns, from 1 to 10.
    window : int
        The number of entries in a window. A window longer than the series gives no profiles.
    step : int
        The number of entries by which the window moves on.
    axis : int or str, optional
        With an axis, `values` is a batch of series, as `pp.profiles` takes it. A mapping and groups
        need none. The windows of each series follow each other, and make a last axis of the
        results if every series has equally many.
    delay : int, optional
        With a delay, each window gets the patterns of `pp.consecutive` in place of its profile.
    weighted : bool
        As in `pp.consecutive`. It needs a delay.
    by, ties, seed, nan_policy, method, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    Profiles
        A sequence with an item for each window, which is counted when it is asked for. The items
        are `Profile` objects, or with a delay `ConsecutivePatterns`.

    Raises
    ------
    JobTooLargeError
        If counting all windows would be beyond `max_hours` or the memory.

    Notes
    -----
    For k ≤ 4, a window that moves on by one entry takes O(window) time. With a delay, each window
    takes O(step + k!), or O(window + k!) if the patterns are weighted.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.rolling([1, 2, 3, 6, 5, 4], 2, window=3).entropy().round(3)
    array([0.   , 0.   , 0.918, 0.   ])
    """
    counter = WindowCounter.checked(k, method, delay, weighted)
    window = arguments.integer("window", window, 1)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    data = Series(values, by, ranking, axis, for_many="axis")
    return _moving(data, window, step, False, counter, options)


def expanding(
    values: object,
    k: int,
    *,
    step: int = 1,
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
    """Make a profile for the first k, k + step, k + 2 step, ... entries of a series.

    Parameters
    ----------
    values, k, step, axis, delay, weighted
        As in `pp.rolling`.
    by, ties, seed, nan_policy, method, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    Profiles
        A sequence with an item for each window, as `pp.rolling` gives it.

    Raises
    ------
    JobTooLargeError
        If counting all windows would be beyond `max_hours` or the memory.

    Notes
    -----
    For k ≤ 4, each further entry takes O(n) time.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.expanding([2, 3, 1, 4], 2).counts()
    array([[1, 0],
           [1, 2],
           [4, 2]])
    """
    counter = WindowCounter.checked(k, method, delay, weighted)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    data = Series(values, by, ranking, axis, for_many="axis")
    return _moving(data, counter.k, step, True, counter, options)


def _moving(
    data: Series, window: int, step: int, is_growing: bool, counter: WindowCounter, options: Options
) -> Profiles[Any]:
    """The profiles of the windows that slide along each series, or that grow from its start."""
    longest = int(data.lengths.max(initial=0))
    window, step = min(window, longest + 1), min(arguments.integer("step", step, 1), longest + 1)
    total = int(np.maximum((data.lengths - window) // step + 1, 0).sum())
    # Growing windows are judged by a few of their widths.
    widths = (
        np.linspace(longest if is_growing else window, window, min(total, 16)).round().astype(int)
    )
    lengths = {n: -(-total * c // len(widths)) for n, c in rows_by_length(widths).items()}
    ordered = counter.admitted(data, lengths, step, options)
    each = np.maximum((ordered.lengths - window) // step + 1, 0)
    numbers = np.repeat(np.arange(len(each)), each)
    moved = step * (np.arange(len(numbers)) - (np.cumsum(each) - each)[numbers])
    offsets = ordered.starts[numbers]
    at, width = (offsets, window + moved) if is_growing else (offsets + moved, window)

    def place(i: int) -> str:
        first, last = 1 if is_growing else moved[i] + 1, moved[i] + window
        return data.place(numbers[i], f"the window of entries {first:,} to {last:,}")

    if counter.delay is None:
        windows = sliding_windows(ordered, at, width, data.ranking, place)
    else:
        windows = coded_windows(ordered, at, width, counter.k, counter.delay, data.ranking, place)
    labels = data.entry_labels(ordered, numbers, moved + window - 1)
    shape = (*data.batch.shape, int(each[0])) if data.batch and len({*each.tolist()}) == 1 else None
    return Profiles(windows, counter, options, labels, "end of the window", shape)


def multiscale(
    values: object,
    k: int,
    scales: int | Iterable[int],
    *,
    coarsen: str = "mean",
    axis: int | str | None = None,
    weighted: bool = False,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Profiles[ConsecutivePatterns]:
    """Count the consecutive patterns of a series at each of several time scales.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of numbers, or with `coarsen="delay"` of any ordered values.
    k : int
        The length of the patterns, from 1 to 10.
    scales : int or iterable of int
        Up to 10⁵ positive integers. A single integer stands for all scales from 1 up to it.
    coarsen : {"mean", "delay"}
        At scale s, "mean" takes the means of runs of s values and drops the remainder; a run that
        lacks a value is missing. "delay" takes the patterns at delay s. See
        `docs/series.md#weights-complexity-and-scales`.
    axis : int or str, optional
        With an axis, `values` is a batch of series, as `pp.profiles` takes it. A mapping and groups
        need none. The scales of each series follow each other, and make a last axis of the
        results.
    weighted, by, ties, seed, nan_policy
        As in `pp.consecutive`.
    threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    Profiles
        A sequence of `ConsecutivePatterns`, labelled by scale.

    Raises
    ------
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Notes
    -----
    Each scale takes O(n) time. A long series needs about the memory of one `pp.consecutive`.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.multiscale([1, 9, 2, 10, 3, 11, 4, 12], 2, [1, 2]).counts()
    array([[4, 3],
           [3, 0]])
    """
    is_by_delay = arguments.one_of("coarsen", coarsen, ("mean", "delay")) == "delay"
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    counter, listed = WindowCounter.checked(k, "auto", 1, weighted), np.array(read_scales(scales))
    data = Series(values, by, ranking, axis, for_many="axis")
    windows = _by_scale(data, listed, is_by_delay, counter, options)
    if data.batch is None:
        return Profiles(windows, counter, options, listed, "scale")
    numbers, places = np.divmod(np.arange(len(windows)), len(listed))
    labels = data.batch.labels_with(numbers, listed[places])
    by_series = windows[places * len(data.lengths) + numbers]
    return Profiles(by_series, counter, options, labels, "scale", (*data.batch.shape, len(listed)))


def read_scales(scales: Any) -> list[int]:
    """The checked list of scales. One integer stands for all from 1 up to it."""
    if not isinstance(scales, Iterable):
        scales = range(1, arguments.integer("scales", scales, 1, _MOST_SCALES) + 1)
    first = itertools.islice(scales, _MOST_SCALES + 1)
    listed = [arguments.integer("a scale", scale, 1, _LARGEST_SCALE) for scale in first]
    if not 0 < len(listed) <= _MOST_SCALES:
        raise ValueError(f"there must be from 1 to {_MOST_SCALES:,} scales")
    return listed


def _by_scale(
    data: Series, scales: Int64s, is_by_delay: bool, counter: WindowCounter, options: Options
) -> Windows:
    """The windows of consecutive patterns of all series at the first scale, then at the next."""
    k, what, count = counter.k, f"{len(scales):,} scales", len(data.lengths) * len(scales)
    data.admit(count, what)
    widths = data.lengths // np.where(is_by_delay, 1, scales)[:, None]
    if count:
        counter.plan(rows_by_length(widths.ravel())).admit(options, what, "Use fewer scales")
    # A long series keeps only a tally of each scale, which takes the room of three codes a pattern.
    codes, tallies = int(widths.sum()), 3 * math.factorial(k) * count
    data.admit(count, what, min(codes, tallies) // 2)
    needing_sizes = WEIGHTING if counter.is_weighted else None if is_by_delay else "coarsen='mean'"
    whole, ranking = data.in_order(needing_sizes), data.ranking
    quiet = dataclasses.replace(
        ranking, ties="position" if ranking.rule == "position" else "random"
    )

    def at_scale(scale: int) -> tuple[Ordered, Int64s, Int64s, int, int]:
        """The series, their starts and lengths, and the patterns' length and delay."""
        series = coarsened(whole, scale) if scale > 1 and not is_by_delay else whole
        series = series if counter.is_weighted else series._replace(floats=None)
        return series, series.starts, series.lengths, k, scale if is_by_delay else 1

    def windows_at(scale: int) -> Windows:
        windows = coded_windows(*(cut := at_scale(scale)), quiet, str)
        windows = windows.tallied(counter.count_codes(windows)) if tallies < codes else windows
        return dataclasses.replace(windows, delays=np.full(len(windows), cut[-1]))

    def place(i: int) -> str:
        return data.place(i % len(data.lengths), f"scale {scales[i // len(data.lengths)]}")

    def pairs() -> TiedPairs:
        each = [cutting.pairs_in_patterns(*at_scale(scale), str)[:3] for scale in scales.tolist()]
        points, compared, tied = np.hstack(each)
        return TiedPairs(points, compared, tied, place)

    joined = Windows.joined([*map(windows_at, scales.tolist())])
    ranking.admit_ties(int(joined.ties.sum()) or whole.all_by_ties(), pairs)
    return joined
