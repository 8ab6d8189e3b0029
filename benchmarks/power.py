"""The size and the power of the tests at level 0.05: python -m benchmarks.power."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import kendalltau

from benchmarks import measuring
from permprofile import stats

LEVEL, RESAMPLES = 0.05, 199
NULL_SAMPLES, DEPENDENT_SAMPLES = 2000, 500
Pair = tuple[NDArray[Any], NDArray[Any]]


def draw(shape: str, n: int, generator: np.random.Generator) -> Pair:
    x, noise = generator.uniform(-1, 1, n), generator.normal(size=(2, n))
    match shape:
        case "continuous":
            return x, noise[0]
        case "five levels, rows sorted":
            levels = generator.integers(5, size=(2, n))
            x_levels, y_levels = levels[:, np.lexsort(levels[::-1])]
            return x_levels, y_levels
        case "line":
            return x, x + 1.8 * noise[0]
        case "parabola":
            return x, x**2 + 0.5 * noise[0]
        case "wave":
            return x, np.cos(3 * np.pi * x) + 0.5 * noise[0]
        case "circle":
            return np.cos(np.pi * x) + 0.15 * noise[0], np.sin(np.pi * x) + 0.15 * noise[1]
        case _:
            assert shape == "cross"
            return x, x * generator.choice([-1, 1], n) + 0.15 * noise[0]


def rejections(shape: str, n: int, seed: int) -> list[float]:
    """One per test, or NaN where keeping ties makes no difference."""
    x, y = draw(shape, n, np.random.default_rng([seed, n]))
    shuffled: dict[str, Any] = {"seed": seed, "threads": 1, "resamples": RESAMPLES}
    usual = shuffled | {"ties": "random", "resamples": RESAMPLES if n < 200 else None}
    tests: list[Callable[..., stats.IndependenceResult]] = [
        stats.tau_star,
        stats.hoeffding_d,
        stats.bkr_r,
    ]
    p_values = [test(x, y, **usual).pvalue for test in tests]
    p_values.append(stats.pattern_test(x, y, 4, ties="random", **shuffled).pvalue)
    p_values += [
        test(x, y, ties="keep", **shuffled).pvalue if "levels" in shape else np.nan
        for test in tests[:2]
    ]
    p_values.append(float(kendalltau(x, y).pvalue))
    return [p if np.isnan(p) else float(p <= LEVEL) for p in p_values]


def main() -> None:
    nulls = [
        (shape, n, NULL_SAMPLES)
        for shape in ("continuous", "five levels, rows sorted")
        for n in (30, 200)
    ]
    shapes = [
        (shape, 100, DEPENDENT_SAMPLES) for shape in ("line", "parabola", "wave", "circle", "cross")
    ]
    measuring.print_header(
        "Data", "n", "τ*", "D", "R", "Patterns, k = 4", "τ*, ties kept", "D, ties kept", "Kendall"
    )
    with ProcessPoolExecutor() as pool:
        for shape, n, samples in nulls + shapes:
            rates = np.mean(
                list(pool.map(partial(rejections, shape, n), range(samples), chunksize=50)), axis=0
            )
            measuring.print_row(
                [shape, n, *("" if np.isnan(rate) else f"{rate:.3f}" for rate in rates)]
            )


if __name__ == "__main__":
    main()
