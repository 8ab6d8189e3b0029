"""The commands for the paper's objects: tree and span."""

import math
from typing import Any

import click

from permprofile import trees
from permprofile.cli import options
from permprofile.cli.arguments import Arguments, command
from permprofile.cli.options import option
from permprofile.cli.output import note


@command(click.argument("spec"), options.OPTIONAL_INPUT, *options.FOR_PROFILES, options.CHECKPOINT)
def tree(args: Arguments) -> None:
    """Show a tree, its vector, and its count in INPUT.

    SPEC is a corner-tree, which lists the root's children, or a pattern-tree, which lists vertices
    and edges. The vector is the combination of pattern counts that the tree counts.

    Examples:
      permprofile tree "SE(NE)"
      permprofile tree "NW(SE,SW),NW" sunspots.csv
      permprofile tree "u: 132; v: 12; u -> v: v2 = u2, v1.y < u1.y" 2471635
    """
    parsed = (trees.PatternTree if {":", ";"} & {*args.spec} else trees.CornerTree).parse(args.spec)
    sizes = {"max_size": parsed.max_size, "total_size": parsed.total_size}
    facts: dict[str, Any] = {"tree": str(parsed), **sizes}
    try:
        facts["vector"] = parsed.vector()
    except ValueError as error:
        if args.source is None:
            raise
        note(str(error))
    if args.source is not None:
        data, sample = args.read()
        facts |= {"n": sample.n, "count": args.call(parsed.count, data.values, by=data.by)}
    shown = facts.copy()
    if "vector" in facts:
        terms = (f"{times}*" * (times != 1) + key for key, times in facts["vector"].items())
        shown["vector"] = " + ".join(terms) or "0"
    if args.output.format == "table":
        args.output.write("".join(f"{name:<12}{value}\n" for name, value in shown.items()))
    else:
        args.output.write_rows(list(shown), [list(shown.values())], lambda: facts)


@command(
    option("-s", "The maximum size of a vertex: 1 or 2.", int, name="max_size", required=True),
    option("-k", "The number of points, from 1 to 8.", int, required=True),
    *options.WRITING,
)
def span(args: Arguments) -> None:
    """Compute the rank g(s, k) that pattern-trees span.

    It also says what proves each bound. k = 8 takes minutes.

    Examples:
      permprofile span -s 1 -k 5
      permprofile span -s 2 -k 8
    """
    try:
        proof = args.call(trees.certify_span)
    except trees.CertificationError as error:
        note(str(error), kind="error")
        raise click.exceptions.Exit(1) from None
    facts = {"s": args.max_size, "k": args.k, "patterns": math.factorial(args.k)} | vars(proof)
    if args.output.format == "table":
        claim = f"g({args.max_size}, {args.k}) = {proof.rank}"
        args.output.write(f"{claim}\n{proof.lower}\n{proof.upper}\n")
    else:
        args.output.write_rows(list(facts), [list(facts.values())], lambda: facts)
