"""What to read from a file, and the user's answers to its ambiguities."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True)
class Selection:
    """The reading options. None leaves the matter to the content of the file."""

    column: str | None = None
    """The column of values: a name, or a number from 1."""
    by: str | None = None
    """The column that orders the values: a name, or a number from 1."""
    sheet: str | None = None
    """The sheet of a workbook: a name, or a number from 1."""
    header: int | None = None
    """The line, from 1, that holds the column names; 0 if no line does."""
    delimiter: str | None = None
    """The character between cells. A space means any run of blanks, and "" a single column."""
    decimal: str | None = None
    """The decimal mark: "." or ","."""
    dates: DateOrder | None = None
    """The order of day, month and year in dates."""
    encoding: str | None = None
    """The encoding of text that has no byte-order mark."""
    missing: tuple[str, ...] = ()
    """Further spellings, or numbers, that stand for a missing value."""
    lines: range | None = None
    """The numbers of the lines to read. That of `header` is read in any case."""
    span: str | None = None
    """The columns of --rows or --all-pairs: names, numbers and ranges, such as a,c,7:9."""
    against: tuple[str, ...] = ()
    """Columns of which each pair of --all-pairs holds one."""
    by_rows: bool = False
    """Whether each row is a series, so that rows may differ in length."""
    marks: bool = False
    """Whether to drop the marks after numbers, as in 9.4*, and words after a row's last cell."""
    classes: bool = False
    """Whether a column of words that is asked for by name is read as text, and not refused."""

    def reads(self, line: int) -> bool:
        return self.lines is None or line in self.lines or line == self.header

    @property
    def columns(self) -> list[str]:
        """The columns asked for."""
        return [wanted for wanted in (self.column, self.by) if wanted is not None]
