"""The paired samples of the simulations."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from permprofile.ranking.ranks import levels_of
from permprofile.stats.margins import Margin

INDEPENDENT = (
    "continuous",
    "rounded",
    "ratings",
    "98% zeros",
    "5% ones",
    "1% ones, continuous",
    "constant, continuous",
)
DEPENDENT = ("line", "parabola", "wave", "circle", "cross")
FAINT = ("noisy parabola", "spread", "noisy circle", "t₂")


def margins_of(*columns: NDArray[Any]) -> tuple[Margin, Margin]:
    x, y = (Margin.of(levels_of(column, "x"), column.dtype.kind == "U") for column in columns)
    return x, y


def autoregressive(random: np.random.Generator, n: int, coefficient: float) -> NDArray[Any]:
    """A stationary series with variance 1."""
    memory = np.sqrt(1 - coefficient**2) * coefficient ** np.arange(200)
    return np.convolve(random.normal(size=n + 199), memory, "valid")


def draw(shape: str, n: int, sample: int) -> tuple[NDArray[Any], NDArray[Any]]:
    random = np.random.default_rng([sample, n, zlib.crc32(shape.encode())])
    x, (a, b), (u, v) = random.uniform(-1, 1, n), random.normal(size=(2, n)), random.random((2, n))
    match shape.split():
        case ["continuous"]:
            return a, b
        case ["rounded"]:
            return a.round(1), b.round(1)
        case ["ratings"]:
            return np.floor(5 * u), np.floor(5 * np.sqrt(v))
        case ["98%", "zeros"]:
            return (u < 0.02) * np.exp(a), (v < 0.02) * np.exp(b)
        case ["5%", "ones"]:
            return u < 0.05, v < 0.05
        case ["1%", "ones,", "continuous"]:
            return u < 0.01, a
        case ["constant,", "continuous"]:
            return 0 * a, b
        case ["classes,", "continuous"]:
            return np.array([*"abcdefgh"])[(8 * u**2).astype(int)], b
        case ["autoregressive", *correlation]:
            memory = 0.9 ** np.arange(200)
            first, second = (
                np.convolve(e, memory, "valid") for e in random.normal(size=(2, n + 199))
            )
            rho = float(*correlation)
            return first, rho * first + np.sqrt(1 - rho**2) * second
        case [*series, "against", "time"]:
            return np.arange(n), draw(" ".join(series), n, sample)[0]
        case [*series, "rounded"] if series[0] == "AR":
            first, second = draw(" ".join(series), n, sample)
            return first.round(), second.round()
        case ["AR", coefficient, *correlation]:
            first, second = (autoregressive(random, n, float(coefficient)) for _ in "xy")
            rho = float(*correlation[1:])
            return first, rho * first + np.sqrt(1 - rho**2) * second
        case ["walks"]:
            return a.cumsum(), b.cumsum()
        case ["seasons"]:
            phases = np.pi * (np.arange(n) / 6 + 2 * random.random((2, 1)))
            return np.sin(phases[0]) + 0.7 * a, np.sin(phases[1]) + 0.7 * b
        case ["sorted", "by", "x"]:
            return np.sort(a), np.sort(a) + b
        case ["sorted", "by", "a", strength, "cause"]:
            cause = np.sort(random.normal(size=n)) * {"weak": 0.5, "strong": 4}[strength]
            return cause + a, cause + b
        case [count, "groups"]:
            means = random.normal(0, 2, (2, int(count)))[:, np.arange(n) * int(count) // n]
            return means[0] + a, means[1] + b
        case ["normal", number, *rounded]:
            y = float(number) * a + np.sqrt(1 - float(number) ** 2) * b
            return (a.round(), y.round()) if rounded else (a, y)
        case ["y", "=", "x,", "5%", "noise"]:
            return a, np.where(u < 0.05, b, a)
        case ["y", "=", "x,", share, "ones"]:
            return (u < int(share[:-1]) / 100,) * 2
        case ["line"]:
            return x, x + 1.8 * a
        case ["parabola"]:
            return x, x**2 + 0.5 * a
        case ["wave"]:
            return x, np.cos(3 * np.pi * x) + 0.5 * a
        case ["circle"]:
            return np.cos(np.pi * x) + 0.15 * a, np.sin(np.pi * x) + 0.15 * b
        case ["cross"]:
            return x, x * np.sign(u - 0.5) + 0.15 * a
        case ["noisy", "parabola"]:
            return x, x**2 + 0.7 * a
        case ["spread"]:
            return x, a * (0.35 + np.abs(x))
        case ["noisy", "circle"]:
            return np.cos(np.pi * x) + 0.27 * a, np.sin(np.pi * x) + 0.27 * b
        case ["t₂"]:
            scale = np.sqrt(random.chisquare(2, n))
            return a / scale, b / scale
        case ["cosine"]:
            return a, np.cos(2 * a) + b / 2
    raise ValueError(f"there is no shape {shape!r}")
