"""The method "trees": each pattern as a tree of two vertices, in Õ(n^⌈k/2⌉) time."""

import functools
import math

import numpy as np

from permprofile.arithmetic import Integers
from permprofile.jobs import Cost, Job, costs
from permprofile.methods.method import Method, Route
from permprofile.patterns import classical
from permprofile.patterns.classical import Pattern, Permutation, all_patterns, format_pattern


def pattern_route(n: int, pattern: Pattern) -> Route:
    from permprofile.trees.evaluation import tree_job
    from permprofile.trees.structure import split
    from permprofile.trees.subtrees import hang

    root, name = hang(split(pattern)[0], 0), f"{format_pattern(pattern)} by trees"
    return Route(tree_job(root, n, math.comb(n, len(pattern)), name))


def profile_route(n: int, k: int) -> Route:
    """The route whose units are the k! patterns."""
    # A zigzag, whose halves are not monotone, stands for the typical pattern.
    typical = pattern_route(n, tuple(sorted(range(k), key=lambda i: (3 * i + 1) % 7))).as_job.cost
    patterns, part = math.factorial(k), functools.partial(_part, k)
    seconds = patterns * (typical.seconds + costs.TREE_PLANNING)
    cost = Cost(seconds, typical.memory + costs.COUNTER_BYTES * patterns, costs.COUNTER * patterns)
    return Route(Job(f"the {k}-profile by trees", patterns, part, cost, patterns))


def _part(k: int, ranks: Permutation, first: int, last: int) -> Integers:
    counts = np.zeros(math.factorial(k), object)
    for index in range(first, last):
        job = pattern_route(len(ranks), tuple(all_patterns(k)[index].tolist())).as_job
        counts[index] = job.part(ranks, 0, job.units)[0]
    return counts


# They are never the quickest, so "auto" takes them only from a checkpoint.
SPLIT_TREE = Method(
    name="a split tree",
    public="trees",
    asked_by=("trees",),
    for_patterns=True,
    lengths=range(1, classical.MAX_TREE_POINTS + 1),
    routes=lambda task: [pattern_route(task.n, task.mesh.ranks)],
)
SPLIT_TREES = Method(
    name="split trees",
    public="trees",
    asked_by=("trees",),
    lengths=range(1, classical.MAX_PROFILE_LENGTH + 1),
    routes=lambda task: [] if task.pattern else [profile_route(task.n, task.k)],
)
