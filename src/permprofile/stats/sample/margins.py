"""The ties of one variable. Two margins decide the null distribution of a rank statistic."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking.ranks import Levels


class Margin(NamedTuple):
    """How many of a column's n values are at each level, in a form that hashes.

    `packed_sizes` is empty if there are no ties. `mode_size` is the size of the commonest level.
    """

    n: int
    packed_sizes: bytes = b""
    mode_size: int = 1
    is_unordered: bool = False
    """Whether the levels are classes."""

    @classmethod
    def of(cls, levels: Levels, is_unordered: bool = False) -> "Margin":
        if not levels.ties:
            return cls(len(levels.of), is_unordered=is_unordered)
        sizes = np.bincount(levels.of).astype(np.int32)
        return cls(len(levels.of), sizes.tobytes(), int(sizes.max()), is_unordered)

    @property
    def is_tied(self) -> bool:
        return bool(self.packed_sizes)

    @property
    def is_constant(self) -> bool:
        return self.is_tied and self.levels == 1

    @property
    def levels(self) -> int:
        """The number of distinct values."""
        return len(self.packed_sizes) // 4 or self.n

    @property
    def sizes(self) -> NDArray[np.int32]:
        """The number of values at each level."""
        if self.is_tied:
            return np.frombuffer(self.packed_sizes, np.int32)
        return np.ones(self.n, np.int32)

    @property
    def starts(self) -> NDArray[np.int32]:
        """Where each level starts among the sorted values, and then n."""
        starts = np.zeros(self.levels + 1, np.int32)
        np.add.accumulate(self.sizes, out=starts[1:])
        return starts

    @property
    def off_mode(self) -> int:
        """How many values are not at the commonest level."""
        return self.n - self.mode_size

    @property
    def tied_share(self) -> float:
        """The share of all pairs of values that are tied."""
        if not self.is_tied:
            return 0.0
        sizes = self.sizes.astype(np.float64)
        return float(sizes @ (sizes - 1)) / (self.n * (self.n - 1))

    def sorted_levels(self) -> NDArray[np.int32]:
        """The level of each value, in ascending order."""
        sizes = self.sizes
        return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
