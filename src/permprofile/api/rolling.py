"""pp.rolling and pp.expanding: a profile for each window of a series."""

from typing import Any, overload

from permprofile.api.windows import Input, counter_for, moving_windows
from permprofile.jobs import Options, Progress
from permprofile.ranking.ties import Ranking
from permprofile.results.profile import ConsecutivePatterns, Profile
from permprofile.results.profiles import Profiles
from permprofile.support import arguments


@overload
def rolling(
    values: object, k: int, window: int, *, delay: int, **options: Any
) -> Profiles[ConsecutivePatterns]: ...
@overload
def rolling(
    values: object, k: int, window: int, *, delay: None = None, **options: Any
) -> Profiles[Profile]: ...
def rolling(  # type: ignore[misc]
    values: object,
    k: int,
    window: int,
    *,
    step: int = 1,
    axis: int | str | None = None,
    delay: int | None = None,
    weighted: bool = False,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Profiles[Any]:
    """Make a profile for each window that slides along a series.

    An omitted value keeps its place, so the windows over it have fewer points. An entry whose `by`
    is missing has no place, and is dropped before the windows are cut.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values.
    k : int
        The length of the patterns, from 1 to 10.
    window : int
        The number of entries in a window. A window longer than the series gives no profiles.
    step : int
        The number of entries by which the window moves on.
    axis : int or str, optional
        With an axis, `values` is a batch of series, as `pp.profiles` takes it. A mapping and groups
        need none. The windows of each series follow each other, and make a last axis of the
        results if every series has equally many.
    delay : int, optional
        With a delay, each window gets the patterns of `pp.consecutive` in place of its profile.
    weighted : bool
        As in `pp.consecutive`. It needs a delay.
    by, ties, seed, nan_policy, method, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    Profiles
        A sequence with an item for each window, which is counted when it is asked for. The items
        are `Profile` objects, or with a delay `ConsecutivePatterns`.

    Raises
    ------
    JobTooLargeError
        If counting all windows would be beyond `max_hours` or the memory.

    Notes
    -----
    For k ≤ 4, a window that moves on by one entry takes O(window) time. With a delay, each window
    takes O(step + k!), or O(window + k!) if the patterns are weighted.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.rolling([1, 2, 3, 6, 5, 4], 2, window=3).entropy().round(3)
    array([0.   , 0.   , 0.918, 0.   ])
    """
    counter = counter_for(k, method, delay, weighted)
    window = arguments.integer("window", window, 1)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    data = Input(values, by, ranking, axis, "axis")
    return moving_windows(data, window, step, False, counter, options)


def expanding(
    values: object,
    k: int,
    *,
    step: int = 1,
    axis: int | str | None = None,
    delay: int | None = None,
    weighted: bool = False,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
    method: str = "auto",
    threads: int | None = None,
    progress: Progress = False,
    max_hours: float | None = 24,
    executor: Any = None,
) -> Profiles[Any]:
    """Make a profile for the first k, k + step, k + 2 step, ... entries of a series.

    Parameters
    ----------
    values, k, step, axis, delay, weighted
        As in `pp.rolling`.
    by, ties, seed, nan_policy, method, threads, progress, max_hours, executor
        As in `pp.profile`.

    Returns
    -------
    Profiles
        A sequence with an item for each window, as `pp.rolling` gives it.

    Raises
    ------
    JobTooLargeError
        If counting all windows would be beyond `max_hours` or the memory.

    Notes
    -----
    For k ≤ 4, each further entry takes O(n) time.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.expanding([2, 3, 1, 4], 2).counts()
    array([[1, 0],
           [1, 2],
           [4, 2]])
    """
    counter = counter_for(k, method, delay, weighted)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    data = Input(values, by, ranking, axis, "axis")
    return moving_windows(data, counter.k, step, True, counter, options)
