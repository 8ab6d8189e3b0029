"""Measures: the entropies and complexities of labelled series, as they are written and drawn."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.results.entropy import Floats, plane_bounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Measures(NamedTuple):
    """The entropy and the complexity of each of some series, windows or scales."""

    k: int
    values: Floats
    """A row of (entropy, complexity) for each."""
    is_normalized: bool
    """Whether the entropies are divided by log₂ k!, or else are bits."""
    lacking: NDArray[np.bool_]
    """Which of them lack over a tenth of their points."""
    labels: Any
    label_name: str = ""

    def plot(self, ax: "Axes | None", in_plane: bool) -> "Axes":
        """Draw the normalized entropies against the labels, or against the complexities."""
        from permprofile.views.curves import plot_entropies, plot_plane

        k, size = self.k, math.factorial(self.k)
        points = self.values / [1 if self.is_normalized else math.log2(size), 1]
        if in_plane:
            return plot_plane(self.labels, points, self.lacking, k, plane_bounds(size), ax)
        names = str(getattr(self.labels, "name", None) or self.label_name), f"entropy, k = {k}"
        return plot_entropies(self.labels, points[:, 0], self.lacking, names, ax)
