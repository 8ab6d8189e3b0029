"""A table whose columns are ranked once, and the pairs of them that are to be tested."""

import functools
import numbers
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import Options, costs
from permprofile.jobs.runner import run_each
from permprofile.ranking.ranks import GAP, Levels, levels_with_gaps
from permprofile.ranking.sample import check_pairing
from permprofile.ranking.ties import Ranking
from permprofile.ranking.values import Reader
from permprofile.stats.sample.classes import class_names
from permprofile.stats.sample.paired import Pairs
from permprofile.stats.sample.ties import TieRule

_ENTRIES_AT_ONCE = 2**16


class RankedTable(NamedTuple):
    """The levels of all the columns of a table."""

    levels: NDArray[np.int32]
    """A row for each column, with GAP for omitted values."""
    gaps: NDArray[np.intp]
    """For each column, the first column that lacks the same rows, or −1 if it lacks none."""
    distinct: NDArray[np.intp]
    """The number of levels in each column."""
    is_unordered: NDArray[np.bool_]
    """Whether each column holds classes."""

    @classmethod
    def of(
        cls,
        columns: Sequence[tuple[Hashable, object]],
        rule: TieRule,
        threads: int | None,
        read: Reader,
    ) -> "RankedTable":
        """Rank some named columns, and refuse the missing values or ties that the rule forbids."""
        names, first = [f"column {name!r:.60}" for name, _ in columns], columns[0][1]
        n, count = read(first, names[0], "").shape[0], len(columns)
        table = cls(
            np.empty((count, n), np.int32),
            np.full(count, -1),
            np.full(count, n),
            np.zeros(count, bool),
        )
        size = _ENTRIES_AT_ONCE // max(n, 1) + 1
        chunks = [range(count)[start : start + size] for start in range(0, count, size)]
        rank = functools.partial(table._rank_plain, [values for _, values in columns])
        is_done = run_each(rank, chunks, costs.SORTED_ENTRY * n * count, Options(threads=threads))
        seen: dict[bytes, int] = {}
        for i, (name, (_, values)) in enumerate(zip(names, columns, strict=True)):
            present = n
            if not is_done[i // size]:
                column = read(values, name, "")
                if class_names(column):
                    rule.admit_classes(name)
                    table.is_unordered[i] = True
                check_pairing(first, values, [n, column.shape[0]], (names[0], name))
                rule.ranking.admit_missing(column, name)
                table.levels[i], table.distinct[i] = levels_with_gaps(column, name)
                present = len(column.keys)
                if column.missing is not None:
                    table.gaps[i] = seen.setdefault(np.packbits(column.missing).tobytes(), i)
            if rule.refuses and table.distinct[i] < present:
                raise ValueError(f"{name} has ties; pass ties='average'")
        return table

    def within(self, i: int, other: int) -> Levels:
        """The levels of column i, on the rows that the other column has too."""
        if self.gaps[i] == self.gaps[other] == -1:
            return Levels(self.levels[i], int(self.distinct[i]))
        both = (self.levels[i] != GAP) & (self.levels[other] != GAP)
        return Levels.closing_gaps(self.levels[i, both])

    def pairs(self, i: int, j: int, breaking: Ranking | None) -> Pairs:
        """Columns i and j on the rows that both have. Ties stay unless `breaking` is given."""
        are_unordered = bool(self.is_unordered[i]), bool(self.is_unordered[j])
        pairs = Pairs(self.within(i, j), self.within(j, i), are_unordered)
        return pairs.broken(breaking) if breaking else pairs

    def _rank_plain(self, columns: list[Any], chunk: range) -> bool:
        """Rank some columns at once if they are complete arrays of one number type. Say if so."""
        arrays, n = columns[chunk.start : chunk.stop], self.levels.shape[1]
        if any(type(array) is not np.ndarray or array.dtype.kind not in "iuf" for array in arrays):
            return False
        if {(array.dtype, array.shape) for array in arrays} != {(arrays[0].dtype, (n,))}:
            return False
        if not n or np.isnan(keys := np.array(arrays)).any():
            return False
        order = np.argsort(keys, axis=1) + n * np.arange(len(arrays))[:, None]
        ordered, steps = keys.take(order), np.zeros(keys.shape, np.int32)
        np.cumsum(ordered[:, 1:] != ordered[:, :-1], axis=1, out=steps[:, 1:])
        self.levels[chunk.start : chunk.stop].ravel()[order] = steps
        self.distinct[chunk.start : chunk.stop] = steps[:, -1] + 1
        return True


class PairList(NamedTuple):
    """The pairs of each target column with every column, itself included. None comes twice."""

    targets: tuple[int, ...] | range
    columns: int

    @property
    def tests(self) -> int:
        """The number of pairs of two different columns."""
        count = len(self.targets)
        return count * self.columns - count * (count + 1) // 2

    def indices(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For each pair, its target's index among the targets, and its other column's index."""
        place = np.full(self.columns, self.columns)
        place[[*self.targets]] = range(len(self.targets))
        rows, others = np.nonzero(place >= np.arange(len(self.targets))[:, None])
        return rows, others


def find_targets(against: Any, names: Sequence[Hashable]) -> tuple[int, ...]:
    """The indices of the columns that `against` gives. A name wins over a number from 0."""
    places: dict[Hashable, list[int]] = {}
    for i, name in enumerate(names):
        places.setdefault(name, []).append(i)

    def place(wanted: Any) -> int:
        found = places.get(wanted, []) if isinstance(wanted, Hashable) else []
        is_number = isinstance(wanted, numbers.Integral) and not isinstance(wanted, bool)
        if len(found) == 1:
            return found[0]
        if is_number and -len(names) <= int(wanted) < len(names):
            return int(wanted) % len(names)
        raise ValueError(
            f"against holds {wanted!r:.60}, which names {len(found) or 'no'} columns; give a name "
            f"or a number from 0 to {len(names) - 1}"
        )

    is_one = isinstance(against, str) or not isinstance(against, Iterable)
    is_one = is_one or (isinstance(against, tuple) and against in places)
    if not (targets := tuple(dict.fromkeys(map(place, [against] if is_one else against)))):
        raise ValueError("against is empty; name a column, or leave it out for all pairs")
    return targets
