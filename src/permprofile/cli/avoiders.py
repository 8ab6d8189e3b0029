"""permprofile avoiders"""

import itertools
import json
import math
import sys
from collections.abc import Iterable, Iterator

import click

from permprofile.api.classes import avoiders
from permprofile.cli.output import Output, output_options, plot_option
from permprofile.cli.settings import Settings, counting_options, seed_option
from permprofile.cli.tables import json_in_pieces, rows_as_text
from permprofile.patterns.classical import Permutation

_EXAMPLES = """\b
Examples:
  permprofile avoiders 1324 -n 18
  permprofile avoiders 2-41-3 3-14-2 -n 6 --list
  permprofile avoiders 1234 -n 60 --sample 1000 | permprofile count - 21- --rows
  permprofile avoiders 1342 -n 20 --plot class.png
"""
_WIDEST_COUNT, _SAMPLES_AT_ONCE = 30, 2**14


@click.command("avoiders", epilog=_EXAMPLES)
@click.argument("texts", metavar="PATTERN...", nargs=-1, required=True)
@click.option("-n", type=int, required=True, help="The length of the permutations.")
@click.option("--list", "is_listed", is_flag=True, help="Write them all, in lexicographic order.")
@click.option("--sample", type=click.IntRange(0), metavar="M", help="Write M uniform samples.")
@seed_option
@plot_option
@output_options
@counting_options(checkpoint=True, ties=())
def command(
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
    if settings.checkpoint and (is_listed or sample is not None):
        raise click.UsageError(
            "--checkpoint saves the sizes, and does not go with --list or --sample"
        )
    sys.set_int_max_str_digits(0)
    facts = {"basis": [*texts], "n": n}
    with settings.options() as options:
        keywords = {name: value for name, value in vars(options).items() if name != "executor"}
        members = avoiders(texts, n, **keywords)
        if is_listed:
            output.stream(_lines(members.batches(), output.format, facts))
        elif sample is not None:
            rows = members.sample(sample, settings.seed)
            batches = (rows[i : i + _SAMPLES_AT_ONCE] for i in range(0, sample, _SAMPLES_AT_ONCE))
            output.stream(_lines(batches, output.format, facts))
        elif output.format == "json":
            output.write(json.dumps(facts | {"counts": members.sizes[1:]}) + "\n")
        else:
            widths = [len(str(n)), min(len(str(math.factorial(n))), _WIDEST_COUNT)]
            sizes = ([row] for row in itertools.islice(enumerate(members.iter_sizes()), 1, None))
            output.stream(rows_as_text(["n", "count"], sizes, output.format, widths))
        if output.plot:
            from permprofile.views.figures import figure_of

            output.draw(figure_of(members.plot))


def _lines(batches: Iterable[Permutation], form: str, facts: dict[str, object]) -> Iterator[str]:
    if form == "json":
        yield from json_in_pieces(facts, "permutations", ((rows + 1).tolist() for rows in batches))
        return
    for batch in batches:
        line = ("," if form == "csv" else " ").join(["%d"] * batch.shape[1]) + "\n"
        yield line * len(batch) % tuple((batch + 1).ravel().tolist())
