"""permprofile distribution"""

import click

from permprofile.cli.output import Output, output_options
from permprofile.cli.settings import Settings, counting_options
from permprofile.counting.distributions import distribution_of
from permprofile.patterns import format_pattern, parse_pattern

_EXAMPLES = """\b
Examples:
  permprofile distribution 1324 -n 10
  permprofile distribution 2413 -n 14 --checkpoint run.json --output 2413.csv
"""


@click.command("distribution", epilog=_EXAMPLES)
@click.argument("text", metavar="PATTERN")
@click.option("-n", type=int, required=True, help="The length of the permutations.")
@output_options
@counting_options(checkpoint=True, ties=())
def command(text: str, n: int, output: Output, settings: Settings) -> None:
    """Tally a pattern's count over all permutations of length N.

    The first row, with no occurrences, is the number that avoid the pattern.
    """
    pattern = parse_pattern(text)
    with settings.options() as options:
        tally = distribution_of(pattern, n, options)
    output.write_rows(
        ["occurrences", "permutations"],
        enumerate(tally),
        lambda: {"pattern": format_pattern(pattern), "n": n, "permutations": tally},
    )
