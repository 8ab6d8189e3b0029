"""Entropies against their labels, and in the plane of entropy and complexity."""

import datetime
import numbers
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from permprofile.views.densities import OVER, UNDER

Floats: TypeAlias = NDArray[np.float64]

_MOST_MARKED, _MOST_NAMED, _MOST_VECTORS = 60, 25, 5000


def plot_entropies(
    labels: Any,
    entropies: Floats,
    lacking: NDArray[np.bool_],
    names: tuple[str, str],
    ax: Axes | None,
) -> Axes:
    """Draw entropies against their labels, and mark those that are `lacking` points.

    Labels that are numbers or dates make the axis. `names` are the titles of the two axes.
    """
    ax, places = _axes(ax), _places(labels)
    is_axis = places.ndim == 1 and places.dtype.kind in "iufM" and not np.isnan(places).any()
    if not is_axis:
        places, step = np.arange(len(entropies)), len(entropies) // _MOST_NAMED + 1
        ax.set_xticks(places[::step], [*map(_name, labels[::step])], rotation=90, parse_math=False)
    elif places.dtype.kind in "iu":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    is_line = is_axis and bool(np.all(places[1:] >= places[:-1]))
    marker = "o" * (len(places) <= _MOST_MARKED or not is_line)
    ax.plot(places, entropies, "-" * is_line + marker, color=UNDER, linewidth=1, markersize=3)
    _mark(ax, places, entropies, lacking)
    ax.set_xlabel(names[0], parse_math=False)
    ax.set_ylabel(names[1])
    return ax


def plot_plane(
    labels: Any,
    points: Floats,
    lacking: NDArray[np.bool_],
    k: int,
    bounds: Sequence[tuple[Floats, Floats]],
    ax: Axes | None,
) -> Axes:
    """Draw rows of (entropy, complexity) within the bounds, labelled if they are few."""
    ax = _axes(ax)
    if k > 1 and not any(line.get_gid() == f"bound-{k}" for line in ax.lines):
        for curve in bounds:
            ax.plot(*curve, color="0.6", linewidth=0.8, gid=f"bound-{k}", zorder=1)
    is_few = len(points) <= _MOST_MARKED
    ax.plot(*points.T, "o", markersize=4 if is_few else 2, rasterized=len(points) > _MOST_VECTORS)
    for label, point in zip(labels, points, strict=True) if len(points) <= _MOST_NAMED else ():
        ax.annotate(
            _name(label), point, (4, 4), textcoords="offset points", fontsize=8, parse_math=False
        )
    _mark(ax, points[:, 0], points[:, 1], lacking)
    ax.set(xlabel=f"entropy, k = {k}", ylabel="statistical complexity", xlim=(0, 1.03))
    ax.set_ylim(bottom=0)
    return ax


def _places(labels: Any) -> NDArray[Any]:
    """The labels as an array that Matplotlib can place. Times keep their local clocks."""
    if hasattr(labels, "to_timestamp"):
        return np.asarray(labels.to_timestamp())
    if getattr(labels, "tz", None):
        return np.asarray(labels.tz_localize(None))
    if isinstance(labels, list) and all(isinstance(at, datetime.date) for at in labels):
        return np.array(
            [at.replace(tzinfo=None) if hasattr(at, "tzinfo") else at for at in labels],
            "M8[us]",
        )
    if isinstance(labels, list) and not all(isinstance(at, numbers.Real) for at in labels):
        return np.fromiter(labels, object)
    return np.asarray(labels)


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(8, 4.8), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _mark(ax: Axes, x: NDArray[Any], y: Floats, lacking: NDArray[np.bool_]) -> None:
    if lacking.any():
        label = "lacks over a tenth of its points"
        ax.plot(x[lacking], y[lacking], "x", color=OVER, markersize=4, label=label)
        ax.legend(frameon=False, fontsize=9)


def _name(label: object) -> str:
    text = ", ".join(map(str, label)) if isinstance(label, tuple | np.ndarray) else str(label)
    return text if len(text) <= 24 else f"{text[:23]}…"
