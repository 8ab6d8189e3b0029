"""The distribution of a pattern's count over all permutations of one length."""

import functools
import math
import os
from typing import Any

import numpy as np

from permprofile import native
from permprofile.algebra.integers import Integers
from permprofile.algebra.solve import ExactnessError
from permprofile.jobs import Cost, Job, JobTooLargeError, Options, Progress, admit, costs, run
from permprofile.patterns import Pattern, PatternLike, Permutation, format_pattern, parse_pattern
from permprofile.support import arguments


def distribution(
    pattern: PatternLike,
    n: int,
    *,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> list[int]:
    """How many permutations of length n hold the pattern exactly 0, 1, 2, ... times.

    Args:
        pattern: Its ranks, as text or as a sequence.
        n: The length of the permutations. Each of the n! takes a few nanoseconds.
        threads, progress, max_hours, executor, checkpoint: As in `profile`.

    Returns:
        A list that ends at the greatest count. Its first entry is the number of avoiders.

    Raises:
        JobTooLargeError: If n is beyond `max_hours`, or beyond 20.

    >>> distribution("312", 6)
    [132, 84, 107, 82, 96, 55, 64, 37, 29, 22, 10, 0, 2]
    """
    options = Options(
        threads=threads,
        progress=progress,
        max_hours=max_hours,
        executor=executor,
        checkpoint=checkpoint,
    )
    return distribution_of(parse_pattern(pattern), n, options)


def distribution_of(pattern: Pattern, n: int, options: Options) -> list[int]:
    n, k = arguments.integer("n", n, 0), len(pattern)
    if n < k:
        return [math.factorial(n)]
    if k == 1 and n <= native.MAX_DISTRIBUTED_POINTS:
        return [0] * n + [math.factorial(n)]
    if n > native.MAX_DISTRIBUTED_POINTS:
        raise JobTooLargeError(
            f"a distribution over all permutations of {n:,} points is out of reach, since there "
            "are n! of them. Use a smaller n, such as 13."
        )
    total, size = math.factorial(n), math.comb(n, k) + 1
    cost = Cost(costs.DISTRIBUTED * total, costs.COUNTER_BYTES * 2**n, costs.COUNTER * size)
    name = f"the distribution of {format_pattern(pattern)} over S{n}"
    job = Job(name, math.factorial(n - 2), functools.partial(_part, n, size), cost, size)
    admit(job, options, f"a distribution over all permutations of {n} points", "Use a smaller n")
    tally = np.trim_zeros(run(job, np.array(pattern, np.int32), options), "b").tolist()
    occurrences = sum(count * permutations for count, permutations in enumerate(tally))
    if (sum(tally), occurrences * math.factorial(k)) != (total, total * (size - 1)):
        raise ExactnessError("the distribution has the wrong total or the wrong mean")
    return list(tally)


def _part(n: int, size: int, pattern: Permutation, first: int, last: int) -> Integers:
    return native.distribute(pattern, n, size, first, last)
