"""A profile by enumeration of subsets, in O(n^k) time."""

import functools
import math

from permprofile import native
from permprofile.exact.integers import WORD_LIMIT, Integers
from permprofile.jobs import Cost, Job, JobTooLargeError, costs
from permprofile.methods.method import Method
from permprofile.methods.route import BatchRoute, Route
from permprofile.methods.task import Task
from permprofile.patterns.classical import MAX_PROFILE_LENGTH, Permutation


def profile_route(n: int, k: int) -> Route:
    subsets, patterns = math.comb(n, k), math.factorial(k)
    setup = costs.COUNTER * (patterns + n * k)
    seconds = (
        costs.PROFILE_SUBSET * subsets + costs.PROFILE_PREFIX * math.comb(n - 1, k - 1) + setup
    )
    cost = Cost(seconds, costs.COUNTER_BYTES * patterns + 9 * k * n, setup)
    part = functools.partial(_profile_part, k)
    return Route(Job(f"the {k}-profile by direct", subsets, part, cost, patterns))


def _profile_part(k: int, ranks: Permutation, first: int, last: int) -> Integers:
    if math.comb(len(ranks), k) >= WORD_LIMIT:
        raise JobTooLargeError(
            "enumeration is limited to 2^63 subsets. Use pp.estimate (--samples)."
        )
    return native.enumerate_profiles(ranks[None], k, first, last).ravel()


def _batches(task: Task) -> list[BatchRoute]:
    cost = profile_route(task.n, task.k).job.cost
    counts = functools.partial(_batch_profiles, task.k)
    return [BatchRoute(counts, cost, alone=cost.seconds + costs.ARRAY_CALL)]


def _batch_profiles(k: int, batch: Permutation) -> Integers:
    return native.enumerate_profiles(batch, k, 0, math.comb(batch.shape[1], k))


ENUMERATION = Method(
    name="enumeration",
    public="direct",
    asked_by=("auto", "direct"),
    lengths=range(1, MAX_PROFILE_LENGTH + 1),
    # The walk for one pattern visits no more subsets.
    routes=lambda task: [] if task.pattern else [profile_route(task.n, task.k)],
    batches=_batches,
    least_call=costs.ARRAY_CALL,
)
