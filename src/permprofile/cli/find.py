"""The command `permprofile find`."""

import itertools
from typing import Any

import click
import numpy as np

from permprofile.api.search import occurrences_in
from permprofile.cli.output import Output, note, output_options, plot_option
from permprofile.cli.settings import Settings, pattern_options, read_with_notes
from permprofile.cli.source import input_argument, reading_options
from permprofile.cli.tables import Cell, json_in_pieces, rows_as_text
from permprofile.files import Data, Selection
from permprofile.files.data import as_text
from permprofile.patterns.parse import read_mesh
from permprofile.search.walk import Occurrence

_EXAMPLES = """\b
Examples:
  permprofile find 2471635 2413
  permprofile find sunspots.csv 25314867 --limit 5 --plot found.png
  permprofile find 2471635 "2-41-3:(0,0)" --plot boxes.png
"""
_CELLS_AT_ONCE = 2**16


@click.command("find", epilog=_EXAMPLES)
@input_argument()
@click.argument("text", metavar="PATTERN")
@click.option(
    "--limit",
    type=click.IntRange(1, 10**9),
    default=1,
    show_default=True,
    metavar="N",
    help="Stop after this many occurrences.",
)
@plot_option
@output_options
@reading_options
@pattern_options(checkpoint=False)
def command(
    source: str, text: str, limit: int, output: Output, selection: Selection, settings: Settings
) -> None:
    """Find occurrences of a pattern, with their rows and values.

    PATTERN is as for count, but no sum. Rows of data are counted from 1. The exit status is 0
    whether or not there is an occurrence.
    """
    pattern = read_mesh(text)
    data, name = read_with_notes(source, selection), pattern.text
    sample = settings.sample(data)
    with settings.options() as options:
        found = itertools.islice(occurrences_in(sample, pattern, options), limit)
        first = list(itertools.islice(found, size := _CELLS_AT_ONCE // pattern.k + 1))
        settings.note_changes(sample.ties, sample.omitted)
        if not first:
            note(f"{name:.60} does not occur")
        later = iter(lambda: list(itertools.islice(found, size)), [])
        batches = (_items(data, batch) for batch in itertools.chain([first] * bool(first), later))
        if output.format == "json":
            output.stream(json_in_pieces({"pattern": name, "n": sample.n}, "occurrences", batches))
        else:
            header = ["occurrence", "rows", "values", *["by"] * bool(data.labels)]
            numbers = itertools.count(1)
            rows = ([_row(next(numbers), item) for item in items] for items in batches)
            output.stream(rows_as_text(header, rows, output.format))
    if output.plot:
        from permprofile.views.figures import occurrence_figure

        title = f"An occurrence of {name:.60}" if first else f"{name:.60} does not occur"
        output.draw(occurrence_figure(data, np.array(first[:1], np.intp).ravel(), pattern, title))


def _items(data: Data, found: list[Occurrence]) -> list[dict[str, list[Any]]]:
    """For each occurrence, its row numbers and values, and its `by` labels if there are any."""
    places, k = np.array(found, np.intp).ravel(), len(found[0])
    columns: dict[str, list[Any]] = {
        "rows": data.row_numbers(places),
        "values": as_text(data.values[places]),
    }
    if data.labels:
        columns["by"] = data.by_labels(places)
    starts = range(0, len(places), k)
    return [{key: cells[start : start + k] for key, cells in columns.items()} for start in starts]


def _row(number: int, item: dict[str, list[Any]]) -> list[Cell]:
    return [number, *(" ".join(map(str, cells)) for cells in item.values())]
