"""The file formats, told apart by content. The rarer ones are imported when they are met."""

import io
import re
from typing import cast

from permprofile.files.bytes.content import OLD_EXCEL
from permprofile.files.bytes.encodings import to_utf8
from permprofile.files.bytes.sizes import check_size
from permprofile.files.errors import ReadError, decoding, listing
from permprofile.files.layout.delimited import open_delimited
from permprofile.files.layout.lines import looks_like_json, only_lines, without_declarations
from permprofile.files.layout.list_cells import with_lists_quoted
from permprofile.files.layout.lists import open_list, open_printed, printed_lists
from permprofile.files.selection import Selection
from permprofile.files.table import Table

_ZIP = b"PK\x03\x04"
_REFUSED = {
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file; save it as CSV, with writetable",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00": "a Stata file; save it with export delimited",
}
_TYPED_FORMATS = {
    rb"\x93NUMPY": "open_npy",
    rb"PAR1[^\0]*+\0": "open_parquet",
    rb"ARROW1\0\0|FEA1[^\0]*+\0": "open_feather",
    _ZIP: "open_npz",
}


def open_table(content: bytes, selection: Selection, notes: list[str]) -> Table:
    """Find the table in the content of a file."""
    table = open_binary(content, selection, notes)
    return table or open_text(to_text(content, selection, notes), selection, notes)


def _is_workbook(content: bytes) -> bool:
    """Whether the bytes are an xlsx, xls or ods file."""
    if not content.startswith(b"PK"):
        return content.startswith(OLD_EXCEL)
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = {*archive.namelist()}
    except Exception:  # Whoever opens it next says what is wrong.
        return False
    return "xl/workbook.xml" in names or {"mimetype", "content.xml"} <= names


def unzipped(content: bytes) -> bytes:
    """The one file in a zip archive, unless that is a workbook or holds NumPy arrays."""
    if not content.startswith(_ZIP) or _is_workbook(content):
        return content
    import zipfile

    with decoding("zip archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = [
            f for f in archive.infolist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", f.filename)
        ]
        check_size(sum(file.file_size for file in files), "bytes")
        if files and all(file.filename.endswith(".npy") for file in files):
            return content
        inner = archive.read(files[0]) if len(files) == 1 else _ZIP
        if inner.startswith(_ZIP) and not _is_workbook(inner):
            names = listing([file.filename for file in files]) or "nothing"
            raise ReadError(f"this zip archive is not one table; unpack it. It holds {names}")
        return inner


def open_binary(content: bytes, selection: Selection, notes: list[str]) -> Table | None:
    """The table in a workbook or another binary format, or None if the content is text."""
    if _is_workbook(content):
        from permprofile.files.layout.workbooks import open_workbook

        return open_workbook(content, selection, notes)
    for signature, what in _REFUSED.items():
        if re.match(signature, content):
            raise ReadError(f"this is {what}")
    if selection.sheet is not None:
        raise ReadError("this is not a workbook; leave out --sheet")
    for signature, reader in _TYPED_FORMATS.items():
        if re.match(signature, content):
            if selection.lines is not None:
                raise ReadError("--lines is for text and workbooks, and this file has no lines")
            from permprofile.files.layout import binary

            return cast(Table, getattr(binary, reader)(content, selection))
    return None


def to_text(content: bytes, selection: Selection, notes: list[str]) -> bytes:
    """The content as UTF-8, with declarations and lines outside --lines left blank."""
    text = to_utf8(content, selection, notes)
    if text.find(b"\r\r\n", 0, 2**16) >= 0:  # As Python's csv module writes on Windows.
        text = re.sub(rb"(?<!\r)\r++\n", b"\n", text)
    text = only_lines(without_declarations(text), selection)
    if not text or text.isspace():
        raise ReadError("it is empty" if selection.lines is None else "--lines selects nothing")
    return text


def open_text(text: bytes, selection: Selection, notes: list[str]) -> Table:
    """The table in a text, which may be a list of numbers, JSON or delimited rows."""
    if printed := printed_lists(text, selection):
        return open_printed(printed, selection, notes)
    if not selection.by_rows and (table := open_list(text, selection, notes)):
        return table
    if looks_like_json(text):
        from permprofile.files.layout.records import open_json

        return open_json(text, selection, notes)
    return open_delimited(with_lists_quoted(text) if selection.by_rows else text, selection, notes)
