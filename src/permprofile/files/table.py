"""What every format is turned into: named columns, of which only the chosen ones are loaded."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

from permprofile.files.cells.arrow import Text
from permprofile.files.cells.kinds import decimal_marks
from permprofile.files.errors import ReadError, printable, quote

SAMPLE = 200
"""The number of rows from which the layout of a table is judged."""

Cells: TypeAlias = Text | NDArray[Any]
"""Text that is still to be parsed, or the values of a format that has types."""


@dataclass(frozen=True)
class RawColumn:
    """The cells of a column, and the place of each in the file."""

    cells: Cells
    places: Sequence[int] | NDArray[Any]
    unit: str = "row"
    layout_advice: Callable[[], str] = str
    """Gives the end of a message about a cell that may belong to another table."""


@dataclass(frozen=True)
class TextColumn:
    """A named column of text that is being parsed, and can cite its cells in errors."""

    cells: Text
    name: str
    origin: RawColumn

    def error(self, row: int, problem: str) -> ReadError:
        """An error that begins with the place and the text of one cell."""
        place = f"{self.origin.unit} {self.origin.places[row]}"
        cell = quote(self.cells[row].as_py().strip())
        return ReadError(f"{place}, column '{self.name}': {cell} {problem}")


class NumberStyle(NamedTuple):
    """How a table writes its numbers, which settles cells such as 1,234 and 1.234."""

    decimal: str | None
    points_may_group: bool


@dataclass(frozen=True)
class Table:
    """A file's columns. An unnamed column has the name ""."""

    names: Sequence[str]
    samples: Sequence[Sequence[str]]
    """The first cells of each column, as text."""
    load: Callable[[list[int]], list[RawColumn]]
    points_may_group: bool = False
    """Whether the format leaves room for 1.234 to mean a thousand and more."""
    graded: Collection[int] = ()
    """The columns whose type gives an order to their labels."""
    is_ragged: bool = False
    """Whether rows end early, so that their last cells are absent and not missing."""

    def label(self, index: int) -> str:
        """The name of a column, fit to be shown."""
        unnamed = "value" if len(self.names) == 1 else f"column {index + 1}"
        return printable(" ".join(self.names[index].split()), 60) or unnamed

    def number_style(self) -> NumberStyle:
        """How the table writes numbers. It has a decimal mark if all clear samples agree on it."""
        marks = {decimal_marks(cell) for sample in self.samples for cell in sample} & {".", ","}
        return NumberStyle(marks.pop() if len(marks) == 1 else None, self.points_may_group)
