"""Estimate: pattern densities from random subsets, with their confidence intervals."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from permprofile.patterns.classical import pattern_keys
from permprofile.results.entropy import entropies
from permprofile.support import arguments, extras

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Estimate:
    """Estimated densities of the k! patterns. Unlike a `Profile`, it has no counts."""

    k: int
    n: int
    samples: int
    seed: int
    ties: int
    omitted: int
    _hits: NDArray[np.int64] = field(repr=False)

    def densities(self) -> dict[str, float]:
        """The share of the samples that formed each pattern: unbiased, and 0 if n < k."""
        return dict(zip(pattern_keys(self.k), (self._hits / self.samples).tolist(), strict=True))

    def entropy(self, normalize: bool = True) -> float:
        """The permutation entropy of the estimated densities, or NaN if n < k.

        It is biased low, by up to about k! / samples bits, so take far more samples than k!.

        Args:
            normalize: Divide by log₂ k!, so that it lies between 0 and 1, or else give bits.
        """
        return float(entropies(self._hits[None].astype(np.float64), normalize)[0])

    def to_pandas(self, confidence: float = 0.95) -> "pd.DataFrame":
        """A frame indexed by pattern, with the `density` and the `low` and `high` of `intervals`.

        Args:
            confidence: Between 0 and 1.
        """
        extras.require("pandas", "pandas", "to_pandas")
        import pandas as pd

        low, high = np.array([*self.intervals(confidence).values()]).T
        columns = {"density": self._hits / self.samples, "low": low, "high": high}
        return pd.DataFrame(columns, pd.Index(pattern_keys(self.k), name="pattern"))

    def intervals(self, confidence: float = 0.95) -> dict[str, tuple[float, float]]:
        """For each pattern on its own, bounds that hold its exact density at least this often.

        The samples are independent, so these are Clopper and Pearson's binomial intervals. They say
        how far the estimate is from this data's profile, not how that would vary with new data.

        Args:
            confidence: Between 0 and 1.
        """
        from scipy.special import betainccinv, betaincinv

        confidence = arguments.fraction("confidence", confidence)
        hits, which = np.unique(self._hits, return_inverse=True)
        misses, tail = self.samples - hits, (1 - confidence) / 2
        lows = np.where(hits > 0, betaincinv(np.maximum(hits, 1), misses + 1, tail), 0)
        highs = np.where(misses > 0, betainccinv(hits + 1, np.maximum(misses, 1), tail), 1)
        ends = list(zip(lows.tolist(), (highs * (self.n >= self.k)).tolist(), strict=True))
        return dict(zip(pattern_keys(self.k), map(ends.__getitem__, which.tolist()), strict=True))
