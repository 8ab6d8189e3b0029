"""The points of a sample, coloured by their density of one pattern."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from permprofile.views.densities import plot_label

_MOST_POINTS = 200_000


def plot_points(
    x: tuple[str, NDArray[Any]],
    y: tuple[str, NDArray[Any]],
    densities: NDArray[np.float64],
    pattern: str,
    ax: Axes | None,
) -> Axes:
    """Draw points, given the title and the places of each axis. The densest come out on top."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(7.5, 5), layout="constrained")
    shown = np.argsort(densities, kind="stable")[::-1][:: len(densities) // _MOST_POINTS + 1][::-1]
    dots = ax.scatter(
        x[1][shown],
        y[1][shown],
        s=np.clip(80 / max(len(shown), 1) ** 0.45, 1, 9) ** 2,
        c=densities[shown],
        cmap="viridis_r",
        linewidths=0,
        rasterized=len(shown) > 5000,
    )
    ax.figure.colorbar(dots, ax=ax, label=f"share of the point's subsets that form {pattern}")
    ax.set_xlabel(plot_label(x[0], 60), parse_math=False)
    ax.set_ylabel(plot_label(y[0], 60), parse_math=False)
    ax.set_title(f"Where {pattern} lies", fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
