"""Workbooks (xlsx, xls and ods), read by calamine."""

import datetime
import io
import zipfile
from typing import TYPE_CHECKING

from permprofile.files.bytes.content import OLD_EXCEL
from permprofile.files.bytes.sizes import check_size
from permprofile.files.cells.kinds import PADDING
from permprofile.files.errors import ReadError, decoding, listing, quote
from permprofile.files.layout.choosing import find_name
from permprofile.files.layout.grids import open_grid
from permprofile.files.layout.rows import Row
from permprofile.files.layout.sheet_sizes import ods_area, xlsx_area
from permprofile.files.selection import Selection
from permprofile.files.table import Table

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


def open_workbook(content: bytes, selection: Selection, notes: list[str]) -> Table:
    """Open the sheet that --sheet names, or else the first visible worksheet with values."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with decoding("workbook"):
        _check_archive(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if selection.sheet is None:
            sheets = (s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet)
            tried = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        else:
            tried = [names[find_name(selection.sheet, names, "sheet", notes)]]
        for name in tried:
            rows = _rows(book.get_sheet_by_name(name), selection.decimal or ".")
            rows = [row for row in rows if selection.reads(row.number)]
            if any(row.has_values for row in rows):
                break
        else:
            raise ReadError(f"found no numbers or dates; --sheet chooses among {listing(names)}")
    if selection.sheet is None and len(names) > 1:
        notes.append(f"using sheet {quote(name)}; --sheet chooses among {listing(names)}")
    try:
        return open_grid(rows, selection, notes)
    except ReadError as error:
        others = f" (--sheet chooses among {listing(names)})" if len(names) > 1 else ""
        raise ReadError(f"sheet {quote(name)}: {error}{others}") from None


def _rows(sheet: "CalamineSheet", mark: str) -> list[Row]:
    first = sheet.start[0] + 1 if sheet.start else 1
    return [
        Row(number, [_as_text(cell, mark) for cell in cells])
        for number, cells in enumerate(sheet.to_python(), first)
    ]


def _check_archive(content: bytes) -> None:
    """Refuse what would exhaust memory: calamine allocates the rectangle around a sheet's cells."""
    if content.startswith(OLD_EXCEL):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise ReadError("this workbook has a password; save it without one")
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), "bytes of unpacked workbook")
        for part in archive.infolist():
            xml = archive.read(part)
            area = xlsx_area(xml) if b"sheetData" in xml else 0
            check_size(max(area, ods_area(xml) if b"table-row" in xml else 0), "cells in a sheet")


def _as_text(cell: object, mark: str) -> str:
    """Spell a typed cell so that it is parsed to the same value, alongside cells of text."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", mark)
    if isinstance(cell, datetime.timedelta) and cell.days >= 0:
        minutes, seconds = divmod(86400 * cell.days + cell.seconds, 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}.{cell.microseconds:06}"
    return str(cell).strip(PADDING)
