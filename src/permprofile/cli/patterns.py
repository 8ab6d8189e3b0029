"""The commands for single patterns: count and find."""

import itertools
from typing import Any

import click
import numpy as np

import permprofile as pp
from permprofile.cli import options
from permprofile.cli.arguments import Arguments, command
from permprofile.cli.options import option
from permprofile.cli.output import Cell, in_pieces, json_in_pieces, note, rows_as_text
from permprofile.files import Data
from permprofile.files.selection import as_text
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import format_sum, read_mesh, read_sum, single_pattern
from permprofile.planner import catalog
from permprofile.ranking.sample import Sample

_CELLS_AT_ONCE = 2**16


@command(
    options.INPUT,
    options.PATTERNS,
    *options.BATCHES,
    options.METHOD,
    *options.FOR_PATTERNS,
    options.CHECKPOINT,
)
def count(args: Arguments) -> None:
    """Count single patterns, of any length.

    INPUT is a file, - for standard input, or a permutation typed out. A PATTERN is its ranks, such
    as 312, with commas from length 10 on. In 2-41-3, ranks with no dash between them are
    neighbours; '3241:(1,4)' has a shaded box; and '1-32 + 2*21-' is a sum.

    Examples:
      permprofile count 13287654 132
      permprofile count sunspots.csv 1234 2413 4321 --format csv
      permprofile count co2.csv 1,2,3,4,5,6,7,8,9,10,11,12
      permprofile count 2471635 2-41-3 "12:(1,1)" "1-32 + 2-31 + 3-21 + 21-"
    """
    sums = [*map(read_sum, texts := args.texts)]
    patterns, names = [mesh for terms in sums for mesh, _ in terms], [*map(format_sum, sums)]
    catalog.check_method(args.method, patterns=patterns)
    longest = max(mesh.k for mesh in patterns)
    if args.selection.is_batch:
        series, by = args.read_batch(longest)
        table = args.call(pp.counts, series, texts, by=by).reshape(-1, len(names))
        args.output.write_counts("row", series.labels, names, in_pieces(table))
        return
    data, sample = args.read(longest)
    if len(texts) == 1:
        counts = [args.call(pp.count, data.values, texts[0], by=data.by)]
    else:
        counts = args.call(pp.counts, [data.values], texts, by=data.by)[0].tolist()
    if args.ties is None and (ties := sample.ties):
        note(f"{ties:,} tie{'s' * (ties > 1)}, kept, so an occurrence holds none; see --ties")
    densities = map(_density, counts, map(single_pattern, sums), itertools.repeat(sample))
    facts = {"n": sample.n, "ties": sample.ties, "omitted": sample.omitted}
    document = facts | {"counts": dict(zip(names, counts, strict=True))}
    lines = zip(names, counts, densities, strict=True)
    args.output.write_rows(["pattern", "count", "density"], lines, lambda: document)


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


@command(
    options.INPUT,
    click.argument("text", metavar="PATTERN"),
    option(
        "--limit N",
        "Stop after this many occurrences.",
        click.IntRange(1, 10**9),
        default=1,
        show_default=True,
    ),
    options.PLOT,
    *options.FOR_PATTERNS,
)
def find(args: Arguments) -> None:
    """Find occurrences of a pattern, with their rows and values.

    PATTERN is as for count, but no sum. Rows of data are counted from 1. The exit status is 0
    whether or not there is an occurrence.

    Examples:
      permprofile find 2471635 2413
      permprofile find sunspots.csv 25314867 --limit 5 --plot found.png
      permprofile find 2471635 "2-41-3:(0,0)" --plot boxes.png
    """
    pattern, output = read_mesh(args.text), args.output
    (data, sample), name = args.read(), pattern.text
    found = itertools.islice(args.call(pp.occurrences, data.values, name, by=data.by), args.limit)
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
    if args.plot:
        from permprofile.plots.figures import occurrence_figure

        title = f"An occurrence of {name:.60}" if first else f"{name:.60} does not occur"
        output.draw(occurrence_figure(data, np.array(first[:1], np.intp).ravel(), pattern, title))


def _items(data: Data, found: list[tuple[int, ...]]) -> list[dict[str, list[Any]]]:
    """For each occurrence, its row numbers and values, and its `by` labels if there are any."""
    places, k = np.array(found, np.intp).ravel(), len(found[0])
    columns: dict[str, Any] = {
        "rows": data.row_numbers(places),
        "values": as_text(data.values[places]),
    }
    columns |= {"by": data.by_labels(places)} if data.labels else {}
    starts = range(0, len(places), k)
    return [{key: cells[start : start + k] for key, cells in columns.items()} for start in starts]


def _row(number: int, item: dict[str, list[Any]]) -> list[Cell]:
    return [number, *(" ".join(map(str, cells)) for cells in item.values())]
