"""Results as text: an aligned table, or CSV."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

Cell: TypeAlias = str | int | float

_NUMBERS = re.compile(r"(-?(\d++\.?\d*+([eE][-+]?\d++)?|inf|Infinity)( |$))++")


def as_table(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    return "".join(rows_as_text(header, [rows], "table"))


def as_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    return "".join(rows_as_text(header, [rows], "csv"))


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
            lines = (map(_without_formula, row) if str in map(type, row) else row for row in rows)
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows(lines)
            yield text.getvalue()
            continue
        cells = [[f"{c:.6g}" if isinstance(c, float) else str(c) for c in row] for row in rows]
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


def _without_formula(cell: Cell) -> Cell:
    """The cell, with an apostrophe before text that a spreadsheet would run as a formula."""
    if (
        isinstance(cell, str)
        and cell.lstrip()[:1] in tuple("=+-@")
        and not _NUMBERS.fullmatch(cell)
    ):
        return f"'{cell}"
    return cell
