"""The null distributions of τ*, D and R, whose scores are their exact numerators."""

import functools
import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, Options, costs
from permprofile.jobs.runner import run_each
from permprofile.planner.goals import rows_at_once
from permprofile.stats.null import limit_law, resampling
from permprofile.stats.null.calibration import law_holds
from permprofile.stats.null.nulls import Groups, members_of
from permprofile.stats.null.resampling import Null
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.paired import Pairs
from permprofile.stats.statistic.coefficients import Statistic, shuffle_steps
from permprofile.stats.statistic.observations import Observation

_FEW_TIED_PAIRS = 0.01  # as a share of all pairs of rows


class CoefficientNulls:
    """The `Nulls` of one of τ*, D and R."""

    def __init__(self, statistic: Statistic) -> None:
        self._statistic = statistic

    def has_law(self, x: Margin, y: Margin) -> bool:
        return self._statistic.has_law_for_ties or not (x.is_tied or y.is_tied)

    def law_holds(self, x: Margin, y: Margin) -> bool:
        return self.has_law(x, y) and law_holds(x, y)

    def has_few_ties(self, margin: Margin) -> bool:
        """A few averaged ties barely narrow the null."""
        return margin.tied_share <= _FEW_TIED_PAIRS and not self._statistic.keeps_ties

    def by_limit_law(self, groups: Groups) -> list[float]:
        statistic, rows = (
            self._statistic,
            np.repeat(range(len(groups)), [*map(len, groups.values())]),
        )
        denominator = functools.cache(statistic.denominator)
        scaled = [
            statistic.scale * (o.x.n - 1) * o.value / denominator(o.x.n) for o in members_of(groups)
        ]
        values = limit_law.p_values(np.array(scaled), [*groups], rows, statistic.keeps_ties)
        return list(values.tolist())

    def table_scores(self, x: Margin, y: Margin, counts: NDArray[Any]) -> NDArray[Any]:
        return self._statistic.table_numerators(x, y, counts)

    def table_bounds(self, members: Sequence[Observation]) -> list[Any]:
        return [o.value for o in members]

    def shuffle_cost(self, x: Margin, y: Margin, block: int | None) -> tuple[Cost, int]:
        return shuffle_cost(self._statistic, x, y, block)

    def shuffle_steps(self, x: Margin, y: Margin, block: int | None) -> int:
        return x.n if block else sum(shuffle_steps(x, y))

    def row_null(
        self, x: Margin, y: Margin, members: Sequence[Observation], alone: Pairs | None
    ) -> Null:
        statistic, observed = self._statistic, np.array([o.value for o in members], object)
        if x.is_tied or y.is_tied:
            salt = 0 if alone else zlib.crc32(x.packed_sizes + y.packed_sizes)
            return Null(0, functools.partial(_salted, statistic, x, y, salt), observed)
        scores = functools.partial(statistic.numerators, x, False)
        return resampling.plain_null(
            alone.y_by_x() if alone else x.sorted_levels(), scores, observed
        )

    def block_null(
        self, o: Observation, pairs: Pairs, block: int, seed: int, options: Options
    ) -> Null:
        scores = functools.partial(self._statistic.numerators, o.x, o.y.is_tied)
        return resampling.block_null(pairs.x, pairs.y, block, scores, np.array([o.value], object))

    def shown(self, observations: Sequence[Observation]) -> list[float]:
        denominator = functools.cache(self._statistic.denominator)
        return [math.nan if o.value is None else o.value / denominator(o.x.n) for o in observations]

    def with_themselves(
        self, observations: Sequence[Observation], options: Options
    ) -> list[tuple[float, float]]:
        margins = [*{margin for o in observations for margin in (o.x, o.y)}]
        seconds = sum(costs.STATISTIC_CALL + costs.TIED_CELL * m.n for m in margins if m.is_tied)
        with_itself = run_each(self._statistic.with_itself, margins, seconds, options)
        top = dict(zip(margins, with_itself, strict=True))
        return [(top[o.x], top[o.y]) for o in observations]


def shuffle_cost(statistic: Statistic, x: Margin, y: Margin, block: int | None) -> tuple[Cost, int]:
    """The cost of one shuffle, and how many go into a batch."""
    cost = statistic.cost(x, y)
    if (x.is_tied or y.is_tied) and not block:
        return cost, rows_at_once(min(x.n, x.off_mode + y.off_mode), 1)
    return resampling.with_shuffling(cost, x.n), rows_at_once(x.n, 1)


def _salted(statistic: Statistic, x: Margin, y: Margin, salt: int, seeds: Integers) -> Integers:
    """Shuffled statistics from salted seeds, lest a screen's pairs all err to one side."""
    return statistic.shuffled_numerators(x, y, seeds ^ salt)
