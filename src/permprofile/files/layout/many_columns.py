"""The columns that --rows and --all-pairs read by default, and the note on them."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from permprofile.files.cells.columns import kind_of_cells
from permprofile.files.cells.kinds import QUANTITY, Kind, is_boolean, kind_of, prevailing_kind
from permprofile.files.errors import ReadError, and_more, listing, quote
from permprofile.files.layout.choosing import fold, is_named_as_index, runs_like_index
from permprofile.files.table import Table

_IDENTIFIER = re.compile(r"(.*[_ .])?id([_ .].*)?")
_CATEGORY = re.compile(r"subject|participant|class|label|target|group")
_NUMBER_AND_MORE = re.compile(r"[<>≤≥~≈=]* ?[-+−]?\.?\d")
_LABEL_AND_NUMBER = re.compile(r".*[:;] *[-+]?[\d.]+")
_MOST_CITED = 30


def label_column(table: Table) -> int | None:
    """0 if the first column labels the rows, as text, dates or an index do, and else None."""
    sample, name = table.samples[0], fold(table.names[0])
    if prevailing_kind(sample) in (Kind.WORDS, Kind.DATE) or is_named_as_index(table, 0):
        return 0
    if not name or _stem(name) in map(_stem, map(fold, table.names[1:])):
        return None
    is_counted = len(sample) > 3 and runs_like_index(sample)
    return 0 if is_counted or _IDENTIFIER.fullmatch(name) or _CATEGORY.fullmatch(name) else None


def series_columns(table: Table) -> list[int]:
    """The columns that --rows reads by default: those with numbers, or else those with dates."""
    label, first = label_column(table), table.samples[0]
    is_joined = prevailing_kind(first) is Kind.WORDS and all(
        map(_LABEL_AND_NUMBER.fullmatch, first)
    )
    if is_joined and not any(table.names):
        raise ReadError(
            f"{quote(first[0])} in column 1 may be a label joined to the first value; put the "
            "delimiter of the other cells between them, or leave it out with --columns 2:"
        )
    names = [*map(fold, table.names)]
    free = [
        index
        for index, name in enumerate(names)
        if index != label and not _IDENTIFIER.fullmatch(name) and not _CATEGORY.fullmatch(name)
    ]
    kinds = {index: _kind_in_series(table.samples[index]) for index in free}
    wanted = Kind.NUMBER if Kind.NUMBER in kinds.values() else Kind.DATE
    if wanted not in kinds.values():
        raise ReadError(
            f"--rows needs columns of values, which --columns can name, and there are only "
            f"{listing(table.names)}"
        )
    return [index for index in free if kinds[index] in (wanted, Kind.MISSING)]


def check_units(table: Table, chosen: Sequence[int]) -> None:
    """Refuse columns that differ in their unit, since a series across them compares them."""
    units: dict[str, tuple[str, int]] = {}
    for index in chosen:
        present = (cell for cell in table.samples[index] if kind_of(cell) is not Kind.MISSING)
        if cell := next(present, ""):
            match = QUANTITY.fullmatch(cell) if kind_of(cell) is Kind.WORDS else None
            units.setdefault((match[2] + match[4]).strip() if match else "", (cell, index))
    if len(units) > 1:
        both = [f"{quote(cell)} in {_cited(table, [index])}" for cell, index in units.values()]
        raise ReadError(
            f"{both[0]} and {both[1]} differ in their unit or flag; give all cells one, or leave "
            "a column out with --columns"
        )


def ordered_columns(table: Table) -> list[int]:
    """The columns that --all-pairs reads by default: all with an order, except identifiers."""
    kinds = [prevailing_kind(sample) for sample in table.samples]
    unknown = [index for index, kind in enumerate(kinds) if kind is Kind.MISSING]
    for index, column in zip(unknown, table.load(unknown) if unknown else [], strict=True):
        kinds[index] = kind_of_cells(column.cells)
    ordered = [
        index
        for index, kind in enumerate(kinds)
        if kind.ordered or index in table.graded or is_boolean(table.samples[index])
    ]
    measured = [index for index in ordered if not _IDENTIFIER.fullmatch(fold(table.names[index]))]
    return measured if len(measured) > 1 else ordered


def describe_columns(table: Table, chosen: Sequence[int], label: int | None = None) -> str:
    """A note that names the columns that are read, that label the rows and that are left out."""
    others = sorted({*range(len(table.names))} - {*chosen, label})
    parts = [f"reading {_cited(table, chosen)}"]
    parts += [f"with {_cited(table, [label])} as labels"] if label is not None else []
    parts += [f"and leaving out {_cited(table, others)}"] if others else []
    return f"{', '.join(parts)}; --columns chooses others"


def _kind_in_series(sample: Sequence[str]) -> Kind:
    """What a column holds, where cells such as <5 and "12 p" count as faulty numbers."""
    kinds = Counter(map(kind_of, sample))
    faulty = sum(kind_of(cell) is Kind.WORDS for cell in filter(_NUMBER_AND_MORE.match, sample))
    return (
        Kind.NUMBER
        if kinds[Kind.NUMBER] or 2 * faulty > kinds[Kind.WORDS]
        else prevailing_kind(sample)
    )


def _stem(name: str) -> str:
    return re.sub(r"\d+", "", name)


def _cited(table: Table, columns: Sequence[int]) -> str:
    """The names of columns for a message, with a run of more than three given by its ends."""

    def name(index: int) -> str:
        return quote(table.label(index)) if table.names[index] else f"column {index + 1}"

    items = []
    for _, pairs in itertools.groupby(enumerate(columns), lambda pair: pair[1] - pair[0]):
        run = [index for _, index in pairs]
        items += [f"{name(run[0])} to {name(run[-1])}"] if len(run) > 3 else [*map(name, run)]
    return and_more(", ".join(items[:_MOST_CITED]), len(items), _MOST_CITED)
