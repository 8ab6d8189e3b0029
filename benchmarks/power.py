"""The power of the tests at level 0.05, with default options: python -m benchmarks.power."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.stats import kendalltau

from benchmarks import measuring
from benchmarks.samples import DEPENDENT, draw
from permprofile import stats

LEVEL, SAMPLES, N = 0.05, 500, 100


def rejections(shape: str, sample: int) -> list[bool]:
    x, y = draw(shape, N, sample)
    tests = [stats.tau_star, stats.hoeffding_d, stats.bkr_r]
    p_values = [test(x, y, threads=1).pvalue for test in tests]
    p_values += [stats.pattern_test(x, y, 4, threads=1).pvalue, float(kendalltau(x, y).pvalue)]
    return [p <= LEVEL for p in p_values]


def main() -> None:
    measuring.print_header("Data", "τ*", "D", "R", "Patterns, k = 4", "Kendall")
    with ProcessPoolExecutor() as pool:
        for shape in DEPENDENT:
            rows = list(pool.map(partial(rejections, shape), range(SAMPLES), chunksize=50))
            measuring.print_row([shape, *(f"{rate:.2f}" for rate in np.mean(rows, axis=0))])


if __name__ == "__main__":
    main()
