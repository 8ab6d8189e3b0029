"""The statistics of pairs of columns, with the significant ones marked."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import NDArray

from permprofile.views.densities import INK, plot_label

_LEVEL = 0.05
_MOST_LABELS = 50


def plot_heat_map(
    values: NDArray[np.float64],
    adjusted: NDArray[np.float64],
    row_names: Sequence[str],
    names: Sequence[str],
    label: str,
    ax: Axes | None,
) -> Axes:
    """Draw a matrix of statistics, with a dot where the adjusted p-value is significant."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(7.5, 6.5), layout="constrained")
    count = len(names)
    shown = np.ma.masked_invalid(values)
    colors = colormaps["Oranges"].with_extremes(bad="0.85")
    top = max(float(shown.filled(0).max()), 0) or 1
    image = ax.imshow(shown, cmap=colors, vmin=0, vmax=top, interpolation="nearest")
    ax.set_aspect(max(count / len(row_names) / 8, 1))
    ax.figure.colorbar(image, ax=ax, label=label, shrink=0.8)
    rows, columns = np.nonzero(adjusted <= _LEVEL)
    size = min(max(110 / count, 1.5), 6)
    ax.plot(columns, rows, "o", color=INK, mec="white", markersize=size, mew=size / 8)
    for axis, titles, rotation in [(ax.xaxis, names, 90), (ax.yaxis, row_names, 0)]:
        ticks = range(0, len(titles), -(-len(titles) // _MOST_LABELS))
        texts = [plot_label(titles[i]) for i in ticks]
        font = min(360 / len(ticks), 10)
        axis.set_ticks(ticks, texts, rotation=rotation, fontsize=font, parse_math=False)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    if not np.isnan(adjusted).all():
        ax.set_title(f"Dots: Benjamini–Hochberg p ≤ {_LEVEL}", fontsize=10)
    return ax
