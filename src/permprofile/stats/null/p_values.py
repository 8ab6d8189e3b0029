"""The p-values of τ*, D or R: for one pair, or for many, which share what they can."""

import functools
import math
import zlib
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from permprofile.exact.integers import Integers
from permprofile.jobs import Cost, Options, admit_cost, costs
from permprofile.jobs.mapping import run_each
from permprofile.jobs.progress import reporter, within
from permprofile.planner.goals import rows_at_once
from permprofile.stats.null import limit_law, resampling
from permprofile.stats.null.calibration import DEFAULT_RESAMPLES, LEAST_ROWS, Calibration
from permprofile.stats.null.exact_law import exact_p_values, tables_in
from permprofile.stats.null.resampling import Null
from permprofile.stats.null.shared_nulls import Stages, staged_exceedances
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.paired import Pairs
from permprofile.stats.sample.ranked_table import RankedTable
from permprofile.stats.sample.ties import TieRule
from permprofile.stats.statistic.coefficients import Statistic, shuffle_steps
from permprofile.stats.statistic.observations import Observation

Groups: TypeAlias = dict[tuple[Margin, Margin], list[Observation]]
"""Pairs by the margins that decide their null distribution."""

_FEW_TIED_PAIRS = 0.01  # as a share of all pairs of rows


class PValue(NamedTuple):
    """A p-value, with where it comes from."""

    value: float = math.nan
    method: str = "none"
    resamples: int = 0


def p_values_of(
    statistic: Statistic,
    observations: Sequence[Observation],
    sample: Pairs | RankedTable,
    rule: TieRule,
    calibration: Calibration,
    options: Options,
) -> list[PValue]:
    """The p-value of each observed pair of different columns."""
    found: dict[tuple[int, int], PValue] = {}
    by_method: dict[str, Groups] = {"asymptotic": {}, "exact": {}, "permutation": {}, "none": {}}
    for (x, y), members in _grouped(statistic, observations, sample, calibration).items():
        method = calibration.source_for(statistic, x, y)
        if method != "none" and (x.is_constant or y.is_constant):  # No shuffle changes anything.
            resamples = (calibration.resamples or DEFAULT_RESAMPLES) * (method == "permutation")
            found |= dict.fromkeys([o[:2] for o in members], PValue(1.0, method, resamples))
        else:
            by_method[method][x, y] = members
    with reporter(options.progress) as report:
        share = 0.5 if by_method["exact"] and by_method["permutation"] else bool(by_method["exact"])
        for method, groups in by_method.items():
            if not groups or method == "none":
                continue
            if method == "asymptotic":
                p_values = _by_limit_law(statistic, groups)
            elif method == "exact":
                p_values = _by_exact_law(statistic, groups, within(report, 0, share, options))
            else:
                rest = within(report, share, 1 - share, options)
                p_values = _by_shuffles(
                    statistic, groups, sample, rule, calibration, len(observations), rest
                )
            found |= zip([o[:2] for o in _members(groups)], p_values, strict=True)
    return [found.get(o[:2]) or PValue() for o in observations]


def shuffle_cost(statistic: Statistic, x: Margin, y: Margin, block: int | None) -> tuple[Cost, int]:
    """The cost of one shuffle, and how many go into a batch."""
    cost = statistic.cost(x, y)
    if (x.is_tied or y.is_tied) and not block:
        return cost, rows_at_once(min(x.n, x.off_mode + y.off_mode), 1)
    return resampling.with_shuffling(cost, x.n), rows_at_once(x.n, 1)


def _grouped(
    statistic: Statistic,
    observations: Sequence[Observation],
    sample: Pairs | RankedTable,
    calibration: Calibration,
) -> Groups:
    @functools.cache
    def shared(margin: Margin) -> Margin:
        """The margin whose shuffles serve this one. A few averaged ties barely narrow the null."""
        is_shuffled = calibration.source(margin.n >= LEAST_ROWS) == "permutation"
        is_light = margin.tied_share <= _FEW_TIED_PAIRS and not statistic.keeps_ties
        return Margin(margin.n) if is_shuffled and is_light else margin

    if isinstance(sample, Pairs):
        return {sample.margins: [*observations]}
    groups: Groups = {}
    for o in observations:
        if o.numerator is not None:
            x, y = shared(o.x), shared(o.y)
            groups.setdefault((x, y) if x <= y else (y, x), []).append(o)
    return groups


def _by_limit_law(statistic: Statistic, groups: Groups) -> list[PValue]:
    rows = np.repeat(np.arange(len(groups)), [*map(len, groups.values())])
    denominator = functools.cache(statistic.denominator)
    scaled = [
        statistic.scale * (o.x.n - 1) * (o.numerator or 0) / denominator(o.x.n)
        for o in _members(groups)
    ]
    values = limit_law.p_values(np.array(scaled), [*groups], rows, statistic.keeps_ties)
    return [PValue(value, "asymptotic") for value in values.tolist()]


def _by_exact_law(statistic: Statistic, groups: Groups, options: Options) -> list[PValue]:
    cases = [(x, y, [o.numerator or 0 for o in members]) for (x, y), members in groups.items()]
    seconds = sum(2 * costs.STATISTIC_CALL + costs.EXACT_TABLE * tables_in(x, y) for x, y in groups)
    admit_cost(
        Cost(seconds, 0),
        len(cases),
        options,
        f"{len(cases):,} exact laws",
        "Use method='asymptotic'",
    )
    values = run_each(functools.partial(exact_p_values, statistic), cases, seconds, options)
    return [PValue(value, "exact") for value in np.concatenate(values).tolist()]


def _by_shuffles(
    statistic: Statistic,
    groups: Groups,
    sample: Pairs | RankedTable,
    rule: TieRule,
    calibration: Calibration,
    tests: int,
    options: Options,
) -> list[PValue]:
    if block := calibration.block:
        nulls = [_block_null(statistic, o, sample, rule, block) for o in _members(groups)]
    else:
        nulls = [
            _row_null(statistic, x, y, _numerators(members), sample)
            for (x, y), members in groups.items()
        ]
    each, rows = zip(*(shuffle_cost(statistic, x, y, block) for x, y in groups), strict=True)
    if calibration.resamples or isinstance(sample, Pairs):
        stages = Stages([calibration.resamples or DEFAULT_RESAMPLES])
    else:
        steps = [x.n if block else sum(shuffle_steps(x, y)) for x, y in groups]
        stages = Stages.for_screen(len(nulls), sum(steps) // len(steps), tests)
    mean = Cost(*np.mean([cost[:3] for cost in each], axis=0))
    counts, drawn = staged_exceedances(nulls, mean, min(rows), stages, rule.ranking.seed, options)
    values = zip(resampling.p_value(counts, drawn).tolist(), drawn.tolist(), strict=True)
    return [PValue(value, "permutation", resamples) for value, resamples in values]


def _row_null(
    statistic: Statistic, x: Margin, y: Margin, observed: Integers, sample: Pairs | RankedTable
) -> Null:
    if x.is_tied or y.is_tied:
        salt = 0 if isinstance(sample, Pairs) else zlib.crc32(x.packed_sizes + y.packed_sizes)
        return Null(0, functools.partial(_salted, statistic, x, y, salt), observed)
    ranks = sample.y_by_x() if isinstance(sample, Pairs) else x.sorted_levels()
    return resampling.plain_null(ranks, functools.partial(statistic.numerators, x, False), observed)


def _salted(statistic: Statistic, x: Margin, y: Margin, salt: int, seeds: Integers) -> Integers:
    """Shuffled statistics from salted seeds, lest a screen's pairs all err to one side."""
    return statistic.shuffled_numerators(x, y, seeds ^ salt)


def _block_null(
    statistic: Statistic, o: Observation, sample: Pairs | RankedTable, rule: TieRule, block: int
) -> Null:
    breaking = rule.ranking if rule.breaks_first else None
    pairs = sample if isinstance(sample, Pairs) else sample.pairs(o.i, o.j, breaking)
    scores = functools.partial(statistic.numerators, o.x, o.y.is_tied)
    return resampling.block_null(pairs.x, pairs.y, block, scores, _numerators([o]))


def _members(groups: Groups) -> list[Observation]:
    return [o for members in groups.values() for o in members]


def _numerators(members: list[Observation]) -> Integers:
    return np.array([o.numerator for o in members], object)
