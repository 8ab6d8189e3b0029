"""permprofile count"""

import sys

import click

from permprofile.api.count import counts_of
from permprofile.cli.output import Output, output_options
from permprofile.cli.settings import (
    Settings,
    method_option,
    note_if_short,
    pattern_options,
    read_with_notes,
)
from permprofile.cli.source import batch_options, input_argument, reading_options
from permprofile.files import Selection
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import format_sum, read_sum, single_pattern
from permprofile.planner import catalog
from permprofile.ranking.ranks import GAP
from permprofile.ranking.sample import Sample

_EXAMPLES = """\b
Examples:
  permprofile count 13287654 132
  permprofile count sunspots.csv 1234 2413 4321 --format csv
  permprofile count co2.csv 1,2,3,4,5,6,7,8,9,10,11,12
  permprofile count 2471635 2-41-3 "12:(1,1)" "1-32 + 2-31 + 3-21 + 21-"
"""


@click.command("count", epilog=_EXAMPLES)
@input_argument()
@click.argument("texts", metavar="PATTERN...", nargs=-1, required=True)
@batch_options
@output_options
@reading_options
@method_option
@pattern_options(checkpoint=True)
def command(
    source: str,
    texts: tuple[str, ...],
    method: str,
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
    catalog.check_method_for(method, patterns)
    longest = max(mesh.k for mesh in patterns)
    sys.set_int_max_str_digits(0)  # The count of a monotone pattern can have any number of digits.
    if selection.is_batch:
        from permprofile.cli.rows import Rows

        many = Rows(source, selection, output, settings)
        with settings.options() as options:
            many.write_sums(names, sums, method, longest, options)
        return
    data = read_with_notes(source, selection)
    sample = settings.sample(data)
    with settings.options() as options:
        counts = counts_of(sample, sums, method, options)
    settings.note_changes(sample.ties, sample.omitted)
    note_if_short(sample.n, longest)
    lines = [
        (name, count, _density(count, single_pattern(terms), sample))
        for name, terms, count in zip(names, sums, counts, strict=True)
    ]
    facts = {"n": sample.n, "ties": sample.ties, "omitted": sample.omitted}
    output.write_rows(
        ["pattern", "count", "density"],
        lines,
        lambda: facts | {"counts": {key: count for key, count, _ in lines}},
    )


def _density(count: int, mesh: Mesh | None, sample: Sample) -> float | str:
    """A count over the number of sets of positions that the adjacencies allow. A sum has none."""
    return "" if mesh is None else count / (mesh.position_sets(sample.spaced_ranks != GAP) or 1)
