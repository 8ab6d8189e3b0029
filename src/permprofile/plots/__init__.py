"""The plots, which alone import Matplotlib. What all of them share is here."""

from permprofile.support import extras
from permprofile.support.hints import Array, Axes

extras.require("matplotlib", "plot", "Plotting")

OVER, UNDER, INK, NOISE, PLAIN = "#c2492d", "#2b6ca3", "#333333", "#e3e8e0", "0.55"
MOST_POINTS, MOST_VECTORS = 200_000, 5040


def axes_for(ax: Axes | None, is_map: bool = False) -> Axes:
    """The caller's axes or new ones. Only a map has a frame all round."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7.5, 6.5) if is_map else (8, 4.8), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(is_map)
    return ax


def plot_dots(ax: Axes, x: Array, y: Array, size: float, color: str = INK) -> None:
    """Draw points without edges. Many become a bitmap, which keeps a vector file small."""
    ax.plot(x, y, "o", color=color, markersize=size, mew=0, rasterized=len(x) > MOST_VECTORS)
