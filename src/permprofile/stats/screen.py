"""Testing every pair of a table's columns, and the matrices that result."""

import dataclasses
import functools
import math
import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from permprofile.jobs import Cost, Options, Progress, costs
from permprofile.jobs.job import in_stages
from permprofile.jobs.workers import serial_blas
from permprofile.planner.plans import plan
from permprofile.ranking.containers import named_columns, unwrapped
from permprofile.stats.coefficients import STATISTICS, Coefficient
from permprofile.stats.margins import Margin
from permprofile.stats.p_values import PValue, Settings, p_values
from permprofile.stats.samples import Variable, read_ordered, read_ordered_or_classes
from permprofile.stats.serial_rows import NO_BLOCK, label_times, refusal
from permprofile.stats.shuffles import SCREEN_LEVEL
from permprofile.stats.smooth_statistic import DEFAULT_LENGTHS, Smooth
from permprofile.stats.tables import (
    PairList,
    RankedTable,
    admit_pairs,
    observe,
    rank_table,
    with_blocks,
)
from permprofile.stored import pickled_as
from permprofile.support import arguments
from permprofile.support.arguments import warn_user
from permprofile.support.hints import Array, Axes, DataFrame, Floats, Indices, Int32s, Int64s, Mask
from permprofile.tables import data_frame


@pickled_as("stats.PairwiseResult")
@dataclass(frozen=True, eq=False, repr=False)
class PairwiseResult:
    """The result of `stats.pairwise`: matrices with a column for each column of the table.

    The matrices are symmetric, or with `against` have a row for each of those columns. The result
    also unpacks and indexes as (statistic, p-value), and can be pickled.

    Attributes
    ----------
    statistic : numpy.ndarray
        The statistic of each pair.
    pvalue : numpy.ndarray
        The p-value of each pair. That of a column against itself is 0, or 1 if it is constant.
    normalized : numpy.ndarray
        The `IndependenceResult.normalized` of each pair, on its complete rows.
    block : numpy.ndarray
        How many consecutive rows the test of each pair keeps together: 1 for independent rows.
        It is 0 if no length will do, and the p-value is then NaN.
    """

    statistic: Floats
    pvalue: Floats
    normalized: Floats
    block: Int64s
    _test: str
    _names: tuple[Hashable, ...]
    _n: Int64s
    _resamples: Int64s
    _is_exact: Mask
    _targets: tuple[int, ...] | None
    _table: tuple[Array, ...] | None
    """The arrays of the `RankedTable`."""

    @property
    def _rows(self) -> list[int]:
        """The table's column for each row of the matrices."""
        return [*(range(len(self._names)) if self._targets is None else self._targets)]

    def _tested(self) -> tuple[Indices, Indices]:
        """The row and the column in the matrices of each pair that was tested."""
        rows, columns = PairList(tuple(self._rows), len(self._names)).indices()
        is_pair = np.array(self._rows)[rows] != columns
        return rows[is_pair], columns[is_pair]

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, index: int) -> Floats:
        return tuple(self)[index]

    def __repr__(self) -> str:
        floor = self._floor_remark()
        return f"PairwiseResult({self._test} of {len(self._names)} columns{floor and '; '}{floor})"

    def to_pandas(self, extra: bool = False) -> DataFrame:
        """Return a data frame with a row for each pair.

        Its columns are `x`, `y`, `statistic`, `pvalue`, `adjusted`, `n`, `method`, `resamples` and
        `block`. `adjusted` is Benjamini and Hochberg's p-value: the pairs where it is at most q
        have a false discovery rate of at most q. It needs the `pandas` extra.

        Parameters
        ----------
        extra : bool
            If true, add `normalized` and `kendall`. The latter is Kendall's τ-b, whose sign says
            whether the pair rises or falls. It is NaN for classes and for a constant column. The
            result keeps the table's ranks for it.
        """
        if not extra:
            return data_frame(self._by_pair())
        more = {"normalized": self.normalized[self._tested()], "kendall": self._kendall()}
        return data_frame({**self._by_pair(), **more})

    def _kendall(self) -> Floats:
        if self._table is None:
            raise ValueError("this result holds no ranks for Kendall's τ; call pairwise again")
        listed = PairList(tuple(self._rows), len(self._names))
        observations = observe(_Kendall(), RankedTable(*self._table), listed, None, Options())
        return np.array([o.value for o in observations if o.i != o.j], np.float64)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw `normalized` as a heat map, and return the axes.

        A dot marks each pair whose adjusted p-value is at most 0.05. It needs the `plot` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, new ones are made.
        """
        from permprofile.plots.maps import plot_heat_map

        adjusted, shown = np.full(self.pvalue.shape, np.nan), self.normalized.copy()
        rows, tested = self._rows, self._tested()
        adjusted[tested] = _benjamini_hochberg(self.pvalue[tested])
        adjusted[:, rows] = np.fmin(adjusted[:, rows], adjusted[:, rows].T)
        # A column against itself would take up the whole scale.
        shown[range(len(rows)), rows] = np.nan
        names, title = [*map(str, self._names)], f"{self._test}, normalized"
        return plot_heat_map(shown, adjusted, [names[i] for i in rows], names, title, ax)

    def _by_pair(self) -> dict[str, list[Any]]:
        """The columns of `to_pandas`, as lists."""
        tested = self._tested()
        pvalue, resamples = self.pvalue[tested], self._resamples[tested]
        method = np.where(
            np.isnan(pvalue), "none", np.where(resamples, "permutation", "asymptotic")
        )
        method[self._is_exact[tested]] = "exact"
        return {
            "x": [self._names[i] for i in np.take(self._rows, tested[0])],
            "y": [self._names[j] for j in tested[1]],
            "statistic": self.statistic[tested].tolist(),
            "pvalue": pvalue.tolist(),
            "adjusted": _benjamini_hochberg(pvalue).tolist(),
            "n": self._n[tested].tolist(),
            "method": method.tolist(),
            "resamples": resamples.tolist(),
            "block": self.block[tested].tolist(),
        }

    def _floors(self) -> Floats:
        """The p-values of the pairs that no shuffle reached."""
        pvalue, resamples = self.pvalue[tested := self._tested()], self._resamples[tested]
        return np.asarray(pvalue[(resamples > 0) & (pvalue == 1 / (1 + resamples))])

    def _floor_remark(self) -> str:
        values = " or ".join(map("{:.3g}".format, np.unique(floors := self._floors())))
        return (
            values and f"p-values at the floor that their shuffles set, {values}: {len(floors):,}"
        )

    def _resamples_needed(self) -> int:
        """The shuffles with which a floor could hide no discovery, or 0 if none does now."""
        needed = math.ceil(len(self._tested()[0]) / SCREEN_LEVEL)
        return needed if np.any(self._floors() * needed > 1) else 0

    def _caveats(self) -> Iterator[str]:
        tested = self._tested()
        if lacking := np.count_nonzero(np.isnan(self.statistic[tested])):
            yield f"pairs with too few complete rows, and so no statistic: {lacking:,}"
        has_p_values = not np.isnan(self.pvalue[tested]).all()
        if has_p_values and (serial := np.count_nonzero(self.block[tested] == NO_BLOCK)):
            yield (
                "pairs that change too slowly or too regularly from row to row for a p-value, as "
                f"random walks and seasons do: {serial:,}; test their changes, or pass block=1 if "
                "the rows are independent"
            )
        if needed := self._resamples_needed():
            remark = self._floor_remark()
            yield f"{remark}; to pass a correction alone, one needs resamples={needed}"


def pairwise(
    table: object,
    statistic: str = "tau-star",
    *,
    k: int | Iterable[int] | None = None,
    against: Any = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    method: str = "auto",
    resamples: int | None = None,
    block: int | None = None,
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> PairwiseResult:
    """Test every pair of a table's columns for independence.

    Parameters
    ----------
    table : array_like, table or mapping
        A 2-D array, a pandas, Polars or Arrow table, or a mapping from names to columns.
    statistic : {"tau-star", "hoeffding", "bkr", "smooth"}
        The test. "smooth" is `stats.smooth_test`, and takes text and unordered categoricals as
        classes. The others take labels that are coded as numbers as ordered, so their results
        depend on the coding.
    k : int or iterable of int, optional
        For "smooth", as in `stats.smooth_test`.
    against : name, int or list, optional
        One or more columns, each by its name or by its number from 0. Only the pairs that hold one
        of them are tested, and the result's matrices have a row for each.
    nan_policy : {"raise", "omit"}
        With "omit", each pair keeps its own complete rows. A pair left with too few gets NaN.
    resamples : int, optional
        The number of shuffles for every pair. By default, pairs with small p-values get more, up
        to what a correction for all pairs needs.
    ties, seed, method, block
        As in `stats.tau_star`.
    threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    PairwiseResult
        Matrices of the statistics and the p-values.

    Raises
    ------
    ValueError
        If there are fewer than two columns, too few rows, or only pairs that `stats.tau_star` would
        refuse as serial. Such a pair among others gets the p-value NaN.
    TypeError
        For a column of text or an unordered categorical, unless the statistic is "smooth" and the
        column has few labels.
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Warns
    -----
    UserWarning
        If some pairs have no p-value, or if the least p-value that the shuffles can give is too
        large to pass a correction for all pairs, and so may hide discoveries.

    Notes
    -----
    Each pair takes O(n log n) time. Shuffles are made once for each distinct null distribution.

    Examples
    --------
    >>> import numpy as np
    >>> from permprofile import stats
    >>> x = np.arange(-150, 150)
    >>> result = stats.pairwise({"x": x, "square": x**2, "noise": x * 89 % 300})
    >>> result.pvalue[0] < 0.001
    array([ True,  True, False])
    """
    options = Options(threads, progress, max_hours, executor)
    settings = Settings(ties, seed, nan_policy, method, resamples, block, options)
    name = arguments.one_of("statistic", statistic, (*STATISTICS, Smooth.name))
    if k is not None and name != Smooth.name:
        raise ValueError(f"k is for the statistic 'smooth'; leave it out for {name!r}")
    chosen = STATISTICS.get(name) or Smooth(DEFAULT_LENGTHS if k is None else k)
    table = unwrapped(table, "table")
    shape: Any = getattr(table, "shape", ())
    if against is None and len(shape) == 2:
        admit_pairs(chosen, PairList(range(shape[1]), shape[1]), shape[0], options)
    if len(columns := named_columns(table)) < 2:
        raise ValueError(f"pairs need at least 2 columns, and the table has {len(columns)}")
    names = tuple(name for name, _ in columns)
    targets = None if against is None else _find_targets(against, names)
    labelled = [values for _, values in columns] if isinstance(table, Mapping) else [table]
    times = next((times for times in map(label_times, labelled) if times is not None), None)
    variables = [Variable.of(values, f"column {name!r:.60}", times) for name, values in columns]
    result = _screen(variables, names, targets, chosen.under(ties), settings)
    for caveat in result._caveats():
        warn_user(caveat, UserWarning)
    return result


def _screen(
    variables: Sequence[Variable],
    names: tuple[Hashable, ...],
    targets: tuple[int, ...] | None,
    statistic: Coefficient | Smooth,
    settings: Settings,
) -> PairwiseResult:
    listed = PairList(range(len(names)) if targets is None else targets, len(names))
    read = read_ordered_or_classes if isinstance(statistic, Smooth) else read_ordered
    n = read(variables[0].values, variables[0].name).shape[0]
    admit_pairs(statistic, listed, n, settings.options)
    table, are_times, has_time = rank_table(variables, settings, read)
    settings.admit_rows(n, statistic.least_points, statistic.name)
    with serial_blas(), in_stages(settings.options, [3, 4, 1]) as (first, second, last):
        observations = observe(statistic, table, listed, None, first)
        if not settings.block:
            observations = with_blocks(observations, table, are_times, has_time)
        elif settings.block > 1:
            observations = [o._replace(block=settings.block) for o in observations]
        tested = [o for o in observations if o.i != o.j]
        sizes = {o.x.n for o in tested}
        fewest = min((size for size in sizes if size >= statistic.least_points), default=max(sizes))
        settings.admit_rows(fewest, statistic.least_points, statistic.name)
        if settings.resamples != 0 and all(o.block == NO_BLOCK for o in tested):
            raise refusal(variables[tested[0].i].name, variables[tested[0].j].name)
        seed_of = functools.partial(settings.ranking.seed_for, table.levels.ravel())
        found = iter(p_values(statistic, tested, settings, table.pairs, seed_of, second))
        p = [next(found) if o.i != o.j else PValue(float(o.x.is_constant)) for o in observations]
        has_none = [o.value is None or settings.resamples == 0 for o in observations]
        p = [PValue() if lacks else own for lacks, own in zip(has_none, p, strict=True)]
        shown = observations
        if settings.breaks_ties:
            shown = observe(statistic, table, listed, settings.ranking, last)
        quiet = dataclasses.replace(last, progress=False)
        values, scaled = zip(*statistic.summaries(observations, shown, quiet), strict=True)
    places, rows = listed.indices(), [*listed.targets]
    is_later = np.triu(np.ones((len(rows), len(rows)), bool))

    def matrix(entries: Sequence[Any]) -> Array:
        filled = np.empty((len(rows), len(names)), (flat := np.array(entries)).dtype)
        filled[places] = flat
        filled[:, rows] = np.where(is_later, filled[:, rows], filled[:, rows].T)
        return filled

    pvalue, methods, resamples = zip(*p, strict=True)
    return PairwiseResult(
        statistic=matrix(values),
        pvalue=matrix(pvalue),
        normalized=matrix(scaled),
        block=matrix([o.block for o in observations]),
        _test=statistic.name,
        _names=names,
        _n=matrix([o.x.n for o in observations]),
        _resamples=matrix(resamples),
        _is_exact=matrix([method == "exact" for method in methods]),
        _targets=targets,
        _table=tuple(table),
    )


def _find_targets(against: Any, names: Sequence[Hashable]) -> tuple[int, ...]:
    """The indices of the columns that `against` gives. A name wins over a number from 0."""
    places: dict[Hashable, list[int]] = {}
    for i, name in enumerate(names):
        places.setdefault(name, []).append(i)

    def place(wanted: Any) -> int:
        found = places.get(wanted, []) if isinstance(wanted, Hashable) else []
        is_number = isinstance(wanted, numbers.Integral) and not isinstance(wanted, bool)
        if len(found) == 1:
            return found[0]
        if is_number and -len(names) <= int(wanted) < len(names):
            return int(wanted) % len(names)
        raise ValueError(
            f"against holds {wanted!r:.60}, which names {len(found) or 'no'} columns; give a name "
            f"or a number from 0 to {len(names) - 1}"
        )

    is_one = isinstance(against, str) or not isinstance(against, Iterable)
    is_one = is_one or (isinstance(against, tuple) and against in places)
    if not (targets := tuple(dict.fromkeys(map(place, [against] if is_one else against)))):
        raise ValueError("against is empty; name a column, or leave it out for all pairs")
    return targets


def _benjamini_hochberg(pvalues: Floats) -> Floats:
    """The p-values adjusted for the false discovery rate. A NaN counts as no test.

    SciPy has this too, but takes a second to import.
    """
    order = np.argsort(pvalues)[: np.count_nonzero(~np.isnan(pvalues))]
    scaled = pvalues[order] * len(order) / np.arange(1, len(order) + 1)
    adjusted = np.full(len(pvalues), np.nan)
    adjusted[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return adjusted


class _Kendall:
    """τ-b, as a statistic that can be observed. It is NaN for classes and constant columns."""

    name = "Kendall's τ"
    least_points = 2

    def batch_key(self, y: Margin) -> Hashable:
        return y.tied_share, y.is_unordered

    def observed(self, x: Margin, y: Margin, batch: Int32s) -> list[Any]:
        """τ-b for each row of a batch, which holds the levels of some y in order of x."""
        if any(margin.is_unordered or margin.is_constant for margin in (x, y)):
            return [math.nan] * len(batch)
        places, pairs = np.arange(x.n), math.comb(x.n, 2)
        cells = np.sort(x.sorted_levels().astype(np.int64) << 32 | batch, axis=1)
        firsts = np.maximum.accumulate(places * (np.diff(cells, prepend=-1) != 0), axis=1)
        tied_in_both = (places - firsts).sum(axis=1)
        order = np.sort((cells & 0xFFFFFFFF) << 32 | places, axis=1) & 0xFFFFFFFF
        discordant = plan(2, x.n, rows=len(batch)).counts(order.astype(np.int32))[:, 1]
        free_x, free_y = (round(pairs * (1 - margin.tied_share)) for margin in (x, y))
        untied = free_x + free_y - pairs + tied_in_both
        return list(((untied - 2 * discordant) / math.sqrt(free_x * free_y)).tolist())

    def cost(self, x: Margin, y: Margin) -> Cost:
        return Cost(2 * costs.SORTED_ENTRY * x.n, 60 * x.n, costs.STATISTIC_CALL)
