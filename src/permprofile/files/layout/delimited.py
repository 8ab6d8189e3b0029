"""CSV and its relatives.

The layout is judged from the first and last lines. Arrow reads the body if each of its lines is
a full row. If not, Python does, and names the line at fault.
"""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import pyarrow as pa
import pyarrow.csv

from permprofile.files.bytes.sizes import check_size
from permprofile.files.cells.kinds import MISSING, Kind, kind_of
from permprofile.files.errors import ReadError, and_more, quote
from permprofile.files.layout.delimiters import find_delimiter
from permprofile.files.layout.headers import find_header
from permprofile.files.layout.lines import (
    declared_delimiter,
    is_comment,
    numbered_lines,
    parse_rows,
    split_line,
)
from permprofile.files.layout.rows import (
    Row,
    gather_columns,
    is_footer,
    largest_block,
    samples_of,
    without_remarks,
)
from permprofile.files.selection import Selection
from permprofile.files.table import SAMPLE, RawColumn, Table

_LINE_END = re.compile(rb"\r\n?|\n")
_QUOTED_LIST = re.compile(r'"\w*+[\[({][^"]*+"')
_TAIL = 2**16
_UNUSED = "\x1f"


def open_delimited(text: bytes, selection: Selection, notes: list[str]) -> Table:
    """Find the delimiter, the header and the extent of the data."""
    line_ends = text.count(b"\n") or text.count(b"\r")
    check_size(line_ends, "rows")
    delimiter = _delimiter(text, selection, notes)
    comments: dict[int, str] = {}
    rows = parse_rows(_lines(text, selection), delimiter, comments)
    filled = (row for row in rows if any(row.cells) or (row.quoted and len(row.cells) == 1))
    top = list(itertools.islice(filled, SAMPLE))
    unmarked = functools.partial(without_remarks, head=top) if selection.marks else iter
    top = [*unmarked(top)]
    if is_ragged := selection.by_rows and len({len(r.cells) for r in top if _is_series(r)}) > 1:
        widest = max(len(row.cells) for row in itertools.chain(filter(_is_series, top), filled))
        check_size(widest, "columns")
        top = [row.padded(widest) if _is_series(row) else row for row in top]
        notes.append("the rows differ in length, and each series ends with its last value")
    names, head = find_header(top, delimiter, selection, notes)
    least = 1 if is_ragged else _least_cells(names, head, delimiter, notes)
    if not any(names) and selection.header is None:
        names = _names_in_comment(comments.get(head[0].number - 1, ""), delimiter, len(names))
    start = _line_offset(text, head[0].number)
    end = _end_of_data(text, start, delimiter, len(names), head[0], notes)
    line_ends -= len(_LINE_END.findall(text, end))
    lines = range(head[0].number, line_ends + 2)
    body = _Body(text, start, end, lines, delimiter, least, len(names))
    samples = samples_of([row for row in head if row.number in body.lines], len(names))
    opening = text[: text.rfind(b"\n", 0, 2**20) + 1] if len(text) > 2**20 else text

    def advice() -> str:
        return largest_block(parse_rows(_lines(opening, selection), delimiter, {}))

    def load(chosen: list[int]) -> list[RawColumn]:
        try:
            columns = body.read_regular(chosen, len(head[0].cells))
            columns = columns or body.read_irregular(chosen, unmarked, notes)
        except ReadError as error:
            raise ReadError(f"{error}{advice()}") from None
        return [replace(column, layout_advice=advice) for column in columns]

    return Table(names, samples, load, delimiter != ",", is_ragged=is_ragged)


def _is_series(row: Row) -> bool:
    kinds = [kind_of(cell) for cell in row.cells[1:]]
    return kinds.count(Kind.NUMBER) > kinds.count(Kind.WORDS)


def _least_cells(names: list[str], head: Sequence[Row], delimiter: str, notes: list[str]) -> int:
    """How many cells a row needs. It may lack last columns that most rows lack."""
    usual = Counter(len(row.cells) for row in head).most_common(1)[0][0]
    if not 1 < usual < len(names) or delimiter == " " or len(head) < 2:
        return len(names)
    notes.append(f"most rows end before the column {quote(names[usual])}")
    return usual


def _lines(text: bytes, selection: Selection) -> Iterator[tuple[int, str]]:
    """The lines from the one that --header names, which counts even if it is a comment."""
    for number, line in numbered_lines(text):
        if number == selection.header:
            yield number, _uncommented(line)
        elif number > (selection.header or 0) and not (number == 1 and declared_delimiter(line)):
            yield number, line


def _uncommented(line: str) -> str:
    """A line of names without its comment sign, which in "#,a" and "% up,a" is part of a name."""
    if match := re.match("(#|%[^,;\t]*)[,;\t]", line):
        return f'"{match[1]}"{line[match.end(1) :]}'
    return line.lstrip("#% ") if is_comment(line) else line


def _delimiter(text: bytes, selection: Selection, notes: list[str]) -> str:
    if selection.delimiter is not None:
        return selection.delimiter
    if declared := declared_delimiter(next(numbered_lines(text))[1]):
        return declared
    filled = ((number, line) for number, line in _lines(text, selection) if line.strip())
    head: dict[int, str] = {}
    above: dict[int, str] = {}
    for number, line in filled:
        if not is_comment(line):
            head[number] = _QUOTED_LIST.sub("list", line)
        elif not head:
            above = {number: line} if re.fullmatch(r"%\D*", line) else {}  # It may be "% up,day".
        if len(head) == SAMPLE:
            break
    return find_delimiter(above | head, selection, notes) if head else ""


def _names_in_comment(line: str, delimiter: str, width: int) -> list[str]:
    """The names in a comment just above the data, as `numpy.savetxt` writes them, or blanks."""
    names = split_line(_uncommented(line), delimiter) if re.search("[#%]", line) else []
    fits = len(names) == width and not any(kind_of(name).ordered for name in names)
    return names if fits else [""] * width


def _line_offset(text: bytes, number: int) -> int:
    starts = itertools.chain([0], (match.end() for match in _LINE_END.finditer(text)))
    return next(itertools.islice(starts, number - 1, None))


def _end_of_data(
    text: bytes, start: int, delimiter: str, width: int, top: Row, notes: list[str]
) -> int:
    """Where the last row ends, short of blank lines, comments and footers."""
    end, skipped = len(text), []
    for raw in reversed(text[max(start, end - _TAIL) :].splitlines(keepends=True)[1:]):
        line = raw.decode().rstrip("\r\n")
        cells = split_line(line, delimiter)
        if line.count('"') % 2:
            break
        if is_comment(line) or is_footer(Row(0, cells), width, top):
            skipped.append(line.strip())
        elif any(cells) or (width == 1 and '"' in line):
            break
        end -= len(raw)
    if skipped:
        notes.append(f"skipped {and_more(quote(skipped[-1]), len(skipped))} below the data")
    if text.endswith(b"\r\n", start, end):
        return end - 2
    return end - 1 if text.endswith((b"\r", b"\n"), start, end) else end


@dataclass(frozen=True)
class _Body:
    """The stretch of a text that holds the rows of data."""

    text: bytes
    start: int
    end: int
    lines: range
    delimiter: str
    least: int
    width: int

    def read_regular(self, chosen: list[int], cells_per_line: int) -> list[RawColumn] | None:
        """Read with Arrow; None unless each line proves to be one row of the right width."""
        if (
            cells_per_line < max([self.least, *(index + 1 for index in chosen)])
            or not self._suits_arrow()
        ):
            return None
        surplus = range(self.width, cells_per_line)
        try:
            table = self._parse(cells_per_line, sorted({*chosen, *surplus}))
        except pa.ArrowInvalid:
            return None
        is_regular = all(table[str(index)].null_count == len(table) for index in surplus)
        if not is_regular or len(table) != len(self.lines):
            return None
        return [RawColumn(table[str(index)], self.lines, "line") for index in chosen]

    def read_irregular(
        self,
        chosen: list[int],
        unmarked: Callable[[Iterable[Row]], Iterator[Row]],
        notes: list[str],
    ) -> list[RawColumn]:
        """Read with Python, past comments, blank lines and cells of several lines."""
        comments: dict[int, str] = {}
        lines = numbered_lines(self.text[self.start : self.end], self.lines.start)
        rows = unmarked(parse_rows(lines, self.delimiter, comments))
        columns = gather_columns(rows, self.width, chosen, "line", notes, self.least)
        if comments:
            first = f"the comment on line {min(comments)}"
            notes.append(f"skipped {and_more(first, len(comments))} among the data")
        return columns

    def _suits_arrow(self) -> bool:
        """Whether the body is free of comments, runs of blanks and an unclosed last quote."""
        for sign in (b"#", b"%"):
            if self._holds(sign) and self._holds(b"\n" + sign, b"\r" + sign, b" " + sign):
                return False
        if self.delimiter == " " and self._holds(b"  ", b"\t", b"\n ", b" \n", b" \r", b"\r "):
            return False
        last_line = self.text[max(self.start, self.end - _TAIL) : self.end].splitlines()[-1]
        is_indented = self.delimiter == " " and self.text.startswith(b" ", self.start)
        return last_line.count(b'"') % 2 == 0 and not is_indented

    def _holds(self, *needles: bytes) -> bool:
        return any(self.text.find(needle, self.start, self.end) >= 0 for needle in needles)

    def _parse(self, cells_per_line: int, wanted: list[int]) -> pa.Table:
        names = [str(index) for index in wanted]
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(self.text)[self.start : self.end]),
            pyarrow.csv.ReadOptions(column_names=[str(index) for index in range(cells_per_line)]),
            pyarrow.csv.ParseOptions(
                delimiter=self.delimiter or _UNUSED, ignore_empty_lines=self.width > 1
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=names,
                column_types=dict.fromkeys(names, pa.string()),
                null_values=list(MISSING),
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
