"""The size of the limit laws far out in their tails: python -m benchmarks.far_tail [TABLE...].

For τ*, D and R it is a sum over all tables: a binary column meets one with a few levels, from the
fewest ones with which "auto" takes the law. For the smooth test it is a share of many shuffles, at
the fewest rows with which "auto" takes the law.
"""

import itertools
import math

import click
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import gammaln

from benchmarks import measuring
from benchmarks.samples import draw, margins_of
from permprofile.ranking.ranks import Levels
from permprofile.stats import limit_law
from permprofile.stats.coefficients import STATISTICS, TAU_STAR
from permprofile.stats.margins import Margin
from permprofile.stats.p_values import Case
from permprofile.stats.smooth_law import Spectra, p_values_by_law, scores_by_law
from permprofile.stats.smooth_statistic import DEFAULT_LENGTHS, Smooth

LEVELS = (0.05, 1e-4, 1e-6, 1e-8)
ROWS = (200, 1000, 10_000)
SMOOTH_LEVELS, SHUFFLES = (0.05, 0.01, 1e-3, 1e-4), 300_000
SMOOTH_CASES = [
    *((shape, DEFAULT_LENGTHS) for shape in ("continuous", "rounded", "ratings", "98% zeros")),
    *((shape, DEFAULT_LENGTHS) for shape in ("1% ones, continuous", "classes, continuous")),
    ("continuous", (8,)),
    ("continuous", (32,)),
    ("continuous", (64,)),
]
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

    bounds, ratios = [brentq(excess, 0, 200, (level,)) for level in LEVELS], []
    for statistic in STATISTICS.values():
        unit = statistic.scale * (n - 1) / statistic.denominator(n)
        values = statistic.table_scores(Case(x, y, []), tables)[0].astype(float) * unit
        ratios.append([chances[values >= bound].sum() for bound in bounds])
    return np.asarray(np.array(ratios) / LEVELS)


def coefficients() -> None:
    """Each cell has the largest ratio of the size to the level, among the three tests and ROWS."""
    measuring.print_header("Levels, in per cent", "Ones", *(f"At {level:g}" for level in LEVELS))
    for shares in PER_CENTS:
        fewest = math.ceil(2500 / (100 - max(shares)))
        for ones in [fewest, 2 * fewest, 5 * fewest, 20 * fewest]:
            cases = [np.array(shares) * n // 100 for n in ROWS if 2 * ones <= n]
            cases = [
                sizes
                for sizes in cases
                if TAU_STAR.law_holds(
                    margin_of(np.array([sizes.sum() - ones, ones])), margin_of(sizes)
                )
            ]
            if cases and math.comb(ones + len(shares) - 1, ones) < 4 * 10**6:
                worst = np.max([sizes_of_the_tests(ones, sizes) for sizes in cases], axis=(0, 1))
                measuring.print_row(
                    [", ".join(map(str, shares)), ones, *(f"{ratio:.2g}" for ratio in worst)]
                )


def fewest_for_the_law(statistic: Smooth, shape: str) -> tuple[Margin, Margin]:
    """The margins of the first sample, of lengths that grow by 3%, for which the law is taken."""
    for step in itertools.count():
        margins = margins_of(*draw(shape, round(200 * 1.03**step), 0))
        if statistic.law_holds(*margins):
            break
    return margins


def smooth_sizes(statistic: Smooth, x: Margin, y: Margin) -> NDArray[np.float64]:
    """The size of the smooth test over each nominal level."""
    x, y = sorted((x, y), key=lambda margin: margin.off_mode)
    random, points = np.random.default_rng(0), x.off_mode if x.is_tied else x.n
    grid = np.geomspace(0.5, 60, 2000)[:, None].repeat(len(statistic.lengths), axis=1)
    spectra = [
        Spectra(*(field[None].repeat(len(grid), axis=0) for field in Spectra.of(scores)))
        for scores in map(statistic.scores, (x, y))
    ]
    scores = scores_by_law(grid, *spectra)
    p_values = [p_values_by_law(column[:, None] + 0 * grid, *spectra) for column in scores.T]
    bounds = np.array([np.interp(-np.array(SMOOTH_LEVELS), -p, grid[:, 0]) for p in p_values]).T
    levels, rejected = y.sorted_levels(), np.zeros(len(bounds))
    for _ in range(SHUFFLES // 1000):
        batch = levels[[random.choice(x.n, points, replace=False) for _ in range(1000)]]
        values = statistic.values_off_mode(x, y, batch)
        rejected += (values[:, None] >= bounds).any(axis=2).sum(axis=0)
    return rejected / SHUFFLES / SMOOTH_LEVELS


def smooth() -> None:
    """Each cell has the ratio of the size to the level."""
    measuring.print_header("Data", "k", "n", *(f"At {level:g}" for level in SMOOTH_LEVELS))
    for shape, lengths in SMOOTH_CASES:
        x, y = fewest_for_the_law(statistic := Smooth(lengths), shape)
        ratios = (f"{ratio:.2f}" for ratio in smooth_sizes(statistic, x, y))
        measuring.print_row([shape, ", ".join(map(str, lengths)), f"{x.n:,}", *ratios])


TABLES = {table.__name__: table for table in (coefficients, smooth)}


@click.command()
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
def main(tables: tuple[str, ...]) -> None:
    """Print the named tables, or all."""
    for name in tables or TABLES:
        TABLES[name]()


if __name__ == "__main__":
    main()
