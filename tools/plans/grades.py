"""The grade of an equation, from the two graphs of its signs."""

import functools

from permprofile.formulas.notation import Formula, factors, parts
from permprofile.methods.profile.long.grading import Grade, Partition

_JOINS = ("XDH", "YDV")


def grade_of(equation: Formula) -> Grade | None:
    """None if a graph has a cycle."""
    x, y = (_trees(equation, joins) for joins in _JOINS)
    return Grade(x, y) if x and y else None


def _trees(equation: Formula, joins: str) -> Partition:
    own, at_pivot, is_joined, closed = _below(equation, joins)
    return () if is_joined else tuple(sorted([own + at_pivot, *closed], reverse=True))


@functools.cache
def _below(formula: Formula, joins: str) -> tuple[int, int, int, tuple[int, ...]]:
    """For a point and all that its formula sums over: the points of its tree, those of other trees
    that are joined to the pivot, how often its own is joined to that, and the sizes of the rest.
    """
    own, at_pivot, joined = 1, 0, 0
    closed: tuple[int, ...] = ()
    for name, arguments in map(parts, factors(formula)):
        if not arguments:
            joined += name in joins
            continue
        size, others, times, rest = _below(arguments[0], joins)
        at_pivot, closed = at_pivot + others, closed + rest
        if name in joins:
            own, joined = own + size, joined + times
        elif times:
            at_pivot += size
            joined += 2 * (times > 1)
        else:
            closed += (size,)
    return own, at_pivot, joined, closed
