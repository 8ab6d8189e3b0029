"""The command `permprofile span`."""

import dataclasses
import math
import sys

import click

from permprofile.cli.output import Output, note, output_options
from permprofile.trees.span import CertificationError, certify_span

_EXAMPLES = """\b
Examples:
  permprofile span -s 1 -k 5
  permprofile span -s 2 -k 8
"""


@click.command("span", epilog=_EXAMPLES)
@click.option(
    "-s", "max_size", type=int, required=True, help="The maximum size of a vertex: 1 or 2."
)
@click.option("-k", type=int, required=True, help="The number of points, from 1 to 8.")
@output_options
def command(max_size: int, k: int, output: Output) -> None:
    """Compute the rank g(s, k) that pattern-trees span.

    It also says what proves each bound. k = 8 takes minutes.
    """
    try:
        certificate = certify_span(max_size, k, progress=sys.stderr.isatty())
    except CertificationError as error:
        note(str(error), "error")
        raise click.exceptions.Exit(1) from None
    facts = {"s": max_size, "k": k, "patterns": math.factorial(k)} | dataclasses.asdict(certificate)
    if output.format == "table":
        claim = f"g({max_size}, {k}) = {certificate.rank}"
        output.write(f"{claim}\n{certificate.lower}\n{certificate.upper}\n")
    else:
        output.write_rows(list(facts), [list(facts.values())], lambda: facts)
