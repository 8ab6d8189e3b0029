"""The statistics of all pairs of columns, with the significant ones marked."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import NDArray

from permprofile.views.densities import INK

_LEVEL = 0.05
_MOST_LABELS = 50


def plot_heat_map(
    values: NDArray[np.float64],
    adjusted: NDArray[np.float64],
    names: Sequence[str],
    label: str,
    ax: Axes | None,
) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(7.5, 6.5), layout="constrained")
    count = len(names)
    # A column against itself would take up the whole scale.
    shown = np.ma.masked_invalid(np.where(np.eye(count, dtype=bool), np.nan, values))
    colors = colormaps["Oranges"].with_extremes(bad="0.85")
    top = float(shown.filled(0).max()) or 1
    image = ax.imshow(shown, cmap=colors, vmin=0, vmax=top, interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label=label, shrink=0.8)
    rows, columns = np.nonzero(adjusted <= _LEVEL)
    size = min(110 / count, 6)
    ax.plot(columns, rows, "o", color=INK, mec="white", markersize=size, mew=size / 8)
    ticks = range(0, count, -(-count // _MOST_LABELS))
    texts = [name if len(name := names[i]) <= 24 else f"{name[:23]}…" for i in ticks]
    style: dict[str, Any] = {"fontsize": min(360 / len(ticks), 10), "parse_math": False}
    ax.set_xticks(ticks, texts, rotation=90, **style)
    ax.set_yticks(ticks, texts, **style)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    if not np.isnan(adjusted).all():
        ax.set_title(f"Dots: Benjamini–Hochberg p ≤ {_LEVEL}", fontsize=10)
    return ax
