"""The command `permprofile test`."""

import dataclasses
from typing import Any

import click
import numpy as np

from permprofile.cli.output import (
    Output,
    in_terms_of_options,
    json_number,
    note,
    output_options,
    plot_option,
)
from permprofile.cli.settings import Settings, counting_options, read_with_notes
from permprofile.cli.source import columns_option, input_argument, reading_options
from permprofile.files import Selection, read_all_columns
from permprofile.files.writing.text import as_table
from permprofile.stats import Departure, IndependenceResult, PatternResult, screen
from permprofile.stats.independence import run_test
from permprofile.stats.null.calibration import P_VALUE_METHODS, Calibration
from permprofile.stats.results.screen_result import by_pair, caveats
from permprofile.stats.sample.paired import PairedSample
from permprofile.stats.sample.ties import TEST_TIES, TieRule
from permprofile.stats.statistic.coefficients import STATISTICS
from permprofile.stats.uniform_profile import run_pattern_test
from permprofile.support import arguments

_EXAMPLES = """\b
Examples:
  permprofile test engel.csv --column foodexp --by income --confidence 0.95
  permprofile test survey.xlsx --all-pairs --plot pairs.png
  permprofile test genes.csv --all-pairs --against outcome
  permprofile test prices.csv --column gold --by oil --block 50
  permprofile test engel.csv --column foodexp --by income --statistic patterns -k 4
"""
_DEFAULT_K = 4


@click.command("test", epilog=_EXAMPLES)
@input_argument()
@click.option(
    "--statistic",
    "name",
    type=click.Choice([*STATISTICS, "patterns"]),
    default="tau-star",
    show_default=True,
)
@click.option("-k", type=int, help=f"The length for --statistic patterns.  [default: {_DEFAULT_K}]")
@click.option("--all-pairs", is_flag=True, help="Test every pair of columns, leaving out text.")
@click.option(
    "--against",
    multiple=True,
    metavar="NAME|N",
    help="With --all-pairs, only the pairs that hold this column. Repeatable.",
)
@columns_option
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
@click.option(
    "--block",
    type=click.IntRange(1),
    metavar="ROWS",
    help="Shuffle runs of this many rows, for serially dependent data.",
)
@click.option("--confidence", type=float, metavar="LEVEL", help="Add an interval, as in 0.95.")
@plot_option
@output_options
@reading_options
@counting_options(
    checkpoint=False, ties=TEST_TIES, about_ties="By default average, and random for patterns."
)
def command(
    source: str,
    name: str,
    k: int | None,
    all_pairs: bool,
    method: str,
    resamples: int | None,
    block: int | None,
    confidence: float | None,
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Test whether --column is independent of --by.

    Without --by, the values are tested against their row numbers. The p-value assumes independent
    rows, unless there is a --block.
    """
    is_patterns = name == "patterns"
    for is_wrong, problem in [
        (k is not None and not is_patterns, "-k goes with --statistic patterns"),
        (output.plot and not all_pairs, "--plot goes with --all-pairs"),
        (all_pairs and selection.columns, "--all-pairs takes no --column or --by"),
        (selection.against and not all_pairs, "--against goes with --all-pairs"),
        (all_pairs and is_patterns, "--all-pairs takes tau-star, hoeffding or bkr"),
        (
            confidence is not None and (all_pairs or is_patterns),
            "--confidence is for one pair, and for tau-star, hoeffding or bkr",
        ),
    ]:
        if is_wrong:
            raise click.UsageError(problem)
    if confidence is not None:
        arguments.fraction("--confidence", confidence)
    calibration = Calibration(method=method, resamples=resamples, block=block)
    if not is_patterns:
        settings = dataclasses.replace(settings, ties=settings.ties or "average")
    rule = TieRule.of(settings.ties, settings.seed, settings.nan_policy)
    if all_pairs:
        _all_pairs(source, name, rule, calibration, output, selection, settings)
        return
    data = read_with_notes(source, selection)
    if data.by is None:
        note("there is no --by column, so the values are tested against their row numbers")
        if block is None:
            note("serial correlation rejects too, not only a trend; --block allows for it")
        data = dataclasses.replace(data, by=np.arange(len(data.values)))
    sample = PairedSample(data.by, data.values, rule, (data.by_name or "by", data.name))
    with settings.options() as options:
        if is_patterns:
            k = _DEFAULT_K if k is None else k
            result: IndependenceResult = run_pattern_test(sample, k, calibration, options)
        else:
            result = run_test(STATISTICS[name], sample, calibration, options)
    settings.note_changes(result.ties, result.omitted, paired=True, is_series=False)
    _write(name, result, confidence, output)


def _write(name: str, result: IndependenceResult, confidence: float | None, output: Output) -> None:
    """Write the result of one test, with its interval if a confidence level is given."""
    fields = ("statistic", "pvalue", "n", "method", "resamples")
    facts: dict[str, Any] = {"test": name} | {field: getattr(result, field) for field in fields}
    if confidence is not None:
        facts |= {"confidence": confidence, **result.confidence_interval(confidence)._asdict()}
    header, rows = list(facts), [list(facts.values())]
    facts |= {"exact": str(result.exact), "ties": result.ties, "omitted": result.omitted}
    facts["pvalue"] = json_number(result.pvalue)
    if not isinstance(result, PatternResult):
        facts["normalized"] = json_number(result.normalized)
    else:
        facts |= {"k": result.k, "departures": [*map(Departure._asdict, result.departures)]}
        if output.format == "table":
            departures = as_table(Departure._fields, result.departures)
            output.write(f"{as_table(header, rows)}\n{departures}")
            return
        header.append("departures")
        rows[0].append(" ".join(departure.pattern for departure in result.departures))
    output.write_rows(header, rows, lambda: facts)


def _all_pairs(
    source: str,
    name: str,
    rule: TieRule,
    calibration: Calibration,
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Test the pairs of a file's columns, and write a row for each."""
    (columns, targets), notes = read_all_columns(source, selection)
    for text in notes:
        note(text)
    with settings.options() as options:
        result = screen.run_screen(
            columns, targets or None, STATISTICS[name], rule, calibration, options
        )
    table = by_pair(result)
    if min(table["n"]) < len(columns[0][1]):
        note("each pair omits its own rows with a missing value; see n")
    for caveat in caveats(result, any_floor=True):
        note(in_terms_of_options(caveat))
    rows = list(zip(*table.values(), strict=True))

    def document() -> dict[str, object]:
        pairs = [dict(zip(table, map(json_number, row), strict=True)) for row in rows]
        return {"test": name, "columns": [name for name, _ in columns], "pairs": pairs}

    output.write_rows(list(table), rows, document)
    if output.plot:
        from permprofile.views.figures import figure_of

        output.draw(figure_of(result.plot))
