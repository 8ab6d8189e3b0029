"""The groups of pandas, Polars and xarray: their values, their keys, and where their rows stood."""

import copy
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking.containers import index_of, library_of
from permprofile.ranking.sample import check_labels
from permprofile.ranking.values import is_missing
from permprofile.ranking.windows import PerWindow

_ROW = "__permprofile_row__"


class Origin(NamedTuple):
    """Where the entries of some groups stood in the table that was grouped."""

    rows: NDArray[np.int64]
    """The row of each entry, group after group."""
    length: int
    index: Any = None
    """The labels of the table's rows, if it has any."""
    is_reordered: bool = False
    """Whether grouping may have moved the rows, so that only their labels identify them."""

    def rows_in(self, by: Any, length: int) -> NDArray[np.int64] | None:
        """The place of each entry in a `by` of this length, or None if the table's differs."""
        if length < self.length or (length > self.length and not self.is_reordered):
            return None
        labels = index_of(by)
        if not self.is_reordered:
            check_labels(self.index, labels, "the grouped table and by")
            return self.rows
        is_labelled = labels is not None and self.index is not None and labels.is_unique
        if not is_labelled or -1 in (places := labels.get_indexer(self.index)):
            raise ValueError(
                "these groups are matched with by through their labels, so by must be a series "
                "with the index or coordinate of the grouped data, and no label may repeat"
            )
        return np.asarray(places[self.rows])


class Groups(NamedTuple):
    """One column of a table, split into groups."""

    values: Any
    """The whole column, in its library's container."""
    lengths: PerWindow
    keys: Any
    origin: Origin


def read_groups(grouped: Any) -> Groups:
    """The groups of a groupby or a resampler, which must have one column besides their keys."""
    readers = {"polars": _from_polars, "xarray": _from_xarray}
    return readers.get(library_of(grouped), _from_pandas)(grouped)


def _from_pandas(grouped: Any) -> Groups:
    """The groups are those of pandas' own aggregations, empty ones too, with the same index."""
    import pandas as pd

    if not vars(grouped).get("as_index", True):
        grouped = copy.copy(grouped)
        grouped.as_index = True
    sizes, values = grouped.size(), grouped.obj
    if values.ndim == 2:
        first = next((group for _, group in grouped), values.iloc[:, :1])
        names = [first.name] if first.ndim == 1 else [*first.columns]
        name = _only_column(names, grouped.exclusions, "frame.groupby('id')['value']")
        values = values[name]
    # A resampler, or a Grouper on its own, sorts the table that it is given.
    is_resampler = not hasattr(type(grouped), "ngroup")
    is_reordered = is_resampler or isinstance(grouped.keys, pd.Grouper)
    if is_resampler or (is_reordered and grouped.keys.freq is not None):
        rows = np.concatenate([np.zeros(0, np.int64), *grouped.indices.values()])
    else:
        rows = _pandas_rows(grouped, sizes)
    origin = Origin(rows, len(values), values.index, is_reordered)
    return Groups(values, sizes.to_numpy(np.int64), sizes.index, origin)


def _pandas_rows(grouped: Any, sizes: Any) -> NDArray[np.int64]:
    """The rows of each group in turn, in the order of `sizes`. Some rows may be in no group."""
    numbers = grouped.ngroup().to_numpy(np.int64, na_value=-1)
    rows = np.flatnonzero(numbers >= 0)
    numbers = numbers[rows]
    if not grouped.sort and sizes.index.nlevels > 1 and not sizes.all():
        # Pandas 2 reorders such a result when it adds the combinations that do not occur.
        place_of = {_matchable(key): place for place, key in enumerate(sizes.index)}
        places = np.array([place_of[_matchable(key)] for key, group in grouped if len(group)])
        numbers = places[np.unique(numbers, return_inverse=True)[1]]
    return np.asarray(rows[np.argsort(numbers, kind="stable")])


def _matchable(key: tuple[Hashable, ...]) -> tuple[Hashable, ...]:
    """The key with None for each missing part, since NaN equals nothing."""
    return tuple(None if is_missing(part) else part for part in key)


def _from_polars(grouped: Any) -> Groups:
    """Polars gives plain groups in any order, so they are put in that of their first rows."""
    import polars as pl

    frame, numbered = grouped.df, copy.copy(grouped)
    numbered.df = frame.with_row_index(_ROW)
    table = numbered.agg(pl.col(_ROW))
    if type(grouped).__name__ == "GroupBy":
        table = table.sort(pl.col(_ROW).list.first())
    keys, rows = table.drop(_ROW), table[_ROW].to_arrow()
    name = _only_column(frame.columns, keys.columns, "frame.select('id', 'value').group_by('id')")
    labels = keys.to_series().to_list() if keys.width == 1 else keys.rows()
    origin = Origin(np.asarray(rows.flatten(), np.int64), len(frame))
    return Groups(frame[name], np.asarray(rows.value_lengths(), np.int64), labels, origin)


def _from_xarray(grouped: Any) -> Groups:
    import pandas as pd

    keys, parts = zip(*(pair for pair in grouped), strict=True)
    if isinstance(parts[0], Mapping):
        name = _only_column([*parts[0]], (), "dataset['value'].groupby('id')")
        parts = tuple(part[name] for part in parts)
    if parts[0].ndim != 1:
        raise ValueError(
            f"each group has the dimensions {parts[0].dims}, but must have one; select a series "
            "before grouping, with .sel() or .isel()"
        )
    (dimension,) = parts[0].dims
    is_resampled = type(grouped).__name__.endswith("Resample")
    names = [dimension] if is_resampled else [grouper.name for grouper in grouped.groupers]
    values = (
        parts[0].variable.to_base_variable().concat([part.variable for part in parts], dimension)
    )
    first, *rest = map(index_of, parts)
    origin = Origin(
        np.arange(len(values)), len(values), first if first is None else first.append(rest), True
    )
    return Groups(values, np.array([*map(len, parts)]), pd.Index(keys).set_names(names), origin)


def _only_column(names: Sequence[Hashable], keys: Any, example: str) -> Any:
    others = names if len(names) == 1 else [name for name in names if name not in keys]
    if len(others) != 1:
        raise ValueError(f"each group has several columns; choose one, as in {example}")
    return others[0]
