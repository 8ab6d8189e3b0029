"""The argument of a call on windows: one series or many, and the `by` that puts them in order."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from permprofile.jobs import costs, require_memory
from permprofile.ranking import collection, cutting
from permprofile.ranking.collection import SeriesCollection, holds_many
from permprofile.ranking.containers import dimensions_of, index_of, is_grouped
from permprofile.ranking.cutting import Ordered
from permprofile.ranking.ranks import levels_of
from permprofile.ranking.sample import check_labels, read_pair
from permprofile.ranking.ties import Ranking
from permprofile.ranking.values import Column, read_column, taken
from permprofile.support.hints import Int64s


class Series:
    """One series, or a `batch` of them. They are read at once, but sorted and ranked on demand."""

    def __init__(
        self,
        values: Any,
        by: Any,
        ranking: Ranking,
        axis: int | str | None = None,
        *,
        for_one: str = "",
        for_many: str = "",
        names: tuple[str, str] = ("values", "by"),
    ) -> None:
        """Errors offer the call `for_one` if a batch is required, and otherwise `for_many`."""
        self._values, self._by, self._axis, self.ranking = values, by, axis, ranking
        self.batch: SeriesCollection | None = None
        is_many = isinstance(values, Mapping | SeriesCollection) or is_grouped(values)
        if for_one or (
            for_many == "axis" and (is_many or (axis is not None and holds_many(values)))
        ):
            self.batch = collection.read_collection(values, axis, for_one or "it without axis")
            self.column, self.lengths = self.batch.column, self.batch.lengths
        else:
            collection.axis_number(axis, 1, dimensions_of(values))
            self.column, *self._order = read_pair(values, by, ranking, names, for_many)
            self.lengths = np.array(self.column.shape)

    def in_order(self, needing_sizes: str | None = None) -> Ordered:
        """The series sorted by `by`, with their magnitudes if the measure so named needs them."""
        floats = None
        if needing_sizes and self.batch and self.batch.parts:
            parts = self.batch.parts
            floats = np.hstack([cutting.magnitudes(p, needing_sizes, p.shape) for p in parts])
        elif needing_sizes:
            floats = cutting.magnitudes(self.column, needing_sizes, self.lengths)
        series = Ordered(self.column, self.lengths, floats)
        if self.batch:
            self.ranking.admit_missing(self.column, "data")
        if self._by is None:
            if self.batch:
                self.batch.require_time_order()
            return series
        by, is_shared = self._order_of(self.batch) if self.batch else (self._order[0], False)
        self.ranking.admit_missing(by, "by")
        if not is_shared:
            series = series._replace(column=self.column._replace(shape=by.shape))
        return cutting.in_order(series, by, self.ranking)

    def _order_of(self, batch: SeriesCollection) -> tuple[Column, bool]:
        """The `by` of a batch, and whether all series share it. If not, it covers them in turn."""
        if holds_many(by := self._by):
            each = collection.read_collection(by, self._axis, "")
            if each.shape != batch.shape or not np.array_equal(each.lengths, batch.lengths):
                raise ValueError("by holds several series, so it must have the shape of the data")
            check_labels(batch.entry_labels, each.entry_labels, "the series and by")
            if isinstance(by, Mapping) and [*by] != [*batch.labels]:
                raise ValueError("by must have the keys of the data, in the same order")
            return each.column._replace(shape=(each.lengths.sum(),)), False
        order, ranking = read_column(by, "by"), self.ranking
        if batch.origin and (rows := batch.origin.rows_in(by, order.shape[0])) is not None:
            return taken(order, rows), False
        ranking.admit_missing(order, "by")
        if order.shape != (lengths := batch.column.shape[1:][-1:]):
            others = f"each series has {lengths[0]:,}" if lengths else "the series differ in length"
            others = f"the grouped table has {batch.origin.length:,}" if batch.origin else others
            raise ValueError(f"by has {order.shape[0]:,} entries, and {others}")
        check_labels(batch.entry_labels, index_of(by), "the series and by")
        if ranking.rule == "random" and ranking.seed is None and levels_of(order.keys, "by").ties:
            # Each series gets draws of its own, which do not depend on the order of its entries.
            return taken(order, np.tile(np.arange(order.shape[0]), len(batch.lengths))), False
        return order, True

    def place(self, number: int, part: str = "") -> str:
        """What an error calls one of the series, or a part of it."""
        if self.batch is None:
            return part or "the data"
        label = self.batch.labels[number]
        label = label.tolist() if hasattr(label, "tolist") else label
        return f"{part} of " * bool(part) + f"series {label!r:.60}"

    def entry_labels(self, ordered: Ordered, numbers: Int64s, places: Int64s) -> Any:
        """The labels of the entries at some places of these series, once they are in order."""
        if ordered.rows is not None and len(ordered.rows) == ordered.lengths.sum():
            before = np.cumsum(self.lengths) - self.lengths
            places = ordered.rows[ordered.starts[numbers] + places] - before[numbers]
        elif ordered.rows is not None:
            places = ordered.rows[places]
        if self.batch:
            return self.batch.labels_with(numbers, self.batch.entry_labels_at(numbers, places))
        return places if (index := index_of(self._values)) is None else index[places]

    def admit(self, windows: int, what: str, more_entries: int = 0) -> None:
        """Raise unless the ranks fit in this process, which keeps them even for a cluster."""
        entries = int(self.lengths.sum()) + more_entries
        size = costs.RANKED_ENTRY_BYTES * entries + costs.WINDOW_BYTES * windows
        require_memory(size, what, "Use fewer or shorter series")
