"""permprofile find"""

import itertools
from typing import Any

import click
import numpy as np

from permprofile.cli.output import Output, note, output_options, plot_option
from permprofile.cli.settings import Settings, counting_options, read_with_notes
from permprofile.cli.source import input_argument, reading_options
from permprofile.counting.search import occurrences_in
from permprofile.files import Selection
from permprofile.files.data import as_text
from permprofile.meshes.spelling import read_mesh

_EXAMPLES = """\b
Examples:
  permprofile find 2471635 2413
  permprofile find sunspots.csv 25314867 --limit 5 --plot found.png
  permprofile find 2471635 '2-41-3:(0,0)' --plot boxes.png
"""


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
@counting_options(checkpoint=False)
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
        found = list(itertools.islice(occurrences_in(sample, pattern, options), limit))
    settings.note_changes(sample.ties, sample.omitted, data.by is not None)
    if not found:
        note(f"{name:.60} does not occur")
    places = np.array(found, np.intp).ravel()
    columns: dict[str, list[Any]] = {
        "rows": (places + 1).tolist(),
        "values": as_text(data.values[places]),
    }
    if data.by is not None:
        columns["by"] = data.by_labels(places)
    spans = [slice(start, start + pattern.k) for start in range(0, len(places), pattern.k)]
    items = [{key: cells[span] for key, cells in columns.items()} for span in spans]
    output.write_rows(
        ["occurrence", *columns],
        [
            (i, *(" ".join(map(str, cells)) for cells in item.values()))
            for i, item in enumerate(items, 1)
        ],
        lambda: {"pattern": name, "n": sample.n, "occurrences": items},
    )
    if output.plot:
        from permprofile.views.figures import occurrence_figure

        title = f"An occurrence of {name:.60}" if found else f"{name:.60} does not occur"
        output.draw(occurrence_figure(data, places[: pattern.k], pattern, title))
