"""The spellings of numbers, times and missing values, and what a cell or a column looks like."""

import enum
import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from permprofile.files.arrow import Text, contains, from_strings, matches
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
DAY = 86400 * 10**9
_MONTHS = "january february march april may june july august september october november december"
PERIODS = ("days", "weeks", "months", "quarters", "years")
MONTHS = {name[:size]: i for i, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, None)}
_CLOCK = re.compile(
    r"""(?:^|(?<=[\s_])|(?<=[0-9])t)
    (?P<hour>[0-9]{1,7})(?=:[0-9]|\s?[ap]\.?m\b)
    (?::(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9]))?(?:[.,](?P<fraction>[0-9]{1,9}))?)?
    (?:\s?(?P<half>[ap])\.?m\b\.?)?
    (?:\s?(?P<utc>z|utc|gmt)\b)?
    (?:\s?(?P<sign>[+-])(?P<hours>[01]?[0-9]):?(?P<minutes>[0-5][0-9])?)?
    (?:\s(?P<zone>[a-z]{1,3}t)\b)?
    (?=\s|$)""",
    re.VERBOSE,
)
_COMPACT_CLOCK = re.compile(r"^([0-9]{8})t([0-9]{2})([0-9]{2})([0-9]{2})")
_NOISE = re.compile(
    r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b"
    r"|(?<=[0-9])(st|nd|rd|th)\b|\b(of|at)\b|日$"
)
_DAY_FORMS = {
    # Y is four digits, N one or two, and M a name. Then come the meanings the groups may have.
    r"(Y)[-/. 年]+(N)[-/. 月]+(N)": ("ymd",),
    r"(Y)([0-9]{2})([0-9]{2})": ("ymd",),
    r"(N)[-/.] ?(N)[-/.] ?(Y)": ("dmy", "mdy"),
    r"(N)[-/.](N)[-/.](N)": ("dmy", "mdy", "ymd"),
    r"(Y)[-/. ]*(M)[-/. ]*(N)": ("ymd",),
    r"(N)[-/. ]*(M)[-/., ]*(Y|[0-9]{2})": ("dmy",),
    r"(M)[-/. ]*(N)[-/., ]+(Y|[0-9]{2})": ("mdy",),
    r"(Y)[-/m年](N)月?": ("ym",),
    r"(Y)[-/ ]*(M)": ("ym",),
    r"(N)[-/.](Y)": ("my",),
    r"(M)[-/., ]*(Y)": ("my",),
    r"(M)-([0-9]{2})": ("my",),
    r"(Y)[- ]?q([1-4])": ("yq",),
    r"q([1-4])[-/ ]?(Y)": ("qy",),
    r"(Y)-?w([0-9]{2})": ("yw",),
    r"(Y)": ("y",),
}
_FIELDS = str.maketrans({"Y": "[0-9]{4}", "N": "[0-9]{1,2}", "M": "[a-z]{3,9}"})
_DAY_PATTERNS = {re.compile(form.translate(_FIELDS)): orders for form, orders in _DAY_FORMS.items()}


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
        return self in (Kind.NUMBER, Kind.DATE)


def has_symbol(cell: str) -> bool:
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


class Moment(NamedTuple):
    """A date, a time of day or a duration, or a date with a time."""

    days: dict[str, int]
    """The day, from 1970, under each order of fields that fits; "" is the only possible order."""
    nanoseconds: int = 0
    zone: str = ""
    """The name of the zone, if any: UTC once an offset has been applied."""
    has_seconds: bool = False
    short_year: bool = False
    period: str = "days"
    """What the date stands for: days, weeks, months, quarters or years."""


def parse_moment(cell: str) -> Moment | None:
    """Take a date or time apart, if the cell is one.

    >>> parse_moment("1/2/1970").days, parse_moment("2 Jan 1970, 12:00 AM").days
    ({'dmy': 31, 'mdy': 1}, {'': 1})
    """
    if len(cell) > 60:
        return None
    if re.match(r"-\d+:", cell) and (duration := parse_moment(cell[1:])) and not duration.days:
        return duration._replace(nanoseconds=-duration.nanoseconds)
    text = _COMPACT_CLOCK.sub(r"\1 \2:\3:\4", " ".join(cell.lower().split()))
    if not (match := _CLOCK.search(text)):
        return _parse_day(text, Moment({}))
    clock = _parse_clock(match)
    rest = f"{text[: match.start()]} {text[match.end() :]}"
    if clock is None or rest.isspace():
        return clock
    is_time_of_day = int(match["hour"]) <= 24 and (match["second"] or not match["fraction"])
    return _parse_day(rest, clock) if is_time_of_day else None


def _parse_clock(match: re.Match[str]) -> Moment | None:
    hour, minute, second, hours, minutes = (
        int(match[field] or 0) for field in ("hour", "minute", "second", "hours", "minutes")
    )
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    if match["fraction"] and not match["second"]:  # A lap time, such as 1:23.45.
        hour, minute, second = 0, hour, minute
    offset = (60 * hours + minutes) * (-1 if match["sign"] == "-" else 1)
    seconds = 60 * (60 * hour + minute - offset) + second
    nanoseconds = seconds * 10**9 + int((match["fraction"] or "").ljust(9, "0"))
    zone = "UTC" if match["utc"] or match["sign"] else (match["zone"] or "").upper()
    return Moment({}, nanoseconds, zone, bool(match["second"] or match["fraction"]))


def _parse_day(text: str, clock: Moment) -> Moment | None:
    text = _NOISE.sub("", text).strip(" ,._")
    for pattern, orders in _DAY_PATTERNS.items():
        if not (match := pattern.fullmatch(text)):
            continue
        days = {}
        for order in orders:
            with suppress(KeyError, ValueError):
                day = _day(dict(zip(order, match.groups(), strict=True)))
                days[order if len(orders) > 1 else ""] = (day - date(1970, 1, 1)).days
        if days:
            period = next(name for name in PERIODS if name[0] in orders[0])
            is_short = not re.search("[0-9]{4}", text)
            return clock._replace(days=days, short_year=is_short, period=period)
    return None


def _day(fields: dict[str, str]) -> date:
    """The first day of a period. A two-digit year is the latest that is not in the future."""
    year = int(fields["y"])
    if len(fields["y"]) == 1:
        raise ValueError("a year has two or four digits")
    if len(fields["y"]) == 2:
        today = date.today().year
        year = today - (today - year) % 100
    if "w" in fields:
        return date.fromisocalendar(year, int(fields["w"]), 1)
    if "q" in fields:
        return date(year, 3 * int(fields["q"]) - 2, 1)
    month = fields.get("m", "1")
    return date(year, int(month) if month.isdigit() else MONTHS[month], int(fields.get("d", 1)))
