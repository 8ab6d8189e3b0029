"""The options that the commands share: what to read, how to rank it, and how to run the job."""

import contextlib
import dataclasses
import functools
import inspect
import itertools
import math
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click
import numpy as np

from permprofile.cli.output import note
from permprofile.files import Data, Selection, read_batch, read_data
from permprofile.planner.catalog import METHODS
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import NAN_POLICIES, PATTERN_TIES, TIES, Ranking
from permprofile.ranking.windows import present_before
from permprofile.support import extras

if TYPE_CHECKING:
    from permprofile.files.series import Batch

Command = Callable[..., None]
Result = TypeVar("Result")

_ARGUMENTS = {
    "ties",
    "seed",
    "nan_policy",
    "method",
    "threads",
    "progress",
    "max_hours",
    "checkpoint",
}

confidence_option = click.option(
    "--confidence",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    metavar="LEVEL",
    help="Add intervals for the population, as in 0.95.",
)
block_option = click.option(
    "--block",
    type=click.IntRange(1),
    metavar="ROWS",
    help="Keep runs of this many rows together; 1 for independent rows. By default, as needed.",
)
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


class Settings(dict[str, Any]):
    """The options that are arguments of the library, under the names that they have there."""

    def call(self, function: Callable[..., Result], *arguments: Any, **others: Any) -> Result:
        """Call a public function with those of the settings that it takes."""
        taken = inspect.signature(function).parameters.keys() & self
        return function(*arguments, **{name: self[name] for name in taken} | others)

    def read(self, source: str, selection: Selection, k: int = 0) -> tuple[Data, Sample]:
        """Read one series, with notes on it, and on whether it can hold a pattern of length k."""
        data = read_with_notes(source, selection)
        names, ranking = (data.name, data.by_name or "by"), Ranking(nan_policy=self["nan_policy"])
        sample = Sample(data.values, data.by, ranking, names)
        note_omitted(sample.omitted, "row")
        if (n := sample.n) < k:
            values = "is 1 value" if n == 1 else f"are {n} values"
            note(f"there {values}, so no pattern of length {k} occurs")
        return data, sample

    def read_batch(self, source: str, selection: Selection, k: int, **others: object) -> "Batch":
        """Read many series, with notes. `others` are further options that need a single one."""
        others["checkpoint"] = self.get("checkpoint")
        option = "--rows" if selection.by_rows else "--group" if selection.group else "--columns"
        if selection.by_rows:
            others |= {
                name: getattr(selection, name) for name in ("column", "by", "group", "flatten")
            }
        for name in (name for name, value in others.items() if value):
            raise click.UsageError(f"--{name.replace('_', '-')} does not go with {option}")
        batch, notes = read_batch(source, selection)
        for text in notes:
            note(text)
        lengths, missing = batch.series.lengths, batch.series.column.missing
        present = np.diff(present_before(missing, np.r_[0, lengths.cumsum()]))
        note_omitted(int((lengths - present).sum()) * (self["nan_policy"] == "omit"), "cell")
        if short := np.count_nonzero(present < k):
            note(f"series with fewer than {k} values, and so no pattern of that length: {short:,}")
        return batch


def read_with_notes(source: str, selection: Selection) -> Data:
    data = read_data(source, selection)
    for text in data.notes:
        note(text)
    return data


def note_omitted(count: int, unit: str) -> None:
    if count:
        note(f"{count:,} {unit}{'s' * (count > 1)} with a missing value omitted")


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
            settings = Settings({name: values.pop(name) for name in values.keys() & _ARGUMENTS})
            settings["progress"] &= sys.stderr.isatty()
            if settings["max_hours"] == math.inf:
                settings["max_hours"] = None
            address = values.pop("scheduler")
            with _connect(address) if address else contextlib.nullcontext() as settings["executor"]:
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


_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", r"\t": "\t", "space": " ", "none": ""}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def _header(text: str) -> int:
    if text.lower() == "none":
        return 0
    if not re.fullmatch("[1-9][0-9]{0,8}", text):
        raise ValueError("give a line number, counted from 1, or none")
    return int(text)


def _delimiter(text: str) -> str:
    if text.lower() in _DELIMITERS:
        return _DELIMITERS[text.lower()]
    if not re.fullmatch(r"[\t -~]", text) or text.isalnum() or text == '"':
        raise ValueError("give comma, semicolon, tab, space, none or one punctuation mark")
    return text


def _decimal(text: str) -> str:
    if text.lower() not in _DECIMALS:
        raise ValueError("give point or comma")
    return _DECIMALS[text.lower()]


def _lines(text: str) -> range:
    match = re.fullmatch(r"([1-9][0-9]{0,11})?:([1-9][0-9]{0,11})?", text)
    if not match or not (lines := range(int(match[1] or 1), int(match[2] or 10**12) + 1)):
        raise ValueError("give FIRST:LAST, counted from 1; either may be left out")
    return lines


_OPTIONS = (
    click.option("--column", metavar="NAME|N", help="The column of values."),
    click.option(
        "--columns",
        "span",
        metavar="SPEC",
        help="Several columns: names, numbers and ranges, as in 2: or x1:x4 or a,c,7:9.",
    ),
    click.option(
        "--by",
        metavar="NAME|N,...",
        help="The columns that put the values in order, or row.  [default: the table's time]",
    ),
    click.option("--flatten", is_flag=True, help="Read the columns as one series, row by row."),
    click.option("--transpose", is_flag=True, help="Exchange rows and columns first."),
    click.option("--sheet", metavar="NAME|N", help="The sheet of a workbook."),
    click.option("--header", type=_header, metavar="LINE|none", help="The line of column names."),
    click.option(
        "--delimiter",
        type=_delimiter,
        metavar="MARK",
        help="What separates cells: comma, semicolon, tab, space, none or a punctuation mark.",
    ),
    click.option("--decimal", type=_decimal, metavar="point|comma", help="The decimal mark."),
    click.option(
        "--dates",
        type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
        help="The order of day, month and year in dates such as 01/02/03.",
    ),
    click.option("--lines", type=_lines, metavar="FIRST:LAST", help="Read only these lines."),
    click.option(
        "--missing",
        multiple=True,
        metavar="CODE|none",
        help="A code for a missing value. Repeatable.",
    ),
    click.option(
        "--comments",
        type=click.Choice(["skip", "data"]),
        help="What a line is that starts with # or %, but is shaped like a row.",
    ),
    click.option(
        "--marks", is_flag=True, help="Read 9.4* and 71 M as numbers, and drop words after a row."
    ),
    click.option("--encoding", metavar="NAME", help="The encoding of text, such as cp1252."),
)


def batch_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --rows and --group to a command, which finds them in its `selection`."""
    rows = click.option(
        "--rows", "by_rows", is_flag=True, help="Each row is a series or a permutation of its own."
    )
    group = click.option("--group", metavar="NAME|N,...", help="A result for each label here.")
    return rows(group(command))


def input_argument(required: bool = True) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """A decorator that adds the argument INPUT, which the command receives as `source`."""
    path, name = click.Path(readable=False, allow_dash=True), "INPUT" if required else "[INPUT]"
    return click.argument("source", metavar=name, required=required, type=path)


def reading_options(command: Callable[..., Result]) -> Callable[..., Result]:
    """Add the reading options to a command, which receives them as one argument, `selection`."""

    @functools.wraps(command)
    def with_selection(*args: Any, **options: Any) -> Result:
        names = options.keys() & {field.name for field in dataclasses.fields(Selection)}
        selection = Selection(**{name: options.pop(name) for name in names})
        return command(*args, selection=selection, **options)

    for option in reversed(_OPTIONS):
        option(with_selection)
    return with_selection


def integers_in(text: str) -> Iterator[int]:
    """The positive integers of a list of numbers and ranges, such as 1,2,5:8."""
    number = "[1-9][0-9]{0,11}"
    if not re.fullmatch(rf"{number}(:{number})?(,{number}(:{number})?)*", text):
        raise ValueError("give FIRST:LAST, as in 1:20, or a list, as in 1,2,4")
    ends = ([*map(int, item.split(":"))] for item in text.split(","))
    return itertools.chain.from_iterable(range(pair[0], pair[-1] + 1) for pair in ends)
