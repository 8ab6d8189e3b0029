"""Which column an option names, and which one is meant when none does."""

import itertools
import re
import unicodedata
from collections.abc import Sequence

from permprofile.files.cells.kinds import Kind, has_symbol, kind_of, prevailing_kind
from permprofile.files.cells.moments import parse_moment
from permprofile.files.errors import ReadError, listing, printable, quote
from permprofile.files.selection import Selection
from permprofile.files.table import Table

_CALENDAR_NAME = re.compile(r"(year|yr|quarter|month|week|day|date)|unnamed: 0|__index_level_\d+__")
_COUNTER_NAME = re.compile(
    r"(index|idx|id|i|t|n|no|nr|row|rownames|step|time|timestamp|datetime|epoch|period)\b.*|#"
)


def choose_columns(table: Table, selection: Selection, notes: list[str]) -> list[int]:
    """The 0-based column of values, followed by that of --by if there is one."""
    by = [] if selection.by is None else [find_name(selection.by, table.names, "column", notes)]
    if selection.column is not None:
        return [find_name(selection.column, table.names, "column", notes), *by]
    if len(table.names) == 1 and not by:
        return [0]
    index = _only_value_column(table, [i for i in range(len(table.names)) if i not in by])
    name = f" {quote(table.names[index])}" if table.names[index] else ""
    order = "" if by else ", in the order of the rows"
    notes.append(f"using column {index + 1}{name}{order}; --column chooses another")
    return [index, *by]


def spanned_columns(table: Table, span: str, notes: list[str]) -> list[int]:
    """The columns that --columns lists, in its order. A whole name wins over a list or range."""
    known = {*map(fold, table.names)} - {""}
    chosen: list[int] = []
    for item in [span] if fold(span) in known else span.split(","):
        first, colon, last = (item, "", "") if fold(item) in known else item.partition(":")
        if not item.strip():
            raise ReadError("--columns has an empty item; write it as in 2: or x1:x4 or a,c,7:9")
        ends = [
            find_name(end, table.names, "column", notes) if end.strip() else default
            for end, default in [(first, 0), (last if colon else first, len(table.names) - 1)]
        ]
        if ends[0] > ends[1]:
            raise ReadError(f"the range {quote(item)} of --columns runs backwards; swap its ends")
        chosen += range(ends[0], ends[1] + 1)
    if len({*chosen}) < len(chosen):
        raise ReadError(f"--columns {printable(span)} holds a column twice; give each once")
    return chosen


def find_name(wanted: str, names: Sequence[str], what: str, notes: list[str]) -> int:
    """Find a column or sheet by its exact name, else in any letter case, else by its number."""
    found = [index for index, name in enumerate(names) if name == wanted] or [
        index for index, name in enumerate(names) if fold(name) == fold(wanted)
    ]
    numbered = position(wanted, len(names))
    if len(found) == 1:
        if numbered not in (None, found[0]):
            notes.append(f"{quote(wanted)} is taken as the name of {what} {found[0] + 1}")
        return found[0]
    if numbered is not None:
        return numbered
    problem = f"{len(found)} {what}s have the name" if found else f"there is no {what}"
    raise ReadError(f"{problem} {quote(wanted)}; give one of these by number: {listing(names)}")


def position(wanted: str, count: int) -> int | None:
    """The 0-based place that `wanted` gives, if it is a number from 1 to `count`."""
    is_place = re.fullmatch(r"\s*[0-9]{1,9}\s*", wanted) and 1 <= int(wanted) <= count
    return int(wanted) - 1 if is_place else None


def fold(name: str) -> str:
    """A name as it is compared: in one case and Unicode form, and with single spaces."""
    return (
        " ".join(unicodedata.normalize("NFKC", name).casefold().split()).lstrip("% ")
        or name.strip()
    )


def _only_value_column(table: Table, candidates: list[int]) -> int:
    """The one numeric column that is not a time or an index."""
    numeric = [index for index in candidates if _has_numbers(table.samples[index])]
    free = [index for index in numeric if not is_named_as_index(table, index)]
    # Values can happen to look like an index. Of several such columns, the first is the index.
    values = [index for index in free if not runs_like_index(table.samples[index])] or [
        index for index in free if index > 0
    ]
    if not values and len(numeric) == 1 and _alone(table, numeric[0], candidates):
        values = numeric
    plain = [index for index in values if not any(map(has_symbol, table.samples[index]))]
    if len(plain or values) == 1:
        return (plain or values)[0]
    problem = "several columns hold numbers" if values else "no column clearly holds the values"
    advice = "give --rows if each row is a series, or choose one with --column"
    raise ReadError(f"{problem}; {advice}: {listing(table.names)}")


def _has_numbers(sample: Sequence[str]) -> bool:
    """Whether a fair share of cells are numbers. A column with faults must not be passed over."""
    kinds = [kind for kind in map(kind_of, sample) if kind is not Kind.MISSING]
    return 5 * kinds.count(Kind.NUMBER) > len(kinds)


def _alone(table: Table, index: int, candidates: list[int]) -> bool:
    """Whether no other column could be the values, gone missing or written as in "5 kg"."""
    for other in set(candidates) - {index}:
        kind = prevailing_kind(table.samples[other])
        if kind is Kind.MISSING and table.names[other]:
            return False
        if kind is Kind.WORDS and re.search(r"\d", "".join(table.samples[other])):
            return False
    return True


def is_named_as_index(table: Table, index: int) -> bool:
    """Whether a column is named like a date, or is named like a counter and is monotone."""
    name = fold(table.names[index])
    if _CALENDAR_NAME.fullmatch(name):
        return True
    if not name:
        return index == 0 and any(table.names)
    return bool(_COUNTER_NAME.fullmatch(name)) and _is_monotone(_floats(table.samples[index]))


def runs_like_index(sample: Sequence[str]) -> bool:
    """Whether a column advances by equal steps, or is made of dates such as 19580329."""
    if all(re.fullmatch(r"(19|20)\d{6}", cell) and parse_moment(cell) for cell in sample):
        return True
    steps = [b - a for a, b in itertools.pairwise(_floats(sample))]
    return len(steps) >= 2 and all(abs(step - steps[0]) < 1e-6 * abs(steps[0]) for step in steps)


def _is_monotone(values: list[float]) -> bool:
    return bool(values) and sorted(values) in (values, values[::-1])


def _floats(sample: Sequence[str]) -> list[float]:
    """Rough values, good enough to recognise an index; none if a cell is not plain."""
    try:
        return [float(cell.replace(",", ".")) for cell in sample]
    except ValueError:
        return []
