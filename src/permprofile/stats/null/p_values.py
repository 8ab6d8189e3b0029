"""The p-values of a statistic of paired columns: for one pair, or for many, which share work."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from permprofile.jobs import Cost, Options, admit_cost, costs
from permprofile.jobs.progress import reporter, within
from permprofile.jobs.runner import run_each
from permprofile.stats.null import resampling
from permprofile.stats.null.calibration import DEFAULT_RESAMPLES, LEAST_ROWS, Calibration
from permprofile.stats.null.exact_law import exact_p_values, tables_in
from permprofile.stats.null.nulls import Groups, Nulls, members_of
from permprofile.stats.null.shared_nulls import Stages, staged_exceedances
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.paired import Pairs
from permprofile.stats.sample.ranked_table import RankedTable
from permprofile.stats.sample.ties import TieRule
from permprofile.stats.statistic.observations import Observation


class PValue(NamedTuple):
    """A p-value, with where it comes from."""

    value: float = math.nan
    method: str = "none"
    resamples: int = 0


def p_values_of(
    nulls: Nulls,
    observations: Sequence[Observation],
    sample: Pairs | RankedTable,
    rule: TieRule,
    calibration: Calibration,
    options: Options,
) -> list[PValue]:
    """The p-value of each observed pair of different columns."""
    found: dict[tuple[int, int], PValue] = {}
    by_method: dict[str, Groups] = {"asymptotic": {}, "exact": {}, "permutation": {}, "none": {}}
    for (x, y), members in _grouped(nulls, observations, sample, calibration).items():
        method = _source(nulls, calibration, x, y)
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
                p_values = [PValue(value, method) for value in nulls.by_limit_law(groups)]
            elif method == "exact":
                p_values = _by_exact_law(nulls, groups, within(report, 0, share, options))
            else:
                rest = within(report, share, 1 - share, options)
                p_values = _by_shuffles(
                    nulls, groups, sample, rule, calibration, len(observations), rest
                )
            found |= zip([o[:2] for o in members_of(groups)], p_values, strict=True)
    return [found.get(o[:2]) or PValue() for o in observations]


def _source(nulls: Nulls, calibration: Calibration, x: Margin, y: Margin) -> str:
    """The `method` of the result, for two columns with these margins."""
    is_free = calibration.method == "auto" and calibration.source(True) == "asymptotic"
    if is_free and x.levels == y.levels == 2:
        return "exact"
    method = calibration.source(is_free and nulls.law_holds(x, y))
    if method == "asymptotic" and not nulls.has_law(x, y):
        raise ValueError(
            "D with kept ties has no limit law here; use method='permutation' or ties='average'"
        )
    return method


def _grouped(
    nulls: Nulls,
    observations: Sequence[Observation],
    sample: Pairs | RankedTable,
    calibration: Calibration,
) -> Groups:
    @functools.cache
    def shared(margin: Margin) -> Margin:
        """The margin whose shuffles serve this one."""
        untied = Margin(margin.n)
        prefers_law = margin.n >= LEAST_ROWS and nulls.law_holds(untied, untied)
        is_shuffled = calibration.source(prefers_law) == "permutation"
        return untied if is_shuffled and nulls.has_few_ties(margin) else margin

    if isinstance(sample, Pairs):
        return {sample.margins: [*observations]}
    groups: Groups = {}
    for o in observations:
        if o.value is not None:
            x, y = shared(o.x), shared(o.y)
            groups.setdefault((x, y) if x <= y else (y, x), []).append(o)
    return groups


def _by_exact_law(nulls: Nulls, groups: Groups, options: Options) -> list[PValue]:
    cases = [(x, y, nulls.table_bounds(members)) for (x, y), members in groups.items()]
    seconds = sum(2 * costs.STATISTIC_CALL + costs.EXACT_TABLE * tables_in(x, y) for x, y in groups)
    admit_cost(
        Cost(seconds, 0),
        len(cases),
        options,
        f"{len(cases):,} exact laws",
        "Use method='asymptotic'",
    )
    values = run_each(
        functools.partial(exact_p_values, nulls.table_scores), cases, seconds, options
    )
    return [PValue(value, "exact") for value in np.concatenate(values).tolist()]


def _by_shuffles(
    nulls: Nulls,
    groups: Groups,
    sample: Pairs | RankedTable,
    rule: TieRule,
    calibration: Calibration,
    tests: int,
    options: Options,
) -> list[PValue]:
    alone, block = sample if isinstance(sample, Pairs) else None, calibration.block
    seed, breaking = rule.ranking.seed, rule.ranking if rule.breaks_first else None

    def pairs_of(o: Observation) -> Pairs:
        return sample if isinstance(sample, Pairs) else sample.pairs(o.i, o.j, breaking)

    if block:
        quiet = dataclasses.replace(options, progress=False)
        listed = [nulls.block_null(o, pairs_of(o), block, seed, quiet) for o in members_of(groups)]
    else:
        listed = [nulls.row_null(x, y, members, alone) for (x, y), members in groups.items()]
    each, rows = zip(*(nulls.shuffle_cost(x, y, block) for x, y in groups), strict=True)
    if calibration.resamples or alone:
        stages = Stages([calibration.resamples or DEFAULT_RESAMPLES])
    else:
        steps = [nulls.shuffle_steps(x, y, block) for x, y in groups]
        stages = Stages.for_screen(len(listed), sum(steps) // len(steps), tests)
    mean = Cost(*np.mean([cost[:3] for cost in each], axis=0))
    counts, drawn = staged_exceedances(listed, mean, min(rows), stages, seed, options)
    values = zip(resampling.p_value(counts, drawn).tolist(), drawn.tolist(), strict=True)
    return [PValue(value, "permutation", resamples) for value, resamples in values]
