"""Rows of cells, from text or a sheet: their width, their footers and their columns."""

import itertools
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa

from permprofile.files.cells.arrow import CHUNK, from_strings
from permprofile.files.cells.kinds import Kind, kind_of
from permprofile.files.errors import ReadError, quote
from permprofile.files.table import RawColumn

_FOOTER_LABEL = re.compile(r"(?i)((grand )?totals?|sum|mean|average):?|(source|note)s?:.*")


class Row(NamedTuple):
    """The stripped cells of a row, and its number in the file."""

    number: int
    cells: list[str]
    quoted: bool = False
    """Whether the first cell stood in quotation marks."""

    def padded(self, width: int) -> "Row":
        """The row with empty cells added, up to the width."""
        lacking = width - len(self.cells)
        return self._replace(cells=self.cells + [""] * lacking) if lacking > 0 else self

    def describe(self, unit: str) -> str:
        """The row as a note or a message cites it."""
        return f"{unit} {self.number} ({quote(' '.join(filter(None, self.cells)))})"


def is_footer(row: Row, width: int) -> bool:
    """Whether a row at the end of a table of several columns is a remark or a total."""
    first, *others = [cell for cell in row.cells if cell] or [""]
    if width == 1 or kind_of(first) is not Kind.WORDS or first[0].isdigit():
        return False
    is_remark = not others and row.cells[0] == first and (len(row.cells) < width or " " in first)
    return is_remark or bool(_FOOTER_LABEL.fullmatch(first))


def samples_of(rows: Sequence[Row], width: int) -> list[list[str]]:
    """The cells of the rows, by column."""
    return [[row.cells[index] for row in rows if index < len(row.cells)] for index in range(width)]


def gather_columns(
    rows: Iterable[Row],
    width: int,
    chosen: list[int],
    unit: str,
    notes: list[str],
    least: int | None = None,
) -> list[RawColumn]:
    """Collect the chosen columns. A blank row is skipped, but in a lone column it is missing.

    A row of `least` cells is whole, by default one of all.
    """
    kept = _fitted(
        (row for row in rows if row.cells or width == 1), least or width, width, unit, notes
    )
    places = array("q")
    chunks: list[list[pa.Array]] = [[] for _ in chosen]
    while batch := list(itertools.islice(kept, max(1, CHUNK // width))):
        places.extend(row.number for row in batch)
        for index, column in zip(chosen, chunks, strict=True):
            column += from_strings(row.cells[index] for row in batch).chunks
    return [RawColumn(pa.chunked_array(column, pa.string()), places, unit) for column in chunks]


def _fitted(
    rows: Iterator[Row], least: int, width: int, unit: str, notes: list[str]
) -> Iterator[Row]:
    """The rows, padded to the width. A ragged one is refused, but the last may be short."""
    for row in rows:
        is_short = any(row.cells) and len(row.cells) < least
        if any(row.cells[width:]) or (is_short and next(rows, None) is not None):
            raise ReadError(
                f"{row.describe(unit)} has {len(row.cells)} cells where the table has {width}; "
                "correct it, or give --delimiter or --header, or --lines for one of several "
                "tables. Series of unequal length need --rows and no header, and one series that "
                "is wrapped over several lines goes in [brackets]"
            )
        if is_short:
            notes.append(f"{row.describe(unit)} is short, and its last cells are taken as missing")
        yield row.padded(width)
