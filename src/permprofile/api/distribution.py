"""The distribution of a pattern's count over all permutations of one length."""

import math
import os
from typing import Any

import numpy as np

from permprofile import native
from permprofile.api.avoiders import class_length
from permprofile.classes import enumeration
from permprofile.classes.basis import BasisLike, read_basis
from permprofile.classes.distributions import tally_within
from permprofile.exact.errors import ExactnessError
from permprofile.jobs import JobTooLargeError, Options, Progress, admit, run
from permprofile.patterns.mesh import Mesh
from permprofile.patterns.parse import Sum, SumLike, read_sum
from permprofile.support import arguments


def distribution(
    pattern: SumLike,
    n: int,
    *,
    avoiding: BasisLike | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> list[int]:
    """How many permutations of length n hold the pattern exactly 0, 1, 2, ... times.

    Args:
        pattern: What `count` takes, but for a sum with a negative weight.
        n: The length of the permutations. Each of the n! takes a few nanoseconds for a classical
            pattern, and some tens for others.
        avoiding: A basis, as in `avoiders`. Only its class is tallied, in time in step with that.
        threads, progress, max_hours, executor, checkpoint: As in `profile`.

    Returns:
        A list that ends at the greatest count. Its first entry is the number of avoiders. It is
        empty for an empty class.

    Raises:
        JobTooLargeError: If n is beyond `max_hours`, or beyond 20 without a basis.

    >>> distribution("312", 6)
    [132, 84, 107, 82, 96, 55, 64, 37, 29, 22, 10, 0, 2]
    >>> distribution("21-", 4)
    [1, 11, 11, 1]
    """
    options = Options(
        threads=threads,
        progress=progress,
        max_hours=max_hours,
        executor=executor,
        checkpoint=checkpoint,
    )
    return distribution_of(read_sum(pattern), n, options, avoiding)


def distribution_of(
    terms: Sum, n: int, options: Options, avoiding: BasisLike | None = None
) -> list[int]:
    n = arguments.integer("n", n, 0)
    for mesh, weight in (term for term in terms if term[1] < 0):
        raise ValueError(
            f"a distribution is indexed by counts from 0, so it takes no negative weight, as in "
            f"{weight}*{mesh.text:.60}; use pp.counts instead, or weights such as '2*21'"
        )
    if avoiding is not None and (basis := read_basis(avoiding, class_length(n))).patterns:
        return tally_within(basis, terms, n, options)
    if not any(weight and mesh.k <= n for mesh, weight in terms):
        return [math.factorial(n)]
    if n > native.MAX_DISTRIBUTED_POINTS:
        raise JobTooLargeError(
            f"a distribution over all permutations of {n:,} points is out of reach, since there "
            "are n! of them. Use a smaller n, such as 13."
        )
    if terms == ((Mesh((0,)), 1),):
        return [0] * n + [math.factorial(n)]
    job, data = enumeration.over_all(terms, n)
    advice = "Use a smaller n" + ", or smaller weights" * any(weight > 1 for _, weight in terms)
    admit(job, options, f"a distribution over all permutations of {n} points", advice)
    tally: list[int] = np.trim_zeros(run(job, data, options), "b").tolist()
    if sum(tally) != math.factorial(n):
        raise ExactnessError("the distribution has the wrong total")
    enumeration.check_mean(tally, terms, n)
    return tally
