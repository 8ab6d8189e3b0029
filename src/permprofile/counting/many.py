"""Many profiles at once: one for each series of a matrix, or for each window of a series."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.counting.profiles import Profiles
from permprofile.jobs import Options, Progress, admit_cost
from permprofile.methods import choice
from permprofile.methods.batch import batch_cost
from permprofile.ranking.ranks import Ranking, read_pair
from permprofile.ranking.values import Column, read_column
from permprofile.ranking.windows import cut_windows, read_series
from permprofile.support import arguments


def profiles(
    matrix: object,
    k: int,
    *,
    axis: int = -1,
    by: object = None,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Profiles:
    """A profile for each series of a 2-D array. The series run along `axis`, and share one `by`.

    >>> profiles([[1, 2, 3], [3, 1, 2]], 2).densities().round(2)
    array([[1.  , 0.  ],
           [0.33, 0.67]])
    """
    k = choice.check_length(k)
    choice.check_method(method, k)
    ranking, options = (
        Ranking(ties=ties, seed=seed, nan_policy=nan_policy),
        Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor),
    )
    column = read_column(matrix, "matrix", dimensions=2)
    if arguments.integer("axis", axis, -2, 1) % 2 == 0:
        column = _transposed(column)
    ranking.admit_missing(column, "matrix")
    count, length = column.shape
    order = None if by is None else read_column(by, "by")
    if order is not None:
        ranking.admit_missing(order, "by")
        if order.shape != (length,):
            raise ValueError(f"by has {order.shape[0]:,} entries, and each series has {length:,}")
    _admit(count, length, k, method, options)
    series = read_series(column, order, ranking)
    width = len(series.rows)
    starts = range(0, count * max(width, 1), max(width, 1))
    return Profiles(cut_windows(series, starts, width, ranking), k, method, options, length)


def rolling(
    values: object,
    k: int,
    window: int,
    *,
    step: int = 1,
    by: object = None,
    ties: str | None = None,
    seed: int = 0,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Profiles:
    """A profile for each `window` consecutive entries, moving on by `step`.

    An omitted value keeps its place, so the windows over it have fewer points. An entry whose `by`
    is missing has no place, and is dropped before the windows are cut.

    >>> rolling([1, 2, 3, 6, 5, 4], 2, window=3).entropy().round(3)
    array([0.   , 0.   , 0.918, 0.   ])
    """
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    return rolling_with_rows(
        values,
        by,
        k,
        window,
        step,
        Ranking(ties=ties, seed=seed, nan_policy=nan_policy),
        method,
        options,
    )[0]


def rolling_with_rows(
    values: object,
    by: object,
    k: int,
    window: int,
    step: int,
    ranking: Ranking,
    method: str,
    options: Options,
) -> tuple[Profiles, NDArray[np.intp]]:
    """The profiles, and the row of the input with which each window ends."""
    k, window = choice.check_length(k), arguments.integer("window", window, 1)
    choice.check_method(method, k)
    column, *order = read_pair(values, by, ranking, ("values", "by"))
    length = len(order[0].keys) if order else column.shape[0]
    window, step = min(window, length + 1), min(arguments.integer("step", step, 1), length + 1)
    starts = range(0, length - window + 1, step)
    _admit(len(starts), window, k, method, options)
    series = read_series(column, order[0] if order else None, ranking)
    windows = cut_windows(series, starts, window, ranking)
    return Profiles(windows, k, method, options, window), series.rows[window - 1 :: step]


def _admit(count: int, width: int, k: int, method: str, options: Options) -> None:
    if count:
        cost = batch_cost(count, width, k, method)
        what = f"{count:,} exact {k}-profiles of {width:,} points"
        admit_cost(cost, count, options, what, "Use a smaller k, or fewer or shorter series")


def _transposed(column: Column) -> Column:
    present = (
        np.ones(column.shape, bool)
        if column.missing is None
        else ~column.missing.reshape(column.shape)
    )
    numbers = np.cumsum(present).reshape(column.shape) - 1
    missing = None if column.missing is None else ~present.T.ravel()
    return Column(np.asarray(column.keys)[numbers.T[present.T]], missing, column.shape[::-1])
