"""A table whose columns are ranked once, and the statistic of each pair that is to be tested."""

import functools
import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.jobs import Cost, Job, Options, admit_cost, costs, require_memory
from permprofile.jobs.runner import gather, run_each
from permprofile.planner.plans import rows_at_once
from permprofile.ranking.ranks import GAP, Levels, levels_with_gaps, sorted_rows
from permprofile.ranking.sample import check_pairing
from permprofile.ranking.ties import Ranking
from permprofile.ranking.values import Reader
from permprofile.stats.margins import Margin, Observable, Observation, Pairs, values_of
from permprofile.stats.p_values import Settings
from permprofile.stats.samples import Variable, class_names, holds_times
from permprofile.stats.serial_rows import Course, block_length, counts_rows, time_order
from permprofile.support.hints import Array, Indices, Int32s, Mask

_ENTRIES_AT_ONCE, _CACHED_ENTRIES = 2**16, 2**24


class RankedTable(NamedTuple):
    """The levels of all the columns of a table."""

    levels: Int32s
    """A row for each column, with GAP for omitted values."""
    gaps: Indices
    """For each column, the first column that lacks the same rows, or −1 if it lacks none."""
    distinct: Indices
    """The number of levels in each column."""
    is_unordered: Mask
    """Whether each column holds classes."""

    def within(self, i: int, other: int) -> Levels:
        """The levels of column i, on the rows that the other column has too."""
        if self.gaps[i] == self.gaps[other] == -1:
            return Levels(self.levels[i], int(self.distinct[i]))
        both = (self.levels[i] != GAP) & (self.levels[other] != GAP)
        return Levels.closing_gaps(self.levels[i, both])

    def pairs(self, i: int, j: int) -> Pairs:
        return Pairs.of(self.within(i, j), self.within(j, i), self.is_unordered[[i, j]].tolist())

    def _rank_plain(self, columns: list[Any], chunk: range) -> bool:
        """Rank some columns at once if they are complete arrays of one number type. Say if so."""
        arrays, n = columns[chunk.start : chunk.stop], self.levels.shape[1]
        if any(type(array) is not np.ndarray or array.dtype.kind not in "iuf" for array in arrays):
            return False
        if {(array.dtype, array.shape) for array in arrays} != {(arrays[0].dtype, (n,))}:
            return False
        if not n or np.isnan(keys := np.array(arrays)).any():
            return False
        order = np.argsort(keys, axis=1) + n * np.arange(len(arrays))[:, None]
        ordered, steps = keys.take(order), np.zeros(keys.shape, np.int32)
        np.cumsum(ordered[:, 1:] != ordered[:, :-1], axis=1, out=steps[:, 1:])
        self.levels[chunk.start : chunk.stop].ravel()[order] = steps
        self.distinct[chunk.start : chunk.stop] = steps[:, -1] + 1
        return True


def rank_table(
    variables: Sequence[Variable], settings: Settings, read: Reader
) -> tuple[RankedTable, list[bool], bool]:
    """Rank some columns, and put the rows in order of time if they have one.

    Also returns which columns are the time or the row number, and whether the rows have a time.
    """
    first, count = variables[0], len(variables)
    n = read(first.values, first.name, "").shape[0]
    levels, is_unordered = np.empty((count, n), np.int32), np.zeros(count, bool)
    table = RankedTable(levels, np.full(count, -1), np.full(count, n), is_unordered)
    size = _ENTRIES_AT_ONCE // max(n, 1) + 1
    chunks = [range(count)[start : start + size] for start in range(0, count, size)]
    rank = functools.partial(table._rank_plain, [variable.values for variable in variables])
    seconds, threads = costs.SORTED_ENTRY * n * count, settings.options.threads
    is_done = run_each(rank, chunks, seconds, Options(threads=threads))
    clocks, are_times, seen = first.clocks(), [], dict[bytes, int]()
    for i, (values, name, times) in enumerate(variables):
        keys: Any = values
        is_clock = False
        if not is_done[i // size]:
            column = read(values, name, "")
            check_pairing(first.values, values, [n, column.shape[0]], (first.name, name))
            settings.ranking.admit_missing(column, name)
            levels[i], table.distinct[i] = levels_with_gaps(column, name)
            keys, is_unordered[i] = column.keys, bool(class_names(column))
            if column.missing is not None:
                table.gaps[i] = seen.setdefault(np.packbits(column.missing).tobytes(), i)
            is_clock = holds_times(column) and table.distinct[i] == len(keys)
        settings.admit_column(name, table.distinct[i] < len(keys), is_unordered[i])
        clocks += [levels[i]] * bool(is_clock)
        are_times.append(is_clock or times is values or counts_rows(keys))
    if (order := time_order(clocks)) is not None:
        table = table._replace(levels=np.ascontiguousarray(levels[:, order]))
    return table, are_times, order is not None


def with_blocks(
    observations: list[Observation], table: RankedTable, are_times: list[bool], has_time: bool
) -> list[Observation]:
    """The observations of a table, each with the length of its blocks."""

    @functools.lru_cache(maxsize=_CACHED_ENTRIES // 8 // max(table.levels.shape[1], 1) + 2)
    def course(i: int, gaps: int) -> Course:
        return Course(table.within(i, i if gaps < 0 else gaps), are_times[i])

    def with_block(o: Observation) -> Observation:
        native.check_interrupt()
        x, y = course(o.i, table.gaps[o.j]), course(o.j, table.gaps[o.i])
        is_tested = o.i != o.j and o.value is not None
        return o._replace(block=block_length(x, y, has_time)) if is_tested else o

    @functools.cache
    def has_memory(i: int) -> bool:
        return course(i, -1).has_memory

    return [with_block(o) if has_memory(o.i) and has_memory(o.j) else o for o in observations]


class PairList(NamedTuple):
    """The pairs of each target column with every column, itself included. None comes twice."""

    targets: tuple[int, ...] | range
    columns: int

    @property
    def tests(self) -> int:
        """The number of pairs of two different columns."""
        count = len(self.targets)
        return count * self.columns - count * (count + 1) // 2

    def indices(self) -> tuple[Indices, Indices]:
        """For each pair, its target's index among the targets, and its other column's index."""
        place = np.full(self.columns, self.columns)
        place[[*self.targets]] = range(len(self.targets))
        rows, others = np.nonzero(place >= np.arange(len(self.targets))[:, None])
        return rows, others


def admit_pairs(statistic: Observable, listed: PairList, n: int, options: Options) -> Cost:
    """The cost of observing the listed pairs of n rows. Raises if that is beyond the limits."""
    untied, count = Margin(max(n, 1)), listed.tests + len(listed.targets)
    each = statistic.cost(untied, untied)
    cost = Cost(count * (each.seconds + costs.SCREEN_PAIR), each.memory, each.setup)
    what = f"{statistic.name} for {listed.tests:,} pairs of {listed.columns:,} columns"
    advice = "Use fewer columns or rows"
    admit_cost(cost, count, options, what, advice)
    memory = each.memory + costs.SCREEN_PAIR_BYTES * count + 4 * n * listed.columns
    require_memory(memory, what, advice)
    return cost


def observe(
    statistic: Observable, table: RankedTable, listed: PairList, ties: Ranking | None, how: Options
) -> list[Observation]:
    """The observation of each listed pair, in order. Ties stay unless `ties` breaks them."""
    cost = admit_pairs(statistic, listed, table.levels.shape[1], how)
    rows, others = listed.indices()
    edges = rows.searchsorted(np.arange(len(listed.targets) + 1))
    part = functools.partial(_part, statistic, table[1:], listed, edges, ties)
    job = Job("pairs", len(others), part, cost)
    return [*gather(job, table.levels, np.empty(len(others), object), how)]


def _part(
    statistic: Observable,
    facts: tuple[Array, ...],
    listed: PairList,
    edges: Indices,
    breaking: Ranking | None,
    levels: Int32s,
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

    def in_batches(i: int, others: list[int]) -> Iterator[Observation]:
        """The observations of column i. Columns that lack the same rows share a batch."""
        size, gaps = rows_at_once(table.levels.shape[1], 1), table.gaps.tolist()
        gaps_of = gaps.__getitem__
        for their_gaps, alike in itertools.groupby(sorted(others, key=gaps_of), gaps_of):
            x, x_margin = within(i, their_gaps)
            order = sorted_rows(x, None)
            while chunk := [(j, *within(j, gaps[i])) for j in itertools.islice(alike, size)]:
                batches: dict[Hashable, list[tuple[int, Levels, Margin]]] = {}
                for member in chunk:
                    batches.setdefault(statistic.batch_key(member[2]), []).append(member)
                for members in batches.values():
                    batch = np.array([y.of for _, y, _ in members]).take(order, axis=1)
                    values = values_of(statistic, x_margin, members[0][2], batch)
                    for (j, _, margin), value in zip(members, values, strict=True):
                        yield Observation(i, j, x_margin, margin, value)

    for row in range(int(edges.searchsorted(first, "right")) - 1, int(edges.searchsorted(last))):
        i, others = listed.targets[row], np.delete(np.arange(listed.columns), listed.targets[:row])
        partners = others[max(first - edges[row], 0) : last - edges[row]].tolist()
        if breaking:
            for j in partners:
                found.append(table.pairs(i, j).broken(breaking).observed(statistic, i, j))
        else:
            found += sorted(in_batches(i, partners))
    return np.fromiter(found, object)
