"""The command `permprofile tree`."""

from typing import Any

import click

from permprofile.cli.output import Output, note, output_options
from permprofile.cli.settings import Settings, counting_options, read_with_notes
from permprofile.cli.source import input_argument, reading_options
from permprofile.files import Selection
from permprofile.trees import CornerTree, PatternTree
from permprofile.trees.tree import count_tree

_EXAMPLES = """\b
Examples:
  permprofile tree "SE(NE)"
  permprofile tree "NW(SE,SW),NW" sunspots.csv
  permprofile tree "u: 132; v: 12; u -> v: v2 = u2, v1.y < u1.y" 2471635
"""


@click.command("tree", epilog=_EXAMPLES)
@click.argument("spec")
@input_argument(required=False)
@output_options
@reading_options
@counting_options(checkpoint=True)
def command(
    spec: str, source: str | None, output: Output, selection: Selection, settings: Settings
) -> None:
    """Show a tree, its vector, and its count in INPUT.

    SPEC is a corner-tree, which lists the root's children, or a pattern-tree, which lists vertices
    and edges. The vector is the combination of pattern counts that the tree counts.
    """
    tree = PatternTree.parse(spec) if ":" in spec or ";" in spec else CornerTree.parse(spec)
    sizes = {"max_size": tree.max_size, "total_size": tree.total_size}
    facts: dict[str, Any] = {"tree": str(tree), **sizes}
    try:
        facts["vector"] = tree.vector()
    except ValueError as error:
        if source is None:
            raise
        note(str(error))
    if source is not None:
        data = read_with_notes(source, selection)
        sample = settings.sample(data)
        with settings.options() as options:
            facts |= {"n": sample.n, "count": count_tree(tree, sample, options)}
        settings.note_changes(sample.ties, sample.omitted)
    shown = facts | ({"vector": _as_sum(facts["vector"])} if "vector" in facts else {})
    if output.format == "table":
        output.write("".join(f"{name:<12}{value}\n" for name, value in shown.items()))
    else:
        output.write_rows(list(shown), [list(shown.values())], lambda: facts)


def _as_sum(vector: dict[str, int]) -> str:
    terms = (key if times == 1 else f"{times}*{key}" for key, times in vector.items())
    return " + ".join(terms) or "0"
