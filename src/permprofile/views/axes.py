"""What all plots share: colours, axes, and the places and labels of a user's data."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking.ranks import levels_of
from permprofile.ranking.values import Column
from permprofile.support.labels import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OVER, UNDER, INK, NOISE, PLAIN = "#c2492d", "#2b6ca3", "#333333", "#e3e8e0", "0.55"
MOST_POINTS = 200_000
Places: TypeAlias = tuple[NDArray[Any], str]
"""The place of each entry along an axis, and the title of that axis."""


def axes_for(ax: "Axes | None", is_map: bool = False) -> "Axes":
    """The caller's axes or new ones. Only a map has a frame all round."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(7.5, 6.5) if is_map else (8, 4.8), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(is_map)
    return ax


def plot_label(label: object, limit: int = 24) -> str:
    """A user's label as text for any format of plot. Draw it with `parse_math=False`."""
    parts = label if isinstance(label, tuple | np.ndarray) else [label]
    return printable(", ".join(map(str, parts)), limit)


def places_of(column: Column, name: object) -> Places:
    """A column as dates or floats, or as ranks if floats cannot show it."""
    keys, unit, title = np.asarray(column.keys), column.scale.detail, plot_label(name, 60)
    if isinstance(unit, np.dtype) and unit.kind == "M":
        keys = keys.view(unit)
    elif isinstance(unit, np.dtype) and unit.kind == "m":
        keys, title = keys.view(unit) / np.timedelta64(1, "s"), f"{title} (seconds)"
    elif column.scale.kind != "numbers" or keys.dtype == object or np.any(np.abs(keys) > 1e300):
        keys, title = levels_of(keys, title).of, f"{title} (rank)"
    places = np.full(column.shape, None, keys.dtype if keys.dtype.kind == "M" else float)
    places[slice(None) if column.missing is None else ~column.missing] = keys
    return places, title
