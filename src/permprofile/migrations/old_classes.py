"""What the names in pickles of releases up to 0.3 stand for. Each turns into today's on loading.

The tests of those releases shuffled single rows unless the call gave a `block`, and only τ*, D and
R kept that.
"""

import math
import sys
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from permprofile import stats, trees
from permprofile.api.classes import Avoiders
from permprofile.planner.windows import WindowCounter
from permprofile.ranking.ranks import GAP, Levels
from permprofile.ranking.windows import Windows, present_before
from permprofile.results import counts
from permprofile.results.profiles import Profiles
from permprofile.stats.margins import Margin
from permprofile.stats.tables import RankedTable
from permprofile.support.hints import Int32s, Int64s


def find(module: str, name: str) -> Any:
    """What a pickle means by a name in an old module."""
    if name.startswith("__"):
        raise AttributeError(name)
    if module == "permprofile.counting.windows":
        return FirstWindows
    if module == "permprofile.counting.sequence":
        return FirstProfiles
    home = next((own for own in (stats, trees) if name in own.__all__), sys.modules["permprofile"])
    return _BY_NAME.get(name) or getattr(home, name)


def _restored(
    texts: list[str], n: int, threads: int | None, max_hours: float | None, sizes: list[int]
) -> Avoiders:
    return Avoiders._loaded(texts, n, threads, max_hours, sizes)


class FirstWindows(NamedTuple):
    """Windows of one width, over ranks that have GAP for omitted values."""

    ranks: Int32s
    starts: range
    width: int
    ties: Int64s


class _OldResult:
    present: ClassVar[type]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(self.migrated(state))
        self.__class__ = self.present

    def migrated(self, state: dict[str, Any]) -> dict[str, Any]:
        return {"block": 1} | state


class Record(tuple[Any, ...]):
    def __new__(cls, *fields: Any) -> Self:
        return super().__new__(cls, fields)


def ConsecutivePatterns(record: Record, delay: int) -> Any:
    k, n, found, _, ties, omitted, _ = record
    return counts.ConsecutivePatterns(k, n, ties, omitted, found, delay)


class FirstProfiles(Profiles[Any]):
    def __setstate__(self, state: dict[str, Any]) -> None:
        ranks, starts, width, ties = state["_windows"]
        missing, places = ranks == GAP, np.minimum(np.array(starts, np.int64), len(ranks))
        first, last = (present_before(missing, at) for at in (places, places + width))
        n = last - first
        windows = Windows(ranks[~missing], first, last, n, ties, state["_length"] - n)
        # The rows of a matrix are labelled by their numbers, and other windows by their ends.
        is_matrix = abs(starts.step) == max(width, 1)
        labels = places // max(width, 1) if is_matrix else places + width - 1
        counter = WindowCounter(state["_k"], state["_method"])
        super().__init__(windows, counter, state["_options"], labels)
        self.__class__ = Profiles  # type: ignore[assignment]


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
        return {"block": 1} | state | {"departures": tuple(departures)}


class SerialResult(_OldResult):
    present = stats.SerialResult


class SmoothResult(_OldResult):
    present = stats.SmoothResult

    def migrated(self, state: dict[str, Any]) -> dict[str, Any]:
        pairs = state.pop("_pairs")
        return {"block": 1} | state | {"_levels": (pairs.x.of, pairs.y.of)}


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


_MOVED: tuple[Any, ...] = Levels, Margin, RankedTable, WindowCounter, Windows
_RESULTS: tuple[Any, ...] = *_OldResult.__subclasses__(), ConsecutivePatterns, _restored
_BY_NAME = {own.__name__: own for own in (*_MOVED, *_RESULTS, Departure, Pairs, Record)}
