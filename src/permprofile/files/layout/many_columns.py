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
    """The first column labels the rows if it holds text or dates, or is an index."""
    sample, name = table.samples[0], fold(table.names[0])
    if prevailing_kind(sample) in (Kind.WORDS, Kind.DATE) or is_named_as_index(table, 0):
        return 0
    if not name or _stem(name) in map(_stem, map(fold, table.names[1:])):
        return None
    is_counted = len(sample) > 3 and runs_like_index(sample)
    return 0 if is_counted or _IDENTIFIER.fullmatch(name) or _CATEGORY.fullmatch(name) else None


def series_columns(table: Table) -> list[int]:
    """Those with some numbers, or else those with dates. Their faults show when they are read."""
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
    if not (chosen := [index for index in free if kinds[index] in (wanted, Kind.MISSING)]):
        raise ReadError(
            f"--rows needs columns of values, which --columns can name, and there are only "
            f"{listing(table.names)}"
        )
    return chosen


def check_units(table: Table, chosen: Sequence[int]) -> None:
    """A series that runs across columns compares their cells."""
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
    """All with an order, but for identifiers. One that starts empty is read to tell."""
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
    others = sorted({*range(len(table.names))} - {*chosen, label})
    parts = [f"reading {_cited(table, chosen)}"]
    parts += [f"with {_cited(table, [label])} as labels"] if label is not None else []
    parts += [f"and leaving out {_cited(table, others)}"] if others else []
    return f"{', '.join(parts)}; --columns chooses others"


def _kind_in_series(sample: Sequence[str]) -> Kind:
    """Cells such as <5 and "12 p" are numbers with a fault, and no text."""
    kinds = Counter(map(kind_of, sample))
    spoilt = sum(kind_of(cell) is Kind.WORDS for cell in filter(_NUMBER_AND_MORE.match, sample))
    return (
        Kind.NUMBER
        if kinds[Kind.NUMBER] or 2 * spoilt > kinds[Kind.WORDS]
        else prevailing_kind(sample)
    )


def _stem(name: str) -> str:
    return re.sub(r"\d+", "", name)


def _cited(table: Table, columns: Sequence[int]) -> str:
    """Runs of more than three go by their ends."""

    def name(index: int) -> str:
        return quote(table.label(index)) if table.names[index] else f"column {index + 1}"

    items = []
    for _, run in itertools.groupby(enumerate(columns), lambda pair: pair[1] - pair[0]):
        own = [index for _, index in run]
        items += [f"{name(own[0])} to {name(own[-1])}"] if len(own) > 3 else [*map(name, own)]
    return and_more(", ".join(items[:_MOST_CITED]), len(items), _MOST_CITED)
