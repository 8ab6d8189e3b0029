"""What pickles of earlier releases name, and where or what that is now."""

import importlib
import sys
import types
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking.ranks import GAP
from permprofile.ranking.windows import Windows, present_before

_MOVED = {
    "counting.sampling": "counting.estimates",
    "counting.sequence": "counting.profiles",
    "counting.solve": "algebra.solve",
    "ranks": "ranking.ranks",
    "stats.patterns": "stats.uniformity",
}


class _FirstWindows(NamedTuple):
    """The windows of the first release: all of one width, with GAP for omitted values."""

    ranks: NDArray[np.int32]
    starts: range
    width: int
    ties: NDArray[np.int64]

    def migrated(self, length: int) -> tuple[Windows, NDArray[np.int64]]:
        """With labels: the numbers of windows that just touch, and else their last positions."""
        missing, places = self.ranks == GAP, np.array(self.starts, np.int64)
        places = np.minimum(places, len(missing))
        starts, stops = (present_before(missing, own) for own in (places, places + self.width))
        n = stops - starts
        windows = Windows(self.ranks[~missing], starts, stops, n, self.ties, length - n)
        is_matrix = abs(self.starts.step) == max(self.width, 1)
        return windows, places // max(self.width, 1) if is_matrix else places + self.width - 1


def keep_old_names() -> None:
    modules = {old: importlib.import_module(f"permprofile.{new}") for old, new in _MOVED.items()}
    modules["counting.windows"] = types.ModuleType("permprofile.counting.windows")
    vars(modules["counting.windows"])["Windows"] = _FirstWindows
    sys.modules.update({f"permprofile.{old}": module for old, module in modules.items()})
