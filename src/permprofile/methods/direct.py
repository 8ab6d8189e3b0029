"""The method "direct": enumeration of subsets, in O(n^k) time."""

import functools
import math

import numpy as np

from permprofile import native
from permprofile.algebra.integers import WORD_LIMIT, Integers, approximate_comb
from permprofile.jobs import Cost, Job, JobTooLargeError, costs
from permprofile.methods.route import Route
from permprofile.patterns import Pattern, Permutation, format_pattern

_NARROWEST_PROBE, _WIDEST_PROBE, _PROBED_POSITIONS = 16, 512, 10**7


def profile_route(n: int, k: int) -> Route:
    subsets, patterns = math.comb(n, k), math.factorial(k)
    setup = costs.COUNTER * (patterns + n * k)
    seconds = (
        costs.PROFILE_SUBSET * subsets + costs.PROFILE_PREFIX * math.comb(n - 1, k - 1) + setup
    )
    cost = Cost(seconds, costs.COUNTER_BYTES * patterns + 9 * k * n, setup)
    return Route(
        "direct",
        Job(
            f"the {k}-profile by direct",
            subsets,
            functools.partial(_profile_part, k),
            cost,
            patterns,
        ),
    )


def _profile_part(k: int, ranks: Permutation, first: int, last: int) -> Integers:
    if math.comb(len(ranks), k) >= WORD_LIMIT:
        raise JobTooLargeError(
            "enumeration is limited to 2^63 subsets. Use pp.estimate (--samples)."
        )
    return native.enumerate_profiles(ranks[None], k, first, last).ravel()


def batch_profiles(batch: Permutation, k: int) -> Integers:
    return native.enumerate_profiles(batch, k, 0, math.comb(batch.shape[1], k))


def worst_seconds(n: int, k: int) -> float:
    """For one pattern, if the walk can never drop a hopeless beginning."""
    walk = costs.WALK_LAST_POSITION * approximate_comb(n, k) + costs.COUNTER * k * k
    return walk + 2 * costs.WALK_STEP * approximate_comb(n, k - 1)


def probing_seconds(n: int, k: int) -> float:
    return _probe_width(n, k) * k * (2 * costs.WALK_POSITION * n + costs.PROBED_NODE)


def _probe_width(n: int, k: int) -> int:
    return max(min(_PROBED_POSITIONS // (n * k), _WIDEST_PROBE), _NARROWEST_PROBE)


def pattern_route(n: int, pattern: Pattern, ranks: Permutation | None) -> Route:
    """With `ranks`, the estimate comes from seeded descents into the walk."""
    k, goal = len(pattern), np.array(pattern, np.int32)
    seconds = worst_seconds(n, k)
    if ranks is not None:
        size = native.probe_walk(ranks, goal, _probe_width(n, k), 0)
        seconds = float(
            np.dot(size, [costs.WALK_STEP, costs.WALK_POSITION, costs.WALK_LAST_POSITION])
        )
    part = functools.partial(_pattern_part, goal)
    return Route(
        "direct", Job(f"{format_pattern(pattern)} by direct", n - k + 1, part, Cost(seconds, 0))
    )


def absent_route(pattern: Pattern, ranks: Permutation) -> Route | None:
    """The count 0, if the pattern has a longer monotone chain than the data."""
    own, given = (native.longest_chains(p) for p in (np.array(pattern, np.int32), ranks))
    job = Job(f"{format_pattern(pattern)} by its longest chains", 1, _zero_part, Cost(0, 0))
    return Route("direct", job) if own[0] > given[0] or own[1] > given[1] else None


def _zero_part(ranks: Permutation, first: int, last: int) -> Integers:
    return np.zeros(1, np.int64)


def _pattern_part(pattern: Permutation, ranks: Permutation, first: int, last: int) -> Integers:
    return np.array([native.count_occurrences(ranks, pattern, first, last)], object)
