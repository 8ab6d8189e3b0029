"""Where the names, the data and the footers are, among the rows of a text or a sheet.

A row is taken from the data only if it has words where the rows below have values.
"""

import itertools
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from permprofile.files import spelling
from permprofile.files.arrow import CHUNK, from_strings
from permprofile.files.errors import ReadError, and_more, check_size, note, quote
from permprofile.files.selection import Selection
from permprofile.files.spelling import SAMPLE, Kind, fold, kind_of, present, prevailing_kind
from permprofile.files.table import RawColumn, Table
from permprofile.patterns.printed import entries_of

_FOOTER_LABEL = re.compile(r"(?i)((grand )?totals?|sum|mean|average):?|(source|note)s?:.*")
_REMARK = re.compile(r"[*†#]|[(*]*+[^\W\d]\D*+")
_UNIT = re.compile(r"[-=:]*|[\[(].*[\])]|%|°.")
_FORMAT = re.compile(r"\d+[A-Za-z]")
_FAULTY_NUMBER = re.compile(r"[-+<>~≈$€£]? ?\.?\d[\d.,:/ -]*+(?:\S?|\W++)")


class Row(NamedTuple):
    """The stripped cells of a row, and its number in the file."""

    number: int
    cells: list[str]
    quoted: bool = False
    """Whether the first cell stood in quotation marks."""
    unit: str = "line"

    @property
    def has_values(self) -> bool:
        return any(kind_of(cell).ordered for cell in self.cells)

    @property
    def has_words(self) -> bool:
        return Kind.WORDS in map(kind_of, self.cells)

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def padded(self, width: int) -> "Row":
        return self._replace(cells=self.cells + [""] * (width - len(self.cells)))

    def __str__(self) -> str:
        return f"{self.unit} {self.number} ({quote(' '.join(filter(None, self.cells)))})"


class Layout:
    """The column `names`, the `header` that has them and the `body`, among the first filled rows.

    A sheet has no delimiter.
    """

    def __init__(self, rows: list[Row], delimiter: str | None, selection: Selection) -> None:
        if selection.header and not (rows and rows[0].number == selection.header):
            raise ReadError(f"--header {selection.header} names a line that is empty or absent")
        if not rows:
            raise ReadError("there are no rows of data")
        check_size(max(len(row.cells) for row in rows), "columns")
        self._rows, self._delimiter, self._by_rows = rows, delimiter, selection.by_rows
        data = [row for row in rows if row.has_values]
        self._width = width = usual(len(row.cells) for row in data or rows)
        self._data = [row for row in data if len(row.cells) == width]
        kinds = map(prevailing_kind, samples_of(self._data, width))
        self._valued = [index for index, kind in enumerate(kinds) if kind.ordered]
        self._wanted = {
            fold(name) for name in selection.columns if spelling.position(name, width) is None
        }
        given = selection.header
        self.header = header = self._header() if given is None else rows[0] if given else None
        start = rows.index(header) + 1 if header else 0
        is_skipped = self._is_preamble if header else self._is_title
        self.body = rows if given == 0 else [*itertools.dropwhile(is_skipped, rows[start:])]
        if not self.body:
            raise ReadError(f"there are no rows of data below {rows[-1]}")
        if skipped := [row for row in rows[: -len(self.body)] if row is not header]:
            cited = and_more(str(skipped[0]), len(skipped))
            is_table = sum(kind_of(row.cell(0)).ordered for row in skipped) > 2
            if is_table and not selection.lines and not (header and self._is_wanted(header)):
                raise ReadError(f"{cited} may be a table; give --lines{largest_block(rows)}")
            note(f"skipped {cited} above the data")
        self.names = self._names(skipped, selection.columns)

    def _names(self, skipped: list[Row], asked: list[str]) -> list[str]:
        """A name for each column. One that is asked for may stand in another row of the header."""
        names = self.header.cells if self.header else [""] * self._width
        if self.header and self._has_row_names(self.header, self.body):
            names = ["", *names]
        names = names if any(names[self._width :]) else names[: self._width]
        unnamed = {*map(fold, asked)} - {*map(fold, names)}
        for row in (row for row in skipped if len(row.cells) == len(names) and row.has_words):
            names = [c if fold(c) in unnamed else n for n, c in zip(names, row.cells, strict=True)]
        return names

    def _header(self) -> Row | None:
        if not self._valued:
            words = [cell for cell in self._rows[0].cells if kind_of(cell) is Kind.WORDS]
            is_data = self._by_rows and spelling.holds_lists(words[-1:])
            is_data = is_data or all(map(spelling.QUANTITY.fullmatch, words))
            return None if is_data else self._rows[0]
        above = itertools.takewhile(lambda row: not self._is_data(row), self._rows)
        if candidates := [*filter(self._could_be_names, above)]:
            is_upper = len(candidates) > 1 and self._upper_has_names(*candidates[-2:])
            return next(filter(self._is_wanted, candidates[::-1]), candidates[-1 - is_upper])
        # The first row may be a header in spite of its numbers.
        row = next(itertools.dropwhile(self._is_title, self._rows), None)
        if row is None or len(row.cells) != (width := self._width):
            return None
        counters = (["", *map(str, range(start, start + width - 1))] for start in (0, 1))
        if width > 1 and (self._is_wanted(row) or row.cells in counters):
            return row
        below = [own for own in self._data if own.number > row.number]
        refuse_names(row, below, self._valued, width > 1 and Kind.WORDS in self._kinds(row))
        return None

    def _kinds(self, row: Row) -> set[Kind]:
        """What a row holds in the columns of values."""
        return {kind_of(row.cell(index)) for index in self._valued}

    def _has_values(self, row: Row) -> bool:
        return any(kind.ordered for kind in self._kinds(row))

    def _is_wanted(self, row: Row) -> bool:
        return not self._wanted.isdisjoint(map(fold, row.cells))

    def _is_data(self, row: Row) -> bool:
        is_full = len(row.cells) >= self._width and not any(row.cells[self._width :])
        is_title = len(self._valued) > 1 and not any(row.cells[1:]) and row is self._rows[0]
        kinds = self._kinds(row) - {Kind.MISSING}
        return is_full and not is_title and bool(kinds) and Kind.WORDS not in kinds

    def _is_title(self, row: Row) -> bool:
        """Whether a row above the data is a title: it has words, and is not shaped like them."""
        if self._width == 1 or not row.has_words:
            return False
        above = itertools.takewhile(lambda own: not self._is_data(own), self._rows)
        if any(own.number >= row.number and len(own.cells) != self._width for own in above):
            return kind_of(row.cells[0]) is Kind.WORDS
        return 0 in self._valued and not any(row.cells[1:])

    def _could_be_names(self, row: Row) -> bool:
        if self._has_row_names(row, self._data):
            return all(kind_of(cell) is Kind.WORDS for cell in row.cells)
        if self._has_values(row) or not row.has_words:
            return False
        if self._width == 1:
            is_list = self._by_rows and entries_of(row.cells[0]) is not None
            return not is_list and not _FAULTY_NUMBER.fullmatch(row.cells[0])
        if self._delimiter == " " and len(row.cells) != self._width:
            return False
        is_wide = any(row.cells[1:]) or self._valued == [0]
        is_worded = Kind.WORDS in self._kinds(row) or len(row.cells) < self._width
        return not row.cells[0] or (is_wide and is_worded)

    def _upper_has_names(self, upper: Row, lower: Row) -> bool:
        """Whether the upper of two rows of words has the names, and the lower units or a fault."""
        is_pair = lower.number == upper.number + 1 and len(upper.cells) == len(lower.cells)
        if not is_pair or upper.cells.count("") > lower.cells.count(""):
            return False
        if any(cell and _UNIT.fullmatch(cell) for cell in lower.cells) or _is_formats(lower):
            return True
        return len(self._valued) == 1 and not (self._width == 1 and " " in upper.cells[0])

    def _is_preamble(self, row: Row) -> bool:
        """Whether a row below the names has units, a rule or a keyword, rather than faulty data."""
        kinds, width = self._kinds(row), self._width
        if width > 1 and row.cells == [f"({i + 1})" for i in range(width)]:
            return True
        is_keyword = kind_of(row.cells[0]) is Kind.WORDS and _REMARK.fullmatch(row.cells[0])
        if width > 1 and 0 in self._valued and is_keyword:
            is_faulty = len(self._valued) == 1 or Kind.NUMBER in kinds
            return len(row.cells) != width or not is_faulty or all(map(_UNIT.fullmatch, row.cells))
        if (self._by_rows and not self._valued) or self._has_values(row):
            return False
        is_gap = width == 1 and kinds == {Kind.MISSING}
        return not is_gap and (all(map(_UNIT.fullmatch, row.cells)) or _is_formats(row))

    def _has_row_names(self, header: Row, body: Sequence[Row]) -> bool:
        """Whether the rows begin with a label that has no name above it, as R writes them."""
        if len(header.cells) != self._width - 1 or not any(row.cells[-1] for row in body):
            return False
        if all(row.quoted for row in body):
            return header.quoted
        labels = [row.cells[0] for row in body]
        is_counted = all(map(str.isdigit, labels)) and len({*labels}) == len(labels)
        is_worded = prevailing_kind(labels) is Kind.WORDS and len(header.cells) > 1
        return self._delimiter in (" ", "\t") and (is_counted or is_worded)


def _is_formats(row: Row) -> bool:
    """Whether each column has a width and a type, as in 5s and 14n."""
    return len(row.cells) > 1 and all(map(_FORMAT.fullmatch, row.cells))


def refuse_names(row: Row, below: list[Row], valued: Sequence[int], is_unlike: bool) -> None:
    """Refuse a first row that is unlike the others, as the names 0, 1, 2 or years or doses are."""
    first = [row.cell(index) for index in valued]
    cells = present(own.cell(index) for own in below for index in valued)
    if cells and not is_unlike and all(re.fullmatch("[0-9]{1,9}", cell) for cell in first):
        start, steps = int(first[0]), {int(b) - int(a) for a, b in itertools.pairwise(first)}
        wholes = [int(cell) for cell in cells if re.fullmatch("-?[0-9]{1,18}", cell)]
        are_fractions = 5 * len(wholes) < len(cells)
        if len(row.cells) == 1:  # pandas calls a lone column 0.
            is_apart = len(wholes) > 1 and min(wholes) > max(max(wholes) - min(wholes), SAMPLE)
            is_unlike = start == 0 and (are_fractions or is_apart)
        elif steps == {1} and not are_fractions:
            is_usual = 1800 <= start <= 2100 or (start <= 1 and len(first) > 2 + start)
            is_unlike = is_usual and 2 * sum(map({*first}.__contains__, cells)) < len(cells)
        else:
            is_unlike = min(steps, default=0) > 0 and are_fractions
    if is_unlike:
        raise ReadError(f"{row} may be names or data; give --header {row.number} or --header none")


def usual(widths: Iterable[int]) -> int:
    """The commonest width; in a tie, that of the later rows."""
    return Counter([*widths][::-1]).most_common(1)[0][0]


def is_footer(row: Row, width: int, top: Row) -> bool:
    """Whether a row at the end of a table is a remark or a total. `top` is the first of data."""
    first, *others = [cell for cell in row.cells if cell] or [""]
    if width == 1 or kind_of(first) is not Kind.WORDS or re.match(r"[<>~≈]? ?\d", first):
        return False
    is_short = row.cells[0] == first and len(row.cells) < width
    if (is_short or not row.has_values) and kind_of(top.cells[0]).ordered:
        return True
    is_remark = not others and (is_short or len(first.split()) > 1)
    return (is_remark and first[-1] not in "]}") or bool(_FOOTER_LABEL.fullmatch(first))


def largest_block(rows: Iterable[Row]) -> str:
    """Advice on how to read the longest run of equally wide rows of values, if there are others."""
    filled = (row for row in rows if any(row.cells))
    runs = [[*run] for _, run in itertools.groupby(filled, lambda r: (len(r.cells), _is_data(r)))]
    if len(runs) < 3 or not (blocks := [i for i, run in enumerate(runs) if _is_data(run[0])]):
        return ""
    block = runs[at := max(blocks, key=lambda i: len(runs[i]))]
    above = [run[-1] for run in runs[:at] if len(run[0].cells) == len(block[0].cells)]
    headers = [f" --header {row.number}" for row in above if not _is_data(row)] or [""]
    last = block[-1].number if block is not runs[-1] else ""
    return f". --lines {block[0].number}:{last}{headers[-1]} reads the largest regular block"


def _is_data(row: Row) -> bool:
    """Whether a row has values, or faulty ones such as <0.5 that have digits and no letter."""
    text = "".join(row.cells)
    return row.has_values or (any(map(str.isdigit, text)) and not any(map(str.isalpha, text)))


def without_remarks(rows: Iterable[Row], head: Sequence[Row]) -> Iterator[Row]:
    """For --marks: drop the words that make a row longer than the typical row of `head`."""
    shapes = [[kind_of(re.sub(spelling.MARKED, r"\1", cell)) for cell in row.cells] for row in head]
    counts = Counter(sum(kind.ordered for kind in shape) for shape in shapes)
    common = max(counts, key=lambda count: (count > 0, counts[count]), default=0)
    model = min((s for s in shapes if sum(k.ordered for k in s) == common), key=len, default=[])
    for row in rows:
        kept: list[str] = []
        for cell in row.cells if len(row.cells) > len(model) and row.has_values else ():
            if not _REMARK.fullmatch(cell) or model[len(kept) :][:1] == [Kind.WORDS]:
                kept.append(cell)
        yield row._replace(cells=kept) if len(kept) == len(model) else row


def samples_of(rows: Sequence[Row], width: int) -> list[list[str]]:
    return [[row.cells[index] for row in rows if index < len(row.cells)] for index in range(width)]


def gather_columns(
    rows: Iterable[Row], least: int, width: int, chosen: list[int]
) -> list[RawColumn]:
    """Collect the chosen columns. A blank row is skipped, but in a lone column it is missing."""
    kept = fitted((row for row in rows if row.cells or width == 1), least, width)
    places, unit = array("q"), "row"
    chunks: list[list[pa.Array]] = [[] for _ in chosen]
    while batch := list(itertools.islice(kept, max(SAMPLE, CHUNK // width))):
        places.extend(row.number for row in batch)
        check_size(len(places) * len(chosen) * (least < width), "cells")
        for index, column in zip(chosen, chunks, strict=True):
            column += from_strings(row.cell(index) for row in batch).chunks
        unit = batch[0].unit
    return [RawColumn(pa.chunked_array(column, pa.string()), places, unit) for column in chunks]


def fitted(rows: Iterator[Row], least: int, width: int) -> Iterator[Row]:
    """Refuse a row with more than `width` cells, or, unless it is the last, fewer than `least`."""
    for row in rows:
        is_short = any(row.cells) and len(row.cells) < least
        if any(row.cells[width:]) or (is_short and next(rows, None) is not None):
            has_words = len(row.cells) > width and any(map(_REMARK.fullmatch, row.cells[1:]))
            raise ReadError(
                f"{row} has {len(row.cells)} cells where the table has {width}; "
                f"correct it, or give {'--marks to drop its words, or ' * has_words}--delimiter, "
                "--header or --lines. Series of unequal length need --rows and no header, and one "
                "series that is wrapped over several lines goes in [brackets]"
            )
        if is_short:
            note(f"{row} is short, and its last cells are taken as missing")
        yield row


def open_grid(rows: list[Row], selection: Selection, is_sparse: bool = False) -> Table:
    """A table from rows that are in memory. Sparse rows, as of a sheet, end at their last cell."""
    rows = [row for row in rows if row.number >= (selection.header or 0)]
    padding = max((len(row.cells) for row in rows if is_sparse), default=0)
    top = itertools.islice((row.padded(padding) for row in rows if any(row.cells)), SAMPLE)
    layout = Layout([*top], None, selection)
    width, first = len(layout.names), layout.body[0]
    body = [row for row in rows if row.number >= first.number and any(row.cells)]
    while len(body) > 1 and is_footer(body[-1].padded(padding), width, first):
        note(f"skipped {body.pop()} below the data")
    samples = samples_of([row.padded(padding) for row in body[:SAMPLE]], width)
    if width == 1:
        check_size(last := body[-1].number, "rows")
        filled = {row.number: row for row in body}
        body = [filled.get(at) or Row(at, [], unit="row") for at in range(first.number, last + 1)]

    def load(chosen: list[int]) -> list[RawColumn]:
        columns = gather_columns(body, 1 if is_sparse else width, width, chosen)
        return [replace(own, header=layout.header and layout.header.number) for own in columns]

    return Table(layout.names, samples, load)
