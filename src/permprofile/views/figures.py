"""The figures that the command saves: a result beside its data."""

import io
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from permprofile.files import Data
from permprofile.patterns.mesh import Mesh
from permprofile.ranking.ranks import levels_of
from permprofile.ranking.values import read_column
from permprofile.views.curves import plot_entropies
from permprofile.views.densities import INK, OVER, Band, plot_densities, plot_label

_MOST_POINTS = 200_000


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
    last_rows: NDArray[np.intp],
    curves: dict[str, NDArray[np.float64]],
    bands: NDArray[np.float64],
    lacking: NDArray[np.bool_],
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


def occurrence_figure(data: Data, rows: NDArray[np.intp], mesh: Mesh, title: str) -> Figure:
    """The data, with one occurrence of a pattern marked and its mesh shaded."""
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    ax = figure.subplots()
    x, y = _draw_data(ax, data)
    (line,) = ax.plot(x[rows], y[rows], "o-", color=OVER, markersize=8, linewidth=1.2, mec="white")
    if len(rows) and not mesh.is_classical:
        _shade(ax, mesh, *np.transpose(line.get_xydata()))
    ax.set_title(title)
    return figure


def _shade(ax: Axes, mesh: Mesh, xs: NDArray[np.float64], ys: NDArray[np.float64]) -> None:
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
    """The content of a PNG, SVG or PDF file of the figure."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(content, format=file_format, dpi=130)
    return content.getvalue()


def _draw_data(ax: Axes, data: Data) -> tuple[NDArray[Any], NDArray[Any]]:
    """Draw the values, and return the place of each row along the two axes."""
    y, y_label = _drawable(data.values, data.name)
    x, x_label = (
        _drawable(_as_dates(data.labels[0]), data.by_name or "by")
        if len(data.labels) == 1
        else (np.arange(1, len(y) + 1), "row" if data.rows is None else "place in the series")
    )
    shown = slice(None, None, len(y) // _MOST_POINTS + 1)
    is_series = len(y) > 50 and bool(np.all(x[1:] > x[:-1]))
    size = np.clip(40 / max(len(y), 1) ** 0.45, 0.7, 7)
    if is_series and len(y) <= 5000:
        ax.plot(x, y, color="0.7", linewidth=0.6)
    ax.plot(
        x[shown],
        y[shown],
        "o",
        color=INK,
        markersize=size,
        markeredgewidth=0,
        rasterized=len(y) > 5000,
    )
    ax.set_xlabel(x_label, parse_math=False)
    ax.set_ylabel(y_label, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    return x, y


def _as_dates(values: NDArray[Any]) -> NDArray[Any]:
    """Integers such as 19580329 as the dates that they spell, so that they are spaced evenly."""
    if values.dtype.kind not in "iu" or not np.all((values > 15_000_000) & (values < 22_000_000)):
        return values
    numbers = np.ma.filled(values.astype(np.int64), 19700101)
    months = ((numbers // 10_000 - 1970) * 12 + numbers // 100 % 100 - 1).astype("M8[M]")
    dates = months + (numbers % 100 - 1).astype("m8[D]")
    if np.any(dates.astype("M8[M]") != months) or np.any((numbers // 100 - 1) % 100 > 11):
        return values
    return np.where(np.ma.getmaskarray(values), np.datetime64("NaT"), dates)


def _drawable(values: NDArray[Any], name: str) -> tuple[NDArray[Any], str]:
    """The values as dates or floats, or as ranks if floats cannot show them; and their title."""
    name = plot_label(name, 60)
    if values.dtype.kind == "M":
        return values, name
    keys, missing, shape, _ = read_column(values, name)
    numbers = np.full(shape, np.nan)
    present = slice(None) if missing is None else ~missing
    if values.dtype.kind == "m":
        numbers[present], name = values[present] / np.timedelta64(1, "s"), f"{name} (seconds)"
    elif values.dtype.kind == "O" or np.any(np.abs(keys) > 1e300):
        numbers[present], name = levels_of(keys, name).of, f"{name} (rank)"
    else:
        numbers[present] = keys
    return numbers, name
