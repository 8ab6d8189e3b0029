"""From the INPUT argument of a command to its data.

The functions that open a file import PyArrow themselves, since typed permutations and the writing
of results do without it.
"""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from permprofile.files.bytes.content import read_file, read_standard_input
from permprofile.files.bytes.printed import unwrapped
from permprofile.files.data import Data
from permprofile.files.errors import ReadError, printable, quote
from permprofile.files.selection import Selection
from permprofile.patterns import parse_pattern

if TYPE_CHECKING:
    from permprofile.files.layout.by_rows import SeriesRows
    from permprofile.files.table import Table

NamedColumns: TypeAlias = list[tuple[str, NDArray[Any]]]
_Read = TypeVar("_Read")
_Load: TypeAlias = Callable[[], bytes]
"""No caller holds the bytes, so they need not outlive the cells cut from them."""

_TYPED = re.compile(r"\s*(?:[A-Za-z]+(?=\())?[][(){}\s,]*[0-9][][(){}0-9\s,]*")


def read_data(source: str, selection: Selection) -> Data:
    """Read the selected columns of a path, of "-" (standard input) or of a typed permutation.

    >>> read_data("[2, 4, 1, 3]", Selection()).values
    array([2, 4, 1, 3])
    """
    if _is_typed(source):
        return _read_typed(source, selection)
    ((name, values), *by), notes = _read(source, selection, _open_chosen)
    by_name, by_values = by[0] if by else (None, None)
    return Data(values, by_values, name, by_name, notes)


def read_all_columns(source: str, selection: Selection) -> tuple[NamedColumns, tuple[str, ...]]:
    """Every column of numbers or dates, and notes."""
    if _is_typed(source):
        raise ReadError("a typed permutation is one column, and pairs need at least 2")
    return _read(source, selection, _open_all)


def read_rows(source: str, selection: Selection) -> tuple["SeriesRows", tuple[str, ...]]:
    """A series from each row, and notes."""
    from permprofile.files.layout.by_rows import SeriesRows, open_rows

    if _is_typed(source):
        values = _read_typed(source, selection).values
        return SeriesRows(values, np.array([len(values)]), [1]), ()
    return _read(source, selection, lambda load, *rest: open_rows(load(), *rest))


def _is_typed(source: str) -> bool:
    return bool(_TYPED.fullmatch(source)) and not os.path.lexists(source)


def _read_typed(text: str, selection: Selection) -> Data:
    plain = unwrapped(text.strip().encode()).decode()
    try:
        ranks = parse_pattern(plain)
    except ValueError:
        raise ReadError(
            f"there is no such file as {quote(text)}, nor is it a permutation, which holds each "
            "of 1..n once; other numbers can come from a file or from standard input (-)"
        ) from None
    if selection.columns or selection.sheet is not None:
        raise ReadError("a typed permutation has no columns; leave out --column, --by and --sheet")
    if selection.missing or selection.lines is not None:
        raise ReadError("a typed permutation is read whole; leave out --missing and --lines")
    return Data(np.array(ranks, np.int64) + 1)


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
    from permprofile.files.layout.choosing import choose_columns

    def choose(table: "Table") -> list[int]:
        chosen = choose_columns(table, selection, notes)
        if selection.by is None:
            notes.extend(
                [*doubts.about_order(table, chosen[0], selection), *doubts.about_rows(table)]
            )
        return chosen

    return _open_columns(load, selection, notes, choose)


def _open_all(load: _Load, selection: Selection, notes: list[str]) -> NamedColumns:
    from permprofile.files.layout.choosing import ordered_columns

    return _open_columns(load, selection, notes, lambda table: ordered_columns(table, notes))


def _open_columns(
    load: _Load,
    selection: Selection,
    notes: list[str],
    choose: Callable[["Table"], list[int]],
) -> NamedColumns:
    from permprofile.files import doubts
    from permprofile.files.cells.columns import read_values
    from permprofile.files.layout.formats import open_table

    table = open_table(load(), selection, notes)
    chosen = choose(table)
    columns, names, habits = table.load(chosen), [*map(table.label, chosen)], table.habits()
    del table
    named = [
        (name, read_values(column, name, selection, habits, notes))
        for column, name in zip(columns, names, strict=True)
    ]
    notes.extend(note for name, values in named for note in doubts.likely_codes(values, name))
    return named
