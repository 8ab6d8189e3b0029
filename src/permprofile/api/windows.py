"""What the calls on many series share: checking their job, and cutting and ranking the windows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import Options, costs, require_memory
from permprofile.planner import catalog
from permprofile.planner.windows import WindowCounter
from permprofile.ranking import cutting
from permprofile.ranking.collection import SeriesCollection
from permprofile.ranking.common_order import taken
from permprofile.ranking.containers import index_of
from permprofile.ranking.magnitudes import WEIGHTING, magnitudes
from permprofile.ranking.ranks import levels_of
from permprofile.ranking.sample import check_labels, read_pair
from permprofile.ranking.ties import Ranking
from permprofile.ranking.values import read_column
from permprofile.ranking.windows import PerWindow, Windows
from permprofile.support import arguments

_ADVICE = "Use a smaller k, or fewer or shorter series"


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


def windows_of(
    values: Any,
    by: object,
    window: int | None,
    step: int,
    counter: WindowCounter,
    ranking: Ranking,
    options: Options,
) -> tuple[Windows, NDArray[np.intp]]:
    """The windows of a series in the counter's form, and the row with which each one ends.

    A `window` of None gives one window over the whole series.
    """
    for_many = "" if window else f"pp.profiles with delay={counter.delay}"
    column, *order = read_pair(values, by, ranking, ("values", "by"), for_many)
    length = len(order[0].keys) if order else column.shape[0]
    width = length if window is None else min(window, length + 1)
    step = min(arguments.integer("step", step, 1), length + 1)
    count = len(range(0, length - width + 1, step))
    what = f"{count:,} exact {counter.k}-profiles of {width:,} points"
    if count:
        counter.plan({width: count}, step).admit(options, what, _ADVICE)
    admit_ranking(length, count, what)
    floats = magnitudes(column, WEIGHTING) if counter.is_weighted else None
    ordered = cutting.in_order(column, order[0] if order else None, ranking, floats)
    places = step * np.arange(count)

    def place(number: int) -> str:
        first = places[number] + 1
        return f"the window of entries {first:,} to {first + width - 1:,}" if window else "the data"

    if (delay := counter.delay) is None:
        windows = cutting.sliding_windows(ordered, places, width, ranking, place)
    else:
        windows = cutting.coded_windows(ordered, places, width, counter.k, delay, ranking, place)
    if window is None:
        windows.omitted[:] += column.shape[0] - length
    rows = places + width - 1
    return windows, rows if ordered.rows is None or not width else ordered.rows[rows]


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
    """All series sorted by one `by`, and how many entries each lost to a missing `by`.

    It has a value for each place along the series, or for each row of a table that was grouped.
    """
    ranking.admit_missing(series.column, "data")
    if by is None:
        series.require_time_order()
        return cutting.Ordered(series.column, floats=floats), 0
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
