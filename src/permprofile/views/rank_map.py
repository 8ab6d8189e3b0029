"""The ranks of a paired sample, over a map of where they are denser or sparser than by chance."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from numpy.typing import NDArray

from permprofile.views.densities import INK, OVER, UNDER, plot_label

_MOST_POINTS, _MOST_NAMED = 5000, 30
_CHANCE, _LEAST_LIMIT = 2, 5  # in standard deviations: what stays white, and the shortest scale


class Side(NamedTuple):
    """One of the two variables."""

    name: str
    ranks: NDArray[np.int32]
    """Distinct, and counted from 0."""
    edges: NDArray[np.int32]
    """Those of the cells of the map, in ranks."""
    classes: tuple[str, ...]
    """The name of each cell, if the variable is a set of classes."""


def plot_rank_map(
    x: Side, y: Side, excess: NDArray[np.float64], title: str, ax: Axes | None
) -> Axes:
    """Draw the points over `excess`, which is in standard deviations and has a row for each y."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(7.5, 6.5), layout="constrained")
    n, limit = len(x.ranks), max(float(np.abs(excess).max()), _LEAST_LIMIT)
    white = _CHANCE / limit / 2
    stops = [(0, UNDER), (0.5 - white, "white"), (0.5 + white, "white"), (1, OVER)]
    colors = LinearSegmentedColormap.from_list("excess", stops)
    mesh = ax.pcolormesh(
        x.edges, y.edges, excess, cmap=colors, vmin=-limit, vmax=limit, rasterized=True
    )
    label = "sparser or denser than independent rows, in standard deviations"
    ax.figure.colorbar(mesh, ax=ax, label=label, shrink=0.8)
    shown = np.random.default_rng(0).choice(n, min(n, _MOST_POINTS), replace=False)
    size = float(np.clip(40 / n**0.45, 1.2, 6))
    ax.plot(x.ranks[shown] + 0.5, y.ranks[shown] + 0.5, "o", color=INK, markersize=size, mew=0)
    _label(ax.xaxis, x, 90 if len(x.classes) > 6 else 0)
    _label(ax.yaxis, y, 0)
    ax.set_box_aspect(1)
    ax.set_title(title + f"\n{len(shown):,} of {n:,} points" * (len(shown) < n), fontsize=11)
    return ax


def _label(axis: Axis, side: Side, rotation: int) -> None:
    name = plot_label(side.name, 60)
    axis.set_label_text(name if side.classes else f"rank of {name}", parse_math=False)
    if side.classes:
        middles = (side.edges[:-1] + side.edges[1:])[-_MOST_NAMED:] / 2
        names = [*map(plot_label, side.classes)]
        axis.set_ticks(middles, names[-_MOST_NAMED:], rotation=rotation, parse_math=False)
        axis.set_ticks(side.edges, minor=True)
        axis.set_tick_params(which="major", length=0)
        axis.grid(True, which="minor", color="0.6", linewidth=0.6)
