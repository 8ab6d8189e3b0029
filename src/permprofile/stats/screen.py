"""Testing every pair of a table's columns."""

from collections.abc import Hashable, Sequence
from typing import Any

from permprofile.jobs import Options, Progress
from permprofile.jobs.progress import reporter, within
from permprofile.jobs.workers import serial_blas
from permprofile.ranking.containers import unwrapped
from permprofile.ranking.frames import named_columns
from permprofile.stats.null.calibration import LEAST_ROWS, Calibration
from permprofile.stats.null.coefficient_nulls import CoefficientNulls
from permprofile.stats.null.nulls import Nulls
from permprofile.stats.null.p_values import PValue, p_values_of
from permprofile.stats.null.smooth_nulls import SmoothNulls
from permprofile.stats.results.screen_result import PairwiseResult, caveats, gathered
from permprofile.stats.sample.classes import read_ordered, read_ordered_or_classes
from permprofile.stats.sample.ranked_table import PairList, RankedTable, find_targets
from permprofile.stats.sample.ties import TieRule
from permprofile.stats.statistic.coefficients import STATISTICS, Statistic, normalized
from permprofile.stats.statistic.observations import Observation, admit_pairs, observe
from permprofile.stats.statistic.smooth import Smooth
from permprofile.support import arguments
from permprofile.support.arguments import warn_user

_STATISTICS_SHARE = 0.2  # of the progress, at least


def pairwise(
    table: object,
    statistic: str = "tau-star",
    *,
    against: Any = None,
    ties: str | None = None,
    seed: int = 0,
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
        The test. "smooth" is `stats.smooth_test` with its default k, and takes text and unordered
        categoricals as classes. The others take labels that are coded as numbers as ordered, so
        their results depend on the coding.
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
        If there are fewer than two columns, or too few rows.
    TypeError
        For a column of text or an unordered categorical, unless the statistic is "smooth" and the
        column has few labels.
    JobTooLargeError
        If the job is beyond `max_hours` or the memory.

    Warns
    -----
    UserWarning
        If some pairs have too few rows, or if the least p-value that the shuffles can give is too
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
    options = Options(threads=threads, progress=progress, max_hours=max_hours, executor=executor)
    calibration = Calibration(method=method, resamples=resamples, block=block)
    name = arguments.one_of("statistic", statistic, (*STATISTICS, Smooth.name))
    chosen = STATISTICS.get(name) or Smooth()
    rule = TieRule.of(ties, seed, nan_policy)
    table = unwrapped(table, "table")
    shape: Any = getattr(table, "shape", ())
    if against is None and len(shape) == 2:
        admit_pairs(chosen, PairList(range(shape[1]), shape[1]), shape[0], options)
    columns = named_columns(table)
    targets = None if against is None else find_targets(against, [name for name, _ in columns])
    result = run_screen(columns, targets, chosen, rule, calibration, options)
    for caveat in caveats(result):
        warn_user(caveat, UserWarning)
    return result


def run_screen(
    columns: Sequence[tuple[Hashable, object]],
    targets: tuple[int, ...] | None,
    statistic: Statistic | Smooth,
    rule: TieRule,
    calibration: Calibration,
    options: Options,
) -> PairwiseResult:
    """The tests of all pairs of some named columns, or of the pairs that hold a target."""
    if len(columns) < 2:
        raise ValueError(f"pairs need at least 2 columns, and the table has {len(columns)}")
    statistic, names = statistic.under(rule), tuple(name for name, _ in columns)
    listed = PairList(range(len(names)) if targets is None else targets, len(names))
    nulls: Nulls = (
        SmoothNulls(statistic) if isinstance(statistic, Smooth) else CoefficientNulls(statistic)
    )
    read = read_ordered_or_classes if isinstance(statistic, Smooth) else read_ordered
    n = read(columns[0][1], f"column {names[0]!r:.60}").shape[0]
    admit_pairs(statistic, listed, n, options)
    table = RankedTable.of(columns, rule, options.threads, read)
    calibration.admit(n, statistic.least_points, statistic.name)
    with serial_blas(), reporter(options.progress) as report:
        share = _STATISTICS_SHARE if calibration.source(n >= LEAST_ROWS) == "permutation" else 0.8
        breaking = rule.ranking if rule.breaks_first and not rule.refuses else None
        first = within(report, 0, share, options)
        observations = shown = observe(statistic, table, listed, breaking, first)
        tested = [o for o in observations if o.i != o.j]
        sizes = {o.x.n for o in tested}
        fewest = min((size for size in sizes if size >= statistic.least_points), default=max(sizes))
        calibration.admit(fewest, statistic.least_points, statistic.name)
        rest = within(report, share, (1 - share) * (1 - 1e-9), options)
        found = iter(p_values_of(nulls, tested, table, rule, calibration, rest))
        p_values = [
            next(found) if o.i != o.j else _against_itself(o, calibration) for o in observations
        ]
        last = within(report, 1, 0, options)
        if rule.breaks_last:
            shown = observe(statistic, table, listed, rule.ranking, last)
        tops = nulls.with_themselves(observations, last)
        values = nulls.shown(shown)
        scaled = [normalized(value, *top) for value, top in zip(values, tops, strict=True)]
        report(1.0)
    return gathered(statistic.name, names, targets, observations, values, scaled, p_values, table)


def _against_itself(o: Observation, calibration: Calibration) -> PValue:
    """The p-value of a column against itself: 0, or 1 if it is constant."""
    is_tested = o.value is not None and calibration.resamples != 0
    return PValue(float(o.x.is_constant)) if is_tested else PValue()
