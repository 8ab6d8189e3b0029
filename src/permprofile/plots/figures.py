"""The figures that the command saves: a result beside its data, and distributions."""

import io
import math
import warnings
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from permprofile.files import Data
from permprofile.patterns.mesh import Mesh
from permprofile.plots import MOST_POINTS, OVER, UNDER, axes_for, plot_dots
from permprofile.plots.curves import plot_entropies
from permprofile.plots.densities import Band, plot_densities
from permprofile.ranking.ranks import places_of
from permprofile.ranking.values import read_column
from permprofile.support.hints import Array, Axes, Floats, Indices, Mask


def profile_figure(
    data: Data, densities: Iterable[float], k: int, band: Band, title: str
) -> Figure:
    """The data on the left, and the densities of its patterns on the right."""
    figure = Figure(figsize=(12, 4.6), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(2, 3))
    _draw_data(left, data)
    plot_densities(densities, k, band, title, right)
    return figure


def entropy_figure(
    data: Data,
    last_rows: Indices,
    curves: dict[str, Floats],
    bands: Floats,
    lacking: Mask,
) -> Figure:
    """The data, and under it a panel for each named measure of its windows, with its band."""
    figure = Figure(figsize=(10, 2.8 * (1 + len(curves))), layout="constrained")
    upper, *lower = figure.subplots(1 + len(curves), 1, sharex=True)
    places, _ = _draw_data(upper, data)
    for i, (name, values) in enumerate(curves.items()):
        plot_entropies(places[last_rows], values, bands[:, i], lacking, ("", name), lower[i])
    lower[-1].set_xlabel(f"{upper.get_xlabel()} at the end of the window", parse_math=False)
    upper.set_xlabel("")
    return figure


def occurrence_figure(data: Data, rows: Indices, mesh: Mesh, title: str) -> Figure:
    """The data, with one occurrence of a pattern marked and its mesh shaded."""
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    ax = figure.subplots()
    x, y = _draw_data(ax, data)
    style = "o" if _is_permutation(y) else "o-"
    (line,) = ax.plot(x[rows], y[rows], style, color=OVER, markersize=8, linewidth=1.2, mec="white")
    if len(rows) and not mesh.is_classical:
        _shade(ax, mesh, *np.transpose(line.get_xydata()))
    ax.set_title(title)
    return figure


def _shade(ax: Axes, mesh: Mesh, xs: Floats, ys: Floats) -> None:
    """Draw the grid through the points of an occurrence, and its shaded boxes."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    across, up = np.r_[left, np.sort(xs), right], np.r_[bottom, np.sort(ys), top]
    for i, j in mesh.shading:
        size = across[i + 1] - across[i], up[j + 1] - up[j]
        ax.add_patch(Rectangle((across[i], up[j]), *size, facecolor=OVER, alpha=0.18, zorder=0))
    ax.vlines(xs, bottom, top, color="0.8", linewidth=0.6, zorder=0)
    ax.hlines(ys, left, right, color="0.8", linewidth=0.6, zorder=0)
    ax.set(xlim=(left, right), ylim=(bottom, top))


def figure_of(plot: Callable[[Axes], Axes]) -> Figure:
    """A figure with one panel, which `plot` draws."""
    figure = Figure(figsize=(7.5, 6.5), layout="constrained")
    plot(figure.subplots())
    return figure


def render(figure: Figure, file_format: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(content, format=file_format, dpi=130)
    return content.getvalue()


def _draw_data(ax: Axes, data: Data) -> tuple[Array, Array]:
    """Draw the values, and return the place of each row along the two axes."""
    y, y_label = places_of(read_column(data.values, data.name), data.name)
    x, x_label = np.arange(1, len(y) + 1), "row" if data.rows is None else "place in the series"
    if len(data.labels) == 1:
        x, x_label = places_of(read_column(_as_dates(data.labels[0]), "by"), data.by_name or "by")
    shown = slice(None, None, len(y) // MOST_POINTS + 1)
    size = np.clip(40 / max(len(y), 1) ** 0.45, 0.7, 7)
    if 50 < len(y) <= 5000 and np.all(x[1:] > x[:-1]) and not _is_permutation(y):
        ax.plot(x, y, color="0.7", linewidth=0.6)
    plot_dots(axes_for(ax), x[shown], y[shown], size)
    ax.set_xlabel(x_label, parse_math=False)
    ax.set_ylabel(y_label, parse_math=False)
    return x, y


def _is_permutation(values: Array) -> bool:
    return values.dtype.kind == "f" and bool(np.all(np.diff(np.sort(values)) == 1))


def _as_dates(values: Array) -> Array:
    """Integers such as 19580329 as the dates that they spell, so that they are spaced evenly."""
    if values.dtype.kind not in "iu" or not np.all((values > 15_000_000) & (values < 22_000_000)):
        return values
    numbers = np.ma.filled(values.astype(np.int64), 19700101)
    months = ((numbers // 10_000 - 1970) * 12 + numbers // 100 % 100 - 1).astype("M8[M]")
    dates = months + (numbers % 100 - 1).astype("m8[D]")
    if np.any(dates.astype("M8[M]") != months) or np.any((numbers // 100 - 1) % 100 > 11):
        return values
    return np.where(np.ma.getmaskarray(values), np.datetime64("NaT"), dates)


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
        axes_for(ax).stairs(shares, edges[0], fill=True, color=UNDER)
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
