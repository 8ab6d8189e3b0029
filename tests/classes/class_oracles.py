"""Occurrences and classes by the definition, for all permutations of a length at once."""

import collections
import functools
import itertools
import math

import numpy as np
import oracles

import permprofile as pp

FISHBURN = pp.MeshPattern("231", oracles.lines(3, [1], [1]))
MAJOR_INDEX = "1-32 + 2-31 + 3-21 + 21-"


@functools.cache
def everything(n):
    return np.array([*itertools.permutations(range(n))], int).reshape(math.factorial(n), n)


@functools.cache
def occurrences(pattern, n):
    """How often a MeshPattern occurs in each row of `everything(n)`."""
    rows, k = everything(n), len(pattern.pattern)
    shaded, counts = np.zeros((k + 1, k + 1), bool), np.zeros(len(rows), int)
    for box in pattern.shading:
        shaded[box] = True
    for places in itertools.combinations(range(n), k):
        rising = rows[:, np.array(places)[np.argsort(pattern.pattern)]]
        (chosen,) = np.nonzero(np.all(np.diff(rising) > 0, axis=1))
        for x in {*range(n)} - {*places}:
            below = (rising[chosen] < rows[chosen, x, None]).sum(axis=1)
            chosen = chosen[~shaded[sum(at < x for at in places), below]]
        counts[chosen] += 1
    return counts


def is_member(basis, n):
    return sum((occurrences(pattern, n) for pattern in basis), np.zeros(len(everything(n)))) == 0


def filtered(basis, n):
    return [*map(tuple, everything(n)[is_member(basis, n)].tolist())]


def joint_tally(sums, n, basis=(), bounds=()):
    """Each sum is a dictionary from MeshPatterns to weights."""
    columns = [sum(w * occurrences(pattern, n) for pattern, w in terms.items()) for terms in sums]
    wanted = is_member(basis, n)
    for column, bound in zip(columns, bounds, strict=False):
        wanted &= bound is None or column <= bound
    return dict(collections.Counter(map(tuple, np.column_stack(columns)[wanted].tolist())))


def random_basis(kind, seed):
    random, basis = np.random.default_rng([seed, len(kind)]), []
    for _ in range(random.integers(1, 4)):
        k = int(random.choice([1, 2, 3, 4, 5], p=[0.02, 0.08, 0.3, 0.4, 0.2]))
        ranks, shading = random.permutation(k).tolist(), []
        if kind != "classical":
            shading = oracles.lines(k, np.flatnonzero(random.random(k + 1) < 0.35).tolist())
        if kind == "mesh" and random.random() < 0.7:
            ranks, shading = oracles.random_mesh(random, 4, 0.3)
        basis.append(pp.MeshPattern(ranks, shading))
    return basis


def random_question(seed):
    """One or two sums, a basis that may be empty, and a bound or None for each sum."""
    random = np.random.default_rng(seed)

    def pattern():
        if random.random() < 0.6:
            return pp.MeshPattern(*oracles.random_mesh(random, 4, 0.3))
        return pp.MeshPattern(random.permutation(random.integers(2, 5)).tolist())

    def terms():
        return {pattern(): int(random.integers(1, 4)) for _ in range(random.integers(1, 3))}

    basis = [mesh for mesh in (pattern() for _ in range(seed % 4)) if len(mesh.pattern) > 2]
    sums = [terms() for _ in range(random.integers(1, 3))]
    return sums, basis, [int(random.integers(6)) if random.random() < 0.5 else None for _ in sums]


def catalan(n):
    return math.comb(2 * n, n) // (n + 1)
