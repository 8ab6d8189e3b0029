"""A column of text as dates, times or durations.

Arrow reads ISO 8601. Other spellings are parsed in Python, once for each distinct cell.
"""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from permprofile.files.cells import arrow
from permprofile.files.cells.arrow import Text
from permprofile.files.cells.kinds import tidy
from permprofile.files.cells.moments import DAY, Moment, parse_moment
from permprofile.files.errors import ReadError
from permprofile.files.selection import DateOrder
from permprofile.files.table import SAMPLE, TextColumn

_PACKED = r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)"
_NUMERIC_DATES = {_PACKED: r"\1/\2/\3", r"([01]\d)\.((?:19|20)\d\d)": r"\1/\2"}
_YEAR_FIRST = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d"
_HALF_CENTURY = 50 * 365


def with_slashes(cells: Text, order: DateOrder | None) -> Text:
    """Put slashes into 29031958 and 03.1958, which would sort wrongly as numbers.

    A leading zero somewhere in the column, or --dates, tells them from numbers.
    """

    def all_match(pattern: str) -> bool:
        head = arrow.matches(tidy(cells.slice(0, SAMPLE)), pattern)
        return bool(pc.all(head).as_py() and pc.all(arrow.matches(tidy(cells), pattern)).as_py())

    for pattern, slashed in _NUMERIC_DATES.items():
        if all_match(pattern) and not all_match(_YEAR_FIRST):
            tidied = tidy(cells)
            if order in ("dmy", "mdy") or pc.any(pc.starts_with(tidied, "0")).as_py():
                return pc.replace_substring_regex(tidied, f"^{pattern}$", slashed)
    return cells


def read_dates(column: TextColumn, order: DateOrder | None, notes: list[str]) -> NDArray[Any]:
    """Read datetimes, in UTC if they have offsets, or timedeltas if no cell has a date."""
    cells = tidy(column.cells)
    for unit, zone in (("us", None), ("us", "UTC"), ("ns", None), ("ns", "UTC")):
        with suppress(pa.ArrowInvalid):
            times = arrow.to_numpy(cells.cast(pa.timestamp(unit, zone)), f"M8[{unit}]", "NaT")
            return _noting_zone(times, zone, column, notes)
    distinct = _DistinctMoments(replace(column, cells=cells))
    distinct.check_alike()
    times = distinct.spread(distinct.to_times(distinct.days(order, notes)))
    return _noting_zone(times, distinct.moments[0].clock.zone, column, notes)


def _noting_zone(
    times: NDArray[Any], zone: str | None, column: TextColumn, notes: list[str]
) -> NDArray[Any]:
    if zone == "UTC":
        notes.append(f"the times in column '{column.name}' are taken in UTC")
    return times


class _DistinctMoments:
    """The distinct cells of a column in order of appearance, each taken apart."""

    def __init__(self, column: TextColumn) -> None:
        self.column = column
        spellings = pc.unique(column.cells).drop_null()
        self.codes = arrow.to_numpy(pc.index_in(column.cells, value_set=spellings), np.int32, -1)
        self.moments: list[Moment] = []
        for spelling in spellings:
            if not (moment := parse_moment(spelling.as_py())):
                problem = "is not a date or time; correct it or leave it empty"
                raise self._error(len(self.moments), problem)
            self.moments.append(moment)

    def check_alike(self) -> None:
        """Refuse cells that cannot be compared with the first."""
        self._require_same(lambda moment: bool(moment.days), "in having a date")
        self._require_same(lambda moment: moment.clock.zone, "in its time zone")
        self._require_same(lambda moment: moment.short_year, "in the digits of its year")
        if not self.moments[0].days:
            self._require_same(lambda moment: moment.clock.has_seconds, "in having seconds")

    def days(self, order: DateOrder | None, notes: list[str]) -> list[int]:
        """The day of each cell, under the only order of fields that suits them all."""
        if not self.moments[0].days:
            return [0] * len(self.moments)
        chosen = self._settle_order({order} if order else {"dmy", "mdy", "ymd"})
        days = [moment.days.get("", moment.days.get(chosen, 0)) for moment in self.moments]
        if self.moments[0].short_year:
            if max(days) - min(days) >= _HALF_CENTURY:
                problem = "has a year whose century is unclear; write the years with four digits"
                raise self._error(days.index(min(days)), problem)
            first, last = np.array([min(days), max(days)], "M8[D]").astype("M8[Y]")
            notes.append(f"two-digit years in column '{self.column.name}' mean {first} to {last}")
        return days

    def to_times(self, days: list[int]) -> NDArray[Any]:
        """The distinct values, in microseconds unless some need nanoseconds."""
        kind = "M8" if self.moments[0].days else "m8"
        ticks = [DAY * day + m.clock.nanoseconds for day, m in zip(days, self.moments, strict=True)]
        if not any(tick % 1000 for tick in ticks):
            return np.array([tick // 1000 for tick in ticks], f"{kind}[us]")
        if abs(farthest := max(ticks, key=abs)) >= 2**63:
            problem = "is outside 1678 to 2261, the range of times with nanoseconds"
            raise self._error(ticks.index(farthest), problem)
        return np.array(ticks, f"{kind}[ns]")

    def spread(self, times: NDArray[Any]) -> NDArray[Any]:
        """The value of each row, from those of the distinct cells."""
        return np.append(times, np.array(["NaT"], times.dtype)).take(self.codes)

    def _settle_order(self, orders: set[str]) -> str:
        open_cells = {i: m.days for i, m in enumerate(self.moments) if "" not in m.days}
        for index, days in open_cells.items():
            if orders.isdisjoint(days):
                problem = f"is not a date in the order {' or '.join(sorted(orders))}"
                raise self._error(index, f"{problem}; a column must keep to one order (--dates)")
            orders = orders & days.keys()
        for index, days in open_cells.items():
            if len({days[order] for order in orders}) > 1:
                options = " or ".join(f"--dates {order}" for order in sorted(orders))
                raise self._error(index, f"leaves the order of day and month open; give {options}")
        return min(orders)

    def _require_same(self, trait: Callable[[Moment], Hashable], respect: str) -> None:
        first = trait(self.moments[0])
        for index, moment in enumerate(self.moments):
            if trait(moment) != first:
                problem = f"differs from the cells above {respect}; write them all in one way"
                raise self._error(index, problem)

    def _error(self, index: int, problem: str) -> ReadError:
        return self.column.error(int((self.codes == index).argmax()), problem)
