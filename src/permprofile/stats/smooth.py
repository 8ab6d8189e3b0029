"""The smooth test of independence, and its map of where the dependence lies."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from permprofile.jobs import Options, Progress
from permprofile.jobs.workers import serial_blas
from permprofile.ranking.ranks import Levels, break_ties
from permprofile.stats.margins import Pairs
from permprofile.stats.outcomes import Outcome
from permprofile.stats.p_values import Settings, p_values
from permprofile.stats.samples import PairedSample, read_ordered_or_classes
from permprofile.stats.scores import Scores
from permprofile.stats.smooth_statistic import DEFAULT_LENGTHS, Smooth
from permprofile.stored import pickled_as
from permprofile.support.hints import Axes, Floats, Int32s

_MOST_CELLS = 200  # along each side of the map


@pickled_as("stats.SmoothResult")
@dataclass(frozen=True, repr=False)
class SmoothResult(Outcome):
    """The result of `stats.smooth_test`. It also unpacks and indexes as (statistic, p-value).

    Attributes
    ----------
    statistic : float
        The smooth statistic at length `k`, divided by its mean under independence.
    pvalue : float
        The p-value for all lengths together.
    k : int
        The length with the least p-value of its own.
    normalized : float
        The smooth statistic over √(that of x with x · that of y with y), from 0 to 1. It is NaN
        for a constant column.
    method, resamples, block, n, ties, omitted
        As in an `IndependenceResult`.
    """

    k: int
    normalized: float
    _levels: tuple[Int32s, Int32s] = field(compare=False, repr=False)
    _axes: tuple[tuple[str, tuple[str, ...]], ...] = field(compare=False, repr=False)
    """For x and for y, its name and those of its classes."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the ranks over a map of where the dependence lies, and return the axes.

        The map shows where the points are denser or sparser than independent ones, in standard
        deviations for independent rows. It is smoothed as `k` smooths. Tied values are spread over
        the ranks that they share. It needs the `plot` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, new ones are made.
        """
        from permprofile.plots.maps import Side, plot_rank_map

        statistic, (x, y) = Smooth(self.k), map(Levels.closing_gaps, self._levels)
        pairs = Pairs.of(x, y, [bool(classes) for _, classes in self._axes])
        (x_edges, across), (y_edges, up) = (_cells(statistic.scores(m)) for m in pairs.margins)
        excess = up @ statistic.table(*pairs.margins, pairs.y_by_x()).T @ across.T
        x_side = Side(*self._axes[0], break_ties(x, np.random.PCG64(0)), x_edges)
        y_side = Side(*self._axes[1], break_ties(y, np.random.PCG64(1)), y_edges)
        title = f"Smooth test, k = {self.k}: {self._verdict()}"
        return plot_rank_map(x_side, y_side, excess * np.sqrt(self.n - 1), title, ax)


def smooth_test(
    x: object,
    y: object,
    k: int | Iterable[int] = DEFAULT_LENGTHS,
    *,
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
) -> SmoothResult:
    """Test independence by the first-order part of the k-profile, at the best of several k.

    Length k resolves shapes about 1/√k of the ranks wide. At k = 2 this is Spearman's test. See
    `docs/statistics.md#the-smooth-test`.

    Parameters
    ----------
    x, y : array_like
        Two 1-D sequences with 3 pairs or more. Each holds ordered values, or else up to 100
        classes, as text or an unordered categorical.
    k : int or iterable of int
        One length from 2 to 64, or several. The p-value is for all of them together.
    ties : {"average", "random", "position", "raise"}, optional
        "average", the default, gives tied values their mean scores. The others are as in
        `stats.tau_star`, and cannot be used with classes.
    method : {"auto", "asymptotic", "permutation"}
        As in `stats.tau_star`, but "auto" needs more pairs for the limit law as k grows.
    seed, nan_policy, resamples, block
        As in `stats.tau_star`.
    threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    SmoothResult
        The statistic, its p-value, and a map of where the dependence lies.

    Raises
    ------
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Notes
    -----
    The sample takes O(n log n + n k²) time, and each shuffle O(n k²).

    Examples
    --------
    >>> import numpy as np
    >>> from permprofile import stats
    >>> angles = np.arange(60) ** 2
    >>> result = stats.smooth_test(np.cos(angles), np.sin(angles))
    >>> result.pvalue, result.k
    (0.0001, 32)
    """
    options = Options(threads, progress, max_hours, executor)
    settings = Settings(ties, seed, nan_policy, method, resamples, block, options)
    statistic = Smooth(k).under(ties)
    sample = PairedSample(x, y, settings, read_ordered_or_classes)
    with serial_blas():
        pairs, tested, shown = sample.observed(statistic)
        [p] = p_values(statistic, [tested], settings, lambda *_: pairs, lambda: sample.seed)
        [choice] = statistic.choices([tested])
        [(value, scaled)] = statistic.summaries([tested], [shown], options)
    facts, levels = sample.facts(p, tested.block), (pairs.x.of, pairs.y.of)
    return SmoothResult(value, *facts, statistic.lengths[choice], scaled, levels, sample.labels())


def _cells(scores: Scores) -> tuple[Int32s, Floats]:
    """The edges of the cells of the map along one side, in ranks, and a row of weights for each.

    A row turns a table of products of scores into the smoothed excess there, with variance 1.
    """
    margin, starts = scores.margin, scores.margin.starts
    marks = np.linspace(0, margin.n, _MOST_CELLS + 1)
    holders = starts.searchsorted(starts[:-1] if margin.is_unordered else marks, "right") - 1
    firsts = np.unique(np.r_[holders, holders[margin.sizes.take(holders, mode="clip") > 1] + 1])
    firsts = np.r_[firsts[firsts < margin.levels], margin.levels]
    rows = scores.of((firsts[:-1] + firsts[1:] - 1) // 2) * scores.unit_weights
    spread = np.sqrt(np.einsum("ia,ab,ib->i", rows, scores.gram, rows).clip(0))
    return starts[firsts], rows / np.where(spread > 1e-12, spread, np.inf)[:, None]
