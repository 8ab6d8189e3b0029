"""The statistic of a pair of columns, or of many pairs of a table, with their margins."""

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.jobs import Cost, Job, Options, admit_cost, costs, require_memory
from permprofile.jobs.mapping import gather
from permprofile.planner.goals import rows_at_once
from permprofile.ranking.ranks import Levels, Ranking, sorted_rows
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.paired import Pairs
from permprofile.stats.sample.ranked_table import PairList, RankedTable
from permprofile.stats.statistic.coefficients import Statistic

_CACHED_ENTRIES = 2**24


class Observation(NamedTuple):
    """The statistic of columns i and j on the rows that both have, or None if those are too few."""

    i: int
    j: int
    x: Margin
    y: Margin
    numerator: int | None


def observe_one(statistic: Statistic, pairs: Pairs, i: int = 0, j: int = 1) -> Observation:
    """The observation of one paired sample."""
    x, y = pairs.margins
    return Observation(i, j, x, y, _numerators(statistic, x, y.is_tied, pairs.y_by_x()[None])[0])


def admit_pairs(statistic: Statistic, listed: PairList, n: int, options: Options) -> Cost:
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
    statistic: Statistic,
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
    statistic: Statistic,
    facts: tuple[NDArray[np.intp], ...],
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
        return column, Margin.of(column)

    for row in range(int(edges.searchsorted(first, "right")) - 1, int(edges.searchsorted(last))):
        i, others = listed.targets[row], np.delete(np.arange(listed.columns), listed.targets[:row])
        partners = others[max(first - edges[row], 0) : last - edges[row]].tolist()
        if breaking:
            found += [observe_one(statistic, table.pairs(i, j, breaking), i, j) for j in partners]
        else:
            found += sorted(_in_batches(statistic, table, within, i, partners))
    return np.fromiter(found, object)


def _in_batches(
    statistic: Statistic,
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
            for is_tied in {margin.is_tied for _, _, margin in chunk}:
                members = [member for member in chunk if member[2].is_tied == is_tied]
                batch = np.array([y.of for _, y, _ in members]).take(order, axis=1)
                numerators = _numerators(statistic, x_margin, is_tied, batch)
                for (j, _, margin), numerator in zip(members, numerators, strict=True):
                    yield Observation(i, j, x_margin, margin, numerator)


def _numerators(
    statistic: Statistic, x: Margin, y_is_tied: bool, batch: NDArray[np.int32]
) -> list[int | None]:
    if x.n < statistic.least_points:
        return [None] * len(batch)
    return list(statistic.numerators(x, y_is_tied, batch).tolist())
