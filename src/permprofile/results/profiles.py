"""Profiles: the profiles of many series or windows, as a sequence that counts them on demand."""

import dataclasses
import functools
import math
import operator
from collections.abc import Iterator, Sequence
from typing import Any, Generic, NamedTuple, Self, TypeVar, overload

import numpy as np
from numpy.typing import DTypeLike

from permprofile.arithmetic import Integers, exact_type, summable
from permprofile.jobs import Options
from permprofile.jobs.job import reporter
from permprofile.jobs.limits import new_table
from permprofile.patterns.classical import standardize
from permprofile.planner.batches import BatchPlan, Summary
from permprofile.planner.plans import count_type, rows_at_once
from permprofile.planner.windows import WindowCounter
from permprofile.ranking.windows import Windows
from permprofile.results.counts import ConsecutivePatterns, PatternCounts, Profile, as_requested
from permprofile.results.entropy import complexities, entropies, plane_bounds, shares_of
from permprofile.results.noise import Noise
from permprofile.stored import pickled_as
from permprofile.support import arguments
from permprofile.support.hints import Array, Axes, DataFrame, Floats, Mask
from permprofile.support.lazy import lazy_property
from permprofile.support.system import usable_cores
from permprofile.tables import frame_of_counts

_Counts = TypeVar("_Counts", bound=PatternCounts)
_SECONDS_AHEAD = 0.5


@pickled_as("Profiles")
@dataclasses.dataclass(eq=False, repr=False)
class Profiles(Sequence[_Counts], Generic[_Counts]):
    """A sequence of profiles, as `pp.profiles`, `pp.rolling` and their kin return it.

    Its items are `Profile` objects, or for consecutive patterns `ConsecutivePatterns`, and it can
    be sliced. It keeps only the ranks, and counts the items each time they are asked for. So
    `entropy` needs little memory however many there are, and an executor must still be open then.
    `counts`, `densities` and `entropy` make no Python object for each count.

    If the series came from an N-d array, the arrays that the methods return keep its other axes,
    and the sequence itself is flat, in C order. `np.asarray` gives the same as `counts`. A pickle
    leaves out the executor and a progress function.
    """

    _windows: Windows
    _counter: WindowCounter
    _options: Options
    _labels: Any
    _label_name: str = ""
    _shape: tuple[int, ...] | None = None

    def _stored(self) -> dict[str, Any]:
        """The fields, without the executor and any callback: a copy counts in its own process."""
        windows = {name: own for name, own in vars(self._windows).items() if name != "kept_ties"}
        options = {name: getattr(self._options, name) for name in ("threads", "max_hours")}
        options["progress"] = self._options.progress is True
        labels = {name: getattr(self, name) for name in ("_labels", "_label_name", "_shape")}
        return {"windows": windows, "counter": vars(self._counter), "options": options} | labels

    @classmethod
    def _loaded(cls, windows: Any, counter: Any, options: Any, **labels: Any) -> Self:
        return cls(Windows(**windows), WindowCounter(**counter), Options(**options), **labels)

    @property
    def k(self) -> int:
        """The length of the patterns."""
        return self._counter.k

    def __len__(self) -> int:
        return len(self._windows)

    def __repr__(self) -> str:
        most = self._windows.n.max(initial=0)
        return f"Profiles(k={self.k}, {len(self)} of up to {most} points)"

    @overload
    def __getitem__(self, index: int) -> _Counts: ...
    @overload
    def __getitem__(self, index: slice) -> "Profiles[_Counts]": ...
    def __getitem__(self, index: int | slice) -> "_Counts | Profiles[_Counts]":
        if isinstance(index, slice):
            windows, labels = self._windows[index], self._labels[index]
            return dataclasses.replace(self, _windows=windows, _labels=labels, _shape=None)
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no profile {index}, since there are {len(self)}")
        return next(iter(self[index % len(self) : index % len(self) + 1]))

    def __iter__(self) -> Iterator[_Counts]:
        quiet = dataclasses.replace(self._options, progress=False)
        for windows, table in self._batches(quiet):
            for i, counts in enumerate(table.tolist()):
                yield self._item(windows, i, tuple(counts))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return as_requested(self.counts(), dtype, copy)

    def counts(self) -> Array:
        """Return an array of counts, with a row for each item and a column for each pattern.

        The patterns are in lexicographic order. The type is int64 if that holds the sum of the
        whole array, and otherwise object, for Python's integers. Weighted counts are floats.

        Raises
        ------
        JobTooLargeError
            If the array would not fit in memory.

        Examples
        --------
        >>> import permprofile as pp
        >>> pp.profiles([[1, 2, 3], [3, 1, 2, 4]], 2).counts()
        array([[3, 0],
               [4, 2]])
        """
        counts = self._table(np.asarray, math.factorial(self.k), dtype=self._count_type)
        return counts if self._counter.is_weighted else summable(counts)

    def densities(self) -> Floats:
        """Return each row of `counts` divided by its total. A row of zeros stays so.

        Raises
        ------
        JobTooLargeError
            If the array would not fit in memory.
        """
        return self._table(shares_of, math.factorial(self.k))

    def entropy(self, normalize: bool = True) -> Floats:
        """Return an array with the permutation entropy of each item.

        Parameters
        ----------
        normalize : bool
            As in `Profile.entropy`.
        """
        return self._table(functools.partial(entropies, normalize=normalize))

    def complexity(self) -> Floats:
        """Return an array with each item's statistical complexity, as in `Profile.complexity`."""
        return self._table(complexities)

    def plot(self, ax: Axes | None = None, kind: str = "entropy") -> Axes:
        """Draw the entropies of the items with the band of noise, and return the axes.

        The band holds 95% of the entropies of noise of the same length. An item that lacks over a
        tenth of its points is marked. It needs the `plot` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, new ones are made.
        kind : {"entropy", "plane"}
            "entropy" draws the entropies against the labels. "plane" draws them against the
            complexities, within the bounds of that plane.
        """
        arguments.one_of("kind", kind, ("entropy", "plane"))
        return self._measures(True).plot(ax, kind == "plane")

    def to_pandas(self) -> DataFrame:
        """Return the counts as a data frame, with a row for each item.

        A row has the label of its series, its scale, or the label of its window's last entry. An
        input without labels gives positions, from 0. It needs the `pandas` extra.

        Examples
        --------
        >>> import permprofile as pp
        >>> pp.rolling([1, 2, 4, 3], 2, window=3).to_pandas()
        pattern  12  21
        2         3   0
        3         2   1
        """
        return frame_of_counts(
            self.counts().reshape(-1, math.factorial(self.k)), self._labels, self.k
        )

    @property
    def _count_type(self) -> type:
        most = int(self._windows.n.max(initial=0))
        exact: type = exact_type(most) if self._counter.delay else count_type(self.k, most)
        return float if self._counter.is_weighted else exact

    def _batches(self, options: Options) -> Iterator[tuple[Windows, Array]]:
        if not self:
            return
        seconds = self._plan.cost.seconds / len(self)
        size = min(rows_at_once(0, self.k) // 4, int(_SECONDS_AHEAD / seconds))
        size = max(size, options.threads or usable_cores())
        quiet = dataclasses.replace(options, progress=False)
        with reporter(options.progress) as report:
            for first in range(0, len(self), size):
                windows = self._windows[first : first + size]
                rows: Array = np.empty((len(windows), math.factorial(self.k)), self._count_type)
                yield windows, self._plan.fill(rows, windows, quiet)
                report((first + len(windows)) / len(self))

    def _tables(self) -> Iterator[Array]:
        """The rows of `counts`, a few at a time, for the command to write as they come."""
        return (table for _, table in self._batches(self._options))

    def _measures(self, normalize: bool) -> "Measures":
        values = self._table(functools.partial(_both_measures, normalize), 2).reshape(-1, 2)
        lacking = 9 * self._windows.omitted > self._windows.n
        noise = Noise(self.k, self._counter.delay, self._counter.is_weighted)
        facts = values, normalize, lacking, self._labels, self._label_name
        return Measures(noise, self._sizes(), *facts)

    def _sizes(self) -> Array:
        """The points of each profile, or the number of its consecutive patterns."""
        windows, delay = self._windows, self._counter.delay
        if delay is None:
            return windows.n
        if windows.weights is None or windows.delays is None:
            found: Array = windows.entries >= 0
        elif self._counter.is_weighted:  # Scales may be tallied, and then keep only their weights.
            return np.asarray(np.maximum(windows.n - (self.k - 1) * windows.delays, 0))
        else:
            found = windows.weights
        totals = np.concatenate([[0], np.cumsum(found, dtype=np.int64)])
        return np.diff(totals.take([windows.starts, windows.stops], mode="clip"), axis=0).ravel()

    def _item(self, windows: Windows, i: int, counts: tuple[int, ...]) -> Any:
        k, delay = self.k, self._counter.delay
        n, ties, omitted = int(windows.n[i]), int(windows.ties[i]), int(windows.omitted[i])
        if delay is not None:
            delay = delay if windows.delays is None else int(windows.delays[i])
            return ConsecutivePatterns(k, n, ties, omitted, counts, delay)
        points = windows.entries[windows.starts[i] : windows.stops[i]]
        data = standardize(points.tolist()) if n < k else None
        method = self._plan.plans[n].method if self._plan.plans else "sweep"  # They slid.
        return Profile(k, n, ties, omitted, counts, method, data)

    def _table(self, summary: Summary, *width: int, dtype: type = np.float64) -> Array:
        """The summary of each item's counts, in an array that has the axes of the input."""
        what, advice = (
            f"a table of {len(self):,} profiles",
            "Take a slice at a time, or use entropy()",
        )
        table = new_table((len(self), *width), dtype, what, advice)
        if self:
            self._plan.fill(table, self._windows, self._options, summary)
        return table.reshape(*self._shape or [len(self)], *width)

    @lazy_property
    def _plan(self) -> BatchPlan:
        return self._counter.plan_for(self._windows)


def _both_measures(normalize: bool, counts: Integers) -> Floats:
    return np.column_stack([entropies(counts, normalize), complexities(counts)])


class Measures(NamedTuple):
    """The entropy and the complexity of each of some series, windows or scales."""

    noise: Noise
    sizes: Array
    """The size of each, as `Noise` takes it."""
    values: Floats
    """A row of (entropy, complexity) for each."""
    is_normalized: bool
    """Whether the entropies are divided by log₂ k!, or else are bits."""
    lacking: Mask
    """Which of them lack over a tenth of their points."""
    labels: Any
    label_name: str = ""

    def bands(self) -> Floats:
        """`Noise.measure_bands` for these sizes, with the entropies in the unit of `values`."""
        return self.noise.measure_bands(self.sizes) * self._units[:, None]

    def plot(self, ax: Axes | None, in_plane: bool) -> Axes:
        """Draw the normalized entropies against the labels, or against the complexities."""
        from permprofile.plots.curves import plot_entropies, plot_plane

        k, points = self.noise.k, self.values / self._units
        bands = self.noise.measure_bands(self.sizes)
        if in_plane:
            bounds = plane_bounds(math.factorial(k)) if k > 1 else ()
            return plot_plane(self.labels, points, bands, self.lacking, k, bounds, ax)
        names = str(getattr(self.labels, "name", None) or self.label_name), f"entropy, k = {k}"
        return plot_entropies(self.labels, points[:, 0], bands[:, 0], self.lacking, names, ax)

    @property
    def _units(self) -> Floats:
        return np.array([1 if self.is_normalized else math.log2(math.factorial(self.noise.k)), 1])
