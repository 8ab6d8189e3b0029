"""Text in any encoding, as UTF-8."""

import codecs
import re

import pyarrow as pa

from permprofile.files.bytes.sizes import check_size
from permprofile.files.cells.arrow import from_bytes
from permprofile.files.errors import ReadError, quote
from permprofile.files.selection import Selection

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it begins with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# All agree with ASCII on digits and signs, so a wrong guess can garble names but not values.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gbk", "cp949", "big5", "euc_jp", "koi8_r", "cp866", "cp850", "mac_roman"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_HEAD = 2**16


def to_utf8(content: bytes, selection: Selection, notes: list[str]) -> bytes:
    """Decode by the byte-order mark, else by --encoding, else by the look of the bytes."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or selection.encoding or _unmarked_utf16(content[:_HEAD])
    if encoding in (None, "utf-8") and _is_utf8(content):
        text = content
    elif encoding:
        text = _transcode(content, encoding)
    else:
        _refuse_binary(content)
        encoding = _guess_code_page(content, selection)
        notes.append(f"the text is not UTF-8 and is read as {encoding}; --encoding names another")
        text = content.decode(encoding, "replace").encode()
    _refuse_binary(text)
    check_size(len(text), "bytes")
    return text.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def _unmarked_utf16(head: bytes) -> str | None:
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def _is_utf8(content: bytes) -> bool:
    try:
        from_bytes(content).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _transcode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        problem = f"line {line} is not valid {encoding}: the file is damaged or in another encoding"
    except (LookupError, ValueError):
        problem = f"{quote(encoding)} is not an encoding of this text"
    raise ReadError(f"{problem}; --encoding takes names such as utf-8, cp1252 and shift_jis")


def _refuse_binary(content: bytes) -> None:
    if b"\0" in content or _CONTROL.search(content, 0, _HEAD):
        raise ReadError(
            "it holds binary data, but in none of the formats that can be read; "
            "if it is text, it is damaged or needs --encoding"
        )


def _guess_code_page(content: bytes, selection: Selection) -> str:
    """A code page that spells the columns asked for, or else the one that reads best."""
    import charset_normalizer

    head = content[:_HEAD]
    if names := [name.casefold() for name in selection.columns if not name.isascii()]:
        for page in _CODE_PAGES:
            if all(name in head.decode(page, "replace").casefold() for name in names):
                return page
    foreign = b"\n".join(line for line in head.splitlines() if not line.isascii())
    guesses = charset_normalizer.from_bytes(foreign, cp_isolation=list(_CODE_PAGES))
    best = guesses.best()
    western = (guess for guess in guesses if "cp1252" in guess.could_be_from_charset)
    if not foreign or best is None or any(guess.chaos <= best.chaos for guess in western):
        return "cp1252"
    return best.encoding
