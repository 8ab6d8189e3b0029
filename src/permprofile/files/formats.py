"""From a source to a table. Formats are told apart by content, and the rarer ones imported late."""

import codecs
import io
import os
import re
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, cast

from charset_normalizer import from_bytes
from xopen import xopen

from permprofile.files import lists
from permprofile.files.columns import transposed
from permprofile.files.delimited import open_delimited
from permprofile.files.errors import ReadError, check_size, decoding, listing, note, quote
from permprofile.files.selection import Selection
from permprofile.files.table import Table

_OLD_EXCEL, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_WORKBOOK_PARTS = {"xl/workbook.xml", "content.xml"}
_REFUSED = {
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file; save it as CSV, with writetable",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00": "a Stata file; save it with export delimited",
    rb"\$FL[23]@\(#\)|(?s:.{0,220})SPSS PORT FILE": "an SPSS file; save it as CSV",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": "a SAS file; save it with PROC EXPORT",
}
_TYPED_FORMATS = {
    rb"\x93NUMPY": "open_npy",
    rb"PAR1[^\0]*+\0": "open_parquet",
    rb"ARROW1\0\0|FEA1[^\0]*+\0": "open_feather",
    _ZIP: "open_npz",
}
_WIDE: dict[str, Any] = {"cp_isolation": ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]}
_NARROW = {"cp_isolation": ["utf_8", "cp1252", "latin_1"], "steps": 1, "chunk_size": 1}
"""Options for text with and without zero bytes. Judged as prose, a short table looks Chinese."""
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_DATA_MARK = re.compile(rb"(?i)(?<![^\r\n])@data[ \t]*(?=[\r\n])")
_DECLARED_NAME = re.compile(rb"(?i)@attribute\s+('[^']*'|\"[^\"]*\"|\S+)")


def open_table(source: str, selection: Selection) -> Table:
    return as_table(open_source(source, selection), selection)


def open_source(source: str, selection: Selection) -> Table | bytes:
    """The table in a workbook or another binary format, or else the text as UTF-8."""
    packed = io.BytesIO(content := _content(source))
    with decoding("compressed file"), xopen(packed, "rb", threads=0) as stream:
        content = content if stream is packed else _drain(stream)
    content, parts = _unzipped(content)
    if content.startswith(_OLD_EXCEL) or parts & _WORKBOOK_PARTS:
        from permprofile.files.workbooks import open_workbook

        return open_workbook(content, selection)
    for signature, what in _REFUSED.items():
        if re.match(signature, content):
            raise ReadError(f"this is {what}")
    if selection.sheet is not None:
        raise ReadError("this is not a workbook; leave out --sheet")
    for signature, reader in _TYPED_FORMATS.items():
        if re.match(signature, content):
            if selection.lines is not None:
                raise ReadError("--lines is for text and workbooks, and this file has no lines")
            from permprofile.files import binary

            with decoding("file"):
                return cast(Table, getattr(binary, reader)(content, selection))
    text = _to_utf8(content, selection.encoding)
    if text.find(b"\r\r\n", 0, 2**16) >= 0:  # As Python's csv module writes on Windows.
        text = re.sub(rb"(?<!\r)\r++\n", b"\n", text)
    text = _only_lines(_without_declarations(text), selection)
    if not text or text.isspace():
        raise ReadError("it is empty" if selection.lines is None else "--lines selects nothing")
    return text


def as_table(text: Table | bytes, selection: Selection) -> Table:
    """The table in a text, which may be a list of numbers, JSON or delimited rows."""
    if selection.transpose:  # The names that are asked for stand in no header.
        plain = replace(selection, transpose=False, column=None, by=None, group=None, by_rows=True)
        return transposed(as_table(text, plain))
    if isinstance(text, Table):
        return text
    if printed := lists.printed_lists(text, selection):
        return lists.open_printed(printed, selection)
    if not selection.by_rows and (table := lists.open_list(text, selection)):
        return table
    if lists.looks_like_json(text):
        return lists.open_json(text, selection)
    text = lists.with_lists_quoted(text) if selection.by_rows else text
    return open_delimited(text, selection)


def _content(source: str) -> bytes:
    if source == "-" and sys.stdin is None:
        raise ReadError("it is closed; pipe the data in, or name a file")
    try:
        if source == "-":
            return _drain(sys.stdin.buffer)
        if (path := Path(source)).is_dir():
            raise ReadError("this is a directory; name a file in it")
        with path.open("rb") as file:
            check_size(size := os.fstat(file.fileno()).st_size, "bytes")
            return file.read() if size and file.seekable() else _drain(file)
    except FileNotFoundError:
        raise ReadError("there is no such file") from None
    except ReadError:
        raise
    except (OSError, ValueError) as error:
        raise ReadError(f"cannot read it ({getattr(error, 'strerror', error)})") from None


def _drain(stream: IO[bytes]) -> bytes:
    """Read a stream of unknown length, stopping as soon as it is too long."""
    if stream.isatty():
        raise ReadError("it is a terminal; pipe the data in, name a file or type a permutation")
    content = io.BytesIO()
    while piece := stream.read(2**22):
        check_size(content.tell() + len(piece), "bytes")
        content.write(piece)
    return content.getvalue()


def _unzipped(content: bytes, is_inner: bool = False) -> tuple[bytes, set[str]]:
    """The one file in a zip archive; or a workbook or archive of arrays, and its parts' names."""
    if not content.startswith(_ZIP):
        return content, set()
    with decoding("zip archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(file.file_size for file in archive.infolist()), "bytes")
        names = [n for n in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", n)]
        if _WORKBOOK_PARTS & {*names} or {name[-4:] for name in names} == {".npy"}:
            return content, {*names}
        if len(names) != 1 or is_inner:
            raise ReadError(f"this zip archive is not one table; unpack it: {listing(names)}")
        return _unzipped(archive.read(names[0]), is_inner=True)


def _to_utf8(content: bytes, encoding: str | None) -> bytes:
    options = _WIDE if b"\0" in content else _NARROW
    fit = None if encoding else from_bytes(content, threshold=99, **options).best()
    name = encoding or (fit.encoding if fit else "latin_1")
    if fit and not name.startswith("utf"):
        note(f"the text is read as {name}; --encoding names another")
    try:
        content = content if name == "utf_8" and not encoding else content.decode(name).encode()
    except (LookupError, ValueError) as error:
        raise ReadError(f"it is not text in {quote(name)} ({error}); see --encoding") from None
    if b"\0" in content or _CONTROL.search(content, 0, 2**16):
        raise ReadError("it holds binary data in an unknown format, or text that needs --encoding")
    check_size(len(content), "bytes")
    return content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def _without_declarations(text: bytes) -> bytes:
    """The text with all lines down to "@data" blank, and the declared names as its header."""
    match = text.startswith(b"@", lists.end_of_preamble(text)) and _DATA_MARK.search(text)
    if not match:
        return text
    names = [name.strip(b"'\"") for name in _DECLARED_NAME.findall(text, 0, match.start())]
    header = b",".join(b'"%s"' % name.replace(b'"', b'""') for name in names)
    return b"\n" * len(text[: match.start()].splitlines()) + header + text[match.end() :]


def _only_lines(text: bytes, selection: Selection) -> bytes:
    """Blank the lines that --lines leaves out, so that the others keep their numbers."""
    if selection.lines is None:
        return text
    lines = text.splitlines(keepends=True)[: max(selection.lines.stop - 1, selection.header or 0)]
    return b"".join(line if selection.reads(i) else b"\n" for i, line in enumerate(lines, 1))
