"""From the INPUT argument of a command to its data."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.files.content import read_file, read_standard_input
from permprofile.files.data import Data
from permprofile.files.errors import ReadError, printable, quote
from permprofile.files.selection import Selection
from permprofile.patterns import parse_pattern

NamedColumns: TypeAlias = tuple[list[tuple[str, NDArray[Any]]], tuple[str, ...]]
"""The names and values of some columns, and notes for the user."""

_TYPED = re.compile(r"\s*[\[({]?[\s,]*[0-9][0-9\s,]*[\])}]?\s*")


def read_data(source: str, selection: Selection) -> Data:
    """Read the selected columns of a path, of "-" (standard input) or of a typed permutation.

    >>> read_data("[2, 4, 1, 3]", Selection()).values
    array([2, 4, 1, 3])
    """
    if _is_typed(source):
        return _read_typed(source, selection)
    (values, *by), notes = _read(source, selection, all_columns=False)
    data = Data(values[1], name=values[0], notes=notes)
    return replace(data, by=by[0][1], by_name=by[0][0]) if by else data


def read_all_columns(source: str, selection: Selection) -> NamedColumns:
    """Read every column of numbers or dates."""
    if _is_typed(source):
        raise ReadError("a typed permutation is one column, and pairs need at least 2")
    return _read(source, selection, all_columns=True)


def _is_typed(source: str) -> bool:
    return bool(_TYPED.fullmatch(source)) and not os.path.lexists(source)


def _read(source: str, selection: Selection, all_columns: bool) -> NamedColumns:
    path = None if source == "-" else Path(source)
    try:
        return _read_columns(path, selection, all_columns)
    except ReadError as error:
        problem = str(error)
    except MemoryError:
        problem = "there is not enough memory to read it"
    raise ReadError(f"{printable(source, 200) if path else 'standard input'}: {problem}")


def _read_typed(text: str, selection: Selection) -> Data:
    try:
        ranks = parse_pattern(text)
    except ValueError:
        raise ReadError(
            f"there is no such file as {quote(text)}, nor is it a permutation, which holds each "
            "of 1..n once; other numbers can come from a file or from standard input (-)"
        ) from None
    if selection.columns or selection.sheet is not None:
        raise ReadError("a typed permutation has no columns; leave out --column, --by and --sheet")
    return Data(np.array(ranks, np.int64) + 1)


def _read_columns(path: Path | None, selection: Selection, all_columns: bool) -> NamedColumns:
    # These bring in PyArrow, which typed permutations and the writing of results do without.
    from permprofile.files.choosing import choose_columns, ordered_columns
    from permprofile.files.columns import read_values
    from permprofile.files.formats import open_table

    notes: list[str] = []
    table = open_table(read_file(path) if path else read_standard_input(), selection, notes)
    chosen = (
        ordered_columns(table, notes) if all_columns else choose_columns(table, selection, notes)
    )
    columns = table.load(chosen)
    names = [table.label(index) for index in chosen]
    habits = table.habits()
    del table  # The bytes of the file need not outlive the cells cut from them.
    named = [
        (name, read_values(column, name, selection, habits, notes))
        for column, name in zip(columns, names, strict=True)
    ]
    return named, tuple(dict.fromkeys(notes))
