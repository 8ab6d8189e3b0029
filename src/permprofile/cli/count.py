"""permprofile count"""

import math
import sys

import click

from permprofile.cli.output import Output, output_options
from permprofile.cli.rows import Rows, rows_option
from permprofile.cli.settings import (
    Settings,
    counting_options,
    method_option,
    note_if_short,
    read_with_notes,
)
from permprofile.cli.source import input_argument, reading_options
from permprofile.counting.single import counts_of
from permprofile.files import Selection
from permprofile.methods import choice
from permprofile.patterns import format_pattern, parse_pattern

_EXAMPLES = """\b
Examples:
  permprofile count 13287654 132
  permprofile count sunspots.csv 1234 2413 4321 --format csv
  permprofile count co2.csv 1,2,3,4,5,6,7,8,9,10,11,12
"""


@click.command("count", epilog=_EXAMPLES)
@input_argument()
@click.argument("texts", metavar="PATTERN...", nargs=-1, required=True)
@rows_option
@output_options
@reading_options
@method_option
@counting_options(checkpoint=True)
def command(
    source: str,
    texts: tuple[str, ...],
    rows: bool,
    method: str,
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Count single patterns, of any length.

    INPUT is a file, - for standard input, or a permutation typed out. A PATTERN is its ranks, such
    as 312, with commas from length 10 on.
    """
    patterns = [parse_pattern(text) for text in texts]
    choice.check_method(method, max(map(len, patterns)))
    sys.set_int_max_str_digits(0)  # The count of a monotone pattern can have any number of digits.
    if rows:
        many = Rows(source, selection, output, settings)
        with settings.options() as options:
            table = many.counts(patterns, method, options)
        many.write([*map(format_pattern, patterns)], table, max(map(len, patterns)), "counts")
        return
    data = read_with_notes(source, selection)
    sample = settings.sample(data)
    with settings.options() as options:
        counts = counts_of(sample, patterns, method, options)
    settings.note_changes(sample.ties, sample.omitted, data.by is not None)
    note_if_short(sample.n, max(map(len, patterns)))
    lines = [
        (format_pattern(pattern), count, count / (math.comb(sample.n, len(pattern)) or 1))
        for pattern, count in zip(patterns, counts, strict=True)
    ]
    facts = {"n": sample.n, "ties": sample.ties, "omitted": sample.omitted}
    output.write_rows(
        ["pattern", "count", "density"],
        lines,
        lambda: facts | {"counts": {key: count for key, count, _ in lines}},
    )
