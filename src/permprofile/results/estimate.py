"""Estimate: pattern densities from random subsets, with their confidence intervals."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from permprofile.patterns.classical import pattern_keys
from permprofile.results.entropy import entropies
from permprofile.support import arguments, extras

if TYPE_CHECKING:
    import pandas as pd

_MOST_BIAS = 0.01


@dataclass(frozen=True, eq=False)
class Estimate:
    """The estimated densities of the k! patterns, as `pp.estimate` returns them.

    Unlike a `Profile`, it has no counts. It can be pickled.

    Attributes
    ----------
    k : int
        The length of the patterns.
    n, ties, omitted : int
        As in a `Profile`.
    samples : int
        The number of subsets that were drawn.
    seed : int
        The seed from which they were drawn.
    """

    k: int
    n: int
    samples: int
    seed: int
    ties: int
    omitted: int
    _hits: NDArray[np.int64] = field(repr=False)

    def densities(self) -> dict[str, float]:
        """Return a dictionary of the share of the samples that formed each pattern.

        The shares are unbiased estimates of the densities. All are 0 if n < k.
        """
        return dict(zip(pattern_keys(self.k), (self._hits / self.samples).tolist(), strict=True))

    def entropy(self, normalize: bool = True) -> float:
        """Return the permutation entropy of the estimated densities, or NaN if n < k.

        Parameters
        ----------
        normalize : bool
            As in `Profile.entropy`.

        Raises
        ------
        ValueError
            If there are so few samples that the entropy would be too low by over 1% of its range.
        """
        # Miller and Madow's bias, with one unseen pattern for each that was seen once.
        patterns = np.count_nonzero(self._hits) - 1 + np.count_nonzero(self._hits == 1)
        if self.k > 1 and patterns > 2 * _MOST_BIAS * math.log(len(self._hits)) * self.samples:
            enough = math.ceil(len(self._hits) / (_MOST_BIAS * math.log(len(self._hits))))
            raise ValueError(
                f"{self.samples:,} samples are too few for an entropy at k = {self.k}, which would "
                f"come out too low; samples={enough} always suffice"
            )
        return float(entropies(self._hits[None].astype(np.float64), normalize)[0])

    def to_pandas(self, confidence: float = 0.95) -> "pd.DataFrame":
        """Return a data frame with a row for each pattern: its `density`, `low` and `high`.

        It needs the `pandas` extra.

        Parameters
        ----------
        confidence : float
            The level of the intervals, as in `Estimate.intervals`.
        """
        extras.require("pandas", "pandas", "to_pandas")
        import pandas as pd

        low, high = np.array([*self.intervals(confidence).values()]).T
        columns = {"density": self._hits / self.samples, "low": low, "high": high}
        return pd.DataFrame(columns, pd.Index(pattern_keys(self.k), name="pattern"))

    def intervals(self, confidence: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return a dictionary of a confidence interval (low, high) for each pattern's density.

        The samples are independent, so these are Clopper and Pearson's binomial intervals. They say
        how far the estimate is from this data's profile, not how that would vary with new data.
        See `docs/series.md#estimates`.

        Parameters
        ----------
        confidence : float
            Between 0 and 1. Each interval, taken on its own, holds the exact density with at least
            this probability.
        """
        from scipy.special import betainccinv, betaincinv

        confidence = arguments.fraction("confidence", confidence)
        hits, which = np.unique(self._hits, return_inverse=True)
        misses, tail = self.samples - hits, (1 - confidence) / 2
        lows = np.where(hits > 0, betaincinv(np.maximum(hits, 1), misses + 1, tail), 0)
        highs = np.where(misses > 0, betainccinv(hits + 1, np.maximum(misses, 1), tail), 1)
        ends = list(zip(lows.tolist(), (highs * (self.n >= self.k)).tolist(), strict=True))
        return dict(zip(pattern_keys(self.k), map(ends.__getitem__, which.tolist()), strict=True))
