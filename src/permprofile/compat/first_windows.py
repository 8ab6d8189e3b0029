"""The windows of the first release, which only its pickles hold."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking import windows
from permprofile.ranking.ranks import GAP


class FirstWindows(NamedTuple):
    """Windows of one width over ranks that have GAP for omitted values."""

    ranks: NDArray[np.int32]
    starts: range
    width: int
    ties: NDArray[np.int64]

    def migrated(self, length: int) -> tuple[windows.Windows, NDArray[np.int64]]:
        """The same windows in today's form, and their labels.

        The rows of a matrix are labelled by their numbers, and other windows by their last
        positions.
        """
        missing, places = self.ranks == GAP, np.array(self.starts, np.int64)
        places = np.minimum(places, len(missing))
        starts, stops = (
            windows.present_before(missing, at) for at in (places, places + self.width)
        )
        n = stops - starts
        cut = windows.Windows(self.ranks[~missing], starts, stops, n, self.ties, length - n)
        is_matrix = abs(self.starts.step) == max(self.width, 1)
        return cut, places // max(self.width, 1) if is_matrix else places + self.width - 1
