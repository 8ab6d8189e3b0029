"""The commands for single patterns: count and find."""

import itertools
import sys
from typing import Any

import click
import numpy as np

import permprofile as pp
from permprofile.cli.options import (
    Settings,
    batch_options,
    input_argument,
    method_option,
    pattern_options,
    reading_options,
)
from permprofile.cli.output import Output, in_pieces, note, output_options, plot_option
from permprofile.cli.tables import Cell, json_in_pieces, rows_as_text
from permprofile.files import Data, Selection
from permprofile.files.data import as_text
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import format_sum, read_mesh, read_sum, single_pattern
from permprofile.planner import catalog
from permprofile.ranking.sample import Sample

_COUNT_EXAMPLES = """\b
Examples:
  permprofile count 13287654 132
  permprofile count sunspots.csv 1234 2413 4321 --format csv
  permprofile count co2.csv 1,2,3,4,5,6,7,8,9,10,11,12
  permprofile count 2471635 2-41-3 "12:(1,1)" "1-32 + 2-31 + 3-21 + 21-"
"""


@click.command("count", epilog=_COUNT_EXAMPLES)
@input_argument()
@click.argument("texts", metavar="PATTERN...", nargs=-1, required=True)
@batch_options
@output_options
@reading_options
@method_option
@pattern_options(checkpoint=True)
def count(
    source: str,
    texts: tuple[str, ...],
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Count single patterns, of any length.

    INPUT is a file, - for standard input, or a permutation typed out. A PATTERN is its ranks, such
    as 312, with commas from length 10 on. In 2-41-3, ranks with no dash between them are
    neighbours; '3241:(1,4)' has a shaded box; and '1-32 + 2*21-' is a sum.
    """
    sums = tuple(map(read_sum, texts))
    patterns, names = [mesh for terms in sums for mesh, _ in terms], [*map(format_sum, sums)]
    catalog.check_method_for(settings["method"], patterns)
    longest = max(mesh.k for mesh in patterns)
    sys.set_int_max_str_digits(0)  # The count of a monotone pattern can have any number of digits.
    if selection.is_batch:
        series, by = settings.read_batch(source, selection, longest)
        table = settings.call(pp.counts, series, texts, by=by).reshape(-1, len(names))
        output.write_counts("row", series.labels, names, in_pieces(table))
        return
    data, sample = settings.read(source, selection, longest)
    if len(texts) == 1:
        counts = [settings.call(pp.count, data.values, texts[0], by=data.by)]
    else:
        counts = settings.call(pp.counts, [data.values], texts, by=data.by)[0].tolist()
    if settings["ties"] is None and (ties := sample.ties):
        note(f"{ties:,} tie{'s' * (ties > 1)}, kept, so an occurrence holds none; see --ties")
    lines = [
        (name, own, _density(own, single_pattern(terms), sample))
        for name, terms, own in zip(names, sums, counts, strict=True)
    ]

    def document() -> dict[str, object]:
        facts = {"n": sample.n, "ties": sample.ties, "omitted": sample.omitted}
        return facts | {"counts": dict(zip(names, counts, strict=True))}

    output.write_rows(["pattern", "count", "density"], lines, document)


def _density(count: int, mesh: Mesh | None, sample: Sample) -> float | str:
    """A count over the number of sets of positions that the adjacencies allow. A sum has none."""
    if mesh is None:
        return ""
    values, *by = sample.columns
    is_present = np.ones(values.shape, bool) if values.missing is None else ~values.missing
    if by:
        is_placed = slice(None) if by[0].missing is None else ~by[0].missing
        is_present = is_present[is_placed][np.argsort(by[0].keys, kind="stable")]
    return count / (mesh.position_sets(is_present) or 1)


_FIND_EXAMPLES = """\b
Examples:
  permprofile find 2471635 2413
  permprofile find sunspots.csv 25314867 --limit 5 --plot found.png
  permprofile find 2471635 "2-41-3:(0,0)" --plot boxes.png
"""
_CELLS_AT_ONCE = 2**16


@click.command("find", epilog=_FIND_EXAMPLES)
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
def find(
    source: str, text: str, limit: int, output: Output, selection: Selection, settings: Settings
) -> None:
    """Find occurrences of a pattern, with their rows and values.

    PATTERN is as for count, but no sum. Rows of data are counted from 1. The exit status is 0
    whether or not there is an occurrence.
    """
    pattern = read_mesh(text)
    (data, sample), name = settings.read(source, selection), pattern.text
    found = itertools.islice(settings.call(pp.occurrences, data.values, text, by=data.by), limit)
    if not (first := list(itertools.islice(found, size := _CELLS_AT_ONCE // pattern.k + 1))):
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
        from permprofile.plots.figures import occurrence_figure

        title = f"An occurrence of {name:.60}" if first else f"{name:.60} does not occur"
        output.draw(occurrence_figure(data, np.array(first[:1], np.intp).ravel(), pattern, title))


def _items(data: Data, found: list[tuple[int, ...]]) -> list[dict[str, list[Any]]]:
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
