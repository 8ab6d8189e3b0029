"""The statistic of the smooth test, at several lengths k at once.

With b the k centred Bernstein scores, T_k = ‖Σ b(u) b(v)ᵀ‖² over the points (u, v) is the
first-order part of the k-profile's distance from uniform. It is a weighted sum of the squares of
one table of products of `Scores`. Here it is always divided by its exact mean under independence.
"""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import Cost
from permprofile.jobs.costs import SHUFFLED_POINT, STATISTIC_CALL
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.settings import one_or_several
from permprofile.stats.sample.ties import TieRule
from permprofile.stats.statistic import costs
from permprofile.stats.statistic.rounding import settled
from permprofile.stats.statistic.scores import POINTS_AT_ONCE, Reals, Scores, chunks

DEFAULT_LENGTHS = (2, 4, 8, 16, 32)
_LONGEST = 64
_CACHED_ENTRIES = 2**24
_SCORES_AT_ONCE = 2**16


class Smooth:
    """T_k over its mean under independence, for each k of some lengths."""

    name = "smooth"
    least_points = 3

    def __init__(self, lengths: object = DEFAULT_LENGTHS) -> None:
        self.lengths = one_or_several("k", lengths, 2, _LONGEST)
        self._cache: dict[Margin, Scores] = {}
        self._cached_entries = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Smooth, (self.lengths,)

    def under(self, rule: TieRule) -> "Smooth":
        """The statistic under a rule for ties, which may not keep them."""
        if rule.keeps:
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
        """What the columns of one batch must have in common."""
        return y

    def observed(self, x: Margin, y: Margin, batch: NDArray[np.int32]) -> list[Any]:
        """The rows of `values`."""
        return list(self.values(x, y, batch))

    def values(self, x: Margin, y: Margin, batch: NDArray[np.int32]) -> Reals:
        """The statistic at each k, for each row of a batch: the levels of some y in order of x."""
        if x.is_tied:
            batch = np.delete(batch, _mode_places(x), axis=1)
        return self.values_off_mode(x, y, batch)

    def values_off_mode(self, x: Margin, y: Margin, batch: NDArray[np.int32]) -> Reals:
        """`values`, for a batch without the points at the commonest level of a tied x."""
        width = max(self.scores(x).width, self.scores(y).width)
        size = max(_SCORES_AT_ONCE // (width * max(batch.shape[1], width)), 1)
        tables = self._tables_by(x, y, batch.shape[1])
        pieces = (tables(batch[first : first + size]) for first in range(0, len(batch), size))
        return np.concatenate([self._of_tables(x, y, piece) for piece in pieces])

    def table(self, x: Margin, y: Margin, y_by_x: NDArray[np.int32]) -> Reals:
        """The sums of the products of the scores of x and of y, over one sample."""
        levels = np.delete(y_by_x, _mode_places(x)) if x.is_tied else y_by_x
        return np.asarray(self._tables_by(x, y, len(levels))(levels[None])[0])

    def table_scores(self, x: Margin, y: Margin, counts: NDArray[np.int32]) -> Reals:
        """The statistic of contingency tables of two binary columns, which is one for all k."""
        both = counts[:, 0, 0].astype(np.int64) * x.n - int(x.sizes[0]) * int(y.sizes[0])
        spread = float(math.prod([*x.sizes.tolist(), *y.sizes.tolist()]))
        return settled((x.n - 1) * np.square(both.astype(np.float64)) / spread)

    def with_itself(self, x: Margin) -> Reals:
        """The statistic of a column against itself, at each k."""
        if x.n < self.least_points:
            return np.full(len(self.lengths), np.nan)
        return settled((x.n - 1) * self.scores(x).overlaps.diagonal())

    def cost(self, x: Margin, y: Margin) -> Cost:
        """The cost of the statistic of one shuffle with these margins."""
        across, up = (m.levels if m.is_unordered else max(self.lengths) - 1 for m in (x, y))
        points = min(x.off_mode, y.off_mode) + 1
        each = costs.GATHERED_SCORE if points < POINTS_AT_ONCE else 2 * costs.COMPUTED_SCORE
        seconds = points * (SHUFFLED_POINT + up * (each + costs.SCORE_PRODUCT * across))
        memory = costs.SMOOTH_BYTES + costs.SMOOTH_POINT_BYTES * x.n * (x.is_tied or y.is_tied)
        return Cost(seconds + costs.SCORE_CELL * across * up, memory + 16 * x.n, STATISTIC_CALL)

    def _of_tables(self, x: Margin, y: Margin, tables: Reals) -> Reals:
        by_row = np.square(tables, out=tables) @ self.scores(y).unit_weights.T
        return settled((x.n - 1) * np.einsum("iak,ka->ik", by_row, self.scores(x).unit_weights))

    def _tables_by(self, x: Margin, y: Margin, points: int) -> Any:
        """A function from the rows of a batch for `values_off_mode` to their tables.

        The scores of y add up to 0, so those of x may be shifted to make its commonest level's 0.
        """
        of_x, of_y = self.scores(x).of, self.scores(y).of
        levels, shift = x.sorted_levels(), np.zeros(1)
        if x.is_tied:
            levels, shift = (
                np.delete(levels, _mode_places(x)),
                of_x(x.sizes.argmax(0, keepdims=True)),
            )
        if x.levels * y.levels <= points:
            left, right = (of_x(np.arange(x.levels)) - shift).T, of_y(np.arange(y.levels))
            return lambda batch: left @ _counts(levels, batch, x.levels, y.levels) @ right
        if points <= POINTS_AT_ONCE:
            left = np.ascontiguousarray((of_x(levels) - shift).T)
            return lambda batch: left @ of_y(batch)

        def left_of(chunk: slice) -> Reals:
            return (of_x(levels[chunk]) - shift if x.is_tied else of_x(levels[chunk])).T

        return lambda batch: sum(left_of(chunk) @ of_y(batch[:, chunk]) for chunk in chunks(points))


def _mode_places(x: Margin) -> slice:
    """Where the commonest level lies among the sorted values."""
    start = int(x.starts[x.sizes.argmax()])
    return slice(start, start + x.mode_size)


def _counts(x: NDArray[np.int32], batch: NDArray[np.int32], rows: int, columns: int) -> Reals:
    """The contingency table of x with each row of a batch."""
    cells = (np.arange(len(batch))[:, None] * rows + x) * columns + batch
    counts = np.bincount(cells.ravel(), minlength=len(batch) * rows * columns)
    return counts.reshape(len(batch), rows, columns).astype(np.float64)
