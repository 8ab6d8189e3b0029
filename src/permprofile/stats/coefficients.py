"""τ*, D and R as exact fractions: integer sums of corner-trees, over one last denominator.

In the formulas, x = X(1), y = Y(1) and d = D(1) are the signed ranks of a point: those before it
less those after, those below less those above, and those concordant with it less the discordant.
With ties, each sum is replaced by its mean over all ways to break them.
"""

import dataclasses
import functools
import math
import zlib
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.arithmetic import Integers, exact_type, from_wide
from permprofile.formulas.notation import Formula
from permprofile.formulas.scans import ScanSums, combined_sums
from permprofile.jobs import Cost, Options, costs
from permprofile.jobs.runner import run_each
from permprofile.planner.plans import rows_at_once
from permprofile.stats import limit_law
from permprofile.stats.margins import Margin, Observation, Pairs
from permprofile.stats.p_values import Case, TableTest
from permprofile.stats.shuffles import Null, shuffled_rows
from permprofile.support.hints import Int32s, Int64s

Terms = dict[Formula, int]

# What cpp/stats/tied.h averages, and the factor that makes those means integers.
_TIED_FORMULAS = ("D(1)*D(1)", "D(1)*X(1)*Y(1)", "D(X(1))*Y(1)", "X(1)*X(1)*Y(1)*Y(1)")
_TIED_FACTOR = 9
_FEW_TIED_PAIRS = 0.01  # as a share of all pairs of rows


@dataclass(frozen=True)
class Coefficient(TableTest):
    """One of τ*, D and R. `terms(n)` gives its corner-trees and their coefficients for n pairs."""

    name: str
    least_points: int
    terms: Callable[[int], Terms]
    multiple: int
    """The terms add up to this multiple of the statistic times C(n, least_points)."""
    scale: int
    """The factor for which scale · (n − 1) · statistic tends to the limit law."""
    monotone: Fraction
    """The value of the statistic on monotone data."""
    keeps_ties: bool = False

    def under(self, ties: str | None) -> "Coefficient":
        """The statistic under a rule for ties: as defined for tied data, or else its mean."""
        if ties == "keep" and self is BKR:
            raise ValueError(
                "R has no definition for tied data; use ties='average', or keep ties in τ* or D"
            )
        return dataclasses.replace(self, keeps_ties=True) if ties == "keep" else self

    def denominator(self, n: int) -> int:
        return _TIED_FACTOR * self.multiple * math.comb(n, self.least_points)

    def numerators(self, x: Margin, y_is_tied: bool, batch: Int32s) -> Integers:
        """The numerator for each row of a batch, which holds the levels of some y in order of x."""
        if x.is_tied or y_is_tied:
            return self._combine(x.n, native.tied_sums(self._kernel, x.starts, batch))
        sums = combined_sums(self.terms(x.n), batch)
        return np.asarray(_TIED_FACTOR * sums.astype(exact_type(_bound(x.n))))

    def batch_key(self, y: Margin) -> Hashable:
        return y.is_tied

    def observed(self, x: Margin, y: Margin, batch: Int32s) -> list[Any]:
        return list(self.numerators(x, y.is_tied, batch).tolist())

    def shuffled_numerators(self, x: Margin, y: Margin, seeds: Int64s) -> Integers:
        """The numerator of a random sample with these margins, for each seed.

        Sparse margins take little time. They salt the seeds, lest a screen's pairs all err alike.
        """
        rows, columns = min((x, y), (y, x), key=lambda pair: (_steps_to_shuffle(*pair), pair))
        salted = seeds.ravel() ^ zlib.crc32(rows.packed_sizes + columns.packed_sizes)
        sums = native.shuffled_tied_sums(self._kernel, rows.starts, columns.starts, salted)
        return self._combine(x.n, sums)

    def with_itself(self, x: Margin) -> float:
        """The statistic of a column against itself, or NaN if it is too short."""
        if x.n < self.least_points:
            return math.nan
        return float(self.value(x, True, x.sorted_levels()) if x.is_tied else self.monotone)

    def value(self, x: Margin, y_is_tied: bool, y_by_x: Int32s) -> Fraction:
        """The exact statistic of one sample, given the levels of y in order of x."""
        return Fraction(int(self.numerators(x, y_is_tied, y_by_x[None])[0]), self.denominator(x.n))

    def cost(self, x: Margin, y: Margin) -> Cost:
        if not (x.is_tied or y.is_tied):
            scans = costs.of_scans(ScanSums(tuple(self.terms(x.n)), x.n))
            return scans._replace(setup=costs.STATISTIC_CALL)
        steps, cells = _shuffle_steps(x, y)
        seconds = costs.DEALT_POINT * steps + costs.TIED_CELL * cells * (1 + self.keeps_ties)
        return Cost(seconds, costs.TIED_BYTES * x.n, costs.STATISTIC_CALL)

    def summaries(
        self, tested: Sequence[Observation], shown: Sequence[Observation], options: Options
    ) -> list[tuple[float, float]]:
        margins = [*{margin for o in tested for margin in (o.x, o.y)}]
        seconds = sum(costs.STATISTIC_CALL + costs.TIED_CELL * m.n for m in margins if m.is_tied)
        top = dict(zip(margins, run_each(self.with_itself, margins, seconds, options), strict=True))
        denominator = functools.cache(self.denominator)
        values = [math.nan if o.value is None else o.value / denominator(o.x.n) for o in shown]
        return [(v, normalized(v, top[o.x], top[o.y])) for v, o in zip(values, tested, strict=True)]

    def law_holds(self, x: Margin, y: Margin) -> bool:
        return not (self._uses_midranks and (x.is_tied or y.is_tied)) and super().law_holds(x, y)

    def has_few_ties(self, margin: Margin) -> bool:
        """A few averaged ties barely narrow the null."""
        return margin.tied_share <= _FEW_TIED_PAIRS and not self.keeps_ties

    def by_limit_law(self, cases: Sequence[Case]) -> list[float]:
        if self._uses_midranks and any(x.is_tied or y.is_tied for x, y, _ in cases):
            raise ValueError(
                "D with kept ties has no limit law here; use method='permutation' or ties='average'"
            )
        rows = np.repeat(range(len(cases)), [len(case.members) for case in cases])
        scaled: list[float] = []
        for x, _, members in cases:
            factor, denominator = self.scale * (x.n - 1), self.denominator(x.n)
            scaled += [factor * o.value / denominator for o in members]
        margins = [(x, y) for x, y, _ in cases]
        return list(limit_law.p_values(np.array(scaled), margins, rows, self.keeps_ties).tolist())

    def table_scores(self, case: Case, counts: Int32s) -> tuple[Integers, list[Any]]:
        """The counts go by table, x level and y level, and the tables may have any shape."""
        sums = native.counted_tied_sums(self._kernel, case.y.starts, case.x.starts, counts)
        return self._combine(case.x.n, sums), [o.value for o in case.members]

    def null(self, case: Case, pairs: Pairs | None, seed: int, options: Options) -> Null:
        x, y, members = case
        observed, cost = np.array([o.value for o in members], object), self.cost(x, y)
        if pairs or not (x.is_tied or y.is_tied):
            scores = functools.partial(self.numerators, x, y.is_tied)
            return shuffled_rows(pairs or y, members[0].block, scores, observed, cost)
        rows = rows_at_once(min(x.n, x.off_mode + y.off_mode), 1)
        scores = functools.partial(self.shuffled_numerators, x, y)
        return Null(0, scores, observed, cost, rows, sum(_shuffle_steps(x, y)))

    @property
    def _uses_midranks(self) -> bool:
        return self.keeps_ties and self.name == HOEFFDING.name

    @property
    def _kernel(self) -> int:
        """The member of the enum Ties in cpp/stats/tied.h that computes this statistic."""
        return self.keeps_ties + self._uses_midranks

    def _combine(self, n: int, wides: NDArray[np.uint64]) -> Integers:
        """The numerators, from the sums that a kernel for tied data gave."""
        if self._uses_midranks:
            return _TIED_FACTOR * from_wide(wides, _bound(n))[:, 0]
        terms = self.terms(n)
        factors = [terms.get(formula, 0) for formula in _TIED_FORMULAS]
        factors += [_TIED_FACTOR * self.multiple // 12] * self.keeps_ties
        fixed = terms["1"] * n + terms["X(1)*X(1)"] * (n**3 - n) // 3
        sums = from_wide(wides, _bound(n))
        return np.asarray(sums @ np.array(factors, sums.dtype) + _TIED_FACTOR * fixed)


def _bound(n: int) -> int:
    """An upper bound on the statistic's numerator for n pairs, and on each of its terms."""
    return 10**4 * n**5


def normalized(value: float, x_with_x: float, y_with_y: float) -> float:
    """A statistic over √(that of x with x · that of y with y), or NaN unless both are positive."""
    return value / math.sqrt(x_with_x * y_with_y) if x_with_x > 0 and y_with_y > 0 else math.nan


def _shuffle_steps(x: Margin, y: Margin) -> tuple[int, int]:
    """How many points a shuffle of tied data deals out, and the most cells that they can fill."""
    cells = min(x.n, x.off_mode + y.off_mode + 1, x.levels * y.levels)
    return min(_steps_to_shuffle(x, y), _steps_to_shuffle(y, x)), cells


def _steps_to_shuffle(rows: Margin, columns: Margin) -> int:
    return rows.levels + columns.off_mode


def _tau_star(n: int) -> Terms:
    """96 C(n, 4) τ*: 96 times the count of the eight concordant patterns, less 32 C(n, 4)."""
    return {
        "1": 24 * (n - 1) - 8 * math.comb(n - 1, 3),
        "X(1)*X(1)": -36 - 3 * (n - 1),
        "D(1)*D(1)": 3 * (n - 1) - 6,
        "D(1)*X(1)*Y(1)": 6,
        "D(X(1))*Y(1)": -12,
    }


def _hoeffding(n: int) -> Terms:
    """16 n(n − 1)...(n − 4) D: Hoeffding's sum over ranks, in which all odd terms cancel."""
    return {
        "1": -(n - 3) * (n - 1) ** 2,
        "X(1)*X(1)": 2 * (n - 3),
        "D(1)*D(1)": (n - 2) * (n - 3),
        "D(1)*X(1)*Y(1)": -2 * (n - 2),
        "X(1)*X(1)*Y(1)*Y(1)": 1,
    }


def _blum_kiefer_rosenblatt(n: int) -> Terms:
    """96 n(n − 1)...(n − 4) R, from τ* = 12 D + 24 R."""
    tau, hoeffding = _tau_star(n), _hoeffding(n)
    return {f: (n - 4) * tau.get(f, 0) - 3 * hoeffding.get(f, 0) for f in tau | hoeffding}


TAU_STAR = Coefficient("tau-star", 4, _tau_star, 96, 1, Fraction(2, 3))
HOEFFDING = Coefficient("hoeffding", 5, _hoeffding, 16 * 120, 36, Fraction(1, 30))
BKR = Coefficient("bkr", 5, _blum_kiefer_rosenblatt, 96 * 120, 36, Fraction(1, 90))
STATISTICS = {statistic.name: statistic for statistic in (TAU_STAR, HOEFFDING, BKR)}
