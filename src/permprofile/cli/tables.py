"""Results as text: an aligned table, or CSV."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from permprofile.support.labels import printable

Cell: TypeAlias = str | int | float

_NUMBERS = re.compile(r"(-?(\d++\.?\d*+([eE][-+]?\d++)?|inf|Infinity)( |$))++")


def as_table(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    return "".join(rows_as_text(header, [rows], "table"))


def rows_as_text(
    header: Sequence[str],
    batches: Iterable[Iterable[Sequence[Cell]]],
    form: str,
    widths: Sequence[int] = (),
) -> Iterator[str]:
    """Yield a table or CSV, a piece for each batch of rows.

    A table's columns start with `widths` and only grow. All but the first are aligned to the right.
    """
    widths, batches = widths or [0] * len(header), iter(batches)
    for rows in itertools.chain([itertools.chain([header], next(batches, ()))], batches):
        if form == "csv":
            lines = (map(_for_csv, row) if str in map(type, row) else row for row in rows)
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows(lines)
            yield text.getvalue()
            continue
        cells = [[*map(_for_terminal, row)] for row in rows]
        widths = [max(least, 0, *map(len, col)) for least, *col in zip(widths, *cells, strict=True)]
        layout = "  ".join(f"{{:{'>' if i else '<'}{width}}}" for i, width in enumerate(widths))
        yield "".join(itertools.starmap(f"{layout}\n".format, cells))


def json_in_pieces(
    facts: Mapping[str, object], key: str, batches: Iterable[list[Any]]
) -> Iterator[str]:
    """Yield a JSON object of the facts and a last member `key`, a list that comes in batches."""
    opening = json.dumps({**facts, key: []}).removesuffix("]}")
    for batch in filter(None, batches):
        yield opening + json.dumps(batch, allow_nan=False)[1:-1]
        opening = ", "
    yield opening * (opening != ", ") + "]}\n"


def _for_terminal(cell: Cell) -> str:
    if isinstance(cell, str):
        return printable(cell)
    return f"{cell:.6g}" if isinstance(cell, float) else str(cell)


def _for_csv(cell: Cell) -> Cell:
    """The cell on one line, with an apostrophe before text that a spreadsheet would run."""
    if not isinstance(cell, str):
        return cell
    is_formula = (cell := printable(cell)).lstrip()[:1] in tuple("=+-@")
    return f"'{cell}" if is_formula and not _NUMBERS.fullmatch(cell) else cell
