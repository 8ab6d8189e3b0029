"""Reading series from the INPUT argument of a command.

`formats` turns a source into a `Table` of cells. `columns` chooses among them, `values` parses
them, `time` puts the rows in order, and `series` cuts them into what a command counts. These are
imported late, since typed permutations do without PyArrow.
"""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np

from permprofile.files.errors import NOTES, ReadError, quote
from permprofile.files.selection import Data, Selection
from permprofile.patterns.classical import parse_pattern
from permprofile.support.hints import Int64s
from permprofile.support.labels import printable

if TYPE_CHECKING:
    from permprofile.files.series import Batch

__all__ = ["Data", "ReadError", "Selection", "read_all_columns", "read_batch", "read_data"]
_Read = TypeVar("_Read")
Notes: TypeAlias = tuple[str, ...]
_TYPED = re.compile(r"[\s,]*+[0-9][0-9\s,]*+|\s*+[\w.]*+[\[({][^/]*[])}][\s,;]*+")


def read_data(source: str, selection: Selection) -> Data:
    """Read one series from a path, from "-" (standard input) or from a typed permutation.

    >>> read_data("[2, 4, 1, 3]", Selection()).values
    array([2, 4, 1, 3])
    """
    if selection.is_batch:
        raise ReadError("--columns gives many series; for one, give --column, or add --flatten")
    if _is_typed(source):
        if len(rows := _read_typed(source, selection)) > 1:
            raise ReadError(f"{quote(source)} is {len(rows)} permutations; --rows reads each")
        return Data(rows[0])
    from permprofile.files.series import one_series

    data, notes = _read(source, selection, one_series)
    return replace(data, notes=notes)


def read_all_columns(source: str, selection: Selection) -> tuple[list[Data], list[int], Notes]:
    """The columns for --all-pairs, the indices among them of the --against columns, and notes."""
    if _is_typed(source):
        raise ReadError("a typed permutation is one column, and pairs need at least 2")
    from permprofile.files.series import paired_columns

    (columns, targets), notes = _read(source, selection, paired_columns)
    return columns, targets, notes


def read_batch(source: str, selection: Selection) -> tuple["Batch", Notes]:
    from permprofile.files import series

    if _is_typed(source):
        rows = _read_typed(source, selection)
        return series.numbered(np.concatenate(rows), np.array([*map(len, rows)])), ()
    return _read(source, selection, series.row_series if selection.by_rows else series.many_series)


def _is_typed(source: str) -> bool:
    return bool(_TYPED.fullmatch(source)) and not os.path.lexists(source)


def _read_typed(text: str, selection: Selection) -> list[Int64s]:
    from permprofile.patterns.printed import parse_several

    try:
        permutations = parse_several(text, lambda part: parse_pattern(part) if part else ())
    except ValueError as error:
        raise ReadError(
            f"there is no such file as {quote(text)}, nor is it a permutation ({error}); other "
            "numbers can come from a file or from standard input (-)"
        ) from None
    options = selection.span, selection.sheet, selection.lines, selection.transpose
    if selection.columns or selection.missing or any(options):
        raise ReadError("a typed permutation has no columns or lines to choose among")
    return [np.array(ranks, np.int64) + 1 for ranks in permutations]


def _read(source: str, selection: Selection, read: Callable[..., _Read]) -> tuple[_Read, Notes]:
    notes: dict[str, None] = {}
    NOTES.set(notes)
    try:
        return read(source, selection), (*notes,)
    except (ReadError, MemoryError) as error:
        problem = error if isinstance(error, ReadError) else "there is not enough memory to read it"
        name = "standard input" if source == "-" else printable(source, 200)
        raise ReadError(f"{name}: {problem}") from None
