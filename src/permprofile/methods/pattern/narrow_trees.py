"""One pattern by its narrowest pattern-tree: Õ(n³) for most of length 8, and Õ(n⁴) up to 14.

A few of the pattern's points are fixed in the data, and cut the plane into cells. The other points
are summed out in turn, each over its own cell. Adjacencies only make the same tree quicker.
cpp/pattern/narrow_trees.h has the kernel.
"""

import collections
import functools
import math

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.exact.integers import Integers, from_wide
from permprofile.exact.modular import from_residues, moduli_for
from permprofile.jobs import Job, costs
from permprofile.methods.method import Method
from permprofile.methods.pattern import narrow_tree_costs
from permprofile.methods.pattern.narrow_tree_search import (
    NarrowTree,
    find_narrow_trees,
    search_size,
    sides,
    tree_fixing,
)
from permprofile.methods.route import Route
from permprofile.methods.task import Task
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.ranking.ranks import coordinates

_MOST_FIXED = 10
_KEPT_TREES = 3


def pattern_routes(task: Task, ranks: Permutation | None) -> list[Route]:
    """Routes by the few trees that are quickest on random data, with estimates for `ranks`."""
    # Similar sizes share their trees, which spares the rows of a ragged batch most of the work.
    trees = _best_trees(task.mesh, max(round(2 ** round(math.log2(task.n))), task.k))
    if ranks is not None and task.ties == "by":
        ranks = coordinates(ranks)[1]
    return [_route(task, tree, ranks) for tree in trees]


@functools.lru_cache(maxsize=1024)
def _best_trees(mesh: Mesh, n: int) -> list[NarrowTree]:
    trees = find_narrow_trees(mesh.ranks, _MOST_FIXED)
    trees = sorted(trees, key=lambda tree: narrow_tree_costs.cost(n, mesh, tree, None).seconds)
    # Where the quickest does not fit in memory, one with another fixed point may.
    larger = [tree for tree in trees if len(tree.fixed) > len(trees[0].fixed)]
    return [*dict.fromkeys(trees[:_KEPT_TREES] + larger[:1])]


def _variants(task: Task, points: list[int]) -> list[Route]:
    """The route that fixes these points, counted from 1. Its sums depend on nothing else."""
    tree = tree_fixing(task.mesh.ranks, tuple(p for p in range(task.k) if p + 1 in points))
    return [_route(task, tree, None)] if tree and tree.steps else []


def _route(task: Task, tree: NarrowTree, ranks: Permutation | None) -> Route:
    n, mesh = task.n, task.mesh
    name = f"{mesh.text} by a narrow tree, fixing {[p + 1 for p in tree.fixed]}"
    cost = narrow_tree_costs.cost(n, mesh, tree, ranks)
    return Route(Job(name, n if tree.fixed else 1, functools.partial(_part, mesh, tree), cost))


def _part(mesh: Mesh, tree: NarrowTree, ranks: Permutation, first: int, last: int) -> Integers:
    fixed, steps, closed = _program(mesh, tree)
    moduli = moduli_for(math.comb(len(ranks), mesh.k))
    wides = native.count_narrow(ranks, fixed, steps, moduli, closed, first, last)
    small, *residues = from_wide(wides[:, None])
    return np.asarray(small + from_residues(residues, moduli))


@functools.lru_cache(maxsize=1024)
def _program(mesh: Mesh, tree: NarrowTree) -> tuple[Permutation, NDArray[np.int32], list[int]]:
    """The fields of NarrowTree in cpp/pattern/narrow_trees.h."""
    number = {step.point: i for i, step in enumerate(tree.steps)}
    earlier: collections.Counter[int] = collections.Counter()
    steps = []
    for point, *neighbours in tree.steps:
        cell = tree.cell_of(mesh.ranks, point)
        row, column = (
            (-1, 0, 0, 0) if other is None else (number[other], *_relation(mesh, point, other))
            for other in neighbours
        )
        steps.append((number[point], cell, earlier[cell], _pins(mesh, tree, point), *row, *column))
        earlier[cell] += 1
    fixed = np.array(tree.fixed_pattern(mesh.ranks), np.int32)
    return fixed, np.array(steps, np.int32), tree.closed_lines(mesh)


def _pins(mesh: Mesh, tree: NarrowTree, point: int) -> int:
    """The sides of its cell to which a point is adjacent, as bits."""
    pins = [
        at + step in fixed and at + (step > 0) in shaded
        for at, (fixed, shaded) in zip((point, mesh.ranks[point]), tree.axes(mesh), strict=True)
        for step in (-1, 1)
    ]
    return sum(pin << bit for bit, pin in enumerate(pins))


def _relation(mesh: Mesh, point: int, other: int) -> tuple[int, int, int]:
    """The side of the other point on each axis, and as bits the axes on which they are adjacent."""
    x, y = sides(mesh.ranks, point, other)
    in_x = x and max(point, other) in mesh.columns
    in_y = y and max(mesh.ranks[point], mesh.ranks[other]) in mesh.rows
    return x, y, in_x + 2 * in_y


def _search_seconds(task: Task) -> float:
    graphs = search_size(task.mesh.ranks)[1]
    return task.k * (costs.NARROW_GRAPH * graphs + costs.NARROW_TREE * min(graphs, 80))


def _least_seconds(task: Task) -> float:
    """Each place of a fixed point takes a pass over the data, unless adjacencies rule it out."""
    has_fixed = task.shading == "none" and search_size(task.mesh.ranks)[0]
    return task.rows * (costs.ROW_CALL + costs.NARROW_POINT * task.n ** (2 if has_fixed else 1))


NARROW_TREES = Method(
    name="narrow trees",
    public="trees",
    for_patterns=True,
    ties=("none", "values", "by"),
    shadings=("none", "adjacencies"),
    lengths=range(1, 65),
    probe=pattern_routes,
    probe_seconds=lambda task: (_KEPT_TREES + 1) * costs.NARROW_PROBE,
    search_seconds=_search_seconds,
    least_seconds=_least_seconds,
    variants=_variants,
)
