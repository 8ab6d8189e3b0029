"""The size of the limit law far out in its tail, by a sum over all tables.

python -m benchmarks.far_tail. A binary column meets one with a few levels, from the fewest
ones with which "auto" takes the law.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import gammaln

from benchmarks import measuring
from permprofile.ranking.ranks import Levels
from permprofile.stats.null import limit_law
from permprofile.stats.null.calibration import law_holds
from permprofile.stats.sample.margins import Margin
from permprofile.stats.statistic.coefficients import STATISTICS

LEVELS = (1e-4, 1e-6)
ROWS = (200, 1000, 10_000)
PER_CENTS = [
    (34, 33, 33),
    (25,) * 4,
    (20,) * 5,
    (60, 30, 10),
    (90, 5, 5),
    (5, 90, 5),
    (98, 1, 1),
    (70, 15, 10, 5),
    (50, 25, 15, 5, 5),
]


def margin_of(sizes: NDArray[np.int64]) -> Margin:
    return Margin.of(Levels(np.repeat(np.arange(len(sizes), dtype=np.int32), sizes), len(sizes)))


def sizes_of_the_tests(ones: int, sizes: NDArray[np.int64]) -> NDArray[np.float64]:
    """Over each nominal level, for τ*, D and R."""
    n, slots = int(sizes.sum()), ones + len(sizes) - 1
    bars = np.array([*itertools.combinations(range(slots), len(sizes) - 1)])
    upper = np.diff(bars, prepend=-1, append=slots) - 1
    upper = upper[np.all(upper <= sizes, axis=1)]
    tables = np.stack([sizes - upper, upper], axis=1).astype(np.int32)
    logs = -gammaln(tables + 1).sum(axis=(1, 2))
    chances = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    x, y = margin_of(np.array([n - ones, ones])), margin_of(sizes)

    def excess(value: float, level: float) -> float:
        return (
            float(limit_law.p_values(np.array([value]), [(x, y)], np.zeros(1, int), False)[0])
            - level
        )

    bounds, ratios = [brentq(excess, 0, 50, (level,)) for level in LEVELS], []
    for statistic in STATISTICS.values():
        unit = statistic.scale * (n - 1) / statistic.denominator(n)
        values = statistic.table_numerators(x, y, tables).astype(float) * unit
        ratios.append([chances[values >= bound].sum() for bound in bounds])
    return np.asarray(np.array(ratios) / LEVELS)


def main() -> None:
    """Each cell has the largest ratio of the size to the level, among the three tests and ROWS."""
    measuring.print_header("Levels, in per cent", "Ones", *(f"At {level:g}" for level in LEVELS))
    for shares in PER_CENTS:
        fewest = math.ceil(2500 / (100 - max(shares)))
        for ones in [fewest, 2 * fewest, 5 * fewest, 20 * fewest]:
            cases = [np.array(shares) * n // 100 for n in ROWS if 2 * ones <= n]
            cases = [
                own
                for own in cases
                if law_holds(margin_of(np.array([own.sum() - ones, ones])), margin_of(own))
            ]
            if cases and math.comb(ones + len(shares) - 1, ones) < 4 * 10**6:
                worst = np.max([sizes_of_the_tests(ones, own) for own in cases], axis=(0, 1))
                measuring.print_row(
                    [", ".join(map(str, shares)), ones, *(f"{ratio:.2g}" for ratio in worst)]
                )


if __name__ == "__main__":
    main()
