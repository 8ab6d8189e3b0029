"""What the calls on many series share: checking their job, and cutting and ranking the windows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import Options, costs, require_memory
from permprofile.planner import catalog
from permprofile.planner.batches import rows_by_length
from permprofile.planner.windows import WindowCounter
from permprofile.ranking import cutting
from permprofile.ranking.collection import (
    SeriesCollection,
    axis_number,
    holds_many,
    read_collection,
)
from permprofile.ranking.containers import dimensions_of, index_of, is_grouped
from permprofile.ranking.cutting import WEIGHTING, magnitudes, magnitudes_of
from permprofile.ranking.ranks import levels_of
from permprofile.ranking.sample import check_labels, read_pair
from permprofile.ranking.ties import Ranking
from permprofile.ranking.values import read_column, taken
from permprofile.ranking.windows import PerWindow, Windows
from permprofile.results.profiles import Profiles
from permprofile.support import arguments

ADVICE = "Use a smaller k, or fewer or shorter series"


def batch_of(data: object, axis: int | str | None, for_one: str) -> SeriesCollection:
    """The series of an argument. The command's reader has collected its own already."""
    return data if isinstance(data, SeriesCollection) else read_collection(data, axis, for_one)


def ranked_series(
    series: SeriesCollection,
    by: object,
    ranking: Ranking,
    threads: int | None,
    keeps_places: bool = False,
) -> Windows:
    """A ranked window for each series of a collection.

    With `keeps_places`, omitted values stay in the windows as GAP.
    """
    ordered, dropped = in_shared_order(series, by, ranking)
    lengths, missing = series.lengths - dropped, ordered.column.missing
    windows = cutting.separate_windows(ordered, lengths, dropped, ranking, threads, series.name_of)
    return windows.with_gaps(missing, lengths) if keeps_places and missing is not None else windows


class Input:
    """The argument of a call that takes one series, or with an `axis` many, and its `by`."""

    def __init__(
        self, values: Any, by: object, ranking: Ranking, axis: int | str | None, for_many: str
    ) -> None:
        self._values, self._by, self.ranking = values, by, ranking
        self.batch: SeriesCollection | None = None
        if (
            isinstance(values, Mapping | SeriesCollection)
            or is_grouped(values)
            or (axis is not None and holds_many(values))
        ):
            self.batch = batch_of(values, axis, "it without axis")
            self.column, self.lengths = self.batch.column, self.batch.lengths
            return
        axis_number(axis, 1, dimensions_of(values))
        self.column, *self._order = read_pair(values, by, ranking, ("values", "by"), for_many)
        self.lengths = np.array([len(self._order[0].keys) if self._order else self.column.shape[0]])

    def in_order(self, needing_sizes: str | None) -> cutting.Ordered:
        """The series sorted by `by`, with their magnitudes if a measure that needs them is named.

        From here on, `lengths` is without the entries whose `by` is missing.
        """
        if self.batch is None:
            floats = magnitudes(self.column, needing_sizes) if needing_sizes else None
            order = self._order[0] if self._order else None
            return cutting.in_order(self.column, order, self.ranking, floats)
        floats = magnitudes_of(self.batch, needing_sizes) if needing_sizes else None
        ordered, dropped = in_shared_order(self.batch, self._by, self.ranking, floats)
        self.lengths = self.batch.lengths - dropped
        return ordered

    def place(self, number: int, part: str) -> str:
        """What an error calls a part of one of the series."""
        return part if self.batch is None else f"{part} of {self.batch.name_of(number)}"

    def entry_labels(self, ordered: cutting.Ordered, numbers: PerWindow, places: PerWindow) -> Any:
        """The labels of the entries at some places of these series, once they are in order."""
        if ordered.rows is not None and self.batch and len(ordered.rows) == self.lengths.sum():
            before, now = (np.cumsum(own) - own for own in (self.batch.lengths, self.lengths))
            places = ordered.rows[now[numbers] + places] - before[numbers]
        elif ordered.rows is not None:
            places = ordered.rows[places]
        if self.batch:
            return self.batch.labels_with(numbers, self.batch.entry_labels_at(numbers, places))
        return places if (index := index_of(self._values)) is None else index[places]

    def shape_with(self, counts: PerWindow) -> tuple[int, ...] | None:
        """The shape of a result with so many items for each series, or None if it is flat."""
        is_even = self.batch and len(counts) and not np.ptp(counts)
        return (*self.batch.shape, int(counts[0])) if self.batch and is_even else None


def moving_windows(
    data: Input, window: int, step: int, is_growing: bool, counter: WindowCounter, options: Options
) -> Profiles[Any]:
    """The profiles of the windows that slide along each series, or that grow from its start."""
    longest = int(data.lengths.max(initial=0))
    window, step = min(window, longest + 1), min(arguments.integer("step", step, 1), longest + 1)

    def counts() -> PerWindow:
        return np.maximum((data.lengths - window) // step + 1, 0)

    total, widest = int(counts().sum()), longest if is_growing else window
    what = f"{total:,} exact {counter.k}-profiles of up to {widest:,} points"
    admit_ranking(int(data.lengths.sum()), total, what)
    if total:
        # Growing windows are judged by a few of their widths.
        widths = np.linspace(window, widest, min(total, 16)).round().astype(int)
        lengths = {n: -(-total * c // len(widths)) for n, c in rows_by_length(widths).items()}
        counter.plan(lengths, step).admit(options, what, ADVICE)
    ordered = data.in_order(WEIGHTING if counter.is_weighted else None)
    numbers = np.repeat(np.arange(len(data.lengths)), each := counts())
    moved = step * (np.arange(len(numbers)) - (np.cumsum(each) - each)[numbers])
    offsets = (np.cumsum(data.lengths) - data.lengths)[numbers]
    places, width = (offsets, window + moved) if is_growing else (offsets + moved, window)

    def place(i: int) -> str:
        first, last = 1 if is_growing else moved[i] + 1, moved[i] + window
        return data.place(numbers[i], f"the window of entries {first:,} to {last:,}")

    windows = cut(ordered, places, width, counter, data.ranking, place)
    labels = data.entry_labels(ordered, numbers, moved + window - 1)
    return Profiles(windows, counter, options, labels, "end of the window", data.shape_with(each))


def whole_window(data: Input, counter: WindowCounter, options: Options) -> Windows:
    """One series as one window."""
    length = int(data.lengths[0])
    counter.plan({length: 1}).admit(options, what := f"the patterns of {length:,} points", ADVICE)
    admit_ranking(length, 1, what)
    ordered, start = data.in_order(WEIGHTING if counter.is_weighted else None), np.zeros(1, int)
    window = cut(ordered, start, length, counter, data.ranking, lambda _: "the data")
    window.omitted[:] += data.column.shape[0] - length
    return window


def cut(
    ordered: cutting.Ordered,
    places: PerWindow,
    width: int | PerWindow,
    counter: WindowCounter,
    ranking: Ranking,
    place: cutting.Place,
) -> Windows:
    """Windows that start at these places, in the form that the counter needs."""
    if counter.delay is None:
        return cutting.sliding_windows(ordered, places, width, ranking, place)
    return cutting.coded_windows(ordered, places, width, counter.k, counter.delay, ranking, place)


def counter_for(
    k: object, method: str, delay: object = None, weighted: object = False
) -> WindowCounter:
    """The counter for a call's arguments, once they are checked."""
    length = catalog.check_length(k)
    catalog.check_method(method, length)
    if not isinstance(weighted, bool | np.bool_):
        raise TypeError(f"weighted must be True or False, not {weighted!r:.60}")
    if delay is None and weighted:
        raise ValueError("only consecutive patterns are weighted; add delay=1 for those")
    if delay is None:
        return WindowCounter(length, method)
    if method != "auto":
        raise ValueError(f"method={method!r} is for profiles; leave it out when there is a delay")
    return WindowCounter(length, method, arguments.integer("delay", delay, 1), bool(weighted))


def in_shared_order(
    series: SeriesCollection,
    by: object,
    ranking: Ranking,
    floats: NDArray[np.float64] | None = None,
) -> tuple[cutting.Ordered, PerWindow | int]:
    """All series sorted by `by`, and how many entries each lost to a missing `by`.

    It has a value for each place along the series, for each entry of the batch, or for each row of
    a table that was grouped.
    """
    ranking.admit_missing(series.column, "data")
    ordered, dropped = _sorted(series, by, ranking, floats)
    return ordered._replace(starts=np.cumsum(series.lengths - dropped)), dropped


def _sorted(
    series: SeriesCollection, by: object, ranking: Ranking, floats: NDArray[np.float64] | None
) -> tuple[cutting.Ordered, PerWindow | int]:
    if by is None:
        series.require_time_order()
        return cutting.Ordered(series.column, floats=floats), 0
    if holds_many(by):
        each = read_collection(by, series.axis, "")
        if each.shape != series.shape or not np.array_equal(each.lengths, series.lengths):
            raise ValueError("by holds several series, so it must have the shape of the data")
        check_labels(series.entry_labels, each.entry_labels, "the series and by")
        if isinstance(by, Mapping) and [*by] != [*series.labels]:
            raise ValueError("by must have the keys of the data, in the same order")
        ranking.admit_missing(order := each.column._replace(shape=(each.lengths.sum(),)), "by")
        return cutting.each_in_order(series.column, series.lengths, order, ranking, floats)
    order = read_column(by, "by")
    if series.origin and (rows := series.origin.rows_in(by, order.shape[0])) is not None:
        ranking.admit_missing(order := taken(order, rows), "by")
        return cutting.each_in_order(series.column, series.lengths, order, ranking, floats)
    ranking.admit_missing(order, "by")
    if order.shape != (lengths := series.column.shape[1:][-1:]):
        others = f"each series has {lengths[0]:,}" if lengths else "the series differ in length"
        others = f"the grouped table has {series.origin.length:,}" if series.origin else others
        raise ValueError(f"by has {order.shape[0]:,} entries, and {others}")
    check_labels(series.entry_labels, index_of(by), "the series and by")
    if ranking.rule == "random" and ranking.seed is None and levels_of(order.keys, "by").ties:
        # Each series gets draws of its own, which do not depend on the order of its entries.
        order = taken(order, np.tile(np.arange(order.shape[0]), len(series.lengths)))
        return cutting.each_in_order(series.column, series.lengths, order, ranking, floats)
    return cutting.in_order(series.column, order, ranking, floats), order.shape[0] - len(order.keys)


def admit_ranking(entries: int, windows: int, what: str) -> None:
    """Raise unless the ranks fit in this process, which keeps them wherever they are counted."""
    size = costs.RANKED_ENTRY_BYTES * entries + costs.WINDOW_BYTES * windows
    require_memory(size, what, "Use fewer or shorter series")
