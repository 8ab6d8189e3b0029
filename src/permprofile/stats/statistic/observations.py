"""The statistic of a pair of columns, or of many pairs of a table, with their margins."""

import functools
import itertools
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.jobs import Cost, Job, Options, admit_cost, costs, require_memory
from permprofile.jobs.runner import gather
from permprofile.planner.goals import rows_at_once
from permprofile.ranking.ranks import Levels, sorted_rows
from permprofile.ranking.ties import Ranking
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.paired import Pairs
from permprofile.stats.sample.ranked_table import PairList, RankedTable

_CACHED_ENTRIES = 2**24


class Observable(Protocol):
    """A statistic of two columns, which takes many columns at once against one."""

    @property
    def name(self) -> str: ...

    @property
    def least_points(self) -> int: ...

    def batch_key(self, y: Margin) -> Hashable:
        """What the columns of one batch must have in common."""

    def observed(self, x: Margin, y: Margin, batch: NDArray[np.int32]) -> list[Any]:
        """The value for each row of a batch, which holds the levels of some y in order of x."""

    def cost(self, x: Margin, y: Margin) -> Cost:
        """The cost of one value."""


class Observation(NamedTuple):
    """The statistic of columns i and j on the rows that both have, or None if those are too few."""

    i: int
    j: int
    x: Margin
    y: Margin
    value: Any
    """The numerator of τ*, D or R, or the smooth statistic at each k."""


def observe_one(statistic: Observable, pairs: Pairs, i: int = 0, j: int = 1) -> Observation:
    """The observation of one paired sample."""
    x, y = pairs.margins
    return Observation(i, j, x, y, _values(statistic, x, y, pairs.y_by_x()[None])[0])


def admit_pairs(statistic: Observable, listed: PairList, n: int, options: Options) -> Cost:
    """The cost of observing the listed pairs of n rows. Raises if that is beyond the limits."""
    each, count = (
        statistic.cost(Margin(max(n, 1)), Margin(max(n, 1))),
        listed.tests + len(listed.targets),
    )
    cost = Cost(count * (each.seconds + costs.SCREEN_PAIR), each.memory, each.setup)
    what = f"{statistic.name} for {listed.tests:,} pairs of {listed.columns:,} columns"
    advice = "Use fewer columns or rows"
    admit_cost(cost, count, options, what, advice)
    require_memory(
        each.memory + costs.SCREEN_PAIR_BYTES * count + 4 * n * listed.columns, what, advice
    )
    return cost


def observe(
    statistic: Observable,
    table: RankedTable,
    listed: PairList,
    breaking: Ranking | None,
    options: Options,
) -> list[Observation]:
    """The observation of each listed pair, in order. Ties stay unless `breaking` is given."""
    cost, (rows, others) = (
        admit_pairs(statistic, listed, table.levels.shape[1], options),
        listed.indices(),
    )
    edges = rows.searchsorted(np.arange(len(listed.targets) + 1))
    part = functools.partial(_part, statistic, table[1:], listed, edges, breaking)
    job = Job("pairs", len(others), part, cost)
    return [*gather(job, table.levels, np.empty(len(others), object), options)]


def _part(
    statistic: Observable,
    facts: tuple[NDArray[Any], ...],
    listed: PairList,
    edges: NDArray[np.intp],
    breaking: Ranking | None,
    levels: NDArray[np.int32],
    first: int,
    last: int,
) -> NDArray[np.object_]:
    """The observations of a range of pairs. Those of each target start at one of the `edges`."""
    table, found, check_interrupt = RankedTable(levels, *facts), [], native.check_interrupt

    @functools.lru_cache(maxsize=_CACHED_ENTRIES // max(levels.shape[1], 1) + 1)
    def within(j: int, gaps: int) -> tuple[Levels, Margin]:
        check_interrupt()
        column = table.within(j, j if gaps < 0 else gaps)
        return column, Margin.of(column, bool(table.is_unordered[j]))

    for row in range(int(edges.searchsorted(first, "right")) - 1, int(edges.searchsorted(last))):
        i, others = listed.targets[row], np.delete(np.arange(listed.columns), listed.targets[:row])
        partners = others[max(first - edges[row], 0) : last - edges[row]].tolist()
        if breaking:
            found += [observe_one(statistic, table.pairs(i, j, breaking), i, j) for j in partners]
        else:
            found += sorted(_in_batches(statistic, table, within, i, partners))
    return np.fromiter(found, object)


def _in_batches(
    statistic: Observable,
    table: RankedTable,
    within: Callable[[int, int], tuple[Levels, Margin]],
    i: int,
    others: list[int],
) -> Iterator[Observation]:
    """The observations of column i with others. Those that lack the same rows share a batch."""
    size, gaps = rows_at_once(table.levels.shape[1], 1), table.gaps.tolist()
    for their_gaps, alike in itertools.groupby(
        sorted(others, key=gaps.__getitem__), gaps.__getitem__
    ):
        x, x_margin = within(i, their_gaps)
        order = sorted_rows(x, None)
        while chunk := [(j, *within(j, gaps[i])) for j in itertools.islice(alike, size)]:
            batches: dict[Hashable, list[tuple[int, Levels, Margin]]] = {}
            for member in chunk:
                batches.setdefault(statistic.batch_key(member[2]), []).append(member)
            for members in batches.values():
                batch = np.array([y.of for _, y, _ in members]).take(order, axis=1)
                values = _values(statistic, x_margin, members[0][2], batch)
                for (j, _, margin), value in zip(members, values, strict=True):
                    yield Observation(i, j, x_margin, margin, value)


def _values(statistic: Observable, x: Margin, y: Margin, batch: NDArray[np.int32]) -> list[Any]:
    return statistic.observed(x, y, batch) if x.n >= statistic.least_points else [None] * len(batch)
