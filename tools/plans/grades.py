"""The grade of an equation, from the two graphs of its signs."""

import functools

from permprofile.formulas.notation import Formula, factors, parts
from permprofile.methods.sweep.graded_plan import Grade, Partition

_JOINS = ("XDH", "YDV")


def grade_of(equation: Formula) -> Grade | None:
    """The grade of an equation, or None if its signs in x or in y form a cycle."""
    x, y = (_trees(equation, joins) for joins in _JOINS)
    return Grade(x, y) if x and y else None


def _trees(equation: Formula, joins: str) -> Partition:
    """The sizes of the trees that the names in `joins` make of the points, or () for a cycle."""
    at_root, at_pivot, is_joined, closed = _below(equation, joins)
    return () if is_joined else tuple(sorted([at_root + at_pivot, *closed], reverse=True))


@functools.cache
def _below(formula: Formula, joins: str) -> tuple[int, int, int, tuple[int, ...]]:
    """How the names in `joins` connect a point and the points that its formula sums over.

    The four results are the size of the point's tree, the points of other trees that are joined to
    the pivot, how often the point's tree is joined to the pivot, and the sizes of the other trees.
    """
    at_root, at_pivot, joined = 1, 0, 0
    closed: tuple[int, ...] = ()
    for name, arguments in map(parts, factors(formula)):
        if not arguments:
            joined += name in joins
            continue
        size, others, times, rest = _below(arguments[0], joins)
        at_pivot, closed = at_pivot + others, closed + rest
        if name in joins:
            at_root, joined = at_root + size, joined + times
        elif times:
            at_pivot += size
            joined += 2 * (times > 1)
        else:
            closed += (size,)
    return at_root, at_pivot, joined, closed
