"""The speed and memory targets beside their measured figures: python -m benchmarks.targets.

Those of classes and distributions are in `classes`, and of the smooth and serial tests in `tests`.
"""

import itertools
import re
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from numpy.typing import NDArray

import permprofile as pp
from benchmarks import measuring
from benchmarks.measuring import THREADS, figure, random_permutation
from benchmarks.reading import write_sample
from benchmarks.small_jobs import MAJOR_INDEX
from permprofile.files import Selection, read_data

Call = Callable[[], object]


class Target(NamedTuple):
    name: str
    most_k: float | None
    prepare: Callable[[Path], Call]
    """Makes the input, in a scratch folder if need be, and returns the call to time."""
    most_megabytes: int | None = None
    is_cold: bool = False
    """Whether the time is that of a whole process with one call."""


def _profile(k: int, n: int, method: str, folder: Path) -> Call:
    return partial(pp.profile, random_permutation(n), k, method=method, threads=THREADS)


def _tree(tree: pp.trees.CornerTree | pp.trees.PatternTree, n: int, folder: Path) -> Call:
    return partial(tree.count, random_permutation(n), threads=THREADS)


def _count(pattern: str, n: int, folder: Path) -> Call:
    return partial(pp.count, random_permutation(n), pattern, threads=THREADS)


def _slowest_strict(patterns: list[str], n: int, is_paired: bool, folder: Path) -> Call:
    """In normal values that are rounded to two decimals."""
    values, by = np.random.default_rng(0).normal(size=(2, n)).round(2)
    count = partial(pp.count, values, by=by if is_paired else None, threads=THREADS)
    return max((partial(count, pattern) for pattern in patterns), key=measuring.timed)


def _random_patterns(k: int) -> list[list[int]]:
    return [np.random.default_rng(seed).permutation(k).tolist() for seed in range(20)]


def _slowest_of(k: int, n: int, folder: Path) -> Call:
    """Among five random patterns."""
    values = random_permutation(n)
    calls = [partial(pp.count, values, p, threads=THREADS) for p in _random_patterns(k)[:5]]
    return max(calls, key=measuring.timed)


def _first_occurrences(folder: Path) -> Call:
    values, patterns = random_permutation(1000), _random_patterns(12)
    return lambda: [next(pp.occurrences(values, pattern)) for pattern in patterns]


def _span(max_size: int, k: int, folder: Path) -> Call:
    return partial(pp.trees.span_rank, max_size, k)


def _reading(folder: Path) -> Call:
    measuring.in_fresh_process(write_sample, folder / "large.csv", 10**7)
    return partial(read_data, str(folder / "large.csv"), Selection(column="value"))


def _test(test: Callable[..., object], folder: Path) -> Call:
    return partial(test, *np.random.default_rng(0).random((2, 10**6)), threads=THREADS)


def _screen(rows: int, folder: Path) -> Call:
    table = np.random.default_rng(0).normal(size=(rows, 100))
    return partial(pp.stats.pairwise, table, threads=THREADS)


def _against(folder: Path) -> Call:
    table = np.random.default_rng(0).normal(size=(500, 10**4))
    return partial(pp.stats.pairwise, table, against=0, threads=THREADS)


def _ratings(folder: Path) -> Call:
    table = np.random.default_rng(0).integers(1, 6, (150, 100))
    return partial(pp.stats.pairwise, table, threads=THREADS)


def _rounded(ties: str, folder: Path) -> Call:
    x, y = np.random.default_rng(0).normal(size=(2, 10**5)).round(3)
    return partial(pp.stats.tau_star, x, y, ties=ties, threads=THREADS)


def _pattern_test(folder: Path) -> Call:
    x, y = np.random.default_rng(0).random((2, 10**5))
    return partial(pp.stats.pattern_test, x, y, 4, threads=THREADS)


def _rolling(k: int, folder: Path) -> Call:
    values = random_permutation(10**4 + 49)
    return lambda: pp.rolling(values, k, 50, threads=THREADS).entropy()


def _rows_of_twenty() -> NDArray[np.int64]:
    return np.random.default_rng(0).permuted(np.tile(np.arange(20), (10**6, 1)), axis=1)


def _row_counts(pattern: str, folder: Path) -> Call:
    return partial(pp.counts, _rows_of_twenty(), pattern, threads=THREADS)


def _slowest_vincular(folder: Path) -> Call:
    values, ranks = random_permutation(10**6), [*itertools.permutations("123")]
    texts = [form.format(*own) for form in ("{}-{}{}", "{}{}-{}", "{}{}{}-") for own in ranks]
    calls = [partial(pp.count, values, text, threads=THREADS) for text in texts]
    return max(calls, key=measuring.timed)


def _many_rows(k: int, folder: Path) -> Call:
    rows = _rows_of_twenty()
    return lambda: pp.profiles(rows, k, threads=THREADS).counts()


def _sliding(k: int, folder: Path) -> Call:
    values = np.random.default_rng(0).random(10**5 + 999)
    return lambda: pp.rolling(values, k, 1000, threads=THREADS).entropy()


def _consecutive(folder: Path) -> Call:
    return partial(pp.consecutive, np.random.default_rng(0).random(10**7), 5)


def _epochs(folder: Path) -> Call:
    array = np.random.default_rng(0).normal(size=(1000, 32, 500))

    def call() -> object:
        many = pp.profiles(array, 4, delay=1, threads=THREADS)
        return many.entropy(), many.complexity()

    return call


def _weighted(folder: Path) -> Call:
    values = np.random.default_rng(0).random(10**7)
    return lambda: pp.consecutive(values, 5, weighted=True).entropy()


def _scales(folder: Path) -> Call:
    values = np.random.default_rng(0).random(10**6)
    return lambda: pp.multiscale(values, 4, 20, threads=THREADS).entropy()


def _estimate(folder: Path) -> Call:
    return partial(pp.estimate, random_permutation(10**6), 8, samples=10**7, threads=THREADS)


def _by_point(k: int, n: int, folder: Path) -> Call:
    values = random_permutation(n)
    return lambda: pp.point_profiles(values, k, threads=THREADS).counts()


def _slowest_marked(pattern: str, n: int, folder: Path) -> Call:
    count = partial(pp.trees.marked_counts, random_permutation(n), pattern, threads=THREADS)
    return max((partial(count, mark + 1) for mark in range(len(pattern))), key=measuring.timed)


def _densities(n: int, seed: int = 0) -> Callable[[], pp.stats.Densities]:
    x, y = np.random.default_rng(seed).random((2, n))
    return partial(pp.stats.densities, y, 4, by=x, threads=THREADS)


def _intervals(folder: Path) -> Call:
    densities = _densities(10**5)
    return lambda: densities().intervals()


def _comparison(folder: Path) -> Call:
    first, second = _densities(300), _densities(300, 1)
    return lambda: pp.stats.compare(first(), second())


def _expanding(folder: Path) -> Call:
    values = random_permutation(10**4)
    return lambda: pp.expanding(values, 4, threads=THREADS).counts()


def _profile_target(
    k: int, power: int, most_k: float, method: str = "auto", megabytes: int | None = None
) -> Target:
    name = f"{k}-profile, n = 10^{power}" + ("" if method == "auto" else f", {method}")
    return Target(name, most_k, partial(_profile, k, 10**power, method), megabytes)


# Every coordinate of the child has a bound on both sides, or at least on one.
_TWO_PAIRS = "u: 12; v: 12; u -> v: u1.x < v1.x < u2.x < v2.x, v1.y < u1.y < v2.y < u2.y"

TARGETS = [
    _profile_target(2, 6, 0.25),
    _profile_target(3, 6, 0.35),
    _profile_target(3, 7, 6),
    _profile_target(4, 5, 1.5),
    _profile_target(4, 6, 40, megabytes=1000),
    _profile_target(5, 4, 0.1),
    _profile_target(5, 5, 5),
    _profile_target(5, 6, 500),
    _profile_target(5, 5, 75, "subquadratic", megabytes=2000),
    _profile_target(6, 3, 0.1),
    _profile_target(6, 4, 2),
    _profile_target(7, 3, 0.4),
    _profile_target(7, 4, 30, megabytes=600),
    Target("8-profile, n = 300", 15, partial(_profile, 8, 300, "auto"), 2000),
    Target("8-profile, n = 500", 60, partial(_profile, 8, 500, "auto"), 2000),
    Target("8-profile, n = 1,000", None, partial(_profile, 8, 1000, "auto"), 3000),
    *(
        Target(
            f"8-profile, n = {n:,}, whole process",
            most,
            partial(_profile, 8, n, "auto"),
            3000,
            True,
        )
        for n, most in [(300, 15), (1000, 70), (2000, 200)]
    ),
    Target(
        "corner-tree NW(SE,SW),NW, n = 10^6",
        2,
        partial(_tree, pp.trees.CornerTree("NW(SE,SW),NW"), 10**6),
    ),
    Target(
        "tree of two pairs, n = 10^3",
        15,
        partial(_tree, pp.trees.PatternTree.parse(_TWO_PAIRS), 1000),
        1000,
    ),
    Target("count of 25314867, n = 1,000", 10, partial(_count, "25314867", 1000), 2000),
    Target("count of 15372846, n = 400", 30, partial(_count, "15372846", 400), 2000),
    Target(
        "count of 2,7,4,9,1,6,10,3,8,5, n = 300",
        30,
        partial(_count, "2,7,4,9,1,6,10,3,8,5", 300),
        2000,
    ),
    Target("count of a pattern of length 16, n = 100", 1, partial(_slowest_of, 16, 100), 2000),
    Target("first occurrences of 20 patterns of length 12, n = 1,000", 1, _first_occurrences, 2000),
    *(
        Target(
            f"strict count of {what}, {n:,} rounded {'pairs' if is_paired else 'points'}",
            2,
            partial(_slowest_strict, patterns, n, is_paired),
        )
        for what, patterns, n in [
            ("a pattern of length 3", [*map("".join, itertools.permutations("123"))], 10**6),
            ("12345 or 54321", ["12345", "54321"], 10**6),
            ("2413", ["2413"], 1000),
        ]
        for is_paired in (False, True)
    ),
    *(
        Target(f"points: point_profiles, k = {k}, n = {n:,}", most, partial(_by_point, k, n))
        for k, n, most in [(3, 10**6, 2), (4, 10**5, 4), (4, 1000, 0.03), (5, 1000, 3), (6, 300, 3)]
    ),
    Target("points: point_profiles, k = 4, n = 10^6", None, partial(_by_point, 4, 10**6)),
    Target("points: marked_counts of 132, n = 10^6", 1, partial(_slowest_marked, "132", 10**6)),
    Target("points: marked_counts of 2413, n = 10^5", 5, partial(_slowest_marked, "2413", 10**5)),
    Target("points: densities, k = 4, 10^5 pairs", 5, _intervals),
    Target("points: densities and compare, k = 4, two samples of 300", 0.2, _comparison),
    Target("points: expanding, k = 4, n = 10^4", 1, _expanding),
    Target("span_rank(1, 7)", 500, partial(_span, 1, 7)),
    Target("span_rank(2, 7)", 500, partial(_span, 2, 7)),
    Target("one column of a CSV of 10^7 rows", 12, _reading, 1500),
    Target("tau_star, 10^6 pairs", 1.5, partial(_test, pp.stats.tau_star)),
    Target("hoeffding_d, 10^6 pairs", 0.8, partial(_test, pp.stats.hoeffding_d)),
    Target("tau_star, 10^5 rounded pairs", 1, partial(_rounded, "average")),
    Target("tau_star, 10^5 rounded pairs, ties kept", 2, partial(_rounded, "keep")),
    Target("pattern_test, k = 4, 10^5 pairs", 1, _pattern_test),
    Target("pairwise, 100 columns of 500", 1.5, partial(_screen, 500)),
    Target("pairwise, 100 columns of 150", 2, partial(_screen, 150)),
    Target("pairwise, 100 columns of 150 ratings", 5, _ratings),
    Target("pairwise, one against 10^4 columns of 500", 2, _against),
    Target("rolling entropy, 10^4 windows of 50, k = 4", 0.5, partial(_rolling, 4)),
    Target("rolling entropy, 10^4 windows of 50, k = 6", 10, partial(_rolling, 6)),
    *(
        Target(f"counts of 10^6 permutations of 20, k = {k}", most, partial(_many_rows, k))
        for k, most in [(3, 1.5), (4, 4), (5, 12)]
    ),
    Target("rolling entropy, 10^5 windows of 1,000, k = 3", 0.3, partial(_sliding, 3)),
    Target("rolling entropy, 10^5 windows of 1,000, k = 4", 3, partial(_sliding, 4)),
    Target("consecutive, k = 5, n = 10^7", 0.5, _consecutive),
    Target("series: entropy and complexity, k = 4, of 1,000 x 32 x 500", 0.5, _epochs),
    Target("series: weighted entropy, k = 5, n = 10^7", 0.7, _weighted),
    Target("series: 20 scales, k = 4, n = 10^6", 0.2, _scales),
    Target("estimate, k = 8, n = 10^6, 10^7 samples", 4, _estimate),
    Target("mesh: the slowest vincular pattern of length 3, n = 10^6", 1, _slowest_vincular),
    *(
        Target(f"mesh: count of {text}, n = {n:,}", 1, partial(_count, text, n))
        for text, n in [
            *((text, 10**4) for text in ("2-41-3", "1-23-4", "13-24")),
            ("23-1:(0,1)(2,1)(3,1)", 10**6),
            ("132:(1,2)(2,1)", 1000),
            ("3241:(1,4)", 300),
        ]
    ),
    Target("mesh: major index of 10^6 permutations of 20", 3, partial(_row_counts, MAJOR_INDEX)),
    Target("mesh: 25314867 in 10^6 permutations of 20", None, partial(_row_counts, "25314867")),
]
# These have an hour each, and run only when they are named.
SLOW = [Target(f"span_rank({size}, 8)", None, partial(_span, size, 8), 8000) for size in (1, 2)]


def _measure(target: Target) -> tuple[float, float]:
    """The seconds and the peak of memory, in a process of its own."""
    start = time.perf_counter()
    seconds, megabytes = measuring.in_fresh_process(_measure_here, target)
    return time.perf_counter() - start if target.is_cold else seconds, megabytes


def _measure_here(target: Target) -> tuple[float, float]:
    timer = measuring.timed if target.is_cold else measuring.best_time
    with tempfile.TemporaryDirectory() as folder:
        return timer(target.prepare(Path(folder))), measuring.peak_megabytes()


@click.command()
@click.argument("pattern", default="")
def main(pattern: str) -> None:
    """Measure the targets whose names match PATTERN, or all but span_rank at k = 8."""
    unit = measuring.unit_k()
    print(f"{measuring.describe_machine()}; K = {unit:.3f} s")
    measuring.print_header("Job", "Seconds", "K", "Target in K", "Peak MB", "Target in MB")
    for target in TARGETS + (SLOW if pattern else []):
        if re.search(pattern, target.name):
            seconds, megabytes = _measure(target)
            is_missed = seconds / unit > (target.most_k or 3600 / unit)
            time_target = f"{target.most_k or 'none'}{', missed' if is_missed else ''}"
            memory = (
                [figure(megabytes), figure(target.most_megabytes)]
                if target.most_megabytes
                else ["", ""]
            )
            measuring.print_row(
                [target.name, figure(seconds), figure(seconds / unit), time_target, *memory]
            )


if __name__ == "__main__":
    main()
