"""Plain definitions, and inputs whose answers are known. Nothing here uses the package."""

import functools
import itertools
import math
from collections import Counter
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[1] / "examples"
SHAPES = ("random", "sorted", "reversed", "layered", "blocks")


def permutation(shape, n, seed=0):
    random = np.random.default_rng([seed, n])
    width = max(math.isqrt(n), 1)
    runs = [np.arange(start, min(start + width, n)) for start in range(0, n, width)] or [
        np.arange(0)
    ]
    match shape:
        case "random":
            return random.permutation(n)
        case "sorted":
            return np.arange(n)
        case "reversed":
            return np.arange(n)[::-1].copy()
        case "layered":
            return np.concatenate([run[::-1] for run in runs])
        case "blocks":
            return np.concatenate(
                [random.permutation(runs[i]) for i in random.permutation(len(runs))]
            )


def pattern_of(values):
    ordered = sorted(values)
    return tuple(ordered.index(value) + 1 for value in values)


def key(pattern):
    return ("" if len(pattern) < 10 else ",").join(map(str, pattern))


def subset_counts(values, k):
    return Counter(map(pattern_of, itertools.combinations(list(values), k)))


def as_profile(counts, k):
    return {key(pattern): counts[pattern] for pattern in itertools.permutations(range(1, k + 1))}


def profile(values, k):
    return as_profile(subset_counts(values, k), k)


def marked(values, pattern, mark, weights=None):
    counts = [0] * len(values)
    for places in itertools.combinations(range(len(values)), len(pattern)):
        if key(pattern_of([values[i] for i in places])) == pattern:
            factors = (
                [] if weights is None else [row[i] for row, i in zip(weights, places, strict=True)]
            )
            counts[places[mark - 1]] += math.prod(factors)
    return counts


class Known:
    """A permutation with the counts of all patterns up to some length."""

    def __init__(self, values, counts, k):
        self.values, self.counts, self.k = np.asarray(values), counts, k

    @classmethod
    def small(cls, values, k):
        return cls(values, sum((subset_counts(values, j) for j in range(1, k + 1)), Counter()), k)

    @classmethod
    def increasing(cls, n, k):
        return cls(
            range(n), Counter({tuple(range(1, j + 1)): math.comb(n, j) for j in range(1, k + 1)}), k
        )

    def inflated(self, inner):
        """Every point replaced by a copy of `inner`."""
        counts = Counter()
        for length in range(1, self.k + 1):
            for pattern in itertools.permutations(range(1, length + 1)):
                counts[pattern] = sum(
                    self.counts[outline] * math.prod(inner.counts[block] for block in blocks)
                    for outline, blocks in _cuts(pattern)
                )
        values = np.add.outer(self.values * len(inner.values), inner.values).ravel()
        return Known(values, counts, self.k)

    def profile(self):
        return as_profile(self.counts, self.k)


@functools.cache
def _cuts(pattern):
    """The ways to cut a pattern into consecutive blocks whose values are intervals."""

    def blocks_of(rest):
        if not rest:
            yield ()
        for size in range(1, len(rest) + 1):
            if max(rest[:size]) - min(rest[:size]) == size - 1:
                yield from ((rest[:size], *later) for later in blocks_of(rest[size:]))

    return [
        (pattern_of([b[0] for b in blocks]), [*map(pattern_of, blocks)])
        for blocks in blocks_of(pattern)
    ]


def nested(k, *sizes):
    """Random permutations of these sizes inflated into each other. Negative means sorted."""
    layers = [
        Known.small(permutation("random", size, seed), k)
        if size > 0
        else Known.increasing(-size, k)
        for seed, size in enumerate(sizes)
    ]
    return functools.reduce(Known.inflated, layers)


def mesh_occurrences(values, ranks, shading):
    """`ranks` are from 0. None keeps its place, and lies only in columns that are shaded whole."""
    k, shading = len(ranks), set(shading)
    whole = {i for i in range(k + 1) if all((i, j) in shading for j in range(k + 1))}
    keys = [None if value is None else (value, x) for x, value in enumerate(values)]
    goal = tuple(rank + 1 for rank in ranks)

    def is_in_the_way(x, own):
        column = sum(at < x for at in own)
        if keys[x] is None:
            return column in whole
        return (column, sum(keys[at] < keys[x] for at in own)) in shading

    return [
        own
        for own in itertools.combinations([x for x, key in enumerate(keys) if key], k)
        if pattern_of([keys[x] for x in own]) == goal
        and not any(is_in_the_way(x, own) for x in range(len(keys)) if x not in own)
    ]


def lines(k, columns=(), rows=()):
    """The shading of these whole columns and rows."""
    grid = itertools.product(range(k + 1), repeat=2)
    return [(i, j) for i, j in grid if i in columns or j in rows]


def random_mesh(random, longest=4, boxes=0.15):
    """Ranks and a shading, with some whole lines."""
    k = int(random.integers(1, longest + 1))
    columns, rows = (np.flatnonzero(random.random(k + 1) < 0.2).tolist() for _ in range(2))
    loose = np.argwhere(random.random((k + 1, k + 1)) < boxes * random.integers(2)).tolist()
    return tuple(random.permutation(k).tolist()), [*lines(k, columns, rows), *map(tuple, loose)]


def vincular_patterns(longest):
    """Each as its text, its ranks and its shading."""
    for k in range(1, longest + 1):
        for ranks, dashes in itertools.product(
            itertools.permutations(range(k)), itertools.product(("", "-"), repeat=k - 1)
        ):
            text = "".join(f"{rank + 1}{dash}" for rank, dash in zip(ranks, (*dashes, "-")))  # noqa: B905
            yield text, ranks, lines(k, [i + 1 for i, dash in enumerate(dashes) if not dash])
