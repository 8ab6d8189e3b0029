"""Permutation tests as jobs. The result depends on the seed, and not on how the job is cut up."""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import Cost, Job, Options, admit_cost, costs, require_memory, run
from permprofile.jobs.runner import gather
from permprofile.jobs.workers import serial_blas
from permprofile.ranking.ranks import GAP, Levels, sorted_rows

Batch: TypeAlias = NDArray[np.int32]
"""Shuffled samples: in each row, the levels of y in order of x."""
Orders: TypeAlias = NDArray[np.intp]
"""A random permutation in each row."""
Scores: TypeAlias = Callable[[Batch], Any]

_MOST_STREAMS = 256
_BYTES_PER_SCORE = 50  # with the copies that are made of it


class Null(NamedTuple):
    """A null distribution, and the scores of the samples that are compared with it."""

    items: int
    """How many things a shuffle permutes. With 0, `scores` gets a seed in each row instead."""
    scores: Callable[[Orders], Any]
    observed: NDArray[Any]
    splits: tuple[int, ...] = ()
    """If `scores` gives several arrays, where in `observed` those of each after the first start."""


def plain_null(values: NDArray[np.int32], scores: Scores, observed: NDArray[Any]) -> Null:
    """The null distribution in which all the values are shuffled."""
    return Null(len(values), functools.partial(_score_plain, values, scores), observed)


def block_null(x: Levels, y: Levels, block: int, scores: Scores, observed: NDArray[Any]) -> Null:
    """The null distribution in which blocks of consecutive rows of y are shuffled.

    The last block may be shorter than the others.
    """
    blocks = np.pad(y.of, (0, -len(y.of) % block), constant_values=GAP).reshape(-1, block)
    score = functools.partial(_score_blocks, blocks, sorted_rows(x, None), scores)
    return Null(len(blocks), score, observed)


def _score_plain(values: NDArray[np.int32], scores: Scores, orders: Orders) -> Any:
    return scores(values.take(orders))


def _score_blocks(blocks: Batch, by_x: NDArray[np.int32], scores: Scores, orders: Orders) -> Any:
    padded = blocks[orders]
    return scores(padded[padded != GAP].reshape(len(orders), -1).take(by_x, axis=1))


def with_shuffling(cost: Cost, n: int) -> Cost:
    """The cost of a score, plus that of shuffling its n points."""
    return cost._replace(seconds=cost.seconds + costs.SHUFFLED_POINT * n)


def p_value(exceedances: Any, resamples: Any) -> Any:
    """The p-value of a permutation test. Counting the sample as a resample makes it valid."""
    return (1 + exceedances) / (1 + resamples)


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

    def orders(self, key: tuple[int, int], bundle: int, items: int) -> Iterator[Orders]:
        """The shuffles of one bundle, a batch at a time."""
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
    orders = np.tile(np.arange(items), (rows, 1))
    return random.permuted(orders, axis=1, out=orders)


class Resampling:
    """A job of `count` shuffles for each of some nulls. Making it refuses one that is too large."""

    def __init__(
        self, count: int, each: Cost, rows_at_once: int, options: Options, nulls: int = 1
    ) -> None:
        self._shuffles, self._options = _Shuffles(count, rows_at_once), options
        self._units = nulls * self._shuffles.bundles
        self._cost = each._replace(seconds=nulls * count * each.seconds)
        what = f"a permutation test with {nulls * count:,} resamples"
        admit_cost(self._cost, self._units, options, what, "Use fewer resamples or fewer pairs")

    def exceedances(self, nulls: Sequence[Null], seed: int, stage: int = 0) -> NDArray[np.int64]:
        """For each observed score of each null, how many shuffles score at least as much."""
        part = functools.partial(_part, self._shuffles, (seed, 2 + stage))
        job = Job("resampling", self._units, part, self._cost)
        with serial_blas():
            return run(job, np.fromiter(nulls, object, len(nulls)), self._options)

    def scores(self, null: Null, seed: int, stage: int = 0) -> NDArray[np.float64]:
        """The scores of all shuffles for one null, whose `scores` gives a row for each."""
        what, size = f"{self._shuffles.resamples:,} resamples", self._shuffles.resamples
        require_memory(_BYTES_PER_SCORE * size * len(null.observed), what, "Use fewer resamples")
        part = functools.partial(_scores_part, self._shuffles, (seed, 2 + stage))
        job = Job("resampling", self._units, part, self._cost)
        with serial_blas():
            nulls = np.fromiter([null], object)
            return np.concatenate(
                [*gather(job, nulls, np.empty(self._units, object), self._options)]
            )


def _scores_part(
    shuffles: _Shuffles, key: tuple[int, int], nulls: Sequence[Null], first: int, last: int
) -> NDArray[np.object_]:
    """The scores of each of some bundles."""
    (null,), bundles = nulls, range(first, last)
    batches = (shuffles.orders(key, bundle, null.items) for bundle in bundles)
    return np.fromiter((np.concatenate([*map(null.scores, some)]) for some in batches), object)


def _part(
    shuffles: _Shuffles, key: tuple[int, int], nulls: Sequence[Null], first: int, last: int
) -> NDArray[np.int64]:
    """The exceedances in some units, each one bundle for one null. Nulls of a size share orders."""
    counts = [np.zeros(len(null.observed), np.int64) for null in nulls]
    units = (divmod(unit, len(nulls)) for unit in range(first, last))
    tasks = sorted((bundle, nulls[index].items, index) for bundle, index in units)
    for (bundle, items), group in itertools.groupby(tasks, lambda task: task[:2]):
        indices = [index for _, _, index in group]
        for orders, index in ((o, i) for o in shuffles.orders(key, bundle, items) for i in indices):
            counts[index] += _reaching(nulls[index], orders)
    return np.concatenate(counts)


def _reaching(null: Null, orders: Orders) -> NDArray[np.intp]:
    """For each observed score, how many of some shuffles reach it."""
    kinds = map(np.sort, null.scores(orders) if null.splits else [null.scores(orders)])
    parts = np.split(null.observed, null.splits) if null.splits else [null.observed]
    below = [
        scores.searchsorted(observed.astype(scores.dtype))
        for scores, observed in zip(kinds, parts, strict=True)
    ]
    return len(orders) - np.concatenate(below)
