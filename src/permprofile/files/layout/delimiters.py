"""Which character separates the cells, if any does."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from permprofile.files.cells.kinds import Kind, decimal_marks, kind_of
from permprofile.files.errors import ReadError, quote
from permprofile.files.layout.lines import split_line
from permprofile.files.selection import Selection

_DIGIT = re.compile(r"\d")
_NUMERALS = re.compile(r"[-+\s.,eE]*+\d[-+\d\s.,eE]*+")
_NAMES = {",": "comma", " ": "space"}


def find_delimiter(numbered: dict[int, str], selection: Selection, notes: list[str]) -> str:
    """The delimiter of these first lines of a file: " " for blanks, and "" for a lone column."""
    lines = list(numbered.values())
    data = [line for line in lines if _DIGIT.search(line)] or lines
    fitting = [mark for mark in "\t;|," if _usual_width(data, mark) > 1]
    best = max(fitting, key=lambda mark: _digits_in_values(data, mark), default="")
    if _blanks_fit_better(lines, data, best):
        best = " "
    if best not in ("", ",", " "):
        return best
    delimiter = _tell_from_lone_column(numbered, best, selection)
    divisible = (line.strip() for line in data if re.search(r"\d[, ]\d", line) and '"' not in line)
    if not delimiter and (line := next(filter(decimal_marks, divisible), None)):
        notes.append(f"a line such as {quote(line)} is read as one number; see --delimiter")
    return delimiter


def _usual_width(lines: Sequence[str], delimiter: str) -> int:
    """The commonest number of cells; in a tie, that of the later lines."""
    widths = Counter(len(split_line(line, delimiter)) for line in reversed(lines))
    return widths.most_common(1)[0][0]


def _digits_in_values(lines: Sequence[str], delimiter: str) -> int:
    """How many digits the delimiter leaves in valid numbers and dates. More is better."""
    cells = (cell for line in lines for cell in split_line(line, delimiter))
    return sum(len(_DIGIT.findall(cell)) for cell in cells if kind_of(cell).ordered)


def _blanks_fit_better(lines: Sequence[str], data: Sequence[str], rival: str) -> bool:
    if _usual_width(data, " ") == 1:
        return False
    if not rival:
        return True
    width = _usual_width(data, rival)
    widths = ({len(split_line(line, mark)) for line in data} for mark in (rival, " "))
    if rival != "," and len(next(widths)) == 1 < len(next(widths)):
        return False
    has_header = any(
        len(cells) == width and not any(kind_of(cell).ordered for cell in cells)
        for cells in (split_line(line, rival) for line in lines if not _starts_with_value(line))
    )
    return not has_header and _digits_in_values(data, " ") > _digits_in_values(data, rival)


def _starts_with_value(line: str) -> bool:
    return any(kind_of(word).ordered for word in line.split()[:1])


def _tell_from_lone_column(numbered: dict[int, str], delimiter: str, selection: Selection) -> str:
    """The delimiter, or "" if lines such as "1,5", "1 234" and "2 May 2024" are single values."""
    lines = [line.strip() for line in numbered.values()]
    whole = [line for line in lines if _is_one_value(line, selection.decimal)]
    if not whole or any(_NUMERALS.fullmatch(line) for line in set(lines) - set(whole)):
        return delimiter
    if 2 * len(whole) < len(lines) - lines.index(whole[0]):
        return delimiter
    above = [line for line in lines[: lines.index(whole[0])] if kind_of(line) is not Kind.MISSING]
    mark = delimiter or ("," if "," in "".join(whole) else " ")
    widths = [len(split_line(line, mark)) for line in whole]
    is_uneven = 1 in widths[:-1]  # A wrapped list is short in its last line only.
    if max(widths) == 1 or (is_uneven and mark == " "):
        return ""
    if above and len(split_line(above[-1], mark)) == max(widths):
        return mark
    if kind_of(whole[0]) is Kind.DATE or is_uneven or selection.decimal == mark:
        return ""
    if selection.by is not None or selection.column == "2" or selection.span:
        return mark
    is_indexed = _counts_up([split_line(line, mark)[0] for line in whole])
    if bool(above) != is_indexed:
        return "" if above else mark
    number = list(numbered)[lines.index(whole[0])]
    raise ReadError(
        f"line {number} ({quote(whole[0])}) may be one number or several cells; give "
        f"--delimiter none for one column, or --delimiter {_NAMES[mark]} for several"
    )


def _is_one_value(line: str, decimal: str | None) -> bool:
    if kind_of(line) is Kind.NUMBER:
        return not decimal or decimal in decimal_marks(line)
    return kind_of(line) is Kind.DATE


def _counts_up(cells: Sequence[str]) -> bool:
    if len(cells) < 3 or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells):
        return False
    return all(int(b) == int(a) + 1 for a, b in itertools.pairwise(cells))
