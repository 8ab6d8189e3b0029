"""τ*, D and R as exact fractions: integer sums of corner-trees, over one last denominator.

In the formulas, x = X(1), y = Y(1) and d = D(1) are the signed ranks of a point: those before it
less those after, those below less those above, and those concordant with it less the discordant.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from permprofile.formulas import Formula
from permprofile.integers import Integers
from permprofile.patterns import Permutation
from permprofile.scans import ScanSums, combined_sums

Terms = dict[Formula, int]


class Statistic(NamedTuple):
    name: str
    least_points: int
    terms: Callable[[int], Terms]
    multiple: int
    """The terms add up to the statistic times this and C(n, least_points)."""
    scale: int
    """The statistic times this and n − 1 tends to the limit law."""

    def denominator(self, n: int) -> int:
        return self.multiple * math.comb(n, self.least_points)

    def sums(self, n: int) -> ScanSums:
        return ScanSums(tuple(self.terms(n)), n)

    def numerators(self, batch: Permutation) -> Integers:
        return combined_sums(self.terms(batch.shape[1]), batch)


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


TAU_STAR = Statistic("tau-star", 4, _tau_star, 96, 1)
HOEFFDING = Statistic("hoeffding", 5, _hoeffding, 16 * 120, 36)
BKR = Statistic("bkr", 5, _blum_kiefer_rosenblatt, 96 * 120, 36)
