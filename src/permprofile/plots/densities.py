"""Pattern densities against the uniform 1/k!: bars for small k, and a cloud for large k."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnnotationBbox, DrawingArea, TextArea, VPacker
from matplotlib.patches import Rectangle
from matplotlib.ticker import NullFormatter
from numpy.typing import NDArray

from permprofile.patterns.classical import all_patterns, format_pattern, pattern_keys
from permprofile.plots import INK, MOST_VECTORS, NOISE, OVER, PLAIN, UNDER, axes_for, plot_dots
from permprofile.support.hints import Axes, Floats
from permprofile.tables import MOST_ROWS, extremes

Band: TypeAlias = tuple[float, float] | None
"""The bounds on all densities of noise, or None if it has no patterns."""
_MARGIN = 0.23  # the share of the height, at each end, that the diagrams of a cloud get


def plot_densities(
    densities: Iterable[float], k: int, band: Band, title: str, ax: Axes | None = None
) -> Axes:
    """Draw the densities of all k! patterns, which come in lexicographic order.

    Only those beyond the band of noise get a colour, and in a cloud a diagram.
    """
    ax = axes_for(ax)
    values = np.fromiter(densities, float)
    (_bars if len(values) <= MOST_ROWS else _cloud)(ax, values, k, band or (0, 1))
    if band:
        limits, across = ax.get_ylim(), ax.get_yaxis_transform()
        low, high = np.clip(band, *limits)
        ax.fill_between([0, 1], low, high, transform=across, color=NOISE, linewidth=0, zorder=0)
        ax.set_ylim(limits)
        beyond = np.count_nonzero((values < band[0]) | (values > band[1]))
        title += f"\nShaded: where 95% of noise has all its patterns. Beyond it: {beyond:,}"
    uniform = 1 / len(values)
    ax.axhline(uniform, color=INK, linewidth=1, linestyle="--")
    _label_level(ax, f" uniform\n 1/{len(values):,}", uniform, "black")
    ax.set_title(title, fontsize=11, parse_math=False)
    return ax


def plot_intervals(
    values: Floats, ends: Sequence[Floats], reference: float, k: int, title: str, ax: Axes | None
) -> Axes:
    """Draw densities, or differences if the reference is 0. Intervals that miss it get a colour."""
    ax = axes_for(ax)
    places, size = np.arange(count := len(values)), min(26 / count**0.45, 7)
    colors = np.select([ends[0] > reference, ends[1] < reference], [OVER, UNDER], PLAIN)
    ax.axhline(reference, color=INK, linewidth=1, linestyle="--")
    ax.vlines(
        places,
        ends[0],
        ends[1],
        colors=[*colors],
        linewidth=size / 4,
        rasterized=count > MOST_VECTORS,
    )
    ax.scatter(
        places, values, size**2, colors, linewidths=0, zorder=3, rasterized=count > MOST_VECTORS
    )
    ax.set(xlim=(-0.6, count - 0.4), ylabel="density" if reference else "difference of densities")
    if count <= MOST_ROWS:
        _label_with_diagrams(ax, k, colors)
    else:
        _label_by_first_rank(ax, k, count)
    ax.set_title(title, fontsize=11)
    return ax


def _label_level(ax: Axes, text: str, y: float, color: str) -> None:
    ax.annotate(text, (1, y), xycoords=("axes fraction", "data"), va="center", size=9, color=color)


def _width_in_points(ax: Axes) -> float:
    return float(ax.get_window_extent().width * 72 / ax.figure.dpi)


def _bars(ax: Axes, densities: Floats, k: int, band: tuple[float, float]) -> None:
    places = np.arange(len(densities))
    colors = np.select([densities > band[1], densities < band[0]], [OVER, UNDER], PLAIN)
    ax.bar(places, densities, color=colors, width=0.72)
    ax.set(xlim=(-0.6, len(places) - 0.4), ylabel="density")
    ax.set_ylim(0, 1.05 * max(densities.max(), band[1]))
    _label_with_diagrams(ax, k, colors)


def _label_with_diagrams(ax: Axes, k: int, colors: NDArray[np.str_]) -> None:
    places = np.arange(len(colors))
    size = min(0.8 * _width_in_points(ax) / len(places), 34)
    ax.set_xticks(places, list(pattern_keys(k)), rotation=90 if size < 24 else 0)
    ax.tick_params(axis="x", length=0, pad=size + 8, labelsize=min(size / 2, 10))
    for place, (pattern, color) in enumerate(zip(all_patterns(k), colors, strict=True)):
        box = AnnotationBbox(
            _diagram(pattern, size, color),
            (place, 0),
            xybox=(0, -4),
            xycoords=("data", "axes fraction"),
            boxcoords="offset points",
            box_alignment=(0.5, 1),
            frameon=False,
            pad=0,
        )
        ax.add_artist(box)


def _cloud(ax: Axes, densities: Floats, k: int, band: tuple[float, float]) -> None:
    count, uniform = len(densities), 1 / len(densities)
    # A logarithmic axis has no room for zero, so absent patterns get a line of their own.
    present = densities > 0
    floor = densities[present].min(initial=uniform) / (1 if present.all() else 2)
    heights = np.where(present, densities, floor)
    is_over, is_under = densities > band[1], densities < band[0]
    for chosen, color in [(~is_over & ~is_under, PLAIN), (is_over, OVER), (is_under, UNDER)]:
        plot_dots(ax, np.flatnonzero(chosen), heights[chosen], max(26 / count**0.3, 1), color)
    if not present.all():
        _label_level(ax, " absent", floor, "0.4")

    top, floor = max(densities.max(), band[1]), min(floor, band[0] or floor)
    margin = max(top / floor, 1.01) ** (_MARGIN / (1 - 2 * _MARGIN))
    below, above = (margin if beyond.any() else margin**0.15 for beyond in (is_under, is_over))
    ax.set(yscale="log", ylim=(floor / below, top * above), xlim=(-0.01 * count, 1.01 * count))
    if top * above * below / floor > 30:
        ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set_ylabel("density")
    _label_by_first_rank(ax, k, count)

    room = max(int(_width_in_points(ax) / max(7.5 * len(format_pattern(range(k))), 50)), 1)
    most, least = extremes(densities, min(room, 8))
    _label_extremes(ax, [i for i in most if is_over[i]], heights, k, OVER, at_top=True)
    _label_extremes(ax, [i for i in least if is_under[i]], heights, k, UNDER, at_top=False)


def _label_by_first_rank(ax: Axes, k: int, count: int) -> None:
    ax.set_xlabel(f"all {count:,} patterns, in lexicographic order")
    ax.set_xticks(np.arange(k) * count / k - 0.5, minor=True)
    ax.set_xticks((np.arange(k) + 0.5) * count / k, [f"{first + 1}…" for first in range(k)])
    ax.tick_params(axis="x", which="major", length=0, pad=5)


def _label_extremes(
    ax: Axes, indices: list[int], heights: Floats, k: int, color: str, at_top: bool
) -> None:
    for slot, index in enumerate(sorted(indices)):
        pattern = all_patterns(k)[index]
        name = TextArea(format_pattern(pattern.tolist()), textprops={"fontsize": 7.5, "color": INK})
        stack: list[Artist] = [name, _diagram(pattern, 30, color)]
        box = AnnotationBbox(
            VPacker(children=stack if at_top else stack[::-1], align="center", sep=2),
            (index, heights[index]),
            xybox=((slot + 0.5) / len(indices), 0.995 if at_top else 0.015),
            boxcoords="axes fraction",
            box_alignment=(0.5, 1 if at_top else 0),
            frameon=False,
            pad=0,
            arrowprops={"arrowstyle": "-", "color": "0.7", "lw": 0.6, "relpos": (0.5, 1 - at_top)},
        )
        ax.add_artist(box)


def _diagram(pattern: NDArray[np.int8], size: float, color: str) -> DrawingArea:
    area, pitch = DrawingArea(size, size), size / (len(pattern) + 0.6)
    area.add_artist(Rectangle((0, 0), size, size, facecolor="0.96", edgecolor="0.75", lw=0.5))
    x, y = (np.arange(len(pattern)) + 0.8) * pitch, (pattern + 0.8) * pitch
    area.add_artist(Line2D(x, y, ls="", marker="o", markersize=0.8 * pitch, mew=0, color=color))
    return area
