"""The power of the tests at level 0.05, beside that of others: python -m benchmarks.power."""

from collections.abc import Callable
from typing import Any

import numpy as np
from dcor.independence import distance_covariance_test
from scipy.stats import chatterjeexi, kendalltau

from benchmarks import measuring
from benchmarks.samples import DEPENDENT, FAINT, draw
from permprofile import stats

LEVEL, SAMPLES, N = 0.05, 500, 100
SCREENED = {"τ*": "tau-star", "D": "hoeffding", "R": "bkr", "Smooth": "smooth"}
SINGLE: dict[str, Callable[[Any, Any, int], Any]] = {
    "Patterns, k = 4": lambda x, y, _: stats.pattern_test(x, y, 4, threads=1),
    "Kendall": lambda x, y, _: kendalltau(x, y),
    "dcor": lambda x, y, seed: distance_covariance_test(x, y, num_resamples=199, random_state=seed),
    "ξ": lambda x, y, _: chatterjeexi(x, y, y_continuous=True),
}


def powers(shape: str) -> list[float]:
    """The samples have no ties, so as columns of one screen they share their 9,999 shuffles."""
    samples = [draw(shape, N, sample) for sample in range(SAMPLES)]
    table = np.column_stack([np.arange(N), *(y[x.argsort()] for x, y in samples)])
    p_values = [
        stats.pairwise(table, name, against=0, resamples=9999, threads=1).pvalue[0, 1:]
        for name in SCREENED.values()
    ]
    p_values += [
        np.array([test(x, y, seed).pvalue for seed, (x, y) in enumerate(samples)])
        for test in SINGLE.values()
    ]
    return [float(np.mean(p <= LEVEL)) for p in p_values]


def main() -> None:
    measuring.print_header("Data", *SCREENED, *SINGLE)
    for shape in DEPENDENT + FAINT:
        measuring.print_row([shape, *(f"{power:.2f}" for power in powers(shape))])


if __name__ == "__main__":
    main()
