"""permprofile entropy"""

import click
import numpy as np

from permprofile.cli.output import Output, json_number, note, output_options, plot_option
from permprofile.cli.settings import Settings, counting_options, method_option, read_with_notes
from permprofile.cli.source import input_argument, reading_options, rows_option
from permprofile.counting.many import counter_for, windows_of
from permprofile.counting.single import profile_of
from permprofile.files import Data, Selection
from permprofile.methods.windowed import WindowCounter

_EXAMPLES = """\b
Examples:
  permprofile entropy sunspots.csv -k 5
  permprofile entropy sunspots.csv -k 5 --delay 1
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
@click.option(
    "--delay",
    type=click.IntRange(1),
    metavar="ROWS",
    help="Count only the patterns of values this far apart, as Bandt and Pompe do.",
)
@click.option("--normalize/--no-normalize", default=True, help="Divide by log2(k!), or give bits.")
@plot_option
@rows_option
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
    normalize: bool,
    rows: bool,
    method: str,
    output: Output,
    selection: Selection,
    settings: Settings,
) -> None:
    """Permutation entropy, of a whole series or of sliding windows.

    It is the global one, over all subsets, unless there is a --delay.

    A window is labelled by its last row, or by that row's --by value. An omitted value keeps its
    place, so the windows over it have fewer points; with fewer than K their entropy is nan.
    """
    counter = counter_for(k, method, delay)
    if window is None and step is not None:
        raise click.UsageError("--step goes with --window")
    if window is not None and window < _span(counter):
        raise click.UsageError(f"--window {window} is too short for {_patterns(counter)}")
    if rows:
        from permprofile.cli.rows import Rows

        many = Rows(source, selection, output, settings, window=window)
        with settings.options() as options:
            if delay is None:
                entropies = many.profiles(k, method, options).entropy(normalize)
            else:
                entropies = many.consecutive_entropies(k, delay, normalize)
        many.write(["entropy"], entropies[:, None], k, "entropy")
        return
    data = read_with_notes(source, selection)
    if window is None:
        _whole(data, counter, normalize, output, settings)
    else:
        _windows(data, counter, window, step or 1, normalize, output, settings)


def _span(counter: WindowCounter) -> int:
    return (counter.k - 1) * (counter.delay or 1) + 1


def _patterns(counter: WindowCounter) -> str:
    return f"patterns of length {counter.k}" + (f" at delay {counter.delay}" * bool(counter.delay))


def _delay_fact(counter: WindowCounter) -> dict[str, int]:
    return {"delay": counter.delay} if counter.delay else {}


def _whole(
    data: Data, counter: WindowCounter, normalize: bool, output: Output, settings: Settings
) -> None:
    sample, k = settings.sample(data), counter.k
    if sample.n < k:
        raise ValueError(
            f"the entropy for k = {k} needs at least {k} values, and there are {sample.n}"
        )
    with settings.options() as options:
        if counter.delay is None:
            profile = profile_of(sample, k, counter.method, options)
        else:
            (profile,), _ = windows_of(
                data.values, data.by, None, 1, counter, settings.ranking, options
            )
    settings.note_changes(profile.ties, profile.omitted, data.by is not None)
    if not any(profile.values()):
        raise ValueError(
            f"the series has no complete {_patterns(counter)}; use a smaller --delay or -k"
        )
    entropy = profile.entropy(normalize)
    facts = {
        "k": k,
        "n": profile.n,
        "ties": profile.ties,
        "omitted": profile.omitted,
        "normalized": normalize,
    }
    output.write_rows(
        ["k", "n", "entropy"],
        [(k, profile.n, entropy)],
        lambda: facts | _delay_fact(counter) | {"entropy": entropy},
    )
    if output.plot:
        from permprofile.views.figures import profile_figure

        kind = f"Consecutive {_patterns(counter)}" if counter.delay else f"{k}-profile"
        title = f"{kind} of {profile.n:,} points, with entropy {entropy:.4f}"
        output.draw(profile_figure(data, profile.densities().values(), k, title))


def _windows(
    data: Data,
    counter: WindowCounter,
    window: int,
    step: int,
    normalize: bool,
    output: Output,
    settings: Settings,
) -> None:
    k = counter.k
    with settings.options() as options:
        profiles, last_rows = windows_of(
            data.values, data.by, window, step, counter, settings.ranking, options
        )
        if not profiles:
            raise ValueError(f"--window {window} is longer than the series")
        entropies = profiles.entropy(normalize)
    sample = settings.sample(data)
    settings.note_changes(sample.ties, sample.omitted, data.by is not None)
    if undefined := np.count_nonzero(np.isnan(entropies)):
        lack = "no complete pattern" if counter.delay else f"fewer than {k} values"
        note(f"windows with {lack}, and so no entropy: {undefined:,}")
    labels = (last_rows + 1).tolist() if data.by is None else data.by_labels(last_rows)
    facts = {"k": k, "window": window, "step": step, "normalized": normalize, "labels": labels}
    rows = zip(labels, entropies.tolist(), strict=True)
    output.write_rows(
        [data.by_name or "row", "entropy"],
        rows,
        lambda: facts | _delay_fact(counter) | {"entropy": [*map(json_number, entropies.tolist())]},
    )
    if output.plot:
        from permprofile.views.figures import entropy_figure

        label = f"entropy{'' if normalize else ' in bits'}, k = {k}, window {window}"
        output.draw(entropy_figure(data, last_rows, entropies, label))
