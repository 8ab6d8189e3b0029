"""A test of the whole k-profile against the uniform one.

Pattern counts share their points and are strongly dependent, so no χ² table applies. The statistic,
and the spread of each single count, are calibrated by shuffling.
"""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from permprofile import arguments
from permprofile.counting.batch import batch_cost, batch_profiles, rows_at_once
from permprofile.integers import WORD_LIMIT, Integers
from permprofile.jobs import Options, Progress
from permprofile.patterns import Permutation, all_patterns, format_pattern
from permprofile.ranks import Sample
from permprofile.stats.independence import IndependenceResult, paired
from permprofile.stats.resampling import Resampling

DEFAULT_RESAMPLES = 999
_MOST_DEPARTURES = 10
_MAX_K = 8


class Departure(NamedTuple):
    pattern: str
    density: float
    z: float
    """Its distance from 1/k!, in standard deviations of that density under independence."""


@dataclass(frozen=True)
class PatternResult(IndependenceResult):
    k: int
    departures: tuple[Departure, ...]
    """Up to ten patterns, those with the largest |z| first. They describe; only `pvalue` tests."""


def pattern_test(
    x: object,
    y: object,
    k: int,
    *,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    resamples: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> PatternResult:
    """Test independence by k! Σ (density − 1/k!)² over the patterns of length k, from 2 to 8.

    Each of the resamples, 999 by default, costs one k-profile. From k = 4 on, the test detects any
    dependence in a large enough sample.

    >>> x = range(-20, 21)
    >>> result = pattern_test(x, [abs(t - 0.3) for t in x], 3)
    >>> result.pvalue, sorted(departure.pattern for departure in result.departures[:2])
    (0.001, ['132', '231'])
    """
    options = Options(threads, progress, max_hours, executor)
    return run_pattern_test(
        paired(x, y, ties, seed, nan_policy), k, ties == "keep", resamples, options
    )


def run_pattern_test(
    sample: Sample, k: int, keep_ties: bool, resamples: int | None, options: Options
) -> PatternResult:
    k, n = arguments.integer("k", k, 2, _MAX_K), sample.n
    if keep_ties:
        raise ValueError("patterns have no ties; use ties='random', or keep ties in τ* or D")
    if n < k:
        raise ValueError(
            f"a test of patterns of length {k} needs at least {k} pairs, and there are {n}"
        )
    resamples = DEFAULT_RESAMPLES if resamples is None else resamples
    shuffles = Resampling(n, resamples, batch_cost(1, n, k, "auto"), rows_at_once(n, k), options)
    excess = _excess(k, sample.ranks[None])[0].astype(object)
    observed = int(excess @ excess)
    # Shuffles of the identity make the calibration the same for all samples of this size.
    identity = np.arange(n, dtype=np.int32)
    as_extreme, *squares = shuffles.totals(
        identity, functools.partial(_tally, k, observed), sample.ranking.seed
    )
    spreads = np.sqrt((np.array(squares, object) / shuffles.count).astype(float))
    scores = excess.astype(float) / np.where(spreads > 0, spreads, 1)
    subsets, patterns = math.comb(n, k), math.factorial(k)
    departures = tuple(
        Departure(
            format_pattern(all_patterns(k)[i].tolist()),
            (excess[i] + subsets) / (patterns * subsets),
            float(scores[i]),
        )
        for i in np.argsort(-np.abs(scores), kind="stable")[:_MOST_DEPARTURES]
    )
    exact = Fraction(observed, patterns * subsets**2)
    pvalue = shuffles.p_value(as_extreme)
    return PatternResult(
        float(exact),
        pvalue,
        n,
        "permutation",
        shuffles.count,
        exact,
        sample.ties,
        sample.omitted,
        k,
        departures,
    )


def _excess(k: int, batch: Permutation) -> Integers:
    """k! times each count less C(n, k), in a type that holds the sum of all their squares."""
    subsets, patterns = math.comb(batch.shape[1], k), math.factorial(k)
    exact = np.int64 if len(batch) * (patterns * subsets) ** 2 < WORD_LIMIT else object
    return np.asarray(batch_profiles(batch, k, "auto").astype(exact) * patterns - subsets)


def _tally(k: int, observed: int, batch: Permutation) -> Integers:
    squares = _excess(k, batch) ** 2
    return np.array(
        [int(np.count_nonzero(squares.sum(axis=1) >= observed)), *squares.sum(axis=0).tolist()],
        object,
    )
