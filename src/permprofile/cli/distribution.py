"""permprofile distribution"""

import click

from permprofile.api.distribution import distribution_of
from permprofile.cli.output import Output, output_options
from permprofile.cli.settings import Settings, counting_options
from permprofile.patterns.parse import format_sum, read_sum

_EXAMPLES = """\b
Examples:
  permprofile distribution 1324 -n 10
  permprofile distribution 2413 -n 14 --checkpoint run.json --output 2413.csv
  permprofile distribution '1-32 + 2-31 + 3-21 + 21-' -n 8
  permprofile distribution 21- -n 12 --avoiding 2413 --avoiding 3142
"""


@click.command("distribution", epilog=_EXAMPLES)
@click.argument("text", metavar="PATTERN")
@click.option("-n", type=int, required=True, help="The length of the permutations.")
@click.option(
    "--avoiding", multiple=True, metavar="PATTERN", help="Tally only its avoiders. Repeatable."
)
@output_options
@counting_options(checkpoint=True, ties=())
def command(
    text: str, n: int, avoiding: tuple[str, ...], output: Output, settings: Settings
) -> None:
    """Tally a pattern's count over all permutations of length N.

    PATTERN is as for count. The first row, with no occurrences, is the number that avoid it.
    """
    pattern = read_sum(text)
    with settings.options() as options:
        tally = distribution_of(pattern, n, options, avoiding or None)
    output.write_rows(
        ["occurrences", "permutations"],
        enumerate(tally),
        lambda: (
            {"pattern": format_sum(pattern), "n": n, "permutations": tally}
            | ({"avoiding": avoiding} if avoiding else {})
        ),
    )
