"""The options that mirror the library's arguments, gathered into one object."""

import contextlib
import dataclasses
import functools
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from permprofile.cli.output import note
from permprofile.files import Data, Selection, read_data
from permprofile.jobs import Options
from permprofile.planner.catalog import METHODS
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import NAN_POLICIES, PATTERN_TIES, TIES, Ranking
from permprofile.support import extras

Command = Callable[..., None]

method_option = click.option(
    "--method", type=click.Choice(METHODS), default="auto", help="All give the same counts."
)
_CHECKPOINT = click.option(
    "--checkpoint",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Keep finished parts here, and resume from them.",
)
seed_option = click.option(
    "--seed",
    type=click.IntRange(0),
    metavar="N",
    help="For all that is random. By default, data gives its own, and members are drawn afresh.",
)
_RANKING = (
    seed_option,
    click.option(
        "--nan-policy",
        type=click.Choice(NAN_POLICIES),
        default="omit",
        show_default=True,
        help="For missing values.",
    ),
)
_FATES = {
    "strict": "kept, so an occurrence holds none",
    "position": "broken by position",
    "random": "broken at random",
    "keep": "kept",
    "average": "averaged over",
}
_RUNNING = (
    click.option(
        "--threads", type=click.IntRange(1), metavar="N", help="By default, all usable cores."
    ),
    click.option(
        "--max-hours",
        type=float,
        default=24,
        metavar="HOURS",
        help="Refuse a longer job; inf lifts the limit.  [default: 24]",
    ),
    click.option(
        "--progress/--no-progress", default=True, help="A bar for long runs, on a terminal only."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run the parts on this Dask cluster."),
)


@dataclasses.dataclass(frozen=True)
class Settings:
    """The options that say how a command ranks its data and runs its job."""

    threads: int | None
    max_hours: float
    progress: bool
    scheduler: str | None
    checkpoint: Path | None = None
    ties: str | None = None
    seed: int | None = None
    nan_policy: str = "omit"
    is_for_patterns: bool = False

    @property
    def ranking(self) -> Ranking:
        """How values become ranks. The tests' "average" and "keep" leave the default rule."""
        return Ranking(
            ties=self.ties if self.ties in PATTERN_TIES else None,
            seed=self.seed,
            nan_policy=self.nan_policy,
            is_for_patterns=self.is_for_patterns,
        )

    def sample(self, data: Data) -> Sample:
        """The data as a sample, ranked by these settings."""
        return Sample(data.values, data.by, self.ranking, (data.name, data.by_name or "by"))

    @contextlib.contextmanager
    def options(self) -> Iterator[Options]:
        """The library's options for a job. With --scheduler, the cluster is connected meanwhile."""
        hours = None if self.max_hours == math.inf else self.max_hours
        options = Options(
            threads=self.threads,
            progress=self.progress and sys.stderr.isatty(),
            max_hours=hours,
            checkpoint=self.checkpoint,
        )
        if self.scheduler is None:
            yield options
        else:
            with _connect(self.scheduler) as client:
                yield dataclasses.replace(options, executor=client)

    def note_changes(self, ties: int, omitted: int, unit: str = "row") -> None:
        """Say what was done to the data before it was counted."""
        if omitted:
            note(f"{omitted:,} {unit}{'s' * (omitted > 1)} with a missing value omitted")
        if ties:
            fate = _FATES[self.ties or self.ranking.rule] + "; see --ties" * (self.ties is None)
            note(f"{ties:,} {'tie' if ties == 1 else 'ties'}, {fate}")


def note_if_short(n: int, k: int) -> None:
    """Tell the user if n values are too few for any pattern of length k."""
    if n < k:
        values = "is 1 value" if n == 1 else f"are {n} values"
        note(f"there {values}, so no pattern of length {k} occurs")


def read_with_notes(source: str, selection: Selection) -> Data:
    """Read the input, and show the reader's notes on it."""
    data = read_data(source, selection)
    for text in data.notes:
        note(text)
    return data


def counting_options(
    checkpoint: bool,
    ties: Sequence[str] = TIES,
    about_ties: str = "By default random; heavy ties need a choice.",
) -> Callable[[Command], Command]:
    """A decorator that adds the options of `Settings`, and passes them on as `settings`.

    A command without `ties` reads no data, and gets no options for ranking.
    """
    ranking = [click.option("--ties", type=click.Choice(ties), help=about_ties), *_RANKING]
    options = [*ranking * bool(ties), *_RUNNING, *[_CHECKPOINT] * checkpoint]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_settings(**values: Any) -> None:
            names = values.keys() & {field.name for field in dataclasses.fields(Settings)}
            settings = Settings(
                **{name: values.pop(name) for name in names}, is_for_patterns="strict" in ties
            )
            command(settings=settings, **values)

        for option in reversed(options):
            option(with_settings)
        return with_settings

    return decorate


def pattern_options(checkpoint: bool) -> Callable[[Command], Command]:
    """`counting_options` for a command that counts single patterns."""
    about_ties = "By default strict: an occurrence has no equal values."
    return counting_options(checkpoint, PATTERN_TIES, about_ties)


@contextlib.contextmanager
def _connect(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at an address. The cluster's failures become ValueErrors."""
    extras.require("distributed", "dask", "--scheduler")
    from concurrent.futures import CancelledError

    from distributed import Client, KilledWorker

    connect: Callable[..., Any] = Client
    try:
        client = connect(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        with client:
            yield client
    except (CancelledError, KilledWorker, ModuleNotFoundError) as error:
        raise ValueError(f"the cluster at {address} could not finish the job: {error}") from None
