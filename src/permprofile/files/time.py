"""A table's time: the columns that make it up, and the order that it gives to the rows.

Equal times keep the order of their rows. Where a column may not be a time, or the table may hold
several series, the order is refused and never guessed.
"""

import functools
import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from permprofile.files import arrow
from permprofile.files.columns import cited, runs_like_index, spelled
from permprofile.files.errors import OrderError, ReadError, note
from permprofile.files.selection import Selection
from permprofile.files.spelling import (
    MONTHS,
    PADDING,
    SAMPLE,
    Kind,
    fold,
    parse_moment,
    present,
    tidy,
)
from permprofile.files.table import RawColumn, Table
from permprofile.files.values import YEAR_FIRST, absent, read_values
from permprofile.support.hints import Array, Int64s, Mask
from permprofile.support.lazy import lazy_property

_PARTS = {
    "year": "year|yr|yy|yyyy|jahr|année|annee|año|ano|anno|jaar",
    "quarter": "quarter|qtr|quartal|trimestre",
    "month": "month|mon|mo|mm|monat|mois|mes|mês|mese|maand|period",
    "week": "week|wk|woche|semaine|semana",
    "day": "day|dy|dd|doy|day of (year|month)|tag|jour|día|dia|giorno|dag",
    "hour": "hour|hr|hh|stunde|heure|hora",
    "minute": "minute|min|mn|mm",
    "second": "second|sec|ss",
}
"""The names of the parts of a time, from the coarsest on."""
_DATE_NAME = "(.* )?(date|date ?time|time ?stamp|datum|fecha)"
_TIME_NAME = "(elapsed |unix )?(time|zeit|temps|tiempo|seconds)( (step|[mnμu]?s|sec|min|h|utc))?"
_DATE_NUMBER = r"(1[89]|20)\d\d(\.\d+|(0[1-9]|1[0-2])\d*)?|\d{9,}(\.\d*)?|(?=.*\d).*[^\d.].*"
_YEAR_OR_SECONDS = r"(1[89]|20)\d\d(0[1-9]|1[0-2])?|1\d{9}(\d{3})*(\.\d*)?"


class Time(NamedTuple):
    """The columns that make up a time, from the coarsest on, and how far it can be trusted.

    One that is "likely" may be a measurement, and a "cyclic" one starts again, as hours do.
    """

    columns: list[int]
    trust: Literal["sure", "likely", "cyclic"] = "sure"
    asked: int = 0  # How many of the first columns --by names.


class Order(NamedTuple):
    """The rows of a table, group after group and in time order within each."""

    rows: Any
    """Their indices, or a slice if none has moved."""
    is_distinct: bool = False
    """Whether there is a time, and it does not repeat."""
    by: Array | None = None
    """Their ranks in time, if the library needs them: for a test, or to omit rows without one."""


def find_time(table: Table, free: Iterable[int]) -> Time | None:
    """The time in some columns, judged by their names and their first cells."""
    cells = {i: own for i in itertools.islice(free, SAMPLE) if (own := present(table.samples[i]))}
    names = {i: _bare(table.names[i]) for i in cells}
    timed = [i for i in cells if table.kind(i) is Kind.DATE]
    clocks = [i for i in timed if not any(m and m.days for m in map(parse_moment, cells[i]))]

    def having(name: str, cell: str = ".*") -> list[int]:
        named = (i for i in cells if i not in timed and re.fullmatch(name, names[i]))
        return [i for i in named if all(re.fullmatch(cell, own) for own in cells[i])]

    def part(name: str) -> list[int]:
        found = [i for i in having(_PARTS[name]) if _rank(cells[i][0]) is not None]
        return found + having("date", r"\d\d?") * (name == "day")

    def refined(index: int, coarsest: str) -> list[int]:
        """A column, and then the finer parts of its time. Minutes need hours."""
        columns, whole = [index], clocks + having(_TIME_NAME, r"[012]?\d([0-5]\d){0,2}")
        for name in [*_PARTS][[*_PARTS].index(coarsest) + 1 :]:
            found = [i for i in part(name) if i not in columns][:1]
            if not found and name in ("hour", "minute"):
                return columns + whole[: name == "hour"]
            columns += found
        return columns

    packed = having(_DATE_NAME, _DATE_NUMBER) + having(".*", YEAR_FIRST)
    dates = {*timed, *packed} - {*clocks}
    if rivals := [i for i in dates if len({*cells[i]}) > 1] or [*dates]:
        best = min(rivals, key=lambda i: (not re.fullmatch(_DATE_NAME, names[i]), i))
        return Time(refined(best, "day"), "sure" if len(rivals) == 1 else "likely")
    if years := part("year"):
        return Time(refined(years[0], "year"), "sure")
    for name in ("quarter", "month", "week", "day", "hour"):
        if found := [i for i in part(name) if names[i] in (name, "date")]:
            return Time(refined(found[0], name), "cyclic")
    plain = [i for i in having("t") if "t" in table.names[i]]  # T is a temperature.
    plain += having(r"|id|ts|.*(year|time|period|epoch).*", _YEAR_OR_SECONDS)
    if found := [i for i in having(f"{_TIME_NAME}|{_DATE_NAME}") + plain if table.kind(i).ordered]:
        return Time(found[:1], "likely")
    return Time(clocks[:1], "cyclic") if clocks else None


def _bare(name: str) -> str:
    """A name without its unit and punctuation."""
    return re.sub(r"[\W_]+", " ", re.sub(r"[(\[].*", "", fold(name))).strip()


def _rank(cell: str) -> int | None:
    """The number of a month's name, or the first one in a cell such as Q3 or 2019/20."""
    digits = re.search("[0-9]{1,18}", cell)
    return int(digits[0]) if digits else MONTHS.get(cell.lower().rstrip("."))


def read_times(table: Table, index: int, selection: Selection) -> Array:
    """The values of a column that orders the rows. Words count in the parts of a time."""
    (column,), name = table.columns([index]), _bare(table.names[index])
    if table.kind(index) is Kind.WORDS and re.fullmatch("|".join(_PARTS.values()), name):
        codes, words = arrow.numbered(tidy(column.text))
        if None not in (numbers := [*map(_rank, words.to_pylist())]):
            return np.where(codes < 0, np.nan, np.array(numbers)[codes])
    values = read_values(column, selection)
    if re.fullmatch(_PARTS["year"], name) and values.dtype.kind == "i" and values.max() == 99:
        gaps = np.diff(years := np.unique(np.ma.compressed(values)))
        if years[0] == 0 and gaps.max() > 1:  # The century turns in the longest gap.
            values = values + 100 * (values <= years[gaps.argmax()])
    return values


@dataclass(frozen=True)
class Sorter:
    """Puts the rows of a table in order."""

    table: Table
    selection: Selection
    measured: Sequence[int]
    grouped: Sequence[int] = ()

    @lazy_property
    def groups(self) -> Array:
        """The number of each row's group, in order of appearance."""
        first, *labels = self.table.columns([self.measured[0], *self.grouped])
        groups: Any = np.zeros(len(first.cells), np.int8)
        return np.asarray(functools.reduce(_refined, labels, groups))

    def order(self, time: Time | None) -> Order:
        """The order of a time, or else that of the file."""
        written = np.argsort(self.groups, kind="stable") if self.grouped else slice(None)
        try:
            return self._sorted(time, written) if time else Order(written)
        except ReadError as error:
            if time is None or time.asked or isinstance(error, OrderError):
                raise
            # Whether days or months come first does not matter, if both give one order.
            orders = re.findall("--dates ([dmy]{3})", str(error)) * (not self.selection.dates)
            readings = (replace(self, selection=replace(self.selection, dates=d)) for d in orders)
            found = [reading.order(time) for reading in readings]
            if found and all(np.array_equal(own.rows, found[0].rows) for own in found):
                return found[0]
            raise ReadError(f"{error}; --by row keeps the order of the file") from None

    def _keys(self, time: Time) -> tuple[list[Array], Mask]:
        """Arrays that sort the rows, from the coarsest on, and which rows lack their time."""
        keys, undated = [self.groups], np.zeros(count := len(self.groups), bool)
        for index in time.columns:
            key = np.arange(count) if index < 0 else read_times(self.table, index, self.selection)
            undated |= (gaps := absent(key))
            keys.append(np.where(gaps, key[gaps.argmin()], key) if gaps.any() else np.asarray(key))
        return keys, undated

    def _sorted(self, time: Time, written: Any) -> Order:
        keys, undated = self._keys(time)
        rows, dated = written, ~undated[written] if undated.any() else slice(None)
        steps = as_written = _steps(own := [key[rows][dated] for key in keys])
        falls = int(np.count_nonzero(steps < 0))
        rises = int(np.count_nonzero(steps > 0) - int(self.groups.max()))  # Within the groups.
        if not (time.asked or falls or rises > 0):
            return Order(written)
        if undated.any() and not time.asked:
            self._refuse_undated(time, undated, falls > 0)
        if falls or undated.any():
            rows = np.lexsort([*keys[:0:-1], undated, self.groups])
            steps = _steps(key[rows][~undated[rows]] for key in keys)
        repeats = int(np.count_nonzero(steps == 0))
        if repeats and (falls or 10 * repeats > len(steps)) and not self.selection.pairs:
            self._refuse_repeats(time, np.arange(len(undated))[rows][~undated[rows]], steps)
        if not time.asked and (not falls or (time.trust == "cyclic" and rises >= 3 * falls)):
            return Order(written, not repeats)
        if falls and (rises > 0 or repeats):
            self._refuse_cycles(time, own, rises <= 0)
        if not time.asked:
            name, by = cited(self.table, time.columns), f"--by {spelled(self.table, time.columns)}"
            is_even = not repeats and runs_like_index([*map(str, keys[1][rows[:SAMPLE]])])
            if rises and time.trust != "sure" and not (is_even and time.trust == "likely"):
                raise ReadError(f"{name} may be the time, but is out of order; {by} sorts by it")
            if rises:
                self._refuse_blocks(time, own, np.arange(len(undated))[written][dated])
            # Long runs that share times, or a few that the sort would interleave, are series.
            turns, moves = min(rises, falls), int(np.sum(abs(np.diff(rows)) != 1))
            overlap = repeats > np.count_nonzero(as_written == 0) or 4 * turns < min(moves, 12)
            if 0 < 4 * turns < len(steps) and overlap:
                options = f"--group names their labels, --lines reads one, and {by} merges them"
                raise ReadError(f"{name} starts again, as if there were several series; {options}")
            if not (self.selection.pairs and (repeats or undated.any())):
                note(f"the rows are put in the order of {name}")
        if not (undated.any() or self.selection.pairs):
            return Order(rows, not repeats)
        ranks = np.ma.masked_array(np.zeros(len(undated), int), True)
        ranks[~undated[rows]] = np.cumsum(np.append(0, (steps != 0) | (not self.selection.pairs)))
        return Order(rows, not repeats, ranks)

    def _refuse_undated(self, time: Time, undated: Mask, is_moved: bool) -> None:
        """Refuse a value without a time, unless the rows around it give it a place."""
        column, rows = self.table.columns(self.measured)[0], np.flatnonzero(undated)
        valued = rows[arrow.to_mask(tidy(column.take(rows).text).is_valid())]
        is_total = (valued > np.flatnonzero(~undated)[-1]) & (2 * len(rows) < len(undated))
        if is_total.any() or (len(valued) and is_moved):
            by = spelled(self.table, time.columns)
            problem = f"has no time, and may be a total; --by {by} omits it"
            raise column.error(int(valued[is_total.argmax()]), problem)

    def _refuse_repeats(self, time: Time, rows: Array, steps: Array) -> None:
        """Refuse repeats that other columns tell apart, as the labels of a long table do."""
        moments = np.cumsum(np.append(False, steps != 0))
        stop = max(2**17, 8 * len(rows) // (moments[-1] + 1))
        rows, moments = rows[:stop], moments[:stop]
        count, distinct = len(rows), moments[-1] + 1
        found, series, left = [*self.grouped], np.zeros(count, int), count - distinct
        for index, column in self._possible_labels(time):
            wider, finer = (_refined(own, column.take(rows)) for own in (series, moments))
            size, still = wider.max() + 1, count - finer.max() - 1
            # Series are longer than one row, and share a good part of their times.
            if still < 0.9 * left and 2 * size <= count and size * distinct <= 4 * count:
                found, series, moments, left = [*found, index], wider, finer, still
                if 20 * left <= count - distinct:
                    raise self._several_series("repeats", found, time, ",row")

    def _refuse_blocks(self, time: Time, keys: list[Array], rows: Array) -> None:
        """Refuse a time that is out of order, if it runs one way for each label of some column."""
        for index, column in self._possible_labels(time):
            if 2 * ((series := _refined(keys[0], column.take(rows))).max() + 1) <= len(rows):
                order = np.argsort(series, kind="stable")
                steps = _steps(key[order] for key in keys)[np.diff(series[order]) == 0]
                if np.ptp(steps) < 2 and 2 * np.count_nonzero(steps) > len(steps):
                    raise self._several_series("starts again", [*self.grouped, index], time)

    def _refuse_cycles(self, time: Time, keys: list[Array], only_falls: bool) -> None:
        """Refuse a part of the time that turns back at most once within each coarser period.

        Months do so in a fiscal year or a winter, and clocks on the day that they go back.
        """
        first = parse_moment("".join(present(self.table.samples[time.columns[0]])[:1]))
        if keys[1].dtype.kind == "M" and not (time.asked or (first and first.zone)):
            keys = [keys[0], keys[1].astype("M8[D]"), *keys[1:]]
        for level in range(1 + max(time.asked, 1), len(keys)):
            is_inner = _steps(keys[:level]) == 0
            steps, runs = _steps([keys[level]])[is_inner], np.cumsum(~is_inner)[is_inner]
            falls, rises, ties = runs[steps < 0], runs[steps > 0], runs[steps == 0]
            turns = min(falls, rises, key=len) if len(rises) else falls
            if only_falls:  # The sort would exchange the repeated hours of a day that has 25.
                turns = ties[np.bincount(runs)[ties] == 24]
            if len(turns) and np.diff(turns).all():
                order = np.lexsort(keys[level - 1 :: -1])
                if np.sum(_steps(key[order] for key in keys[:level]) == 0) == is_inner.sum():
                    name, by = cited(self.table, time.columns), spelled(self.table, time.columns)
                    advice = ", so save it oldest first" * (len(falls) > len(turns))
                    raise OrderError(
                        f"{name} turns back, as a fiscal year or local time in autumn does; "
                        f"--by {by} sorts by it, and --by row keeps the order of the file{advice}"
                    )

    def _possible_labels(self, time: Time) -> Iterable[tuple[int, RawColumn]]:
        """The first few columns that have no other role, with those of words first."""
        table, taken = self.table, {*time.columns, *self.measured, *self.grouped}
        others = [index for index in range(len(table.names))[:SAMPLE] if index not in taken]
        others = sorted(others, key=lambda index: table.kind(index) is not Kind.WORDS)[:12]
        return zip(others, table.columns(others), strict=True)

    def _several_series(
        self, sign: str, labels: list[int], time: Time, more: str = ""
    ) -> OrderError:
        return OrderError(
            f"the time {sign}, as in several series; --group {spelled(self.table, labels)} gives a "
            f"profile, count or entropy of each, --by {spelled(self.table, time.columns)}{more} "
            "merges them, and --by row keeps the order of the file"
        )


def _refined(numbers: Array, column: RawColumn) -> Int64s:
    """Split numbered groups of rows by the cells of a column, and number them anew."""
    if isinstance(cells := column.cells, np.ndarray):
        cells = arrow.from_numpy(np.where(absent(cells), -(2**63), cells.view(np.int64)))
    else:
        cells = pc.utf8_trim(cells, PADDING)
    codes, labels = arrow.numbered(cells)
    pairs = numbers.astype(np.int64) * (len(labels) + 1) + codes
    return arrow.numbered(arrow.from_numpy(pairs))[0].astype(np.int64)


def _steps(keys: Iterable[Array]) -> NDArray[np.int8]:
    """The sign of each step from a row to the next. The first key counts most."""
    signs = ((k[1:] > k[:-1]).view(np.int8) - (k[1:] < k[:-1]).view(np.int8) for k in keys)
    return functools.reduce(lambda coarse, fine: np.where(coarse, coarse, fine), signs)
