"""permprofile distribution: how the counts of patterns are distributed over permutations."""

import sys
from typing import Any

import click

from permprofile.api.classes import distribution, joint_distribution
from permprofile.cli.output import Output, output_options, plot_option
from permprofile.cli.settings import Settings, counting_options
from permprofile.patterns.parse import format_sum, read_sum

_EXAMPLES = """\b
Examples:
  permprofile distribution 1324 -n 10 --plot 1324.png
  permprofile distribution 2413 -n 14 --checkpoint run.states --output 2413.csv
  permprofile distribution "1-32 + 2-31 + 3-21 + 21-" -n 30
  permprofile distribution 21 -n 40 --avoiding 1324 --up-to 20
  permprofile distribution 21- 21 -n 12 --avoiding 2413 --avoiding 3142
"""


@click.command("distribution", epilog=_EXAMPLES)
@click.argument("texts", metavar="PATTERN...", nargs=-1, required=True)
@click.option("-n", type=int, required=True, help="The length of the permutations.")
@click.option(
    "--avoiding", multiple=True, metavar="PATTERN", help="Tally only its avoiders. Repeatable."
)
@click.option(
    "--up-to",
    type=click.IntRange(0),
    metavar="R",
    help="Only the counts up to R, which is quicker.",
)
@plot_option
@output_options
@counting_options(checkpoint=True, ties=())
def command(
    texts: tuple[str, ...],
    n: int,
    avoiding: tuple[str, ...],
    up_to: int | None,
    output: Output,
    settings: Settings,
) -> None:
    """Tally a pattern's count over all permutations of length N.

    PATTERN is as for count. The first row, with no occurrences, is the number that avoid it.
    Several patterns give their joint distribution, with a row for each combination that occurs.
    """
    names = [format_sum(read_sum(text)) for text in texts]
    if output.plot and len(texts) > 2:
        raise click.UsageError("--plot draws the distribution of one pattern, or of two")
    sys.set_int_max_str_digits(0)
    with settings.options() as options:
        keywords: dict[str, Any] = vars(options) | {"avoiding": avoiding or None, "up_to": up_to}
        if len(texts) == 1:
            entries = distribution(texts[0], n, **keywords)
            rows = [[count, permutations] for count, permutations in enumerate(entries)]
            header, facts = ["occurrences"], {"pattern": names[0], "n": n, "permutations": entries}
        else:
            tally = joint_distribution(texts, n, **keywords)
            rows = [[*counts, permutations] for counts, permutations in tally.items()]
            header, facts = names, {"patterns": names, "n": n, "occurrences": [*tally]}
            facts["permutations"] = [*tally.values()]
    facts |= {"avoiding": avoiding} if avoiding else {}
    facts |= {} if up_to is None else {"up_to": up_to}
    output.write_rows([*header, "permutations"], rows, lambda: facts)
    if output.plot:
        from permprofile.views.distribution import distribution_figure

        over = f"Avoiders of {' and '.join(avoiding):.50}" if avoiding else "All permutations"
        output.draw(distribution_figure(rows, names, f"{over}, n = {n}"))
