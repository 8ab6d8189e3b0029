"""The file formats, told apart by content."""

from permprofile.files.errors import ReadError
from permprofile.files.formats.binary import open_npy, open_parquet
from permprofile.files.formats.delimited import open_delimited
from permprofile.files.formats.encodings import to_utf8
from permprofile.files.formats.lists import open_list
from permprofile.files.formats.records import looks_like_json, open_json
from permprofile.files.formats.workbooks import open_workbook
from permprofile.files.selection import Selection
from permprofile.files.table import Table


def open_table(content: bytes, selection: Selection, notes: list[str]) -> Table:
    """Find the table in the content of a file."""
    if content.startswith(b"PK\x03\x04"):
        return open_workbook(content, selection, notes)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ReadError("this is an xls file or has a password; save it as plain xlsx or as CSV")
    if selection.sheet is not None:
        raise ReadError("this is not a workbook; leave out --sheet")
    if content.startswith(b"\x93NUMPY"):
        return open_npy(content, selection)
    if content.startswith(b"PAR1") and b"\0" in content:
        return open_parquet(content, selection)
    text = to_utf8(content, selection, notes)
    if not text or text.isspace():
        raise ReadError("it is empty")
    if table := open_list(text, selection, notes):
        return table
    if looks_like_json(text):
        return open_json(text, selection, notes)
    return open_delimited(text, selection, notes)
