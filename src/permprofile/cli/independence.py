"""The command `permprofile test`."""

import dataclasses
from collections.abc import Callable
from typing import Any

import click

from permprofile import stats
from permprofile.cli.options import (
    Settings,
    block_option,
    confidence_option,
    counting_options,
    input_argument,
    integers_in,
    note_omitted,
    read_with_notes,
    reading_options,
)
from permprofile.cli.output import (
    Output,
    in_terms_of_options,
    json_number,
    note,
    output_options,
    plot_option,
)
from permprofile.cli.tables import as_table
from permprofile.files import Data, Selection, read_all_columns
from permprofile.jobs import Options
from permprofile.stats.coefficients import STATISTICS
from permprofile.stats.outcomes import Outcome, floor_remark
from permprofile.stats.samples import Variable
from permprofile.stats.screen import by_pair, caveats, screen_columns
from permprofile.stats.settings import P_VALUE_METHODS, TEST_TIES, one_or_several
from permprofile.stats.settings import Settings as TestSettings
from permprofile.stats.smooth_statistic import DEFAULT_LENGTHS, Smooth

_EXAMPLES = """\b
Examples:
  permprofile test engel.csv --column foodexp --by income --confidence 0.95
  permprofile test survey.xlsx --all-pairs --plot pairs.png
  permprofile test genes.csv --all-pairs --against outcome
  permprofile test prices.csv --column gold --by oil
  permprofile test engel.csv --column foodexp --by income --statistic patterns -k 4
  permprofile test engel.csv --column foodexp --by income --statistic smooth --plot map.png
  permprofile test sunspots.csv --statistic serial -k 3 --delay 1:10
"""
_DEFAULT_K = 4
_OF_PAIRS: dict[str, Callable[..., Outcome]] = {
    "tau-star": stats.tau_star,
    "hoeffding": stats.hoeffding_d,
    "bkr": stats.bkr_r,
    "patterns": stats.pattern_test,
    "smooth": stats.smooth_test,
}


def _settings(text: str) -> tuple[int, ...]:
    """One length or delay, or a list of them and of ranges."""
    return one_or_several("the list", integers_in(text), 1, 10**12)


@click.command("test", epilog=_EXAMPLES)
@input_argument()
@click.option(
    "--statistic",
    "name",
    type=click.Choice([*_OF_PAIRS, "serial"]),
    help="All but smooth take labels that are coded as numbers as ordered.",
    default="tau-star",
    show_default=True,
)
@click.option(
    "-k",
    type=_settings,
    metavar="K",
    help=f"The length for patterns and serial [default: {_DEFAULT_K}], or the lengths for smooth "
    f"[default: {','.join(map(str, DEFAULT_LENGTHS))}].",
)
@click.option(
    "--delay",
    type=_settings,
    metavar="ROWS",
    help="For serial: the distance between a pattern's values, or several, as in 1:10.",
)
@click.option("--all-pairs", is_flag=True, help="Test every pair of columns, leaving out text.")
@click.option(
    "--against",
    multiple=True,
    metavar="NAME|N",
    help="With --all-pairs, only the pairs that hold this column. Repeatable.",
)
@click.option(
    "--method",
    type=click.Choice(P_VALUE_METHODS),
    default="auto",
    help="Where the p-value comes from: the limit law or shuffles; auto also has an exact law.",
)
@click.option(
    "--resamples",
    type=click.IntRange(0),
    metavar="N",
    help="Use N shuffles; 0 gives the statistic alone.",
)
@block_option
@confidence_option
@plot_option
@output_options
@reading_options
@counting_options(
    checkpoint=False,
    ties=TEST_TIES,
    about_ties="By default average; random for patterns, and keep for serial.",
)
def test(
    source: str,
    name: str,
    k: tuple[int, ...] | None,
    delay: tuple[int, ...] | None,
    all_pairs: bool,
    resamples: int | None,
    block: int | None,
    confidence: float | None,
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Test whether --column is independent of --by.

    Without --by, the values are tested against their order. Rows that depend on their
    neighbours are shuffled in blocks. --statistic serial tests whether a series is in random order.
    """
    method = settings["method"]
    is_serial, takes_patterns = name == "serial", name in ("patterns", "serial")
    for is_wrong, problem in [
        (
            k is not None and name in STATISTICS,
            "-k goes with --statistic patterns, smooth or serial",
        ),
        (takes_patterns and k is not None and len(k) > 1, f"--statistic {name} takes one -k"),
        (delay is not None and not is_serial, "--delay goes with --statistic serial"),
        (
            is_serial and (block is not None or method == "asymptotic"),
            "--statistic serial shuffles single rows; leave out --block and --method",
        ),
        (
            output.plot and not all_pairs and name not in ("smooth", "serial"),
            "--plot goes with --all-pairs, or with --statistic smooth or serial",
        ),
        (all_pairs and selection.columns, "--all-pairs takes no --column or --by"),
        (selection.against and not all_pairs, "--against goes with --all-pairs"),
        (all_pairs and takes_patterns, "--all-pairs takes tau-star, hoeffding, bkr or smooth"),
        (
            confidence is not None and (all_pairs or name not in STATISTICS),
            "--confidence is for one pair, and for tau-star, hoeffding or bkr",
        ),
    ]:
        if is_wrong:
            raise click.UsageError(problem)
    selection = dataclasses.replace(selection, classes=name == "smooth", pairs=not is_serial)
    settings |= {"resamples": resamples, "block": block, "delay": delay or 1}
    if all_pairs:
        _all_pairs(source, name, k, output, selection, settings)
        return
    settings["k"] = (k[0] if k else _DEFAULT_K) if takes_patterns else k or DEFAULT_LENGTHS
    data = read_with_notes(source, selection)
    values = Variable(data.values, data.name)
    if is_serial:
        by = Variable(data.by, data.by_name or "by")
        result: Outcome = settings.call(stats.serial_test, values, by=by)
    else:
        result = settings.call(_OF_PAIRS[name], _first_variable(data), values)
    note_omitted(result.omitted, "row")
    if result.ties and settings["ties"] is None:
        fate = {"patterns": "broken at random", "serial": "kept"}.get(name, "averaged over")
        note(f"{result.ties:,} {'tie' if result.ties == 1 else 'ties'}, {fate}")
    if block is None and (result.block or 1) > 1:
        note(f"the rows depend on their neighbours, so they stay in blocks of {result.block:,}")
    if floor := floor_remark(result):
        note(f"{floor}; more --resamples may lower it")
    _write(name, result, confidence, output)
    if isinstance(result, stats.SmoothResult | stats.SerialResult):
        output.draw_panel(result.plot)


def _first_variable(data: Data) -> Variable:
    """The --by column, or else the row numbers."""
    if data.by is not None:
        return Variable(data.by, data.by_name or "by", data.times)
    note("there is no --by column, so the values are tested against their row numbers")
    return Variable(range(len(data.values)), "row")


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


def _all_pairs(
    source: str,
    name: str,
    k: tuple[int, ...] | None,
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Test the pairs of a file's columns, and write a row for each."""
    read, targets, notes = read_all_columns(source, selection)
    columns = [(data.name, data.values) for data in read]
    for text in notes:
        note(text)
    statistic = STATISTICS.get(name) or Smooth(k or DEFAULT_LENGTHS)
    checked = settings.call(TestSettings, options=settings.call(Options))
    result = screen_columns(columns, tuple(targets) or None, statistic, checked, read[0].times)
    table = by_pair(result)
    if min(table["n"]) < len(columns[0][1]):
        note("each pair omits its own rows with a missing value; see n")
    for caveat in caveats(result, any_floor=True):
        note(in_terms_of_options(caveat))
    rows = list(zip(*table.values(), strict=True))

    def document() -> dict[str, object]:
        pairs = [dict(zip(table, map(json_number, row), strict=True)) for row in rows]
        return {"test": statistic.name, "columns": [name for name, _ in columns], "pairs": pairs}

    output.write_rows(list(table), rows, document)
    output.draw_panel(result.plot)
