"""A profile by going through all subsets of k points, in O(n^k) time."""

import functools
import math

from permprofile import native
from permprofile.exact.integers import WORD_LIMIT, Integers
from permprofile.jobs import Cost, Job, JobTooLargeError, costs
from permprofile.methods.method import Method
from permprofile.methods.route import Kernel, Route
from permprofile.patterns.classical import MAX_PROFILE_LENGTH, Permutation


def profile_route(n: int, k: int) -> Route:
    """The route whose units are the subsets."""
    subsets, patterns = math.comb(n, k), math.factorial(k)
    setup = costs.COUNTER * (patterns + n * k)
    seconds = costs.PROFILE_SUBSET * subsets + costs.PROFILE_PREFIX * math.comb(n - 1, k - 1)
    cost = Cost(seconds + setup, costs.COUNTER_BYTES * patterns + 9 * k * n, setup)
    job = Job(f"the {k}-profile by direct", subsets, functools.partial(_part, k), cost, patterns)
    counts = functools.partial(_profiles, k, 0, subsets)
    return Route(job, kernel=Kernel(counts, cost, costs.ARRAY_CALL))


def _part(k: int, ranks: Permutation, first: int, last: int) -> Integers:
    return _profiles(k, first, last, ranks[None]).ravel()


def _profiles(k: int, first: int, last: int, batch: Permutation) -> Integers:
    if math.comb(batch.shape[1], k) >= WORD_LIMIT:
        raise JobTooLargeError(
            "enumeration is limited to 2^63 subsets. Use pp.estimate (--samples)."
        )
    return native.enumerate_profiles(batch, k, first, last)


ENUMERATION = Method(
    name="enumeration",
    public="direct",
    asked_by=("auto", "direct"),
    lengths=range(1, MAX_PROFILE_LENGTH + 1),
    routes=lambda task: [profile_route(task.n, task.k)],
    least_seconds=lambda task: costs.ARRAY_CALL,
)
