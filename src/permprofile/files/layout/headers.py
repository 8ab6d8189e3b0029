"""Where the data begin, and which row above them holds the column names.

A row is taken from the data only if it has words where the rows below have values.
Whatever else is skipped is reported in a note.
"""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from permprofile.files.bytes.sizes import check_size
from permprofile.files.cells.kinds import QUANTITY, Kind, kind_of, prevailing_kind
from permprofile.files.errors import ReadError, and_more
from permprofile.files.layout.choosing import fold, position
from permprofile.files.layout.list_cells import holds_lists
from permprofile.files.layout.rows import Row, samples_of
from permprofile.files.selection import Selection
from permprofile.files.table import SAMPLE
from permprofile.patterns.several import entries_of

_UNIT = re.compile(r"[-=:]*|[\[(].*[\])]|%|°.")
_FORMAT = re.compile(r"\d+[A-Za-z]")
_FAULTY_NUMBER = re.compile(r"[-+<>~≈$€£]? ?\.?\d[\d.,:/ -]*+(?:\S?|\W++)")


class Header(NamedTuple):
    """The column names, and the first rows of data."""

    names: list[str]
    body: Sequence[Row]


def find_header(
    rows: Sequence[Row], delimiter: str | None, selection: Selection, notes: list[str]
) -> Header:
    """Split the first filled rows into column names and data. A sheet has no delimiter."""
    if selection.header and not (rows and rows[0].number == selection.header):
        raise ReadError(f"--header {selection.header} names a line that is empty or absent")
    if not rows:
        raise ReadError("there are no rows of data")
    check_size(max(len(row.cells) for row in rows), "columns")
    top = _FirstRows(rows, delimiter, selection)
    header, start = top.divide()
    if start == len(rows):
        raise ReadError(f"there are no rows of data below {rows[-1].describe(top.unit)}")
    if skipped := [row for row in rows[:start] if row is not header]:
        cited = and_more(skipped[0].describe(top.unit), len(skipped))
        notes.append(f"skipped {cited} above the data")
    if header is None and selection.header is None and top.may_hide_header(rows[start]):
        notes.append(
            f"{rows[start].describe(top.unit)} is read as data; see --header {rows[start].number}"
        )
    return Header(top.with_wanted(top.names(header, rows[start:]), rows[:start]), rows[start:])


class _FirstRows:
    """The first rows of a table, with its usual width and the columns that hold values."""

    def __init__(self, rows: Sequence[Row], delimiter: str | None, selection: Selection) -> None:
        self.rows, self.delimiter, self.selection = rows, delimiter, selection
        self.unit = "row" if delimiter is None else "line"
        data = [row for row in rows if row.has_values]
        widths = Counter(len(row.cells) for row in reversed(data or rows))
        self.width = widths.most_common(1)[0][0]
        self.data = [row for row in data if len(row.cells) == self.width]
        samples = samples_of(self.data, self.width)
        self.valued = [i for i, cells in enumerate(samples) if prevailing_kind(cells).ordered]

    def divide(self) -> tuple[Row | None, int]:
        """The row of names, if any, and the index of the first row of data."""
        if self.selection.header == 0:
            return None, 0
        header = self.rows[0] if self.selection.header else self._header()
        if header is None:
            return None, sum(1 for _ in itertools.takewhile(self._is_title, self.rows))
        start = self.rows.index(header) + 1
        return header, start + len([*itertools.takewhile(self._is_units, self.rows[start:])])

    def names(self, header: Row | None, body: Sequence[Row]) -> list[str]:
        """A name for each column."""
        if header is None:
            return [""] * self.width
        if self._has_row_names(header, body):
            return ["", *header.cells]
        return header.cells if any(header.cells[self.width :]) else header.cells[: self.width]

    def with_wanted(self, names: list[str], above: Sequence[Row]) -> list[str]:
        """The names, with any that the user asks for taken from other rows of the header."""
        unnamed = {*map(fold, self.selection.columns)} - {*map(fold, names)}
        for row in above:
            if len(row.cells) == len(names) and Kind.WORDS in map(kind_of, row.cells):
                pairs = zip(names, row.cells, strict=True)
                names = [cell if fold(cell) in unnamed else name for name, cell in pairs]
        return names

    def may_hide_header(self, row: Row) -> bool:
        """Whether a first row of data deserves a note. pandas calls a lone column 0."""
        if self.width > 1 or row.cells != ["0"]:
            return self.width > 1
        others = [
            int(r.cells[0]) for r in self.data[1:] if re.fullmatch(r"-?[0-9]{1,18}", r.cells[0])
        ]
        spread = max(max(others, default=0) - min(others, default=0), SAMPLE)
        is_apart = len(others) > 1 and min(map(abs, others)) > spread
        return is_apart or self._has_fractions(0)

    def _header(self) -> Row | None:
        if not self.valued:
            words = [cell for cell in self.rows[0].cells if kind_of(cell) is Kind.WORDS]
            is_data = all(map(QUANTITY.fullmatch, words)) or (
                self.selection.by_rows and holds_lists(words[-1:])
            )
            return None if is_data else self.rows[0]
        above = list(itertools.takewhile(lambda row: not self._is_data(row), self.rows))
        candidates = [row for row in above if self._could_be_names(row)]
        if not candidates:
            return self._numeric_header()
        if named := [row for row in candidates if self._has_wanted_name(row)]:
            return named[-1]
        if len(candidates) > 1 and self._upper_has_names(*candidates[-2:]):
            return candidates[-2]
        return candidates[-1]

    def _numeric_header(self) -> Row | None:
        """The first row, if it is a header in spite of its numbers."""
        row = next(itertools.dropwhile(self._is_title, self.rows), None)
        if row is None or len(row.cells) != self.width or self.width == 1:
            return None
        if self._has_wanted_name(row) or row.cells == ["", *map(str, range(self.width - 1))]:
            return row
        if Kind.WORDS in self._kinds(row) or self._counts_columns(row):
            raise ReadError(
                f"{row.describe(self.unit)} may be column names or data; "
                f"give --header {row.number} or --header none"
            )
        return None

    def _kinds(self, row: Row) -> set[Kind]:
        """What a row holds in the columns of values."""
        return {kind_of(row.cells[index]) for index in self.valued if index < len(row.cells)}

    def _has_values(self, row: Row) -> bool:
        return any(kind.ordered for kind in self._kinds(row))

    def _is_data(self, row: Row) -> bool:
        is_full = len(row.cells) >= self.width and self._has_values(row)
        is_padded_title = len(self.valued) > 1 and not any(row.cells[1:]) and row is self.rows[0]
        return is_full and Kind.WORDS not in self._kinds(row) and not is_padded_title

    def _is_title(self, row: Row) -> bool:
        """Whether a row has words, and is not shaped like the table."""
        if self.width == 1 or Kind.WORDS not in map(kind_of, row.cells):
            return False
        if len(row.cells) != self.width:
            return kind_of(row.cells[0]) is Kind.WORDS and self.rows.index(row) < self._first_data
        return 0 in self.valued and not any(row.cells[1:])

    @property
    def _first_data(self) -> int:
        return self.rows.index(self.data[0]) if self.data else 0

    def _could_be_names(self, row: Row) -> bool:
        if self._has_row_names(row, self.data):
            return all(kind_of(cell) is Kind.WORDS for cell in row.cells)
        if self._has_values(row) or Kind.WORDS not in map(kind_of, row.cells):
            return False
        if self.width == 1:
            is_list = self.selection.by_rows and entries_of(row.cells[0]) is not None
            return not is_list and not _FAULTY_NUMBER.fullmatch(row.cells[0])
        if self.delimiter == " " and len(row.cells) != self.width:
            return False
        if not row.cells[0]:
            return True
        is_wide = any(row.cells[1:]) or self.valued == [0]
        return is_wide and (Kind.WORDS in self._kinds(row) or len(row.cells) < self.width)

    def _upper_has_names(self, upper: Row, lower: Row) -> bool:
        """Whether the upper of two rows of words has the names, and the lower units or a fault."""
        if lower.number > upper.number + 1 or len(upper.cells) != len(lower.cells):
            return False
        if sum(map(bool, upper.cells)) < sum(map(bool, lower.cells)):
            return False
        if any(cell and _UNIT.fullmatch(cell) for cell in lower.cells) or self._is_formats(lower):
            return True
        return len(self.valued) == 1 and not (self.width == 1 and " " in upper.cells[0])

    def _is_units(self, row: Row) -> bool:
        """Whether the row below the names has units or a rule, rather than faulty data."""
        if self.width > 1 and row.cells == [f"({i + 1})" for i in range(self.width)]:
            return True
        if self.selection.by_rows and not self.valued:
            return False
        if self._has_values(row) or (self.width == 1 and kind_of(row.cells[0]) is Kind.MISSING):
            return False
        if all(_UNIT.fullmatch(cell) for cell in row.cells) or self._is_formats(row):
            return True
        has_words = Kind.WORDS in self._kinds(row) and 0 in self.valued and len(self.valued) > 1
        return has_words and not any(map(_FAULTY_NUMBER.fullmatch, row.cells))

    def _is_formats(self, row: Row) -> bool:
        """Whether each column has a width and a type, as in 5s and 14n."""
        return bool(self.valued) and len(row.cells) > 1 and all(map(_FORMAT.fullmatch, row.cells))

    def _has_wanted_name(self, row: Row) -> bool:
        wanted = [name for name in self.selection.columns if position(name, self.width) is None]
        return not set(map(fold, wanted)).isdisjoint(map(fold, row.cells))

    def _has_row_names(self, header: Row, body: Sequence[Row]) -> bool:
        """Whether the rows begin with a label that has no name above it, as R writes them."""
        if len(header.cells) != self.width - 1 or not any(row.cells[-1] for row in body):
            return False
        if all(row.quoted for row in body):
            return header.quoted
        labels = [row.cells[0] for row in body]
        is_counted = all(map(str.isdigit, labels)) and len({*labels}) == len(labels)
        is_worded = prevailing_kind(labels) is Kind.WORDS and len(header.cells) > 1
        return self.delimiter in (" ", "\t") and (is_counted or is_worded)

    def _counts_columns(self, row: Row) -> bool:
        """Whether a row runs 0, 1, 2 or 2019, 2020, unlike the rows below it."""

        def is_run(row: Row) -> bool:
            cells = [row.cells[index] for index in self.valued]
            if len(cells) < 2 or not all(re.fullmatch("[0-9]{1,4}", cell) for cell in cells):
                return False
            return all(int(b) == int(a) + 1 for a, b in itertools.pairwise(cells))

        if not is_run(row) or all(map(is_run, self.data[1:4])):
            return False
        first = int(row.cells[self.valued[0]])
        is_fractional = all(map(self._has_fractions, self.valued))
        return 1800 <= first <= 2100 or (first == 0 and (len(self.valued) > 2 or is_fractional))

    def _has_fractions(self, index: int) -> bool:
        return all(re.search("[.,]", row.cells[index]) for row in self.data[1:])
