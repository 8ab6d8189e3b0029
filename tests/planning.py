"""Asking the planner which route a call takes."""

from permprofile.jobs import Options
from permprofile.patterns.parse import read_sum
from permprofile.planner.plans import plan


def route_for(what, n, method="auto", rows=None):
    """For a k-profile or a pattern, in one random permutation or in a batch of so many."""
    goal = what if isinstance(what, int) else (read_sum(what),)
    how = {"options": Options()} if rows is None else {"rows": rows}
    return plan(goal, n, method, look=lambda _: None, **how).steps[0].route
