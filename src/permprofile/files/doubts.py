"""Notes on input that can be read, but may not mean what it seems to."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.files.cells.columns import read_values
from permprofile.files.cells.kinds import Kind, prevailing_kind
from permprofile.files.errors import ReadError, quote
from permprofile.files.selection import Selection
from permprofile.files.table import Table, column_of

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
    """Values made of nines that lie far outside the others, and −1 among positive ones."""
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
    """Without --by, dates that run backwards reverse every pattern."""
    for index, sample in enumerate(table.samples):
        is_dated = _DATE_NAME.fullmatch(table.names[index]) or prevailing_kind(sample) is Kind.DATE
        if index != chosen and is_dated:
            try:
                dates = read_values(column_of(sample), "", selection, table.habits(), [])
            except ReadError:
                continue
            if dates[0] > dates[-1] and not np.any(dates[1:] > dates[:-1]):
                option = table.names[index] if table.names[index].isidentifier() else index + 1
                name = quote(table.label(index))
                fact = f"the dates in {name} descend, so time runs backwards"
                yield f"{fact}; --by {option} orders them"
            return


def about_rows(table: Table) -> Iterator[str]:
    """A permutation on each line, without separators, also reads as a column of integers."""
    cells = table.samples[0] if len(table.samples) == 1 else []
    orders = ("".join(sorted(cell)) for cell in cells)
    if len(cells) > 1 and all(len(o) > 2 and o in "0123456789" and o[0] in "01" for o in orders):
        yield "the lines are read as one series of integers; --rows reads a permutation from each"
