"""permprofile entropy"""

import math
from typing import Any

import click
import numpy as np

import permprofile as pp
from permprofile.api.series import read_scales
from permprofile.cli.options import (
    Settings,
    batch_options,
    block_option,
    confidence_option,
    counting_options,
    input_argument,
    integers_in,
    method_option,
    reading_options,
)
from permprofile.cli.output import Output, json_number, note, output_options, plot_option
from permprofile.files import Data, Selection
from permprofile.results.noise import Noise
from permprofile.results.profiles import Measures
from permprofile.support.hints import Array

_EXAMPLES = """\b
Examples:
  permprofile entropy sunspots.csv -k 4 --delay 1 --confidence 0.95
  permprofile entropy sunspots.csv -k 5 --global
  permprofile entropy co2.csv -k 4 --global --window 104 --step 4 --by date --plot entropy.png
  permprofile entropy sunspots.csv -k 3 --scales 1:10 --complexity --plot plane.png
"""


def _scales(text: str) -> list[int]:
    """The scales of FIRST:LAST, or of a list of ranges and scales. A number alone is LAST."""
    scales = integers_in(text)
    return read_scales(int(text) if text.isdigit() else scales)


@click.command("entropy", epilog=_EXAMPLES)
@input_argument()
@click.option(
    "-k",
    type=click.IntRange(2),
    required=True,
    metavar="INTEGER",
    help="The length of the patterns.",
)
@click.option(
    "--window",
    type=click.IntRange(1),
    metavar="ROWS",
    help="One value per window of this many rows.",
)
@click.option(
    "--step",
    type=click.IntRange(1),
    metavar="ROWS",
    help="How far each window moves on.  [default: 1]",
)
@click.option(
    "--delay",
    type=click.IntRange(1),
    metavar="ROWS",
    help="Count only the patterns of values this far apart, as Bandt and Pompe do.",
)
@click.option("--global", "is_global", is_flag=True, help="Count the patterns of all subsets.")
@click.option("--weighted", is_flag=True, help="Weigh each pattern by the variance of its values.")
@click.option("--complexity", is_flag=True, help="Add the statistical complexity.")
@click.option(
    "--scales",
    type=_scales,
    metavar="FIRST:LAST",
    help="One value per scale, of consecutive patterns in the means of runs of that many rows.",
)
@click.option("--normalize/--no-normalize", default=True, help="Divide by log2(k!), or give bits.")
@confidence_option
@block_option
@plot_option
@batch_options
@output_options
@reading_options
@method_option
@counting_options(checkpoint=False)
def entropy(
    source: str,
    k: int,
    window: int | None,
    step: int | None,
    delay: int | None,
    is_global: bool,
    weighted: bool,
    complexity: bool,
    scales: list[int] | None,
    normalize: bool,
    confidence: float | None,
    block: int | None,
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Permutation entropy, of a whole series or of sliding windows.

    Choose the patterns: consecutive ones with --delay or --scales, or all subsets with --global.
    With --complexity and no --window, --plot draws the plane of the two.

    A window is labelled by its last row, or by that row's --by value. An omitted value keeps its
    place, so the windows over it have fewer points; with fewer than K their entropy is nan.
    """
    if not (is_global or delay or scales):
        raise click.UsageError(
            "there are two permutation entropies, so choose: --delay 1 for Bandt and Pompe's, of "
            "consecutive values (or --scales for it at several scales); --global for that of all "
            "subsets, which measures trend"
        )
    patterns = f"patterns of length {k}" + f" at delay {delay}" * bool(delay)
    for is_wrong, problem in [
        (is_global and (delay or scales), "--global does not go with --delay or --scales"),
        (is_global and weighted, "only consecutive patterns are weighted; add --delay 1 for those"),
        (not is_global and settings["method"] != "auto", "--method goes with --global"),
        (step and not window, "--step goes with --window"),
        (scales and (window or (delay or 1) > 1), "--scales does not go with --window or --delay"),
        (
            window and window <= (k - 1) * (delay or 1),
            f"--window {window} is too short for {patterns}",
        ),
        (block and not confidence, "--block goes with --confidence"),
        (
            confidence and (not delay or window or scales or weighted or selection.is_batch),
            "--confidence is for one whole series, with --delay and without weights",
        ),
    ]:
        if is_wrong:
            raise click.UsageError(problem)
    names = ("entropy", "complexity")[: 1 + complexity]
    kind = {"delay": delay or bool(scales) * 1, "weighted": weighted}
    kind = {name: value for name, value in kind.items() if value}
    values: Any
    if selection.is_batch:
        data, (values, by) = None, settings.read_batch(source, selection, k)
    else:
        data, _ = settings.read(source, selection)
        values, by = data.values, data.by
    facts: dict[str, Any] = {"k": k, "normalized": normalize, **kind}
    if data and not (window or scales):
        _whole(data, facts, kind, names, confidence, block, output, settings)
        return
    if scales:
        many = settings.call(pp.multiscale, values, k, scales, by=by, weighted=weighted)
    elif window:
        many = settings.call(pp.rolling, values, k, window, step=step or 1, by=by, **kind)
        facts |= {"window": window, "step": step or 1}
        if not many:
            raise ValueError(f"--window {window} is longer than the series")
    else:
        many = settings.call(pp.profiles, values, k, by=by, **kind)
    measures = many._measures(normalize)
    units = "scales" if scales else "windows" if window else "rows"
    if undefined := np.count_nonzero(np.isnan(measures.values[:, 0])):
        lack = "no complete pattern" if kind else f"fewer than {k} values"
        lack += " of unequal values" * weighted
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
        output.draw_panel(lambda ax: measures.plot(ax, complexity))
    elif output.plot:
        from permprofile.plots.figures import entropy_figure

        title = f"entropy{'' if normalize else ' in bits'}, k = {k}, window {window}"
        curves = dict(zip([title, *names[1:]], measures.values.T, strict=False))
        output.draw(
            entropy_figure(data, measures.labels, curves, measures.bands(), measures.lacking)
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
    distinct, counts = np.unique(sizes, return_counts=True)
    patterns = [*map(noise.patterns_in, distinct.tolist())]
    if short := [
        (found, count) for found, count in zip(patterns, counts, strict=True) if 0 < found < kinds
    ]:
        fewest, cap = short[0][0], math.log(short[0][0]) / math.log(kinds)
        subject = "the series is"
        if units:
            subject = f"{sum(count for _, count in short):,} of the {units} are"
        least = "as few as " * (len(short) > 1)
        found = "1 pattern caps" if fewest == 1 else f"{fewest:,} patterns cap"
        note(
            f"{subject} too short for k = {k}: {least}{found} the normalized entropy at "
            f"{cap:.2f}; use a smaller -k"
        )


def _whole(
    data: Data,
    facts: dict[str, Any],
    kind: dict[str, Any],
    names: tuple[str, ...],
    confidence: float | None,
    block: int | None,
    output: Output,
    settings: Settings,
) -> None:
    """Write the measures of a whole series. `kind` has the arguments for consecutive patterns."""
    k, normalize = facts["k"], facts["normalized"]
    count: Any = pp.consecutive if kind else pp.profile
    if (profile := settings.call(count, data.values, k, by=data.by, **kind)).n < k:
        raise ValueError(f"the entropy for k = {k} needs at least {k} values, not {profile.n}")
    if not any(profile.values()):
        raise ValueError(
            "the values of every pattern are equal, so none has a weight; leave out --weighted"
            if "weighted" in kind and profile.ties
            else "the series has no complete patterns; use a smaller --delay or -k"
        )
    noise, size = profile._noise()
    _note_capped("", noise, sizes := np.array([size]))
    point = [profile.entropy(normalize), profile.complexity()]
    shown = dict(zip(names, point, strict=False))
    if confidence:
        again = {"by": data.by, "block": block, "ties": settings["ties"] or "random"}
        densities = settings.call(pp.stats.densities, data.values, k, **again, **kind)
        interval = densities.entropy_interval(confidence, normalize)
        shown |= {"confidence": confidence, **interval._asdict()}
    facts |= {"n": profile.n, "ties": profile.ties, "omitted": profile.omitted} | shown
    output.write_rows(["k", "n", *shown], [(k, profile.n, *shown.values())], lambda: facts)
    measures = Measures(noise, sizes, np.array([point]), normalize, np.zeros(1, bool), [data.name])
    if "complexity" in shown:
        output.draw_panel(lambda ax: measures.plot(ax, True))
    elif output.plot:
        from permprofile.plots.figures import profile_figure

        what = f"Patterns, k = {k}, delay {kind['delay']}," if kind else f"{k}-profile"
        low, high = measures.bands()[0, 0]
        title = f"{what} of {profile.n:,} points: entropy {point[0]:.4f}"
        title += f" (noise: {low:.4f} to {high:.4f})"
        band = noise.density_band(size)
        output.draw(profile_figure(data, profile.densities().values(), k, band, title))
