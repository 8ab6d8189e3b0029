"""permprofile profile"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

import permprofile as pp
from permprofile.cli import options
from permprofile.cli.arguments import Arguments, command
from permprofile.cli.options import POSITIVE, option
from permprofile.cli.output import as_table, in_pieces
from permprofile.patterns.classical import pattern_keys
from permprofile.planner import catalog
from permprofile.results.noise import Noise
from permprofile.tables import MOST_ROWS, extremes

_EACH_END = 10


@command(
    options.INPUT,
    option("-k", "The length of the patterns, from 1 to 10.", int, required=True),
    option("--samples N", "Estimate the densities from N random subsets.", POSITIVE),
    *options.INTERVALS,
    option("--by-point", "For each row, the occurrences that hold it."),
    option("--all", "Show every pattern on a terminal too.", name="show_all"),
    options.PLOT,
    *options.BATCHES,
    options.METHOD,
    *options.FOR_PROFILES,
    options.CHECKPOINT,
)
def profile(args: Arguments) -> None:
    """Count all patterns of length K.

    INPUT is a file, - for standard input, or a permutation typed out.

    Examples:
      permprofile profile 2471635 -k 3
      permprofile profile sunspots.csv -k 7 --output profile.json --plot profile.png
      permprofile profile engel.csv -k 4 --column foodexp --by income --confidence 0.95
      permprofile profile sunspots.csv -k 3 --by-point --output points.csv
      seq 1000000 | shuf | permprofile profile - -k 9 --samples 10000000
    """
    k, samples, confidence, output = args.k, args.samples, args.confidence, args.output
    catalog.check_method(args.method, catalog.check_length(k))
    is_population, is_job = confidence and not samples, args.method != "auto" or args.checkpoint
    args.refuse(
        (args.block and not is_population, "--block goes with --confidence, for a --by column")
    )
    if args.selection.is_batch:
        series, by = args.read_batch(k, "plot", "by_point", "samples", "confidence")
        profiles = args.call(pp.profiles, series, by=by)
        output.write_counts("row", series.labels, [*pattern_keys(k)], profiles._tables())
        return
    args.refuse(
        (
            is_job and (args.by_point or samples or confidence),
            "--method and --checkpoint do not go with --samples, --confidence or --by-point",
        ),
        (
            args.by_point and (samples or confidence or args.plot),
            "--by-point does not go with --samples, --confidence or --plot",
        ),
        (
            is_population and not args.selection.by,
            "--confidence needs pairs, so give --by; for a series, entropy --delay has it",
        ),
    )
    args.selection = dataclasses.replace(args.selection, pairs=bool(is_population))
    data, _ = args.read(k)
    if args.by_point:
        counts = args.call(pp.point_profiles, data.values, by=data.by).counts()
        rows = np.array(data.row_numbers(np.arange(len(counts))))
        tables = in_pieces(counts[rows.argsort()])
        output.write_counts("row", np.sort(rows).tolist(), [*pattern_keys(k)], tables)
        return
    if is_population:
        from permprofile.stats.samples import Variable

        other = Variable(data.by, data.by_name or "by", data.times)
        densities = args.call(pp.stats.densities, data.values, by=other)
        _write_intervals(args, densities, f"Densities of {densities.n:,} pairs", "block")
        output.draw_panel(lambda ax: densities.plot(ax, confidence))
        return
    result: Any = args.call(pp.estimate if samples else pp.profile, data.values, by=data.by)
    title = f"{'Estimated' if samples else 'Exact'} {k}-profile of {result.n:,} points"
    if samples:
        _write_intervals(
            args, result, title := f"{title}, from {samples:,} samples", "samples", "seed"
        )
    elif output.format == "json":
        output.write(result.to_json() + "\n")
    else:
        lines = [*zip(result, result.values(), result.densities().values(), strict=True)]
        _write(args, ["pattern", "count", "density"], lines, {}, title)
    if args.plot:
        from permprofile.plots.figures import profile_figure

        band = Noise(k).density_band(result.n, samples)
        output.draw(profile_figure(data, result.densities().values(), k, band, title))


def _write_intervals(args: Arguments, result: Any, title: str, *names: str) -> None:
    """Write an `Estimate` or `Densities`. JSON also gets its attributes of these names."""
    confidence = args.confidence or 0.95
    densities, intervals = result.densities(), result.intervals(confidence)
    facts = {name: getattr(result, name) for name in ("k", "n", "ties", "omitted", *names)}
    facts |= {"confidence": confidence, "densities": densities, "intervals": intervals}
    header = ["pattern", "estimate", *(f"{end}{100 * confidence:g}" for end in ("low", "high"))]
    lines = [(key, value, *intervals[key]) for key, value in densities.items()]
    _write(args, header, lines, facts, title)


def _write(args: Arguments, header: list[str], rows: Sequence[Any], facts: Any, title: str) -> None:
    """Write all patterns, or only the most and least frequent if a terminal would overflow."""
    if args.show_all or len(rows) <= MOST_ROWS or not args.output.is_for_reading:
        args.output.write_rows(header, rows, lambda: facts)
        return
    densities = [row[2 if "density" in header else 1] for row in rows]
    most, least = extremes(densities, _EACH_END)
    shown = [(*rows[i], f"{densities[i] * len(rows):.3f}") for i in most + least]
    names, *lines = as_table([*header, "vs uniform"], shown).splitlines()
    absent = f", of which {densities.count(0):,} were not found" * (0 in densities)
    parts = [
        f"{title}: {len(rows):,} patterns{absent}",
        "\n".join(["Most over-represented", names, *lines[: len(most)]]),
        "\n".join(["Most under-represented", names, *lines[len(most) :]]),
        f"For all {len(rows):,} rows, add --all, --format csv or --output FILE.\n",
    ]
    args.output.write("\n\n".join(parts))
