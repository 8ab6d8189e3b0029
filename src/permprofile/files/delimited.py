"""CSV and its relatives.

The layout is judged from the first and last lines. Arrow reads the body if each of its lines is
a full row. If not, Python does, and names the line at fault.
"""

import csv
import functools
import io
import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from permprofile.files import arrow, layout, spelling
from permprofile.files.arrow import from_strings
from permprofile.files.errors import LIMITS, ReadError, and_more, check_size, note, quote
from permprofile.files.layout import Layout, Row, usual
from permprofile.files.selection import Selection
from permprofile.files.spelling import SAMPLE, Kind, fold, kind_of, present, prevailing_kind
from permprofile.files.table import RawColumn, Table
from permprofile.support.hints import Int64s

_LINE_END = re.compile(rb"\r\n?|\n")
_QUOTED_LIST = re.compile(r'"\w*+[\[({][^"]*+"')
_LIST = re.compile(rb'[^"\r\n]*?[\[({] *[-+.\d]++[ ,;]++[-+.\d][-+.\d ,;]*+[])}]')
_TAIL = 2**16
_UNUSED = "\x1f"
_SEPARATOR_HINT = re.compile(r'"?sep=([,;|\t])"?[,;]*$')
_DIGIT = re.compile(r"\d")
_NUMERALS = re.compile(r"[-+\s.,eE]*+\d[-+\d\s.,eE]*+")


def open_delimited(text: bytes, selection: Selection) -> Table:
    """Find the delimiter, the header and the extent of the data."""
    check_size(line_ends := text.count(b"\n") or text.count(b"\r"), "rows")
    mark = _delimiter(text, selection) if selection.delimiter is None else selection.delimiter
    if selection.comments == "data":  # Padding hides the sign, and is stripped from the cell.
        text = _signed_rows(mark).sub("\u200b".encode() + rb"\g<0>", text)
    parsed = _rows(_lines(text, selection), mark)
    filled = (row for row in parsed if any(row.cells) or (row.quoted and len(row.cells) == 1))
    top = list(itertools.islice(filled, SAMPLE))
    unmarked = functools.partial(layout.without_remarks, head=top) if selection.marks else iter
    top = [*unmarked(top)]
    if selection.comments is None:
        _refuse_signed_rows(text, mark, top)
    if is_ragged := selection.by_rows and len({len(r.cells) for r in top if _is_series(r)}) > 1:
        widest = max(len(row.cells) for row in itertools.chain(filter(_is_series, top), filled))
        top = [row.padded(widest) if _is_series(row) else row for row in top]
        note("the rows differ in length, and each series ends with its last value")
    found = Layout(top, mark, selection)
    names, first, header = found.names, found.body[0], found.header and found.header.number
    width, least = len(names), 1 if is_ragged else usual(len(row.cells) for row in found.body)
    if not is_ragged and 1 < least < width and mark != " " and len(found.body) > 1:
        note(f"most rows end before the column {quote(names[least])}")
    elif not is_ragged:
        least = width
    if not any(names) and selection.header is None:
        names = _names_above(text, first.number, mark, width, selection)
    start = _line_offset(text, first.number)
    if not any(names) and width > 1 and _LIST.match(text, start):
        raise ReadError(f"{first} holds a list and more; print the list alone, or give --rows")
    end = _end_of_data(text, start, mark, width, first, not (selection.lines or selection.by_rows))
    lines = range(first.number, line_ends + 2 - len(_LINE_END.findall(text, end)))
    # Arrow can mark missing cells as it reads, but NA may be a label too.
    nulls = [""] if selection.is_batch or selection.transpose else [*spelling.MISSING]

    def rows() -> Iterator[Row]:
        return unmarked(_rows(_numbered_lines(text[start:end], first.number), mark, is_body=True))

    def advice() -> str:
        opening = text[: text.rfind(b"\n", 0, 2**20) + 1] if len(text) > 2**20 else text
        return layout.largest_block(_rows(_lines(opening, selection), mark))

    def load(chosen: list[int]) -> list[RawColumn]:
        count, table = len(first.cells), None
        if count >= max(least, chosen[-1] + 1) and _suits_arrow(text, start, end, mark):
            wanted = {*chosen, *range(width, count)}
            types = {str(i): pa.string() if i in wanted else None for i in range(count)}
            table = _parse(text, start, end, mark, types, nulls)
        surplus = table.columns[len(chosen) :] if table else []
        if table and len(table) == len(lines) and all(c.null_count == len(c) for c in surplus):
            columns = [RawColumn(cells, lines, "line") for cells in table.columns[: len(chosen)]]
        else:
            try:
                columns = layout.gather_columns(rows(), least, width, chosen)
            except ReadError as error:
                raise ReadError(f"{error}{advice()}") from None
        facts: Any = {"points_may_group": mark != ",", "header": header, "layout_advice": advice}
        return [replace(column, **facts) for column in columns]

    def load_ragged(chosen: list[int]) -> tuple[RawColumn, Int64s]:
        before = functools.cache(lambda stop: [index for index in chosen if index < stop])
        places, lengths, cells = [], [], list[str]()
        for row in layout.fitted((row for row in rows() if row.cells), 1, width):
            own = before(max((i for i, cell in enumerate(row.cells, 1) if cell), default=0))
            places.append(row.number)
            lengths.append(len(own))
            cells += (row.cells[index] for index in own)
        return RawColumn(from_strings(cells), np.repeat(places, lengths), "line"), np.array(lengths)

    samples = layout.samples_of([row for row in found.body if row.number in lines], width)
    is_ragged = selection.by_rows and least < width
    return Table(names, samples, load, (), load_ragged if is_ragged else None)


def _is_series(row: Row) -> bool:
    kinds = [kind_of(cell) for cell in row.cells[1:]]
    return kinds.count(Kind.NUMBER) > kinds.count(Kind.WORDS)


def _suits_arrow(text: bytes, start: int, end: int, delimiter: str) -> bool:
    """Whether the body is free of comments and runs of blanks."""
    signs = [sign for sign in (b"#", b"%") if text.find(sign, start, end) >= 0]
    faults = [before + sign for sign in signs for before in (b"\n", b"\r", b" ")]
    faults += [b"  ", b"\t", b"\n ", b" \n", b" \r", b"\r "] * (delimiter == " ")
    is_indented = delimiter == " " and text.startswith(b" ", start)
    return not is_indented and all(text.find(fault, start, end) < 0 for fault in faults)


def _parse(text: bytes, start: int, end: int, mark: str, types: Any, nulls: list[str]) -> Any:
    """The columns that have a type, as a table of Arrow; None if it cannot read some row.

    The text is copied into Arrow's memory, so it is read a piece at a time.
    """
    wanted, tables = {name: kind for name, kind in types.items() if kind}, []
    cells = {"null_values": nulls, "strings_can_be_null": True, "check_utf8": False}
    options = (
        pyarrow.csv.ReadOptions(column_names=[*types]),
        pyarrow.csv.ParseOptions(delimiter=mark or _UNUSED, ignore_empty_lines=len(types) > 1),
        pyarrow.csv.ConvertOptions(include_columns=[*wanted], column_types=wanted, **cells),
    )
    with suppress(pa.ArrowInvalid):
        while start < end:
            stop = text.find(b"\n", start + 2**24, end) + 1 or end
            if text[max(start, stop - _TAIL) : stop].splitlines()[-1].count(b'"') % 2:
                return None
            piece, start = arrow.reader(memoryview(text)[start:stop]), stop
            tables.append(pyarrow.csv.read_csv(piece, *options))
        return pa.concat_tables(tables)


def _numbered_lines(text: bytes, first: int = 1) -> Iterator[tuple[int, str]]:
    """The lines of UTF-8 text, whatever their endings, each with a plain newline or none."""
    return enumerate(io.TextIOWrapper(io.BytesIO(text), "utf-8"), first)


def _line_offset(text: bytes, number: int) -> int:
    starts = itertools.chain([0], (match.end() for match in _LINE_END.finditer(text)))
    return next(itertools.islice(starts, number - 1, None))


def _lines(text: bytes, selection: Selection) -> Iterator[tuple[int, str]]:
    """The lines from the one that --header names, which counts even if it is a comment."""
    for number, line in _numbered_lines(text):
        if number == selection.header:
            yield number, _uncommented(line)
        elif number > (selection.header or 0) and not (number == 1 and _SEPARATOR_HINT.match(line)):
            yield number, line


def _is_comment(line: str) -> bool:
    line = line.lstrip(" ")
    return line.startswith(("#", "%", "```")) and not line.startswith(spelling.SPREADSHEET_ERRORS)


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, stripped."""
    if len(line) > LIMITS["columns"] and delimiter.strip(" "):
        check_size(line.count(delimiter), "columns")
    if not delimiter:
        cells = [line]
    elif '"' not in line:
        cells = line.split(None if delimiter == " " else delimiter, LIMITS["columns"])
    else:
        line = " ".join(line.split()) if delimiter == " " else line.rstrip("\n")
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ReadError(f"the line {quote(line)} cannot be split ({error})") from None
    cells = [cell.strip(spelling.PADDING) for cell in cells]
    return [re.sub(spelling.SINGLY_QUOTED, r"\1", cell) for cell in cells] if "'" in line else cells


def _uncommented(line: str) -> str:
    """A line of names without its comment sign, which in "#,a" and "% up,a" is part of a name."""
    if match := re.match("(#|%[^,;\t]*)[,;\t]", line):
        return f'"{match[1]}"{line[match.end(1) :]}'
    return line.lstrip("#% ") if _is_comment(line) else line


def _rows(lines: Iterator[tuple[int, str]], mark: str, is_body: bool = False) -> Iterator[Row]:
    """The rows without the comments. A blank line is a row with no cells."""
    comments = []
    for number, line in lines:
        if _is_comment(line):
            comments.append(number)
        elif line.isspace() and not (mark == "\t" and "\t" in line):
            yield Row(number, [])
        else:
            record = _whole_record(number, line, lines, mark) if '"' in line else line
            yield Row(number, split_line(record, mark), quoted=line.startswith('"'))
    if comments and is_body:
        note(f"skipped the comment on line {and_more(str(comments[0]), len(comments))}")


def _whole_record(number: int, line: str, rest: Iterator[tuple[int, str]], mark: str) -> str:
    """Join the lines of a quoted cell. Strict quoting keeps a stray quote from eating rows."""
    if line.count('"') % 2 == 0 or not re.search(rf'(^|{re.escape(mark or "^")}) *"', line):
        return line
    lines, taken = itertools.tee(itertools.chain([line], (own for _, own in rest)))
    try:
        next(reader := csv.reader(lines, delimiter=mark or ",", skipinitialspace=True, strict=True))
    except csv.Error:
        raise ReadError(f"line {number} opens a quotation that is not properly closed") from None
    return "".join(itertools.islice(taken, reader.line_num))


def _delimiter(text: bytes, selection: Selection) -> str:
    """The delimiter of the first lines: " " for blanks, and "" for a lone column."""
    if hint := _SEPARATOR_HINT.match(next(_numbered_lines(text))[1]):
        return hint[1]
    head: dict[int, str] = {}
    for number, line in _lines(text, selection):
        line = line.lstrip("#%") if line.count('"') % 2 else line  # It may end a quoted cell.
        if line.strip() and (not _is_comment(line) or re.match(r"%\D*$|[#%]\w+[,;\t]", line)):
            head[number] = _QUOTED_LIST.sub("list", line)
        if len(head) == SAMPLE:
            break
    if not (lines := [*head.values()]):
        return ""
    data = [line for line in lines if _DIGIT.search(line)] or lines
    widths = {mark: [len(split_line(line, mark)) for line in data] for mark in "\t;|, "}

    def digits(mark: str) -> int:
        """How many digits a delimiter leaves in valid numbers and dates. More is better."""
        cells = (cell for line in data for cell in split_line(line, mark))
        return sum(len(_DIGIT.findall(cell)) for cell in cells if kind_of(cell).ordered)

    best = max((mark for mark in "\t;|," if usual(widths[mark]) > 1), key=digits, default="")
    if best and usual(widths[" "]) > 1:
        is_steadier = best != "," and len({*widths[best]}) == 1 < len({*widths[" "]})
        worded = (line for line in lines if not Row(0, line.split()[:1]).has_values)
        rows = (Row(0, split_line(line, best)) for line in worded)
        has_header = any(len(r.cells) == usual(widths[best]) and not r.has_values for r in rows)
        best = best if is_steadier or has_header or digits(" ") <= digits(best) else " "
    best = best or " " * (usual(widths[" "]) > 1)
    return _tell_from_lone_column(head, best, selection) if best in ("", ",", " ") else best


def _tell_from_lone_column(numbered: dict[int, str], delimiter: str, selection: Selection) -> str:
    """The delimiter, or "" if lines such as "1,5", "1 234" and "2 May 2024" are single values."""
    lines = [line.strip() for line in numbered.values()]
    numbers = {
        line for line in lines if (selection.decimal or "") in spelling.decimal_marks(line) != ""
    }
    whole = [line for line in lines if line in numbers or kind_of(line) is Kind.DATE]
    if not whole or any(_NUMERALS.fullmatch(line) for line in set(lines) - set(whole)):
        return delimiter
    if 2 * len(whole) < len(lines) - lines.index(whole[0]):
        return delimiter
    above = present(lines[: lines.index(whole[0])])
    mark = delimiter or ("," if "," in "".join(whole) else " ")
    widths = [len(split_line(line, mark)) for line in whole]
    is_uneven = 1 in widths[:-1]  # A wrapped list is short in its last line only.
    if max(widths) == 1 or (is_uneven and mark == " "):
        return ""
    if above and len(split_line(above[-1], mark)) == max(widths):
        return mark
    if kind_of(whole[0]) is Kind.DATE or is_uneven or selection.decimal == mark:
        return ""
    if {*selection.columns} - {selection.column} or selection.column == "2" or selection.span:
        return mark
    firsts = [split_line(line, mark)[0] for line in whole]
    start = int(firsts[0]) if re.fullmatch("[0-9]{1,18}", firsts[0]) else 0
    is_indexed = len(firsts) > 2 and firsts == [*map(str, range(start, start + len(firsts)))]
    if bool(above) != is_indexed:
        return "" if above else mark
    number = list(numbered)[lines.index(whole[0])]
    options = f"--delimiter none or --delimiter {'comma' if mark == ',' else 'space'}"
    raise ReadError(f"{Row(number, whole[:1])} may be one number or several cells; give {options}")


def _signed_rows(delimiter: str) -> re.Pattern[bytes]:
    """Lines such as #s4,11.3, which begin as comments do but have a number in a later cell."""
    mark = re.escape(delimiter or _UNUSED).encode()
    return re.compile(rb'[#%%](?<![^\r\n].)[^\s#%%%s].*?%s[ "]*+[-+]?\.?\d[^\r\n]*' % (mark, mark))


def _refuse_signed_rows(text: bytes, mark: str, top: list[Row]) -> None:
    """Refuse a comment that is shaped like the rows, if their first cells are labels."""
    data = [row.cells for row in top if row.has_values]
    if not prevailing_kind(row[0] for row in data).ordered and (b"#" in text or b"%" in text):
        shapes = [[kind_of(cell).ordered for cell in row[1:]] for row in data]
        start = _line_offset(text, top[0].number) if top and not top[0].has_values else 0
        for match in _signed_rows(mark).finditer(text, start):
            row = Row(0, split_line(line := match[0].decode(), mark))
            is_alike = not data or [kind_of(cell).ordered for cell in row.cells[1:]] in shapes
            if is_alike and _is_comment(line) and not line.count('"') % 2:
                row = row._replace(number=len(text[: match.end()].splitlines()))
                raise ReadError(f"{row} may be a comment; give --comments skip or --comments data")


def _names_above(text: bytes, first: int, mark: str, width: int, selection: Selection) -> list[str]:
    """The names in the lines just above the data, which are comments or have another delimiter.

    They are in the line with a name that is asked for, or else in the uppermost that fits.
    """
    found = [""] * width
    wanted = {fold(name) for name in selection.columns if spelling.position(name, width) is None}
    for _, line in [*itertools.islice(_numbered_lines(text), max(first - 4, 0), first - 1)][::-1]:
        marks = [mark] * _is_comment(line) + [*"\t;,"] + [" "] * bool(wanted or '"' in line)
        rows = (Row(0, split_line(_uncommented(line), own)) for own in marks)
        row = next((row for row in rows if len(row.cells) == width and row.has_words), None)
        if not row or row.has_values or line.startswith("`") or wanted & {*map(fold, found)}:
            break
        found = row.cells
    return found


def _end_of_data(text: bytes, start: int, mark: str, width: int, top: Row, may_cut: bool) -> int:
    """Where the last row ends, short of blank lines, comments and footers. It must be whole."""
    end, skipped = len(text), []
    for raw in reversed(text[max(start, end - _TAIL) :].splitlines(keepends=True)[1:]):
        cells = split_line(line := raw.decode().rstrip("\r\n"), mark)
        if line.count('"') % 2:
            break
        if _is_comment(line) or layout.is_footer(Row(0, cells), width, top):
            skipped.append(line.strip())
        elif any(cells) or (width == 1 and '"' in line):
            is_cut = len(cells) < len(top.cells) and not raw.endswith((b"\n", b"\r"))
            if is_cut and may_cut:
                row = Row(last := len(text.splitlines()), cells)
                advice = f"--lines :{last - 1} leaves it out, and --lines :{last} reads it"
                raise ReadError(f"{row} is short, and may be cut off within a value; {advice}")
            break
        end -= len(raw)
    if skipped:
        note(f"skipped {and_more(quote(skipped[-1]), len(skipped))} below the data")
    return end - text.endswith(b"\r\n", start, end) - text.endswith((b"\r", b"\n"), start, end)
