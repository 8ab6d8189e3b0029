"""Permutation tests for many pairs. Pairs with the same null distribution share their shuffles.

Shuffles come in stages, and a pair leaves once enough of them have reached its statistic. As in
Besag and Clifford's sequential test (1991), its p-value stays valid: any that a later stage could
make small was below every earlier stage's bar.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import Cost, Options
from permprofile.jobs.progress import reporter, within
from permprofile.stats.null.calibration import DEFAULT_RESAMPLES
from permprofile.stats.null.resampling import Null, Resampling

SCREEN_LEVEL = 0.05
"""The level at which the least possible p-value should pass Bonferroni's correction."""

# In points and cells that shuffles handle: what the first stage should take, and what one beyond
# the shuffles of a single test may. P-values depend on these, so they follow no table of costs.
_CHEAP, _DEAREST = 6 * 10**7, 4 * 10**9
_EARLY_STAGES = [39, 119, 359, 999, 2999]


class Stages(NamedTuple):
    """The schedule of a sequential permutation test."""

    totals: list[int]
    """The number of shuffles that have been drawn by the end of each stage."""
    enough: int = 100
    """The exceedances after which a pair leaves, with a relative error of about 1/√enough."""
    steps: int = 0
    """The points and cells that one shuffle handles."""

    @classmethod
    def for_screen(cls, nulls: int, steps: int, tests: int) -> "Stages":
        """The stages for a screen of so many tests, which share so many null distributions."""
        totals = [*_EARLY_STAGES, DEFAULT_RESAMPLES]
        first = max(
            (total for total in totals if nulls * total * steps <= _CHEAP), default=totals[0]
        )
        while (totals[-1] + 1) * SCREEN_LEVEL < tests:
            totals += [3 * totals[-1] + 2] * (first < DEFAULT_RESAMPLES) + [10 * totals[-1] + 9]
        return cls(totals[totals.index(first) :], min(max(first // 10, 10), 100), steps)


def staged_exceedances(
    nulls: Sequence[Null],
    each: Cost,
    rows_at_once: int,
    stages: Stages,
    seed: int,
    options: Options,
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each observed score, how many shuffles reached it, and how many were drawn for it."""
    owners = np.repeat(np.arange(len(nulls)), [len(null.observed) for null in nulls])
    (exceedances, drawn), totals = np.zeros((2, len(owners)), np.int64), stages.totals
    with reporter(options.progress) as report:
        for stage, (before, total) in enumerate(zip([0, *totals], totals, strict=False)):
            is_open = exceedances < stages.enough
            active = np.unique(owners[is_open])
            steps = len(active) * (total - before) * stages.steps
            if not len(active) or (before >= DEFAULT_RESAMPLES and steps > _DEAREST):
                break
            share = within(report, stage / len(totals), (1 - 1e-9) / len(totals), options)
            shuffles = Resampling(total - before, each, rows_at_once, share, len(active))
            found = shuffles.exceedances([nulls[i] for i in active], seed, stage)
            exceedances[is_open] += found[is_open[np.isin(owners, active)]]
            drawn[is_open] = total
        report(1.0)
    return exceedances, drawn
