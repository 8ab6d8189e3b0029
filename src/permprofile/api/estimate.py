"""pp.estimate: estimates of the densities from random subsets, for jobs too large to count."""

import functools
import math
from typing import Any

import numpy as np

from permprofile import native
from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, Job, Options, Progress, admit_cost, costs, run
from permprofile.patterns.classical import Permutation
from permprofile.planner import catalog
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking
from permprofile.results.estimate import Estimate
from permprofile.support import arguments


def estimate(
    values: object,
    k: int,
    *,
    samples: int,
    seed: int | None = None,
    by: object = None,
    ties: str | None = None,
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Estimate:
    """Estimate the densities of the k! patterns from uniformly random subsets of k points.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values.
    k : int
        The length of the patterns, from 1 to 10.
    samples : int
        The number of subsets to draw.
    seed : int, optional
        The seed for the subsets and for random ties, as in `pp.profile`. The result does not
        depend on the threads or the machine.
    by, ties, nan_policy, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    Estimate
        The estimated densities, with their confidence intervals.

    Raises
    ------
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Notes
    -----
    Once the values are ranked, it takes O(samples · k²) time, whatever n is.

    Examples
    --------
    >>> import permprofile as pp
    >>> low, high = pp.estimate([2, 4, 1, 3, 5], 2, samples=10_000).intervals(0.999)["12"]
    >>> low < 0.7 < high
    True
    """
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    return estimate_of(
        Sample(values, by, Ranking(ties=ties, seed=seed, nan_policy=nan_policy)),
        k,
        samples,
        options,
    )


def estimate_of(sample: Sample, k: int, samples: int, options: Options) -> Estimate:
    """`estimate` for a sample that has been read."""
    k, samples = catalog.check_length(k), arguments.integer("samples", samples, 1, 2**62)
    patterns = math.factorial(k)
    seconds = costs.SAMPLED_POINT * k * samples
    cost = Cost(seconds, costs.COUNTER_BYTES * patterns, costs.COUNTER * patterns)
    admit_cost(cost, samples, options, f"drawing {samples:,} samples", "Use fewer")
    ranks, seed = sample.ranks, sample.seed
    key = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])
    job = Job("sampling", samples, functools.partial(_part, k, key), cost, patterns)
    hits = run(job, ranks, options) if sample.n >= k else np.zeros(patterns)
    return Estimate(k, sample.n, samples, seed, sample.ties, sample.omitted, hits.astype(np.int64))


def _part(k: int, key: int, ranks: Permutation, first: int, last: int) -> Integers:
    return native.sample_profile(ranks, k, key, first, last)
