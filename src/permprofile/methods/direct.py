"""The method "direct": enumeration of subsets, in O(n^k) time."""

import functools
import math

import numpy as np

from permprofile import native
from permprofile.algebra.integers import WORD_LIMIT, Integers, approximate_comb
from permprofile.jobs import Cost, Job, JobTooLargeError, costs
from permprofile.methods.route import Route
from permprofile.patterns import Pattern, Permutation, format_pattern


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
    walk = costs.PATTERN_SUBSET * approximate_comb(n, k) + costs.COUNTER * k * k
    return walk + costs.PATTERN_PREFIX * approximate_comb(n - 1, k - 1)


def pattern_route(n: int, pattern: Pattern) -> Route:
    k = len(pattern)
    seconds = worst_seconds(n, k)
    part = functools.partial(_pattern_part, np.array(pattern, np.int32))
    return Route(
        "direct", Job(f"{format_pattern(pattern)} by direct", n - k + 1, part, Cost(seconds, 0))
    )


def _pattern_part(pattern: Permutation, ranks: Permutation, first: int, last: int) -> Integers:
    return np.array([native.count_occurrences(ranks, pattern, first, last)], object)
