"""The rectangle of an edge: where a child's points may lie, given those of its parent.

Only the tightest bounds are kept, so a coordinate that the child's own pattern already confines is
no dimension of the rectangle.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.exact.integers import Words
from permprofile.patterns.classical import Permutation
from permprofile.trees.structure import Point, Relation, Structure

Positions = Mapping[int, NDArray[np.int32]]
"""For some points of a vertex, by their place in it, their position in each occurrence."""


class Side(NamedTuple):
    """One dimension of a rectangle: a coordinate of a child's point, between two parent points.

    None leaves an end open, and the same point at both ends means equality.
    """

    axis: str
    place: int
    after: int | None
    before: int | None


def sides_of(structure: Structure, parent: int, child: int) -> list[Side] | None:
    """The dimensions of the rectangle, or None if the edge can never be satisfied."""
    relations = structure.neighbours(parent)[child]
    sides = []
    for axis in "xy":
        in_parent, in_child = structure.points(parent, axis), structure.points(child, axis)
        bounds = _bounds(in_parent, in_child, [r for r in relations if r.kind in (axis, "=")])
        if bounds is None:
            return None
        padded = [(0, 0), *bounds, (2 * len(in_parent), 2 * len(in_parent))]
        for i, (point, (low, high)) in enumerate(zip(in_child, bounds, strict=True)):
            if low % 2:
                if axis == "x":  # The position of a point fixes its rank too.
                    twin = in_parent[low // 2].place
                    sides.append(Side(axis, point.place, twin, twin))
                continue
            after = in_parent[low // 2 - 1].place if low > padded[i][0] + 1 else None
            before = in_parent[high // 2].place if high < padded[i + 2][1] - 1 else None
            if (after, before) != (None, None):
                sides.append(Side(axis, point.place, after, before))
    return sides


def _bounds(
    in_parent: list[Point], in_child: list[Point], relations: list[Relation]
) -> list[tuple[int, int]] | None:
    """The range of each child point along one axis, or None if the relations contradict each other.

    The scale has the parent's points at 1, 3, 5, ..., and the gaps around them at 0, 2, 4, ....
    """
    level = {point: 2 * i + 1 for i, point in enumerate(in_parent)}
    number = {point: i for i, point in enumerate(in_child)}
    lows, highs = [0] * len(in_child), [2 * len(in_parent)] * len(in_child)
    for kind, a, b in relations:
        if a.vertex == b.vertex:
            order = level if a in level else number
            if order[a] >= order[b]:
                return None
            continue
        i, anchor = (number[b], level[a]) if a in level else (number[a], level[b])
        if kind == "=" or a in level:
            lows[i] = max(lows[i], anchor + (kind != "="))
        if kind == "=" or b in level:
            highs[i] = min(highs[i], anchor - (kind != "="))
    # A point that follows one at an odd level lies beyond that level.
    for i in range(1, len(in_child)):
        lows[i] = max(lows[i], lows[i - 1] + lows[i - 1] % 2)
        highs[-1 - i] = min(highs[-1 - i], highs[-i] - highs[-i] % 2)
    bounds = list(zip(lows, highs, strict=True))
    return bounds if all(low <= high for low, high in bounds) else None


def parent_places(sides: Sequence[Side]) -> set[int]:
    """The places of the parent's points that bound a rectangle."""
    return {place for side in sides for place in (side.after, side.before) if place is not None}


def child_places(sides: Sequence[Side]) -> set[int]:
    """The places of the child's points that a rectangle confines."""
    return {side.place for side in sides}


def box_sums(
    ranks: Permutation,
    sides: Sequence[Side],
    parents: Positions,
    children: Positions,
    weights: Words,
) -> Words:
    """For each occurrence of the parent, the total weight of the child's in its rectangle."""
    n, count = len(ranks), len(next(iter(parents.values())))
    # The kernel sweeps the last dimension but one, which had better be open on one side, and gets
    # both ends of the last for free. It needs at least two, so idle ones fill up.
    ordered = sorted(sides, key=lambda side: side.after is not None and side.before is not None)
    if len(ordered) > 2:
        ordered.insert(-1, ordered.pop(0))
    dims = max(len(ordered), 2)
    points, lows = np.zeros((len(weights), dims), np.int32), np.zeros((count, dims), np.int32)
    highs = np.full((count, dims), n, np.int32)

    def coordinates(positions: Positions, place: int, axis: str) -> NDArray[np.int32]:
        return positions[place] if axis == "x" else ranks[positions[place]]

    for dim, (axis, place, after, before) in enumerate(ordered, dims - len(ordered)):
        points[:, dim] = coordinates(children, place, axis)
        if before is not None:
            highs[:, dim] = coordinates(parents, before, axis) + (after == before)
            if after is not None:
                lows[:, dim] = coordinates(parents, after, axis) + (after != before)
        elif after is not None:
            points[:, dim] = n - 1 - points[:, dim]
            highs[:, dim] = n - 1 - coordinates(parents, after, axis)
    return native.box_sums(n, points, weights, lows, highs)
