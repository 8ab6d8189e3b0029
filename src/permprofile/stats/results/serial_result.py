"""The outcome of the serial test."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from permprofile.stats.results.outcome import Outcome
from permprofile.support import extras

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False)
class SerialResult(Outcome):
    """The outcome of `serial_test`. It is also the pair of the statistic and the p-value."""

    statistic: float
    """1 − the entropy of the consecutive patterns at `delay`."""
    pvalue: float
    n: int
    method: str
    resamples: int
    ties: int
    """The number of values less the number of distinct ones."""
    omitted: int
    k: int
    delay: int
    """The delay with the least p-value of its own."""
    _curve: tuple[NDArray[Any], NDArray[Any], NDArray[Any] | None] = field(
        compare=False, repr=False
    )
    """All delays, their entropies, and the two edges of the band of the shuffles."""

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the entropy by delay against the band of the shuffles.

        Some entropy lies below the band just if the p-value is at most 0.05, and is then marked.

        Args:
            ax: Matplotlib axes to draw on, or None for new ones.
        """
        extras.require("matplotlib", "plot", "Plotting")
        from permprofile.views.curves import plot_delays

        return plot_delays(*self._curve, self.k, f"Serial test: {self._verdict()}", ax)
