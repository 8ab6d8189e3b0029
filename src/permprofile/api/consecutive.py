"""pp.consecutive and pp.ordinal_sequence: Bandt and Pompe's ordinal patterns of a series."""

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.api.windows import Input, counter_for, whole_window
from permprofile.jobs import Options
from permprofile.ranking.ties import Ranking
from permprofile.results.profile import ConsecutivePatterns
from permprofile.results.profiles import Profiles
from permprofile.support import arguments


def consecutive(
    values: object,
    k: int,
    *,
    delay: int = 1,
    weighted: bool = False,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
) -> ConsecutivePatterns:
    """Count the consecutive patterns of a series, which are Bandt and Pompe's ordinal patterns.

    These are the patterns at the positions i, i + delay, ..., i + (k − 1) delay, for every i.

    Parameters
    ----------
    values : array_like
        A 1-D sequence of ordered values.
    k : int
        The length of the patterns, from 1 to 10.
    delay : int
        The distance between the points of a pattern.
    weighted : bool
        If true, each occurrence weighs the variance of its k values, so the counts are floats.
        See `docs/series.md#weights-complexity-and-scales`.
    ties : {"position", "random", "raise"}, optional
        As in `pp.profile`, but only equal values within one pattern are a tie.
    nan_policy : {"raise", "omit"}
        "omit" leaves out the patterns that touch a missing value. The gap is not closed.
    by, seed
        As in `pp.profile`.

    Returns
    -------
    ConsecutivePatterns
        The count of each of the k! patterns.

    Notes
    -----
    It takes O(n k²) time.

    Examples
    --------
    >>> import permprofile as pp
    >>> patterns = pp.consecutive([4, 7, 9, 10, 6, 11, 3], 3)
    >>> dict(patterns)
    {'123': 2, '132': 0, '213': 1, '231': 2, '312': 0, '321': 0}
    >>> round(patterns.entropy(normalize=False), 3)
    1.522
    """
    counter = counter_for(k, "auto", arguments.integer("delay", delay, 1), weighted)
    ranking = Ranking(ties=ties, seed=seed, nan_policy=nan_policy)
    data = Input(values, by, ranking, None, f"pp.profiles with delay={counter.delay}")
    windows = whole_window(data, counter, options := Options())
    whole: Profiles[ConsecutivePatterns] = Profiles(windows, counter, options, range(1))
    return whole[0]


def ordinal_sequence(
    values: object,
    k: int,
    *,
    delay: int = 1,
    by: object = None,
    ties: str | None = None,
    seed: int | None = None,
    nan_policy: str = "raise",
) -> NDArray[np.int64]:
    """List the consecutive patterns of a series, in the order in which they occur.

    Parameters
    ----------
    values, k, delay, by, ties, seed, nan_policy
        As in `pp.consecutive`, which counts these very patterns.

    Returns
    -------
    numpy.ndarray
        For each of the first n − (k − 1) delay positions, the index of the pattern that starts
        there, in the lexicographic order of the k! patterns. It is −1 if the pattern touches an
        omitted value.

    Examples
    --------
    >>> import permprofile as pp
    >>> pp.ordinal_sequence([4, 7, 9, 10, 6, None, 3], 3, nan_policy="omit")  # 123 is 0, 231 is 3
    array([ 0,  0,  3, -1, -1])
    """
    counter = counter_for(k, "auto", arguments.integer("delay", delay, 1))
    data = Input(values, by, Ranking(ties=ties, seed=seed, nan_policy=nan_policy), None, "")
    codes = whole_window(data, counter, Options()).entries.astype(np.int64)
    return np.where(codes >= native.TIED, codes - native.TIED, codes)
