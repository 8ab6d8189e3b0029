"""--rows, --group and --columns: a result for each of many series."""

from collections.abc import Iterable, Sequence
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from permprofile.api.counts import counts_in_series
from permprofile.api.profiles import counted_windows
from permprofile.cli.output import Output, note
from permprofile.cli.settings import Settings
from permprofile.cli.tables import json_in_pieces, rows_as_text
from permprofile.files import Selection, read_batch
from permprofile.jobs import Options
from permprofile.patterns.classical import pattern_keys
from permprofile.patterns.parse import Sum
from permprofile.planner.goals import rows_at_once
from permprofile.planner.windows import WindowCounter
from permprofile.ranking.windows import Windows
from permprofile.results.profiles import StreamedProfiles


class Rows:
    """The series of an input, with ways to count them and write a row for each.

    `others` are the options, by name, that need a single series.
    """

    def __init__(
        self,
        source: str,
        selection: Selection,
        output: Output,
        settings: Settings,
        **others: object,
    ) -> None:
        others["checkpoint"] = settings.checkpoint
        option = "--rows" if selection.by_rows else "--group" if selection.group else "--columns"
        if selection.by_rows:
            others |= {name: getattr(selection, name) for name in ("column", "by", "group")}
            others["flatten"] = selection.flatten or None
        for name in (name for name, value in others.items() if value is not None):
            raise click.UsageError(f"--{name} does not go with {option}")
        (self._series, self._by), notes = read_batch(source, selection)
        for text in notes:
            note(text)
        self.labels = self._series.labels
        self._output, self._settings = output, settings

    def profiles(self, counter: WindowCounter, options: Options) -> StreamedProfiles:
        windows = counted_windows(self._series, self._by, counter, self._settings.ranking, options)
        self._note(windows, counter.k)
        return StreamedProfiles(windows, counter, options, self.labels, "row")

    def write_profiles(self, k: int, method: str, options: Options) -> None:
        """Write the k-profile of each row."""
        self._write([*pattern_keys(k)], self.profiles(WindowCounter(k, method), options).tables())

    def write_sums(
        self, names: Sequence[str], sums: tuple[Sum, ...], method: str, k: int, options: Options
    ) -> None:
        """Write each row's value of each sum of patterns. The longest pattern has length k."""
        table, ranked = counts_in_series(
            self._series, self._by, sums, method, self._settings.ranking, options
        )
        self._note(ranked, k)
        size = rows_at_once(len(names), 1)
        widths = [max(len(str(column.min())), len(str(column.max()))) for column in table.T]
        self._write(names, (table[i : i + size] for i in range(0, len(table), size)), widths)

    def _write(
        self, names: Sequence[str], tables: Iterable[NDArray[Any]], widths: Sequence[int] = ()
    ) -> None:
        """Write the counts, which come a few rows at a time."""
        batches, form = (table.tolist() for table in tables), self._output.format
        if form == "json":
            facts = {"rows": [*self.labels], "patterns": [*names]}
            self._output.stream(json_in_pieces(facts, "counts", batches))
            return
        labels = iter(self.labels)
        widest = max(map(len, map(str, self.labels))) if form == "table" else 0
        rows = ([(next(labels), *counts) for counts in batch] for batch in batches)
        self._output.stream(
            rows_as_text(["row", *names], rows, form, [widest, *(widths or [0] * len(names))])
        )

    def _note(self, windows: Windows, k: int) -> None:
        self._settings.note_changes(int(windows.ties.sum()), int(windows.omitted.sum()), "cell")
        if short := np.count_nonzero(windows.n < k):
            note(f"series with fewer than {k} values, and so no pattern of that length: {short:,}")
