"""The results of the tests as releases up to 0.3 pickled them. Each turns into today's on loading.

Those releases shuffled single rows unless the call gave a `block`, and only τ*, D and R kept that.
"""

import math
from typing import Any, ClassVar

import numpy as np

from permprofile import stats


class _OldResult:
    present: ClassVar[type]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"block": 1} | self.migrated(state))
        self.__class__ = self.present

    def migrated(self, state: dict[str, Any]) -> dict[str, Any]:
        """Today's fields, from the stored ones."""
        return state


class IndependenceResult(_OldResult):
    present = stats.IndependenceResult

    def migrated(self, state: dict[str, Any]) -> dict[str, Any]:
        return state | {"block": state.get("_sample", {}).pop("block", None) or 1}


class PatternResult(_OldResult):
    present = stats.PatternResult

    def migrated(self, state: dict[str, Any]) -> dict[str, Any]:
        departures = (
            stats.Departure(d.pattern, d.density, d.z, d.pvalue) for d in state["departures"]
        )
        return state | {"departures": tuple(departures)}


class SerialResult(_OldResult):
    present = stats.SerialResult


class SmoothResult(_OldResult):
    present = stats.SmoothResult

    def migrated(self, state: dict[str, Any]) -> dict[str, Any]:
        pairs = state.pop("_pairs")
        return state | {"_levels": (pairs.x.of, pairs.y.of)}


class PairwiseResult(_OldResult):
    present = stats.PairwiseResult

    def migrated(self, state: dict[str, Any]) -> dict[str, Any]:
        statistic, table = state["statistic"], state.pop("_table", None)
        if (normalized := state.pop("_normalized", None)) is None:
            roots = np.sqrt(np.where(statistic.diagonal() > 0, statistic.diagonal(), np.nan))
            normalized = statistic / np.outer(roots, roots)
        added = {"normalized": normalized, "block": np.ones(statistic.shape, np.int64)}
        added |= {"_is_exact": np.zeros(statistic.shape, bool), "_targets": None}
        return added | {"_table": table and tuple(table)} | state


class Departure(stats.Departure):
    """Its p-value was an attribute beside the tuple."""

    pvalue = math.nan


class Pairs:
    """The levels `x` and `y` of a smooth test's sample."""
