"""permprofile entropy"""

import math
from typing import Any

import click
import numpy as np

import permprofile as pp
from permprofile.api.series import read_scales
from permprofile.cli import options
from permprofile.cli.arguments import Arguments, command
from permprofile.cli.options import POSITIVE, integers_in, option
from permprofile.cli.output import json_number, note
from permprofile.files import Data
from permprofile.results.noise import Noise
from permprofile.results.profiles import Measures
from permprofile.support.hints import Array


def _scales(text: str) -> list[int]:
    """The scales of FIRST:LAST, or of a list of ranges and scales. A number alone is LAST."""
    scales = integers_in(text)
    return read_scales(int(text) if text.isdigit() else scales)


@command(
    options.INPUT,
    option("-k INTEGER", "The length of the patterns.", click.IntRange(2), required=True),
    option("--window ROWS", "One value per window of this many rows.", POSITIVE),
    option("--step ROWS", "How far each window moves on.  [default: 1]", POSITIVE),
    option("--delay ROWS", "Count Bandt and Pompe's patterns, of values this far apart.", POSITIVE),
    option("--global", "Count the patterns of all subsets.", name="is_global"),
    option("--weighted", "Weigh each pattern by the variance of its values."),
    option("--complexity", "Add the statistical complexity."),
    option("--scales FIRST:LAST", "One value per scale, from the means of so many rows.", _scales),
    option("--normalize/--no-normalize", "Divide by log2(k!), or give bits.", default=True),
    *options.INTERVALS,
    options.PLOT,
    *options.BATCHES,
    options.METHOD,
    *options.FOR_PROFILES,
)
def entropy(args: Arguments) -> None:
    """Permutation entropy, of a whole series or of sliding windows.

    Choose the patterns: consecutive ones with --delay or --scales, or all subsets with --global.
    With --complexity and no --window, --plot draws the plane of the two.

    A window is labelled by its last row, or by that row's --by value. An omitted value keeps its
    place, so the windows over it have fewer points; with fewer than K their entropy is nan.

    Examples:
      permprofile entropy sunspots.csv -k 4 --delay 1 --confidence 0.95
      permprofile entropy sunspots.csv -k 5 --global
      permprofile entropy co2.csv -k 4 --global --window 104 --step 4 --by date --plot entropy.png
      permprofile entropy sunspots.csv -k 3 --scales 1:10 --complexity --plot plane.png
    """
    _check(args)
    k, window, scales, output = args.k, args.window, args.scales, args.output
    names = ("entropy", "complexity")[: 1 + args.complexity]
    kind = {"delay": args.delay or bool(scales) * 1, "weighted": args.weighted}
    facts = {"k": k, "normalized": args.normalize} | {name: on for name, on in kind.items() if on}
    data = None if args.selection.is_batch else args.read()[0]
    if data and not (window or scales):
        _whole(args, data, facts, names)
        return
    values, by = (data.values, data.by) if data else args.read_batch(k)
    call: Any = pp.multiscale if scales else pp.rolling if window else pp.profiles
    if not (many := args.call(call, values, by=by)) and window:
        raise ValueError(f"--window {window} is longer than the series")
    facts |= {"window": window, "step": args.step or 1} if window else {}
    measures = many._measures(args.normalize)
    units = "scales" if scales else "windows" if window else "rows"
    if undefined := np.count_nonzero(np.isnan(measures.values[:, 0])):
        lack = f"fewer than {k} values" if args.is_global else "no complete pattern"
        lack += " of unequal values" * args.weighted
        note(f"{units} with {lack}, and so no entropy: {undefined:,}")
    _note_capped(units, measures.noise, measures.sizes)
    labels = _labels(data, measures.labels, units)
    columns = dict(zip(names, measures.values.T.tolist(), strict=False))
    facts |= {key: cells for key, (_, cells) in labels.items()}
    output.write_rows(
        [*(heading for heading, _ in labels.values()), *columns],
        zip(*(cells for _, cells in labels.values()), *columns.values(), strict=True),
        lambda: facts | {name: [*map(json_number, columns[name])] for name in columns},
    )
    if not (data and window):
        output.draw_panel(lambda ax: measures.plot(ax, args.complexity))
    elif args.plot:
        from permprofile.plots.figures import entropy_figure

        title = f"entropy{'' if args.normalize else ' in bits'}, k = {k}, window {window}"
        curves = dict(zip([title, *names[1:]], measures.values.T, strict=False))
        output.draw(
            entropy_figure(data, measures.labels, curves, measures.bands(), measures.lacking)
        )


def _check(args: Arguments) -> None:
    window, delay, scales, is_global = args.window, args.delay, args.scales, args.is_global
    patterns = f"patterns of length {args.k}" + f" at delay {delay}" * bool(delay)
    is_short, is_many = window and window <= (args.k - 1) * (delay or 1), args.selection.is_batch
    args.refuse(
        (
            not (is_global or delay or scales),
            "there are two permutation entropies, so choose: --delay 1 for Bandt and Pompe's, of "
            "consecutive values (or --scales for it at several scales); --global for that of all "
            "subsets, which measures trend",
        ),
        (is_global and (delay or scales), "--global does not go with --delay or --scales"),
        (
            is_global and args.weighted,
            "only consecutive patterns are weighted; add --delay 1 for those",
        ),
        (not is_global and args.method != "auto", "--method goes with --global"),
        (args.step and not window, "--step goes with --window"),
        (scales and (window or (delay or 1) > 1), "--scales does not go with --window or --delay"),
        (is_short, f"--window {window} is too short for {patterns}"),
        (args.block and not args.confidence, "--block goes with --confidence"),
        (
            args.confidence and (not delay or window or scales or args.weighted or is_many),
            "--confidence is for one whole series, with --delay and without weights",
        ),
    )


def _labels(data: Data | None, labels: Any, units: str) -> dict[str, tuple[str, list[Any]]]:
    """The columns that label the results: by their keys in JSON, their headings and their cells."""
    if units == "rows":
        return {"rows": ("row", [*labels])}
    series = {} if data else {"rows": ("row", labels[:, 0].tolist())}
    own = labels if data else labels[:, 1]
    if units == "scales":
        return series | {"scales": ("scale", own.tolist())}
    if not data:
        return series | {"labels": ("end", (own + 1).tolist())}
    cells = data.by_labels(own) if data.labels else data.row_numbers(own)
    return {"labels": (data.by_name or "row", [*cells])}


def _note_capped(units: str, noise: Noise, sizes: Array) -> None:
    """Tell the user if the series, or some of its `units`, have fewer patterns than k! kinds."""
    k, kinds = noise.k, math.factorial(noise.k)
    if short := [size for size in np.unique(sizes).tolist() if 0 < noise.patterns_in(size) < kinds]:
        fewest, count = noise.patterns_in(short[0]), np.isin(sizes, short).sum()
        subject = f"{count:,} of the {units} are" if units else "the series is"
        found = "1 pattern caps" if fewest == 1 else f"{fewest:,} patterns cap"
        note(
            f"{subject} too short for k = {k}: {'as few as ' * (len(short) > 1)}{found} the "
            f"normalized entropy at {math.log(fewest, kinds):.2f}; use a smaller -k"
        )


def _whole(args: Arguments, data: Data, facts: dict[str, Any], names: tuple[str, ...]) -> None:
    """Write the measures of a whole series."""
    k, normalize, output, confidence = args.k, args.normalize, args.output, args.confidence
    count: Any = pp.profile if args.is_global else pp.consecutive
    if (profile := args.call(count, data.values, by=data.by)).n < k:
        raise ValueError(f"the entropy for k = {k} needs at least {k} values, not {profile.n}")
    if not any(profile.values()):
        raise ValueError(
            "the values of every pattern are equal, so none has a weight; leave out --weighted"
            if args.weighted and profile.ties
            else "the series has no complete patterns; use a smaller --delay or -k"
        )
    noise, size = profile._noise()
    _note_capped("", noise, sizes := np.array([size]))
    point = [profile.entropy(normalize), profile.complexity()]
    shown = dict(zip(names, point, strict=False))
    if confidence:
        densities = args.call(
            pp.stats.densities, data.values, by=data.by, ties=args.ties or "random"
        )
        interval = densities.entropy_interval(confidence, normalize)
        shown |= {"confidence": confidence, **interval._asdict()}
    facts |= {"n": profile.n, "ties": profile.ties, "omitted": profile.omitted} | shown
    output.write_rows(["k", "n", *shown], [(k, profile.n, *shown.values())], lambda: facts)
    measures = Measures(noise, sizes, np.array([point]), normalize, np.zeros(1, bool), [data.name])
    if "complexity" in shown:
        output.draw_panel(lambda ax: measures.plot(ax, True))
    elif output.plot:
        from permprofile.plots.figures import profile_figure

        what = f"Patterns, k = {k}, delay {args.delay}," if args.delay else f"{k}-profile"
        low, high = measures.bands()[0, 0]
        title = f"{what} of {profile.n:,} points: entropy {point[0]:.4f}"
        title += f" (noise: {low:.4f} to {high:.4f})"
        band = noise.density_band(size)
        output.draw(profile_figure(data, profile.densities().values(), k, band, title))
