"""The outcome of testing all pairs of columns."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from permprofile.stats.shared_nulls import SCREEN_LEVEL
from permprofile.support import extras

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class PairwiseResult:
    """Symmetric matrices of statistics and p-values, in the order of the table's columns.

    It is also the pair of these two. On the diagonal the p-value is 0, or 1 for a constant column.
    """

    statistic: NDArray[np.float64]
    pvalue: NDArray[np.float64]
    _test: str
    _names: tuple[Hashable, ...]
    _n: NDArray[np.int64]
    _resamples: NDArray[np.int64]

    def __iter__(self) -> Iterator[NDArray[np.float64]]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, index: int) -> NDArray[np.float64]:
        return tuple(self)[index]

    def __repr__(self) -> str:
        floor = describe_floor(self)
        return f"PairwiseResult({self._test} of {len(self._names)} columns{floor and '; '}{floor})"

    def to_pandas(self) -> "pd.DataFrame":
        """A row per pair: `x`, `y`, `statistic`, `pvalue`, `adjusted`, `n`, `method`, `resamples`.

        `adjusted` is Benjamini and Hochberg's: the pairs where it is at most q have a false
        discovery rate of at most q.
        """
        extras.require("pandas", "pandas", "to_pandas")
        import pandas as pd

        return pd.DataFrame(by_pair(self))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the statistics as a heat map, with a dot where the adjusted p-value is at most 0.05.

        Args:
            ax: Matplotlib axes to draw on, or None for new ones.
        """
        extras.require("matplotlib", "plot", "Plotting")
        from permprofile.views.heat_map import plot_heat_map

        adjusted = np.full(self.pvalue.shape, np.nan)
        upper = np.triu_indices(len(adjusted), 1)
        adjusted[upper] = adjusted.T[upper] = _benjamini_hochberg(self.pvalue[upper])
        return plot_heat_map(self.statistic, adjusted, [*map(str, self._names)], self._test, ax)


def by_pair(result: PairwiseResult) -> dict[str, list[Any]]:
    upper = np.triu_indices(len(result._names), 1)
    pvalue, resamples = result.pvalue[upper], result._resamples[upper]
    method = np.where(np.isnan(pvalue), "none", np.where(resamples, "permutation", "asymptotic"))
    return {
        "x": [result._names[i] for i in upper[0]],
        "y": [result._names[j] for j in upper[1]],
        "statistic": result.statistic[upper].tolist(),
        "pvalue": pvalue.tolist(),
        "adjusted": _benjamini_hochberg(pvalue).tolist(),
        "n": result._n[upper].tolist(),
        "method": method.tolist(),
        "resamples": resamples.tolist(),
    }


def describe_floor(result: PairwiseResult) -> str:
    """Empty if no p-value is at its floor."""
    if not len(floors := _floors(result)):
        return ""
    values = " or ".join(f"{value:.3g}" for value in np.unique(floors))
    return f"p-values at the floor that their shuffles set, {values}: {len(floors):,}"


def caveats(result: PairwiseResult, any_floor: bool = False) -> Iterator[str]:
    """What the user must be told. A floor counts if it hides a discovery, or if `any_floor`."""
    if lacking := np.count_nonzero(np.triu(np.isnan(result.statistic), 1)):
        yield f"pairs with too few complete rows, and so no statistic: {lacking:,}"
    needed = math.ceil(math.comb(len(result._names), 2) / SCREEN_LEVEL)
    if np.any(_floors(result) * needed > 1):
        yield f"{describe_floor(result)}; to pass a correction alone, one needs resamples={needed}"
    elif any_floor and len(_floors(result)):
        yield describe_floor(result)


def _floors(result: PairwiseResult) -> NDArray[np.float64]:
    """The p-values of the pairs that no shuffle reached."""
    upper = np.triu_indices(len(result._names), 1)
    pvalue, resamples = result.pvalue[upper], result._resamples[upper]
    return np.asarray(pvalue[(resamples > 0) & (pvalue == 1 / (1 + resamples))])


def _benjamini_hochberg(pvalues: NDArray[np.float64]) -> NDArray[np.float64]:
    """NaN is no test. SciPy has this too, but takes a second to import."""
    order = np.argsort(pvalues)[: np.count_nonzero(~np.isnan(pvalues))]
    scaled = pvalues[order] * len(order) / np.arange(1, len(order) + 1)
    adjusted = np.full(len(pvalues), np.nan)
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted
