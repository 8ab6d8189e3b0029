"""Notes on input that can be read, but may not mean what it seems to."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.files.cells.arrow import from_strings
from permprofile.files.cells.columns import read_values
from permprofile.files.cells.kinds import Kind, prevailing_kind
from permprofile.files.errors import ReadError, and_more, quote
from permprofile.files.selection import Selection
from permprofile.files.table import SAMPLE, RawColumn, Table
from permprofile.patterns.printed import is_compact
from permprofile.ranking.values import read_column

_LIKELY_CODES = np.array(
    [
        sign * float("9" * whole + "." + "9" * fraction)
        for sign in (-1, 1)
        for whole in range(1, 9)
        for fraction in range(4)
        if whole + fraction > 1
    ]
)
_DATE_NAME = re.compile(r"(?i)(year|yr|date|datetime|timestamp)")


def likely_codes(values: NDArray[Any], name: str) -> Iterator[str]:
    """Notes on likely codes for a missing value: outliers of nines, and −1 among positives."""
    if values.dtype.kind not in "iuf":
        return
    present = values.compressed() if hasattr(values, "compressed") else values
    ends = np.array([np.fmin.reduce(present), np.fmax.reduce(present)], float)
    suspects = np.isclose(ends[:, None], [*_LIKELY_CODES, -1], rtol=1e-7, atol=0).any(axis=1)
    if not suspects.any():
        return
    others = present[~np.isin(present, ends[suspects]) & (present == present)]
    if len(others) == 0 or (low := float(others.min())) == (high := float(others.max())):
        return
    for code in ends[suspects].tolist():
        is_far = max(low - code, code - high) > (high - low) * (3 if abs(code) < 99.5 else 1)
        if low > 0 if code == -1 else is_far or code <= -99 < 0 <= low:
            yield (
                f"column '{name}' holds {code:.7g}, which may be a code for a missing value; "
                f"--missing {code:.7g} omits it"
            )


def about_order(table: Table, chosen: int, selection: Selection) -> Iterator[str]:
    """A note if the dates of the table descend, which without --by reverses every pattern."""
    for index, sample in enumerate(table.samples):
        is_dated = _DATE_NAME.fullmatch(table.names[index]) or prevailing_kind(sample) is Kind.DATE
        if index != chosen and is_dated:
            column = RawColumn(from_strings(sample), range(len(sample)))
            try:
                dates = read_values(column, "", selection, table.number_style(), [])
            except ReadError:
                continue
            if dates[0] > dates[-1] and not np.any(dates[1:] > dates[:-1]):
                option = table.names[index] if table.names[index].isidentifier() else index + 1
                name = quote(table.label(index))
                fact = f"the dates in {name} descend, so time runs backwards"
                yield f"{fact}; --by {option} orders them"
            return


def about_rows(table: Table) -> Iterator[str]:
    """A note if a column of integers may be permutations without separators, such as 2413."""
    cells = table.samples[0] if len(table.samples) == 1 else []
    if len(cells) > 1 and all(map(is_compact, cells)) and max(map(len, cells)) > 2:
        yield "the numbers are read as one series; --rows reads a permutation from each"


def about_constants(columns: Sequence[tuple[str, NDArray[Any]]]) -> Iterator[str]:
    """A note that names the columns whose values are all equal."""
    keyed = ((name, _present(values, name)) for name, values in columns)
    if names := [quote(name) for name, keys in keyed if np.all(keys == keys[:1])]:
        cited = and_more(", ".join(names[:9]), len(names), 9)
        yield f"constant columns, whose p-values are all 1: {cited}"


def _present(values: NDArray[Any], name: str) -> NDArray[Any]:
    if values.dtype == object and any(isinstance(value, str) for value in values):
        return values.compress(values.astype(bool))  # Labels, with None for a missing one
    return np.asarray(read_column(values, name).keys)


def about_start(values: NDArray[Any], column: RawColumn) -> Iterator[str]:
    """A note if the first lines lie far from the rest, as a logger's start time and rate do."""
    if values.dtype.kind not in "iuf" or column.unit != "line":
        return
    head = np.ma.filled(values[:SAMPLE].astype(float), np.nan)

    def distance(i: int, start: int) -> float:
        """How far value i lies from the values from `start` on, in units of their range."""
        rest = head[start:][np.isfinite(head[start:])]
        low, high = (float(rest.min()), float(rest.max())) if len(rest) > 2 else (0, 0)
        return max(low - float(head[i]), float(head[i]) - high) / (high - low) if low < high else 0

    starts = [s for s in (3, 2, 1) if all(distance(i, s) > (20 if i else 10**4) for i in range(s))]
    if starts:
        yield (
            f"line {column.places[0]} ({head[0]:.12g}) lies far from the other values, and may not "
            f"be data; --lines {column.places[starts[0]]}: reads those alone"
        )


def about_ends(
    columns: Sequence[NDArray[Any]] | NDArray[Any], places: Sequence[int]
) -> Iterator[str]:
    """A note if the first or last column has integers unlike the rest, as labels would be."""
    if len(columns) < 4 or len(columns[0]) < 2:
        return
    inner = columns[1 : -1 : len(columns) // SAMPLE + 1]
    if any(column.dtype.kind not in "iuf" for column in [columns[0], *inner, columns[-1]]):
        return
    others = np.concatenate([*map(_finite, inner)])
    for end, span in [(0, f"{places[1] + 1}:"), (-1, f":{places[-2] + 1}")]:
        outer = _finite(columns[end])
        if len(outer) > 1 and len(others) and not np.any(outer % 1):
            gap = max(outer.min() - others.max(), others.min() - outer.max())
            if gap > max(np.ptp(others) / 2, len(columns)) or np.mean(others % 1 != 0) > 0.8:
                is_plain = places[0] == 0 and places[-1] == len(places) - 1
                option = f"--columns {span}" if is_plain else "--columns"
                yield f"column {places[end] + 1} differs from the rest; {option} leaves it out"


def about_first_row(matrix: NDArray[Any], line: int) -> Iterator[str]:
    """A note if the first row counts up, as the column names 0, 1, 2 or 2019, 2020 do."""
    if matrix.dtype.kind in "iuf" and min(matrix.shape) > 1:
        first, below = _finite(matrix[0]), _finite(matrix[1:SAMPLE].ravel())
        is_run = len(first) == matrix.shape[1] and np.all(np.diff(first) == 1)
        if is_run and len(below) and np.mean(np.isin(below, first)) < 0.5:
            yield f"line {line} is read as a series, but may name the columns; see --header {line}"


def _finite(values: NDArray[Any]) -> NDArray[np.float64]:
    floats = np.ma.filled(values[:: len(values) // 10**4 + 1].astype(float), np.nan)
    return np.asarray(floats[np.isfinite(floats)])
