"""Where a test's p-values come from, and the arguments that decide it: a law, a sum or shuffles."""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from permprofile.jobs import Cost, Options, admit_cost, costs
from permprofile.jobs.job import in_stages
from permprofile.jobs.runner import run_each
from permprofile.ranking.ties import TIES, Ranking
from permprofile.stats.margins import Margin, Observation, Pairs
from permprofile.stats.serial_rows import NO_BLOCK
from permprofile.stats.shuffles import Null, Stages, staged_p_values
from permprofile.support import arguments
from permprofile.support.hints import Array, Floats, Int32s

TEST_TIES = ("average", "keep", *TIES)
P_VALUE_METHODS = ("auto", "asymptotic", "permutation")
_MOST_SETTINGS = 10**4
# benchmarks/level.py shows that the limit laws hold their level from here on.
_LEAST_ROWS, _LEAST_OFF_BOTH_MODES = 200, 25
# No limit law allows for blocks, so a long series gets fewer shuffles by default.
_LONG_SERIES, _FEW_RESAMPLES = 10**4, 999
# Further from the mode than so many standard deviations and steps, a chance is below every float.
_DEVIATIONS, _STEPS = 40, 200


class Settings:
    """The checked arguments of a test, under their public names."""

    def __init__(
        self,
        ties: str | None,
        seed: int | None,
        nan_policy: str,
        method: str,
        resamples: int | None,
        block: int | None,
        options: Options,
    ) -> None:
        self.ties = None if ties is None else arguments.one_of("ties", ties, TEST_TIES)
        self.breaks_ties = ties in ("position", "random")
        # The p-values allow for ties, so even heavy ones need neither a warning nor a refusal.
        rule = ties if self.breaks_ties else "random"
        self.ranking = Ranking(ties=rule, seed=seed, nan_policy=nan_policy)
        self.method = arguments.one_of("method", method, P_VALUE_METHODS)
        if resamples is not None:
            resamples = arguments.integer("resamples", resamples, 0, 10**12)
        if block is not None:
            block = arguments.integer("block", block, 1)
        self.resamples, self.block, self.options = resamples, block, options
        if method == "asymptotic" and (resamples or (block or 1) > 1):
            asking = f"resamples={resamples}" if resamples else f"block={block}"
            raise ValueError(
                f"{asking} asks for shuffles, and method='asymptotic' for the limit law; leave "
                "one of them out"
            )

    def admit_rows(self, n: int, least: int, test: str) -> None:
        """Raise unless n pairs reach the `least` that a test needs, and fill two blocks of rows."""
        if n < least:
            raise ValueError(f"{test} needs at least {least} pairs, and there are {n}")
        if self.block is not None and 2 * self.block > n:
            raise ValueError(
                f"block={self.block} is longer than half of the {n:,} rows, which leaves nothing "
                f"to shuffle; use at most {n // 2:,}, and better under {max(n // 10, 2):,}"
            )

    def admit_column(self, name: str, is_tied: bool, is_unordered: bool = False) -> None:
        """Raise if the rule for ties forbids this column's ties, or would break up its classes."""
        if is_unordered and self.ties in TIES:
            raise ValueError(
                f"{name} holds classes, so ties={self.ties!r} cannot apply; use ties='average'"
            )
        if is_tied and self.ties == "raise":
            raise ValueError(
                f"{name} has ties; leave out ties='raise', and the test allows for them"
            )


def one_or_several(name: str, value: object, least: int, most: int) -> tuple[int, ...]:
    """The distinct integers that an argument gives, in ascending order."""
    is_one = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    items = value if isinstance(value, Iterable) and not is_one else [value]
    first = itertools.islice(items, _MOST_SETTINGS + 1)
    listed = [arguments.integer(name, item, least, most) for item in first]
    if not 0 < len(listed) <= _MOST_SETTINGS:
        raise ValueError(f"{name} must be one integer, or from 1 to {_MOST_SETTINGS:,} of them")
    return tuple(sorted({*listed}))


class PValue(NamedTuple):
    value: float = math.nan
    method: str = "none"
    resamples: int = 0


class Case(NamedTuple):
    """Observations with one null distribution, and the margins that decide it."""

    x: Margin
    y: Margin
    members: list[Observation]


class Test(ABC):
    """What a statistic must say about its null distributions, to be given p-values."""

    resamples = 9999
    """The default number of shuffles."""

    def law_holds(self, x: Margin, y: Margin) -> bool:
        """Whether the limit law is accurate for two columns with these margins.

        In sparse data a statistic depends on the few rows that leave both commonest levels. Their
        number is far from normal unless enough of them are expected.
        """
        return x.n >= _LEAST_ROWS and x.off_mode * y.off_mode >= _LEAST_OFF_BOTH_MODES * x.n

    def has_few_ties(self, margin: Margin) -> bool:
        """Whether the shuffles of an untied column may serve this one, in a screen."""
        return False

    @abstractmethod
    def by_limit_law(self, cases: Sequence[Case]) -> list[float]:
        """The p-values of the members of all cases, by the limit law."""

    @abstractmethod
    def null(self, case: Case, pairs: Pairs | None, seed: int, options: Options) -> Null:
        """How to shuffle and score: by blocks of the rows of `pairs`, or else by single rows."""


class TableTest(Test):
    """A test that has an exact law for two binary columns."""

    @abstractmethod
    def table_scores(self, case: Case, counts: Int32s) -> tuple[Array, list[Any]]:
        """The scores of some 2 × 2 tables, and the least score that reaches each member."""


def p_values(
    test: Test,
    observations: Sequence[Observation],
    settings: Settings,
    pairs_of: Callable[[int, int], Pairs],
    seed_of: Callable[[], int],
    of_screen: Options | None = None,
) -> list[PValue]:
    """The p-value of each observation. Only shuffles ask for the pairs and the seed.

    The observations are all of one sample, unless a screen passes the options for this part of its
    work. Its pairs share their shuffles where they can.
    """
    found, is_screen = [PValue()] * len(observations), of_screen is not None
    if settings.resamples == 0:
        return found
    by_method: dict[str, list[tuple[Case, list[int]]]] = {}
    if is_screen:
        groups = _grouped(test, observations, settings)
    else:
        groups = {(observations[0].x, observations[0].y): [*range(len(observations))]}
    for (x, y, *_), places in groups.items():
        case = Case(x, y, [observations[place] for place in places])
        method = method_of(test, settings, x, y, case.members[0].block)
        if x.is_constant or y.is_constant:  # No shuffle changes anything.
            resamples = (settings.resamples or test.resamples) * (method == "permutation")
            for place in places:
                found[place] = PValue(1.0, method, resamples)
        else:
            by_method.setdefault(method, []).append((case, places))

    def by_shuffles(cases: list[Case], seed: int, options: Options) -> list[list[Any]]:
        """The p-values, and the shuffles behind each."""
        nulls, count = [], test.resamples
        for case in cases:
            o = case.members[0]
            nulls.append(
                test.null(case, pairs_of(o.i, o.j) if o.block > 1 else None, seed, options)
            )
            count = _FEW_RESAMPLES if o.block > 1 and o.x.n > _LONG_SERIES else count
        stages = Stages([settings.resamples or count], least=count)
        if is_screen and not settings.resamples:
            stages = Stages.for_screen(nulls, len(observations), count)
        return [own.tolist() for own in staged_p_values(nulls, stages, seed, options)]

    with in_stages(of_screen or settings.options, [1] * len(by_method)) as stages:
        for (method, listed), options in zip(by_method.items(), stages, strict=True):
            cases = [case for case, _ in listed]
            drawn: Iterable[int] = itertools.repeat(0)
            if method == "asymptotic":
                values = test.by_limit_law(cases)
            elif method == "exact":
                values = _by_exact_law(cast(TableTest, test), cases, options)
            else:
                values, drawn = by_shuffles(cases, seed_of(), options)
            places = [place for _, own in listed for place in own]
            for place, value, count in zip(places, values, drawn, strict=False):
                found[place] = PValue(value, method, count)
    return found


def method_of(test: Test, settings: Settings, x: Margin, y: Margin, block: int) -> str:
    """The `method` of the result, for two columns with these margins and blocks."""
    if settings.resamples == 0:
        return "none"
    if block > 1 and settings.method == "asymptotic":
        raise ValueError(
            "the rows depend on their neighbours, which the limit law does not allow for; leave "
            "out method='asymptotic', or pass block=1 if the rows are independent"
        )
    if settings.method != "auto":
        return settings.method
    if settings.resamples or block > 1:
        return "permutation"
    if x.levels == y.levels == 2 and isinstance(test, TableTest):
        return "exact"
    return "asymptotic" if test.law_holds(x, y) else "permutation"


def _grouped(
    test: Test, observations: Sequence[Observation], settings: Settings
) -> dict[tuple[Any, ...], list[int]]:
    """The places of the observations that share a null, under keys that start with its margins."""

    @functools.cache
    def shared(margin: Margin) -> Margin:
        untied = Margin(margin.n)
        is_shuffled = method_of(test, settings, untied, untied, 1) == "permutation"
        return untied if is_shuffled and test.has_few_ties(margin) else margin

    groups: dict[tuple[Any, ...], list[int]] = {}
    for place, (i, j, x, y, value, block) in enumerate(observations):
        if value is None or block == NO_BLOCK:
            continue
        if block > 1:
            groups.setdefault((x, y, i, j), []).append(place)
        else:
            x, y = shared(x), shared(y)
            groups.setdefault((x, y) if x <= y else (y, x), []).append(place)
    return groups


def _by_exact_law(test: TableTest, cases: Sequence[Case], options: Options) -> list[float]:
    seconds = sum(2 * costs.STATISTIC_CALL + costs.EXACT_TABLE * _tables(x, y) for x, y, _ in cases)
    what = f"{len(cases):,} exact laws"
    admit_cost(Cost(seconds, 0), len(cases), options, what, "Use method='asymptotic'")
    values = run_each(functools.partial(_sum_over_tables, test), cases, seconds, options)
    return list(np.concatenate(values).tolist())


def _sum_over_tables(test: TableTest, case: Case) -> Floats:
    """The exact p-value of each member of a case, from all 2 × 2 tables with its margins."""
    x, y, _ = case
    n, a, b = x.n, int(x.sizes[0]), int(y.sizes[0])
    mode, reach = (a + 1) * (b + 1) // (n + 2), _tables(x, y) // 2
    both = np.arange(max(mode - reach, a + b - n, 0), min(mode + reach, a, b) + 1)
    tables = np.array([[both, a - both], [b - both, n - a - b + both]], np.int32)
    scores, observed = test.table_scores(case, np.ascontiguousarray(np.moveaxis(tables, 2, 0)))
    # The hypergeometric chances, each from its neighbour on the side of the mode.
    (upper, right), (lower, last) = tables.astype(np.float64)
    rises, middle = (right * lower / ((upper + 1) * (last + 1)))[:-1], mode - both[0]
    chances = np.r_[np.cumprod(1 / rises[:middle][::-1])[::-1], 1, np.cumprod(rises[middle:])]
    order = np.argsort(scores, kind="stable")
    tails = np.append(np.cumsum(chances[order[::-1]])[::-1], 0)
    places = scores[order].searchsorted(np.array(observed, scores.dtype))
    return np.asarray(tails[places] / tails[0])


def _tables(x: Margin, y: Margin) -> int:
    """About how many tables with these binary margins the exact law must go through."""
    spread = x.off_mode * (x.n - x.off_mode) * y.off_mode * (y.n - y.off_mode)
    variance = spread / x.n**2 / (x.n - 1)
    return 2 * min(int(_DEVIATIONS * variance**0.5) + _STEPS, x.off_mode, y.off_mode)
