"""How often the tests reject independent data, and intervals hold the truth.

python -m benchmarks.level [TABLE...]. A call has the default seed, as a user's would,
unless it takes fewer shuffles than by default.
"""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from typing import Any

import click
import numpy as np

import permprofile as pp
from benchmarks import measuring
from benchmarks.samples import INDEPENDENT, draw
from permprofile import stats
from permprofile.stats.null.smooth_nulls import SmoothNulls
from permprofile.stats.sample.classes import read_ordered_or_classes
from permprofile.stats.sample.paired import PairedSample
from permprofile.stats.sample.ties import TieRule
from permprofile.stats.statistic.smooth import Smooth

LEVEL, FEW_SHUFFLES = 0.05, 99
SMOOTH = SmoothNulls(Smooth())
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
    warnings.simplefilter("ignore", pp.TiesWarning)
    return bool(test(*draw(shape, n, sample), threads=1).pvalue <= LEVEL)


def covers(test: Test, truth: float, shape: str, n: int, sample: int) -> float:
    """NaN for a constant column, which has no interval to speak of."""
    if np.all((pair := draw(shape, n, sample))[0] == pair[0][0]):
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


def serial(pool: Executor) -> None:
    blocks = [None, 25, 50, 100]
    measuring.print_header("block", *map(str, blocks))
    tests = [partial(stats.tau_star, block=block, resamples=499) for block in blocks]
    events = [partial(rejects, test, "autoregressive", 1000) for test in tests]
    measuring.print_row(["τ*", *(rate(pool, event, 1000) for event in events)])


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
    margins = (
        PairedSample(x, y, TieRule.of(None, 0, "raise"), read=read_ordered_or_classes)
        .pairs(1)
        .margins
    )
    is_shuffled = not (SMOOTH.law_holds(*margins) or margins[0].levels == margins[1].levels == 2)
    resamples = FEW_SHUFFLES if is_shuffled else None
    return stats.smooth_test(x, y, resamples=resamples, seed=sample, threads=1).pvalue <= LEVEL


def serial_rejects(shape: str, n: int, sample: int) -> bool:
    series = draw(shape.removesuffix(", with gaps"), n, sample)[0].astype(float)
    series[:: 7 if "gaps" in shape else n] = np.nan
    options: dict[str, Any] = {"resamples": FEW_SHUFFLES, "seed": sample, "nan_policy": "omit"}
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
    result = stats.pattern_test(x, y, k, ties="random", seed=sample, threads=1, **options)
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
        serial,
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
