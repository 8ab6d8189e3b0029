"""The vector of a tree, by the paper's lemma.

The lemma sums over the ways to identify points, and over a linear extension of the x-poset and one
of the y-poset. The first two together are the orders of the points from left to right with ties
allowed. Each such order turns the y-poset into a poset on positions, whose linear extensions are
patterns. Many orders give the same poset, which is then extended only once.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from permprofile.patterns.classical import format_pattern
from permprofile.support.hints import Array, Indices, Int64s
from permprofile.trees.structure import Point, Structure

# Limits on orders times points: those held at once, and those gone through in all.
_MOST_AT_ONCE = 40_000_000
_MOST_IN_ALL = 400_000_000
_POSETS_AT_ONCE = 256


def vector_of(structure: Structure) -> dict[str, int]:
    """The coefficient of each pattern in a tree's count, with the shortest patterns first."""
    classes = _classes(structure)
    size = max(classes.values()) + 1
    x_pairs, y_pairs = (_pairs(structure, classes, axis) for axis in "xy")
    _, positions = _orders(_posets(np.arange(size)[None], x_pairs), with_ties=True)
    posets, multiplicities = _tally(_posets(positions, y_pairs), np.ones(len(positions), np.int64))
    terms: dict[str, int] = {}
    work = 0
    # The column after the last position tells how many positions there are.
    for length in np.unique(posets[:, -1]).tolist():
        chosen = np.flatnonzero(posets[:, -1] == length)
        patterns, coefficients = np.zeros((0, length), np.int8), np.zeros(0, np.int64)
        for batch in np.array_split(chosen, -(-len(chosen) // _POSETS_AT_ONCE)):
            owners, ranks = _orders(posets[batch][:, [*range(length), -1]], with_ties=False)
            work += ranks.size + patterns.size
            _check_size(work, _MOST_IN_ALL)
            patterns, coefficients = _tally(
                np.vstack([patterns, ranks]),
                np.concatenate([coefficients, multiplicities[batch][owners]]),
            )
        terms |= zip(map(format_pattern, patterns.tolist()), coefficients.tolist(), strict=True)
    return terms


def _classes(structure: Structure) -> dict[Point, int]:
    """A number for each point, which is the same for points that the tree declares equal."""
    leader = {p: p for vertex in range(len(structure.labels)) for p in structure.points(vertex)}
    for kind, a, b in itertools.chain(*(edge.relations for edge in structure.edges)):
        if kind == "=":
            leader = {p: leader[a] if head == leader[b] else head for p, head in leader.items()}
    numbers = {point: number for number, point in enumerate(sorted(set(leader.values())))}
    return {point: numbers[head] for point, head in leader.items()}


def _pairs(structure: Structure, classes: dict[Point, int], axis: str) -> set[tuple[int, int]]:
    """The pairs (a, b) of classes of points for which the tree puts a before b on an axis."""
    pairs = [(a, b) for edge in structure.edges for kind, a, b in edge.relations if kind == axis]
    for vertex in range(len(structure.labels)):
        pairs += itertools.pairwise(structure.points(vertex, axis))
    return {(classes[a], classes[b]) for a, b in pairs}


def _posets(places: Array, pairs: set[tuple[int, int]]) -> Int64s:
    """The poset that the pairs make when the classes go to the places in each row.

    It is a bit mask for each place, of the places that must precede it, and then the number of
    places.
    """
    rows = np.arange(len(places))
    posets = np.zeros((len(places), places.shape[1] + 1), np.int64)
    for a, b in pairs:
        posets[rows, places[:, b]] |= 1 << places[:, a].astype(np.int64)
    posets[:, -1] = places.max(axis=1) + 1
    return posets


def _orders(posets: Int64s, with_ties: bool) -> tuple[Indices, NDArray[np.int8]]:
    """All linear extensions of the posets: whose each is, and the level it gives to each element.

    They grow one element at a time. Elements that share a level come in ascending order, so that
    each extension is made once.
    """
    size = posets.shape[1] - 1
    bits = 1 << np.arange(size)
    owners = np.arange(len(posets))
    levels = np.full((len(posets), size), -1, np.int8)
    placed = settled = np.zeros(len(posets), np.int64)  # The settled ones are below the top level.
    for step in range(size):
        needs, absent = posets[owners, :-1], levels < 0
        options = [absent & (needs & ~placed[:, None] == 0)]
        if with_ties and step:
            is_later = bits > (placed ^ settled)[:, None]
            options.append(absent & (needs & ~settled[:, None] == 0) & is_later)
        _check_size(int(np.count_nonzero(options)) * size, _MOST_AT_ONCE)
        tied, row, element = np.nonzero(options)
        owners, levels = owners[row], levels[row]
        levels[np.arange(len(row)), element] = levels.max(axis=1) + 1 - tied
        placed, settled = placed[row] | bits[element], np.where(tied, settled[row], placed[row])
    return owners, levels


def _tally(rows: Array, weights: Int64s) -> tuple[Array, Int64s]:
    """The distinct rows in lexicographic order, and the total weight of each."""
    if not len(rows):
        return rows, weights
    order = np.lexsort(rows.T[::-1])
    rows = rows[order]
    starts = np.flatnonzero(np.r_[True, np.any(rows[1:] != rows[:-1], axis=1)])
    return rows[starts], np.add.reduceat(weights[order], starts)


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(
            "the vector of this tree is too large to list, because its points have too many "
            "orders; add constraints or remove points. Counting the tree still works"
        )
