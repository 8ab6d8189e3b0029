"""The distribution of one pattern's count as bars, or the joint one of two as a heat map."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from permprofile.views.densities import UNDER

_MOST_CELLS = 1000  # along an axis; beyond that, neighbouring counts share a cell
_SHARE = "share of the permutations shown"


def distribution_figure(rows: Sequence[Sequence[int]], names: Sequence[str], title: str) -> Figure:
    """Each row has a count for each of the one or two names, and then a number of permutations.

    It shows shares, since the numbers themselves can be beyond floats.
    """
    figure = Figure(figsize=(8, 4.8 if len(names) == 1 else 6.5), layout="constrained")
    ax = figure.subplots()
    total = sum(row[-1] for row in rows) or 1
    counts = [[row[i] for row in rows] for i in range(len(names))]
    edges = [*map(_cell_edges, counts)]
    shares, _ = np.histogramdd(
        np.array(counts, float).T, edges, weights=[row[-1] / total for row in rows]
    )
    labels = [f"occurrences of {name:.60}" for name in names]
    if len(names) == 1:
        ax.stairs(shares, edges[0], fill=True, color=UNDER)
        ax.spines[["top", "right"]].set_visible(False)
    else:
        cells = ax.pcolormesh(*edges, np.ma.masked_equal(shares.T, 0), cmap="viridis_r", vmin=0)
        cells.set_rasterized(True)
        figure.colorbar(cells, ax=ax, label=_SHARE)
    ax.set(title=title, xlabel=labels[0], ylabel=[*labels, _SHARE][1])
    for axis in (ax.xaxis, ax.yaxis)[: len(names)]:
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure


def _cell_edges(counts: Sequence[int]) -> list[float]:
    low, high = min(counts, default=0), max(counts, default=0)
    width = math.ceil((high - low + 1) / _MOST_CELLS)
    return [edge - 0.5 for edge in range(low, high + width + 1, width)]
