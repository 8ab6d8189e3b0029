"""pp.point_profiles and its result: the occurrences of each pattern that hold each point."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from permprofile.arithmetic import Integers, summable
from permprofile.jobs import Options, Progress, require_memory
from permprofile.patterns.classical import PatternLike, format_pattern, parse_pattern, pattern_index
from permprofile.planner import catalog
from permprofile.planner.leaving_out import counts_by_point
from permprofile.ranking.containers import index_of
from permprofile.ranking.ranks import Places, places_of
from permprofile.ranking.sample import Sample
from permprofile.ranking.ties import Ranking
from permprofile.ranking.values import Column, read_column
from permprofile.stored import pickled_as
from permprofile.support.hints import Array, Axes, DataFrame, Floats
from permprofile.tables import frame_of_counts


def point_profiles(
    values: object,
    k: int,
    *,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> "PointProfiles":
    """Count, for each point, how many occurrences of each of the k! patterns hold it.

    Parameters
    ----------
    values, k, by, ties, seed, nan_policy, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    PointProfiles
        The exact counts, with a row for each entry of the input.

    Raises
    ------
    JobTooLargeError, ExactnessError
        As in `pp.profile`.

    Notes
    -----
    It takes O(n log n) time up to k = 3, and Õ(n^(3/2)) for k = 4. From k = 5 on, it takes the
    profile without each point in turn. See `docs/series.md#counts-by-point`.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.point_profiles([2, 3, 1, 4], 2).counts()
    array([[2, 1],
           [2, 1],
           [1, 2],
           [3, 0]])
    """
    k = catalog.check_length(k)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    sample = Sample(values, by, Ranking(ties=ties, seed=seed, nan_policy=nan_policy))
    n, shape = sample.n, (sample.n + sample.omitted, math.factorial(k))
    require_memory(16 * math.prod(shape), "the table of counts by point", "Use a smaller k")
    counts = (
        counts_by_point(n, lambda: sample.ranks, k, options) if n >= k else np.zeros(shape, int)
    )
    if (rows := sample.rows) is not None and n >= k:
        in_order, counts = counts, np.zeros(shape, counts.dtype)
        counts[rows] = in_order
    axes = _axes_of(sample.columns, values, by)
    return PointProfiles(k, n, sample.ties, sample.omitted, counts, index_of(values), axes)


@pickled_as("PointProfiles")
@dataclass(frozen=True, eq=False)
class PointProfiles:
    """The counts by point, as `pp.point_profiles` returns them. It can be pickled.

    Each table has a row for each entry of the input, in its order, and a column for each of the k!
    patterns, in lexicographic order. An omitted value has a row of zeros.

    Attributes
    ----------
    k, n, ties, omitted : int
        As in a `Profile`.
    """

    k: int
    n: int
    ties: int
    omitted: int
    _counts: Integers = field(repr=False)
    _labels: Any = field(repr=False)
    _axes: tuple[Places, Places] = field(repr=False)

    def counts(self) -> Array:
        """Return the table of exact counts. Each column adds up to k times the pattern's count.

        Its type is that of `Profiles.counts`.
        """
        return summable(self._counts.copy())

    def densities(self) -> Floats:
        """Return the counts divided by C(n − 1, k − 1), the number of subsets that hold a point.

        The mean of a column, over the points that are not omitted, is the pattern's density.
        """
        return self._counts.astype(np.float64) / self._subsets

    def to_pandas(self) -> DataFrame:
        """Return the counts as a data frame with the input's index. It needs the `pandas` extra."""
        return frame_of_counts(self.counts(), self._labels, self.k)

    def plot(self, pattern: PatternLike, ax: Axes | None = None) -> Axes:
        """Draw the points, coloured by their density of a pattern, and return the axes.

        It needs the `plot` extra.

        Parameters
        ----------
        pattern : str or sequence of int
            A classical pattern of length k.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, new ones are made.
        """
        if len(ranks := parse_pattern(pattern)) != self.k:
            raise ValueError(f"these counts are of patterns of length {self.k}, not {len(ranks)}")
        from permprofile.plots.maps import plot_points

        is_counted = self._counts.any(axis=1)
        x, y = ((places[is_counted], title) for places, title in self._axes)
        shares = self._counts[is_counted, pattern_index(ranks)].astype(np.float64) / self._subsets
        return plot_points(x, y, shares, format_pattern(ranks), ax)

    @property
    def _subsets(self) -> float:
        return float(math.comb(max(self.n - 1, 0), self.k - 1) or 1)


def _axes_of(columns: list[Column], values: Any, by: Any) -> tuple[Places, Places]:
    """Where the entries of a sample are drawn: against `by`, their labels or their positions."""
    up = places_of(columns[0], getattr(values, "name", None) or "value")
    if by is not None:
        return places_of(columns[1], getattr(by, "name", None) or "by"), up
    if (index := index_of(values)) is not None and index.dtype.kind in "iufM":
        return places_of(read_column(index, "the index"), index.name or "index"), up
    return (np.arange(columns[0].shape[0]), "position"), up
