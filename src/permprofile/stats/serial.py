"""A test of whether the order of a series matters, by the spread of its consecutive patterns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from permprofile import native
from permprofile.jobs import Cost, Options, Progress, admit_cost, costs
from permprofile.planner.plans import rows_at_once
from permprofile.ranking.ranks import GAP, Levels, levels_of, random_ranks
from permprofile.ranking.series import Series
from permprofile.stats.margins import Margin
from permprofile.stats.outcomes import Outcome
from permprofile.stats.p_values import PValue, Settings, one_or_several
from permprofile.stats.rounding import first_greatest, lowered, settled
from permprofile.stats.samples import Variable
from permprofile.stats.shuffles import Batch, shuffled_rows, shuffled_scores
from permprofile.stats.smooth_law import Standard
from permprofile.stored import pickled_as
from permprofile.support import arguments
from permprofile.support.hints import Array, Axes, Floats, Int64s, Mask

_RESAMPLES, _MAX_K, _LONGEST_DELAY = 999, 10, 10**12
_BAND_LEVEL = 0.05


@pickled_as("stats.SerialResult")
@dataclass(frozen=True, repr=False)
class SerialResult(Outcome):
    """The result of `stats.serial_test`. It also unpacks and indexes as (statistic, p-value).

    Attributes
    ----------
    statistic : float
        1 − the entropy of the consecutive patterns at `delay`. If they keep their ties, it is
        their relative entropy against those of a random order, over log k!.
    pvalue : float
        The p-value for all delays together.
    delay : int
        The delay with the least p-value of its own.
    k : int
        The length of the patterns.
    ties : int
        The number of values less the number of distinct ones.
    method, resamples, block, n, omitted
        As in an `IndependenceResult`. `block` is always 1.
    """

    k: int
    delay: int
    _curve: tuple[Array, Floats, Floats | None] = field(compare=False, repr=False)
    """All delays, their entropies, and the two edges of the band of the shuffles."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the entropy at each delay against the band of the shuffles, and return the axes.

        Some entropy lies below the band if and only if the p-value is at most 0.05, and is then
        marked. It needs the `plot` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, new ones are made.
        """
        from permprofile.plots.curves import plot_delays

        return plot_delays(*self._curve, self.k, f"Serial test: {self._verdict()}", ax)


def serial_test(
    values: object,
    k: int,
    *,
    delay: int | Iterable[int] = 1,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    resamples: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> SerialResult:
    """Test whether a series is in random order, by 1 − the entropy of its consecutive patterns.

    On tied data the patterns keep their ties, so that 112 differs from 123. The shuffles have the
    same values and the same gaps as the series. See
    `docs/statistics.md#is-a-series-in-random-order`.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values.
    k : int
        The length of the patterns, from 2 to 10.
    delay : int or iterable of int
        The distance between the points of a pattern, or up to 10⁴ such distances. The p-value is
        for all of them together.
    ties : {"keep", "random", "position", "raise"}, optional
        "keep" is the default. The others are as in `pp.consecutive`. Their p-values are valid too,
        but may miss an order that the ties would show.
    by, seed, nan_policy
        As in `pp.consecutive`.
    resamples : int, optional
        The number of shuffles, 999 by default. 0 gives the statistic alone.
    threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    SerialResult
        The statistic, its p-value, and the delay that departs most from random order.

    Raises
    ------
    ValueError
        If some delay leaves no complete pattern.
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Notes
    -----
    Each delay of each shuffle takes O(n k²) time.

    Examples
    --------
    >>> from permprofile import stats
    >>> series = [i * i % 31 + 9 * (i // 7 % 5) for i in range(300)]
    >>> stats.serial_test(series, 3, delay=[1, 7]).pvalue <= 0.01
    True
    """
    options = Options(threads, progress, max_hours, executor)
    settings = Settings(ties, seed, nan_policy, "auto", resamples, None, options)
    if ties == "average":
        raise ValueError("the serial test cannot average over ties; leave out ties to keep them")
    series, order = Variable.of(values, "values"), Variable.of(by, "by")
    names, ranking = (series.name, order.name), settings.ranking
    data = Series(series.values, order.values, ranking, names=names)
    k = arguments.integer("k", k, 2, _MAX_K)
    delays = one_or_several("delay", delay, 1, _LONGEST_DELAY)
    each = _cost(k, len(delays), length := int(data.lengths[0]), False)
    admit_cost(each, 1, options, f"the serial test of {length:,} values", "Use fewer")
    length = int((ordered := data.in_order()).lengths[0])
    levels, missing = levels_of(ordered.column.keys, series.name), ordered.column.missing
    settings.admit_column(series.name, levels.ties > 0)
    settings.admit_column(order.name, ordered.all_by_ties() > 0)
    is_present = np.ones(length, bool) if missing is None else ~missing
    shortfalls = _Shortfalls(k, delays, is_present, levels, settings)
    observed = shortfalls(levels.of[None])[0]
    choice, p, band = int(observed.argmax()), PValue(), None
    if count := _RESAMPLES if settings.resamples is None else settings.resamples:
        each = _cost(k, len(delays), length, shortfalls.chances is not None)
        null = shuffled_rows(Margin.of(levels), 1, shortfalls, observed, each)
        null = null._replace(rows_at_once=rows_at_once(length, 1))
        drawn = shuffled_scores(null, count, (ranking.seed_for(levels.of), 2), options)
        choice, pvalue, band = _verdict(np.vstack([observed, drawn]), shortfalls.patterns)
        p = PValue(pvalue, "permutation", count)
    facts = 1, len(levels.of), levels.ties, int(data.lengths[0]) - len(levels.of)
    curve = np.array(delays), 1 - observed, None if band is None else 1 - band
    return SerialResult(float(observed[choice]), *p, *facts, k, delays[choice], curve)


def _verdict(shortfalls: Floats, patterns: Int64s) -> tuple[int, float, Floats]:
    """What the statistics of a series, in the first row, and of its shuffles say of all delays.

    That is the index of the delay with the least p-value, the p-value for all delays together, and
    two rows of bounds, each of which at most 5% of the shuffles pass at any delay.
    """
    # Times the number of patterns, a shortfall is a likelihood ratio, which is not small.
    pooled = settled(shortfalls * patterns)
    standard = Standard.of_sample(pooled)
    scores = standard.scores(pooled)
    greatest, least = np.sort(scores.max(axis=1)), np.sort(scores.min(axis=1))
    pvalue = np.count_nonzero(greatest >= lowered(scores[0].max())) / len(pooled)
    reached = np.count_nonzero(pooled >= lowered(pooled[0]), axis=0)
    lead = Standard.of_sample(pooled[1:]).scores(pooled[0])
    choice = first_greatest(np.where(reached == reached.min(), lead, lead.min() - 1))
    beyond = int(_BAND_LEVEL * len(pooled))
    band = np.array([standard.values(least[beyond]), standard.values(greatest[-1 - beyond])])
    return int(choice), float(pvalue), band / patterns


class _Shortfalls:
    """The statistic at each of some delays, for series with the same values and the same gaps.

    It is the relative entropy of the patterns against their exact chances in a random order, over
    log k!. Without ties, that is 1 − their normalized entropy.
    """

    def __init__(
        self, k: int, delays: tuple[int, ...], is_present: Mask, levels: Levels, settings: Settings
    ) -> None:
        self._k, self._delays, self._is_present = k, delays, is_present
        self._has_gaps, n = not is_present.all(), len(levels.of)
        self.patterns = np.array([np.count_nonzero(self._is_whole(delay)) for delay in delays])
        """The number of patterns at each delay that touch no gap."""
        if not self.patterns.all():
            raise ValueError(
                f"the series has no complete pattern of length {k} at delay "
                f"{delays[self.patterns.argmin()]:,}; use a smaller delay or k"
            )
        self.chances = self._precedence = None
        if levels.ties and not settings.breaks_ties:
            self.chances = _chances_of_weak_orders(np.bincount(levels.of), k)
        elif levels.ties and (source := settings.ranking.source(levels.of)):
            # This order belongs to the places, so a shuffle meets the same random numbers.
            self._precedence = random_ranks(n, source)

    def __call__(self, batch: Batch) -> Floats:
        """A row for each row of a batch, which holds the levels of the values that are present."""
        k, rows, length = self._k, len(batch), len(self._is_present)
        order = self._precedence
        keys = batch if order is None else batch.astype(np.int64) << 32 | order
        flat = np.zeros(rows * length + (k - 1) * max(self._delays), keys.dtype)
        places = self._is_present if self._has_gaps else slice(None)
        flat[: rows * length].reshape(rows, length)[:, places] = keys
        bits = np.empty((rows, len(self._delays)))
        for column, (delay, total) in enumerate(zip(self._delays, self.patterns, strict=True)):
            owners, codes, counts = self._tally(flat, rows, delay)
            chances: Any = 1 / math.factorial(k)
            if self.chances is not None:
                ranks = codes[:, None] // k ** np.arange(k, dtype=np.int64) % k
                chances = self.chances[np.bitwise_or.reduce(1 << ranks, axis=1)]
            terms = counts * np.log2(counts / total / chances)
            bits[:, column] = np.bincount(owners, terms) / total
        return np.maximum(bits / math.log2(math.factorial(k)), 0)

    def _tally(self, flat: Array, rows: int, delay: int) -> tuple[Array, ...]:
        """The row, the code and the count of each pattern that occurs in a row."""
        k, length = self._k, len(self._is_present)
        codes = (native.consecutive_codes if self.chances is None else _weak_orders)(flat, k, delay)
        width = length - (k - 1) * delay
        patterns = codes[: rows * length].reshape(rows, length)[:, :width]
        if self.chances is None and math.factorial(k) <= length:
            if self._has_gaps:
                patterns |= np.where(self._is_whole(delay), 0, GAP).astype(np.int32)
            starts = length * np.arange(rows, dtype=np.int64)
            counts = native.count_codes(codes, starts, starts + width, k)
            return *np.nonzero(counts), counts[counts > 0]
        patterns = patterns[:, self._is_whole(delay)] if self._has_gaps else patterns
        ordered = np.sort(patterns & ~native.TIED if self.chances is None else patterns, axis=1)
        firsts = np.flatnonzero(np.diff(ordered, prepend=np.int32(-1)) != 0)
        counts = np.diff(firsts, append=ordered.size)
        return firsts // ordered.shape[1], ordered.take(firsts), counts

    def _is_whole(self, delay: int) -> Mask:
        """For each place at which a pattern may start, whether all its values are present."""
        width = max(len(self._is_present) - (self._k - 1) * delay, 0)
        parts = [self._is_present[i * delay :][:width] for i in range(self._k)]
        return np.asarray(np.logical_and.reduce(parts))


def _weak_orders(values: Array, k: int, delay: int) -> Array:
    """Each pattern with its ties: digit i in base k counts its values that are below the i-th."""
    points = [values[i * delay :][: len(values) - (k - 1) * delay] for i in range(k)]
    codes: Array = np.zeros(len(points[0]), np.int32 if k**k < 2**31 else np.int64)
    for point in reversed(points):
        codes *= k
        codes += sum((other < point).view(np.int8) for other in points if other is not point)
    return codes


def _chances_of_weak_orders(sizes: Int64s, k: int) -> Floats:
    """The chance that k values, drawn from levels of these sizes, form a given weak order.

    It depends only on the set of the order's ranks, and those are the bits of the index.
    """
    chances = np.zeros(2**k)

    def extend(ranks: int, placed: int, ways_below: Floats) -> None:
        """`ways_below` has, for each level, the ways to draw the values so far from below it."""
        ways = ways_below
        for run in range(1, min(k - placed, sizes.max()) + 1):
            ways = ways * np.maximum(sizes - run + 1, 0)
            if placed + run == k:
                chances[ranks | 1 << placed] = ways.sum()
            else:
                extend(ranks | 1 << placed, placed + run, np.append(0, np.cumsum(ways[:-1])))

    extend(0, 0, np.ones(len(sizes)))
    return chances / float(math.perm(int(sizes.sum()), k))


def _cost(k: int, delays: int, length: int, keeps_ties: bool) -> Cost:
    """The cost of the statistic of one series at so many delays."""
    point = costs.SERIAL_POINT + keeps_ties * costs.SERIAL_TIED_PAIR * k * k
    kinds = k**k if keeps_ties else math.factorial(k)
    each = point * length + costs.SERIAL_PATTERN * min(kinds, 2 * length)
    return Cost(delays * each, costs.SERIAL_POINT_BYTES * length, delays * costs.STATISTIC_CALL)
