"""Permutation tests for many pairs. Pairs with the same null distribution share their shuffles.

Shuffles go, in stages of ten times as many, only to the nulls that have a pair far out in the tail.
As in Besag and Clifford's sequential test, stopping early leaves the p-values valid.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import Cost, Options
from permprofile.stats.independence import DEFAULT_RESAMPLES
from permprofile.stats.resampling import Null, Resampling

SCREEN_LEVEL = 0.05
"""The least p-value should pass Bonferroni's correction at this level."""

_FEWEST_RESAMPLES = 999
_ENOUGH_EXCEEDANCES = 100  # for a relative error of a tenth
# In seconds of one core: what is not worth a first, small stage, and what a stage beyond the
# shuffles of a single test may take.
_CHEAP, _DEAREST = 5, 60


def staged_exceedances(
    nulls: Sequence[Null],
    each: Cost,
    rows_at_once: int,
    resamples: int | None,
    tests: int,
    seed: int,
    options_for: Callable[[int, int], Options],
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each observed score, its exceedances and its resamples. `tests` counts the whole screen.

    `options_for(stage, stages)` gives a stage its share of the progress.
    """
    owners = np.repeat(np.arange(len(nulls)), [len(null.observed) for null in nulls])
    exceedances, drawn = np.zeros((2, len(owners)), np.int64)
    totals = [resamples] if resamples else _stages(len(nulls), each, tests)
    for stage, (before, total) in enumerate(zip([0, *totals], totals, strict=False)):
        active = np.unique(owners[exceedances < _ENOUGH_EXCEEDANCES])
        seconds = len(active) * (total - before) * each.seconds
        if not len(active) or (before >= DEFAULT_RESAMPLES and seconds > _DEAREST):
            break
        options = options_for(stage, len(totals))
        shuffles = Resampling(total - before, each, rows_at_once, options, len(active))
        chosen = np.isin(owners, active)
        exceedances[chosen] += shuffles.exceedances([nulls[i] for i in active], seed, stage)
        drawn[chosen] = total
    return exceedances, drawn


def _stages(nulls: int, each: Cost, tests: int) -> list[int]:
    is_cheap = nulls * DEFAULT_RESAMPLES * each.seconds < _CHEAP
    totals = [DEFAULT_RESAMPLES] if is_cheap else [_FEWEST_RESAMPLES, DEFAULT_RESAMPLES]
    while (totals[-1] + 1) * SCREEN_LEVEL < tests:
        totals.append(10 * totals[-1] + 9)
    return totals
