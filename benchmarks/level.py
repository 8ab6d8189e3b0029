"""How often the tests reject independent data, and intervals hold the truth.

python -m benchmarks.level [TABLE...]. Every call has the default seed, as a user's would.
"""

import warnings
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial

import click
import numpy as np

import permprofile as pp
from benchmarks import measuring
from benchmarks.samples import INDEPENDENT, draw
from permprofile import stats

LEVEL = 0.05
Test = Callable[..., stats.IndependenceResult]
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
}


def rejects(test: Test, shape: str, n: int, sample: int) -> bool:
    warnings.simplefilter("ignore", pp.TiesWarning)
    return test(*draw(shape, n, sample), threads=1).pvalue <= LEVEL


def covers(test: Test, truth: float, shape: str, n: int, sample: int) -> float:
    """NaN for a constant column, which has no interval to speak of."""
    if np.all((pair := draw(shape, n, sample))[0] == pair[0][0]):
        return np.nan
    low, high = test(*pair, resamples=0, threads=1).confidence_interval()
    return low <= truth <= high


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


TABLES = {table.__name__: table for table in (coverage, pattern_law, serial, levels)}


@click.command()
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
def main(tables: tuple[str, ...]) -> None:
    """Print the named tables, or all, in per cent."""
    with ProcessPoolExecutor() as pool:
        for name in tables or TABLES:
            TABLES[name](pool)


if __name__ == "__main__":
    main()
