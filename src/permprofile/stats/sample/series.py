"""A series as the serial test sees it: its levels in order, and the places of its gaps."""

import numpy as np
from numpy.typing import NDArray

from permprofile.patterns.classical import Permutation, invert
from permprofile.ranking import cutting
from permprofile.ranking.ranks import Levels, levels_of, sorted_rows
from permprofile.ranking.sample import read_pair
from permprofile.stats.sample.ties import TieRule


class Series:
    """The user's values and `by`, with the test's rule for ties. It is ranked only on demand."""

    def __init__(
        self, values: object, by: object, rule: TieRule, names: tuple[str, str] = ("values", "by")
    ) -> None:
        rule.require_breaking()
        self.rule, self._name = rule, names[0]
        self._column, *order = read_pair(values, by, rule.ranking, names)
        self._by = order[0] if order else None
        self.rows = self._column.shape[0]
        self.length = self.rows if self._by is None else len(self._by.keys)
        """The number of places, with the gaps. A row whose `by` is missing has none."""

    def ranked(self) -> tuple[Levels, NDArray[np.bool_], Permutation | None]:
        """The levels of the values, which places have one, and the order that breaks their ties.

        That order is None if equal values ascend. It belongs to the places and not to the values,
        so a shuffle meets the same random numbers as the series.
        """
        ranking = self.rule.ranking
        ordered = cutting.in_order(self._column, self._by, ranking)
        levels, missing = levels_of(ordered.column.keys, self._name), ordered.column.missing
        if self.rule.refuses:
            ranking.admit_ties(levels.ties + ordered.all_by_ties(), NotImplemented)
        is_present = np.ones(self.length, bool) if missing is None else ~missing
        if not (
            levels.ties
            and (ranking.ties == "random" or (ranking.ties is None and self._by is not None))
        ):
            return levels, is_present, None
        all_equal = Levels(np.zeros(len(levels.of), np.int32), 1)
        return levels, is_present, invert(sorted_rows(all_equal, ranking.source(levels.of)))
