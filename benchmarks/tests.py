"""The speed of some tests beside their targets: python -m benchmarks.tests."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks import measuring
from benchmarks.measuring import THREADS, figure
from benchmarks.samples import draw
from permprofile import stats


def jobs() -> list[tuple[str, float | None, Callable[..., object]]]:
    """The name of each job, its target in K, and its call."""
    normal = np.random.default_rng(0).normal
    x, y = normal(size=(2, 10**6))
    table, wide = normal(size=(500, 100)), normal(size=(500, 10**4))
    screen = partial(stats.pairwise, statistic="smooth")
    serial = partial(stats.serial_test, x[: 10**4], 4, delay=range(1, 11))
    return [
        ("`smooth_test`, 10⁶ pairs", 2, partial(stats.smooth_test, x, y)),
        ("The same, rounded to 5 places", None, partial(stats.smooth_test, x.round(5), y.round(5))),
        ("`smooth_test`, 100 pairs", 0.5, partial(stats.smooth_test, x[:100], y[:100])),
        ("Smooth `pairwise`, 100 columns of 500", 2, partial(screen, table)),
        ("The same, rounded to 1 place", None, partial(screen, table.round(1))),
        ("Smooth `pairwise`, 100 columns of 150", None, partial(screen, table[:150])),
        ("Smooth `pairwise`, one against 10⁴ of 500", 4, partial(screen, wide, against=0)),
        ("`serial_test`, n = 10⁴, k = 4, ten delays", 3, serial),
        (
            "The same, rounded",
            None,
            partial(stats.serial_test, x[: 10**4].round(), 4, delay=range(1, 11)),
        ),
        (
            "`tau_star`, two AR(0.9) series of 10⁵",
            25,
            partial(stats.tau_star, *draw("AR 0.9", 10**5, 0)),
        ),
    ]


def main() -> None:
    unit = measuring.unit_k()
    print(f"{measuring.describe_machine()}; K = {unit:.3f} s")
    measuring.print_header("Job", "Seconds", "K", "Target in K")
    for name, target, call in jobs():
        seconds = measuring.best_time(partial(call, threads=THREADS))
        verdict = f"{target}{', missed' * (seconds > target * unit)}" if target else "none"
        measuring.print_row([name, figure(seconds), figure(seconds / unit), verdict])


if __name__ == "__main__":
    main()
