"""The plots, which alone import Matplotlib. What all of them share is here."""

from permprofile.support import extras
from permprofile.support.hints import Axes

extras.require("matplotlib", "plot", "Plotting")

OVER, UNDER, INK, NOISE, PLAIN = "#c2492d", "#2b6ca3", "#333333", "#e3e8e0", "0.55"
MOST_POINTS = 200_000


def axes_for(ax: Axes | None, is_map: bool = False) -> Axes:
    """The caller's axes or new ones. Only a map has a frame all round."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7.5, 6.5) if is_map else (8, 4.8), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(is_map)
    return ax
