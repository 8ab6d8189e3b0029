"""The commands for the paper's objects: tree and span."""

import dataclasses
import math
import sys
from typing import Any

import click

from permprofile.cli.options import (
    Settings,
    counting_options,
    input_argument,
    reading_options,
)
from permprofile.cli.output import Output, note, output_options
from permprofile.files import Selection
from permprofile.trees import CornerTree, PatternTree

_TREE_EXAMPLES = """\b
Examples:
  permprofile tree "SE(NE)"
  permprofile tree "NW(SE,SW),NW" sunspots.csv
  permprofile tree "u: 132; v: 12; u -> v: v2 = u2, v1.y < u1.y" 2471635
"""


@click.command("tree", epilog=_TREE_EXAMPLES)
@click.argument("spec")
@input_argument(required=False)
@output_options
@reading_options
@counting_options(checkpoint=True)
def tree(
    spec: str, source: str | None, output: Output, selection: Selection, settings: Settings
) -> None:
    """Show a tree, its vector, and its count in INPUT.

    SPEC is a corner-tree, which lists the root's children, or a pattern-tree, which lists vertices
    and edges. The vector is the combination of pattern counts that the tree counts.
    """
    parsed = PatternTree.parse(spec) if ":" in spec or ";" in spec else CornerTree.parse(spec)
    sizes = {"max_size": parsed.max_size, "total_size": parsed.total_size}
    facts: dict[str, Any] = {"tree": str(parsed), **sizes}
    try:
        facts["vector"] = parsed.vector()
    except ValueError as error:
        if source is None:
            raise
        note(str(error))
    if source is not None:
        data, sample = settings.read(source, selection)
        facts |= {"n": sample.n, "count": settings.call(parsed.count, data.values, by=data.by)}
    shown = facts | ({"vector": _as_sum(facts["vector"])} if "vector" in facts else {})
    if output.format == "table":
        output.write("".join(f"{name:<12}{value}\n" for name, value in shown.items()))
    else:
        output.write_rows(list(shown), [list(shown.values())], lambda: facts)


def _as_sum(vector: dict[str, int]) -> str:
    terms = (key if times == 1 else f"{times}*{key}" for key, times in vector.items())
    return " + ".join(terms) or "0"


_SPAN_EXAMPLES = """\b
Examples:
  permprofile span -s 1 -k 5
  permprofile span -s 2 -k 8
"""


@click.command("span", epilog=_SPAN_EXAMPLES)
@click.option(
    "-s", "max_size", type=int, required=True, help="The maximum size of a vertex: 1 or 2."
)
@click.option("-k", type=int, required=True, help="The number of points, from 1 to 8.")
@output_options
def span(max_size: int, k: int, output: Output) -> None:
    """Compute the rank g(s, k) that pattern-trees span.

    It also says what proves each bound. k = 8 takes minutes.
    """
    from permprofile.trees.span import CertificationError, certify_span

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
