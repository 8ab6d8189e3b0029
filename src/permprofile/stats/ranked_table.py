"""A table whose columns are ranked once, and the statistic of every pair of them."""

import contextlib
import functools
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile.jobs import Cost, Job, Options, admit_cost, costs, run_parts
from permprofile.methods.batch import rows_at_once
from permprofile.ranking.ranks import (
    GAP,
    Levels,
    Ranking,
    check_pairing,
    levels_with_gaps,
    sorted_rows,
)
from permprofile.ranking.values import read_column
from permprofile.stats.margins import Margin
from permprofile.stats.paired import Pairs
from permprofile.stats.statistics import Statistic


class Observation(NamedTuple):
    """Columns i ≤ j, on the rows that both have. With too few rows there is no numerator."""

    i: int
    j: int
    x: Margin
    y: Margin
    numerator: int | None


def rank_columns(columns: Sequence[tuple[Hashable, object]], ranking: Ranking) -> NDArray[np.int32]:
    """A row of levels for each column, with GAP for omitted values."""
    if len(columns) < 2:
        raise ValueError(f"pairs need at least 2 columns, and the table has {len(columns)}")
    rows: list[NDArray[np.int32]] = []
    names = [f"column {name!r:.60}" for name, _ in columns]
    for name, (_, values) in zip(names, columns, strict=True):
        column = read_column(values, name)
        if rows:
            check_pairing(columns[0][1], values, [len(rows[0]), column.shape[0]], (names[0], name))
        ranking.admit_missing(column, name)
        levels = levels_with_gaps(column, name)
        if ranking.ties == "raise" and levels.distinct < len(column.keys):
            raise ValueError(f"{name} has ties; pass ties='average'")
        rows.append(levels.of)
    return np.array(rows)


def pairs_of(levels: NDArray[np.int32], i: int, j: int, breaking: Ranking | None) -> Pairs:
    both = (levels[i] != GAP) & (levels[j] != GAP)
    pairs = Pairs(Levels.closing_gaps(levels[i, both]), Levels.closing_gaps(levels[j, both]))
    return pairs.broken(breaking) if breaking else pairs


def observe(
    levels: NDArray[np.int32], statistic: Statistic, breaking: Ranking | None, options: Options
) -> list[Observation]:
    """All pairs in order, each column with itself too. Ties stay unless `breaking` is given."""
    columns, n = levels.shape
    each, count = statistic.cost(Margin(n), Margin(n)), columns * (columns + 1) // 2
    memory = each.memory + costs.SCREEN_PAIR_BYTES * count
    cost = Cost(count * (each.seconds + costs.SCREEN_PAIR), memory, columns * each.setup)
    what = f"{statistic.name} for all pairs of {columns:,} columns"
    admit_cost(cost, columns, options, what, "Use fewer columns or rows")
    job = Job("pairs", columns, functools.partial(_part, statistic, breaking), cost)
    with contextlib.closing(run_parts(job, levels, options)) as parts:
        return sorted(observation for _, observations in parts for observation in observations)


def _part(
    statistic: Statistic, breaking: Ranking | None, levels: NDArray[np.int32], first: int, last: int
) -> NDArray[np.object_]:
    if breaking is None:
        return np.fromiter(_in_batches(statistic, levels, range(first, last)), object)
    found = []
    for i in range(first, last):
        for j in range(i, len(levels)):
            pairs = pairs_of(levels, i, j, breaking)
            (numerator,) = _numerators(statistic, pairs.margins[0], False, pairs.y_by_x()[None])
            found.append(Observation(i, j, *pairs.margins, numerator))
    return np.fromiter(found, object)


def _in_batches(
    statistic: Statistic, levels: NDArray[np.int32], own: range
) -> Iterator[Observation]:
    """Columns that lack the same rows go into one batch against each x."""
    present = levels != GAP
    seen: dict[bytes, int] = {}
    first_alike = [seen.setdefault(np.packbits(row).tobytes(), j) for j, row in enumerate(present)]

    @functools.lru_cache(maxsize=len(levels))
    def within(j: int, other: int) -> tuple[Levels, Margin]:
        kept = Levels.closing_gaps(levels[j, present[j] & present[other]])
        return kept, Margin.of(kept)

    size = rows_at_once(levels.shape[1], 1)
    for i in own:
        groups: dict[tuple[int, bool], list[tuple[int, Levels, Margin]]] = {}
        for j in range(i, len(levels)):
            y, margin = within(j, first_alike[i])
            groups.setdefault((first_alike[j], margin.is_tied), []).append((j, y, margin))
        for (other, is_tied), members in groups.items():
            x, x_margin = within(i, other)
            order = sorted_rows(x, None)
            for start in range(0, len(members), size):
                chunk = members[start : start + size]
                batch = np.array([y.of for _, y, _ in chunk]).take(order, axis=1)
                numerators = _numerators(statistic, x_margin, is_tied, batch)
                for (j, _, margin), numerator in zip(chunk, numerators, strict=True):
                    yield Observation(i, j, x_margin, margin, numerator)


def _numerators(
    statistic: Statistic, x: Margin, y_is_tied: bool, batch: NDArray[np.int32]
) -> list[int | None]:
    if x.n < statistic.least_points:
        return [None] * len(batch)
    return list(statistic.numerators(x, y_is_tied, batch).tolist())
