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
from permprofile.files.dates import MONTHS, parse_moment
from permprofile.files.errors import ReadError, SeveralSeriesError, note
from permprofile.files.selection import Selection
from permprofile.files.spelling import PADDING, SAMPLE, Kind, fold, present, tidy
from permprofile.files.table import RawColumn, Table
from permprofile.files.values import YEAR_FIRST, absent, read_values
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
    trust: Literal["asked", "sure", "likely", "cyclic"]


class Order(NamedTuple):
    """The rows of a table, group after group and in time order within each."""

    rows: Any
    """Their indices, or a slice if none has moved."""
    is_distinct: bool = False
    """Whether there is a time, and it does not repeat."""
    by: NDArray[Any] | None = None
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


def read_times(table: Table, index: int, selection: Selection) -> NDArray[Any]:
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
    def groups(self) -> NDArray[Any]:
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
            if time is None or time.trust == "asked" or isinstance(error, SeveralSeriesError):
                raise
            # Whether days or months come first does not matter, if both give one order.
            orders = re.findall("--dates ([dmy]{3})", str(error)) * (not self.selection.dates)
            readings = (replace(self, selection=replace(self.selection, dates=d)) for d in orders)
            found = [reading.order(time) for reading in readings]
            if found and all(np.array_equal(own.rows, found[0].rows) for own in found):
                return found[0]
            raise ReadError(f"{error}; --by row keeps the order of the file") from None

    def _keys(self, time: Time) -> tuple[list[NDArray[Any]], NDArray[np.bool_]]:
        """Arrays that sort the rows, from the coarsest on, and which rows lack their time."""
        keys, undated = [self.groups], np.zeros(count := len(self.groups), bool)
        for index in time.columns:
            key = np.arange(count) if index < 0 else read_times(self.table, index, self.selection)
            undated |= (gaps := absent(key))
            keys.append(np.where(gaps, key[gaps.argmin()], key) if gaps.any() else np.asarray(key))
        return keys, undated

    def _sorted(self, time: Time, written: Any) -> Order:
        (keys, undated), is_asked = self._keys(time), time.trust == "asked"
        rows, dated = written, ~undated[written] if undated.any() else slice(None)
        steps = _steps(key[rows][dated] for key in keys)
        falls = int(np.count_nonzero(steps < 0))
        rises = int(np.count_nonzero(steps > 0) - int(self.groups.max()))  # Within the groups.
        if not (is_asked or falls or rises > 0):
            return Order(written)
        if undated.any() and not is_asked:
            self._refuse_undated(time, undated, falls > 0)
        if falls or undated.any():
            rows = np.lexsort([*keys[:0:-1], undated, self.groups])
            dated = ~undated[rows]
            steps = _steps(key[rows][dated] for key in keys)
        repeats = int(np.count_nonzero(steps == 0))
        if repeats and (falls or 10 * repeats > len(steps)) and not self.selection.pairs:
            self._refuse_several_series(time, np.arange(len(undated))[rows][dated], steps)
        if not is_asked and (not falls or (time.trust == "cyclic" and rises >= 3 * falls)):
            return Order(written, not repeats)
        if not is_asked:
            name, by = cited(self.table, time.columns), f"--by {spelled(self.table, time.columns)}"
            is_even = not repeats and runs_like_index([*map(str, keys[1][rows[:SAMPLE]])])
            if rises and time.trust != "sure" and not is_even:
                raise ReadError(f"{name} may be the time, but is out of order; {by} sorts by it")
            if rises and 4 * repeats > len(steps) and 4 * max(rises, falls) > 3 * len(steps):
                options = f"--group names their labels, --lines reads one, and {by} merges them"
                raise ReadError(f"{name} starts again, as if there were several series; {options}")
            if not (self.selection.pairs and (repeats or undated.any())):
                note(f"the rows are put in the order of {name}")
        if not (undated.any() or self.selection.pairs):
            return Order(rows, not repeats)
        ranks = np.ma.masked_array(np.zeros(len(undated), int), True)
        ranks[dated] = np.cumsum(np.append(0, (steps != 0) | (not self.selection.pairs)))
        return Order(rows, not repeats, ranks)

    def _refuse_undated(self, time: Time, undated: NDArray[np.bool_], is_moved: bool) -> None:
        """Refuse a value without a time, unless the rows around it give it a place."""
        column, rows = self.table.columns(self.measured)[0], np.flatnonzero(undated)
        valued = rows[arrow.to_mask(tidy(column.take(rows).text).is_valid())]
        is_total = (valued > np.flatnonzero(~undated)[-1]) & (2 * len(rows) < len(undated))
        if is_total.any() or (len(valued) and is_moved):
            by = spelled(self.table, time.columns)
            problem = f"has no time, and may be a total; --by {by} omits it"
            raise column.error(int(valued[is_total.argmax()]), problem)

    def _refuse_several_series(self, time: Time, rows: NDArray[Any], steps: NDArray[Any]) -> None:
        """Refuse repeats that other columns tell apart, as the labels of a long table do."""
        table, moments = self.table, np.cumsum(np.append(False, steps != 0))
        stop = max(2**17, 8 * len(rows) // (moments[-1] + 1))
        rows, moments = rows[:stop], moments[:stop]
        count, distinct = len(rows), moments[-1] + 1
        taken = {*time.columns, *self.measured, *self.grouped}
        others = [index for index in range(len(table.names))[:SAMPLE] if index not in taken]
        others = sorted(others, key=lambda index: table.kind(index) is not Kind.WORDS)[:12]
        found, series, left = [*self.grouped], np.zeros(count, int), count - distinct
        for index, column in zip(others, table.columns(others), strict=True):
            wider, finer = (_refined(own, column.take(rows)) for own in (series, moments))
            size, still = wider.max() + 1, count - finer.max() - 1
            # Series are longer than one row, and share a good part of their times.
            if still < 0.9 * left and 2 * size <= count and size * distinct <= 4 * count:
                found, series, moments, left = [*found, index], wider, finer, still
                if 20 * left <= count - distinct:
                    labels, by = spelled(table, found), spelled(table, time.columns)
                    raise SeveralSeriesError(
                        f"the time repeats, since there are several series; --group {labels} gives "
                        f"a profile, count or entropy of each, and --by {by},row merges them"
                    )


def _refined(numbers: NDArray[Any], column: RawColumn) -> NDArray[np.int64]:
    """Numbers for the pairs of a number and a cell, in order of appearance."""
    if isinstance(cells := column.cells, np.ndarray):
        cells = arrow.from_numpy(np.where(absent(cells), -(2**63), cells.view(np.int64)))
    else:
        cells = pc.utf8_trim(cells, PADDING)
    codes, labels = arrow.numbered(cells)
    pairs = numbers.astype(np.int64) * (len(labels) + 1) + codes
    return arrow.numbered(arrow.from_numpy(pairs))[0].astype(np.int64)


def _steps(keys: Iterable[NDArray[Any]]) -> NDArray[np.int8]:
    """1, 0 or -1 as each row comes after, with or before the last. The first key counts most."""
    signs = ((k[1:] > k[:-1]).view(np.int8) - (k[1:] < k[:-1]).view(np.int8) for k in keys)
    return functools.reduce(lambda coarse, fine: np.where(coarse, coarse, fine), signs)
