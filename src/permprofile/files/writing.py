"""Results as text: an aligned table, or CSV."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

Cell: TypeAlias = str | int | float

_NUMBER = re.compile(r"-?(\d+\.?\d*([eE][-+]?\d+)?|inf)")


def as_table(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    """The first column is aligned to the left, and the others to the right."""
    lines = [
        header,
        *(
            [f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row]
            for row in rows
        ),
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    layout = "  ".join(f"{{:{'>' if i else '<'}{width}}}" for i, width in enumerate(widths)) + "\n"
    return "".join(itertools.starmap(layout.format, lines))


def as_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        map(_inert, row) if str in map(type, row) else row
        for row in itertools.chain([header], rows)
    )
    return text.getvalue()


def _inert(cell: Cell) -> Cell:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell
