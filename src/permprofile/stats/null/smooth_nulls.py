"""The null distributions of the smooth test, whose score is the greatest normal score of its k."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.jobs import Cost, Options
from permprofile.planner.goals import rows_at_once
from permprofile.stats.null import resampling
from permprofile.stats.null.chi_squares import Reals
from permprofile.stats.null.least_p import Standard
from permprofile.stats.null.nulls import Groups, members_of
from permprofile.stats.null.resampling import Batch, Null, Orders, Resampling
from permprofile.stats.null.smooth_law import (
    Spectra,
    p_values_by_law,
    scores_by_law,
    smooth_law_holds,
)
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.paired import Pairs
from permprofile.stats.statistic.observations import Observation
from permprofile.stats.statistic.rounding import first_greatest, lowered
from permprofile.stats.statistic.smooth import Smooth

_PAIRS_AT_ONCE = 512
_PILOT_SHUFFLES, _PILOT_STAGE = 100, -1
_LEAST_SKIPPED = 1000  # With so many points at the commonest level, a shuffle deals only the rest.
_CELLS_PER_STEP = 400  # of the product of two matrices of scores, in the time of a shuffled point


class SmoothNulls:
    """The `Nulls` of the smooth test. They remember which k has the least p-value for each pair."""

    def __init__(self, statistic: Smooth) -> None:
        self._statistic = statistic
        self._spectra: dict[Margin, Spectra] = {}
        self._choices: dict[tuple[int, int], int] = {}

    def has_law(self, x: Margin, y: Margin) -> bool:
        return True

    def law_holds(self, x: Margin, y: Margin) -> bool:
        return smooth_law_holds(self._statistic.scores(x), self._statistic.scores(y))

    def has_few_ties(self, margin: Margin) -> bool:
        """Levels that are narrower than the finest score barely change the null."""
        is_fine = margin.mode_size * max(*self._statistic.lengths, 32) <= margin.n
        return is_fine and not margin.is_unordered

    def by_limit_law(self, groups: Groups) -> list[float]:
        return self._by_law(members_of(groups))

    def table_scores(self, x: Margin, y: Margin, counts: NDArray[Any]) -> NDArray[Any]:
        return self._statistic.table_scores(x, y, counts)

    def table_bounds(self, members: Sequence[Observation]) -> list[Any]:
        return [lowered(o.value[0]) for o in members]

    def shuffle_cost(self, x: Margin, y: Margin, block: int | None) -> tuple[Cost, int]:
        cost = self._statistic.cost(x, y)
        if block or max(x.mode_size, y.mode_size) < _LEAST_SKIPPED:
            return resampling.with_shuffling(cost, x.n), rows_at_once(x.n, 1)
        return cost, rows_at_once(max(min(x.off_mode, y.off_mode), 256), 1)

    def shuffle_steps(self, x: Margin, y: Margin, block: int | None) -> int:
        cells = self._statistic.scores(x).width * self._statistic.scores(y).width
        return x.n + min(x.n, x.levels * y.levels + 100) * cells // _CELLS_PER_STEP

    def row_null(
        self, x: Margin, y: Margin, members: Sequence[Observation], alone: Pairs | None
    ) -> Null:
        x, y = sorted((x, y), key=lambda margin: (margin.off_mode, margin))
        observed = lowered(
            np.array([self._standard(o.x, o.y).scores(o.value).max() for o in members])
        )
        items = x.n if x.mode_size < _LEAST_SKIPPED else 0
        values = functools.partial(_shuffled, self._statistic, x, y)
        return Null(items, functools.partial(_greatest, self._standard(x, y), values), observed)

    def block_null(
        self, o: Observation, pairs: Pairs, block: int, seed: int, options: Options
    ) -> Null:
        """Serial dependence inflates each k by its own factor, which a few shuffles measure."""
        values = functools.partial(self._statistic.values, o.x, o.y)
        null = resampling.block_null(pairs.x, pairs.y, block, values, o.value)
        pilot = Resampling(_PILOT_SHUFFLES, *self.shuffle_cost(o.x, o.y, block), options)
        standard = Standard.of_sample(pilot.scores(null, seed, _PILOT_STAGE))
        scores = standard.scores(o.value)
        self._choices[o[:2]] = int(first_greatest(scores))
        greatest = functools.partial(_greatest, standard, null.scores)
        return Null(null.items, greatest, lowered(scores.max(keepdims=True)))

    def choices(self, observations: Sequence[Observation]) -> list[int]:
        """For each observation, the index of the k with the least p-value."""
        varied = (o for o in observations if o.value is not None and o.value.any())
        self._by_law([o for o in varied if o[:2] not in self._choices])
        return [self._choices.get(o[:2], 0) for o in observations]

    def shown(self, observations: Sequence[Observation]) -> list[float]:
        chosen = zip(observations, self.choices(observations), strict=True)
        return [math.nan if o.value is None else float(o.value[i]) for o, i in chosen]

    def with_themselves(
        self, observations: Sequence[Observation], options: Options
    ) -> list[tuple[float, float]]:
        top = functools.cache(lambda margin: self._statistic.with_itself(margin).tolist())
        chosen = zip(observations, self.choices(observations), strict=True)
        return [(top(o.x)[i], top(o.y)[i]) for o, i in chosen]

    def _standard(self, x: Margin, y: Margin) -> Standard:
        across, up = (self._statistic.scores(margin).overlaps.diagonal() for margin in (x, y))
        return Standard.of_variances(2 * across * up)

    def _by_law(self, observations: Sequence[Observation]) -> list[float]:
        """The p-values of some observations by the limit law, which also chooses their k."""
        p_values = []
        for first in range(0, len(observations), _PAIRS_AT_ONCE):
            native.check_interrupt()
            some = observations[first : first + _PAIRS_AT_ONCE]
            x, y = self._stacked([o.x for o in some]), self._stacked([o.y for o in some])
            scores = scores_by_law(np.array([o.value for o in some]), x, y)
            choices = first_greatest(np.round(scores, 6)).tolist()
            self._choices.update(zip([o[:2] for o in some], choices, strict=True))
            p_values += p_values_by_law(scores, x, y).tolist()
        return p_values

    def _stacked(self, margins: Sequence[Margin]) -> Spectra:
        places = {margin: place for place, margin in enumerate(dict.fromkeys(margins))}
        for margin in (margin for margin in places if margin not in self._spectra):
            self._spectra[margin] = Spectra.of(self._statistic.scores(margin))
        fields = zip(*map(self._spectra.__getitem__, places), strict=True)
        rows = np.array([places[margin] for margin in margins])
        return Spectra(*(np.array(field)[rows] for field in fields))


def _greatest(standard: Standard, values: Any, orders: Orders) -> Reals:
    return np.asarray(standard.scores(values(orders)).max(axis=1))


def _shuffled(statistic: Smooth, x: Margin, y: Margin, orders: Orders) -> Reals:
    """The statistic of shuffles that are given as orders of all points, or as seeds."""
    points = x.off_mode if x.is_tied else x.n
    if orders.shape[1] == 1:
        random = np.random.default_rng(int(orders[0, 0]))
        orders = np.array([random.choice(x.n, points, replace=False) for _ in orders])
    batch: Batch = y.sorted_levels().take(orders[:, :points])
    return statistic.values_off_mode(x, y, batch)
