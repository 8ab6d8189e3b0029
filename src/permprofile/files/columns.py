"""Which columns an option names, and which are meant when none does."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from permprofile.files import spelling
from permprofile.files.arrow import from_strings
from permprofile.files.errors import ReadError, and_more, check_size, listing, note, quote
from permprofile.files.selection import ROW
from permprofile.files.spelling import (
    MONTHS,
    SAMPLE,
    Kind,
    fold,
    kind_of,
    parse_moment,
    present,
    prevailing_kind,
)
from permprofile.files.table import Table

_CALENDAR_NAME = re.compile(r"(year|yr|quarter|month|week|day|date)|unnamed: 0|__index_level_\d+__")
_COUNTER_NAME = re.compile(
    r"(index|idx|id|i|t|n|no|nr|row|rownames|step|time|timestamp|datetime|epoch|period)\b.*|#"
)
_IDENTIFIER = re.compile(r"(.*[_ .])?id([_ .].*)?")
_LABEL = re.compile(f"{_IDENTIFIER.pattern}|subject|participant|class|label|target|group")
_NUMBER_AND_MORE = re.compile(r"[<>≤≥~≈=]* ?[-+−]?\.?\d")
_LABEL_AND_NUMBER = re.compile(r".*[:;] *[-+]?[\d.]+")


def find_name(wanted: str, names: Sequence[str], what: str = "column") -> int:
    """Find a column or sheet by its exact name, else in any letter case, else by its number."""
    found = [index for index, name in enumerate(names) if name == wanted]
    found = found or [index for index, name in enumerate(names) if fold(name) == fold(wanted)]
    numbered = spelling.position(wanted, len(names))
    if len(found) == 1:
        if numbered not in (None, found[0]):
            note(f"{quote(wanted)} is taken as the name of {what} {found[0] + 1}")
        return found[0]
    if numbered is not None:
        return numbered
    problem = f"{len(found)} {what}s have the name" if found else f"there is no {what}"
    advice = "give " + "--encoding, or " * (not wanted.isascii()) + "one of these by number"
    raise ReadError(f"{problem} {quote(wanted)}; {advice}: {listing(names)}")


def listed_columns(table: Table, option: str, span: str | None) -> list[int]:
    """The columns that an option lists, or -1 for the row. A whole name wins over a range."""
    known, last = {*map(fold, table.names)} - {""}, len(table.names) - 1
    chosen: list[int] = []
    for item in [] if span is None else [span] if fold(span) in known else span.split(","):
        ends = [item] if fold(item) in known else item.split(":", 1)
        if not item.strip():
            raise ReadError(f"{option} has an empty item; write it as in 2: or x1:x4 or a,c,7:9")
        if option == "--by" and fold(item) == ROW and ROW not in known:
            chosen.append(-1)
            continue
        at = [find_name(e, table.names) if e.strip() else last * i for i, e in enumerate(ends)]
        if at[0] > at[-1]:
            raise ReadError(f"the range {quote(item)} of {option} runs backwards; swap its ends")
        chosen += range(at[0], at[-1] + 1)
    if len({*chosen}) < len(chosen):
        raise ReadError(f"{option} holds a column twice; give each once")
    return chosen


def value_column(table: Table, taken: Collection[int]) -> int:
    """The one numeric column that is not `taken`, a time or an index."""
    if len(table.names) == 1 and not taken:
        return 0
    samples = {i: present(sample) for i, sample in enumerate(table.samples) if i not in taken}
    # A column with faults must not be passed over, so a fair share of numbers is enough.
    kinds = {index: [*map(kind_of, own)] for index, own in samples.items()}
    numeric = [index for index, own in kinds.items() if 5 * own.count(Kind.NUMBER) > len(own)]
    free = [index for index in numeric if not _is_named_as_index(table, index)]
    # Values can happen to look like an index. Of several such columns, the first is the index.
    values = [i for i in free if not runs_like_index(table.samples[i])] or [*filter(None, free)]
    # An index is the values, unless they may have gone missing or be written as in "5 kg".
    worded = (samples[index] for index in samples if table.kind(index) is Kind.WORDS)
    if not values and len(numeric) == 1 and not re.search(r"\d", "".join(map("".join, worded))):
        values = numeric * all(own or not table.names[i] for i, own in samples.items())
    values = [
        index for index in values if not any(map(spelling.has_symbol, samples[index]))
    ] or values
    if len(values) != 1:
        problem = "several columns hold numbers" if values else "no column clearly holds the values"
        raise ReadError(
            f"{problem}; give --rows or --columns for a series from each row or column, --flatten "
            f"for one from all, or choose one with --column: {listing(table.names)}"
        )
    name = f" {quote(table.names[values[0]])}" if table.names[values[0]] else ""
    note(f"using column {values[0] + 1}{name}; --column chooses another")
    return values[0]


def _is_named_as_index(table: Table, index: int) -> bool:
    """Whether a column is named like a date, or is named like a counter and is monotone."""
    if not (name := fold(table.names[index])):
        return index == 0 and any(table.names)
    values = _floats(table.samples[index]) if _COUNTER_NAME.fullmatch(name) else []
    is_monotone = bool(values) and sorted(values) in (values, values[::-1])
    return is_monotone or bool(_CALENDAR_NAME.fullmatch(name))


def runs_like_index(sample: Sequence[str]) -> bool:
    """Whether a column advances by equal steps, or is made of dates such as 19580329."""
    if all(re.fullmatch(r"(19|20)\d{6}", cell) and parse_moment(cell) for cell in sample):
        return True
    steps = [b - a for a, b in itertools.pairwise(_floats(sample))]
    return len(steps) >= 2 and all(abs(step - steps[0]) < 1e-6 * abs(steps[0]) for step in steps)


def _floats(sample: Sequence[str]) -> list[float]:
    """Rough values, good enough to recognise an index; none if a cell is not plain."""
    try:
        return [float(cell.replace(",", ".")) for cell in sample]
    except ValueError:
        return []


def label_column(table: Table) -> int | None:
    """0 if the first column holds row labels (text, dates or an index), and otherwise None."""
    sample, name = table.samples[0], fold(table.names[0])
    if table.kind(0) in (Kind.WORDS, Kind.DATE) or _is_named_as_index(table, 0):
        return 0
    if not name or _family(name) in map(_family, table.names[1:]):
        return None
    is_counted = len(sample) > 3 and runs_like_index(sample)
    return 0 if is_counted or _LABEL.fullmatch(name) else None


def _family(name: str) -> str:
    """What the names of a run of columns share, as t1 and t2 do, or Jan and Feb."""
    return "month" if fold(name) in MONTHS else re.sub(r"\d+", "", fold(name))


def series_columns(table: Table, taken: Collection[int] = ()) -> list[int]:
    """The columns that make a series across a row: those with numbers, or else those with dates."""
    label, is_joined = label_column(table), all(map(_LABEL_AND_NUMBER.fullmatch, table.samples[0]))
    if is_joined and not any(table.names) and table.kind(0) is Kind.WORDS:
        problem = f"{quote(table.samples[0][0])} may be a label joined to the first value"
        raise ReadError(f"{problem}; put a delimiter between them, or give --columns 2:")
    kinds = {
        index: _kind_in_series(table.samples[index])
        for index, name in enumerate(map(fold, table.names))
        if index not in (label, *taken) and not _LABEL.fullmatch(name)
    }
    wanted = Kind.NUMBER if Kind.NUMBER in kinds.values() else Kind.DATE
    if not (filled := [index for index in kinds if kinds[index] is wanted]):
        raise ReadError(f"--columns must name the columns of values among {listing(table.names)}")
    chosen = [index for index in kinds if kinds[index] in (wanted, Kind.MISSING)]
    family, size = Counter(_family(table.names[index]) for index in filled).most_common(1)[0]
    odd = [i for i in filled if _family(table.names[i]) != family and 2 * size > len(filled) > 3]
    odd = odd or [filled[end] for end in odd_ends([table.samples[index] for index in filled])]
    if odd:
        fewer = spelled(table, [index for index in chosen if index not in odd])
        raise ReadError(
            f"{cited(table, odd)} may not belong to the series, being unlike the other columns; "
            f"give --columns {fewer}, or --columns {spelled(table, chosen)} for all"
        )
    return chosen


def odd_ends(samples: Sequence[Sequence[str]]) -> Iterator[int]:
    """The end columns, 0 or -1, that hold integers unlike the other columns, as class labels do."""
    inner = samples[1 : -1 : len(samples) // SAMPLE + 1] if len(samples) > 3 else []
    others = np.array([value for own in inner for value in _floats(own) if abs(value) < 1e300])
    for end in (0, -1) if len(others) else ():
        if len(outer := _floats(samples[end])) > 1 and all(map(float.is_integer, outer)):
            gap = max(min(outer) - others.max(), others.min() - max(outer))
            if gap > max(np.ptp(others) / 2, len(samples)) or np.mean(others % 1 != 0) > 0.8:
                yield end


def _kind_in_series(sample: Sequence[str]) -> Kind:
    """What a column holds, where cells such as "12 p" count as faulty numbers."""
    kinds = Counter(map(kind_of, sample))
    faulty = sum(kind_of(cell) is Kind.WORDS for cell in filter(_NUMBER_AND_MORE.match, sample))
    is_numeric = kinds[Kind.NUMBER] or 2 * faulty > kinds[Kind.WORDS]
    return Kind.NUMBER if is_numeric else prevailing_kind(sample)


def ordered_columns(table: Table) -> list[int]:
    """The columns that --all-pairs reads by default: all with an order, except identifiers."""
    kinds = [*map(prevailing_kind, table.samples)]
    is_numbered = len(kinds) > 3 and all(kind_of(name).ordered for name in table.names[1:])
    if is_numbered and kinds[0] is Kind.WORDS:
        options = "--transpose pairs the rows, and --columns 2: the columns"
        raise ReadError(f"the rows have names and the columns only numbers; {options}")
    unknown = [index for index, kind in enumerate(kinds) if kind is Kind.MISSING]
    for index, column in zip(unknown, table.columns(unknown), strict=True):
        kinds[index] = spelling.kind_of_column(column.text)
    for index, sample in enumerate(map(present, table.samples)):
        if index in table.graded or {*map(str.lower, sample or "?")} <= {"true", "false"}:
            kinds[index] = Kind.NUMBER
    ordered = [index for index, kind in enumerate(kinds) if kind.ordered]
    measured = [index for index in ordered if not _IDENTIFIER.fullmatch(fold(table.names[index]))]
    return measured if len(measured) > 1 else ordered


def note_columns(table: Table, chosen: Sequence[int], label: int | None = None) -> None:
    """Name the columns that are read, that label the rows and that are left out."""
    others = sorted({*range(len(table.names))} - {*chosen, label})
    parts = [f"reading {cited(table, chosen)}"]
    parts += [f"with {cited(table, [label])} as labels"] if label is not None else []
    parts += [f"and leaving out {cited(table, others)}"] if others else []
    note(f"{', '.join(parts)}; --columns chooses others")


def cited(table: Table, columns: Sequence[int]) -> str:
    names = {i: quote(table.label(i)) if table.names[i] else f"column {i + 1}" for i in columns}
    items = _in_runs(columns, " to ", names.__getitem__)
    return and_more(", ".join(items[:30]), len(items), 30)


def spelled(table: Table, columns: Sequence[int]) -> str:
    """Columns as an option takes them: by name if that is safe to type, and else by number."""
    counts = Counter(map(fold, table.names))

    def spell(index: int) -> str:
        name, number = table.names[index], str(index + 1)
        is_safe = name.isidentifier() and counts[fold(name)] == 1
        return name if is_safe else "0" * (number in counts) + number

    return ",".join(_in_runs(columns, ":", spell))


def _in_runs(columns: Sequence[int], link: str, name: Callable[[int], str]) -> list[str]:
    """The names of columns, with a run of more than three given by its ends."""
    items = []
    for _, pairs in itertools.groupby(enumerate(columns), lambda pair: pair[1] - pair[0]):
        run = [index for _, index in pairs]
        items += [name(run[0]) + link + name(run[-1])] if len(run) > 3 else [*map(name, run)]
    return items


def transposed(table: Table) -> Table:
    """The table with its rows as columns, which are named by the labels of the rows, if any."""
    start, stop = int(len(table.names) > 1 and label_column(table) == 0), len(table.names)
    first, cells = table.columns(range(stop))[0], table.row_by_row(range(start, stop))
    check_size(count := len(first.cells), "columns")
    names, places = first.strings() if start else [""] * count, range(start + 1, stop + 1)
    rows = [cells.cells[at * len(places) : (at + 1) * len(places)] for at in range(count)]
    if any(table.names):
        names = [table.names[0] * start or "id", *names]
        rows = [from_strings(table.names[start:]), *rows]
    columns = [replace(cells, cells=row, places=places, unit="the file's column") for row in rows]
    samples = [column.strings(slice(SAMPLE)) for column in columns]
    return Table(names, samples, lambda chosen: [columns[index] for index in chosen])
