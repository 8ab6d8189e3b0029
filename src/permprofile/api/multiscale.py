"""pp.multiscale: the consecutive patterns of one series at several time scales."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from permprofile.api.windows import admit_ranking, counter_for
from permprofile.jobs import Options, Progress
from permprofile.planner.batches import rows_by_length
from permprofile.planner.windows import WindowCounter
from permprofile.ranking import cutting
from permprofile.ranking.magnitudes import WEIGHTING, coarsened, magnitudes
from permprofile.ranking.sample import read_pair
from permprofile.ranking.ties import Ranking, TiedPairs
from permprofile.ranking.windows import PerWindow, Windows
from permprofile.results.profile import ConsecutivePatterns
from permprofile.results.profiles import Profiles
from permprofile.support import arguments

_MOST_SCALES, _LARGEST_SCALE = 10**5, 10**12


def multiscale(
    values: object,
    k: int,
    scales: int | Iterable[int],
    *,
    coarsen: str = "mean",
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
    by, ties, seed, nan_policy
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
    counter = counter_for(k, "auto", 1)
    scales = read_scales(scales)
    windows = by_scale(values, by, scales, is_by_delay, counter, ranking, options)
    return Profiles(windows, counter, options, np.array(scales), "scale")


def read_scales(scales: Any) -> list[int]:
    """The checked list of scales. One integer stands for all from 1 up to it."""
    if not isinstance(scales, Iterable):
        scales = range(1, arguments.integer("scales", scales, 1, _MOST_SCALES) + 1)
    first = itertools.islice(scales, _MOST_SCALES + 1)
    listed = [arguments.integer("a scale", scale, 1, _LARGEST_SCALE) for scale in first]
    if not 0 < len(listed) <= _MOST_SCALES:
        raise ValueError(f"there must be from 1 to {_MOST_SCALES:,} scales")
    return listed


def by_scale(
    values: object,
    by: object,
    scales: Sequence[int],
    is_by_delay: bool,
    counter: WindowCounter,
    ranking: Ranking,
    options: Options,
) -> Windows:
    """A window of consecutive patterns for each scale."""
    column, *order = read_pair(values, by, ranking, ("values", "by"))
    length, what = len(order[0].keys) if order else column.shape[0], f"{len(scales):,} scales"
    lengths = np.array([length if is_by_delay else length // scale for scale in scales])
    counter.plan(rows_by_length(lengths)).admit(options, what, "Use fewer scales")
    # A long series keeps only a tally of each scale, which takes the room of three codes a pattern.
    codes, tallies = int(lengths.sum()), 3 * math.factorial(counter.k) * len(scales)
    admit_ranking(length + min(codes, tallies) // 2, len(scales), what)
    floats = None
    if counter.is_weighted or not is_by_delay:
        floats = magnitudes(column, WEIGHTING if counter.is_weighted else "coarsen='mean'")
    whole = cutting.in_order(column, order[0] if order else None, ranking, floats)
    start, k = np.zeros(1, np.int64), counter.k
    quiet = dataclasses.replace(
        ranking, ties="position" if ranking.ties == "position" else "random"
    )

    def at_scale(scale: int) -> tuple[cutting.Ordered, PerWindow, int, int, int]:
        """The series, the start and width of its one window, and its patterns' length and delay."""
        series = whole
        if scale > 1 and not is_by_delay:
            assert whole.floats is not None
            means, sums = coarsened(whole.floats, whole.column.missing, scale)
            series = cutting.Ordered(means, floats=sums)
        series = series if counter.is_weighted else series._replace(floats=None)
        if is_by_delay:
            return series, start, length, k, scale
        return series, start, length // scale, k, counter.delay or 1

    def window_at(scale: int) -> Windows:
        window = cutting.coded_windows(*(cut := at_scale(scale)), quiet, str)
        window = window.tallied(counter.count_codes(window)[0]) if tallies < codes else window
        return dataclasses.replace(window, delays=np.array([cut[-1]]))

    def pairs() -> TiedPairs:
        each = [cutting.pairs_in_patterns(*at_scale(scale), str)[:3] for scale in scales]
        points, compared, tied = np.hstack(each)
        return TiedPairs(points, compared, tied, lambda number: f"scale {scales[number]}")

    joined = Windows.joined([*map(window_at, scales)])
    ranking.admit_ties(int(joined.ties.sum()) or whole.all_by_ties(), pairs)
    return joined
