"""The statistic of the smooth test, at several lengths k at once, and its null distributions.

With b the k centred Bernstein scores, T_k = ‖Σ b(u) b(v)ᵀ‖² over the points (u, v) is the
first-order part of the k-profile's distance from uniform. It is a weighted sum of the squares of
one table of products of `Scores`. Here it is always divided by its exact mean under independence.
The test takes the greatest normal score among its k.
"""

import dataclasses
import functools
import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from permprofile import native
from permprofile.jobs import Cost, Options, costs
from permprofile.planner.plans import rows_at_once
from permprofile.stats.coefficients import normalized
from permprofile.stats.margins import Margin, Observation, Pairs
from permprofile.stats.p_values import Case, TableTest, one_or_several
from permprofile.stats.rounding import first_greatest, lowered, settled
from permprofile.stats.scores import POINTS_AT_ONCE, Scores, chunks
from permprofile.stats.shuffles import Null, Orders, shuffled_rows, shuffled_scores, with_shuffling
from permprofile.stats.smooth_law import Spectra, Standard, p_values_by_law, scores_by_law
from permprofile.support.hints import Floats, Int32s

DEFAULT_LENGTHS = (2, 4, 8, 16, 32)
_LONGEST, _PILOT_SHUFFLES = 64, 100
_CACHED_ENTRIES, _SCORES_AT_ONCE, _PAIRS_AT_ONCE = 2**24, 2**16, 512
_LEAST_SKIPPED = 1000  # With so many points at the commonest level, a shuffle deals only the rest.
_CELLS_PER_STEP = 400  # of the product of two matrices of scores, in the time of a shuffled point
# benchmarks/far_tail.py shows that the law holds its level from here on.
_ROWS_PER_DIMENSION, _LEAST_OFF_BOTH_MODES = 10, 75


class Smooth(TableTest):
    """T_k for each of some lengths. It remembers which k has the least p-value for each pair."""

    name = "smooth"
    least_points = 3

    def __init__(self, lengths: object = DEFAULT_LENGTHS) -> None:
        self.lengths = one_or_several("k", lengths, 2, _LONGEST)
        self._cache: dict[Margin, Scores] = {}
        self._cached_entries = 0
        self._spectra: dict[Margin, Spectra] = {}
        self._choices: dict[tuple[int, int], int] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Smooth, (self.lengths,)

    def under(self, ties: str | None) -> "Smooth":
        if ties == "keep":
            raise ValueError("the smooth test gives tied values their mean scores; leave out ties")
        return self

    def scores(self, margin: Margin) -> Scores:
        """The scores of a margin's levels. The latest ones are remembered."""
        if (scores := self._cache.get(margin)) is None:
            if self._cached_entries > _CACHED_ENTRIES and len(self._cache) > 2:
                self._cache, self._cached_entries = {}, 0
            scores = self._cache[margin] = Scores(margin, self.lengths)
            self._cached_entries += scores.entries
        return scores

    def batch_key(self, y: Margin) -> Hashable:
        return y

    def observed(self, x: Margin, y: Margin, batch: Int32s) -> list[Any]:
        return list(self.values(x, y, batch))

    def values(self, x: Margin, y: Margin, batch: Int32s) -> Floats:
        """The statistic at each k, for each row of a batch: the levels of some y in order of x."""
        if x.is_tied:
            batch = np.delete(batch, _mode_places(x), axis=1)
        return self.values_off_mode(x, y, batch)

    def values_off_mode(self, x: Margin, y: Margin, batch: Int32s) -> Floats:
        """`values`, for a batch without the points at the commonest level of a tied x."""
        width = max(self.scores(x).width, self.scores(y).width)
        size = max(_SCORES_AT_ONCE // (width * max(batch.shape[1], width)), 1)
        tables = self._tables_by(x, y, batch.shape[1])
        pieces = (tables(batch[first : first + size]) for first in range(0, len(batch), size))
        return np.concatenate([self._of_tables(x, y, piece) for piece in pieces])

    def table(self, x: Margin, y: Margin, y_by_x: Int32s) -> Floats:
        """The sums of the products of the scores of x and of y, over one sample."""
        levels = np.delete(y_by_x, _mode_places(x)) if x.is_tied else y_by_x
        return np.asarray(self._tables_by(x, y, len(levels))(levels[None])[0])

    def with_itself(self, x: Margin) -> Floats:
        """The statistic of a column against itself, at each k."""
        if x.n < self.least_points:
            return np.full(len(self.lengths), np.nan)
        return settled((x.n - 1) * self.scores(x).overlaps.diagonal())

    def cost(self, x: Margin, y: Margin) -> Cost:
        across, up = (m.levels if m.is_unordered else max(self.lengths) - 1 for m in (x, y))
        points = min(x.off_mode, y.off_mode) + 1
        each = costs.GATHERED_SCORE if points < POINTS_AT_ONCE else 2 * costs.COMPUTED_SCORE
        seconds = points * (costs.SHUFFLED_POINT + up * (each + costs.SCORE_PRODUCT * across))
        memory = costs.SMOOTH_BYTES + costs.SMOOTH_POINT_BYTES * x.n * (x.is_tied or y.is_tied)
        return Cost(
            seconds + costs.SCORE_CELL * across * up, memory + 16 * x.n, costs.STATISTIC_CALL
        )

    def choices(self, observations: Sequence[Observation]) -> list[int]:
        """For each observation, the index of the k with the least p-value."""
        varied = (o for o in observations if o.value is not None and o.value.any())
        self._by_law([o for o in varied if o[:2] not in self._choices])
        return [self._choices.get(o[:2], 0) for o in observations]

    def summaries(
        self, tested: Sequence[Observation], shown: Sequence[Observation], options: Options
    ) -> list[tuple[float, float]]:
        top, found = functools.cache(lambda margin: self.with_itself(margin).tolist()), []
        for o, i, broken in zip(tested, self.choices(tested), shown, strict=True):
            value = math.nan if o.value is None else float(broken.value[i])
            found.append((value, normalized(value, top(o.x)[i], top(o.y)[i])))
        return found

    def law_holds(self, x: Margin, y: Margin) -> bool:
        """Finer scores need more rows, as finer tables do."""
        if not super().law_holds(x, y):
            return False
        least = max(_ROWS_PER_DIMENSION * 2 / self._variances(x, y).min(), _LEAST_OFF_BOTH_MODES)
        return bool(x.off_mode * y.off_mode / x.n >= least * (1 - 1e-9))

    def has_few_ties(self, margin: Margin) -> bool:
        """Levels that are narrower than the finest score barely change the null."""
        is_fine = margin.mode_size * max(*self.lengths, 32) <= margin.n
        return is_fine and not margin.is_unordered

    def by_limit_law(self, cases: Sequence[Case]) -> list[float]:
        return self._by_law([o for case in cases for o in case.members])

    def table_scores(self, case: Case, counts: Int32s) -> tuple[Floats, list[Any]]:
        """For two binary columns, all k have the same statistic."""
        x, y, members = case
        both = counts[:, 0, 0].astype(np.int64) * x.n - int(x.sizes[0]) * int(y.sizes[0])
        spread = float(math.prod([*x.sizes.tolist(), *y.sizes.tolist()]))
        scores = settled((x.n - 1) * np.square(both.astype(np.float64)) / spread)
        return scores, [lowered(o.value[0]) for o in members]

    def null(self, case: Case, pairs: Pairs | None, seed: int, options: Options) -> Null:
        (x, y, members), o = case, case.members[0]
        if pairs:  # Serial rows inflate each k by its own factor, which a few shuffles measure.
            values = functools.partial(self.values, x, y)
            null = shuffled_rows(pairs, o.block, values, o.value, self.cost(x, y))
            quiet = dataclasses.replace(options, progress=False)
            standard = Standard.of_sample(shuffled_scores(null, _PILOT_SHUFFLES, (seed, 1), quiet))
            self._choices[o[:2]] = int(first_greatest(standard.scores(o.value)))
            observed = [standard.scores(o.value).max()]
        else:
            null, standard = self._row_null(x, y), Standard.of_variances(self._variances(x, y))
            own = (Standard.of_variances(self._variances(o.x, o.y)) for o in members)
            observed = [s.scores(o.value).max() for s, o in zip(own, members, strict=True)]
        cells = self.scores(x).width * self.scores(y).width
        return null._replace(
            scores=functools.partial(_greatest, standard, null.scores),
            observed=lowered(np.array(observed)),
            steps=x.n + min(x.n, x.levels * y.levels + 100) * cells // _CELLS_PER_STEP,
        )

    def _row_null(self, x: Margin, y: Margin) -> Null:
        """The null in which single rows are shuffled, with the statistic at each k as its score."""
        cost = self.cost(x, y)
        x, y = sorted((x, y), key=lambda margin: (margin.off_mode, margin))
        values, nothing = functools.partial(self._shuffled, x, y), np.zeros(0)
        if x.mode_size < _LEAST_SKIPPED:
            return Null(x.n, values, nothing, with_shuffling(cost, x.n), rows_at_once(x.n, 1), x.n)
        return Null(0, values, nothing, cost, rows_at_once(max(x.off_mode, 256), 1), x.n)

    def _shuffled(self, x: Margin, y: Margin, orders: Orders) -> Floats:
        """The statistic of shuffles that are given as orders of all points, or as seeds."""
        points = x.off_mode if x.is_tied else x.n
        if orders.shape[1] == 1:
            random = np.random.default_rng(int(orders[0, 0]))
            orders = np.array([random.choice(x.n, points, replace=False) for _ in orders])
        return self.values_off_mode(x, y, y.sorted_levels().take(orders[:, :points]))

    def _variances(self, x: Margin, y: Margin) -> Floats:
        """The variance of the statistic at each k, under the limit law."""
        return 2 * self.scores(x).overlaps.diagonal() * self.scores(y).overlaps.diagonal()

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
            self._spectra[margin] = Spectra.of(self.scores(margin))
        fields = zip(*map(self._spectra.__getitem__, places), strict=True)
        rows = np.array([places[margin] for margin in margins])
        return Spectra(*(np.array(field)[rows] for field in fields))

    def _of_tables(self, x: Margin, y: Margin, tables: Floats) -> Floats:
        by_row = np.square(tables, out=tables) @ self.scores(y).unit_weights.T
        return settled((x.n - 1) * np.einsum("iak,ka->ik", by_row, self.scores(x).unit_weights))

    def _tables_by(self, x: Margin, y: Margin, points: int) -> Any:
        """A function from the rows of a batch for `values_off_mode` to their tables.

        The scores of y add up to 0, so those of x may be shifted to make its commonest level's 0.
        """
        of_x, of_y = self.scores(x).of, self.scores(y).of
        levels, shift = x.sorted_levels(), np.zeros(1)
        if x.is_tied:
            levels = np.delete(levels, _mode_places(x))
            shift = of_x(x.sizes.argmax(0, keepdims=True))
        if x.levels * y.levels <= points:
            left, right = (of_x(np.arange(x.levels)) - shift).T, of_y(np.arange(y.levels))
            return lambda batch: left @ _counts(levels, batch, x.levels, y.levels) @ right
        if points <= POINTS_AT_ONCE:
            left = np.ascontiguousarray((of_x(levels) - shift).T)
            return lambda batch: left @ of_y(batch)

        def left_of(chunk: slice) -> Floats:
            return (of_x(levels[chunk]) - shift if x.is_tied else of_x(levels[chunk])).T

        return lambda batch: sum(left_of(chunk) @ of_y(batch[:, chunk]) for chunk in chunks(points))


def _greatest(standard: Standard, values: Any, orders: Orders) -> Floats:
    return np.asarray(standard.scores(values(orders)).max(axis=1))


def _mode_places(x: Margin) -> slice:
    """Where the commonest level lies among the sorted values."""
    start = int(x.starts[x.sizes.argmax()])
    return slice(start, start + x.mode_size)


def _counts(x: Int32s, batch: Int32s, rows: int, columns: int) -> Floats:
    """The contingency table of x with each row of a batch."""
    cells = (np.arange(len(batch))[:, None] * rows + x) * columns + batch
    counts = np.bincount(cells.ravel(), minlength=len(batch) * rows * columns)
    return counts.reshape(len(batch), rows, columns).astype(np.float64)
