"""Workbooks: xlsx and ods, which are read as a stream of XML, and xls, which xlrd reads.

Only the filled cells take time and memory, and times keep the numbers that the file has for them.
"""

import io
import itertools
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from functools import cache, partial, reduce
from typing import Any, TypeAlias
from xml.etree import ElementTree

import numpy as np

from permprofile.files.columns import find_name
from permprofile.files.errors import ReadError, check_size, decoding, listing, note, quote
from permprofile.files.layout import Row, open_grid
from permprofile.files.selection import Selection
from permprofile.files.spelling import PADDING, SAMPLE, fold
from permprofile.files.table import Table

_Cells: TypeAlias = Iterable[tuple[int, int, float | str]]
"""The filled cells of a sheet, row after row: the row from 1, the column from 0, and the value."""
_Sheets: TypeAlias = dict[str, tuple[bool, Callable[[], _Cells]]]
"""For each sheet's name, whether it is visible, and a call that gives its cells."""

_DATE_FORMATS = {*range(14, 18), 22, *range(27, 37), *range(50, 59)}
_TIME_FORMATS = {*range(18, 22), *range(45, 48)}
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]|general|am/pm|e[-+]')
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def open_workbook(content: bytes, selection: Selection) -> Table:
    """Open the sheet that --sheet names, or else the only visible one with a table."""
    with decoding("workbook"):
        names = [*(sheets := _open_sheets(content))]
        if selection.sheet is not None:
            name = names[find_name(selection.sheet, names, "sheet")]
        elif (name := _only_table(sheets, selection)) and len(names) > 1:
            note(f"using sheet {quote(name)}; --sheet chooses among {listing(names)}")
        rows = [*_rows(sheets[name][1](), selection)]
    if left := min((next(i for i, c in enumerate(row.cells) if c) for row in rows), default=0):
        rows = [row._replace(cells=row.cells[left:]) for row in rows]
    return open_grid(rows, selection, is_sparse=True)


def _only_table(sheets: _Sheets, selection: Selection) -> str:
    """The visible sheet with values, preferring one with the wanted names, then several rows."""
    wanted, merits = {fold(name) for name in selection.columns if not name.isdigit()}, {}
    for name, (is_visible, cells) in sheets.items():
        top = [*itertools.islice(_rows(cells(), selection), SAMPLE * is_visible)]
        if valued := sum(row.has_values for row in top):
            merits[name] = any(fold(c) in wanted for row in top for c in row.cells if c), valued > 1
    if len(best := [name for name in merits if merits[name] == max(merits.values())]) != 1:
        problem = "several sheets hold tables" if best else "found no numbers or dates"
        raise ReadError(f"{problem}; --sheet chooses among {listing([*sheets])}")
    return best[0]


def _rows(sheet: _Cells, selection: Selection) -> Iterator[Row]:
    """The filled rows, as text that is parsed to the same values."""
    count = size = 0
    for number, own in itertools.groupby(sheet, lambda cell: cell[0]):
        cells: list[str] = []
        for _, column, value in own:
            if isinstance(value, float):
                value = repr(value).removesuffix(".0").replace(".", selection.decimal or ".")
            if value := value.strip(PADDING):
                check_size(column, "columns")
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
        check_size(count := count + len(cells), "cells")
        check_size(size := size + sum(map(len, cells)), "bytes")
        if cells and selection.reads(number):
            yield Row(number, cells, unit="row")


def _shown_as(style: int, form: str | None, from_1904: bool) -> Callable[[float], float | str]:
    """What a number is under a number format: itself, or days that make a date or a duration."""
    letters = {*_LITERAL.sub("", (form or "").lower())}
    letters |= {"d"} if style in _DATE_FORMATS else {"h"} if style in _TIME_FORMATS else set()
    is_date = letters & {*"dy"} or letters & {*"mhs"} == {"m"}
    if not (is_date or letters & {*"hs"}) or "#" in letters:
        return float

    def spell(days: float) -> float | str:
        ticks = round(days * 86_400_000_000) if -693_000 < days < 2_957_000 else None
        if ticks is None or not is_date:
            return days if ticks is None else _duration(ticks)
        ticks = round(ticks, -3) if abs(ticks - round(ticks, -3)) < 3 else ticks  # Floats' noise.
        start = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30 + (days < 60))
        return str(start + timedelta(microseconds=ticks)).removesuffix(" 00:00:00")

    return spell


def _duration(microseconds: int) -> str:
    minutes, rest = divmod(abs(microseconds), 60_000_000)
    return f"{'-' * (microseconds < 0)}{minutes // 60}:{minutes % 60:02}:{rest / 1e6:09.6f}"


def _open_sheets(content: bytes) -> _Sheets:
    if content.startswith(b"PK"):
        book = zipfile.ZipFile(io.BytesIO(content))
        check_size(sum(part.file_size for part in book.infolist()), "bytes of unpacked workbook")
        return _xlsx_sheets(book) if "xl/workbook.xml" in book.namelist() else _ods_sheets(book)
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise ReadError("this workbook has a password; save it without one")
    return _xls_sheets(content)


def _xls_sheets(content: bytes) -> _Sheets:
    import xlrd

    options = dict.fromkeys(("formatting_info", "on_demand", "ragged_rows"), True)
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options)
    forms = {key: form.format_str for key, form in book.format_map.items()}
    styles = [_shown_as(key := xf.format_key, forms.get(key), book.datemode) for xf in book.xf_list]
    others = {xlrd.XL_CELL_BOOLEAN: lambda v: str(bool(v)), xlrd.XL_CELL_ERROR: lambda _: "#N/A"}

    def cells(index: int) -> _Cells:
        rows = book.sheet_by_index(index).get_rows()
        book.unload_sheet(index)
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row):
                plain = str if isinstance(cell.value, str) else styles[cell.xf_index]
                yield number, column, others.get(cell.ctype, plain)(cell.value)

    names = enumerate(book.sheet_names())
    return {name: (not book._sheet_visibility[i], partial(cells, i)) for i, name in names}


def _elements(book: zipfile.ZipFile, part: str, *tags: str) -> Iterator[ElementTree.Element]:
    """The elements of a part that have these names, each emptied when the next is asked for."""
    for name in (name for name in book.namelist() if name.lower() == part.lower()):
        for _, element in ElementTree.iterparse(book.open(name)):
            if element.tag.rpartition("}")[2] in tags:
                yield element
                element.clear()


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _xlsx_sheets(book: zipfile.ZipFile) -> _Sheets:
    def found(part: str, tag: str) -> list[dict[str, str]]:
        return [*map(_attributes, _elements(book, f"xl/{part}", tag))]

    def text(item: ElementTree.Element) -> str:
        return "".join(run.text or "" for at in ("{*}t", "{*}r/{*}t") for run in item.iterfind(at))

    for name in book.namelist():
        pieces = iter(partial(book.open(name).read, 2**22), b"")
        check_size(sum(piece.count(b"c><") for piece in pieces), "cells")
    links = found("_rels/workbook.xml.rels", "Relationship")
    parts = {link["Id"]: posixpath.join("/xl", link["Target"])[1:] for link in links}
    from_1904 = any(p.get("date1904") in ("1", "true") for p in found("workbook.xml", "workbookPr"))
    forms = {form["numFmtId"]: form["formatCode"] for form in found("styles.xml", "numFmt")}
    formats = _elements(book, "xl/styles.xml", "cellXfs")
    keys = [xf.get("numFmtId", "0") for own in formats for xf in own]
    styles = {str(i): _shown_as(int(key), forms.get(key), from_1904) for i, key in enumerate(keys)}
    strings = [*map(text, _elements(book, "xl/sharedStrings.xml", "si"))]
    others: Any = {"s": lambda v: strings[int(v)], "b": "1".__eq__, "e": lambda _: "#N/A"}
    index = cache(lambda name: reduce(lambda n, c: 26 * n + int(c, 36) - 9, name[:9], 0) - 1)

    def cells(part: str) -> _Cells:
        number = 0
        for row in _elements(book, part, "row"):
            number, column, value_tag = int(row.get("r", number + 1)), -1, row.tag[:-3] + "v"
            for cell in row:
                letters = cell.get("r", "").rstrip("0123456789")
                column = index(letters) if letters else column + 1
                if not (value := cell.findtext(value_tag)):
                    yield number, column, "".join(map(text, cell))
                elif (kind := cell.get("t", "n")) == "n":
                    yield number, column, styles.get(cell.get("s", "0"), float)(float(value))
                else:
                    yield number, column, str(others.get(kind, str)(value))

    return {
        own["name"]: (own.get("state", "visible") == "visible", partial(cells, parts[own["id"]]))
        for own in found("workbook.xml", "sheet")
    }


def _ods_sheets(book: zipfile.ZipFile) -> _Sheets:
    """All sheets are in one part. Runs of equal rows and cells are counted before they expand."""
    sheets: _Sheets = {}
    cells, hidden, number, count = list[tuple[int, int, float | str]](), set(), 1, 0
    for element in _elements(book, "content.xml", "style", "table-row", "table"):
        own = _attributes(element)
        if element.tag.endswith("style"):
            if any(_attributes(part).get("display") == "false" for part in element):
                hidden.add(own["name"])
        elif element.tag.endswith("table"):
            sheets[own["name"]] = own.get("style-name") not in hidden, cells.copy
            cells, number = [], 1
        else:
            runs, at = [], 0
            for cell in element:
                facts = _attributes(cell)
                columns = range(at, at := at + int(facts.get("number-columns-repeated", 1)))
                runs += [(columns, value)] if (value := _ods_value(cell, facts)) != "" else []
            rows = range(number, number := number + int(own.get("number-rows-repeated", 1)))
            if runs:
                check_size(count := count + len(rows) * runs[-1][0].stop, "cells")
                cells += ((row, i, value) for row in rows for run, value in runs for i in run)
    return sheets


def _ods_value(cell: ElementTree.Element, facts: dict[str, str]) -> float | str:
    if "value" in facts:
        return float(facts["value"])
    if span := _DURATION.fullmatch(facts.get("time-value", "")):
        seconds = np.dot([float(part or 0) for part in span.groups()[1:]], (86400, 3600, 60, 1))
        return _duration(round(seconds * (-1e6 if span[1] else 1e6)))
    for space in cell.iterfind(".//{*}s"):
        space.text = " "
    lines = ("".join(line.itertext()) for line in cell.iterfind("{*}p"))
    return facts.get("date-value") or facts.get("boolean-value") or "\n".join(lines)
