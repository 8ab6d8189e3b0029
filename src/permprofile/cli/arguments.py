"""What every command does with its arguments: check them, read the input, and call the library."""

import contextlib
import dataclasses
import inspect
import math
import sys
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeVar

import click
import numpy as np

from permprofile import files
from permprofile.cli.output import Output, note
from permprofile.files import Data
from permprofile.files.selection import Selection
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking
from permprofile.ranking.windows import present_before
from permprofile.support import extras

if TYPE_CHECKING:
    from permprofile.files.series import Batch

_Result = TypeVar("_Result")


def command(*options: Callable[[Any], Any]) -> Callable[[Callable[..., None]], click.Command]:
    """A decorator for a function of `Arguments`. Its docstring is the help, with examples."""

    def decorate(function: Callable[..., None]) -> click.Command:
        def run(scheduler: str | None = None, **values: Any) -> None:
            args = Arguments(values)
            with _connect(scheduler) if scheduler else contextlib.nullcontext() as args.executor:
                function(args)

        for option in reversed(options):
            option(run)
        text, heading, examples = (inspect.getdoc(function) or "").partition("Examples:")
        return click.command(function.__name__, help=text, epilog=f"\b\n{heading}{examples}")(run)

    return decorate


class Arguments(SimpleNamespace):
    """The values of a command's options. Those that the library takes have its names for them."""

    def __init__(self, values: dict[str, Any]) -> None:
        reading = values.keys() & {field.name for field in dataclasses.fields(Selection)}
        selection = Selection(**{name: values.pop(name) for name in reading})
        super().__init__(**values)
        self.selection, self.output = selection, Output.checked(**values)
        self.progress = values.get("progress", True) and sys.stderr.isatty()
        sys.set_int_max_str_digits(0)  # A count can have any number of digits.

    def call(self, function: Callable[..., _Result], *given: Any, **others: Any) -> _Result:
        """Call a public function with those of the options that it takes, and that are set."""
        taken = [*inspect.signature(function).parameters][len(given) :]
        own = {name: value for name in taken if (value := vars(self).get(name)) is not None}
        own |= {"max_hours": None} if own.get("max_hours") == math.inf else {}
        return function(*given, **own | others)

    def refuse(self, *rules: tuple[object, str]) -> None:
        """Raise the problem of the first rule whose condition holds."""
        for problem in (problem for is_wrong, problem in rules if is_wrong):
            raise click.UsageError(problem)

    def read_data(self) -> Data:
        data = files.read_data(self.source, self.selection)
        note(*data.notes)
        return data

    def read(self, k: int = 0) -> tuple[Data, Sample]:
        """`read_data`, with notes on missing values and on a series shorter than k."""
        data, ranking = self.read_data(), Ranking(nan_policy=self.nan_policy)
        sample = Sample(data.values, data.by, ranking, (data.name, data.by_name or "by"))
        note_omitted(sample.omitted, "row")
        if (n := sample.n) < k:
            values = "is 1 value" if n == 1 else f"are {n} values"
            note(f"there {values}, so no pattern of length {k} occurs")
        return data, sample

    def read_batch(self, k: int, *for_one: str) -> "Batch":
        """Read many series, with notes. `for_one` names options that need a single series."""
        selection = self.selection
        option = "--rows" if selection.by_rows else "--group" if selection.group else "--columns"
        for name in (
            *for_one,
            "checkpoint",
            *("column", "by", "group", "flatten") * selection.by_rows,
        ):
            is_given = (vars(self) | vars(selection)).get(name)
            self.refuse((is_given, f"--{name.replace('_', '-')} does not go with {option}"))
        batch, notes = files.read_batch(self.source, selection)
        note(*notes)
        lengths, missing = batch.series.lengths, batch.series.column.missing
        present = np.diff(present_before(missing, np.r_[0, lengths.cumsum()]))
        note_omitted(int((lengths - present).sum()) * (self.nan_policy == "omit"), "cell")
        if short := np.count_nonzero(present < k):
            note(f"series with fewer than {k} values, and so no pattern of that length: {short:,}")
        return batch


def note_omitted(count: int, unit: str) -> None:
    if count:
        note(f"{count:,} {unit}{'s' * (count > 1)} with a missing value omitted")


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
