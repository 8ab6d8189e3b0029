"""Testing every pair of a table's columns."""

import dataclasses
import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from permprofile.jobs import Cost, Options, Progress
from permprofile.jobs.progress import reporter
from permprofile.ranking.frames import named_columns
from permprofile.ranking.ranks import Ranking
from permprofile.stats import limit_law, resampling
from permprofile.stats.calibration import LEAST_ROWS, Calibration
from permprofile.stats.independence import DEFAULT_RESAMPLES, null_of, shuffle_cost, source_for
from permprofile.stats.margins import Margin
from permprofile.stats.paired import ranking_for
from permprofile.stats.ranked_table import Observation, observe, pairs_of, rank_columns
from permprofile.stats.resampling import Null
from permprofile.stats.screen_result import PairwiseResult, caveats
from permprofile.stats.shared_nulls import staged_exceedances
from permprofile.stats.statistics import STATISTICS, Statistic
from permprofile.support import arguments
from permprofile.support.warning import warn_user

Groups = dict[tuple[Margin, Margin], list[Observation]]
_FEW_TIED_PAIRS = 0.01  # as a share of all pairs of rows
_STATISTICS_SHARE = 0.2  # of the progress


def pairwise(
    table: object,
    statistic: str = "tau-star",
    *,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    method: str = "auto",
    resamples: int | None = None,
    block: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> PairwiseResult:
    """Test every pair of columns for independence.

    Args:
        table: A 2-D array, a pandas, Polars or Arrow table, or a mapping from names to columns.
        statistic: "tau-star", "hoeffding" or "bkr".
        nan_policy: "raise", or "omit", with which each pair keeps its own complete rows. A pair
            that is left with too few gets NaN, with a warning.
        resamples: The shuffles for every pair. By default, pairs with small p-values get more, up
            to what a correction for all pairs needs. A warning says if that is out of reach.
        ties, seed, method, block: As in `tau_star`.
        threads, progress, max_hours, executor: As in `pp.profile`.

    Returns:
        A `PairwiseResult`.

    Raises:
        ValueError: For fewer than two columns, or too few rows.
        TypeError: For a column of text.

    >>> x = np.arange(-150, 150)
    >>> result = pairwise({"x": x, "square": x**2, "noise": x * 89 % 300})
    >>> result.pvalue[0] < 0.001
    array([ True,  True, False])
    """
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    calibration = Calibration(method=method, resamples=resamples, block=block)
    chosen = STATISTICS[arguments.one_of("statistic", statistic, tuple(STATISTICS))]
    ranking = ranking_for(ties, seed, nan_policy)
    result = run_screen(named_columns(table), chosen, ties, ranking, calibration, options)
    for caveat in caveats(result):
        warn_user(caveat, UserWarning)
    return result


def run_screen(
    columns: Sequence[tuple[Hashable, object]],
    statistic: Statistic,
    ties: str | None,
    ranking: Ranking,
    calibration: Calibration,
    options: Options,
) -> PairwiseResult:
    statistic = statistic.keeping_ties() if ties == "keep" else statistic
    levels = rank_columns(columns, ranking)
    calibration.admit(levels.shape[1], statistic.least_points, statistic.name)
    with reporter(options.progress) as report:

        def share(start: float, size: float) -> Options:
            watcher = (lambda done: report(start + size * done)) if options.progress else False
            return dataclasses.replace(options, progress=watcher)

        def stage_share(stage: int, stages: int) -> Options:
            size = (1 - _STATISTICS_SHARE) / stages
            return share(_STATISTICS_SHARE + stage * size, size * (1 - 1e-9))

        screen = _Screen(levels, statistic, ranking, calibration)
        screen.test(share(0, _STATISTICS_SHARE), stage_share)
        if ties == "random":
            screen.show(observe(levels, statistic, ranking, share(1, 0)))
        report(1.0)
    names = tuple(name for name, _ in columns)
    return PairwiseResult(
        screen.values, screen.pvalues, statistic.name, names, screen.sizes, screen.resamples
    )


class _Screen:
    """The matrices of a result while they are filled in."""

    def __init__(
        self,
        levels: NDArray[np.int32],
        statistic: Statistic,
        ranking: Ranking,
        calibration: Calibration,
    ) -> None:
        self._levels, self._statistic, self._calibration = levels, statistic, calibration
        self._seed, self._breaking = ranking.seed, ranking if ranking.ties == "position" else None

    def test(self, options: Options, stage_options: Callable[[int, int], Options]) -> None:
        observations = observe(self._levels, self._statistic, self._breaking, options)
        shape = (len(self._levels),) * 2
        self.values, self.pvalues = np.full((2, *shape), np.nan)
        self.sizes, self.resamples = np.zeros((2, *shape), np.int64)
        _fill(self.sizes, observations, [o.x.n for o in observations])
        self.show(observations)
        by_law, by_shuffles = self._sorted(observations)
        if by_law:
            self._test_by_law(by_law)
        if by_shuffles:
            self._test_by_shuffles(by_shuffles, stage_options)

    def show(self, observations: list[Observation]) -> None:
        denominator = functools.cache(self._statistic.denominator)
        values = [
            math.nan if o.numerator is None else o.numerator / denominator(o.x.n)
            for o in observations
        ]
        _fill(self.values, observations, values)

    def _sorted(self, observations: list[Observation]) -> tuple[Groups, Groups]:
        """The pairs for the law and for shuffles, by their margins. The others are settled here."""
        statistic, calibration = self._statistic, self._calibration
        sizes = [o.x.n for o in observations if o.i != o.j]
        fewest = min((n for n in sizes if n >= statistic.least_points), default=max(sizes))
        calibration.admit(fewest, statistic.least_points, statistic.name)
        groups: Groups = {}
        null_margin = functools.cache(self._null_margin)
        for o in observations if calibration.resamples != 0 else []:
            if o.numerator is not None and o.i == o.j:
                self.pvalues[o.i, o.j] = o.x.is_constant
            elif o.numerator is not None:
                x, y = null_margin(o.x), null_margin(o.y)
                groups.setdefault((x, y) if x <= y else (y, x), []).append(o)
        chosen: dict[str, Groups] = {"asymptotic": {}, "permutation": {}}
        for (x, y), members in groups.items():
            method = source_for(statistic, x, y, calibration)
            if x.is_constant or y.is_constant:
                _fill(self.pvalues, members, 1)
                if method == "permutation":
                    _fill(self.resamples, members, calibration.resamples or DEFAULT_RESAMPLES)
            else:
                chosen[method][x, y] = members
        return chosen["asymptotic"], chosen["permutation"]

    def _null_margin(self, margin: Margin) -> Margin:
        """Averaging over a few ties barely narrows the null, so shuffles share the untied one."""
        is_shuffled = self._calibration.source(margin.n >= LEAST_ROWS) == "permutation"
        is_light = margin.tied_share <= _FEW_TIED_PAIRS and not self._statistic.keeps_ties
        return Margin(margin.n) if is_shuffled and is_light else margin

    def _test_by_law(self, groups: Groups) -> None:
        members = [o for own in groups.values() for o in own]
        rows = np.repeat(np.arange(len(groups)), [*map(len, groups.values())])
        statistic = self._statistic
        scaled = np.array([statistic.scale * (o.x.n - 1) * self.values[o.i, o.j] for o in members])
        _fill(
            self.pvalues, members, limit_law.p_values(scaled, [*groups], rows, statistic.keeps_ties)
        )

    def _test_by_shuffles(self, groups: Groups, options: Callable[[int, int], Options]) -> None:
        members = [o for own in groups.values() for o in own]
        statistic, block = self._statistic, self._calibration.block
        if block:
            nulls = [self._block_null(o, block) for o in members]
        else:
            ranks = np.arange(self._levels.shape[1], dtype=np.int32)
            nulls = [
                null_of(statistic, x, y, _numerators(own), ranks[: x.n])
                for (x, y), own in groups.items()
            ]
        costs, rows = zip(*(shuffle_cost(statistic, x, y, block) for x, y in groups), strict=True)
        each = Cost(*np.mean([cost[:3] for cost in costs], axis=0))
        tests = math.comb(len(self._levels), 2)
        counts, drawn = staged_exceedances(
            nulls, each, min(rows), self._calibration.resamples, tests, self._seed, options
        )
        _fill(self.pvalues, members, resampling.p_value(counts, drawn))
        _fill(self.resamples, members, drawn)

    def _block_null(self, o: Observation, block: int) -> Null:
        pairs = pairs_of(self._levels, o.i, o.j, self._breaking)
        scores = functools.partial(self._statistic.numerators, o.x, o.y.is_tied)
        return resampling.block_null(pairs.x, pairs.y, block, scores, _numerators([o]))


def _numerators(members: list[Observation]) -> NDArray[np.object_]:
    return np.array([o.numerator for o in members], object)


def _fill(matrix: NDArray[Any], pairs: list[Observation], values: ArrayLike) -> None:
    i, j = [o.i for o in pairs], [o.j for o in pairs]
    matrix[i, j] = matrix[j, i] = values
