"""The ties of one variable. Two margins decide the null distribution of a rank statistic."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking.ranks import Levels


@dataclass(frozen=True, order=True)
class Margin:
    """How many of n values are at each level. Equal margins hash alike."""

    n: int
    _packed_sizes: bytes = b""

    @classmethod
    def of(cls, levels: Levels) -> Self:
        sizes = np.bincount(levels.of).astype(np.int32).tobytes() if levels.ties else b""
        return cls(len(levels.of), sizes)

    @property
    def is_tied(self) -> bool:
        return bool(self._packed_sizes)

    @property
    def is_constant(self) -> bool:
        return self.is_tied and len(self.sizes) == 1

    @property
    def sizes(self) -> NDArray[np.int32]:
        if self.is_tied:
            return np.frombuffer(self._packed_sizes, np.int32)
        return np.ones(self.n, np.int32)

    @property
    def starts(self) -> NDArray[np.int32]:
        """Where each level starts among the sorted values, and then n."""
        return np.concatenate([[0], np.cumsum(self.sizes)], dtype=np.int32)

    @property
    def off_mode(self) -> int:
        """How many values are not at the commonest level."""
        return self.n - (int(self.sizes.max()) if self.is_tied else 1)

    @property
    def tied_share(self) -> float:
        """Of all pairs of values."""
        sizes = self.sizes.astype(np.float64)
        return float(sizes @ (sizes - 1)) / (self.n * (self.n - 1))

    def sorted_levels(self) -> NDArray[np.int32]:
        sizes = self.sizes
        return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
