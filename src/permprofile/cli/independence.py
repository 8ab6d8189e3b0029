"""permprofile test"""

import dataclasses

import click
import numpy as np

from permprofile.cli.output import Output, note, output_options
from permprofile.cli.settings import Settings, counting_options, read_with_notes
from permprofile.cli.source import reading_options
from permprofile.files import Selection
from permprofile.files.results import as_table
from permprofile.ranks import TIES
from permprofile.stats import Departure, IndependenceResult, PatternResult
from permprofile.stats.independence import run_test
from permprofile.stats.patterns import run_pattern_test
from permprofile.stats.statistics import BKR, HOEFFDING, TAU_STAR

_EXAMPLES = """\b
Examples:
  permprofile test engel.csv --column foodexp --by income
  permprofile test survey.xlsx --column rating --by age --ties keep
  permprofile test engel.csv --column foodexp --by income --statistic patterns -k 4
"""
_STATISTICS = {statistic.name: statistic for statistic in (TAU_STAR, HOEFFDING, BKR)}
_DEFAULT_K = 4


@click.command("test", epilog=_EXAMPLES)
@click.argument("source", metavar="INPUT", type=click.Path(readable=False, allow_dash=True))
@click.option(
    "--statistic",
    "name",
    type=click.Choice([*_STATISTICS, "patterns"]),
    default="tau-star",
    show_default=True,
)
@click.option("-k", type=int, help=f"The length for --statistic patterns.  [default: {_DEFAULT_K}]")
@click.option(
    "--resamples",
    type=click.IntRange(1),
    metavar="N",
    help="Use a permutation test with N resamples.",
)
@output_options
@reading_options
@counting_options(checkpoint=False, ties=(*TIES, "keep"))
def command(
    source: str,
    name: str,
    k: int | None,
    resamples: int | None,
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Test whether --column is independent of --by.

    Without --by, the values are tested against their row numbers. Ties are broken at random.
    """
    if k is not None and name != "patterns":
        raise click.UsageError("-k goes with --statistic patterns")
    data = read_with_notes(source, selection)
    if data.by is None:
        note("there is no --by column, so the values are tested against their row numbers")
        data = dataclasses.replace(data, by=np.arange(len(data.values)))
    sample, keep = settings.sample(data), settings.ties == "keep"
    with settings.options() as options:
        if name == "patterns":
            result: IndependenceResult = run_pattern_test(
                sample, _DEFAULT_K if k is None else k, keep, resamples, options
            )
        else:
            result = run_test(_STATISTICS[name], sample, keep, resamples, options)
    settings.note_changes(result.ties, result.omitted, paired=True)
    _write(name, result, output)


def _write(name: str, result: IndependenceResult, output: Output) -> None:
    facts = {"test": name} | {
        field: getattr(result, field)
        for field in ("statistic", "pvalue", "n", "method", "resamples")
    }
    header, rows = list(facts), [list(facts.values())]
    facts |= {"exact": str(result.exact), "ties": result.ties, "omitted": result.omitted}
    if isinstance(result, PatternResult):
        facts |= {
            "k": result.k,
            "departures": [departure._asdict() for departure in result.departures],
        }
        if output.format == "table":
            output.write(
                f"{as_table(header, rows)}\n{as_table(Departure._fields, result.departures)}"
            )
            return
        header.append("departures")
        rows[0].append(" ".join(departure.pattern for departure in result.departures))
    output.write_rows(header, rows, lambda: facts)
