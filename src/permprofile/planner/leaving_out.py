"""Profiles of a permutation without some of its points, for counts by point and for jackknives."""

import math

import numpy as np
from numpy.typing import NDArray

from permprofile.arithmetic import Integers
from permprofile.jobs import Options, costs, require_memory
from permprofile.jobs.progress import in_stages
from permprofile.patterns.classical import Permutation
from permprofile.planner.batches import BatchPlan, plan_batch, rows_by_length
from permprofile.planner.plans import count_type
from permprofile.ranking.windows import Windows
from permprofile.trees import rooted

_ENTRIES_AT_ONCE = 2**24


def admit_by_point(n: int, k: int, options: Options) -> None:
    """Raise unless `counts_by_point` is within the limits."""
    if n <= rooted.MOST_POINTS.get(k, 0):
        rooted.admit_by_point(n, k, None, options)
    else:
        _admitted_plan(n, k, {n: 1, n - 1: n}, options)


def counts_by_point(ranks: Permutation, k: int, options: Options) -> Integers:
    """For each of n ≥ k points, a row with the occurrences of each pattern that hold it."""
    if len(ranks) <= rooted.MOST_POINTS.get(k, 0):
        return rooted.counts_by_point(ranks, k, None, options)
    whole, without = profiles_without(ranks, k, np.arange(len(ranks)), options)
    return np.subtract(whole, without, out=without)


def profiles_without(
    ranks: Permutation, k: int, groups: NDArray[np.intp], options: Options
) -> tuple[Integers, Integers]:
    """The k-profile, and a row with that of the other points for each of the groups 0, 1, ..."""
    n = len(ranks)
    lengths = n - np.append(np.bincount(groups), 0)
    planned = _admitted_plan(n, k, rows_by_length(lengths), options)
    table: Integers = np.empty((len(lengths), math.factorial(k)), count_type(k, n))
    runs = np.array_split(np.arange(len(lengths)), -(-len(lengths) // -(-_ENTRIES_AT_ONCE // n)))
    with in_stages(options, [*map(len, runs)]) as stages:
        for rows, stage in zip(runs, stages, strict=True):
            entries = np.broadcast_to(ranks, (len(rows), n))[groups != rows[:, None]]
            sizes, none = lengths[rows], np.zeros(len(rows), np.int64)
            windows = Windows(entries, (stops := sizes.cumsum()) - sizes, stops, sizes, none, none)
            planned.fill(table[rows[0] : rows[-1] + 1], windows, stage)
    return table[-1], table[:-1]


def _admitted_plan(n: int, k: int, lengths: dict[int, int], options: Options) -> BatchPlan:
    rows, advice = sum(lengths.values()), "Use fewer points or a smaller k"
    what = f"counting {rows:,} exact {k}-profiles of about {n:,} points"
    cell_bytes = costs.COUNTER_BYTES if count_type(k, n) is object else 8
    require_memory(2 * rows * math.factorial(k) * cell_bytes, what, advice)
    (planned := plan_batch(k, lengths, "auto")).admit(options, what, advice)
    return planned
