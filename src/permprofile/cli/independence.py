"""The command `permprofile test`."""

import dataclasses
from typing import Any

import click
import numpy as np

from permprofile.cli.lists import integers_in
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
from permprofile.files import Data, Selection, read_all_columns
from permprofile.files.writing.text import as_table
from permprofile.ranking.values import Reader
from permprofile.stats import Departure, IndependenceResult, PatternResult, screen
from permprofile.stats.independence import run_test
from permprofile.stats.null.calibration import P_VALUE_METHODS, Calibration
from permprofile.stats.results.outcome import floor_remark
from permprofile.stats.results.screen_result import by_pair, caveats
from permprofile.stats.results.serial_result import SerialResult
from permprofile.stats.results.smooth_result import SmoothResult
from permprofile.stats.sample.classes import read_ordered, read_ordered_or_classes
from permprofile.stats.sample.paired import PairedSample
from permprofile.stats.sample.series import Series
from permprofile.stats.sample.settings import one_or_several
from permprofile.stats.sample.ties import TEST_TIES, TieRule
from permprofile.stats.serial import run_serial_test
from permprofile.stats.smooth import run_smooth_test
from permprofile.stats.statistic.coefficients import STATISTICS, Statistic
from permprofile.stats.statistic.smooth import DEFAULT_LENGTHS, Smooth
from permprofile.stats.uniform_profile import run_pattern_test
from permprofile.support import arguments

_EXAMPLES = """\b
Examples:
  permprofile test engel.csv --column foodexp --by income --confidence 0.95
  permprofile test survey.xlsx --all-pairs --plot pairs.png
  permprofile test genes.csv --all-pairs --against outcome
  permprofile test prices.csv --column gold --by oil --block 50
  permprofile test engel.csv --column foodexp --by income --statistic patterns -k 4
  permprofile test engel.csv --column foodexp --by income --statistic smooth --plot map.png
  permprofile test sunspots.csv --statistic serial -k 3 --delay 1:10
"""
_DEFAULT_K = 4


def _settings(text: str) -> tuple[int, ...]:
    """One length or delay, or a list of them and of ranges."""
    return one_or_several("the list", integers_in(text), 1, 10**12)


@click.command("test", epilog=_EXAMPLES)
@input_argument()
@click.option(
    "--statistic",
    "name",
    type=click.Choice([*STATISTICS, "patterns", "smooth", "serial"]),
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
    checkpoint=False,
    ties=TEST_TIES,
    about_ties="By default average; random for patterns, and position for serial.",
)
def command(
    source: str,
    name: str,
    k: tuple[int, ...] | None,
    delay: tuple[int, ...] | None,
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
    rows, unless there is a --block. --statistic serial tests whether a series is in random order.
    """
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
    if confidence is not None:
        arguments.fraction("--confidence", confidence)
    calibration = Calibration(method=method, resamples=resamples, block=block)
    if not takes_patterns:
        settings = dataclasses.replace(settings, ties=settings.ties or "average")
    rule = TieRule.of(settings.ties, settings.seed or 0, settings.nan_policy)
    smooth = Smooth(k or DEFAULT_LENGTHS) if name == "smooth" else None
    selection = dataclasses.replace(selection, classes=name == "smooth")
    if all_pairs:
        statistic = smooth or STATISTICS[name]
        _all_pairs(source, statistic, rule, calibration, output, selection, settings)
        return
    data, length = read_with_notes(source, selection), k[0] if k else _DEFAULT_K
    result: IndependenceResult | SmoothResult | SerialResult
    with settings.options() as options:
        if is_serial:
            series = Series(data.values, data.by, rule, (data.name, data.by_name or "by"))
            result = run_serial_test(series, length, delay or 1, calibration, options)
        elif smooth:
            sample = _paired(data, rule, block, read_ordered_or_classes)
            result = run_smooth_test(smooth, sample, calibration, options)
        elif takes_patterns:
            result = run_pattern_test(_paired(data, rule, block), length, calibration, options)
        else:
            result = run_test(STATISTICS[name], _paired(data, rule, block), calibration, options)
    settings.note_changes(result.ties, result.omitted)
    if floor := floor_remark(result):
        note(f"{floor}; more --resamples may lower it")
    _write(name, result, confidence, output)
    if output.plot and not isinstance(result, IndependenceResult):
        from permprofile.views.figures import figure_of

        output.draw(figure_of(result.plot))


def _paired(
    data: Data, rule: TieRule, block: int | None, read: Reader = read_ordered
) -> PairedSample:
    """The values against --by, or else against their row numbers."""
    if data.by is None:
        note("there is no --by column, so the values are tested against their row numbers")
        if block is None:
            note("serial correlation rejects too, not only a trend; --block allows for it")
    by = np.arange(len(data.values)) if data.by is None else data.by
    names = data.by_name or ("row" if data.by is None else "by"), data.name
    return PairedSample(by, data.values, rule, names, read)


def _write(
    name: str,
    result: IndependenceResult | SmoothResult | SerialResult,
    confidence: float | None,
    output: Output,
) -> None:
    """Write the result of one test, with its interval if a confidence level is given."""
    chosen = {"smooth": ["k"], "serial": ["k", "delay"]}.get(name, [])
    fields = ["statistic", "pvalue", "n", "method", "resamples", *chosen]
    facts: dict[str, Any] = {"test": name} | {field: getattr(result, field) for field in fields}
    if confidence is not None and isinstance(result, IndependenceResult):
        facts |= {"confidence": confidence, **result.confidence_interval(confidence)._asdict()}
    header, rows = list(facts), [list(facts.values())]
    if isinstance(result, IndependenceResult):
        facts["exact"] = str(result.exact)
    facts |= {"ties": result.ties, "omitted": result.omitted, "pvalue": json_number(result.pvalue)}
    if isinstance(result, PatternResult):
        listed = [d._asdict() | {"pvalue": json_number(d.pvalue)} for d in result.departures]
        facts |= {"k": result.k, "departures": listed}
        if output.format == "table":
            departures = as_table(
                [*Departure._fields, "pvalue"], [(*d, d.pvalue) for d in result.departures]
            )
            output.write(f"{as_table(header, rows)}\n{departures}")
            return
        header += ["departures", "departure_pvalues"]
        rows[0].append(" ".join(departure.pattern for departure in result.departures))
        rows[0].append(" ".join(str(departure.pvalue) for departure in result.departures))
    elif not isinstance(result, SerialResult):
        facts["normalized"] = json_number(result.normalized)
    output.write_rows(header, rows, lambda: facts)


def _all_pairs(
    source: str,
    statistic: Statistic | Smooth,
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
        result = screen.run_screen(columns, targets or None, statistic, rule, calibration, options)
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
    if output.plot:
        from permprofile.views.figures import figure_of

        output.draw(figure_of(result.plot))
