"""How often the tests reject independent data, and intervals hold the truth.

python -m benchmarks.level [TABLE...]. Some calls take fewer shuffles than by default.
"""

from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from typing import Any

import click
import numpy as np

from benchmarks import measuring
from benchmarks.samples import INDEPENDENT, draw, margins_of
from permprofile import stats
from permprofile.stats.smooth_statistic import Smooth

LEVEL, FEW_SHUFFLES, FEWEST_SHUFFLES = 0.05, 99, 39
SMOOTH = Smooth()
Test = Callable[..., Any]
TESTS: dict[str, Test] = {"τ*": stats.tau_star, "D": stats.hoeffding_d, "R": stats.bkr_r}
# Samples by n: for the tests that are mostly quick, and for those that always shuffle.
SAMPLES = {30: (1000, 1000), 200: (1000, 400), 1000: (500, 200), 5000: (500, 100)}
COVERED = {
    **dict.fromkeys(
        ["normal 0", "normal 0.2", "normal 0.5", "normal 0.5 rounded"], (30, 100, 1000)
    ),
    "normal 0.95": (6, 8, 100, 1000),
    "normal 0.99": (6, 10, 100),
    "y = x, 5% noise": (6, 30, 70, 100, 200),
    "y = x, 50% ones": (6, 30, 100),
    "y = x, 5% ones": (6, 50, 100),
    "cosine": (100, 400),
}
# The data, its length and the block.
WIDTHS = [
    ("normal 0.6", 1000, None),
    ("normal 0.6", 1000, 100),
    ("cosine", 400, None),
    *((f"autoregressive {rho}", 1000, 50) for rho in (0.3, 0.6, 0.9)),
    ("autoregressive 0", 1000, 50),
]


def rejects(test: Test, shape: str, n: int, sample: int) -> bool:
    return bool(test(*draw(shape, n, sample), threads=1).pvalue <= LEVEL)


def covers(test: Test, truth: float, shape: str, n: int, sample: int) -> float:
    """NaN for a constant column, which has no interval to speak of."""
    pair = draw(shape, n, sample)
    if any(np.all(column == column[0]) for column in pair):
        return np.nan
    low, high = test(*pair, resamples=0, threads=1).confidence_interval()
    return float(low <= truth <= high)


def rate(pool: Executor, event: Callable[[int], float], samples: int) -> str:
    return f"{100 * np.nanmean(list(pool.map(event, range(samples), chunksize=10))):.1f}"


def levels(pool: Executor) -> None:
    quick = TESTS | {"τ* kept": partial(stats.tau_star, ties="keep")}
    slow: dict[str, Test] = {
        "D kept": partial(stats.hoeffding_d, ties="keep"),
        "Patterns, k = 3": partial(stats.pattern_test, k=3),
    }
    measuring.print_header("Data", *quick, *slow)
    for shape in INDEPENDENT:
        cells = [
            ", ".join(
                rate(pool, partial(rejects, test, shape, n), samples[name in slow])
                for n, samples in SAMPLES.items()
            )
            if shape != "continuous" or "kept" not in name
            else ""
            for name, test in (quick | slow).items()
        ]
        measuring.print_row([shape, *cells])


def pattern_law(pool: Executor) -> None:
    """The limit law of the pattern test, which "auto" takes for large samples."""
    sizes = {4: 6000, 5: 3000, 6: 600, 7: 200}
    measuring.print_header("Data", *(f"k = {k}, n = {n:,}" for k, n in sizes.items()))
    for shape in INDEPENDENT[:3]:
        cells = []
        for k, n in sizes.items():
            test = partial(stats.pattern_test, k=k, method="asymptotic")
            cells.append(rate(pool, partial(rejects, test, shape, n), 1000 if k < 7 else 400))
        measuring.print_row([shape, *cells])


def verdict(test: Test, shape: str, n: int, sample: int) -> float:
    """Whether the test rejects, or NaN if it refuses. Fewer shuffles change no choice of blocks."""
    try:
        return float(
            test(*draw(shape, n, sample), resamples=FEWEST_SHUFFLES, threads=1)[1] <= LEVEL
        )
    except ValueError:
        return np.nan


def serial_rows(pool: Executor) -> None:
    """Unrelated series without a time index: the share that is rejected, and that is refused."""
    tests: dict[str, Test] = TESTS | {
        "Smooth": stats.smooth_test,
        "Patterns": partial(stats.pattern_test, k=3),
    }
    tests["τ* with `block=1`"] = partial(stats.tau_star, block=1)
    measuring.print_header("Data", "n", "Refused", *tests)
    cases = [(f"AR {r}{rounded}", 1000) for r in (0.5, 0.9) for rounded in ("", " rounded")]
    slow = "walks", "seasons", "AR 0.9 against time", "walks against time"
    for shape, n in [*cases, *((shape, n) for shape in slow for n in (100, 1000))]:
        found = [
            np.array([*pool.map(partial(verdict, test, shape, n), range(500), chunksize=10)])
            for test in tests.values()
        ]
        shares = np.isnan(found[0]), *(verdicts == 1 for verdicts in found)
        measuring.print_row([shape, f"{n:,}", *(f"{100 * share.mean():.1f}" for share in shares)])


def serial_covers(test: Test, truth: float, shape: str, sample: int) -> float:
    """NaN for a sample that is refused."""
    if (result := test(*draw(shape, 1000, sample), resamples=0, threads=1)).block is None:
        return np.nan
    low, high = result.confidence_interval()
    return float(low <= truth <= high)


def serial_intervals(pool: Executor) -> None:
    """The coverage at n = 1,000, for the correlations 0, 0.3 and 0.6 between the two series."""
    measuring.print_header("Data", *TESTS)
    for r, rounded in ((r, rounded) for r in (0.5, 0.9) for rounded in ("", " rounded")):
        rates = []
        for shape in (f"AR {r} with {rho}{rounded}" for rho in (0, 0.3, 0.6)):
            large = draw(shape, 10**6, 0)
            truths = [test(*large, resamples=0, block=1).statistic for test in TESTS.values()]
            events = map(partial(partial, serial_covers), TESTS.values(), truths, [shape] * 3)
            rates.append([rate(pool, event, 400) for event in events])
        measuring.print_row([f"AR {r}{rounded}", *map(", ".join, zip(*rates, strict=True))])


def has_single_rows(shape: str, n: int, sample: int) -> bool:
    return stats.tau_star(*draw(shape, n, sample), resamples=0, threads=1).block == 1


def plain_rows(pool: Executor) -> None:
    """The share of samples with independent rows that are tested as such."""
    sizes = (30, 100, 1000)
    measuring.print_header("Data", *(f"n = {n:,}" for n in sizes))
    causes = "sorted by x", "sorted by a weak cause", "sorted by a strong cause"
    for shape in ("continuous", "ratings", "normal 0.95", *causes, "3 groups", "10 groups"):
        rates = (rate(pool, partial(has_single_rows, shape, n), 2000) for n in sizes)
        measuring.print_row([shape, *rates])


def coverage(pool: Executor) -> None:
    measuring.print_header("Data", "n", "True τ*", *TESTS)
    for shape, sizes in COVERED.items():
        large = draw(shape, 4 * 10**6, 0)
        truths = [test(*large, resamples=0).statistic for test in TESTS.values()]
        cells = [
            ", ".join(rate(pool, partial(covers, test, truth, shape, n), 400) for n in sizes)
            for test, truth in zip(TESTS.values(), truths, strict=True)
        ]
        measuring.print_row(
            [shape, ", ".join(f"{n:,}" for n in sizes), f"{abs(truths[0]):.3f}", *cells]
        )


def interval(shape: str, n: int, block: int | None, sample: int) -> tuple[float, float, float]:
    result = stats.tau_star(*draw(shape, n, sample), resamples=0, block=block, threads=1)
    return (result.statistic, *result.confidence_interval())


def widths(pool: Executor) -> None:
    """The mean width of the interval for τ*, over that of the middle 95% of the statistics."""
    measuring.print_header("Data", "n", "`block`", "True τ*", "Coverage", "Width")
    for shape, n, block in WIDTHS:
        truth = stats.tau_star(*draw(shape, 2 * 10**6, 0), resamples=0).statistic
        found = pool.map(partial(interval, shape, n, block), range(400), chunksize=10)
        values, lows, highs = np.transpose([*found])
        covered = 100 * np.mean((lows <= truth) & (truth <= highs))
        ratio = np.mean(highs - lows) / np.ptp(np.quantile(values, [0.025, 0.975]))
        cells = f"{n:,}", block or "", f"{abs(truth):.3f}", f"{covered:.1f}", f"{ratio:.1f}"
        measuring.print_row([shape, *cells])


def smooth_rejects(shape: str, n: int, sample: int) -> bool:
    """Where "auto" would shuffle, it takes fewer shuffles, and other ones for each sample."""
    x, y = draw(shape, n, sample)
    margins = margins_of(x, y)
    is_shuffled = not (SMOOTH.law_holds(*margins) or margins[0].levels == margins[1].levels == 2)
    resamples = FEW_SHUFFLES if is_shuffled else None
    return stats.smooth_test(x, y, resamples=resamples, threads=1).pvalue <= LEVEL


def serial_rejects(shape: str, n: int, sample: int) -> bool:
    series = draw(shape.removesuffix(", with gaps"), n, sample)[0].astype(float)
    series[:: 7 if "gaps" in shape else n] = np.nan
    options: dict[str, Any] = {"resamples": FEW_SHUFFLES, "nan_policy": "omit"}
    return stats.serial_test(series, 3, delay=(1, 2, 3), threads=1, **options).pvalue <= LEVEL


def smooth(pool: Executor) -> None:
    measuring.print_header("Data", "Smooth")
    for shape in (*INDEPENDENT[:-1], "classes, continuous"):
        rates = (
            rate(pool, partial(smooth_rejects, shape, n), count)
            for n, (count, _) in SAMPLES.items()
        )
        measuring.print_row([shape, ", ".join(rates)])


def shuffled_series(pool: Executor) -> None:
    shapes = ["continuous", "ratings", "98% zeros", "ratings, with gaps"]
    measuring.print_header("Data", *shapes)
    rates = (rate(pool, partial(serial_rejects, shape, 300), 1000) for shape in shapes)
    measuring.print_row(["`serial_test`", *rates])


def departs(k: int, n: int, options: dict[str, Any], shape: str, sample: int) -> bool:
    x, y = draw(shape, n, sample)
    result = stats.pattern_test(x, y, k, threads=1, **options)
    return min(departure.pvalue for departure in result.departures) <= LEVEL


def departures(pool: Executor) -> None:
    """How often any departure of independent data is significant."""
    law, few = {"method": "asymptotic"}, {"resamples": FEW_SHUFFLES}
    cases: list[tuple[int, int, dict[str, Any], str]] = [
        (4, 100, few, "continuous"),
        (4, 100, few, "ratings"),
        (3, 1000, few | {"block": 100}, "autoregressive"),
        (4, 1000, law, "continuous"),
        (6, 100, law, "continuous"),
        (8, 20, law, "continuous"),
    ]
    measuring.print_header("k", "n", "Options", "Data", "Size")
    for case in cases:
        measuring.print_row([*case, rate(pool, partial(departs, *case), 400)])


TABLES = {
    table.__name__: table
    for table in (
        coverage,
        widths,
        pattern_law,
        serial_rows,
        serial_intervals,
        plain_rows,
        levels,
        smooth,
        shuffled_series,
        departures,
    )
}


@click.command()
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@click.option("--processes", type=click.IntRange(1), help="By default, one for each core.")
def main(tables: tuple[str, ...], processes: int | None) -> None:
    """Print the named tables, or all, in per cent."""
    with ProcessPoolExecutor(processes) as pool:
        for name in tables or TABLES:
            TABLES[name](pool)


if __name__ == "__main__":
    main()
