"""permprofile entropy"""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from permprofile.api.multiscale import by_scale, read_scales
from permprofile.api.profile import profile_of
from permprofile.api.windows import counter_for, windows_of
from permprofile.cli.lists import integers_in
from permprofile.cli.output import Output, json_number, note, output_options, plot_option
from permprofile.cli.settings import Settings, counting_options, method_option, read_with_notes
from permprofile.cli.source import batch_options, input_argument, reading_options
from permprofile.cli.tables import Cell
from permprofile.files import Data, Selection
from permprofile.planner.windows import WindowCounter
from permprofile.results.measures import Measures
from permprofile.results.noise import Noise
from permprofile.results.profile import noise_like
from permprofile.results.profiles import StreamedProfiles

_EXAMPLES = """\b
Examples:
  permprofile entropy sunspots.csv -k 4 --delay 1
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
@plot_option
@batch_options
@output_options
@reading_options
@method_option
@counting_options(checkpoint=False)
def command(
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
    method: str,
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
    if is_global and (delay or scales):
        raise click.UsageError("--global does not go with --delay or --scales")
    if not (is_global or delay or scales):
        raise click.UsageError(
            "there are two permutation entropies, so choose: --delay 1 for Bandt and Pompe's, of "
            "consecutive values (or --scales for it at several scales); --global for that of all "
            "subsets, which measures trend"
        )
    counter = counter_for(k, method, delay or (1 if scales else None), weighted)
    if window is None and step is not None:
        raise click.UsageError("--step goes with --window")
    if window is not None and scales:
        raise click.UsageError("--scales does not go with --window")
    if window is not None and window <= (k - 1) * (counter.delay or 1):
        raise click.UsageError(f"--window {window} is too short for {_patterns(counter)}")
    report = _Report(counter, normalize, ("entropy", "complexity")[: 1 + complexity], output)
    if selection.is_batch:
        from permprofile.cli.rows import Rows

        series = Rows(source, selection, output, settings, window=window, scales=scales)
        with settings.options() as options:
            measures = series.profiles(counter, options).measures(normalize)
        _note_capped("rows", measures.noise, measures.sizes)
        report.write("row", series.labels, measures, {"rows": [*series.labels]})
        report.draw(measures)
    elif scales:
        _scaled(read_with_notes(source, selection), scales, report, settings)
    elif window is None:
        _whole(read_with_notes(source, selection), report, settings)
    else:
        _windows(read_with_notes(source, selection), window, step or 1, report, settings)


@dataclasses.dataclass(frozen=True)
class _Report:
    """What to count, which measures to show, and where."""

    counter: WindowCounter
    normalize: bool
    names: tuple[str, ...]
    output: Output

    @property
    def facts(self) -> dict[str, object]:
        """The options for consecutive patterns that are in force, for JSON."""
        options = {"delay": self.counter.delay, "weighted": self.counter.is_weighted}
        return {name: value for name, value in options.items() if value}

    def write(
        self, heading: str, labels: Sequence[Cell], measures: Measures, facts: dict[str, object]
    ) -> None:
        columns = dict(zip(self.names, measures.values.T.tolist(), strict=False))
        self.output.write_rows(
            [heading, *columns],
            zip(labels, *columns.values(), strict=True),
            lambda: facts | {name: [*map(json_number, columns[name])] for name in columns},
        )

    def draw(self, measures: Measures) -> None:
        if self.output.plot:
            from permprofile.views.figures import figure_of

            self.output.draw(figure_of(lambda ax: measures.plot(ax, "complexity" in self.names)))


def _patterns(counter: WindowCounter) -> str:
    return f"patterns of length {counter.k}" + (f" at delay {counter.delay}" * bool(counter.delay))


def _note_undefined(units: str, counter: WindowCounter, measures: Measures) -> None:
    if undefined := np.count_nonzero(np.isnan(measures.values[:, 0])):
        lack = "no complete pattern" if counter.delay else f"fewer than {counter.k} values"
        lack += " of unequal values" * counter.is_weighted
        note(f"{units} with {lack}, and so no entropy: {undefined:,}")
    _note_capped(units, measures.noise, measures.sizes)


def _note_capped(units: str, noise: Noise, sizes: NDArray[Any]) -> None:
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


def _whole(data: Data, report: _Report, settings: Settings) -> None:
    sample, counter, output = settings.sample(data), report.counter, report.output
    if (n := sample.n) < (k := counter.k):
        raise ValueError(f"the entropy for k = {k} needs at least {k} values, and there are {n}")
    with settings.options() as options:
        if counter.delay is None:
            profile = profile_of(sample, k, counter.method, options)
        else:
            whole, _ = windows_of(data.values, data.by, None, 1, counter, settings.ranking, options)
            profile = StreamedProfiles(whole, counter, options, [data.name])[0]
    settings.note_changes(profile.ties, profile.omitted)
    if not any(profile.values()):
        raise ValueError(
            "the values of every pattern are equal, so none has a weight; leave out --weighted"
            if counter.is_weighted and profile.ties
            else f"the series has no complete {_patterns(counter)}; use a smaller --delay or -k"
        )
    noise, size = noise_like(profile)
    _note_capped("", noise, sizes := np.array([size]))
    point = [profile.entropy(report.normalize), profile.complexity()]
    shown = dict(zip(report.names, point, strict=False))
    facts = {"k": k, "n": profile.n, "ties": profile.ties, "omitted": profile.omitted}
    document = facts | {"normalized": report.normalize} | report.facts | shown
    output.write_rows(["k", "n", *shown], [(k, profile.n, *shown.values())], lambda: document)
    if "complexity" in shown:
        lacking = np.zeros(1, bool)
        report.draw(
            Measures(noise, sizes, np.array([point]), report.normalize, lacking, [data.name])
        )
    elif output.plot:
        from permprofile.views.figures import profile_figure

        kind = f"Patterns, k = {k}, delay {counter.delay}," if counter.delay else f"{k}-profile"
        title = f"{kind} of {profile.n:,} points: entropy {point[0]:.4f}"
        low, high = noise.measure_bands(sizes)[0, 0] * (
            1 if report.normalize else math.log2(len(profile))
        )
        title += f" (noise: {low:.4f} to {high:.4f})"
        band = noise.density_band(size)
        output.draw(profile_figure(data, profile.densities().values(), k, band, title))


def _scaled(data: Data, scales: list[int], report: _Report, settings: Settings) -> None:
    sample, counter, normalize = settings.sample(data), report.counter, report.normalize
    with settings.options() as options:
        windows = by_scale(data.values, data.by, scales, False, counter, settings.ranking, options)
        measures = StreamedProfiles(windows, counter, options, scales, "scale").measures(normalize)
    settings.note_changes(int(windows.ties.sum()), sample.omitted)
    _note_undefined("scales", counter, measures)
    facts = {"k": counter.k, "normalized": normalize, "scales": scales}
    report.write("scale", scales, measures, facts | report.facts)
    report.draw(measures)


def _windows(data: Data, window: int, step: int, report: _Report, settings: Settings) -> None:
    counter, normalize, ranking = report.counter, report.normalize, settings.ranking
    with settings.options() as options:
        windows, ends = windows_of(data.values, data.by, window, step, counter, ranking, options)
        if not windows:
            raise ValueError(f"--window {window} is longer than the series")
        measures = StreamedProfiles(windows, counter, options, ends).measures(normalize)
    sample, k = settings.sample(data), counter.k
    settings.note_changes(sample.ties, sample.omitted)
    _note_undefined("windows", counter, measures)
    labels = data.by_labels(ends) if data.labels else data.row_numbers(ends)
    facts = {"k": k, "window": window, "step": step, "normalized": normalize, "labels": labels}
    report.write(data.by_name or "row", labels, measures, facts | report.facts)
    if report.output.plot:
        from permprofile.views.figures import entropy_figure

        title = f"entropy{'' if normalize else ' in bits'}, k = {k}, window {window}"
        curves = dict(zip([title, *report.names[1:]], measures.values.T, strict=False))
        report.output.draw(entropy_figure(data, ends, curves, measures.bands(), measures.lacking))
