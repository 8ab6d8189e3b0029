"""Measures: the entropies and complexities of labelled series, as they are written and drawn."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.results.entropy import Floats, plane_bounds
from permprofile.results.noise import Noise

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Measures(NamedTuple):
    """The entropy and the complexity of each of some series, windows or scales."""

    noise: Noise
    sizes: NDArray[Any]
    """The size of each, as `Noise` takes it."""
    values: Floats
    """A row of (entropy, complexity) for each."""
    is_normalized: bool
    """Whether the entropies are divided by log₂ k!, or else are bits."""
    lacking: NDArray[np.bool_]
    """Which of them lack over a tenth of their points."""
    labels: Any
    label_name: str = ""

    def bands(self) -> Floats:
        """`Noise.measure_bands` for these sizes, with the entropies in the unit of `values`."""
        return self.noise.measure_bands(self.sizes) * self._units[:, None]

    def plot(self, ax: "Axes | None", in_plane: bool) -> "Axes":
        """Draw the normalized entropies against the labels, or against the complexities."""
        from permprofile.views.curves import plot_entropies, plot_plane

        k, points, bands = (
            self.noise.k,
            self.values / self._units,
            self.noise.measure_bands(self.sizes),
        )
        if in_plane:
            bounds = plane_bounds(math.factorial(k)) if k > 1 else ()
            return plot_plane(self.labels, points, bands, self.lacking, k, bounds, ax)
        names = str(getattr(self.labels, "name", None) or self.label_name), f"entropy, k = {k}"
        return plot_entropies(self.labels, points[:, 0], bands[:, 0], self.lacking, names, ax)

    @property
    def _units(self) -> Floats:
        return np.array([1 if self.is_normalized else math.log2(math.factorial(self.noise.k)), 1])
