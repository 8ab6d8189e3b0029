"""From the INPUT argument of a command to its data.

The functions that open a file import PyArrow themselves, since typed permutations and the writing
of results do without it.
"""

import dataclasses
import os
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from permprofile.files.bytes.content import read_file, read_standard_input
from permprofile.files.data import Data
from permprofile.files.errors import ReadError, listing, printable, quote
from permprofile.files.selection import Selection
from permprofile.patterns.classical import parse_pattern

if TYPE_CHECKING:
    from permprofile.ranking.collection import SeriesCollection

NamedColumns: TypeAlias = list[tuple[str, NDArray[Any]]]
_PairedColumns: TypeAlias = tuple[NamedColumns, tuple[int, ...]]
"""The columns for --all-pairs, and the indices among them of those that --against names."""
_Read = TypeVar("_Read")
_Load: TypeAlias = Callable[[], bytes]
"""A call that gives the input's bytes, so that no caller keeps them after parsing."""

_TYPED = re.compile(r"[\s,]*+[0-9][0-9\s,]*+|\s*+[\w.]*+[\[({][^/]*[])}][\s,;]*+")


def read_data(source: str, selection: Selection) -> Data:
    """Read the selected columns of a path, of "-" (standard input) or of a typed permutation.

    >>> read_data("[2, 4, 1, 3]", Selection()).values
    array([2, 4, 1, 3])
    """
    if selection.span is not None:
        raise ReadError("--columns goes with --rows or --all-pairs; one series takes --column")
    if _is_typed(source):
        if len(rows := _read_typed(source, selection)) > 1:
            raise ReadError(f"{quote(source)} is {len(rows)} permutations; --rows reads each")
        return Data(rows[0])
    ((name, values), *by), notes = _read(source, selection, _open_chosen)
    by_name, by_values = by[0] if by else (None, None)
    return Data(values, by_values, name, by_name, notes)


def read_all_columns(source: str, selection: Selection) -> tuple[_PairedColumns, tuple[str, ...]]:
    """Read the columns of --columns, or else all that have an order, and return notes too."""
    if _is_typed(source):
        raise ReadError("a typed permutation is one column, and pairs need at least 2")
    return _read(source, selection, _open_all)


def read_rows(source: str, selection: Selection) -> tuple["SeriesCollection", tuple[str, ...]]:
    """Read a series from each row of the input, and return notes too."""
    from permprofile.files.layout.by_rows import numbered_series, open_rows

    if _is_typed(source):
        rows = _read_typed(source, selection)
        return numbered_series(np.concatenate(rows), np.array([*map(len, rows)])), ()
    selection = dataclasses.replace(selection, by_rows=True)
    return _read(source, selection, lambda load, *rest: open_rows(load(), *rest))


def _is_typed(source: str) -> bool:
    return bool(_TYPED.fullmatch(source)) and not os.path.lexists(source)


def _read_typed(text: str, selection: Selection) -> list[NDArray[np.int64]]:
    from permprofile.patterns.several import parse_several

    try:
        permutations = parse_several(text, lambda part: parse_pattern(part) if part else ())
    except ValueError as error:
        raise ReadError(
            f"there is no such file as {quote(text)}, nor is it a permutation ({error}); other "
            "numbers can come from a file or from standard input (-)"
        ) from None
    if selection.columns or selection.sheet is not None or selection.span is not None:
        raise ReadError(
            "a typed permutation has no columns; leave out --column, --columns, --by and --sheet"
        )
    if selection.missing or selection.lines is not None:
        raise ReadError("a typed permutation is read whole; leave out --missing and --lines")
    return [np.array(ranks, np.int64) + 1 for ranks in permutations]


def _read(
    source: str, selection: Selection, open_content: Callable[[_Load, Selection, list[str]], _Read]
) -> tuple[_Read, tuple[str, ...]]:
    from permprofile.files.layout.formats import unzipped

    path = None if source == "-" else Path(source)
    notes: list[str] = []
    try:
        result = open_content(
            lambda: unzipped(read_file(path) if path else read_standard_input()), selection, notes
        )
        return result, tuple(dict.fromkeys(notes))
    except ReadError as error:
        problem = str(error)
    except MemoryError:
        problem = "there is not enough memory to read it"
    raise ReadError(f"{printable(source, 200) if path else 'standard input'}: {problem}")


def _open_chosen(load: _Load, selection: Selection, notes: list[str]) -> NamedColumns:
    from permprofile.files import doubts
    from permprofile.files.cells.columns import read_values
    from permprofile.files.layout.choosing import choose_columns
    from permprofile.files.layout.formats import open_table

    table = open_table(load(), selection, notes)
    chosen, is_lone = choose_columns(table, selection, notes), len(table.names) == 1
    if selection.by is None:
        notes.extend([*doubts.about_order(table, chosen[0], selection), *doubts.about_rows(table)])
    columns, names, style = table.load(chosen), [*map(table.label, chosen)], table.number_style()
    del table
    named = [
        (name, read_values(column, name, selection, style, notes))
        for column, name in zip(columns, names, strict=True)
    ]
    notes.extend(note for name, values in named for note in doubts.likely_codes(values, name))
    notes.extend(doubts.about_start(named[0][1], columns[0]) if is_lone else ())
    return named


def _open_all(load: _Load, selection: Selection, notes: list[str]) -> _PairedColumns:
    """The columns for --all-pairs. An unreadable one is left out, unless it was asked for."""
    from permprofile.files import doubts
    from permprofile.files.cells.columns import read_values
    from permprofile.files.layout.choosing import find_name, spanned_columns
    from permprofile.files.layout.formats import open_table
    from permprofile.files.layout.many_columns import describe_columns, ordered_columns

    table, span = open_table(load(), selection, notes), selection.span
    chosen = ordered_columns(table) if span is None else spanned_columns(table, span, notes)
    targets = [find_name(name, table.names, "column", notes) for name in selection.against]
    chosen = [*dict.fromkeys(chosen + targets)]
    selection = dataclasses.replace(selection, span=span or "")  # Advice is to name --columns.
    style, read, faults = table.number_style(), {}, []
    for index, column in zip(chosen, table.load(chosen) if chosen else [], strict=True):
        try:
            read[index] = read_values(column, table.label(index), selection, style, notes)
        except ReadError as fault:
            if span is not None or index in targets:
                raise
            faults.append(str(fault))
    if faults and len(read) < 2:
        raise ReadError(faults[0])
    if len(read) < 2:
        raise ReadError(
            f"pairs need at least 2 columns of numbers or dates, and there are {len(read)} "
            f"among {listing(table.names)}"
        )
    notes += [describe_columns(table, [*read]), *(f"a column is left out: {why}" for why in faults)]
    names = Counter(map(table.label, read))
    named = [
        (name if names[name := table.label(index)] == 1 else f"{name} (column {index + 1})", values)
        for index, values in read.items()
    ]
    notes.extend(note for name, values in named for note in doubts.likely_codes(values, name))
    notes.extend(doubts.about_constants(named))
    return named, tuple(map([*read].index, dict.fromkeys(targets)))
