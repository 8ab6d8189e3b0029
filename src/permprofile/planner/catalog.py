"""The list of all methods, and the checks of the arguments `k` and `method` against it."""

from collections.abc import Sequence

from permprofile.methods import (
    corner_trees,
    direct,
    mesh_walk,
    narrow_trees,
    short_rows,
    split_trees,
    subquadratic,
)
from permprofile.methods.method import Method, Task
from permprofile.methods.sweep import anchors, bands, grades, pivots, small_batches
from permprofile.patterns.classical import MAX_PROFILE_LENGTH, MAX_TREE_POINTS
from permprofile.patterns.mesh import Mesh
from permprofile.support import arguments

# A method whose routes take time to make comes after those that may make them needless.
ALL_METHODS = (
    direct.WALK,
    mesh_walk.MESH_WALK,
    short_rows.SHORT_ROWS,
    direct.ENUMERATION,
    corner_trees.CORNER_TREES,
    small_batches.SMALL_BATCHES,
    pivots.PIVOT_SWEEP,
    bands.BAND_SWEEP,
    anchors.ANCHORS,
    grades.GRADES,
    subquadratic.SUBQUADRATIC,
    direct.LONGEST_CHAINS,
    narrow_trees.NARROW_TREES,
    split_trees.SPLIT_TREE,
    split_trees.SPLIT_TREES,
)
_LONGEST = {"sweep": 9, "subquadratic": 5, "trees": MAX_TREE_POINTS}
_FOR_ANY_PATTERN = ("auto", "direct")  # of any length, with shading, and in data with ties
METHODS = (*_FOR_ANY_PATTERN, *_LONGEST)
"""The values of the argument `method`."""


def methods_for(task: Task, method: str | None) -> list[Method]:
    """The methods that take a task: those that a value of `method` allows, or with None all."""
    return [entry for entry in ALL_METHODS if entry.takes(task, method)]


def check_length(k: object) -> int:
    length = arguments.integer("k", k, 1)
    if length > MAX_PROFILE_LENGTH:
        raise ValueError(
            f"k must be at most {MAX_PROFILE_LENGTH}, not {length}, as a profile has k! entries; "
            "pp.count (permprofile count) takes a single longer pattern"
        )
    return length


def check_method(method: object, k: int = 1, patterns: Sequence[Mesh] = ()) -> None:
    """Raise unless `method` names a method that counts the k-profile, or else these patterns."""
    name, k = arguments.one_of("method", method, METHODS), max([k, *(mesh.k for mesh in patterns)])
    if k > (longest := _LONGEST.get(name, k)):
        raise ValueError(f"the method {name!r} goes up to k = {longest}, not {k}; use 'auto'")
    for mesh in (mesh for mesh in patterns if name in _LONGEST and not mesh.is_classical):
        raise ValueError(
            f"the method {method!r} takes only classical patterns, and {mesh.text:.60} is none; "
            "use method='auto' or method='direct'"
        )


def check_method_for_ties(method: str) -> None:
    if method not in _FOR_ANY_PATTERN:
        raise ValueError(
            f"the data has ties, which the method {method!r} cannot keep; use method='auto', or "
            "pass ties='position' or ties='random' to break them"
        )
