"""The command `permprofile test`."""

import dataclasses
from collections.abc import Callable
from typing import Any

from permprofile import stats
from permprofile.cli import options
from permprofile.cli.arguments import Arguments, command, note_omitted
from permprofile.cli.options import NATURAL, integers_in, option
from permprofile.cli.output import Output, as_table, json_number, note
from permprofile.files import read_all_columns
from permprofile.stats.coefficients import STATISTICS
from permprofile.stats.outcomes import Outcome
from permprofile.stats.p_values import P_VALUE_METHODS, TEST_TIES, one_or_several
from permprofile.stats.samples import Variable
from permprofile.stats.smooth_statistic import DEFAULT_LENGTHS

_DEFAULT_K = 4
_OF_PAIRS: dict[str, Callable[..., Outcome]] = {
    "tau-star": stats.tau_star,
    "hoeffding": stats.hoeffding_d,
    "bkr": stats.bkr_r,
    "patterns": stats.pattern_test,
    "smooth": stats.smooth_test,
}


def _settings(text: str) -> tuple[int, ...]:
    return one_or_several("the list", integers_in(text), 1, 10**12)


@command(
    options.INPUT,
    option(
        "--statistic",
        "All but smooth take labels that are coded as numbers as ordered.  [default: tau-star]",
        [*_OF_PAIRS, "serial"],
        name="name",
        default="tau-star",
    ),
    option(
        "-k K",
        f"The length for patterns and serial [default: {_DEFAULT_K}], or the lengths for smooth "
        f"[default: {','.join(map(str, DEFAULT_LENGTHS))}].",
        _settings,
    ),
    option(
        "--delay ROWS", "For serial: the distance of the values, or several, as in 1:10.", _settings
    ),
    option("--all-pairs", "Test every pair of columns, leaving out text."),
    option("--against NAME|N", "With --all-pairs: only its pairs. Repeatable.", multiple=True),
    option("--method", "The limit law or shuffles; auto also has an exact law.", P_VALUE_METHODS),
    option("--resamples N", "Use N shuffles; 0 gives the statistic alone.", NATURAL),
    *options.INTERVALS,
    options.PLOT,
    *options.for_data(TEST_TIES, "By default average; random for patterns, and keep for serial."),
)
def test(args: Arguments) -> None:
    """Test whether --column is independent of --by.

    Without --by, the values are tested against their order. Rows that depend on their
    neighbours are shuffled in blocks. --statistic serial tests whether a series is in random order.

    Examples:
      permprofile test engel.csv --column foodexp --by income --confidence 0.95
      permprofile test survey.xlsx --all-pairs --plot pairs.png
      permprofile test genes.csv --all-pairs --against outcome
      permprofile test prices.csv --column gold --by oil
      permprofile test engel.csv --column foodexp --by income --statistic patterns -k 4
      permprofile test engel.csv --column foodexp --by income --statistic smooth --plot map.png
      permprofile test sunspots.csv --statistic serial -k 3 --delay 1:10
    """
    name, k, all_pairs, selection = args.name, args.k, args.all_pairs, args.selection
    is_serial, takes_patterns = name == "serial", name in ("patterns", "serial")
    args.refuse(
        (k and name in STATISTICS, "-k goes with --statistic patterns, smooth or serial"),
        (takes_patterns and k and len(k) > 1, f"--statistic {name} takes one -k"),
        (args.delay and not is_serial, "--delay goes with --statistic serial"),
        (
            is_serial and (args.block or args.method == "asymptotic"),
            "--statistic serial shuffles single rows; leave out --block and --method",
        ),
        (
            args.plot and not all_pairs and name not in ("smooth", "serial"),
            "--plot goes with --all-pairs, or with --statistic smooth or serial",
        ),
        (all_pairs and selection.columns, "--all-pairs takes no --column or --by"),
        (selection.against and not all_pairs, "--against goes with --all-pairs"),
        (all_pairs and takes_patterns, "--all-pairs takes tau-star, hoeffding, bkr or smooth"),
        (
            args.confidence and (all_pairs or name not in STATISTICS),
            "--confidence is for one pair, and for tau-star, hoeffding or bkr",
        ),
    )
    args.selection = dataclasses.replace(selection, classes=name == "smooth", pairs=not is_serial)
    args.k = (k[0] if k else _DEFAULT_K) if takes_patterns else k
    if all_pairs:
        _all_pairs(args)
        return
    data = args.read_data()
    values, by = (
        Variable(data.values, data.name),
        Variable(data.by, data.by_name or "by", data.times),
    )
    if data.by is None and not is_serial:
        note("there is no --by column, so the values are tested against their row numbers")
        by = Variable(range(len(data.values)), "row")
    result = (
        args.call(stats.serial_test, values, by=by)
        if is_serial
        else args.call(_OF_PAIRS[name], by, values)
    )
    note_omitted(result.omitted, "row")
    if result.ties and args.ties is None:
        fate = {"patterns": "broken at random", "serial": "kept"}.get(name, "averaged over")
        note(f"{result.ties:,} {'tie' if result.ties == 1 else 'ties'}, {fate}")
    if args.block is None and (result.block or 1) > 1:
        note(f"the rows depend on their neighbours, so they stay in blocks of {result.block:,}")
    if floor := result._floor_remark():
        note(f"{floor}; more --resamples may lower it")
    _write(name, result, args.confidence, args.output)
    if isinstance(result, stats.SmoothResult | stats.SerialResult):
        args.output.draw_panel(result.plot)


def _write(name: str, result: Outcome, confidence: float | None, output: Output) -> None:
    """Write the result of one test, with its interval if a confidence level is given."""
    chosen = {"smooth": ["k", "block"], "serial": ["k", "delay"]}.get(name, ["block"])
    fields = ["statistic", "pvalue", "n", "method", "resamples", *chosen]
    facts: dict[str, Any] = {"test": name} | {field: getattr(result, field) for field in fields}
    if confidence is not None and isinstance(result, stats.IndependenceResult):
        facts |= {"confidence": confidence, **result.confidence_interval(confidence)._asdict()}
    header, rows = list(facts), [list(facts.values())]
    if isinstance(result, stats.IndependenceResult | stats.PatternResult):
        facts["exact"] = str(result.exact)
    facts |= {"ties": result.ties, "omitted": result.omitted, "pvalue": json_number(result.pvalue)}
    if isinstance(result, stats.PatternResult):
        listed = [d._asdict() | {"pvalue": json_number(d.pvalue)} for d in result.departures]
        facts |= {"k": result.k, "departures": listed}
        if output.format == "table":
            departures = as_table(stats.Departure._fields, result.departures)
            output.write(f"{as_table(header, rows)}\n{departures}")
            return
        header += ["departures", "departure_pvalues"]
        rows[0].append(" ".join(departure.pattern for departure in result.departures))
        rows[0].append(" ".join(str(departure.pvalue) for departure in result.departures))
    elif isinstance(result, stats.IndependenceResult | stats.SmoothResult):
        facts["normalized"] = json_number(result.normalized)
    output.write_rows(header, rows, lambda: facts)


def _all_pairs(args: Arguments) -> None:
    """Test the pairs of a file's columns, and write a row for each."""
    read, targets, notes = read_all_columns(args.source, args.selection)
    note(*notes)
    table = {own.name: Variable(own.values, f"column {own.name!r:.60}", own.times) for own in read}
    result = args.call(stats.pairwise, table, args.name, against=targets or None)
    if min((columns := result._by_pair())["n"]) < len(read[0].values):
        note("each pair omits its own rows with a missing value; see n")
    if (floor := result._floor_remark()) and not result._resamples_needed():
        note(floor)
    rows = list(zip(*columns.values(), strict=True))

    def document() -> dict[str, object]:
        pairs = [dict(zip(columns, map(json_number, row), strict=True)) for row in rows]
        return {"test": args.name, "columns": [*table], "pairs": pairs}

    args.output.write_rows(list(columns), rows, document)
    args.output.draw_panel(result.plot)
