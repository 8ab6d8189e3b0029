"""permprofile profile"""

from collections.abc import Sequence

import click

from permprofile.api.estimate import estimate_of
from permprofile.api.profile import profile_of
from permprofile.cli.output import Output, output_options, plot_option
from permprofile.cli.settings import (
    Settings,
    counting_options,
    method_option,
    note_if_short,
    read_with_notes,
)
from permprofile.cli.source import batch_options, input_argument, reading_options
from permprofile.cli.tables import Cell, as_table
from permprofile.files import Selection
from permprofile.planner import catalog
from permprofile.results.estimate import Estimate
from permprofile.results.profile import Profile
from permprofile.views.extremes import MOST_ROWS, extremes

_EXAMPLES = """\b
Examples:
  permprofile profile 2471635 -k 3
  permprofile profile sunspots.csv -k 7 --output profile.json --plot profile.png
  permprofile profile engel.csv -k 4 --column foodexp --by income
  seq 1000000 | shuf | permprofile profile - -k 9 --samples 10000000
"""
_EACH_END = 10
_CONFIDENCE = 0.95


@click.command("profile", epilog=_EXAMPLES)
@input_argument()
@click.option("-k", type=int, required=True, help="The length of the patterns, from 1 to 10.")
@click.option(
    "--samples",
    type=click.IntRange(1),
    metavar="N",
    help="Estimate the densities from N random subsets.",
)
@click.option("--all", "show_all", is_flag=True, help="Show every pattern on a terminal too.")
@plot_option
@batch_options
@output_options
@reading_options
@method_option
@counting_options(checkpoint=True)
def command(
    source: str,
    k: int,
    samples: int | None,
    show_all: bool,
    method: str,
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Count all patterns of length K.

    INPUT is a file, - for standard input, or a permutation typed out.
    """
    catalog.check_method(method, catalog.check_length(k))
    if samples is not None and method != "auto":
        raise click.UsageError("--method is for exact counts, and cannot go with --samples")
    if selection.is_batch:
        from permprofile.cli.rows import Rows

        many = Rows(source, selection, output, settings, samples=samples, plot=output.plot)
        with settings.options() as options:
            many.write_profiles(k, method, options)
        return
    data = read_with_notes(source, selection)
    sample = settings.sample(data)
    with settings.options() as options:
        result = (
            profile_of(sample, k, method, options)
            if samples is None
            else estimate_of(sample, k, samples, options)
        )
    settings.note_changes(result.ties, result.omitted)
    note_if_short(result.n, k)
    title = f"{k}-profile of {result.n:,} points"
    title = f"Exact {title}" if samples is None else f"Estimated {title}, from {samples:,} samples"
    if isinstance(result, Profile) and output.format == "json":
        output.write(result.to_json() + "\n")
    else:
        header, lines = _rows(result)
        if output.is_for_reading and not show_all and len(lines) > MOST_ROWS:
            output.write(_summary(title, header, lines))
        else:
            output.write_rows(header, lines, lambda: _estimate_document(result))
    if output.plot:
        from permprofile.results.noise import Noise
        from permprofile.views.figures import profile_figure

        band = Noise(k).density_band(result.n, samples)
        output.draw(profile_figure(data, result.densities().values(), k, band, title))


def _rows(result: Profile | Estimate) -> tuple[list[str], list[tuple[Cell, ...]]]:
    """The header of the output, and a row for each pattern."""
    densities = result.densities()
    if isinstance(result, Profile):
        return ["pattern", "count", "density"], [
            *zip(densities, result.values(), densities.values(), strict=True)
        ]
    intervals = result.intervals(_CONFIDENCE)
    return ["pattern", "estimate", "low95", "high95"], [
        (key, value, *intervals[key]) for key, value in densities.items()
    ]


def _estimate_document(result: Profile | Estimate) -> dict[str, object]:
    assert isinstance(result, Estimate)
    return {
        **{
            name: getattr(result, name) for name in ("k", "n", "ties", "omitted", "samples", "seed")
        },
        "confidence": _CONFIDENCE,
        "densities": result.densities(),
        "intervals": result.intervals(_CONFIDENCE),
    }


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
