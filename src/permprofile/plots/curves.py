"""Entropies against their labels, and in the plane of entropy and complexity."""

import datetime
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from permprofile.plots import MOST_VECTORS, NOISE, OVER, UNDER, axes_for
from permprofile.support.hints import Array, Axes, Floats, Mask
from permprofile.support.labels import plot_label

_MOST_MARKED, _MOST_NAMED = 60, 25
_NOISE_LABEL, _NOISE_EDGE = "95% of noise of the same length", "#a9b8a2"


def plot_entropies(
    labels: Any,
    entropies: Floats,
    band: Floats,
    lacking: Mask,
    names: tuple[str, str],
    ax: Axes | None,
) -> Axes:
    """Draw entropies against their labels, and mark those that are `lacking` points.

    `band` has the two bounds of noise for each. Labels that are numbers or dates make the axis.
    `names` are the titles of the two axes.
    """
    ax, places = axes_for(ax), _places(labels)
    is_axis = places.ndim == 1 and places.dtype.kind in "iufM" and not np.isnan(places).any()
    if not is_axis:
        places, step = np.arange(len(entropies)), len(entropies) // _MOST_NAMED + 1
        ax.set_xticks(
            places[::step], [*map(plot_label, labels[::step])], rotation=90, parse_math=False
        )
    elif places.dtype.kind in "iu":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    is_line = is_axis and bool(np.all(places[1:] >= places[:-1]))
    marker = "o" * (len(places) <= _MOST_MARKED or not is_line)
    ax.plot(places, entropies, "-" * is_line + marker, color=UNDER, linewidth=1, markersize=3)
    _shade(ax, places, band, is_line, _NOISE_LABEL)
    _mark(ax, places, entropies, lacking)
    ax.set_xlabel(plot_label(names[0], 100), parse_math=False)
    ax.set_ylabel(names[1])
    return ax


def plot_delays(
    delays: Array, entropies: Floats, band: Floats | None, k: int, title: str, ax: Axes | None
) -> Axes:
    """Draw entropies by delay, and mark those below the two rows of bounds in `band`."""
    ax = axes_for(ax)
    ax.plot(delays, entropies, "o-", color=UNDER, linewidth=1, markersize=3)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if band is not None:
        _shade(ax, delays, band.T, True, "95% of shuffles stay above, at all delays")
        is_below = entropies < band.min(axis=0) - 1e-12
        ax.plot(delays[is_below], entropies[is_below], "o", color=OVER, markersize=5)
        _legend(ax)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="delay", ylabel=f"entropy, k = {k}")
    ax.set_title(title, fontsize=11, pad=22)
    return ax


def plot_plane(
    labels: Any,
    points: Floats,
    bands: Floats,
    lacking: Mask,
    k: int,
    bounds: Sequence[tuple[Floats, Floats]],
    ax: Axes | None,
) -> Axes:
    """Draw rows of (entropy, complexity) within the bounds, labelled if they are few.

    `bands` has the bounds of noise on both measures of each, which make a box.
    """
    ax = axes_for(ax)
    if not any(line.get_gid() == f"bound-{k}" for line in ax.lines):
        for curve in bounds:
            ax.plot(*curve, color="0.6", linewidth=0.8, gid=f"bound-{k}", zorder=1)
    boxes = np.unique(bands[~np.isnan(bands).any(axis=(1, 2))].round(4), axis=0)
    corners = np.stack([boxes[:, 0, [0, 1, 1, 0]], boxes[:, 1, [0, 0, 1, 1]]], axis=-1)
    label = _label_once(ax, _NOISE_LABEL) if len(boxes) else None
    # A wide edge keeps the tiny box of a long series in sight.
    ax.add_collection(
        PolyCollection(
            [*corners], color=_NOISE_EDGE, linewidth=9, joinstyle="round", label=label, zorder=0
        )
    )
    is_few = len(points) <= _MOST_MARKED
    ax.plot(*points.T, "o", markersize=4 if is_few else 2, rasterized=len(points) > MOST_VECTORS)
    for name, point in zip(labels, points, strict=True) if len(points) <= _MOST_NAMED else ():
        text = plot_label(name)
        ax.annotate(text, point, (4, 4), textcoords="offset points", fontsize=8, parse_math=False)
    _mark(ax, points[:, 0], points[:, 1], lacking)
    ax.set(xlabel=f"entropy, k = {k}", ylabel="statistical complexity", xlim=(0, 1.03))
    ax.set_ylim(bottom=0)
    return ax


def _places(labels: Any) -> Array:
    """The labels as an array that Matplotlib can place. Times keep their local clocks."""
    if hasattr(labels, "to_timestamp"):
        return np.asarray(labels.to_timestamp())
    if getattr(labels, "tz", None):
        return np.asarray(labels.tz_localize(None))
    if isinstance(labels, list) and all(isinstance(at, datetime.date) for at in labels):
        local = [at.replace(tzinfo=None) if hasattr(at, "tzinfo") else at for at in labels]
        return np.array(local, "M8[us]")
    if isinstance(labels, list) and not all(isinstance(at, numbers.Real) for at in labels):
        return np.fromiter(labels, object)
    return np.asarray(labels)


def _mark(ax: Axes, x: Array, y: Floats, lacking: Mask) -> None:
    if lacking.any():
        label = "lacks over a tenth of its points"
        ax.plot(x[lacking], y[lacking], "x", color=OVER, markersize=4, label=_label_once(ax, label))
    if ax.get_legend_handles_labels()[0]:
        _legend(ax)


def _legend(ax: Axes) -> None:
    """Put the legend above the axes, where it hides nothing."""
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    ax.legend(frameon=False, fontsize=9, ncols=2, **place)


def _shade(ax: Axes, places: Array, band: Floats, is_line: bool, label: str) -> None:
    """Draw a row of two bounds at each place: as a ribbon along a line, or else as bars."""
    if np.isnan(band).all():
        return
    style: dict[str, Any] = {"zorder": 0, "rasterized": len(places) > MOST_VECTORS}
    style["label"] = _label_once(ax, label)
    if is_line and len(places) > 1:
        ax.fill_between(places, *band.T, facecolor=NOISE, edgecolor=_NOISE_EDGE, lw=0.6, **style)
    else:
        ax.vlines(places, *band.T, color=_NOISE_EDGE, linewidth=6, capstyle="round", **style)


def _label_once(ax: Axes, label: str) -> str | None:
    """The label, unless an earlier plot on these axes has put it in the legend."""
    return None if label in ax.get_legend_handles_labels()[1] else label
