"""The commands over all permutations of one length: avoiders and distribution."""

import itertools
import json
import math
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import click

import permprofile as pp
from permprofile.cli.options import Settings, counting_options, seed_option
from permprofile.cli.output import Output, in_pieces, output_options, plot_option
from permprofile.cli.tables import json_in_pieces, rows_as_text
from permprofile.patterns.classical import Permutation
from permprofile.patterns.parse import format_sum, read_sum

_AVOIDERS_EXAMPLES = """\b
Examples:
  permprofile avoiders 1324 -n 18
  permprofile avoiders 2-41-3 3-14-2 -n 6 --list
  permprofile avoiders 1234 -n 60 --sample 1000 | permprofile count - 21- --rows
  permprofile avoiders 1342 -n 20 --plot class.png
"""
_WIDEST_COUNT = 30


@click.command("avoiders", epilog=_AVOIDERS_EXAMPLES)
@click.argument("texts", metavar="PATTERN...", nargs=-1, required=True)
@click.option("-n", type=int, required=True, help="The length of the permutations.")
@click.option("--list", "is_listed", is_flag=True, help="Write them all, in lexicographic order.")
@click.option("--sample", type=click.IntRange(0), metavar="M", help="Write M uniform samples.")
@seed_option
@plot_option
@output_options
@counting_options(checkpoint=True, ties=())
def avoiders(
    texts: tuple[str, ...],
    n: int,
    is_listed: bool,
    sample: int | None,
    output: Output,
    settings: Settings,
) -> None:
    """Count, list or sample the permutations that avoid every PATTERN.

    By default it writes how many there are of each length up to N, each as soon as it is known.
    Permutations are written one to a line, with ranks from 1.
    """
    if is_listed and sample is not None:
        raise click.UsageError("--list does not go with --sample")
    if settings["checkpoint"] and (is_listed or sample is not None):
        raise click.UsageError(
            "--checkpoint saves the sizes, and does not go with --list or --sample"
        )
    sys.set_int_max_str_digits(0)
    facts = {"basis": [*texts], "n": n}
    members = settings.call(pp.avoiders, texts, n)
    if is_listed:
        output.stream(_lines(members.batches(), output.format, facts))
    elif sample is not None:
        rows = members.sample(sample, settings["seed"])
        output.stream(_lines(in_pieces(rows), output.format, facts))
    elif output.format == "json":
        output.write(json.dumps(facts | {"counts": members.sizes[1:]}) + "\n")
    else:
        widths = [len(str(n)), min(len(str(math.factorial(n))), _WIDEST_COUNT)]
        sizes = ([row] for row in itertools.islice(enumerate(members.iter_sizes()), 1, None))
        output.stream(rows_as_text(["n", "count"], sizes, output.format, widths))
    output.draw_panel(members.plot)


def _lines(batches: Iterable[Permutation], form: str, facts: dict[str, object]) -> Iterator[str]:
    if form == "json":
        yield from json_in_pieces(facts, "permutations", ((rows + 1).tolist() for rows in batches))
        return
    for batch in batches:
        line = ("," if form == "csv" else " ").join(["%d"] * batch.shape[1]) + "\n"
        yield line * len(batch) % tuple((batch + 1).ravel().tolist())


_DISTRIBUTION_EXAMPLES = """\b
Examples:
  permprofile distribution 1324 -n 10 --plot 1324.png
  permprofile distribution 2413 -n 14 --checkpoint run.states --output 2413.csv
  permprofile distribution "1-32 + 2-31 + 3-21 + 21-" -n 30
  permprofile distribution 21 -n 40 --avoiding 1324 --up-to 20
  permprofile distribution 21- 21 -n 12 --avoiding 2413 --avoiding 3142
"""


@click.command("distribution", epilog=_DISTRIBUTION_EXAMPLES)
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
def distribution(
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
    keywords: dict[str, Any] = {"avoiding": avoiding or None, "up_to": up_to}
    if len(texts) == 1:
        entries = settings.call(pp.distribution, texts[0], n, **keywords)
        rows = [[count, permutations] for count, permutations in enumerate(entries)]
        header, facts = ["occurrences"], {"pattern": names[0], "n": n, "permutations": entries}
    else:
        tally = settings.call(pp.joint_distribution, texts, n, **keywords)
        rows = [[*counts, permutations] for counts, permutations in tally.items()]
        header, facts = names, {"patterns": names, "n": n, "occurrences": [*tally]}
        facts["permutations"] = [*tally.values()]
    facts |= {"avoiding": avoiding} if avoiding else {}
    facts |= {} if up_to is None else {"up_to": up_to}
    output.write_rows([*header, "permutations"], rows, lambda: facts)
    if output.plot:
        from permprofile.plots.figures import distribution_figure

        over = f"Avoiders of {' and '.join(avoiding):.50}" if avoiding else "All permutations"
        output.draw(distribution_figure(rows, names, f"{over}, n = {n}"))
