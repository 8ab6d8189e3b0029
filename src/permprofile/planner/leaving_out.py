"""Profiles of a permutation without some of its points, for counts by point and for jackknives."""

import math
from collections.abc import Callable

import numpy as np

from permprofile.arithmetic import Integers
from permprofile.jobs import Options
from permprofile.jobs.job import in_stages
from permprofile.jobs.limits import new_table
from permprofile.patterns.classical import Permutation
from permprofile.planner.batches import plan_batch, rows_by_length
from permprofile.planner.plans import count_type
from permprofile.ranking.windows import Windows
from permprofile.support.hints import Indices
from permprofile.trees import rooted

_ENTRIES_AT_ONCE = 2**24


def counts_by_point(n: int, ranks: Callable[[], Permutation], k: int, options: Options) -> Integers:
    """For each of n ≥ k points, a row with the occurrences of each pattern that hold it."""
    if n <= rooted.MOST_POINTS.get(k, 0):
        return rooted.counts_by_point(n, ranks, k, options)
    whole, without = profiles_without(np.arange(n), ranks, k, options)
    return np.subtract(whole, without, out=without)


def profiles_without(
    groups: Indices, ranks: Callable[[], Permutation], k: int, options: Options
) -> tuple[Integers, Integers]:
    """The k-profile, and a row with that of the other points for each of the groups 0, 1, ..."""
    n, advice = len(groups), "Use fewer points or a smaller k"
    lengths = n - np.append(np.bincount(groups), 0)
    what = f"counting {len(lengths):,} exact {k}-profiles of about {n:,} points"
    (planned := plan_batch(k, rows_by_length(lengths), "auto")).admit(options, what, advice)
    table = new_table((len(lengths), math.factorial(k)), count_type(k, n), what, advice)
    runs = np.array_split(np.arange(len(lengths)), -(-len(lengths) // -(-_ENTRIES_AT_ONCE // n)))
    with in_stages(options, [*map(len, runs)]) as stages:
        for rows, stage in zip(runs, stages, strict=True):
            entries = np.broadcast_to(ranks(), (len(rows), n))[groups != rows[:, None]]
            sizes, none = lengths[rows], np.zeros(len(rows), np.int64)
            windows = Windows(entries, (stops := sizes.cumsum()) - sizes, stops, sizes, none, none)
            planned.fill(table[rows[0] : rows[-1] + 1], windows, stage)
    return table[-1], table[:-1]
