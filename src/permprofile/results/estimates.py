"""Estimated densities with their intervals: what all kinds share, and those from random subsets."""

import abc
import math
from dataclasses import dataclass, field

import numpy as np

from permprofile.patterns.classical import pattern_keys
from permprofile.results.entropy import entropies
from permprofile.stored import pickled_as
from permprofile.support import arguments
from permprofile.support.hints import DataFrame, Floats, Int64s
from permprofile.tables import data_frame

_MOST_BIAS = 0.01


class EstimatedDensities(abc.ABC):
    """An estimate of the density of each of the k! patterns."""

    k: int
    _shares: Floats

    def densities(self) -> dict[str, float]:
        """Return a dictionary of the estimate of each pattern's density, which is unbiased."""
        return dict(zip(pattern_keys(self.k), self._shares.tolist(), strict=True))

    def intervals(self, confidence: float = 0.95) -> dict[str, tuple[float, float]]:
        """Return a dictionary of a confidence interval (low, high) for each pattern's density.

        Parameters
        ----------
        confidence : float
            Between 0 and 1: how often each interval, taken on its own, holds the true density.
        """
        ends = zip(*(end.tolist() for end in self._ends(confidence)), strict=True)
        return dict(zip(pattern_keys(self.k), ends, strict=True))

    def entropy(self, normalize: bool = True) -> float:
        """Return the permutation entropy of the estimated densities.

        Parameters
        ----------
        normalize : bool
            As in `Profile.entropy`.
        """
        return float(entropies(self._shares[None], normalize)[0])

    def to_pandas(self, confidence: float = 0.95) -> DataFrame:
        """Return a data frame with a row for each pattern: its `density`, `low` and `high`.

        It needs the `pandas` extra.

        Parameters
        ----------
        confidence : float
            The level of the intervals, as in `intervals`.
        """
        low, high = self._ends(confidence)
        return data_frame({"density": self._shares, "low": low, "high": high}, self.k)

    @abc.abstractmethod
    def _ends(self, confidence: float) -> tuple[Floats, Floats]:
        """The lower and the upper ends of all intervals."""


@pickled_as("Estimate")
@dataclass(frozen=True, eq=False)
class Estimate(EstimatedDensities):
    """The estimated densities of the k! patterns, as `pp.estimate` returns them.

    A density is the share of the samples that formed its pattern, or 0 if n < k. The samples are
    independent, so the intervals are Clopper and Pearson's. They say how far the estimate is from
    this data's profile, not how that would vary with new data. See `docs/series.md#estimates`.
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
    _hits: Int64s = field(repr=False)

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
        return super().entropy(normalize)

    @property
    def _shares(self) -> Floats:  # type: ignore[override]
        return self._hits / self.samples

    def _ends(self, confidence: float) -> tuple[Floats, Floats]:
        from scipy.special import betainccinv, betaincinv

        hits, which = np.unique(self._hits, return_inverse=True)
        misses, tail = self.samples - hits, (1 - arguments.fraction("confidence", confidence)) / 2
        lows = np.where(hits > 0, betaincinv(np.maximum(hits, 1), misses + 1, tail), 0)
        highs = np.where(misses > 0, betainccinv(hits + 1, np.maximum(misses, 1), tail), 1)
        return lows[which], highs[which] * (self.n >= self.k)
