"""What every format is turned into: named columns, of which only the chosen ones are loaded."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from permprofile.files.arrow import Text, from_numpy, from_strings
from permprofile.files.errors import ReadError, quote
from permprofile.files.selection import as_text
from permprofile.files.spelling import PADDING, Kind, decimal_marks, prevailing_kind
from permprofile.ranking.values import labels_of
from permprofile.support.hints import Array, Indices, Int64s
from permprofile.support.labels import printable
from permprofile.support.lazy import lazy_property

Cells: TypeAlias = Text | Array
"""Text that is still to be parsed, or the values of a format that has types."""


@dataclass(frozen=True)
class RawColumn:
    """The cells of a column, and where each stands in the file."""

    cells: Cells
    places: Sequence[int] | Array
    unit: str = "row"
    names: Sequence[str] = ("value",)
    """The names of its columns, if several have been joined row by row."""
    decimal: str | None = "."
    """The decimal mark that the rest of the table shows, if it shows one."""
    points_may_group: bool = False
    """Whether the point in 1.234 may separate thousands."""
    header: int | None = None
    layout_advice: Callable[[], str] = str
    """Gives the advice on --lines that ends a message about a faulty cell."""

    @property
    def text(self) -> Text:
        """The cells as text, even if they have a type."""
        cells = self.cells
        return from_strings(as_text(cells)) if isinstance(cells, np.ndarray) else cells

    def strings(self, rows: Indices | slice = slice(None)) -> list[str]:
        """Some cells, as labels and messages show them."""
        return [(cell or "").strip(PADDING) for cell in self.take(rows).text.to_pylist()]

    def take(self, rows: Any) -> "RawColumn":
        """The cells at some indices or in a slice, without their places."""
        is_plain = isinstance(self.cells, np.ndarray) or isinstance(rows, slice)
        return RawColumn(self.cells[rows] if is_plain else self.cells.take(from_numpy(rows)), ())

    def error(self, row: int, problem: str) -> ReadError:
        """An error that begins with the place and the text of one cell."""
        place = f"{self.unit} {self.places[row]}, column '{self.names[row % len(self.names)]}'"
        return ReadError(f"{place}: {quote(self.strings(slice(row, row + 1))[0])} {problem}")


@dataclass(frozen=True)
class Table:
    """A file's columns. An unnamed column has the name ""."""

    names: Sequence[str]
    samples: Sequence[Sequence[str]]
    """The first cells of each column, as text."""
    load: Callable[[list[int]], list[RawColumn]]
    graded: Collection[int] = ()
    """The columns whose type gives an order to their labels."""
    load_ragged: Callable[[list[int]], tuple[RawColumn, Int64s]] | None = None
    """If rows end early: gives the cells that they have of some columns, and how many each has."""
    _loaded: dict[int, RawColumn] = field(default_factory=dict, init=False)

    def label(self, index: int) -> str:
        unnamed = "value" if len(self.names) == 1 else f"column {index + 1}"
        return printable(" ".join(self.names[index].split()), 60) or unnamed

    def kind(self, index: int) -> Kind:
        return prevailing_kind(self.samples[index])

    @lazy_property
    def decimal(self) -> str | None:
        """The decimal mark, if all clear samples agree on one."""
        marks = {decimal_marks(cell) for sample in self.samples for cell in sample} & {".", ","}
        return marks.pop() if len(marks) == 1 else None

    def columns(self, chosen: Sequence[int]) -> list[RawColumn]:
        """The cells of some columns. Each call that asks for new ones passes over the file once."""
        new = sorted({*chosen} - self._loaded.keys())
        for index, column in zip(new, self.load(new) if new else [], strict=True):
            self._loaded[index] = replace(column, names=[self.label(index)], decimal=self.decimal)
        return [self._loaded[index] for index in chosen]

    def row_by_row(self, chosen: Sequence[int]) -> RawColumn:
        """Some columns as one, in the order in which their cells are written."""
        parts: list[Any] = [column.cells for column in self.columns(chosen)]
        if {str(getattr(own, "dtype", "")) for own in parts} == {"int64", "float64"}:
            floats = [np.ma.filled(own.astype(float), np.nan) for own in parts]
            parts = parts if any(np.any(abs(own) >= 2**53) for own in floats) else floats
        types = {isinstance(own, np.ndarray) and (own.dtype, labels_of(own)) for own in parts}
        if len(types) == 1 and types.pop():
            cells = (np.ma if any(map(np.ma.isMaskedArray, parts)) else np).concatenate(parts)
        else:
            chunks = [chunk for own in parts for chunk in RawColumn(own, ()).text.chunks]
            cells = pa.chunked_array(chunks, pa.string())
        turns = np.arange(len(cells)).reshape(len(chosen), -1).T.ravel()
        first, cells = self.columns(chosen)[0], RawColumn(cells, ()).take(turns).cells
        places = np.repeat(first.places, len(chosen))
        return replace(first, cells=cells, places=places, names=[*map(self.label, chosen)])
