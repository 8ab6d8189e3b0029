"""A table from rows that are already in memory: a sheet, or a JSON array of arrays."""

import itertools

from permprofile.files.layout.headers import find_header
from permprofile.files.layout.rows import Row, gather_columns, is_footer, samples_of
from permprofile.files.selection import Selection
from permprofile.files.table import SAMPLE, Table


def open_grid(rows: list[Row], selection: Selection, notes: list[str]) -> Table:
    """Find the header and the footers among the rows."""
    filled = (row for row in rows if any(row.cells) and row.number >= (selection.header or 0))
    names, head = find_header(list(itertools.islice(filled, SAMPLE)), None, selection, notes)
    width = len(names)
    body = [row for row in rows if row.number >= head[0].number]
    while len(body) > 1 and (not any(body[-1].cells) or is_footer(body[-1], width, head[0])):
        if any((footer := body.pop()).cells):
            notes.append(f"skipped {footer.describe('row')} below the data")
    body = [row for row in body if any(row.cells) or width == 1]
    samples = samples_of(body[:SAMPLE], width)
    return Table(names, samples, lambda chosen: gather_columns(body, width, chosen, "row", notes))
