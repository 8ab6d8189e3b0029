"""What to read from a file, and the user's answers to its ambiguities."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]
ROW = "row"


@dataclass(frozen=True)
class Selection:
    """The reading options, as docs/input.md has them. None leaves the matter to the file."""

    column: str | None = None
    by: str | None = None
    sheet: str | None = None
    header: int | None = None
    """The line, from 1, that holds the column names; 0 if no line does."""
    delimiter: str | None = None
    """The character between cells. A space means any run of blanks, and "" a single column."""
    decimal: str | None = None
    dates: DateOrder | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()
    lines: range | None = None
    comments: Literal["skip", "data"] | None = None
    marks: bool = False
    span: str | None = None
    """The text of --columns."""
    against: tuple[str, ...] = ()
    group: str | None = None
    by_rows: bool = False
    transpose: bool = False
    flatten: bool = False
    pairs: bool = False
    """Whether the rows are pairs for a test, which asks for their time but can do without."""
    classes: bool = False
    """Whether a column of words that is asked for by name is read as text, and not refused."""

    def reads(self, line: int) -> bool:
        return self.lines is None or line in self.lines or line == self.header

    @property
    def columns(self) -> list[str]:
        """The names and numbers that --column, --by and --group may ask for."""
        lists = [items for items in (self.by, self.group) if items not in (None, ROW)]
        items = [item for own in lists if own for item in dict.fromkeys([own, *own.split(",")])]
        return items if self.column is None else [self.column, *items]

    @property
    def is_batch(self) -> bool:
        """Whether the options ask for several series."""
        return self.by_rows or bool(self.group) or (self.span is not None and not self.flatten)
