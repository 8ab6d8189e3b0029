"""permprofile entropy"""

import click
import numpy as np

from permprofile.cli.output import Output, json_number, note, output_options, plot_option
from permprofile.cli.settings import Settings, counting_options, method_option, read_with_notes
from permprofile.cli.source import input_argument, reading_options
from permprofile.counting.many import rolling_with_rows
from permprofile.counting.single import profile_of
from permprofile.files import Data, Selection
from permprofile.methods import choice

_EXAMPLES = """\b
Examples:
  permprofile entropy sunspots.csv -k 5
  permprofile entropy co2.csv -k 4 --window 104 --step 4 --by date --plot entropy.png
"""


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
@click.option("--normalize/--no-normalize", default=True, help="Divide by log2(k!), or give bits.")
@plot_option
@output_options
@reading_options
@method_option
@counting_options(checkpoint=False)
def command(
    source: str,
    k: int,
    window: int | None,
    step: int | None,
    normalize: bool,
    method: str,
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Global permutation entropy, of a whole series or of sliding windows.

    A window is labelled by its last row, or by that row's --by value. An omitted value keeps its
    place, so the windows over it have fewer points; with fewer than K their entropy is nan.
    """
    choice.check_method(method, choice.check_length(k))
    if window is None and step is not None:
        raise click.UsageError("--step goes with --window")
    if window is not None and window < k:
        raise click.UsageError(f"--window {window} is too short for patterns of length {k}")
    data = read_with_notes(source, selection)
    if window is None:
        _whole(data, k, normalize, method, output, settings)
    else:
        _windows(data, k, window, step or 1, normalize, method, output, settings)


def _whole(
    data: Data, k: int, normalize: bool, method: str, output: Output, settings: Settings
) -> None:
    sample = settings.sample(data)
    if sample.n < k:
        raise ValueError(
            f"the entropy for k = {k} needs at least {k} values, and there are {sample.n}"
        )
    with settings.options() as options:
        profile = profile_of(sample, k, method, options)
    settings.note_changes(profile.ties, profile.omitted, data.by is not None)
    entropy = profile.entropy(normalize)
    facts = {
        "k": k,
        "n": profile.n,
        "ties": profile.ties,
        "omitted": profile.omitted,
        "normalized": normalize,
    }
    output.write_rows(
        ["k", "n", "entropy"], [(k, profile.n, entropy)], lambda: facts | {"entropy": entropy}
    )
    if output.plot:
        from permprofile.views.figures import profile_figure

        title = f"{k}-profile of {profile.n:,} points, with entropy {entropy:.4f}"
        output.draw(profile_figure(data, profile.densities().values(), k, title))


def _windows(
    data: Data,
    k: int,
    window: int,
    step: int,
    normalize: bool,
    method: str,
    output: Output,
    settings: Settings,
) -> None:
    with settings.options() as options:
        profiles, last_rows = rolling_with_rows(
            data.values, data.by, k, window, step, settings.ranking, method, options
        )
        if not profiles:
            raise ValueError(f"--window {window} is longer than the series")
        entropies = profiles.entropy(normalize)
    sample = settings.sample(data)
    settings.note_changes(sample.ties, sample.omitted, data.by is not None)
    if undefined := np.count_nonzero(np.isnan(entropies)):
        note(f"windows with fewer than {k} values, and so no entropy: {undefined:,}")
    labels = (last_rows + 1).tolist() if data.by is None else data.by_labels(last_rows)
    facts = {"k": k, "window": window, "step": step, "normalized": normalize, "labels": labels}
    rows = zip(labels, entropies.tolist(), strict=True)
    output.write_rows(
        [data.by_name or "row", "entropy"],
        rows,
        lambda: facts | {"entropy": [*map(json_number, entropies.tolist())]},
    )
    if output.plot:
        from permprofile.views.figures import entropy_figure

        label = f"entropy{'' if normalize else ' in bits'}, k = {k}, window {window}"
        output.draw(entropy_figure(data, last_rows, entropies, label))
