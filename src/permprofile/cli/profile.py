"""permprofile profile"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import click
import numpy as np

import permprofile as pp
from permprofile.cli.options import (
    Settings,
    batch_options,
    block_option,
    confidence_option,
    counting_options,
    input_argument,
    method_option,
    reading_options,
)
from permprofile.cli.output import Output, in_pieces, output_options, plot_option
from permprofile.cli.tables import Cell, as_table
from permprofile.files import Data, Selection
from permprofile.patterns.classical import pattern_keys
from permprofile.planner import catalog
from permprofile.tables import MOST_ROWS, extremes

_EXAMPLES = """\b
Examples:
  permprofile profile 2471635 -k 3
  permprofile profile sunspots.csv -k 7 --output profile.json --plot profile.png
  permprofile profile engel.csv -k 4 --column foodexp --by income --confidence 0.95
  permprofile profile sunspots.csv -k 3 --by-point --output points.csv
  seq 1000000 | shuf | permprofile profile - -k 9 --samples 10000000
"""
_EACH_END = 10


@click.command("profile", epilog=_EXAMPLES)
@input_argument()
@click.option("-k", type=int, required=True, help="The length of the patterns, from 1 to 10.")
@click.option(
    "--samples",
    type=click.IntRange(1),
    metavar="N",
    help="Estimate the densities from N random subsets.",
)
@confidence_option
@block_option
@click.option("--by-point", is_flag=True, help="For each row, the occurrences that hold it.")
@click.option("--all", "show_all", is_flag=True, help="Show every pattern on a terminal too.")
@plot_option
@batch_options
@output_options
@reading_options
@method_option
@counting_options(checkpoint=True)
def profile(
    source: str,
    k: int,
    samples: int | None,
    confidence: float | None,
    block: int | None,
    by_point: bool,
    show_all: bool,
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Count all patterns of length K.

    INPUT is a file, - for standard input, or a permutation typed out.
    """
    catalog.check_method(settings["method"], catalog.check_length(k))
    others = {"by_point": by_point, "samples": samples, "confidence": confidence}
    if block and (samples or not confidence):
        raise click.UsageError("--block goes with --confidence, for a --by column")
    if selection.is_batch:
        series, by = settings.read_batch(source, selection, k, plot=output.plot, **others)
        profiles = settings.call(pp.profiles, series, k, by=by)
        output.write_counts("row", series.labels, [*pattern_keys(k)], profiles._tables())
        return
    if any(others.values()) and (settings["method"] != "auto" or settings["checkpoint"]):
        raise click.UsageError(
            "--method and --checkpoint do not go with --samples, --confidence or --by-point"
        )
    if by_point and (samples or confidence or output.plot):
        raise click.UsageError("--by-point does not go with --samples, --confidence or --plot")
    if is_population := confidence and not samples:
        if not selection.by:
            raise click.UsageError(
                "--confidence needs pairs, so give --by; for a series, entropy --delay has it"
            )
        selection = dataclasses.replace(selection, pairs=True)
    data, _ = settings.read(source, selection, k)
    result: Any
    if by_point:
        counts = settings.call(pp.point_profiles, data.values, k, by=data.by).counts()
        rows = np.array(data.row_numbers(np.arange(len(counts))))
        tables = in_pieces(counts[rows.argsort()])
        output.write_counts("row", np.sort(rows).tolist(), [*pattern_keys(k)], tables)
    elif is_population:
        from permprofile.stats.samples import Variable

        other = Variable(data.by, data.by_name or "by", data.times)
        result = settings.call(pp.stats.densities, data.values, k, by=other, block=block)
        title = f"Densities of {result.n:,} pairs"
        _write_intervals(result, confidence or 0.95, ["block"], title, show_all, output)
        output.draw_panel(lambda ax: result.plot(ax, confidence))
    elif samples:
        result = settings.call(pp.estimate, data.values, k, samples=samples, by=data.by)
        title = f"Estimated {k}-profile of {result.n:,} points, from {samples:,} samples"
        _write_intervals(result, confidence or 0.95, ["samples", "seed"], title, show_all, output)
        _draw(data, result, samples, title, output)
    else:
        result = settings.call(pp.profile, data.values, k, by=data.by)
        title = f"Exact {k}-profile of {result.n:,} points"
        if output.format == "json":
            output.write(result.to_json() + "\n")
        else:
            lines = [*zip(result, result.values(), result.densities().values(), strict=True)]
            _write(["pattern", "count", "density"], lines, {}, title, show_all, output)
        _draw(data, result, None, title, output)


def _write_intervals(
    result: Any, confidence: float, names: list[str], title: str, show_all: bool, output: Output
) -> None:
    """Write an `Estimate` or `Densities`. JSON also gets its attributes of these names."""
    densities, intervals = result.densities(), result.intervals(confidence)
    facts = {name: getattr(result, name) for name in ("k", "n", "ties", "omitted", *names)}
    facts |= {"confidence": confidence, "densities": densities, "intervals": intervals}
    header = ["pattern", "estimate", *(f"{end}{100 * confidence:g}" for end in ("low", "high"))]
    lines = [(key, value, *intervals[key]) for key, value in densities.items()]
    _write(header, lines, facts, title, show_all, output)


def _write(
    header: list[str],
    lines: Sequence[tuple[Cell, ...]],
    facts: dict[str, Any],
    title: str,
    show_all: bool,
    output: Output,
) -> None:
    if output.is_for_reading and not show_all and len(lines) > MOST_ROWS:
        output.write(_summary(title, header, lines))
    else:
        output.write_rows(header, lines, lambda: facts)


def _draw(data: Data, result: Any, samples: int | None, title: str, output: Output) -> None:
    if output.plot:
        from permprofile.plots.figures import profile_figure
        from permprofile.results.noise import Noise

        band = Noise(result.k).density_band(result.n, samples)
        output.draw(profile_figure(data, result.densities().values(), result.k, band, title))


def _summary(title: str, header: list[str], rows: Sequence[tuple[Cell, ...]]) -> str:
    """The most and the least frequent patterns of a profile that is too long for a terminal."""
    column = header.index("density" if "density" in header else "estimate")
    densities = [float(row[column]) for row in rows]
    most, least = extremes(densities, _EACH_END)
    shown = [(*rows[i], f"{densities[i] * len(rows):.3f}") for i in most + least]
    names, *lines = as_table([*header, "vs uniform"], shown).splitlines()
    absent = densities.count(0)
    return "\n".join(
        [
            f"{title}: {len(rows):,} patterns"
            + (f", of which {absent:,} were not found" if absent else ""),
            *("", "Most over-represented", names, *lines[: len(most)]),
            *("", "Most under-represented", names, *lines[len(most) :]),
            *("", f"For all {len(rows):,} rows, add --all, --format csv or --output FILE.", ""),
        ]
    )
