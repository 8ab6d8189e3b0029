"""Maps in colour: of a pattern's points, of dependence, of a table's pairs, and of a class."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.ticker import MaxNLocator

from permprofile.patterns.classical import Permutation
from permprofile.plots import INK, MOST_POINTS, MOST_VECTORS, OVER, UNDER, axes_for, plot_dots
from permprofile.ranking.ranks import Places
from permprofile.support.hints import Axes, Floats, Int32s
from permprofile.support.labels import plot_label


def plot_points(x: Places, y: Places, densities: Floats, pattern: str, ax: Axes | None) -> Axes:
    """Draw points, coloured by their density of a pattern. The densest come out on top."""
    ax = axes_for(ax)
    shown = np.argsort(densities, kind="stable")[::-1][:: len(densities) // MOST_POINTS + 1][::-1]
    dots = ax.scatter(
        x[0][shown],
        y[0][shown],
        s=np.clip(80 / max(len(shown), 1) ** 0.45, 1, 9) ** 2,
        c=densities[shown],
        cmap="viridis_r",
        linewidths=0,
        rasterized=len(shown) > MOST_VECTORS,
    )
    ax.figure.colorbar(dots, ax=ax, label=f"share of the point's subsets that form {pattern}")
    ax.set_xlabel(x[1], parse_math=False)
    ax.set_ylabel(y[1], parse_math=False)
    ax.set_title(f"Where {pattern} lies", fontsize=11)
    return ax


_MOST_RANKS, _MOST_NAMED = 5000, 30
_CHANCE, _LEAST_LIMIT = 2, 5  # in standard deviations: what stays white, and the shortest scale


class Side(NamedTuple):
    name: str
    classes: tuple[str, ...]
    """The name of each cell, if the variable is a set of classes."""
    ranks: Int32s
    """Distinct, and counted from 0."""
    edges: Int32s
    """Those of the cells of the map, in ranks."""


def plot_rank_map(x: Side, y: Side, excess: Floats, title: str, ax: Axes | None) -> Axes:
    """Draw the points over `excess`, which is in standard deviations and has a row for each y."""
    ax = axes_for(ax, is_map=True)
    n, limit = len(x.ranks), max(float(np.abs(excess).max()), _LEAST_LIMIT)
    white = _CHANCE / limit / 2
    stops = [(0, UNDER), (0.5 - white, "white"), (0.5 + white, "white"), (1, OVER)]
    colors = LinearSegmentedColormap.from_list("excess", stops)
    mesh = ax.pcolormesh(
        x.edges, y.edges, excess, cmap=colors, vmin=-limit, vmax=limit, rasterized=True
    )
    label = "sparser or denser than independent rows, in standard deviations"
    ax.figure.colorbar(mesh, ax=ax, label=label, shrink=0.8)
    shown = np.random.default_rng(0).choice(n, min(n, _MOST_RANKS), replace=False)
    size = float(np.clip(40 / n**0.45, 1.2, 6))
    plot_dots(ax, x.ranks[shown] + 0.5, y.ranks[shown] + 0.5, size)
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


_LEVEL = 0.05
_MOST_LABELS = 50


def plot_heat_map(
    values: Floats,
    adjusted: Floats,
    row_names: Sequence[str],
    names: Sequence[str],
    label: str,
    ax: Axes | None,
) -> Axes:
    """Draw a matrix of statistics, with a dot where the adjusted p-value is significant."""
    ax = axes_for(ax, is_map=True)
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


def plot_members(rows: Permutation, title: str, ax: Axes | None) -> Axes:
    """Draw the share of the permutations that have each point.

    The colours go by the square root, since the corners of most classes outshine the rest.
    """
    ax = axes_for(ax, is_map=True)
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
