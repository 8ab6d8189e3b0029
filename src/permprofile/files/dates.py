"""The spellings of one date or time, taken apart without a guess at day against month."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

SECOND = 10**9
DAY = 86400 * SECOND
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
PERIODS = ("days", "weeks", "months", "quarters", "years")
MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, None)
}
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


class Clock(NamedTuple):
    """A time of day or a duration."""

    nanoseconds: int = 0
    zone: str = ""
    """The name of the zone, if any: UTC once an offset has been applied."""
    has_seconds: bool = False


class Moment(NamedTuple):
    """A date, a time or both."""

    days: dict[str, int]
    """The day, from 1970, under each order of fields that fits; "" is the only possible order."""
    clock: Clock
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
        return Moment({}, duration.clock._replace(nanoseconds=-duration.clock.nanoseconds))
    text = _COMPACT_CLOCK.sub(r"\1 \2:\3:\4", " ".join(cell.lower().split()))
    match = _CLOCK.search(text)
    if not match:
        return _parse_day(text, Clock())
    clock = _parse_clock(match)
    rest = f"{text[: match.start()]} {text[match.end() :]}"
    if clock is None or rest.isspace():
        return clock and Moment({}, clock)
    is_time_of_day = int(match["hour"]) <= 24 and (match["second"] or not match["fraction"])
    return _parse_day(rest, clock) if is_time_of_day else None


def _parse_clock(match: re.Match[str]) -> Clock | None:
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
    nanoseconds = seconds * SECOND + int((match["fraction"] or "").ljust(9, "0"))
    zone = "UTC" if match["utc"] or match["sign"] else (match["zone"] or "").upper()
    return Clock(nanoseconds, zone, bool(match["second"] or match["fraction"]))


def _parse_day(text: str, clock: Clock) -> Moment | None:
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
            return Moment(days, clock, not re.search("[0-9]{4}", text), period)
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
