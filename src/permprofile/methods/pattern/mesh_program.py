"""The order in which a walk places the points of a mesh pattern, as a program for cpp/pattern.

Points that adjacencies link form a *block*, which one of its points fixes. Points that touch no
shading and are no neighbours of each other come last, since each is then free within a rectangle.
Points are numbered from 1. Numbers 0 and k + 1 are a frame, south-west and north-east of the data.
"""

import bisect
import functools
import itertools

import numpy as np

from permprofile.native.programs import MeshProgram
from permprofile.patterns.mesh import Mesh

_MOST_SUMMED = 4  # The product of their counts fits two words.
# The sides of MeshStep in cpp/pattern/mesh_program.h.
LEFT, RIGHT, UNDER, OVER = 1, 2, 4, 8


@functools.lru_cache(maxsize=4096)
def compile_mesh(mesh: Mesh) -> MeshProgram:
    """The steps that place a pattern's points, each with its bounds and the boxes it decides."""
    k = mesh.k
    heights = [0, *(rank + 1 for rank in mesh.ranks), k + 1]
    upward = sorted(range(k + 2), key=heights.__getitem__)
    neighbours = [*itertools.pairwise(range(k + 2)), *itertools.pairwise(upward)]
    links = [(i, i + 1) for i in sorted(mesh.columns)]
    links += [(upward[j], upward[j + 1]) for j in sorted(mesh.rows)]
    boxes = [(i, i + 1, upward[j], upward[j + 1]) for i, j in sorted(mesh.boxes)]
    summed = _summed({*range(1, k + 1)}.difference(*links, *boxes), neighbours)
    order = _in_order([p for p in range(1, k + 1) if p not in summed], links, boxes, k) + summed

    turn = {0: -1, k + 1: -1} | {point: i for i, point in enumerate(order)}
    decided = sorted((max(map(turn.__getitem__, box)), box) for box in boxes)
    xs, ys, steps, pins = [0, k + 1], [0, k + 1], [], []
    for i, point in enumerate(order):
        left, right, x_pins = _between(xs, point, mesh.columns)
        low, high, y_pins = _between(ys, heights[point], mesh.rows)
        pins.append(x_pins + UNDER * y_pins)
        rooms = (point - left, right - point, heights[point] - low, high - heights[point])
        boxes_end = bisect.bisect(decided, (i + 1,))
        steps.append((point, left, right, upward[low], upward[high], *rooms, pins[-1], boxes_end))
    return MeshProgram(
        np.array(steps, np.int32),
        np.array([box for _, box in decided], np.int32).reshape(-1, 4),
        len(summed),
        tuple(point - 1 for point in order),
        tuple(pins),
    )


def _summed(loose: set[int], neighbours: list[tuple[int, int]]) -> list[int]:
    """Loose points of which no two are neighbours, taken greedily by their fewest neighbours."""
    summed: list[int] = []
    while loose and len(summed) < _MOST_SUMMED:
        pairs = [pair for pair in neighbours if loose.issuperset(pair)]
        summed.append(min(loose, key=lambda point: (sum(point in pair for pair in pairs), -point)))
        loose = loose.difference(summed, *(pair for pair in pairs if summed[-1] in pair))
    return summed


def _in_order(
    points: list[int], links: list[tuple[int, int]], boxes: list[tuple[int, int, int, int]], k: int
) -> list[int]:
    """The points block by block. Blocks that decide boxes and large ones fail most, so go first."""
    order = _block([0, k + 1], links)
    blocks: list[list[int]] = []
    for point in points:
        if not any(point in block for block in (order, *blocks)):
            blocks.append(_block([point], links))

    def promise(block: list[int]) -> tuple[int, int, int]:
        placed, touched = {*order, *block}, [box for box in boxes if not {*block}.isdisjoint(box)]
        return sum(map(placed.issuperset, touched)), len(touched), len(block)

    while blocks:
        order += blocks.pop(blocks.index(max(blocks, key=promise)))
    return order[2:]


def _block(points: list[int], links: list[tuple[int, int]]) -> list[int]:
    """The points and all that are linked to them, each after one to which it is linked."""
    for point in points:
        points += sorted({p for link in links if point in link for p in link}.difference(points))
    return points


def _between(placed: list[int], place: int, closed: frozenset[int]) -> tuple[int, int, int]:
    """Add a coordinate to `placed`. Return its two neighbours, and the sides that pin it."""
    bisect.insort(placed, place)
    before, _, after = placed[placed.index(place) - 1 :][:3]
    pins = [closed.issuperset(range(*ends)) for ends in ((before, place), (place, after))]
    return before, after, LEFT * pins[0] + RIGHT * pins[1]
