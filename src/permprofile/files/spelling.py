"""The spellings of numbers and missing values, and what a cell or a column looks like."""

import enum
import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from permprofile.files.arrow import Text, contains, from_strings, matches
from permprofile.files.dates import parse_moment
from permprofile.patterns.printed import entries_of

SAMPLE = 200
"""The number of rows from which the layout of a table is judged."""
SPREADSHEET_ERRORS = ("#N/A", "#NA", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!")
_MISSING_WORDS = ("NA", "N/A", "n.a.", "NaN", "NaT", "<NA>", "null", "none", "nil", "missing")
MISSING = frozenset(
    {"", ".", "-", "?", r"\N", *SPREADSHEET_ERRORS}
    | {case(word) for word in _MISSING_WORDS for case in (str, str.lower, str.upper, str.title)}
)
PLACEHOLDER = r"[!-/:-@\[-`{-~–—−…·•† ]+"
"""Punctuation alone is missing too. MISSING lists the commonest, for the fastest route."""
PADDING = ' \t\r\n"\u00a0\u3000\ufeff\u200b\u200e\u200f'

SINGLY_QUOTED = r"^'([^']*)'$"
MARKED = (
    r"^[*~]?([-+−]?[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][-+]?\d+)?) ?(?:[^-−–\d\s.,)\]}]\D*|\[\d+\])?$"
)
"""A number, and any mark around it, as in 9.4* and 71 M."""
ACCOUNTING = r"^(?:([^-()\d]*)\(([^-()]+)\)([^-()\d]*)|([^-()]+)-)$"
"""A negative number as accounts write it: (12.5), $(12.50) or 12.5-."""
BELOW = r"< ?(\d+(?:[.,]\d+)?)"
"""A value below the least that can be measured."""
TRUTH = "(?i:true|false)"

LOOKALIKES = {
    **dict.fromkeys("−–－", "-"),
    **dict.fromkeys("\u00a0\u2009\u202f", " "),
    **dict(zip("０１２３４５６７８９．，＋’", "0123456789.,+'", strict=True)),
    "∞": "inf",
}
_NULL = pa.nulls(1, pa.string())[0]
_TO_ASCII = str.maketrans(LOOKALIKES)
OTHER_MARK = {".": ",", ",": "."}


def _number_pattern(mark: str) -> str:
    """A regular expression, for both Python and Arrow, of numbers with this decimal mark."""
    grouped = rf"[1-9]\d?\d?(?:(?:[{OTHER_MARK[mark]}]\d\d\d)+|(?:[ ']\d\d\d)+)"
    if mark == ".":
        digits = rf"(?:\d+|{grouped}|[1-9]\d?(?:,\d\d)+,\d\d\d)(?:\.\d*)?|\.\d+"
    else:
        digits = rf"(?:\d+|{grouped})(?:,\d+)?"
    return rf"[+-]?(?:(?:{digits})(?:[eE][+-]?\d+|[dD][+-]\d+)?|(?i:inf|infinity|nan))"


NUMBER = {mark: _number_pattern(mark) for mark in ".,"}
_IS_NUMBER = {mark: re.compile(pattern, re.ASCII).fullmatch for mark, pattern in NUMBER.items()}

# A number with its unit, as sign, currency, the rest of the number, and what follows. Symbols mark
# a cell as a number. Letters do not, since "10Y" and "2019 est" are as likely to be names.
_CURRENCY = "[$£¥₹₩₽₺€]"
_SYMBOL = rf"(?:[%‰]|°[CF]?|{_CURRENCY})"
QUANTITY = re.compile(
    rf"([-+−]?)((?:[A-Z]{{0,2}}{_CURRENCY}|[A-Z]{{3}}\s)\s?|)([-+−]?[.,]?\d(?:[\d.,' ]*\d)?)"
    rf"(\s?(?:{_SYMBOL}|[A-Za-zµμΩłčé/²³]{{1,8}}\.?)|)"
)


class Kind(enum.Enum):
    """What a cell, or most of a column, holds."""

    MISSING = enum.auto()
    NUMBER = enum.auto()
    DATE = enum.auto()
    WORDS = enum.auto()

    @property
    def ordered(self) -> bool:
        """Whether cells of this kind can be ranked."""
        return self in (Kind.NUMBER, Kind.DATE)


def has_symbol(cell: str) -> bool:
    """Whether a cell holds a sign of currency, percent or degrees."""
    return bool(re.search(_SYMBOL, cell))


def decimal_marks(cell: str) -> str:
    """The decimal marks with which a cell is a number.

    >>> [decimal_marks(cell) for cell in ("1,5", "1,234.5", "1,234", "1,2,3")]
    [',', '.', '.,', '']
    """
    plain = cell.strip(PADDING).translate(_TO_ASCII)
    plain = re.sub(ACCOUNTING, r"-\1\2\3\4", plain) if ")" in plain or "-" in plain[-1:] else plain
    if has_symbol(plain) and (match := QUANTITY.fullmatch(plain)):
        plain = match[1] + match[3]
    return "".join(mark for mark, is_number in _IS_NUMBER.items() if is_number(plain))


@functools.lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    """What one cell holds. This guides the search for a table; it yields no values."""
    cell = cell.strip(PADDING)
    if cell in MISSING or re.fullmatch(PLACEHOLDER, cell):
        return Kind.MISSING
    if decimal_marks(cell) or re.fullmatch(BELOW, cell):
        return Kind.NUMBER
    return Kind.DATE if parse_moment(cell) else Kind.WORDS


def prevailing_kind(cells: Iterable[str]) -> Kind:
    """The commonest kind among the cells that are present. Words lose a tie."""
    return max(Kind, key=Counter(map(kind_of, present(cells))).__getitem__)


def present(cells: Iterable[str]) -> list[str]:
    """The cells that are not missing."""
    return [cell for cell in cells if kind_of(cell) is not Kind.MISSING]


def tidy(cells: Text) -> Text:
    """Strip the padding from a column, and make its missing cells null."""
    cells = without(cells, MISSING)
    return pc.if_else(matches(cells, PLACEHOLDER), _NULL, cells)


def without(cells: Text, spellings: Iterable[str]) -> Text:
    """Strip the padding, and make the cells with these spellings null."""
    cells = pc.utf8_trim(cells, PADDING)
    if contains(cells, "'"):
        cells = pc.replace_substring_regex(cells, SINGLY_QUOTED, r"\1")
    return pc.if_else(pc.is_in(cells, value_set=from_strings(spellings).chunk(0)), _NULL, cells)


def kind_of_column(cells: Text) -> Kind:
    """What the first present cells of a column hold."""
    heads = (tidy(cells.slice(at, 2**11)).drop_null() for at in range(0, len(cells), 2**11))
    return prevailing_kind(next((head[:SAMPLE].to_pylist() for head in heads if len(head)), []))


def holds_lists(sample: Sequence[str]) -> bool:
    """Whether most cells of a column are lists or permutations, and not all of one entry."""
    rows = [entries_of(cell) for cell in present(sample)]
    return 2 * rows.count(None) < len(rows) and any("," in row for row in rows if row)


def fold(name: str) -> str:
    """A name as it is compared: in one case and Unicode form, and with single spaces."""
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return " ".join(words).lstrip("% ") or name.strip()


def position(wanted: str, count: int) -> int | None:
    """The 0-based place that `wanted` gives, if it is a number from 1 to `count`."""
    is_place = re.fullmatch(r"\s*[0-9]{1,9}\s*", wanted) and 1 <= int(wanted) <= count
    return int(wanted) - 1 if is_place else None
