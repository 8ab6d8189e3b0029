"""The commands over all permutations of one length: avoiders and distribution."""

import itertools
import json
import math
from collections.abc import Iterable, Iterator

import permprofile as pp
from permprofile.cli import options
from permprofile.cli.arguments import Arguments, command
from permprofile.cli.options import NATURAL, option
from permprofile.cli.output import in_pieces, json_in_pieces, rows_as_text
from permprofile.patterns.classical import Permutation
from permprofile.patterns.parse import format_sum, read_sum

_WIDEST_COUNT = 30
_LENGTH = option("-n", "The length of the permutations.", int, required=True)
_SHARED = options.PLOT, *options.WRITING, *options.RUNNING, options.CHECKPOINT


@command(
    options.PATTERNS,
    _LENGTH,
    option("--list", "Write them all, in lexicographic order.", name="is_listed"),
    option("--sample M", "Write M uniform samples.", NATURAL),
    options.SEED,
    *_SHARED,
)
def avoiders(args: Arguments) -> None:
    """Count, list or sample the permutations that avoid every PATTERN.

    By default it writes how many there are of each length up to N, each as soon as it is known.
    Permutations are written one to a line, with ranks from 1.

    Examples:
      permprofile avoiders 1324 -n 18
      permprofile avoiders 2-41-3 3-14-2 -n 6 --list
      permprofile avoiders 1234 -n 60 --sample 1000 | permprofile count - 21- --rows
      permprofile avoiders 1342 -n 20 --plot class.png
    """
    facts, is_sampled, output = (
        {"basis": [*args.texts], "n": args.n},
        args.sample is not None,
        args.output,
    )
    args.refuse(
        (args.is_listed and is_sampled, "--list does not go with --sample"),
        (
            args.checkpoint and (args.is_listed or is_sampled),
            "--checkpoint saves the sizes, and does not go with --list or --sample",
        ),
    )
    members = args.call(pp.avoiders, args.texts)
    if args.is_listed or is_sampled:
        rows = (
            in_pieces(members.sample(args.sample, args.seed)) if is_sampled else members.batches()
        )
        output.stream(_lines(rows, output.format, facts))
    elif output.format == "json":
        output.write(json.dumps(facts | {"counts": members.sizes[1:]}) + "\n")
    else:
        widths = [len(str(args.n)), min(len(str(math.factorial(args.n))), _WIDEST_COUNT)]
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


@command(
    options.PATTERNS,
    _LENGTH,
    option("--avoiding PATTERN", "Tally only its avoiders. Repeatable.", multiple=True),
    option("--up-to R", "Only the counts up to R, which is quicker.", NATURAL),
    *_SHARED,
)
def distribution(args: Arguments) -> None:
    """Tally a pattern's count over all permutations of length N.

    PATTERN is as for count. The first row, with no occurrences, is the number that avoid it.
    Several patterns give their joint distribution, with a row for each combination that occurs.

    Examples:
      permprofile distribution 1324 -n 10 --plot 1324.png
      permprofile distribution 2413 -n 14 --checkpoint run.states --output 2413.csv
      permprofile distribution "1-32 + 2-31 + 3-21 + 21-" -n 30
      permprofile distribution 21 -n 40 --avoiding 1324 --up-to 20
      permprofile distribution 21- 21 -n 12 --avoiding 2413 --avoiding 3142
    """
    names, n, avoiding = [format_sum(read_sum(text)) for text in args.texts], args.n, args.avoiding
    args.refuse(
        (args.plot and len(names) > 2, "--plot draws the distribution of one pattern, or of two")
    )
    if len(names) == 1:
        entries = args.call(pp.distribution, *args.texts, avoiding=avoiding or None)
        rows = [[count, permutations] for count, permutations in enumerate(entries)]
        header, facts = ["occurrences"], {"pattern": names[0], "n": n, "permutations": entries}
    else:
        tally = args.call(pp.joint_distribution, args.texts, avoiding=avoiding or None)
        rows = [[*counts, permutations] for counts, permutations in tally.items()]
        header, facts = names, {"patterns": names, "n": n, "occurrences": [*tally]}
        facts["permutations"] = [*tally.values()]
    facts |= {"avoiding": avoiding} if avoiding else {}
    facts |= {} if args.up_to is None else {"up_to": args.up_to}
    args.output.write_rows([*header, "permutations"], rows, lambda: facts)
    if args.plot:
        from permprofile.plots.figures import distribution_figure

        over = f"Avoiders of {' and '.join(avoiding):.50}" if avoiding else "All permutations"
        args.output.draw(distribution_figure(rows, names, f"{over}, n = {n}"))
