"""Many small counts beside other tools, as a table of benchmarks.peers. All answers must agree."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import click
import numpy as np

import permprofile as pp
from benchmarks import measuring
from benchmarks.measuring import THREADS, figure, random_permutation

MAJOR_INDEX = "1-32 + 2-31 + 3-21 + 21-"


class Contest(NamedTuple):
    job: str
    ours: Callable[[], Any]
    peers: dict[str, Callable[[], Any]]
    calls: int = 1


def contests() -> Iterator[Contest]:
    import antropy
    import ordpy
    from permuta import Perm

    ten, pattern = random_permutation(10).tolist(), Perm((0, 2, 1, 3))
    text, triples = Perm(ten), list(Perm.of_length(3))
    yield Contest(
        "1324 in a list of 10",
        lambda: pp.count(ten, "1324"),
        {"Permuta": lambda: text.count_occurrences_of(pattern)},
        calls=2000,
    )
    rows = np.random.default_rng(0).permuted(np.tile(np.arange(20), (1000, 1)), axis=1)
    perms = [Perm(row) for row in rows.tolist()]
    yield Contest(
        "3-profiles of 1,000 permutations of 20",
        lambda: pp.profiles(rows, 3, threads=THREADS).counts(),
        {"Permuta": lambda: [[own.count_occurrences_of(p) for p in triples] for own in perms]},
    )

    def tallied() -> list[int]:
        tally = Counter(own.count_occurrences_of(pattern) for own in Perm.of_length(8))
        return [tally[count] for count in range(max(tally) + 1)]

    yield Contest(
        "Distribution of 1324, n = 8",
        lambda: pp.distribution("1324", 8, threads=THREADS),
        {"Permuta": tallied},
    )
    series = np.random.default_rng(0).random(10**6)
    entropies: dict[str, Callable[[Any], Any]] = {
        "antropy": lambda values: antropy.perm_entropy(values, 5, normalize=True),
        "ordpy": lambda values: ordpy.permutation_entropy(values, 5),
    }
    yield Contest(
        "Consecutive entropy, k = 5, n = 10⁶",
        lambda: pp.consecutive(series, 5).entropy(),
        {name: functools.partial(call, series) for name, call in entropies.items()},
    )
    windows = np.lib.stride_tricks.sliding_window_view(series[:1499], 1000)
    yield Contest(
        "The same in 500 windows of 1,000",
        lambda: pp.rolling(series[:1499], 5, 1000, delay=1, threads=THREADS).entropy(),
        {name: functools.partial(_each, call, windows) for name, call in entropies.items()},
    )
    short, window = series[:139], 40

    def recounted() -> list[float]:
        own = (Perm.to_standard(short[i : i + window].tolist()) for i in range(100))
        shares = np.array(
            [[perm.count_occurrences_of(p) for p in triples] for perm in own]
        ) / math.comb(window, 3)
        return list(-(shares * np.log(shares)).sum(axis=1) / math.log(6))

    yield Contest(
        "Global entropy, k = 3, 100 windows of 40",
        lambda: pp.rolling(short, 3, window, threads=THREADS).entropy(),
        {"Permuta": recounted},
    )


def series_contests() -> Iterator[Contest]:
    import antropy
    import ordpy

    series = np.random.default_rng(0).random(10**5)
    epochs = series[: 6 * 32 * 500].reshape(6, 32, 500)

    def both() -> Any:
        many = pp.profiles(epochs, 4, delay=1, threads=THREADS)
        return np.stack([many.entropy(), many.complexity()], axis=-1)

    yield Contest(
        "Entropy and complexity, k = 4, of 6 × 32 × 500",
        both,
        {"ordpy": lambda: np.apply_along_axis(ordpy.complexity_entropy, -1, epochs, 4)},
    )
    yield Contest(
        "Their entropy alone",
        lambda: pp.profiles(epochs, 4, delay=1, threads=THREADS).entropy().ravel(),
        {"antropy": lambda: antropy.perm_entropy(epochs.reshape(-1, 500), 4, normalize=True)},
    )
    yield Contest(
        "Weighted entropy, k = 5, n = 10⁵",
        lambda: pp.consecutive(series, 5, weighted=True).entropy(),
        {"ordpy": lambda: ordpy.weighted_permutation_entropy(series, 5)},
    )

    def by_scale(entropy: Callable[[Any], float]) -> list[float]:
        runs = (series[: len(series) // s * s].reshape(-1, s) for s in range(1, 21))
        return [entropy(own.mean(axis=1)) for own in runs]

    yield Contest(
        "20 scales, k = 4, n = 10⁵",
        lambda: pp.multiscale(series, 4, 20, threads=THREADS).entropy(),
        {
            "antropy": lambda: by_scale(lambda own: antropy.perm_entropy(own, 4, normalize=True)),
            "ordpy": lambda: by_scale(lambda own: ordpy.permutation_entropy(own, 4)),
        },
    )


def mesh_contests() -> Iterator[Contest]:
    from permuta import MeshPatt, Perm

    def theirs(text: str) -> Any:
        own = pp.MeshPattern(text)
        return MeshPatt(Perm(own.pattern), own.shading)

    for text, n in [("2-31", 100), ("2-41-3", 60), ("132:(1,2)(2,1)", 100), ("3241:(1,4)", 60)]:
        values = random_permutation(n).tolist()
        yield Contest(
            f"{text} in {n} points",
            functools.partial(pp.count, values, text, threads=THREADS),
            {"Permuta": functools.partial(theirs(text).count_occurrences_in, Perm(values))},
        )
    rows = np.random.default_rng(0).permuted(np.tile(np.arange(20), (10**4, 1)), axis=1)
    perms, mesh = [Perm(row) for row in rows.tolist()], theirs("132:(1,2)(2,1)")
    yield Contest(
        "The major index of 10,000 permutations of 20",
        lambda: pp.counts(rows, MAJOR_INDEX, threads=THREADS).ravel(),
        {"Permuta": lambda: [own.major_index() for own in perms]},
    )
    yield Contest(
        "Distribution of 132:(1,2)(2,1), n = 8",
        lambda: pp.distribution(mesh, 8, threads=THREADS),
        {"Permuta": lambda: np.bincount([*map(mesh.count_occurrences_in, Perm.of_length(8))])},
    )


def class_contests() -> Iterator[Contest]:
    from permuta import Av, Basis, Perm

    def enumerated() -> int:
        Av.clear_cache()
        return int(Av(Basis(Perm((0, 2, 1, 3)))).count(9))

    yield Contest(
        "The number of avoiders of 1324, n = 9",
        lambda: pp.avoiders("1324", 9, threads=THREADS).size,
        {"Permuta": enumerated},
    )


def _each(call: Callable[[Any], Any], items: Any) -> list[Any]:
    return [call(item) for item in items]


def compare() -> None:
    measuring.print_header("Job", "Seconds", "Peer", "Seconds", "Ratio")
    for job, ours, peers, calls in itertools.chain(
        contests(), series_contests(), mesh_contests(), class_contests()
    ):

        def seconds(call: Callable[[], Any], calls: int = calls) -> float:
            return measuring.best_time(lambda: [call() for _ in range(calls)], 0.5) / calls

        own = seconds(ours)
        for name, peer in peers.items():
            if not np.allclose(ours(), peer(), rtol=1e-10, atol=0):
                raise click.ClickException(f"{name} disagrees on: {job}")
            theirs = seconds(peer)
            measuring.print_row([job, f"{own:.2g}", name, f"{theirs:.2g}", figure(theirs / own)])
