"""The coverage of `stats.densities`, and the size and power of `stats.compare`, by simulation.

python -m benchmarks.densities [RUNS]
"""

import itertools
import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

import permprofile as pp
from benchmarks import measuring

Draw = Callable[[int], dict[str, Any]]
RANDOM, K = np.random.default_rng(0), 4


def _normal(tau: float, n: int) -> NDArray[np.float64]:
    x, noise = RANDOM.normal(size=(2, n))
    correlation = math.sin(math.pi * tau / 2)
    return np.array([x, correlation * x + math.sqrt(1 - correlation**2) * noise])


def _autoregressive(memory: float, n: int) -> NDArray[np.float64]:
    return np.asarray(lfilter([1], [1, -memory], RANDOM.normal(size=n + 100))[100:])


def _pairs(draw: Callable[[int], Any]) -> Draw:
    return lambda n: dict(zip(("by", "values"), draw(n), strict=True))


def _serial_pairs(n: int) -> list[NDArray[np.float64]]:
    return [x := _autoregressive(0.7, n), x + _autoregressive(0.7, n)]


LAWS: dict[str, Draw] = {
    "independent": _pairs(partial(_normal, 0)),
    **{f"τ = {tau}": _pairs(partial(_normal, tau)) for tau in (0.35, 0.5, 0.8)},
    "Clayton": _pairs(lambda n: -RANDOM.exponential(size=(2, n)) / RANDOM.gamma(0.5, size=n)),
    "t₂": _pairs(lambda n: _normal(0, n) / np.sqrt(RANDOM.chisquare(2, n))),
    "τ = 0.7, rounded": _pairs(lambda n: _normal(0.7, n).round()),
    "AR(0.7) pairs": _pairs(_serial_pairs),
    "noise": lambda n: {"values": _autoregressive(0, n), "delay": 1},
    "AR(0.9)": lambda n: {"values": _autoregressive(0.9, n), "delay": 1},
}
SIZES = dict.fromkeys(["noise", "AR(0.9)", "AR(0.7) pairs"], (2000, 500))


@cache
def _estimates(law: str, n: int, runs: int, k: int = K) -> list[pp.stats.Densities]:
    return [pp.stats.densities(**LAWS[law](n), k=k, ties="random", threads=1) for _ in range(runs)]


def _coverage(law: str, n: int, runs: int) -> list[str]:
    """The least coverage and the greatest median width: among the patterns, and of the entropy."""
    count: Any = pp.consecutive if "delay" in LAWS[law](1) else pp.profile
    whole = count(
        **LAWS[law](5 * 10**6 if count is pp.consecutive else 3 * 10**5), k=K, ties="random"
    )
    truth = np.array([*whole.densities().values(), whole.entropy()])
    if law in ("independent", "noise"):
        truth = np.append(np.full(len(whole), 1 / len(whole)), 1)
    found = _estimates(law, n, runs)
    values = np.array([[*own.densities().values(), own.entropy()] for own in found])
    low, high = np.array([[*own.intervals().values(), own.entropy_interval()] for own in found]).T
    covered = ((truth >= low.T) & (truth <= high.T)).mean(axis=0)
    widths = np.median(high - low, axis=1) / (3.92 * values.std(axis=0))
    worst = covered[:-1].min(), widths[:-1].max(), covered[-1], widths[-1]
    return [f"{figure:.2f}" for figure in worst]


def _long_coverage(law: str, k: int, runs: int) -> list[str]:
    """The least coverage in 100 pairs; and the width, of the median pattern and of the worst."""
    large = (pp.profile(**LAWS[law](3000), k=k).densities() for _ in range(40))
    truth = np.mean([[*own.values()] for own in large], axis=0)
    found = _estimates(law, 100, runs, k)
    spread = np.std([[*own.densities().values()] for own in found], axis=0)
    low, high = np.array([[*own.intervals().values()] for own in found]).T
    covered = ((truth >= low.T) & (truth <= high.T)).mean(axis=0)
    widths = np.median(high - low, axis=1) / (3.92 * spread)
    return [f"{figure:.2f}" for figure in (covered.min(), np.median(widths), widths.max())]


def _rejected(first: tuple[str, int], second: tuple[str, int], runs: int) -> str:
    one, other = _estimates(*first, runs), _estimates(*second, runs)
    p = [pp.stats.compare(one[i], other[i - 1]).pvalue for i in range(runs)]
    return f"{100 * np.mean(np.array(p) <= 0.05):.1f}"


@click.command()
@click.argument("runs", default=400)
def main(runs: int) -> None:
    """Print the four tables, from RUNS samples for each figure."""
    measuring.print_header("Law", "n", "Covered", "Width", "Entropy covered", "Width")
    for law in LAWS:
        for n in SIZES.get(law, (100, 300)):
            measuring.print_row([law, str(n), *_coverage(law, n, runs)])
    measuring.print_header("Law", "k", "Covered", "Median width", "Greatest")
    for law, k in itertools.product(["independent", "τ = 0.5", "τ = 0.8"], (5, 6, 7)):
        measuring.print_row([law, str(k), *_long_coverage(law, k, runs)])
    measuring.print_header("One law", "Rejected, %: first n", "Second n", "One of each")
    for law in LAWS:
        a, b = ((law, n) for n in SIZES.get(law, (100, 300)))
        measuring.print_row([law, *(_rejected(*two, runs) for two in ((a, a), (b, b), (a, b)))])
    measuring.print_header("Two laws", "Rejected, %: n = 100", "300")
    for one, other in [("τ = 0.5", "τ = 0.35"), ("τ = 0.5", "Clayton"), ("independent", "t₂")]:
        shares = [_rejected((one, n), (other, n), runs) for n in (100, 300)]
        measuring.print_row([f"{one} against {other}", *shares])


if __name__ == "__main__":
    main()
