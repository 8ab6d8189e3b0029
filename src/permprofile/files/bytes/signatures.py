"""Telling formats by their first bytes, without importing their readers."""

import io
import re

from permprofile.files.layout.lines import end_of_preamble

_JSON = re.compile(rb'(\{\s*+["}]|\[\s*+([-\[{"0-9]|null|NaN|Infinity))')
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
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


def looks_like_json(text: bytes) -> bool:
    """Whether the text opens as a JSON array or object does."""
    return bool(_JSON.match(text, end_of_preamble(text)))
