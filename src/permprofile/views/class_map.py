"""Where the points of some permutations lie, as a heat map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from permprofile.patterns.classical import Permutation


def plot_members(rows: Permutation, title: str, ax: Axes | None) -> Axes:
    """Draw the share of the permutations that have each point.

    The colours go by the square root, since the corners of most classes outshine the rest.
    """
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    count, n = rows.shape
    cells = np.bincount((rows * n + np.arange(n)).ravel(), minlength=max(n * n, 1))
    shares, edges = cells.reshape(max(n, 1), -1) / max(count, 1), (0.5, max(n, 1) + 0.5)
    scale = PowerNorm(0.5, 0, shares.max() or 1)
    image = ax.imshow(shares, "magma_r", scale, origin="lower", extent=(*edges, *edges))
    ax.figure.colorbar(image, ax=ax, label="share of the members with this point")
    ax.set(title=title, xlabel="position", ylabel="value")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True))
    return ax
