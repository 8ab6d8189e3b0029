"""Permutation tests as jobs. The result depends on the seed, and not on how the job is cut up.

The shuffles of a screen come in stages, and a pair leaves once enough of them have reached its
statistic. As in Besag and Clifford's sequential test (1991), its p-value stays valid: any that a
later stage could make small was below every earlier stage's bar.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import Cost, Job, Options, admit_cost, costs, require_memory, run
from permprofile.jobs.job import in_stages
from permprofile.jobs.runner import gather
from permprofile.jobs.workers import serial_blas
from permprofile.planner.plans import rows_at_once
from permprofile.ranking.ranks import GAP, sorted_rows
from permprofile.stats.margins import Margin, Pairs
from permprofile.support.hints import Array, Floats, Indices, Int32s, Int64s
from permprofile.support.system import keep_freed_memory

Batch: TypeAlias = Int32s
"""Shuffled samples: in each row, the levels of y in order of x."""
Orders: TypeAlias = Indices
"""A random permutation in each row."""

Key: TypeAlias = tuple[int, int]
"""A seed, and the number of one of its independent uses."""

SCREEN_LEVEL = 0.05
"""The level at which the least possible p-value should pass Bonferroni's correction."""
_MOST_STREAMS = 256
_BYTES_PER_SCORE = 50  # with the copies that are made of it
# In points and cells that shuffles handle: what the first stage should take, and what one beyond
# the shuffles of a single test may. P-values depend on these, so they follow no table of costs.
_CHEAP, _DEAREST = 6 * 10**7, 4 * 10**9
_EARLY_STAGES, _FULL_STAGE = [39, 119, 359, 999, 2999], 9999


class Null(NamedTuple):
    """How to draw from a null distribution, and the scores that are compared with the draws."""

    items: int
    """How many things a shuffle permutes. With 0, `scores` gets a seed in each row instead."""
    scores: Callable[[Orders], Any]
    observed: Array
    cost: Cost
    """Of one shuffle and its score."""
    rows_at_once: int
    steps: int
    """The points and cells that one shuffle handles, which unlike `cost` may decide a p-value."""
    splits: tuple[int, ...] = ()
    """If `scores` gives several arrays, where in `observed` those of each after the first start."""


def shuffled_rows(
    pairs: Pairs | Margin, block: int, scores: Callable[[Batch], Any], observed: Any, cost: Cost
) -> Null:
    """The null in which y is shuffled: its margin's values, or blocks of the rows of some pairs.

    `scores` scores a batch, each row of which has this cost.
    """
    if isinstance(pairs, Margin):
        n, score = pairs.n, functools.partial(_score_rows, pairs.sorted_levels(), scores)
    else:
        n, score = len(pairs.y.of), functools.partial(_score_blocks, pairs, block, scores)
    return Null(-(-n // block), score, observed, with_shuffling(cost, n), rows_at_once(n, 1), n)


def _score_rows(values: Int32s, scores: Callable[[Batch], Any], orders: Orders) -> Any:
    return scores(values.take(orders))


def _score_blocks(pairs: Pairs, block: int, scores: Callable[[Batch], Any], orders: Orders) -> Any:
    """The last block may be shorter than the others."""
    y = pairs.y.of
    padded = np.append(y, np.full(-len(y) % block, GAP, y.dtype)).reshape(-1, block)[orders]
    rows = padded[padded != GAP].reshape(len(orders), -1)
    return scores(rows.take(sorted_rows(pairs.x, None), axis=1))


def with_shuffling(cost: Cost, n: int) -> Cost:
    """The cost of a score, plus that of shuffling its n points."""
    return cost._replace(seconds=cost.seconds + costs.SHUFFLED_POINT * n)


class Stages(NamedTuple):
    """The schedule of a sequential permutation test."""

    totals: list[int]
    """The number of shuffles that have been drawn by the end of each stage."""
    least: int
    """The number of shuffles that a pair may have, whatever they cost."""
    enough: int = 100
    """A pair leaves when so many shuffles have reached it, with a relative error of 1/√enough."""

    @classmethod
    def for_screen(cls, nulls: Sequence[Null], tests: int, least: int) -> "Stages":
        """The stages for a screen of so many tests, which share these null distributions."""
        totals, steps = [*_EARLY_STAGES, _FULL_STAGE], sum(null.steps for null in nulls)
        first = max((total for total in totals if total * steps <= _CHEAP), default=totals[0])
        while (totals[-1] + 1) * SCREEN_LEVEL < tests:
            totals += [3 * totals[-1] + 2] * (first < _FULL_STAGE) + [10 * totals[-1] + 9]
        return cls(totals[totals.index(first) :], least, min(max(first // 10, 10), 100))


def staged_p_values(
    nulls: Sequence[Null], stages: Stages, seed: int, options: Options
) -> tuple[Floats, Int64s]:
    """The p-value of each observed score of each null, and the number of shuffles behind it.

    Counting the sample as one more shuffle makes the p-value valid.
    """
    owners = np.repeat(np.arange(len(nulls)), [len(null.observed) for null in nulls])
    (reached, drawn), totals = np.zeros((2, len(owners)), np.int64), stages.totals
    with in_stages(options, [1] * len(totals)) as shares, serial_blas():
        for stage, (before, total) in enumerate(itertools.pairwise([0, *totals])):
            is_open = reached < stages.enough
            is_active = np.bincount(owners, is_open) > 0
            active = [*itertools.compress(nulls, is_active)]
            steps = (total - before) * sum(null.steps for null in active)
            if not active or (before >= stages.least and steps > _DEAREST):
                break
            job = _job(_reached_part, active, total - before, (seed, 2 + stage), options)
            found = run(job, np.fromiter(active, object), shares[stage])
            reached[is_open] += found[is_open[is_active[owners]]]
            drawn[is_open] = total
    return (1 + reached) / (1 + drawn), drawn


def shuffled_scores(null: Null, count: int, key: Key, options: Options) -> Floats:
    """The scores of so many shuffles, for a null whose `scores` gives a row for each."""
    job = _job(_scores_part, [null], count, key, options)
    memory = _BYTES_PER_SCORE * count * len(null.observed)
    require_memory(memory, f"{count:,} resamples", "Use fewer resamples")
    with serial_blas():
        bundles = gather(job, np.fromiter([null], object), np.empty(job.units, object), options)
    return np.concatenate([*bundles])


def admit_shuffles(cost: Cost, count: int, units: int, options: Options) -> None:
    """Raise unless so many shuffles, which have this cost in all, are within the limits."""
    what = f"a permutation test with {count:,} resamples"
    admit_cost(cost, units, options, what, "Use fewer resamples or fewer pairs")


def _job(part: Any, nulls: Sequence[Null], count: int, key: Key, options: Options) -> Job:
    """The job of so many shuffles for each null. Raises if it is beyond the limits."""
    shuffles = _Shuffles(count, min(null.rows_at_once for null in nulls))
    cost = Cost.of_all([null.cost for null in nulls]).times(count)
    cost, units = cost._replace(setup=nulls[0].cost.setup), len(nulls) * shuffles.bundles
    admit_shuffles(cost, len(nulls) * count, units, options)
    # Mapping the shuffles afresh would add a half to a small test.
    keep_freed_memory(16 * min(count, shuffles.rows_at_once) * nulls[0].items)
    return Job("resampling", units, functools.partial(part, shuffles, key), cost)


class _Shuffles(NamedTuple):
    """The division of a test's shuffles into random streams, and of those into units of work.

    Such a unit is a *bundle*. Neither division depends on the threads or on the parts of the job.
    """

    resamples: int
    rows_at_once: int

    @property
    def streams(self) -> int:
        return min(-(-self.resamples // max(self.rows_at_once // 16, 1)), _MOST_STREAMS)

    @property
    def bundles(self) -> int:
        return min(-(-4 * self.resamples // self.rows_at_once), self.streams)

    def orders(self, key: Key, bundle: int, items: int) -> Iterator[Orders]:
        waiting: list[Orders] = []
        for stream in range(bundle, self.streams, self.bundles):
            random = np.random.default_rng([*key, stream])
            rows = len(range(stream, self.resamples, self.streams))
            for start in range(0, rows, self.rows_at_once):
                waiting.append(_draw(random, min(self.rows_at_once, rows - start), items))
                if 2 * sum(map(len, waiting)) >= self.rows_at_once:
                    yield np.concatenate(waiting)
                    waiting = []
        if waiting:
            yield np.concatenate(waiting)


def _draw(random: np.random.Generator, rows: int, items: int) -> Orders:
    if not items:
        return random.integers(2**63, size=(rows, 1))
    orders = np.empty((rows, items), np.intp)
    orders[:] = np.arange(items)
    return random.permuted(orders, axis=1, out=orders)


def _scores_part(
    shuffles: _Shuffles, key: Key, nulls: Sequence[Null], first: int, last: int
) -> NDArray[np.object_]:
    (null,), bundles = nulls, range(first, last)
    batches = (shuffles.orders(key, bundle, null.items) for bundle in bundles)
    return np.fromiter((np.concatenate([*map(null.scores, some)]) for some in batches), object)


def _reached_part(
    shuffles: _Shuffles, key: Key, nulls: Sequence[Null], first: int, last: int
) -> Int64s:
    """How many shuffles reach each observed score. A unit is one bundle of one null."""
    counts = [np.zeros(len(null.observed), np.int64) for null in nulls]
    units = (divmod(unit, len(nulls)) for unit in range(first, last))
    tasks = sorted((bundle, nulls[index].items, index) for bundle, index in units)
    for (bundle, items), group in itertools.groupby(tasks, lambda task: task[:2]):
        indices = [index for _, _, index in group]
        for orders, index in ((o, i) for o in shuffles.orders(key, bundle, items) for i in indices):
            counts[index] += _reaching(nulls[index], orders)
    return np.concatenate(counts)


def _reaching(null: Null, orders: Orders) -> Indices:
    """For each observed score, how many of some shuffles reach it."""
    kinds = map(np.sort, null.scores(orders) if null.splits else [null.scores(orders)])
    parts = np.split(null.observed, null.splits) if null.splits else [null.observed]
    below = [
        scores.searchsorted(observed.astype(scores.dtype))
        for scores, observed in zip(kinds, parts, strict=True)
    ]
    return len(orders) - np.concatenate(below)
