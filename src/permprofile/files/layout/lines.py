"""Text as numbered rows of cells, parsed in Python, which copes with irregular lines."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from permprofile.files.cells.kinds import PADDING, SINGLY_QUOTED, SPREADSHEET_ERRORS
from permprofile.files.errors import ReadError, quote
from permprofile.files.layout.rows import Row
from permprofile.files.selection import Selection

_SEPARATOR_HINT = re.compile(r'"?sep=([,;|\t])"?[,;]*')
_DATA_MARK = re.compile(rb"(?i)(?<![^\r\n])@data[ \t]*(?=[\r\n])")
_DECLARED_NAME = re.compile(rb"(?i)@attribute\s+('[^']*'|\"[^\"]*\"|\S+)")
_PREAMBLE = re.compile(rb"(?:\s*+(?:#(?![A-Z/0]+[!?,;])|%|//|```)[^\r\n]*+)*+\s*+")
_JSON = re.compile(rb'\{\s*+"|\[(?!1\] ++[^\s,\[])\s*+([-\[{"0-9]|null|NaN|Infinity)')


def end_of_preamble(text: bytes) -> int:
    """The offset past the blanks, comments and code fence that a text opens with."""
    return match.end() if (match := _PREAMBLE.match(text)) else 0


def looks_like_json(text: bytes) -> bool:
    """Whether the text opens as JSON does and has strings, which set it apart from a list."""
    return bool(_JSON.match(text, end_of_preamble(text))) and b'"' in text


def without_declarations(text: bytes) -> bytes:
    """The text with all lines down to "@data" blank, and the declared names as its header."""
    if not text.startswith(b"@", end_of_preamble(text)) or not (match := _DATA_MARK.search(text)):
        return text
    names = [name.strip(b"'\"") for name in _DECLARED_NAME.findall(text, 0, match.start())]
    header = b",".join(b'"%s"' % name.replace(b'"', b'""') for name in names)
    return b"\n" * len(text[: match.start()].splitlines()) + header + text[match.end() :]


def only_lines(text: bytes, selection: Selection) -> bytes:
    """Blank the lines that --lines leaves out, so that the others keep their numbers."""
    if selection.lines is None:
        return text
    lines = text.splitlines(keepends=True)[: max(selection.lines.stop - 1, selection.header or 0)]
    return b"".join(line if selection.reads(i) else b"\n" for i, line in enumerate(lines, 1))


def numbered_lines(text: bytes, first: int = 1) -> Iterator[tuple[int, str]]:
    """The lines of UTF-8 text, whatever their endings, each with a plain newline or none."""
    return enumerate(io.TextIOWrapper(io.BytesIO(text), "utf-8"), first)


def is_comment(line: str) -> bool:
    """Whether a line is a comment or a Markdown code fence."""
    line = line.lstrip(" ")
    return line.startswith(("#", "%", "```")) and not line.startswith(SPREADSHEET_ERRORS)


def declared_delimiter(line: str) -> str | None:
    """The delimiter in a line such as "sep=;", which is written for Excel."""
    return match[1] if (match := _SEPARATOR_HINT.fullmatch(line.rstrip("\n"))) else None


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, stripped."""
    if not delimiter:
        cells = [line]
    elif '"' not in line:
        cells = line.split(None if delimiter == " " else delimiter)
    else:
        line = " ".join(line.split()) if delimiter == " " else line.rstrip("\n")
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ReadError(f"the line {quote(line)} cannot be split ({error})") from None
    stripped = [cell.strip(PADDING) for cell in cells]
    return [re.sub(SINGLY_QUOTED, r"\1", cell) for cell in stripped] if "'" in line else stripped


def parse_rows(
    lines: Iterable[tuple[int, str]], delimiter: str, comments: dict[int, str]
) -> Iterator[Row]:
    """Yield the rows, with no cells for a blank line, and set the comments aside."""
    lines = iter(lines)
    for number, line in lines:
        if is_comment(line):
            comments[number] = line
        elif line.isspace() and not (delimiter == "\t" and "\t" in line):
            yield Row(number, [])
        else:
            record = _whole_record(number, line, lines, delimiter) if '"' in line else line
            yield Row(number, split_line(record, delimiter), quoted=line.startswith('"'))


def _whole_record(number: int, line: str, rest: Iterator[tuple[int, str]], delimiter: str) -> str:
    """Join the lines of a quoted cell. Strict quoting keeps a stray quote from eating rows."""
    if line.count('"') % 2 == 0 or not re.search(rf'(^|{re.escape(delimiter or "^")}) *"', line):
        return line
    taken = [line]

    def following() -> Iterator[str]:
        yield line
        for _, continuation in rest:
            taken.append(continuation)
            yield continuation

    try:
        next(
            csv.reader(following(), delimiter=delimiter or ",", skipinitialspace=True, strict=True)
        )
    except csv.Error:
        raise ReadError(f"line {number} opens a quotation that is not properly closed") from None
    return "".join(taken)
