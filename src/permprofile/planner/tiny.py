"""Tiny calls: a short list of plain numbers skips the reader, and its plan is remembered.

Whatever is unusual takes the long way. So every error and warning comes from there, and is the same
for inputs of any size.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from permprofile import native
from permprofile.arithmetic import WORD_LIMIT, Integers
from permprofile.jobs import Options
from permprofile.methods.method import Route
from permprofile.patterns.classical import Permutation
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import Sum
from permprofile.planner.plans import Goal, short_plan
from permprofile.ranking.ties import Ranking

MOST_POINTS = 2000
_MOST_COUNTS, _LONGEST_LOOP = 24, 5e-4  # in all rows of a tiny batch, and their seconds
_PLAIN = Options()
_Found = TypeVar("_Found")


def prepared(
    find: Callable[..., _Found | None], goal: object, values: Any, method: object, *settings: object
) -> tuple[_Found, Permutation, int] | None:
    """The result of `find(goal, n, method)`, the ranks as a batch of one row, and the ties.

    It is None if the call is not tiny. `settings` are ties, seed, nan_policy, threads, max_hours.
    """
    is_array = type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iuf"
    if not (is_array or isinstance(values, list | tuple)) or (n := len(values)) > MOST_POINTS:
        return None
    try:
        if type(method) is not str or not _are_plain(*settings):
            return None
    except (TypeError, ValueError):
        return None
    found = find(goal, n, method)
    ranks = found and native.kernels().rank_numbers(values.tolist() if is_array else values)
    if not found or not ranks or (ranks[1] and settings[0] != "position"):
        return None
    return found, ranks[0], ranks[1]


@functools.lru_cache(maxsize=1 << 16)
def route_for(goal: Goal, n: int, method: str) -> Route | None:
    """The route to a profile or to one pattern, if its plan is short."""
    short = short_plan(goal, n, method)
    return short.steps[0].route if short and short.steps else None


@functools.lru_cache(maxsize=1 << 16)
def counter_for(pattern: Mesh, n: int, method: str) -> Callable[[Permutation], int] | None:
    """A function from a batch of one row to the count of a pattern, if its plan is short."""
    route = route_for((((pattern, 1),),), n, method)
    return route and (route.single or (lambda batch: int(route.counts(batch)[0, 0])))


def table(rows: Any, sums: tuple[Sum, ...], method: str, *settings: object) -> Integers | None:
    """The counts of so few plain rows that a loop beats a batch, or else None."""
    is_plain = type(rows) in (list, tuple) or (type(rows) is np.ndarray and rows.ndim == 2)
    if not is_plain or not 0 < len(rows) * sum(map(len, sums)) <= _MOST_COUNTS:
        return None
    found = []
    for row in rows:
        small = prepared(short_plan, sums, row, method, *settings)
        if not small or small[0].n < 2 or len(rows) * small[0].cost.seconds > _LONGEST_LOOP:
            return None
        found.append(small[0].run(small[1][0], _PLAIN))
    fits = sum(abs(count) for counts in found for count in counts) < WORD_LIMIT
    return np.array(found, np.int64) if fits else None


@functools.lru_cache(maxsize=256, typed=True)
def _are_plain(ties: Any, seed: Any, nan_policy: Any, threads: Any, max_hours: Any) -> bool:
    Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    return not Options(threads=threads, max_hours=max_hours).needs_job
