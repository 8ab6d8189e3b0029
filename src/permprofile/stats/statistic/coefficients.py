"""τ*, D and R as exact fractions: integer sums of corner-trees, over one last denominator.

In the formulas, x = X(1), y = Y(1) and d = D(1) are the signed ranks of a point: those before it
less those after, those below less those above, and those concordant with it less the discordant.
With ties, each sum is replaced by its mean over all ways to break them.
"""

import math
from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from permprofile import native
from permprofile.exact.integers import Integers, exact_type, from_wide
from permprofile.formulas.notation import Formula
from permprofile.formulas.scans import ScanSums, combined_sums
from permprofile.jobs import Cost, costs
from permprofile.stats.sample.margins import Margin
from permprofile.stats.sample.ties import TieRule

Terms = dict[Formula, int]

# What cpp/stats/tied.h averages, and the factor that makes those means integers.
_TIED_FORMULAS = ("D(1)*D(1)", "D(1)*X(1)*Y(1)", "D(X(1))*Y(1)", "X(1)*X(1)*Y(1)*Y(1)")
_TIED_FACTOR = 9


class Statistic(NamedTuple):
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

    def under(self, rule: TieRule) -> "Statistic":
        """The statistic under a rule: as defined for tied data if ties are kept, else its mean."""
        if rule.keeps and self == BKR:
            raise ValueError(
                "R has no definition for tied data; use ties='average', or keep ties in τ* or D"
            )
        return self._replace(keeps_ties=rule.keeps)

    @property
    def has_law_for_ties(self) -> bool:
        return not (self.keeps_ties and self.name == HOEFFDING.name)

    def denominator(self, n: int) -> int:
        """The denominator of the statistic for n pairs, whatever their ties."""
        return _TIED_FACTOR * self.multiple * math.comb(n, self.least_points)

    def numerators(self, x: Margin, y_is_tied: bool, batch: NDArray[np.int32]) -> Integers:
        """The numerator for each row of a batch, which holds the levels of some y in order of x."""
        if x.is_tied or y_is_tied:
            return self._combine(x.n, native.tied_sums(self._kernel, x.starts, batch))
        sums = combined_sums(self.terms(x.n), batch)
        return np.asarray(_TIED_FACTOR * sums.astype(exact_type(_bound(x.n))))

    def batch_key(self, y: Margin) -> Hashable:
        """What the columns of one batch must have in common."""
        return y.is_tied

    def observed(self, x: Margin, y: Margin, batch: NDArray[np.int32]) -> list[Any]:
        """The `numerators` of a batch, as Python's integers."""
        return list(self.numerators(x, y.is_tied, batch).tolist())

    def shuffled_numerators(self, x: Margin, y: Margin, seeds: NDArray[np.int64]) -> Integers:
        """The numerator of a random sample with these margins, for each seed.

        Sparse margins take little time.
        """
        rows, columns = min((x, y), (y, x), key=lambda pair: (_steps_to_shuffle(*pair), pair))
        sums = native.shuffled_tied_sums(self._kernel, rows.starts, columns.starts, seeds.ravel())
        return self._combine(x.n, sums)

    def table_numerators(self, x: Margin, y: Margin, counts: NDArray[np.int32]) -> Integers:
        """The numerators of contingency tables, whose counts go by table, x level and y level."""
        sums = native.counted_tied_sums(self._kernel, y.starts, x.starts, counts)
        return self._combine(x.n, sums)

    def with_itself(self, x: Margin) -> float:
        """The statistic of a column against itself, or NaN if it is too short."""
        if x.n < self.least_points:
            return math.nan
        return float(self.value(x, True, x.sorted_levels()) if x.is_tied else self.monotone)

    def value(self, x: Margin, y_is_tied: bool, y_by_x: NDArray[np.int32]) -> Fraction:
        """The exact statistic of one sample, given the levels of y in order of x."""
        return Fraction(int(self.numerators(x, y_is_tied, y_by_x[None])[0]), self.denominator(x.n))

    def cost(self, x: Margin, y: Margin) -> Cost:
        """The cost of the statistic of one shuffle with these margins."""
        if not (x.is_tied or y.is_tied):
            scans = costs.of_scans(ScanSums(tuple(self.terms(x.n)), x.n))
            return scans._replace(setup=costs.STATISTIC_CALL)
        steps, cells = shuffle_steps(x, y)
        seconds = costs.DEALT_POINT * steps + costs.TIED_CELL * cells * (1 + self.keeps_ties)
        return Cost(seconds, costs.TIED_BYTES * x.n, costs.STATISTIC_CALL)

    @property
    def _kernel(self) -> int:
        """The member of the enum Ties in cpp/stats/tied.h that computes this statistic."""
        return self.keeps_ties + (not self.has_law_for_ties)

    def _combine(self, n: int, wides: NDArray[np.uint64]) -> Integers:
        """The numerators, from the sums that a kernel for tied data gave."""
        if not self.has_law_for_ties:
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


def shuffle_steps(x: Margin, y: Margin) -> tuple[int, int]:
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


TAU_STAR = Statistic("tau-star", 4, _tau_star, 96, 1, Fraction(2, 3))
HOEFFDING = Statistic("hoeffding", 5, _hoeffding, 16 * 120, 36, Fraction(1, 30))
BKR = Statistic("bkr", 5, _blum_kiefer_rosenblatt, 96 * 120, 36, Fraction(1, 90))
STATISTICS = {statistic.name: statistic for statistic in (TAU_STAR, HOEFFDING, BKR)}
