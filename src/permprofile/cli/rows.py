"""--rows: a result for each row of the input."""

import functools
from collections.abc import Sequence
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from permprofile.cli.output import Output, json_number, note
from permprofile.cli.settings import Settings
from permprofile.counting.many import admit_series, consecutive, counter_for, ranked_series
from permprofile.counting.profiles import Profiles
from permprofile.counting.row_counts import counts_in_series
from permprofile.files import Selection, read_rows
from permprofile.jobs import Options
from permprofile.methods.several import SumCounter
from permprofile.ranking.collection import SeriesCollection
from permprofile.ranking.ranks import GAP, levels_with_gaps
from permprofile.ranking.values import read_column
from permprofile.ranking.windows import Windows
from permprofile.result import Profile


class Rows:
    """`others` are the options, by name, that do not go with --rows."""

    def __init__(
        self,
        source: str,
        selection: Selection,
        output: Output,
        settings: Settings,
        **others: object,
    ) -> None:
        others |= {"column": selection.column, "by": selection.by}
        others |= {"plot": output.plot, "checkpoint": settings.checkpoint}
        for name in (name for name, value in others.items() if value is not None):
            raise click.UsageError(f"--{name} does not go with --rows")
        (values, lengths, self._labels), notes = read_rows(source, selection)
        for text in notes:
            note(text)
        self._series = SeriesCollection(read_column(values, "value"), lengths, self._labels)
        self._output, self._settings = output, settings

    def profiles(self, k: int, method: str, options: Options) -> Profiles[Profile]:
        counter = counter_for(k, method)
        admit_series(self._series, counter, options)
        return Profiles(self._windows, counter, options, self._labels)

    def counts(self, counter: SumCounter, options: Options) -> NDArray[Any]:
        table, ranked = counts_in_series(
            self._series, None, counter, self._settings.ranking, options
        )
        self._windows = ranked.without_gaps()
        return table

    def consecutive_entropies(self, k: int, delay: int, normalize: bool) -> NDArray[Any]:
        column, settings = self._series.column, self._settings
        settings.ranking.admit_missing(column, "value")
        levels = np.ma.masked_equal(levels_with_gaps(column, "value").of, GAP)
        choices: dict[str, Any] = {
            "ties": settings.ties,
            "seed": settings.seed,
            "nan_policy": "omit",
        }
        series = np.split(levels, np.cumsum(self._series.lengths)[:-1])
        return np.array(
            [consecutive(s, k, delay=delay, **choices).entropy(normalize) for s in series]
        )

    def write(self, names: Sequence[str], table: NDArray[Any], k: int, key: str) -> None:
        """`key` names the table in JSON."""
        windows = self._windows
        self._settings.note_changes(
            int(windows.ties.sum()), int(windows.omitted.sum()), False, "cell"
        )
        if short := np.count_nonzero(windows.n < k):
            note(f"rows with fewer than {k} values, and so no pattern of that length: {short:,}")
        cells = table.tolist()

        def document() -> dict[str, object]:
            if key == "entropy":
                return {"rows": [*self._labels], key: [json_number(value) for (value,) in cells]}
            return {"rows": [*self._labels], "patterns": [*names], key: cells}

        rows = ((label, *own) for label, own in zip(self._labels, cells, strict=True))
        self._output.write_rows(["row", *names], rows, document)

    @functools.cached_property
    def _windows(self) -> Windows:
        return ranked_series(self._series, None, self._settings.ranking, self._settings.threads)
